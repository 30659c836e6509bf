//! Searches from one point for reals, whose every trial is an evaluation of the budget: as local searches, and as solvers.

mod coordinates;
mod descent;
mod line;
mod quasi_newton;
mod simplex;
mod solver;

use agewright_agents::Failure;
use agewright_container::{Choice, Component, Fault};
use agewright_expression::{Random, maths};

use crate::problem::expect_one_objective;
use crate::search::Learned;
use crate::{Bounds, Individual, LocalSearch, Problem, Real, Score, Search};

#[derive(Choice, Clone, Copy, PartialEq)]
enum Inheritance {
    Lamarckian,
    Baldwinian,
}

/// The members of such a search.
#[derive(Component)]
#[component(part, init = Self::init)]
struct Settings {
    /// The most evaluations of one search. Without it, 20 for each gene.
    #[property(min = 1)]
    evaluations: Option<u64>,
    /// The probability that a solution is searched from.
    #[property(default = 1, min = 0, max = 1)]
    probability: f64,
    /// The size of the first step, as a share of each gene's range.
    #[property(default = 0.01, above = 0, max = 1)]
    step: f64,
    /// With `lamarckian`, the individual takes the genes that are found. With `baldwinian`, it takes only their fitness.
    #[property(default = "lamarckian")]
    inheritance: Inheritance,
    /// The problem.
    #[inject]
    problem: agewright_container::Wired<dyn Problem<Real>>,
}

/// A search in progress. It works on genes as shares of their ranges, so that their units do not matter.
struct Trials<'s, 'a, 'p> {
    search: &'s mut Search<'a, 'p, Real>,
    bounds: &'s Bounds,
    left: u64,
    best: Individual<Real>,
    trial: Individual<Real>,
}

/// Why a search ends before it has converged.
enum End {
    Spent,
    Failed(Failure),
}

/// The problem, with genes as shares of their ranges.
trait Landscape {
    /// Brings a point within the bounds, and evaluates it.
    fn score(&mut self, shares: &mut [f64]) -> Result<Score, End>;
}

fn to_shares(bounds: &Bounds, genes: &[f64]) -> Vec<f64> {
    let ranges = bounds.lower().iter().zip(bounds.upper());
    let share = |(gene, (low, high)): (&f64, (&f64, &f64))| {
        if high > low {
            (gene - low) / (high - low)
        } else {
            0.0
        }
    };
    genes.iter().zip(ranges).map(share).collect()
}

/// It also brings the shares within 0 and 1.
fn to_genes(bounds: &Bounds, shares: &mut [f64], genes: &mut [f64]) {
    let ranges = bounds.lower().iter().zip(bounds.upper());
    for ((gene, share), (low, high)) in genes.iter_mut().zip(shares).zip(ranges) {
        *share = super::clamp(*share, 0.0, 1.0);
        *gene = low + *share * (high - low);
    }
}

impl Trials<'_, '_, '_> {
    /// The best solution so far, in shares.
    fn start(&self) -> Vec<f64> {
        to_shares(self.bounds, &self.best.genes)
    }
}

impl Landscape for Trials<'_, '_, '_> {
    fn score(&mut self, shares: &mut [f64]) -> Result<Score, End> {
        to_genes(self.bounds, shares, &mut self.trial.genes);
        self.left = self.left.checked_sub(1).ok_or(End::Spent)?;
        let Search { evaluator, at, .. } = &mut *self.search;
        if !evaluator
            .evaluate_trial(&mut self.trial, at.context)
            .map_err(End::Failed)?
        {
            return Err(End::Spent);
        }
        if self.trial.score.beats(&self.best.score) {
            self.best.imitate(&self.trial);
        }
        Ok(self.trial.score.clone())
    }
}

impl Settings {
    fn init(&mut self) -> Result<(), Fault> {
        match self.inheritance {
            Inheritance::Lamarckian => Ok(()),
            Inheritance::Baldwinian => expect_one_objective(&self.problem, "a Baldwinian search"),
        }
    }

