//! Describes samples and tests them against each other.

mod comparison;
mod description;
mod rank_test;

pub use comparison::{CompareOptions, Comparison};
pub(crate) use comparison::{Pair, Panel, Row, SIGNIFICANCE};
pub(crate) use description::{Description, quantile};
