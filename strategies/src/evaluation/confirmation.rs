//! Evaluates the best solutions of a noisy problem afresh. The least of many noisy draws is mostly luck.

use agewright_agents::Failure;
use agewright_expression::Random;
use rayon::prelude::*;

use super::{Job, Outcome};
use crate::interrupt::is_interrupted;
use crate::score::by_violation_and_cost;
use crate::{Problem, Representation};

/// Derives the seeds of fresh evaluations from the run's. No workplace has a stream of this number.
const STREAM: u64 = u64::MAX - 0xc0f;

/// The winner among the finalists.
pub struct Winner {
    /// Its place among them.
    pub place: usize,
    /// Its fresh evaluations, none of which has helped to choose it. Those without a fitness are left out.
    pub outcomes: Vec<Outcome>,
    /// How many were left out.
    pub failed: usize,
}

/// How many of the best solutions are to be evaluated afresh.
pub fn finalists<R: Representation>(problem: &dyn Problem<R>) -> usize {
    let policy = problem.policy().filter(|policy| policy.confirmations() > 0);
    policy.map_or(0, |policy| policy.finalists)
}

/// Chooses among `finalists`, of which there is at least one, and evaluates the winner. They all get the same random
/// streams, and fewer failures count before the constraints and the fitness.
pub fn confirm<R: Representation>(
    problem: &dyn Problem<R>,
    finalists: &[&[R::Gene]],
    seed: u64,
    is_parallel: bool,
) -> Result<Winner, Failure> {
    let count = problem.policy().map_or(0, |policy| policy.confirmations());
    let mut seeds = Random::derive(seed, STREAM);
    let afresh = |genes, seed, count: usize| {
        let jobs = Vec::from_iter((0..count as u64).map(|index| Job {
            genes,
            stream: (seed, index),
        }));
        run(problem, &jobs, is_parallel).map_err(after_search)
    };
    let (choosing, confirming) = (seeds.bits(), seeds.bits());
    let (mut ranks, trials) = (Vec::new(), count.div_ceil(3));
    for genes in finalists.iter().filter(|_| finalists.len() > 1) {
        let outcomes = afresh(genes, choosing, trials)?;
        let mean = Outcome::mean(&outcomes);
        let rank = match mean.fitness.is_nan() || mean.violation.is_nan() {
            true => [f64::INFINITY; 2],
            false => [mean.violation, problem.goal().cost(mean.fitness)],
        };
        ranks.push((trials - outcomes.len(), rank));
    }
    let place = (0..ranks.len()).min_by(|&a, &b| {
        let ((failed, rank), (other_failed, other)) = (ranks[a], ranks[b]);
        failed
            .cmp(&other_failed)
            .then(by_violation_and_cost(rank, other))
    });
    let place = place.unwrap_or(0);
    let outcomes = afresh(finalists[place], confirming, count)?;
    Ok(Winner {
        place,
        failed: count - outcomes.len(),
        outcomes,
    })
}

/// The outcomes that have a fitness. It looks at Ctrl-C before each call of the problem.
fn run<R: Representation>(
    problem: &dyn Problem<R>,
    jobs: &[Job<'_, R>],
    is_parallel: bool,
) -> Result<Vec<Outcome>, Failure> {
    let size = problem
        .policy()
        .and_then(|policy| policy.chunk)
        .unwrap_or(1);
    let call = |jobs: &[Job<'_, R>]| match is_interrupted() {
        true => vec![Err(Failure::new("interrupted"))],
        false => Job::run_all(problem, jobs, false),
    };
    let outcomes: Result<Vec<Outcome>, Failure> = if is_parallel {
        let all: super::Outcomes = jobs
            .par_chunks(size)
            .with_max_len(1)
            .flat_map_iter(call)
            .collect();
        all.into_iter().collect()
    } else {
        jobs.chunks(size).flat_map(call).collect()
    };
    let mut outcomes = outcomes?;
    outcomes.retain(|outcome| !outcome.fitness.is_nan());
    Ok(outcomes)
}

#[cold]
fn after_search(failure: Failure) -> Failure {
    let span = failure.diagnostic().span();
    let explained = Failure::new(format!(
        "the search has finished, but a fresh evaluation of its best solutions failed (confirm=\"0\" leaves those out): {failure}"
    ));
    match span.source() {
        Some(_) => explained.at(span),
        None => explained,
    }
}
