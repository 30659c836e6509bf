//! Scripts that go on after a wait, and the resources, stores and containers that they wait for. `docs/processes.md`
//! describes them.
//!
//! A script is compiled to a coroutine, whose waits are [`Request`]s. One run of it is a *task*. A *pool* is one
//! resource, store or container of one owner. The host finds the owners and gives tasks their turns.

mod claims;
mod common;
mod deadlock;
mod figures;
mod interrupts;
mod pause;
mod plan;
mod pool;
mod program;
mod request;
mod serving;
mod state;
mod storage;
mod tasks;
mod transfers;
mod turns;
mod using;
pub(crate) mod waiting;
mod warnings;

pub(crate) use pause::ScriptFlow;
pub use plan::{Group, Plan, PoolDeclaration, ProcessDomain, ProcessParts, ScriptDefinition};
pub use program::{Program, Requests, TaskHost};
pub use request::Request;
pub use state::{Processes, StoredProcesses};
pub use turns::TaskTurn;
