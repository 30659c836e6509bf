//! The action in which individuals meet.

use std::hint::select_unpredictable;
use std::sync::{Arc, OnceLock};

use agewright_agents::{Action, Bind, Context, Failure, Fate, Kind, Kinds, Phase, Roster};
use agewright_container::{Component, Fault, Site};
use agewright_rules::AgentPlace;

use super::Conceptions;
use crate::language::{MeetingRules, Meetings, ScriptsByHost, compile_pairing, form_pairs, owners};
use crate::{
    EnergyTransfer, Evaluator, Fight, Individual, Pairing, Problem, Representation, Reproduction,
    Variation,
};

/// Individuals meet in pairs. Two that have the energy for it have children, and any others fight.
///
/// One that finds nobody reproduces alone. The children of a step are evaluated together, and join after it.
#[derive(Component)]
#[component(provides = dyn Action, provides = dyn Bind, when = dyn Problem<R>)]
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
    #[site]
    site: Site,
    /// The scripts of the strategies that are formulas.
    pairs: ScriptsByHost,
    meetings: ScriptsByHost,
    /// Whether any script runs, and whether the making of a child reads more than genes.
    needs: OnceLock<[bool; 2]>,
}

#[derive(Default)]
struct Buffers {
    pairs: Vec<[usize; 2]>,
    /// Whom each row has chosen by a formula.
    chosen: Vec<u64>,
    children: Conceptions,
}

impl<R: Representation> Bind for Encounter<R> {
    fn bind(&self, kinds: &Kinds) -> Result<(), Fault> {
        let (rules, owners) = (self.rules(), || {
            owners(&self.site, kinds)
                .filter(|&kind| kinds.expect_state::<Individual<R>>(kind).is_ok())
        });
        if let Some(formula) = self.pairing.formula() {
            self.pairs
                .compile(owners(), kinds, &|owner| compile_pairing(formula, owner))?;
        }
        match rules.has_formula() {
            true => self
                .meetings
                .compile(owners(), kinds, &|owner| rules.compile(&self.site, owner)),
            false => Ok(()),
        }
    }
}

impl<R: Representation> Action for Encounter<R> {
    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        kinds.expect_state::<Individual<R>>(kind).map(|()| None)
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        if phase.table().1.evaluations_left() == 0 {
            // Fights without births would wipe out the population before the epoch ends.
            return Ok(());
        }
        let &[has_scripts, needs_context] = self.needs.get_or_init(|| {
            let needs_context = self.variation.needs_context() || self.evaluator.needs_context();
            let has_formula = self.pairs.any().or(self.meetings.any()).is_some();
            [has_formula || needs_context, needs_context]
        });
        if has_scripts {
            self.run_scripts(phase, needs_context)?;
            if needs_context {
                return Ok(());
            }
        }
        let (mut agents, context) = phase.agents::<Individual<R>>()?;
        context.with_scratch(|buffers: &mut Buffers, context| {
            if !has_scripts {
                buffers.pairs.clear();
                self.pairing.pair(
                    agents.actors(),
                    agents.len(),
                    agents.surroundings(),
                    context.random(),
                    &mut buffers.pairs,
                );
                self.meet(agents.parts(), buffers, context);
            }
            let (domain, newborns) = (self.evaluator.problem().domain(), agents.rows());
            for (&parents, &energy) in buffers
                .children
                .parents
                .iter()
                .zip(&buffers.children.energies)
            {
                self.variation
                    .bear(&mut agents, parents, energy, domain, context)?;
            }
            self.evaluator
                .evaluate(&mut agents.states_mut()[newborns..], context)
        })
    }
}

impl<R: Representation> Encounter<R> {
    fn rules(&self) -> MeetingRules<'_> {
        MeetingRules {
            reproduction: &*self.reproduction,
            fight: &*self.fight,
            transfer: &*self.energy_transfer,
        }
    }

    /// The same steps, of which some are formulas. Unless it `bears` the children, it leaves them in the buffers.
    #[inline(never)]
    fn run_scripts(&self, phase: &mut Phase<'_>, bears: bool) -> Result<(), Failure> {
        let (actors, surroundings) = (phase.actors(), phase.surroundings());
        let (mut place, context) = AgentPlace::of(phase);
        let aggregate = place.aggregate.kind();
        context.with_scratch(|buffers: &mut Buffers, context| {
            form_pairs(
                (&*self.pairing, &self.pairs),
                &mut place,
                (actors, surroundings),
                (&mut buffers.pairs, &mut buffers.chosen),
                context,
            )?;
            match self.meetings.get(aggregate) {
                Some(script) => {
                    buffers.children.clear();
                    script.run_pairs(
                        &mut buffers.pairs,
                        &mut place,
                        &mut Meetings::<R>::new(self.rules(), &mut buffers.children),
                        context,
                    )?;
                    context.release_evaluations(buffers.children.energies.len() as u64);
                }
                None => self.meet(
                    place
                        .table()
                        .states_mut()
                        .expect("`bind` has checked the type"),
                    buffers,
                    context,
                ),
            }
            if !bears {
                return Ok(());
            }
            let Conceptions { energies, parents } = &buffers.children;
            (self.variation).bear_all(
                &mut place,
                energies.len(),
                &|at, _| (parents[at], energies[at]),
                &self.evaluator,
                context,
            )
        })
    }

    /// Moves the energy. No meeting depends on a child's genes, so those are made afterwards.
    #[inline(never)]
    fn meet(
        &self,
        (individuals, roster): (&mut [Individual<R>], &mut Roster),
        buffers: &mut Buffers,
        context: &mut Context,
    ) {
        let Buffers {
            pairs, children, ..
        } = buffers;
        if roster.any_marked() {
            // Energy won by one that an earlier action has doomed would be lost with it.
            pairs.retain(|pair| pair.iter().all(|&row| roster.fate(row) != Fate::Dies));
        }
        children.clear();
        let (mut litter, parents) = children.litter(context.evaluations_left());
        let random = context.random();
        let MeetingRules {
            reproduction,
            fight,
            transfer,
        } = self.rules();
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
}
