//! The evolution strategy with covariance matrix adaptation.
//!
//! Steps are drawn through the Cholesky factor of the covariance, which costs a small part of its eigenvectors. The
//! path of the step size therefore adds up the standard normal draws themselves.

mod distribution;
mod folding;
mod matrix;
mod rates;
mod restarts;

use std::sync::Arc;

use agewright_agents::{Action, Context, Failure, Fate, Kind, Kinds, Phase, Record};
use agewright_container::{Component, Fault};
use agewright_rules::AgentPlace;
use serde::{Deserialize, Serialize};

use self::distribution::{Distribution, Samples};
use self::folding::{fold, unfold};
use self::matrix::Covariance;
use self::rates::Rates;
use self::restarts::{History, Restarts, Schedule};
use crate::flock::Flock;
use crate::individual::Control;
use crate::population_state::{with_buffers, with_state};
use crate::problem::expect_one_objective;
use crate::ranking::{Ranker, best_actor};
use crate::variation::repair_rows;
use crate::{Evaluator, Individual, Real, Repair, Representation};

/// With more genes the covariance is diagonal, unless the configuration says otherwise.
const MOST_CORRELATED: usize = 500;
/// A search has ended when no gene moves by this share of its first step size.
const LEAST_STEP: f64 = 1e-12;

/// One generation of CMA-ES: the population is replaced by a sample from a normal distribution, which then moves and
/// stretches towards the better half.
///
/// The first search starts at the best individual, and each later one at a random point. A `Flock` scales `size` and `sigma`.
#[derive(Component)]
#[component(provides = dyn Action, init = Self::init, weak)]
struct CmaEs {
    /// The samples of a generation in the first search; without it, 4 + 3 ln n for n genes.
    #[property(min = 4, max = 1e6)]
    size: Option<usize>,
    /// The first standard deviation, as a share of each gene's range.
    #[property(default = 0.2, above = 0, max = 1)]
    sigma: f64,
    /// What follows a search that has ended: `ipop` doubles the sample, `bipop` also gives half of the evaluations to
    /// small searches, and `same` changes nothing.
    #[property(default = "bipop")]
    restarts: Restarts,
    /// Whether the worse half of a sample shrinks the distribution in its directions.
    #[property(default = true)]
    active: bool,
    /// Whether it learns only a variance for each gene, in linear time and memory. Without it, so for over 500 genes.
    #[property]
    diagonal: Option<bool>,
    /// A search ends when its fitness varies by less. It is scaled down for a fitness that varies by less than 1 at first.
    #[property(default = 1e-11, min = 0)]
    tolerance: f64,
    /// A later search also ends when its fitness varies by less than this share of its distance from the best so far.
    #[property(default = 0.04, min = 0)]
    negligible: f64,
    /// The greatest standard deviation of a gene, as a share of its range, unless `sigma` is greater. A wider distribution
    /// covers mirror images of the problem, which hide the trend of its landscape.
    #[property(default = 0.2, above = 0)]
    widest: f64,
    /// Changes each sample before it is evaluated. Samples are within their bounds without one.
    #[inject]
    repair: Option<Arc<dyn Repair<Real>>>,
    #[flatten]
    evaluator: Evaluator<Real>,
    ranges: Vec<f64>,
    /// For each gene, the distance between two whole numbers or choices; 0 for a real.
    cells: Vec<f64>,
}

#[derive(Default, Serialize, Deserialize)]
struct CmaState {
    distribution: Distribution,
    history: History,
    schedule: Schedule,
}

impl Record for CmaState {
    fn key() -> String {
        "cma-es".to_owned()
    }
}

#[derive(Default)]
struct Buffers {
    samples: Samples,
    ranker: Ranker,
    ranked: Vec<usize>,
}

impl Action for CmaEs {
    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        kinds.expect_state::<Individual<Real>>(kind).map(|()| None)
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        with_state(phase, |search, phase| {
            with_buffers(phase, |buffers, phase| self.renew(search, phase, buffers))
        })
    }
}

impl CmaEs {
    fn init(&mut self) -> Result<(), Fault> {
        let problem = self.evaluator.problem();
        let bounds = problem
            .domain()
            .lower()
            .iter()
            .zip(problem.domain().upper());
        self.ranges = bounds.map(|(low, high)| high - low).collect();
        self.cells = super::cells(&**problem);
        expect_one_objective(problem, "CMA-ES")
    }

