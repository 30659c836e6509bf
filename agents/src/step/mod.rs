//! One step of a workplace.

pub mod action;
pub mod context;
pub mod directory;
pub mod enact;
mod mixed;
pub mod order;
pub mod phase;
pub mod schedule;
pub mod streams;
pub mod surroundings;
pub mod transit;
pub mod turn;
