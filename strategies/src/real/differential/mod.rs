//! Differential evolution, in which each individual tries a step along the difference between others.

mod adaptation;
mod crossover;
mod mutation;
mod success_history;

use std::sync::Arc;

use agewright_agents::{Action, Context, Failure, Fate, Kind, Kinds, Phase};
use agewright_container::{Component, Fault};
use agewright_expression::Random;
use agewright_rules::AgentPlace;

use self::adaptation::SelfAdaptation;
use self::mutation::DifferentialMutation;
use crate::generational::configured_size;
use crate::individual::Control;
use crate::population_state::with_buffers;
use crate::problem::expect_one_objective;
use crate::ranking::Ranker;
use crate::search::PlacedBatch;
use crate::{Evaluator, Individual, OperatorContext, Real, Repair, Representation};

/// The most trials that exist at once, so that a huge population does not need its memory twice.
const BATCH: usize = 4096;

/// Decides which genes a trial of differential evolution takes from the mutant.
pub trait DifferentialCrossover: Send + Sync {
    /// The crossover rate CR of an individual that has not adapted it.
    fn rate(&self) -> f64;

    /// Overwrites `taken` with at least one position below `length`.
    fn choose(&self, length: usize, rate: f64, random: &mut Random, taken: &mut Vec<usize>);
}

/// Each individual makes a trial from its own genes and a mutant's, and takes it over unless it is worse.
///
/// The trials of a step are evaluated together, up to 4096 at a time.
#[derive(Component)]
#[component(provides = dyn Action, init = Self::init)]
struct DifferentialEvolution {
    /// The places in the population; without it, as many as it starts with. Where immigrants make it larger, the worst
    /// die.
    #[property(min = 4)]
    size: Option<usize>,
    /// Makes the mutant.
    #[inject]
    mutation: Arc<DifferentialMutation>,
    /// Chooses the genes that come from the mutant.
    #[inject]
    crossover: Arc<dyn DifferentialCrossover>,
    /// Lets each individual find its own weight and rate. Without it they are fixed.
    #[inject]
    adaptation: Option<Arc<SelfAdaptation>>,
    /// Deals with genes that leave their bounds. Without one they are clamped.
    #[inject]
    repair: Option<Arc<dyn Repair<Real>>>,
    #[flatten]
    evaluator: Evaluator<Real>,
}

#[derive(Default)]
struct Buffers {
    ranker: Ranker,
    rows: Vec<usize>,
    taken: Vec<usize>,
    trials: Vec<Individual<Real>>,
}

impl Action for DifferentialEvolution {
    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        kinds.expect_state::<Individual<Real>>(kind).map(|()| None)
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        with_buffers(phase, |buffers: &mut Buffers, phase| {
            let (mut agents, _) = phase.agents::<Individual<Real>>()?;
            let size = self.size.or_else(|| configured_size(&agents));
            let Buffers { ranker, rows, .. } = buffers;
            rows.clear();
            rows.extend((agents.actors()).filter(|&row| agents.fate(row) == Fate::Stays));
            ranker.cull(rows, size.unwrap_or(usize::MAX), &mut agents);
            let (mut place, context) = AgentPlace::of(phase);
            self.evolve(&mut place, buffers, context)
        })
    }
}

impl DifferentialEvolution {
    fn init(&mut self) -> Result<(), Fault> {
        expect_one_objective(self.evaluator.problem(), "differential evolution")
    }

    fn evolve(
        &self,
        table: &mut AgentPlace<'_>,
        buffers: &mut Buffers,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let Buffers {
            rows,
            taken,
            trials,
            ..
        } = buffers;
        let bounds = self.evaluator.problem().domain();
        let length = Real::length(bounds);
        let affordable = context.evaluations_left().min(rows.len() as u64) as usize;
        // Another action of this workplace may have left trials of another problem.
        trials.retain(|trial| trial.genes.len() == length);
        trials.resize_with(trials.len().max(affordable.min(BATCH)), || {
            Individual::blank(length)
        });

        let (late, early) = match &self.repair {
            Some(repair) if repair.needs_context() => (Some(repair), None),
            repair => (None, repair.as_ref()),
        };
        for start in (0..affordable).step_by(BATCH) {
            // The local searches of the batches before may have spent some of the budget.
            let count = context
                .evaluations_left()
                .min(BATCH.min(affordable - start) as u64) as usize;
            let (trials, individuals) = (&mut trials[..count], Individual::all(table.table()));
            let (mutants, random) = (self.mutation.among(individuals, rows), context.random());
            for (place, trial) in (start..).zip(trials.iter_mut()) {
                let own = &individuals[rows[place]];
                trial.control = self.control(own.control, random);
                trial.genes.copy_from_slice(&own.genes);
                self.crossover
                    .choose(length, trial.control.rate.into(), random, taken);
                mutants.write(
                    place,
                    trial.control.weight.into(),
                    taken,
                    &mut trial.genes,
                    random,
                );
                if let Some(repair) = early {
                    repair.repair(&mut trial.genes, random);
                }
                if late.is_none() {
                    Real::confine(bounds, &mut trial.genes);
                }
            }
            if let Some(repair) = late {
                context.reserve_evaluations(count as u64);
                for (&row, trial) in rows[start..].iter().zip(trials.iter_mut()) {
                    repair.repair_in(
                        &mut trial.genes,
                        &mut OperatorContext::new(table, row, context),
                    )?;
                    Real::confine(bounds, &mut trial.genes);
                }
                context.release_evaluations(count as u64);
            }
            (self.evaluator).evaluate_for(
                PlacedBatch {
                    batch: trials,
                    place: Some((table, &rows[start..])),
                },
                context,
            )?;
            let individuals = Individual::all(table.table());
            for (&row, trial) in rows[start..].iter().zip(trials) {
                let own = &mut individuals[row];
                if !own.score.beats(&trial.score) {
                    trial.energy = own.energy;
                    std::mem::swap(own, trial);
                }
            }
        }
        Ok(())
    }

    /// What the trial of an individual with the control `own` is made with.
    #[inline]
    fn control(&self, own: Control, random: &mut Random) -> Control {
        let configured = || Control {
            weight: self.mutation.weight as f32,
            rate: self.crossover.rate() as f32,
        };
        match &self.adaptation {
            Some(adaptation) if own == Control::default() => adaptation.vary(configured(), random),
            Some(adaptation) => adaptation.vary(own, random),
            None => configured(),
        }
    }
}
