//! What solvers have in common that move one individual, one evaluation after another.

use std::sync::Arc;

use agewright_agents::{Context, Failure, Phase};
use agewright_container::Component;
use agewright_rules::AgentPlace;

use super::{End, Landscape, to_genes, to_shares};
use crate::ranking::best_actor;
use crate::search::PlacedBatch;
use crate::{Evaluator, Individual, OperatorContext, Real, Repair, Representation, Score};

/// The members of such a solver.
#[derive(Component)]
#[component(part)]
pub(super) struct PointSolver {
    /// Changes each trial before it is evaluated. Trials are within their bounds without one.
    #[inject]
    repair: Option<Arc<dyn Repair<Real>>>,
    #[flatten]
    pub evaluator: Evaluator<Real>,
}

/// The trials of one step. The individual takes each that is better than itself.
pub(super) struct StepTrials<'a> {
    solver: &'a PointSolver,
    place: AgentPlace<'a>,
    pub context: &'a mut Context,
    row: usize,
    trial: Individual<Real>,
}

impl PointSolver {
    /// Gives `work` the best of the actors, if there is one and the budget has room. It says whether a search has ended.
    pub fn with_best(
        &self,
        phase: &mut Phase<'_>,
        work: impl FnOnce(&mut StepTrials<'_>) -> Result<bool, End>,
    ) -> Result<(), Failure> {
        let (agents, context) = phase.agents::<Individual<Real>>()?;
        let Some(row) = best_actor(&agents).filter(|_| context.evaluations_left() > 0) else {
            return Ok(());
        };
        let (place, context) = AgentPlace::of(phase);
        context.revision += 1;
        let mut trials = StepTrials {
            solver: self,
            place,
            context,
            row,
            trial: Individual::blank(self.evaluator.problem().dimension()),
        };
        match work(&mut trials) {
            Ok(true) => crate::flock::Flock::count_search(phase),
            Ok(false) | Err(End::Spent) => Ok(()),
            Err(End::Failed(failure)) => Err(failure),
        }
    }
}

impl StepTrials<'_> {
    /// The individual's genes as shares of their ranges, and its score, if that beats `known`.
    pub fn better_than(&mut self, known: Option<&Score>) -> Option<(Vec<f64>, Score)> {
        let own = &Individual::<Real>::all(self.place.table())[self.row];
        let bounds = self.solver.evaluator.problem().domain();
        (known.is_none_or(|known| own.score.beats(known)))
            .then(|| (to_shares(bounds, &own.genes), own.score.clone()))
    }

    /// The score of the individual.
    pub fn best(&mut self) -> Score {
        (Individual::<Real>::all(self.place.table())[self.row].score).clone()
    }

    fn evaluate(&mut self) -> Result<(), Failure> {
        let PointSolver { repair, evaluator } = self.solver;
        if let Some(repair) = repair {
            self.context.reserve_evaluations(1);
            let mut at = OperatorContext::new(&mut self.place, self.row, self.context);
            repair.repair_in(&mut self.trial.genes, &mut at)?;
            self.context.release_evaluations(1);
        }
        Real::confine(evaluator.problem().domain(), &mut self.trial.genes);
        let candidates = PlacedBatch {
            batch: std::slice::from_mut(&mut self.trial),
            place: Some((&mut self.place, &[self.row])),
        };
        evaluator.evaluate_for(candidates, self.context)
    }
}

impl Landscape for StepTrials<'_> {
    fn score(&mut self, shares: &mut [f64]) -> Result<Score, End> {
        if self.context.evaluations_left() == 0 {
            return Err(End::Spent);
        }
        let bounds = self.solver.evaluator.problem().domain();
        to_genes(bounds, shares, &mut self.trial.genes);
        self.evaluate().map_err(End::Failed)?;
        let score = self.trial.score.clone();
        let own = &mut Individual::<Real>::all(self.place.table())[self.row];
        if score.beats(&own.score) {
            own.take_solution(&mut self.trial);
        }
        Ok(score)
    }
}
