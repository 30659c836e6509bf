//! Agent models written in XML. `docs/agent-models.md` describes them for their authors.

extern crate agewright_container as agewright;

mod factory;
mod levels;
mod queueing;
mod reasoning;
mod testbed;
mod traffic;

pub use levels::Reaction;
pub use traffic::{Approach, Driver, JunctionRule, Situation};