    fn distribution(
        &self,
        mean: Vec<f64>,
        [growth, step]: [f64; 2],
        flock: &Flock,
    ) -> Result<Distribution, Failure> {
        let genes = mean.len();
        let samples = self.size.unwrap_or(Rates::usual_samples(genes)) as f64 * growth;
        let samples = (samples * flock.size_factor).clamp(4.0, 1e7);
        let is_diagonal = self.diagonal.unwrap_or(genes > MOST_CORRELATED);
        let rates = Rates::new(genes, samples as usize, is_diagonal, self.active);
        let covariance = Covariance::identity(genes, is_diagonal)?;
        Ok(Distribution::new(
            mean,
            self.ranges.clone(),
            (self.sigma * step * flock.step_factor).clamp(1e-30, 1.0),
            rates,
            covariance,
        ))
    }

    fn renew(
        &self,
        search: &mut CmaState,
        phase: &mut Phase<'_>,
        buffers: &mut Buffers,
    ) -> Result<(), Failure> {
        let (mut agents, context) = phase.agents::<Individual<Real>>()?;
        let Some(best) = best_actor(&agents).filter(|_| context.evaluations_left() > 0) else {
            return Ok(());
        };
        let (bounds, genes) = (self.evaluator.problem().domain(), self.ranges.len());
        let flock = Flock::around_or_neutral(agents.surroundings());
        let limits = || bounds.lower().iter().zip(bounds.upper());
        if search.distribution.genes() != genes {
            let start = agents.states()[best].genes.iter().zip(limits());
            let mean = start.map(|(&gene, (&low, &high))| unfold(gene, low, high));
            search.distribution = self.distribution(mean.collect(), [1.0, 1.0], &flock)?;
        }

        let (distribution, newborns) = (&search.distribution, agents.rows());
        distribution.draw(&mut buffers.samples, context.random())?;
        let count = (context.evaluations_left()).min(distribution.samples() as u64) as usize;
        for index in 0..count {
            let mut child = agents.recycle().unwrap_or_else(|| Individual::blank(genes));
            distribution.point(&buffers.samples, index, &mut child.genes);
            for (gene, (&low, &high)) in child.genes.iter_mut().zip(limits()) {
                *gene = fold(*gene, low, high);
            }
            Real::confine(bounds, &mut child.genes);
            (child.energy, child.control) = (0, Control::default());
            child.score.forget();
            agents.spawn(best, child, context)?;
        }
        buffers.ranked.clear();
        buffers.ranked.extend(newborns..newborns + count);
        let (mut place, context) = AgentPlace::of(phase);
        if let Some(repair) = self.repair.as_deref() {
            repair_rows(Some(repair), bounds, &mut place, &buffers.ranked, context)?;
        }
        (self.evaluator).evaluate_rows(&mut place, &buffers.ranked, context)?;

        let (mut agents, context) = phase.agents::<Individual<Real>>()?;
        for row in agents.actors() {
            if agents.fate(row) == Fate::Stays {
                agents.kill(row);
            }
        }
        // The budget has cut it short.
        if count < distribution.samples() {
            return Ok(());
        }
        if !self.learn(search, &agents.states()[newborns..][..count], buffers) {
            self.restart(search, &flock, context)?;
            Flock::count_search(phase)?;
        }
        Ok(())
    }

    /// Says whether the search goes on.
    fn learn(
        &self,
        search: &mut CmaState,
        sample: &[Individual<Real>],
        buffers: &mut Buffers,
    ) -> bool {
        let Buffers {
            samples,
            ranker,
            ranked,
        } = buffers;
        let (count, genes) = (sample.len(), self.ranges.len());
        ranked.clear();
        ranked.extend(0..count);
        ranker.sort(ranked, |index| &sample[index].score);
        let standings = [0, count / 2, count - 1].map(|rank| {
            let score = &sample[ranked[rank]].score;
            [score.violation(), score.cost()]
        });
        let tolerances = [
            self.tolerance,
            search.schedule.lag(standings[0]) * self.negligible,
        ];
        search.history.add(standings, genes, count, tolerances)
            && ((search.history.generations * count) as u64) < search.schedule.allowance()
            && search.distribution.learn(samples, ranked)
            && search.distribution.limit(
                &self.ranges,
                &self.cells,
                [LEAST_STEP * self.sigma, self.widest.max(self.sigma)],
            )
    }

    #[cold]
    fn restart(
        &self,
        search: &mut CmaState,
        flock: &Flock,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let history = std::mem::take(&mut search.history);
        let evaluations = (history.generations * search.distribution.samples()) as u64;
        search.schedule.note(history.best);
        let factors = search
            .schedule
            .next(self.restarts, evaluations, context.random());
        let lower = self.evaluator.problem().domain().lower().iter();
        let start = |(low, range): (&f64, &f64)| low + range * context.random().between(0.1, 0.9);
        search.distribution =
            self.distribution(lower.zip(&self.ranges).map(start).collect(), factors, flock)?;
        Ok(())
    }
}
