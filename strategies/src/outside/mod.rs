//! Outside programs that answer each line on their standard input with a line on their standard output.
//!
//! A [`Program`] is checked while wiring and starts nothing. Each [`Process`] started from it is kept alive for many
//! questions, and ends, with all that it has started, when it is dropped or when this process dies in any way.

mod group;
mod pipes;
mod process;
mod program;

pub use process::Process;
pub use program::Program;
