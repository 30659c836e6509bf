//! Models other than optimisation. Each folder is one job, and uses only those before it in this list.
//!
//! This crate is internal, and any version may change it. The supported API is the crate `agewright`.
//!
//! | Folder | Job |
//! |---|---|
//! | `world/` | Species, places and spaces |
//! | `queueing/` | Networks of nodes, with equations and reasoning agents |
//! | `levels/` | Multi-level models |
//! | `traffic/` | Cars on street maps |
//! | `papers/` | The factory and the testbed |

extern crate agewright_container as agewright;

mod levels;
mod papers;
mod queueing;
mod reasoning;
mod traffic;
mod world;

pub use levels::Reaction;
pub use traffic::{Approach, Driver, JunctionRule, Situation};
pub use world::names::{move_by, move_to};
pub use world::space::{DiscreteSpace, Geometry, Space};
