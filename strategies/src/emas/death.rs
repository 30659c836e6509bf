//! The action in which individuals die.

use std::marker::PhantomData;

use agewright_agents::{Action, ActionOn, Agents, Context, Failure, Fate};
use agewright_container::Component;

use crate::{Individual, Problem, Representation};

/// Removes the individuals that have run out of energy.
#[derive(Component)]
#[component(provides = dyn Action, when = dyn Problem<R>)]
pub struct Death<R: Representation> {
    /// An individual dies at this energy or less. What it still has goes to a random survivor, so that the total
    /// does not change; with nobody to leave it to, it lives on.
    #[property(default = 0)]
    threshold: u64,
    representation: PhantomData<R>,
}

impl<R: Representation> ActionOn for Death<R> {
    type State = Individual<R>;

    fn act(
        &self,
        agents: &mut Agents<'_, Individual<R>>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let actors = agents.actors();
        let (individuals, roster) = agents.parts();
        context.with_scratch(|weak: &mut Vec<usize>, context| {
            // Gathered without a branch, since who is weak cannot be predicted.
            weak.resize(actors.len(), 0);
            let mut count = 0;
            for row in actors {
                weak[count] = row;
                count += usize::from(individuals[row].energy <= self.threshold);
            }
            for &row in &weak[..count] {
                let estate = individuals[row].energy;
                if estate > self.threshold {
                    continue;
                }
                if estate > 0 {
                    let (rows, start) = (roster.len(), context.random().below(roster.len()));
                    let mut others = (start..rows).chain(0..start).filter(|&other| other != row);
                    let Some(heir) = others.find(|&other| roster.fate(other) != Fate::Dies) else {
                        continue;
                    };
                    individuals[heir].energy += estate;
                    individuals[row].energy = 0;
                }
                roster.kill(row);
            }
        });
        Ok(())
    }
}
