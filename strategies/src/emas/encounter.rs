//! The action in which individuals meet.

use std::hint::select_unpredictable;
use std::sync::Arc;

use agewright_agents::{Action, ActionOn, Agents, Context, Failure, Fate};
use agewright_container::Component;

use crate::{
    EnergyTransfer, Evaluator, Fight, Individual, Litter, Pairing, Problem, Representation,
    Reproduction, Variation,
};

/// Individuals meet in pairs. Two that have the energy for it have children, and any others fight.
///
/// One that finds nobody reproduces alone. The children of a step are evaluated together, and join after it.
#[derive(Component)]
#[component(provides = dyn Action, when = dyn Problem<R>)]
pub struct Encounter<R: Representation> {
    /// Who meets whom.
    #[inject]
    pairing: Arc<dyn Pairing>,
    /// Who has children.
    #[inject]
    reproduction: Arc<dyn Reproduction>,
    /// Who wins a fight.
    #[inject]
    fight: Arc<dyn Fight>,
    /// What the loser pays.
    #[inject]
    energy_transfer: Arc<dyn EnergyTransfer>,
    #[flatten]
    variation: Variation<R>,
    #[flatten]
    evaluator: Evaluator<R>,
}

#[derive(Default)]
struct Buffers {
    pairs: Vec<[usize; 2]>,
    /// The energy of each child of this phase, and the rows of its parents.
    energies: Vec<u64>,
    parents: Vec<[usize; 2]>,
}

impl<R: Representation> ActionOn for Encounter<R> {
    type State = Individual<R>;

    fn act(
        &self,
        agents: &mut Agents<'_, Individual<R>>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        if context.evaluations_left() == 0 {
            // Fights without births would wipe out the population before the epoch ends.
            return Ok(());
        }
        context.with_scratch(|buffers: &mut Buffers, context| {
            buffers.pairs.clear();
            self.pairing.pair(
                agents.actors(),
                agents.len(),
                agents.surroundings(),
                context.random(),
                &mut buffers.pairs,
            );
            if agents.any_marked() {
                // Energy won by one that an earlier action has doomed would be lost with it.
                buffers
                    .pairs
                    .retain(|pair| pair.iter().all(|&row| agents.fate(row) != Fate::Dies));
            }
            self.meet(agents.states_mut(), buffers, context);
            self.bear(agents, buffers, context)
        })
    }
}

impl<R: Representation> Encounter<R> {
    /// Moves the energy. No meeting depends on a child's genes, so those are made afterwards.
    fn meet(
        &self,
        individuals: &mut [Individual<R>],
        buffers: &mut Buffers,
        context: &mut Context,
    ) {
        let Buffers {
            pairs,
            energies,
            parents,
        } = buffers;
        energies.clear();
        parents.clear();
        let (room, random) = (context.evaluations_left(), context.random());
        let (reproduction, fight, transfer) =
            (&*self.reproduction, &*self.fight, &*self.energy_transfer);
        let mut litter = Litter {
            parents: [0; 2],
            children: energies,
            room,
        };
        for &[first, second] in pairs.iter() {
            if first == second {
                litter.parents = [individuals[first].energy, 0];
                reproduction.bud(&mut litter);
            } else {
                litter.parents = [individuals[first].energy, individuals[second].energy];
                reproduction.mate(&mut litter);
            }
            if litter.children.len() > parents.len() {
                individuals[second].energy = litter.parents[1];
                individuals[first].energy = litter.parents[0];
                parents.push([first, second]);
                // Siblings take turns in which parent comes first.
                for sibling in 1..=litter.children.len() - parents.len() {
                    parents.push([[first, second], [second, first]][sibling % 2]);
                }
            } else if first != second {
                let won = fight.first_wins(
                    &individuals[first].score,
                    &individuals[second].score,
                    random,
                );
                let winner = select_unpredictable(won, first, second);
                let loser = &mut individuals[first + second - winner].energy;
                let stake = transfer.stake(*loser).min(*loser);
                *loser -= stake;
                individuals[winner].energy += stake;
            }
        }
    }

    fn bear(
        &self,
        agents: &mut Agents<'_, Individual<R>>,
        buffers: &Buffers,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let (domain, newborns) = (self.evaluator.problem().domain(), agents.rows());
        for (&parents, &energy) in buffers.parents.iter().zip(&buffers.energies) {
            self.variation
                .bear(agents, parents, energy, domain, context)?;
        }
        self.evaluator
            .evaluate(&mut agents.states_mut()[newborns..], context)
    }
}
