//! Outside programs that answer each line on their standard input with a line on their standard output.
//!
//! A [`Pool`] is checked while wiring, and starts nothing before the first question. Each of its processes is kept alive for many
//! questions, or is started for one, and ends, with all that it has started, when it is dropped or when this process dies in any way.

mod group;
mod pipes;
mod pool;
mod process;
mod program;
mod session;

pub use group::Group;
pub use pool::Pool;
pub(crate) use pool::Question;
pub(crate) use process::{CallError, Cause};
pub use session::Session;
