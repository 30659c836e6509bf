//! Models other than optimisation. Each folder is one job, and uses only those before it in this list.
//!
//! This crate is internal, and any version may change it. The supported API is the crate `agewright`.
//!
//! | Folder | Job |
//! |---|---|
//! | `equations/` | Differential equations |
//! | `geography/` | Coordinates, and the reading of street maps |
//! | `world/` | Species, places and spaces |
//! | `queueing/` | Networks of nodes, with equations and reasoning agents |
//! | `levels/` | Multi-level models |
//! | `traffic/` | Cars on street maps |
//! | `papers/` | The factory and the testbed |
//! | `hla/` | A run as a federate |

#[cfg(not(test))]
extern crate agewright_container as agewright;
#[cfg(test)]
extern crate self as agewright;
#[cfg(test)]
use agewright_container::__unregistered as __private;

mod equations;
mod geography;
mod hla;
mod levels;
mod papers;
mod queueing;
mod traffic;
mod world;

pub use hla::HLA_BRIDGE_SOURCE;
pub use levels::{
    CompiledTransition, LevelCompiler, LevelFormula, OpenLevels, Reaction, Transition,
};
#[doc(hidden)]
pub use queueing::node::for_macro;
pub use queueing::node::{Node, NodeCore, NodeType};
pub use queueing::nodes::NodeQueue;
pub use queueing::plan::{NodeCompiler, NodePlan};
pub use queueing::script::NodeFormula;
pub use traffic::{Approach, Driver, JunctionRule, Router, Situation, StreetMap};
pub use world::names::{move_by, move_to};
pub use world::space::{DiscreteSpace, Geometry, Space};
