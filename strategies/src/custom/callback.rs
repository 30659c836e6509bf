//! A problem computed by a function of the program that has started the run, such as one in Python.

use std::cell::RefCell;
use std::sync::Arc;

use agewright_agents::{Failure, Goal};
use agewright_container::{Component, Fault};

use super::answer::Expected;
use crate::{EvaluationPolicy, Genes, Job, Outcome, Outcomes, Problem, Real, Representation};

/// What a `Callback` calls.
pub trait Objective: Send + Sync {
    /// Says that a problem has been wired to it.
    fn note_use(&self);

    /// Appends [`Candidates::width`] numbers for each solution to `answers`, or says why it cannot.
    fn call(&self, candidates: &Candidates<'_>, answers: &mut Vec<f64>) -> Result<(), String>;
}

/// The solutions of one call.
pub struct Candidates<'a> {
    /// The genes as users see them, one solution after another.
    pub values: &'a [f64],
    /// How many each solution has.
    pub dimension: usize,
    /// Whether they are whole numbers.
    pub is_whole: bool,
    /// Their names, if they have any.
    pub named: Option<&'a Genes>,
    /// Whether the function takes many solutions at once. If not, there is one.
    pub is_batch: bool,
    /// The objectives and the constraints of one answer, together.
    pub width: usize,
}

thread_local!(static SUPPLIED: RefCell<Option<Arc<dyn Objective>>> = const { RefCell::new(None) });

/// The function of each `Callback` that a thread wires. A thread that works for another takes it over.
#[derive(Clone, Default)]
pub struct SuppliedObjective(pub Option<Arc<dyn Objective>>);

impl SuppliedObjective {
    /// That of this thread.
    pub fn current() -> Self {
        Self(SUPPLIED.with_borrow(Clone::clone))
    }

    /// Makes it that of this thread, and gives the one before.
    pub fn install(&self) -> Self {
        Self(SUPPLIED.replace(self.0.clone()))
    }

    /// Makes it that of this thread while it does `work`.
    pub fn during<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Restore(SuppliedObjective);
        impl Drop for Restore {
            fn drop(&mut self) {
                self.0.install();
            }
        }
        let _restore = Restore(self.install());
        work()
    }
}

/// The members that ask a function for each fitness.
#[derive(Component)]
#[component(part)]
pub(super) struct FunctionFitness {
    /// The direction in which the answers get better.
    #[property(default = "minimize")]
    pub goal: Goal,
    /// How many objectives each answer starts with. Several are all minimised.
    #[property(default = 1, min = 1, max = 1000, fixed)]
    pub objectives: usize,
    /// How many more numbers each answer has, each of which must be at most 0.
    #[property(default = 0, max = 1e6)]
    constraints: usize,
    /// Gives the function up to so many solutions at once, a row for each. It answers with a row for each.
    #[property(min = 1, max = 1e6)]
    batch: Option<usize>,
    function: SuppliedObjective,
}

impl FunctionFitness {
    pub fn prepare(&mut self, policy: &mut EvaluationPolicy) -> Result<(), Fault> {
        if self.objectives > 1 && self.goal == Goal::Maximize {
            let fault = Fault::new("several objectives are all minimised").property("goal");
            return Err(fault.help("have the function negate those that are to be great"));
        }
        // Without one it is still wired, so that the command line can check the file.
        self.function = SuppliedObjective::current();
        (self.function.0.iter()).for_each(|function| function.note_use());
        self.batch.inspect(|&size| policy.set_chunk(size));
        policy.refuse_cached_noise()
    }

    pub fn evaluate<R: Representation>(
        &self,
        problem: &dyn Problem<R>,
        genes: &[R::Gene],
    ) -> Result<Outcome, Failure> {
        self.outcome(&self.call(problem, &[genes])?)
    }

    pub fn evaluate_jobs<R: Representation>(
        &self,
        problem: &dyn Problem<R>,
        jobs: &[Job<'_, R>],
    ) -> Option<Outcomes> {
        self.batch?;
        let solutions = Vec::from_iter(jobs.iter().map(|job| job.genes));
        Some(match self.call(problem, &solutions) {
            Ok(answers) => (answers.chunks(self.objectives + self.constraints))
                .map(|answer| self.outcome(answer))
                .collect(),
            Err(failure) => vec![Err(failure); jobs.len()],
        })
    }

    fn call<R: Representation>(
        &self,
        problem: &dyn Problem<R>,
        solutions: &[&[R::Gene]],
    ) -> Result<Vec<f64>, Failure> {
        let function = self.function.0.as_ref().ok_or_else(|| {
            Failure::new(
                "the problem has no function: start the run from Python, and give one as `problem`",
            )
        })?;
        let (dimension, named) = (problem.dimension(), problem.named_genes());
        let mut values = Vec::with_capacity(dimension * solutions.len());
        (solutions.iter()).for_each(|genes| R::to_numbers(genes, &mut values));
        if let Some(named) = named {
            let decoded = values.chunks(dimension).flat_map(|one| named.values(one));
            values = decoded.collect();
        }
        let candidates = Candidates {
            values: &values,
            dimension,
            is_whole: R::NAME != Real::NAME,
            named,
            is_batch: self.batch.is_some(),
            width: self.objectives + self.constraints,
        };
        let mut answers = Vec::new();
        (function.call(&candidates, &mut answers)).map_err(Failure::new)?;
        assert_eq!(answers.len(), solutions.len() * candidates.width);
        Ok(answers)
    }

    fn outcome(&self, answer: &[f64]) -> Result<Outcome, Failure> {
        let expected = Expected {
            objectives: self.objectives,
            constraints: self.constraints,
        };
        expected.outcome(answer).map_err(Failure::new)
    }
}
