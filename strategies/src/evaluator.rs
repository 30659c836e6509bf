//! The one way in which algorithms evaluate individuals.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use agewright_agents::{Context, Failure, Goal, Record};
use agewright_config_model::memory;
use agewright_container::{Component, Fault, Wired};
use agewright_expression::Random;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::evaluation::evaluate_batch;
use crate::improvements::{self, ImprovementLog};
use crate::problem::expect_one_objective;
use crate::search::PlacedBatch;
use crate::search::moves::MoveCounter;
use crate::{Batch, Evaluation, Individual, LocalSearch, Problem, Representation, Score};

/// Evaluations that take longer than this are worth handing to other threads.
const COSTLY: Duration = Duration::from_micros(20);

/// Cheap evaluations are timed only in every so many steps: the clock costs as much as one of them.
const TIMED_EVERY: u64 = 16;

/// The members that evaluate individuals. Take them in with `#[flatten]`.
#[derive(Component)]
#[component(part, init = Self::init)]
pub struct Evaluator<R: Representation> {
    /// The problem.
    #[inject]
    problem: Wired<dyn Problem<R>>,
    /// Improves each new solution before it is evaluated.
    #[inject]
    local_search: Option<Wired<dyn LocalSearch<R>>>,
    /// Logs each better solution.
    #[inject]
    improvement_log: Option<Wired<ImprovementLog>>,
    #[flatten]
    pub(crate) moves: MoveCounter,
    /// Whether the last batch was cheap. It decides only which threads do the work.
    cheap: AtomicBool,
    /// The objectives that a score holds, and the problem's goal.
    shape: (usize, Goal),
    /// Whether the problem's policy rules out scoring individuals one by one.
    needs_batches: bool,
    /// Whether improvements are logged.
    has_log: bool,
    /// Whether neither is so.
    is_plain: bool,
}

/// A local search that needs only genes, and the count of its moves.
type PlainSearch<'a, R> = (&'a Wired<dyn LocalSearch<R>>, &'a AtomicU64);

/// The best solution that a workplace has evaluated.
#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub(crate) struct Best<R: Representation> {
    pub genes: Vec<R::Gene>,
    pub score: Score,
}

impl<R: Representation> Default for Best<R> {
    fn default() -> Self {
        Self {
            genes: Vec::new(),
            score: Score::default(),
        }
    }
}

impl<R: Representation> Record for Best<R> {
    fn key() -> String {
        format!("best {}", R::NAME)
    }
}

/// How many of a workplace's evaluations gave NaN.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Nans(pub u64);

impl Record for Nans {
    fn key() -> String {
        "nans".to_owned()
    }
}

impl<R: Representation> Evaluator<R> {
    fn init(&mut self) -> Result<(), Fault> {
        let (objectives, policy) = (self.problem.objectives(), self.problem.policy());
        self.shape = (
            if objectives > 1 { objectives } else { 0 },
            self.problem.goal(),
        );
        self.needs_batches = policy.is_some_and(|policy| policy.needs_batches());
        if self.improvement_log.is_some() {
            expect_one_objective(&self.problem, "ImprovementLog")?;
        }
        self.has_log = self.improvement_log.is_some() || self.problem.logs_improvements();
        self.is_plain = !self.needs_batches && !self.has_log;
        policy.map_or(Ok(()), |policy| policy.check(objectives))
    }

    /// The problem.
    pub fn problem(&self) -> &Wired<dyn Problem<R>> {
        &self.problem
    }

    /// Improves and scores each of `batch`, counts the evaluations, and keeps the best solution. The batch must not
    /// be larger than [`Context::evaluations_left`].
    pub fn evaluate(
        &self,
        batch: &mut [Individual<R>],
        context: &mut Context,
    ) -> Result<(), Failure> {
        self.evaluate_for(PlacedBatch { batch, place: None }, context)
    }

