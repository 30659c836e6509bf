//! Multi-level simulation after IRM4MLS: agents only produce influences, and each level reacts at its own frequency.
//!
//! The agents of a `Levels` lie in one table, since each may be in several levels at once. An `Influence` is a kernel
//! action, and `Levels` is the scheduler that runs those of the levels which are due, and then their reactions. In
//! a society its ticks are events instead.
//!
//! | In this code | In a configuration |
//! |---|---|
//! | form | An `Entity`, by its number |
//! | attribute, quantity | A `Field` and a `Variable` of a `Level` |
//! | channel | A kind of influence, which its reaction names |
//! | reach | What `perceives` and `influences` let an expression use |

mod actions;
mod aggregation;
mod declaration;
mod disk;
mod dormancy;
mod entity;
mod formula;
mod guest;
mod influence;
mod open;
mod plan;
mod probes;
mod reaction;
mod resolver;
mod rules;
mod schema;
mod storage;
mod system;
mod tick;
mod transition;
mod view;
mod visibility;

pub use formula::{LevelCompiler, LevelFormula};
pub use open::OpenLevels;
pub use reaction::Reaction;
pub use transition::{CompiledTransition, Transition};
