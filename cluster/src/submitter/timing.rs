//! How long the rounds of a run take, and so when its states are stored and its workplaces moved.

use std::time::{Duration, Instant};

/// The most work that a lost node costs, unless storing the states takes so long that it is done less often.
const STORE_EVERY: Duration = Duration::from_secs(10);
/// The most bytes of instructions that are kept for repeating.
const MOST_KEPT: usize = 256 << 20;
/// The least time over which workplaces are timed before any is moved for speed.
const PLAN_EVERY: Duration = Duration::from_secs(1);
/// Storing or moving states takes at most one part in so many of the time.
const THRIFT: u32 = 20;

pub(super) struct Timing {
    store_at: Instant,
    /// The bytes of instructions since the states were stored.
    kept: usize,
    plan_at: Instant,
    /// Since the last plan: what each workplace has taken, what the rounds have, and their steps.
    seconds: Vec<f64>,
    rounds: Duration,
    steps: u64,
}

impl Timing {
    pub fn new(workplaces: usize) -> Self {
        Self {
            store_at: Instant::now() + STORE_EVERY,
            kept: 0,
            plan_at: Instant::now() + PLAN_EVERY,
            seconds: vec![0.0; workplaces],
            rounds: Duration::ZERO,
            steps: 0,
        }
    }

    /// Whether a round with so many `bytes` of instructions is to store the states.
    pub fn is_store_due(&mut self, bytes: usize) -> bool {
        self.kept += bytes;
        Instant::now() >= self.store_at || self.kept > MOST_KEPT
    }

    /// `overhead` is what the round took beyond its steps.
    pub fn stored(&mut self, overhead: Duration) {
        (self.store_at, self.kept) = (Instant::now() + STORE_EVERY.max(THRIFT * overhead), 0);
    }

    pub fn add_round(&mut self, steps: u64, took: Duration, seconds: &[f64]) {
        (self.seconds.iter_mut().zip(seconds)).for_each(|(sum, seconds)| *sum += seconds);
        (self.rounds, self.steps) = (self.rounds + took, self.steps + steps);
    }

    /// What each workplace takes for a step, if it is time to plan moves or that is `urgent`.
    pub fn take_times(&mut self, urgent: bool) -> Option<Vec<f64>> {
        if self.rounds.is_zero() || !(urgent || Instant::now() >= self.plan_at) {
            return None;
        }
        // Where the rounds go on the network and not on steps, the times are noise and no move gains anything.
        let matters = urgent || 5.0 * self.seconds.iter().sum::<f64>() > self.rounds.as_secs_f64();
        let times = self
            .seconds
            .iter()
            .map(|seconds| seconds / self.steps.max(1) as f64)
            .collect();
        self.restart(Duration::ZERO);
        matters.then_some(times)
    }

    /// Starts to time anew, as after moves that took `overhead`.
    pub fn restart(&mut self, overhead: Duration) {
        self.seconds.fill(0.0);
        (self.rounds, self.steps) = (Duration::ZERO, 0);
        self.plan_at = Instant::now() + PLAN_EVERY.max(THRIFT * overhead);
    }
}