    /// The same for solutions whose individuals a local search can read.
    #[inline]
    pub(crate) fn evaluate_for(
        &self,
        candidates: PlacedBatch<'_, '_, R>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        match &self.local_search {
            Some(search) if search.needs_context() => self.search_new(search, candidates, context),
            search => self.evaluate_after(search.as_ref(), candidates.batch, context),
        }
    }

    /// Whether its local search needs more than genes.
    pub(crate) fn needs_context(&self) -> bool {
        self.local_search
            .as_ref()
            .is_some_and(|search| search.needs_context())
    }

    pub(crate) fn local_search(&self) -> Option<&Wired<dyn LocalSearch<R>>> {
        self.local_search.as_ref()
    }

    /// Scores a batch after a local search that needs only genes, or after none.
    pub(crate) fn evaluate_after(
        &self,
        search: Option<&Wired<dyn LocalSearch<R>>>,
        batch: &mut [Individual<R>],
        context: &mut Context,
    ) -> Result<(), Failure> {
        if batch.is_empty() {
            return Ok(());
        }
        let seed = context.random().bits();
        let moves = AtomicU64::new(0);
        let search = search.map(|search| (search, &moves));
        let is_costly = context.is_parallel() && !self.cheap.load(Ordering::Relaxed);
        let is_due = context.is_parallel() && context.step().is_multiple_of(TIMED_EVERY);
        let started = (is_costly || is_due).then(Instant::now);
        if self.is_plain {
            self.score_each(batch, search, seed, is_costly, context)?;
        } else {
            self.score_and_log(batch, search, seed, is_costly, context)?;
        }
        if let Some(started) = started {
            let cheap = started.elapsed().as_nanos() < COSTLY.as_nanos() * batch.len() as u128;
            // Written only when it changes, as every thread reads it.
            if cheap != self.cheap.load(Ordering::Relaxed) {
                self.cheap.store(cheap, Ordering::Relaxed);
            }
        }
        context.count_evaluations(batch.len() as u64);
        self.moves.add(moves.into_inner(), context)?;
        Self::remember(batch, context)
    }

    #[inline(always)]
    fn score_each(
        &self,
        batch: &mut [Individual<R>],
        search: Option<PlainSearch<'_, R>>,
        seed: u64,
        is_costly: bool,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let shape = self.shape;
        let score = |(index, individual): (usize, &mut Individual<R>)| {
            self.score(individual, search, shape, seed, index as u64)
        };
        if is_costly {
            let results: Vec<_> = batch
                .par_iter_mut()
                .enumerate()
                .with_max_len(1)
                .map(score)
                .collect();
            if let Some(failure) = results.iter().find_map(|result| result.clone().err()) {
                Self::keep_scored(batch, &|at| results[at].is_ok(), context)?;
                return Err(failure);
            }
        } else {
            for (index, individual) in batch.iter_mut().enumerate() {
                if let Err(failure) = self.score(individual, search, shape, seed, index as u64) {
                    Self::keep_scored(batch, &|at| at < index, context)?;
                    return Err(failure);
                }
            }
        }
        Ok(())
    }

    /// Apart from the plain way, so that a run without batches and without a log pays for neither.
    #[inline(never)]
    fn score_and_log(
        &self,
        batch: &mut [Individual<R>],
        search: Option<PlainSearch<'_, R>>,
        seed: u64,
        is_costly: bool,
        context: &mut Context,
    ) -> Result<(), Failure> {
        match self.needs_batches {
            true => self.score_together(batch, search, seed, is_costly, context)?,
            false => self.score_each(batch, search, seed, is_costly, context)?,
        }
        match self.has_log {
            true => improvements::log(batch.iter().map(|individual| &individual.score), context),
            false => Ok(()),
        }
    }

