//! From the statements of a rule to one routine, and running it.

pub mod composer;
mod functions;
mod members;
pub mod performer;
pub mod query;
pub mod rule;
pub mod scene;
mod search;
pub mod stage;
pub mod survey;
pub mod turns;
pub mod words;
