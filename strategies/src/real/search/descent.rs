//! The quasi-Newton method as an algorithm of its own.

use std::sync::Arc;

use agewright_agents::{Action, Failure, Kind, Kinds, Phase, Record};
use agewright_container::{Component, Fault};
use serde::{Deserialize, Serialize};

use super::Landscape;
use super::quasi_newton::Bfgs;
use super::solver::PointSolver;
use crate::flock::Flock;
use crate::population_state::with_state;
use crate::problem::expect_one_objective;
use crate::{Individual, Real, Score};

/// One iteration of limited-memory BFGS from the best individual, with slopes from one more evaluation for each gene. When it
/// can go no further, the next search starts at a random point. The individual takes each better solution.
#[derive(Component)]
#[component(provides = dyn Action, init = Self::init, weak)]
struct Descent {
    /// The length of the first step, as a share of each gene's range.
    #[property(default = 0.01, above = 0, max = 1)]
    step: f64,
    /// The steps from which the curvature is estimated.
    #[property(default = 50, min = 1, max = 1e4)]
    memory: usize,
    #[flatten]
    solver: PointSolver,
}

#[derive(Default, Serialize, Deserialize)]
struct Progress {
    search: Option<Bfgs>,
    /// The individual's score after the last step. A better one has come from elsewhere.
    known: Option<Score>,
}

impl Record for Progress {
    fn key() -> String {
        "descent".to_owned()
    }
}

impl Descent {
    fn init(&mut self) -> Result<(), Fault> {
        expect_one_objective(self.solver.evaluator.problem(), "`Descent`")
    }
}

impl Action for Descent {
    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        kinds.expect_state::<Individual<Real>>(kind).map(|()| None)
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let step = self.step * Flock::around_or_neutral(phase.surroundings()).step_factor;
        let genes = self.solver.evaluator.problem().dimension();
        with_state(phase, |Progress { search, known }, phase| {
            self.solver.with_best(phase, |trials| {
                if let Some((point, score)) = trials.better_than(known.as_ref()) {
                    *search = Some(Bfgs::new(point, score));
                }
                let goes_on = match search {
                    Some(search) => search.iterate(trials, step, self.memory),
                    None => {
                        let random = trials.context.random();
                        let mut point = Vec::from_iter((0..genes).map(|_| random.unit()));
                        let score = trials.score(&mut point)?;
                        *search = Some(Bfgs::new(point, score));
                        Ok(true)
                    }
                };
                *known = Some(trials.best());
                let has_ended = !goes_on?;
                search.take_if(|_| has_ended);
                Ok(has_ended)
            })
        })
    }
}