    #[inline(always)]
    fn score(
        &self,
        individual: &mut Individual<R>,
        search: Option<PlainSearch<'_, R>>,
        (objectives, goal): (usize, Goal),
        seed: u64,
        index: u64,
    ) -> Result<(), Failure> {
        let Individual { genes, score, .. } = individual;
        if score.objectives.len() != objectives {
            memory::claim::<f64>(objectives, "the objectives of the individuals")?;
            score.objectives = vec![0.0; objectives].into();
        }
        let mut evaluation = Evaluation::new(seed, index, &mut score.objectives);
        if let Some(search) = search {
            self.improve(search, genes, evaluation.random())?;
        }
        let fitness = self
            .problem
            .evaluate(genes, &mut evaluation)
            .map_err(|failure| failure.in_component(self.problem.site()))?;
        let violation = evaluation.violation;
        score.set(fitness, violation, goal);
        Ok(())
    }

    fn improve(
        &self,
        (search, moves): PlainSearch<'_, R>,
        genes: &mut [R::Gene],
        random: &mut Random,
    ) -> Result<(), Failure> {
        let priced = search.improve_counting(genes, random);
        moves.fetch_add(
            priced.map_err(|failure| failure.in_component(search.site()))?,
            Ordering::Relaxed,
        );
        R::confine(self.problem.domain(), genes);
        Ok(())
    }

    /// Scores the batch as the problem's policy says.
    #[inline(never)]
    fn score_together(
        &self,
        batch: &mut [Individual<R>],
        search: Option<PlainSearch<'_, R>>,
        seed: u64,
        is_parallel: bool,
        context: &mut Context,
    ) -> Result<(), Failure> {
        if let Some(search) = search {
            for (index, Individual { genes, .. }) in (0..).zip(batch.iter_mut()) {
                self.improve(search, genes, &mut Random::derive(seed, index))?;
            }
        }
        let solutions = Batch {
            solutions: batch.iter().map(|individual| &*individual.genes).collect(),
            seed,
            is_parallel,
        };
        let blame = |failure: Failure| failure.in_component(self.problem.site());
        let outcomes = evaluate_batch(&*self.problem, &solutions, context).map_err(blame)?;
        let (objectives, goal) = self.shape;
        memory::claim::<f64>(
            objectives * batch.len(),
            "the objectives of the individuals",
        )?;
        for (Individual { score, .. }, outcome) in batch.iter_mut().zip(&outcomes) {
            if let Ok(outcome) = outcome {
                score.objectives = vec![0.0; objectives].into();
                let fitness = outcome.report(&mut Evaluation::new(0, 0, &mut score.objectives));
                score.set(fitness, outcome.violation, goal);
            }
        }
        if let Some(failure) = outcomes.iter().find_map(|outcome| outcome.as_ref().err()) {
            Self::keep_scored(batch, &|at| outcomes[at].is_ok(), context)?;
            return Err(blame(failure.clone()));
        }
        Ok(())
    }

    /// Counts and remembers the part of a failed batch that was scored.
    #[cold]
    fn keep_scored(
        batch: &[Individual<R>],
        is_scored: &dyn Fn(usize) -> bool,
        context: &mut Context,
    ) -> Result<(), Failure> {
        for at in (0..batch.len()).filter(|&at| is_scored(at)) {
            context.count_evaluations(1);
            Self::remember(&batch[at..=at], context)?;
        }
        Ok(())
    }

    fn remember(batch: &[Individual<R>], context: &mut Context) -> Result<(), Failure> {
        let best: &mut Best<R> = context.records_mut().entry()?;
        let (mut champion, mut nans) = (None::<&Individual<R>>, 0);
        for individual in batch {
            let (score, record) = (
                &individual.score,
                champion.map_or(&best.score, |champion| &champion.score),
            );
            if score.rank(record).is_lt() {
                champion = Some(individual);
            }
            nans += u64::from(score.cost().is_nan());
        }
        if let Some(champion) = champion {
            champion.genes[..].clone_into(&mut best.genes);
            best.score.clone_from(&champion.score);
        }
        if nans > 0 {
            context.records_mut().entry::<Nans>()?.0 += nans;
        }
        Ok(())
    }
}
