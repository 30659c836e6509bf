//! Random migration, for agents of any type.

use agewright_container::{Component, Fault};
use agewright_expression::Gaps;

use crate::{Action, Destination, Failure, Fate, Phase};

/// Moves each agent, with a small probability, to a random neighbour of its aggregate.
///
/// The neighbours of a workplace are given by the topology, and it reaches them at the next epoch. Those of a nested
/// aggregate are its siblings.
#[derive(Component)]
#[component(provides = dyn Action, init = Self::init)]
struct Migration {
    /// The probability for each agent in each step.
    #[property(default = 0.001, min = 0, max = 1)]
    probability: f64,
    /// Whether a migrant takes up the actions and strategies that agents of its type have where it arrives.
    #[property(default = true)]
    adopt: bool,
    gaps: Option<Gaps>,
}

impl Migration {
    fn init(&mut self) -> Result<(), Fault> {
        self.gaps = (self.probability > 0.0).then(|| Gaps::new(self.probability));
        Ok(())
    }
}

impl Action for Migration {
    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let Some(gaps) = self.gaps else { return Ok(()) };
        let (mut actors, surroundings) = (phase.actors(), phase.surroundings());
        let (table, context) = phase.table();
        loop {
            // One draw skips to the next migrant, which spares a draw for each agent.
            let gap = gaps.next(context.random());
            if gap >= actors.len() {
                return Ok(());
            }
            let Some(row) = actors
                .by_ref()
                .filter(|&row| table.fate(row) == Fate::Stays)
                .nth(gap)
            else {
                return Ok(());
            };
            let target = context.with_scratch(|buffer, context| {
                let mut neighbours = surroundings.neighbouring_aggregates(buffer);
                neighbours.nth(context.random().below(neighbours.len().max(1)))
            });
            if let Some(destination) = target.map(Destination::new) {
                table.migrate(
                    row,
                    if self.adopt {
                        destination.adopting()
                    } else {
                        destination
                    },
                );
            }
        }
    }
}
