//! Many runs: plans them from flags or from an experiment file, keeps them in a folder, and runs them in parallel.

mod design;
mod elements;
mod errands;
mod extend;
mod factors;
mod folder;
mod jobs;
mod journal;
mod manifest;
mod merge;
mod outcome;
mod plan;
mod request;
mod results;
mod review;
mod runner;
mod sampling;
mod seeds;
mod shard;
mod values;

pub use design::is_experiment_file;
pub use elements::SweepElement;
pub use errands::Errands;
pub use folder::Sweep;
pub(crate) use manifest::Manifest;
pub(crate) use outcome::Outcome;
pub use plan::SweepPlan;
pub use request::SweepRequest;
pub use runner::{SweepEvent, SweepTally};
pub(crate) use sampling::{Method, Sample};
pub use shard::Shard;

const MOST_VARIANTS: usize = 100_000;
const MOST_RUNS: usize = 1_000_000;
