//! Differential evolution, in which each individual tries a step along the difference between others.

mod adaptation;
mod crossover;
mod mutation;

use std::sync::Arc;

use agewright_agents::{Action, ActionOn, Agents, Context, Failure, Fate};
use agewright_container::{Component, Fault};
use agewright_expression::Random;

use self::adaptation::SelfAdaptation;
use self::mutation::DifferentialMutation;
use crate::generational::configured_size;
use crate::individual::Control;
use crate::problem::expect_one_objective;
use crate::ranking::Ranker;
use crate::{Evaluator, Individual, Real, Repair, Representation};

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

impl ActionOn for DifferentialEvolution {
    type State = Individual<Real>;

    fn act(
        &self,
        agents: &mut Agents<'_, Individual<Real>>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        context.with_scratch(|buffers: &mut Buffers, context| {
            let size = self.size.or_else(|| configured_size(agents));
            let rows = &mut buffers.rows;
            rows.clear();
            rows.extend(
                agents
                    .actors()
                    .filter(|&row| agents.fate(row) == Fate::Stays),
            );
            buffers
                .ranker
                .cull(rows, size.unwrap_or(usize::MAX), agents);
            self.evolve(agents.states_mut(), buffers, context)
        })
    }
}

impl DifferentialEvolution {
    fn init(&mut self) -> Result<(), Fault> {
        expect_one_objective(self.evaluator.problem(), "differential evolution")
    }

    fn evolve(
        &self,
        individuals: &mut [Individual<Real>],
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

        for start in (0..affordable).step_by(BATCH) {
            let trials = &mut trials[..BATCH.min(affordable - start)];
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
                if let Some(repair) = &self.repair {
                    repair.repair(&mut trial.genes, random);
                }
                Real::confine(bounds, &mut trial.genes);
            }
            self.evaluator.evaluate(trials, context)?;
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
