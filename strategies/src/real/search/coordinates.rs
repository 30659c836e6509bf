//! A global search along each gene in turn.

use std::sync::Arc;

use agewright_agents::{Action, Failure, Kind, Kinds, Phase, Record};
use agewright_config_model::memory;
use agewright_container::{Component, Fault};
use serde::{Deserialize, Serialize};

use super::line::Line;
use super::solver::{PointSolver, StepTrials};
use super::{End, Landscape};
use crate::population_state::with_state;
use crate::problem::expect_one_objective;
use crate::{Individual, Real, Score};

/// A search starts anew after so many sweeps, since the choice of a trial takes longer with each.
const MOST_SWEEPS: usize = 1000;

/// One sweep of a search along the genes: the best individual tries one new value for each, anywhere between its bounds, and
/// keeps those that are better. It finds the global optimum where genes do not depend on each other.
#[derive(Component)]
#[component(provides = dyn Action, init = Self::init, weak)]
struct CoordinateSearch {
    /// After so many sweeps without a gain a search has ended. The next starts where it is, and forgets the earlier trials.
    #[property(default = 100, min = 1)]
    patience: usize,
    #[flatten]
    solver: PointSolver,
    /// For each gene, the share of its range within which two values are the same; infinite if it has only one.
    resolutions: Vec<f64>,
}

#[derive(Default, Serialize, Deserialize)]
struct Sweeps {
    /// In shares of the ranges.
    point: Vec<f64>,
    score: Option<Score>,
    /// One for each gene. Each holds differences from `score`, which stay true while other genes move if the problem is separable.
    lines: Vec<Line>,
    count: usize,
    last_gain: usize,
}

impl Record for Sweeps {
    fn key() -> String {
        "coordinate search".to_owned()
    }
}

impl Sweeps {
    fn begin(&mut self) {
        self.lines = self.point.iter().map(|&share| Line::new(share)).collect();
        (self.count, self.last_gain) = (0, 0);
    }
}

/// How much worse `trial` is than `own`: in its violation while that has one, and otherwise in its cost.
fn height(trial: &Score, own: &Score) -> f64 {
    match (own.violation() > 0.0, trial.violation() > 0.0) {
        (true, _) => trial.violation() - own.violation(),
        (false, true) => f64::INFINITY,
        (false, false) => trial.cost() - own.cost(),
    }
}

impl CoordinateSearch {
    fn init(&mut self) -> Result<(), Fault> {
        let problem = self.solver.evaluator.problem();
        let (bounds, cells) = (problem.domain(), crate::real::cells(&**problem));
        let ranges = (bounds.lower().iter().zip(bounds.upper())).map(|(low, high)| high - low);
        let resolution = |(range, cell): (f64, f64)| match range > 0.0 {
            true => cell / range,
            false => f64::INFINITY,
        };
        self.resolutions = ranges.zip(cells).map(resolution).collect();
        expect_one_objective(problem, "`CoordinateSearch`")
    }

    /// Says whether the search has ended.
    fn sweep(&self, state: &mut Sweeps, trials: &mut StepTrials<'_>) -> Result<bool, End> {
        if let Some((point, score)) = trials.better_than(state.score.as_ref()) {
            (state.point, state.score) = (point, Some(score));
            state.begin();
        }
        let mut own = state.score.clone().unwrap_or_default();
        let claimed = memory::claim::<[f64; 4]>(state.point.len(), "the trials along the genes");
        claimed.map_err(|refusal| End::Failed(refusal.into()))?;
        let mut has_tried = false;
        for (gene, &resolution) in self.resolutions.iter().enumerate() {
            let size = match own.violation() > 0.0 {
                true => own.violation(),
                false => own.cost().abs(),
            };
            let Some(share) = state.lines[gene].propose(resolution, 4.0 * f64::EPSILON * size)
            else {
                continue;
            };
            let before = std::mem::replace(&mut state.point[gene], share);
            let found = trials.score(&mut state.point);
            state.point[gene] = before;
            let (found, line) = (found?, &mut state.lines[gene]);
            let height = height(&found, &own);
            has_tried = true;
            if !found.beats(&own) {
                line.add(share, height);
                continue;
            }
            line.move_to(share, -height);
            (state.point[gene], state.last_gain) = (share, state.count);
            if !height.is_finite() || (own.violation() > 0.0 && found.violation() == 0.0) {
                state.begin();
            }
            (own, state.score) = (found.clone(), Some(found));
        }
        state.count += 1;
        if !has_tried {
            // So that even a problem with one solution uses its budget.
            trials.score(&mut state.point)?;
        }
        let has_ended = !has_tried
            || state.count - state.last_gain > self.patience
            || state.count >= MOST_SWEEPS;
        if has_ended {
            state.begin();
        }
        Ok(has_ended)
    }
}

impl Action for CoordinateSearch {
    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        kinds.expect_state::<Individual<Real>>(kind).map(|()| None)
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        with_state(phase, |state, phase| {
            (self.solver).with_best(phase, |trials| self.sweep(state, trials))
        })
    }
}
