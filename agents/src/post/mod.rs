//! Messages between agents.

pub mod message;
pub mod office;
pub mod system;
