//! Run folders, sweeps, statistics and reports of agewright.

mod chart;
mod export;
mod report;
mod statistics;
mod study;
mod sweep;
mod text;

pub use report::Report;
pub use statistics::{CompareOptions, Comparison};
pub use study::{Study, StudyError};
pub use sweep::{SweepPlan, SweepRequest};
