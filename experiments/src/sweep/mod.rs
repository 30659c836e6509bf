//! Many runs: plans them from flags or from an experiment file, keeps them in a folder, and runs them in parallel.

mod design;
mod errands;
mod factors;
mod folder;
mod manifest;
mod plan;
mod request;
mod results;
mod review;
mod runner;
mod seeds;
mod values;

pub use design::GRAMMAR as SWEEP_GRAMMAR;
pub use design::is_experiment_file;
pub use errands::Errands;
pub use folder::Sweep;
pub(crate) use manifest::{Manifest, Outcome};
pub use plan::SweepPlan;
pub use request::SweepRequest;
pub use runner::{SweepEvent, SweepTally};

const MOST_VARIANTS: usize = 100_000;
const MOST_RUNS: usize = 1_000_000;
