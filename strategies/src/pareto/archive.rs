//! The solutions that no other so far dominates.

use agewright_agents::{Action, ActionOn, Agents, Context, Failure, Record};
use agewright_config_model::memory;
use agewright_container::{Component, Fault, Wired};
use serde::{Deserialize, Serialize};

use super::{covers, expect_several_objectives};
use crate::{Individual, Problem, Representation};

/// Keeps each feasible solution that no other of its workplace has dominated, so that the hypervolume never falls.
///
/// It sees this step's newborns and dead too, so it belongs last among the actions. It does not steer the search.
#[derive(Component)]
#[component(provides = dyn Action, when = dyn Problem<R>, init = Self::init, weak)]
pub struct Archive<R: Representation> {
    /// The problem.
    #[inject]
    problem: Wired<dyn Problem<R>>,
}

/// The archive of a workplace.
#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub(super) struct Archived<R: Representation> {
    /// The objectives of all, end to end.
    points: Vec<f64>,
    genes: Vec<Box<[R::Gene]>>,
}

impl<R: Representation> Default for Archived<R> {
    fn default() -> Self {
        Self {
            points: Vec::new(),
            genes: Vec::new(),
        }
    }
}

impl<R: Representation> Record for Archived<R> {
    fn key() -> String {
        format!("archive {}", R::NAME)
    }
}

impl<R: Representation> Archived<R> {
    /// The objectives and the genes of each.
    pub fn iter(&self) -> impl Iterator<Item = (&[f64], &[R::Gene])> {
        let objectives = self.points.len().checked_div(self.genes.len()).unwrap_or(1);
        (self.points.chunks_exact(objectives)).zip(self.genes.iter().map(|genes| &**genes))
    }

    fn offer(&mut self, point: &[f64], genes: &[R::Gene]) -> Result<(), Failure> {
        const WHAT: &str = "the archive";
        let count = point.len();
        if self.points.len() != count * self.genes.len() {
            return Err(Failure::new(
                "a workplace has one archive, so its problems need the same number of objectives",
            ));
        }
        // The newest are the likeliest to cover it.
        if (self.points.chunks_exact(count).rev()).any(|other| covers(other, point)) {
            return Ok(());
        }
        for at in (0..self.genes.len()).rev() {
            if covers(point, &self.points[at * count..][..count]) {
                let last = self.points.len() - count;
                self.points.copy_within(last.., at * count);
                self.points.truncate(last);
                self.genes.swap_remove(at);
            }
        }
        memory::reserve(&mut self.points, count, WHAT)?;
        memory::reserve(&mut self.genes, 1, WHAT)?;
        memory::claim::<R::Gene>(genes.len(), WHAT)?;
        self.points.extend(point);
        self.genes.push(genes.into());
        Ok(())
    }
}

impl<R: Representation> Archive<R> {
    fn init(&mut self) -> Result<(), Fault> {
        expect_several_objectives(&self.problem, "an archive").map(drop)
    }
}

impl<R: Representation> ActionOn for Archive<R> {
    type State = Individual<R>;

    fn act(
        &self,
        agents: &mut Agents<'_, Individual<R>>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let archived: &mut Archived<R> = context.records_mut().entry()?;
        for row in agents.actors().chain(agents.len()..agents.rows()) {
            let Individual { genes, score, .. } = &agents.states()[row];
            if score.violation() == 0.0 {
                archived.offer(score.objectives(), genes)?;
            }
        }
        Ok(())
    }
}
