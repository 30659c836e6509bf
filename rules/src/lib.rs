//! The rule language: fields, statements, functions and data. `docs/rules.md` describes it for its users.
//!
//! This crate is internal, and any version may change it. The supported API is the crate `agewright`.
//!
//! A [`Composer`] compiles [`Statement`]s and their expressions into one [`Script`]. The crate knows no space, queue,
//! level or genome: each of those is a [`Domain`], which gives names their meaning. The domain whose agents carry out a
//! script is its *host*, and runs it as a [`Host`] with calls of its own. The other domains of the aggregate are
//! *guests*. They reach their state through [`Query`]s and [`Effect`]s, as outside crates do.

extern crate agewright_container as agewright;

mod answers;
mod any_agent;
mod composer;
mod computation;
mod data;
mod domain;
mod envelope;
mod field;
mod flow;
mod function;
mod measure;
mod message;
pub mod names;
mod outer;
pub mod process;
mod resolver;
mod row;
mod rule;
mod script;
mod stage;
pub mod statements;
mod store;
pub mod tally;
pub mod values;
pub mod waiting;

pub use agewright_agents::Ability;
pub use any_agent::{
    AgentGroup, AgentNames, AgentPlace, AgentScript, AgentSupport, Among, Caller, TableRef,
};
pub use composer::{Composer, Mode, Statement};
pub use computation::compute;
pub use domain::{Change, Domain, Use};
pub use field::{Declaration, Field, Variable, declarations};
pub use flow::Outline;
pub use measure::{Gauge, Gauges, Measurement, Sampled, read_gauges};
pub use message::MessageType;
pub use row::RowLayout;
pub use rule::{Rule, Subsystem, compile_for_hosts, form_for, guests, subsystems};
pub use script::{Host, Script, Workspace};
pub use stage::{Effect, Query, Stage, View};
pub use store::{Assignment, Columns, List, Slot};
