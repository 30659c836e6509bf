//! Agent models written in XML. `docs/agent-models.md` describes them for their authors.
//!
//! This crate is internal, and any version may change it. The supported API is the crate `agewright`.
//!
//! A `World` declares a [`Space`], variables and species. The agents of a species are kernel agents whose fields lie in
//! columns. Each `Rule` is a kernel action: its [`Statement`]s are compiled into one routine of the expression
//! language, which changes the world through [`Effect`]s.

extern crate agewright_container as agewright;

mod events;
mod index;
mod levels;
mod names;
mod papers;
mod queueing;
mod reasoning;
mod rules;
mod space;
mod statements;
mod traffic;
mod world;

pub use levels::Reaction;
pub use rules::composer::{Composer, Statement};
pub use rules::stage::{Effect, Stage};
pub use space::{DiscreteSpace, Geometry, Space};
pub use traffic::{Approach, Driver, JunctionRule, Situation};
