//! The expression language and portable maths of agewright.

pub mod maths;
mod random;
pub mod simd;

pub use random::{Gaps, Random};