    fn run(
        &self,
        search: &mut Search<'_, '_, Real>,
        method: &dyn Fn(&mut Trials<'_, '_, '_>) -> Result<(), End>,
    ) -> Result<(), Failure> {
        if self.probability < 1.0 && !search.random().chance(self.probability) || !search.score()? {
            return Ok(());
        }
        let (length, is_baldwinian) = (
            self.problem.dimension(),
            self.inheritance == Inheritance::Baldwinian,
        );
        let mut best = Individual::blank(length);
        best.imitate(search.individual);
        // The score of an individual that has lived may be a learned one.
        let may_be_learned =
            search.at.context.records().get::<Learned>()?.is_some() && search.is_living;
        if may_be_learned
            && !search
                .evaluator
                .evaluate_trial(&mut best, search.at.context)?
        {
            return Ok(());
        }
        let left = self.evaluations.unwrap_or(20 * length as u64);
        let mut trials = Trials {
            search,
            bounds: self.problem.domain(),
            left,
            best,
            trial: Individual::blank(length),
        };
        if let Err(End::Failed(failure)) = method(&mut trials) {
            return Err(failure);
        }
        let mut best = trials.best;
        if is_baldwinian {
            search.at.context.records_mut().entry::<Learned>()?;
            best.genes.copy_from_slice(&search.individual.genes);
        }
        if best.score.beats(&search.individual.score) {
            search.individual.take_solution(&mut best);
        }
        Ok(())
    }
}

macro_rules! searches {
    ($($(#[$doc:meta])* $class:ident, $method:path, $needs_one:literal;)*) => {$(
        $(#[$doc])*
        #[derive(Component)]
        #[component(provides = dyn LocalSearch<Real>, init = Self::init, weak)]
        struct $class {
            #[flatten]
            settings: Settings,
        }

        impl $class {
            fn init(&mut self) -> Result<(), Fault> {
                match $needs_one {
                    true => expect_one_objective(&self.settings.problem, concat!("`", stringify!($class), "`")),
                    false => Ok(()),
                }
            }
        }

        impl LocalSearch<Real> for $class {
            fn improve(&self, _: &mut [f64], _: &mut Random) -> Result<(), Failure> {
                Err(Failure::new(concat!("`", stringify!($class), "` spends evaluations, and is called by a component that gives it none")))
            }

            fn needs_context(&self) -> bool {
                true
            }

            fn search(&self, search: &mut Search<'_, '_, Real>) -> Result<(), Failure> {
                self.settings.run(search, &|trials| $method(trials, self.settings.step))
            }
        }
    )*};
}

searches! {
    /// Tries normal steps in all genes, and keeps those that are no worse. The step grows while more than a fifth succeed,
    /// and shrinks otherwise.
    HillClimber, climb, false;
    /// The simplex method of Nelder and Mead. It needs no smoothness, and suits up to about ten genes.
    NelderMead, simplex::descend, true;
    /// Descends by limited-memory BFGS, with slopes from one more evaluation for each gene. It suits smooth problems.
    QuasiNewton, quasi_newton::descend, true;
}

fn climb(trials: &mut Trials<'_, '_, '_>, mut step: f64) -> Result<(), End> {
    let (mut point, mut score) = (trials.start(), trials.best.score.clone());
    let (mut trial, damping) = (point.clone(), (point.len() as f64 + 1.0).sqrt());
    let (grow, shrink) = (maths::exp(0.8 / damping), maths::exp(-0.2 / damping));
    while step > f64::EPSILON / 4.0 {
        let random = trials.search.random();
        (trial.iter_mut().zip(&point))
            .for_each(|(moved, share)| *moved = share + step * random.normal());
        let found = trials.score(&mut trial)?;
        step = (step * if found.beats(&score) { grow } else { shrink }).min(1.0);
        if !score.beats(&found) {
            std::mem::swap(&mut point, &mut trial);
            score = found;
        }
    }
    Ok(())
}
