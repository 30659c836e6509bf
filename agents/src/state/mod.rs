//! The data of a run. All of it serialises.

pub mod added;
pub mod aggregate;
pub mod codec;
pub mod dormant;
pub mod prefetch;
pub mod records;
pub mod roster;
pub mod storage;
pub mod table;
