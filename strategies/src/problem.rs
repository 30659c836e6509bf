//! What is optimised.

use agewright_agents::{Context, Failure, Goal};
use agewright_container::{Fault, Wired};
use agewright_expression::Random;
use serde_json::{Map, Value};

use crate::{Batch, EvaluationPolicy, Genes, Job, Outcomes, Representation};

/// A fitness function over the solutions of a domain.
pub trait Problem<R: Representation>: Send + Sync {
    /// Its valid solutions.
    fn domain(&self) -> &R::Domain;

    /// The fitness of a solution, in the problem's own units. NaN ranks last.
    fn evaluate(&self, genes: &[R::Gene], evaluation: &mut Evaluation<'_>) -> Result<f64, Failure>;

    /// The direction in which the fitness gets better.
    fn goal(&self) -> Goal {
        Goal::Minimize
    }

    /// How many objectives it has. With several, `evaluate` fills [`Evaluation::objectives`], all of which are
    /// minimised, and returns the first.
    fn objectives(&self) -> usize {
        1
    }

    /// With several objectives, a point a little worse than all of the Pareto front, up to which hypervolumes are
    /// measured unless the configuration gives another.
    fn reference_point(&self) -> Option<Vec<f64>> {
        None
    }

    /// With several objectives, points that are spread over the Pareto front, end to end, if that is known.
    #[doc(hidden)]
    fn pareto_front(&self) -> Option<Vec<f64>> {
        None
    }

    /// Adds to `solutions.json`, for example what is needed to draw a solution. A text under `instance` goes to the
    /// summary instead, and tells the problems of one class apart in comparisons.
    fn details(&self, _details: &mut Map<String, Value>) {}

    /// How many genes a solution has.
    fn dimension(&self) -> usize {
        R::length(self.domain())
    }

    /// Its `Gene`s, if it has any. Its domain is then their bounds, and users see their values.
    #[doc(hidden)]
    fn named_genes(&self) -> Option<&Genes> {
        None
    }

    /// Whether its runs log each better solution without an `ImprovementLog`.
    #[doc(hidden)]
    fn logs_improvements(&self) -> bool {
        false
    }

    /// What it asks of its evaluations, such as repeats or a cache.
    #[doc(hidden)]
    fn policy(&self) -> Option<&EvaluationPolicy> {
        None
    }

    /// Does some evaluations on the calling thread, if it has a better way than `evaluate` for each.
    #[doc(hidden)]
    fn evaluate_jobs(&self, _jobs: &[Job<'_, R>]) -> Option<Outcomes> {
        None
    }

    /// Scores a whole batch with the workplace's records at hand, in place of [`Batch::means`]. The problem must ask
    /// for it by [`EvaluationPolicy::use_batch_hook`]. Its `evaluate` then does all repeats. The confirmation of a
    /// winner calls that, and gives each finalist the same random streams.
    #[doc(hidden)]
    fn evaluate_batch(
        &self,
        _batch: &Batch<'_, R>,
        _context: &mut Context,
    ) -> Result<Option<Outcomes>, Failure> {
        Ok(None)
    }
}

/// Refuses a problem with several objectives on behalf of `user`.
pub(crate) fn expect_one_objective<R: Representation>(
    problem: &Wired<dyn Problem<R>>,
    user: &str,
) -> Result<(), Fault> {
    let (count, site) = (problem.objectives(), problem.site());
    if count == 1 {
        return Ok(());
    }
    let message = format!(
        "{user} needs one objective, and `{}` has {count}",
        site.class()
    );
    Err(Fault::new(message)
        .at(site.span())
        .help("for several objectives, include builtin:nsga2.xml or builtin:emas-pareto.xml"))
}

/// What one evaluation may use and report, beside its fitness.
pub struct Evaluation<'a> {
    stream: (u64, u64),
    random: Option<Random>,
    pub(crate) violation: f64,
    objectives: &'a mut [f64],
}

impl<'a> Evaluation<'a> {
    /// An evaluation that no budget counts, for a local search or a test. Its random stream is derived from `seed` and
    /// `index`. `objectives` has a place for each objective of a problem with several, and is otherwise empty.
    pub fn new(seed: u64, index: u64, objectives: &'a mut [f64]) -> Self {
        Self {
            stream: (seed, index),
            random: None,
            violation: 0.0,
            objectives,
        }
    }

    /// A stream of this evaluation's own, so that the result is the same on whichever thread it runs.
    pub fn random(&mut self) -> &mut Random {
        self.random
            .get_or_insert_with(|| Random::derive(self.stream.0, self.stream.1))
    }

    /// Reports that a constraint is missed by `amount`, if that is above 0. A solution that misses by less in total
    /// is better, whatever its fitness.
    pub fn violate(&mut self, amount: f64) {
        if amount > 0.0 || amount.is_nan() {
            self.violation += amount;
        }
    }

    /// The objectives, for a problem that has several.
    pub fn objectives(&mut self) -> &mut [f64] {
        self.objectives
    }
}
