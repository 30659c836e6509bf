//! Multi-level simulation after IRM4MLS: agents only produce influences, and each level reacts at its own frequency.
//!
//! The agents of a `Levels` lie in one table, since each may be in several levels at once. An `Influence` is a kernel
//! action, and `Levels` is the scheduler that runs those of the levels which are due, and then their reactions.

mod actions;
mod aggregation;
mod body;
mod declaration;
mod disk;
mod dormancy;
mod entity;
mod formula;
mod influence;
mod plan;
mod probes;
mod reaction;
mod schema;
mod system;
mod transition;

pub use reaction::Reaction;
