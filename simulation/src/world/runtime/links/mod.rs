//! What rules ask of links, and how they make and cut them.

pub mod analysis;
pub mod effects;
pub mod paths;
pub mod query;
