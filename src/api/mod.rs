//! The public API. Each module lists its items by name, since an item that is listed can never be taken back.

pub mod agents;
pub mod config;
pub mod container;
pub mod experiments;
pub mod expression;
pub mod memory;
pub mod simulation;
pub mod strategies;
pub mod xml;
