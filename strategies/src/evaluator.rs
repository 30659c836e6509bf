//! The one way in which algorithms evaluate individuals.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use agewright_agents::{Context, Failure, Record};
use agewright_container::{Component, Wired};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{Evaluation, Individual, LocalSearch, Problem, Representation, Score};

/// Evaluations that take longer than this are worth handing to other threads.
const COSTLY: Duration = Duration::from_micros(20);

/// The members that evaluate individuals. Take them in with `#[flatten]`.
#[derive(Component)]
#[component(part)]
pub struct Evaluator<R: Representation> {
    /// The problem.
    #[inject]
    problem: Wired<dyn Problem<R>>,
    /// Improves each new solution before it is evaluated.
    #[inject]
    local_search: Option<Arc<dyn LocalSearch<R>>>,
    /// Whether the last batch was cheap. It decides only which threads do the work.
    cheap: AtomicBool,
}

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
        if batch.is_empty() {
            return Ok(());
        }
        let seed = context.random().bits();
        let score = |(index, individual): (usize, &mut Individual<R>)| {
            self.score(individual, seed, index as u64)
        };
        let started = context.is_parallel().then(Instant::now);
        if started.is_some() && !self.cheap.load(Ordering::Relaxed) {
            let results: Vec<_> = batch
                .par_iter_mut()
                .enumerate()
                .with_max_len(1)
                .map(score)
                .collect();
            results.into_iter().collect::<Result<(), _>>()?;
        } else {
            batch.iter_mut().enumerate().try_for_each(score)?;
        }
        if let Some(started) = started {
            let cheap = started.elapsed().as_nanos() < COSTLY.as_nanos() * batch.len() as u128;
            // Written only when it changes, as every thread reads it.
            if cheap != self.cheap.load(Ordering::Relaxed) {
                self.cheap.store(cheap, Ordering::Relaxed);
            }
        }
        context.count_evaluations(batch.len() as u64);
        Self::remember(batch, context)
    }

    #[inline]
    fn score(&self, individual: &mut Individual<R>, seed: u64, index: u64) -> Result<(), Failure> {
        let Individual { genes, score, .. } = individual;
        let objectives = Some(self.problem.objectives())
            .filter(|&count| count > 1)
            .unwrap_or(0);
        if score.objectives.len() != objectives {
            score.objectives = vec![0.0; objectives].into();
        }
        let mut evaluation = Evaluation::new(seed, index, &mut score.objectives);
        if let Some(local_search) = &self.local_search {
            local_search.improve(genes, evaluation.random());
            R::confine(self.problem.domain(), genes);
        }
        let fitness = self
            .problem
            .evaluate(genes, &mut evaluation)
            .map_err(|failure| failure.in_component(self.problem.site()))?;
        let violation = evaluation.violation;
        score.set(fitness, violation, self.problem.goal());
        Ok(())
    }

    fn remember(batch: &[Individual<R>], context: &mut Context) -> Result<(), Failure> {
        let best: &mut Best<R> = context.records_mut().entry()?;
        let champion = batch.iter().min_by(|a, b| a.score.rank(&b.score));
        if let Some(champion) = champion.filter(|champion| champion.score.rank(&best.score).is_lt())
        {
            champion.genes[..].clone_into(&mut best.genes);
            best.score.clone_from(&champion.score);
        }
        let nans = batch
            .iter()
            .filter(|individual| individual.score.cost().is_nan())
            .count();
        if nans > 0 {
            context.records_mut().entry::<Nans>()?.0 += nans as u64;
        }
        Ok(())
    }
}
