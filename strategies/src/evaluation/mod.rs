//! What any problem can ask of its evaluations: batches, repeats, a cache, and a winner that is confirmed.

mod batch;
mod cache;
pub mod confirmation;
pub mod counts;

use agewright_agents::{Context, Failure};
use agewright_container::{Component, Fault, Site};

pub use self::batch::{Batch, Job, Outcome, Outcomes};
pub(crate) use self::batch::{evaluate_batch, evaluate_one};
use self::cache::SharedCache;

/// The fresh evaluations of a noisy problem's winner, unless `confirm` says otherwise.
const CONFIRMATIONS: usize = 30;

/// The members that say how a problem's solutions are evaluated. Take them in with `#[flatten]`, and give them in
/// [`Problem::policy`](crate::Problem::policy).
#[derive(Component)]
#[component(part, init = Self::init)]
pub struct EvaluationPolicy {
    #[site]
    site: Site,
    /// Whether to remember each solution's fitness, so that it is worked out once. It still counts as an evaluation.
    #[property(default = false, fixed)]
    cache: bool,
    /// For a noisy problem, how often each solution is evaluated. Its fitness is the mean, which counts as one evaluation.
    #[property(default = 1, min = 1, max = 1e6)]
    repeat: usize,
    /// How often the winner is evaluated afresh at the end, for its mean and an interval. Without it, 30 for a noisy problem and else 0.
    #[property(max = 1e6)]
    confirm: Option<usize>,
    /// Among how many of the best solutions that winner is chosen, by a third as many fresh evaluations of each.
    #[property(default = 5, min = 1, max = 1e4)]
    finalists: usize,
    is_noisy: bool,
    has_batch_hook: bool,
    counts_failures: bool,
    counts_simulations: bool,
    /// How many jobs go to [`Problem::evaluate_jobs`](crate::Problem::evaluate_jobs) at once, if not one.
    chunk: Option<usize>,
    shared: SharedCache,
}

impl EvaluationPolicy {
    fn init(&mut self) -> Result<(), Fault> {
        if self.confirm == Some(1) {
            let message = "an interval takes at least 2 evaluations; 0 confirms nothing";
            return Err(Fault::new(message).property("confirm"));
        }
        self.is_noisy = self.repeat > 1 || self.confirm.is_some_and(|count| count > 0);
        Ok(())
    }

    /// How often each solution is to be evaluated.
    pub fn repeat(&self) -> usize {
        self.repeat
    }

    /// For `init`: says that evaluations draw random numbers, so that the winner is confirmed.
    pub fn note_noise(&mut self) {
        self.is_noisy = true;
    }

    /// For `init`: has the evaluator call [`Problem::evaluate_batch`](crate::Problem::evaluate_batch).
    pub fn use_batch_hook(&mut self) {
        self.has_batch_hook = true;
    }

    /// For `init`: gives the run the metric `failed_evaluations`, the sum of each [`Outcome::failures`].
    pub fn count_failures(&mut self) {
        self.counts_failures = true;
    }

    /// For `init`: gives the run the metric `simulations`.
    pub fn count_simulations(&mut self) {
        self.counts_simulations = true;
    }

    /// Adds to that metric.
    pub fn add_simulations(count: u64, context: &mut Context) -> Result<(), Failure> {
        context.records_mut().entry::<counts::Counts>()?.simulations += count;
        Ok(())
    }

    /// For `init`, unless the noise is the same each time that a solution is evaluated.
    pub fn refuse_cached_noise(&self) -> Result<(), Fault> {
        if !(self.cache && self.is_noisy) {
            return Ok(());
        }
        let message =
            "a cache would keep the first draw of a noisy fitness, and so change the result";
        Err(Fault::new(message)
            .property("cache")
            .help("leave out `cache`"))
    }

    pub(crate) fn set_chunk(&mut self, jobs: usize) {
        self.chunk = Some(jobs);
    }

    /// Whether solutions cannot simply be evaluated one by one.
    pub(crate) fn needs_batches(&self) -> bool {
        self.cache
            || self.repeat > 1
            || self.has_batch_hook
            || self.counts_failures
            || self.chunk.is_some()
    }

    /// Refuses to confirm a problem with several objectives.
    pub(crate) fn check(&self, objectives: usize) -> Result<(), Fault> {
        if objectives > 1 && self.confirm.is_some_and(|count| count > 0) {
            let message = "a problem with several objectives has no winner to `confirm`";
            return Err(Fault::new(message).at(self.site.span()));
        }
        Ok(())
    }

    fn confirmations(&self) -> usize {
        (self.confirm).unwrap_or(if self.is_noisy { CONFIRMATIONS } else { 0 })
    }
}
