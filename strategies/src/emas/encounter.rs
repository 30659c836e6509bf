//! The action in which individuals meet.

use std::hint::select_unpredictable;
use std::sync::Arc;

use agewright_agents::{Action, ActionOn, Agents, Context, Failure, Fate};
use agewright_config_model::memory;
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

impl Litter<'_> {
    /// Whether the two in `rows` have children. If so, the rows of each child's parents are appended to `parents`.
    #[inline(never)]
    fn conceive(
        &mut self,
        rule: &dyn Reproduction,
        [first, second]: [usize; 2],
        parents: &mut Vec<[usize; 2]>,
    ) -> bool {
        if first == second {
            self.parents[1] = 0;
            rule.bud(self);
        } else {
            rule.mate(self);
        }
        let (born, mut rows) = (self.children.len() - parents.len(), [first, second]);
        memory::reserve(parents, born, "the newborns").unwrap_or_else(Failure::raise);
        for _ in 0..born {
            parents.push(rows);
            // Siblings take turns in which parent comes first.
            rows = [rows[1], rows[0]];
        }
        born > 0
    }
}

impl<R: Representation> Encounter<R> {
    /// Moves the energy. No meeting depends on a child's genes, so those are made afterwards.
    #[inline(never)]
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
        let least = reproduction.least_energy();
        for &[first, second] in pairs.iter() {
            let (one, other) = (&individuals[first], &individuals[second]);
            let held = [one.energy, other.energy];
            if held[0].min(held[1]) >= least {
                litter.parents = held;
                if litter.conceive(reproduction, [first, second], parents) {
                    individuals[second].energy = litter.parents[1];
                    individuals[first].energy = litter.parents[0];
                    continue;
                }
            }
            if first != second {
                let won = fight.first_wins(&one.score, &other.score, random);
                let owned = select_unpredictable(won, held[1], held[0]);
                let stake = transfer.stake(owned).min(owned);
                let gain = select_unpredictable(won, stake, stake.wrapping_neg());
                individuals[first].energy = held[0].wrapping_add(gain);
                individuals[second].energy = held[1].wrapping_sub(gain);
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
