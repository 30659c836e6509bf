//! Settings of the whole run, which stand at the top level.

use agewright_container::{Component, Site};

/// How often workplaces meet. Without it they meet after every step.
///
/// At an epoch migrants and messages cross between workplaces, the budget is shared out again, and stop conditions
/// are asked. Longer epochs use threads better.
#[derive(Component)]
pub struct Epoch {
    /// The steps from one meeting to the next.
    #[property(default = 1, min = 1)]
    pub steps: u64,
    /// In a run with an `EventScheduler`, the simulated time that a step covers at most; without it, 1. It is the
    /// lookahead: the least delay of a message or a move between two societies.
    #[property(above = 0)]
    pub time: Option<f64>,
    #[site]
    pub site: Site,
}

/// How often probes are written to the run folder. Without it they are written after every step.
#[derive(Component)]
pub struct Sampling {
    /// The steps from one row of metrics to the next.
    #[property(min = 1)]
    pub every: u64,
}

/// The seed of the run, unless `--seed` gives another.
#[derive(Component)]
pub struct Seed {
    /// The seed.
    #[property]
    pub value: u64,
}
