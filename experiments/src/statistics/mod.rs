//! Describes samples and tests them against each other.

mod comparison;
mod description;
mod friedman;
mod heat_map;
mod indices;
mod panel;
mod posterior;
mod rank_test;
mod run_times;
mod sensitivity;

pub use comparison::{CompareOptions, Comparison};
pub(crate) use description::{Description, quantile};
pub(crate) use friedman::Ranks;
pub(crate) use heat_map::{Classes, HeatMap};
pub(crate) use panel::{Pair, Panel, Row, SIGNIFICANCE};
pub use posterior::Acceptance;
pub(crate) use posterior::Posterior;
pub(crate) use run_times::{AlgorithmTimes, RunTimes};
pub(crate) use sensitivity::{Index, IndexKind, Sensitivity};
