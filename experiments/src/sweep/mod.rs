//! Many runs: plans them from flags or from an experiment file, keeps them in a folder, and runs them in parallel.

mod experiment;
mod factors;
mod findings;
mod manifest;
mod plan;
mod request;
mod runner;
mod seeds;
mod values;

pub(crate) use manifest::{Manifest, Outcome};
pub use plan::SweepPlan;
pub use request::SweepRequest;

const MOST_VARIANTS: usize = 100_000;
const MOST_RUNS: usize = 1_000_000;
