//! Problems and operators for vectors of real numbers.

pub mod functions;
