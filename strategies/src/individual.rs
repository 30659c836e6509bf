//! The agent that carries a solution.

use std::sync::Arc;

use agewright_agents::{Action, Agent, AgentType, Context, Failure, Field, State};
use agewright_config_model::memory;
use agewright_container::{Component, Wired};
use serde::{Deserialize, Serialize};

use crate::{Evaluator, Initialization, Problem, Representation, Score};

/// The state of an individual.
#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
#[non_exhaustive]
pub struct Individual<R: Representation> {
    /// Its solution.
    pub genes: Box<[R::Gene]>,
    /// How good that is.
    pub score: Score,
    /// Its energy, in whole units so that the total is conserved exactly.
    pub energy: u64,
    pub(crate) control: Control,
}

/// The weight F and the crossover rate CR with which differential evolution made a solution; zero for any other.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Control {
    pub weight: f32,
    pub rate: f32,
}

impl<R: Representation> Individual<R> {
    /// An individual with `length` genes that are yet to be set and evaluated, and no energy.
    pub fn blank(length: usize) -> Self {
        memory::claim::<R::Gene>(length, "the genes of the individuals")
            .unwrap_or_else(Failure::raise);
        Self {
            genes: vec![R::Gene::default(); length].into(),
            score: Score::default(),
            energy: 0,
            control: Control::default(),
        }
    }

    /// Becomes a copy of `other`, whose genes are as many, with no energy.
    pub(crate) fn imitate(&mut self, other: &Self) {
        self.genes.copy_from_slice(&other.genes);
        self.score.clone_from(&other.score);
        (self.energy, self.control) = (0, other.control);
    }
}

impl<R: Representation> State for Individual<R> {
    fn fields() -> Vec<Field<Self>> {
        vec![
            Field::number("fitness", |this| this.score.fitness()),
            Field::number("energy", |this: &Self| this.energy as f64).settable(|this, energy| {
                let fits = energy.fract() == 0.0 && (0.0..=1e12).contains(&energy);
                fits.then(|| this.energy = energy as u64)
                    .ok_or("a whole number from 0 to 1e12")
            }),
            Field::number("violation", |this| this.score.violation()),
            Field::vector("objectives", |this, values| {
                values.extend(this.score.objectives())
            }),
            Field::vector("genes", |this, values| {
                values.extend(
                    this.genes
                        .iter()
                        .map(|&gene| R::show(gene).as_f64().unwrap_or(f64::NAN)),
                );
            }),
        ]
    }
}

/// An agent that carries one solution of the problem, its fitness, and some energy.
///
/// Its fields are `fitness`, `energy`, `violation`, `genes` and `objectives`, and any `Field` inside it. Rules can set its
/// `energy`.
#[derive(Component)]
#[component(name = "Individual", provides = dyn Agent, prototype, when = dyn Problem<R>)]
pub struct IndividualType<R: Representation> {
    /// The energy of each of the first individuals.
    #[property(default = 100, max = 1e9)]
    energy: u64,
    /// What it does in each step, in order.
    #[inject]
    actions: Vec<Wired<dyn Action>>,
    /// Makes the first solutions.
    #[inject]
    initialization: Arc<dyn Initialization<R>>,
    #[flatten]
    evaluator: Evaluator<R>,
}

impl<R: Representation> AgentType for IndividualType<R> {
    type State = Individual<R>;

    fn create(&self, context: &mut Context) -> Result<Individual<R>, Failure> {
        let problem = self.evaluator.problem();
        let mut individual = Individual {
            energy: self.energy,
            ..Individual::blank(problem.dimension())
        };
        self.initialization
            .initialize(&mut individual.genes, context.random());
        R::confine(problem.domain(), &mut individual.genes);
        Ok(individual)
    }

    /// Where a workplace's share of the budget is smaller than its population, the rest stay unevaluated.
    fn complete(
        &self,
        individuals: &mut [Individual<R>],
        context: &mut Context,
    ) -> Result<(), Failure> {
        let affordable = context.evaluations_left().min(individuals.len() as u64) as usize;
        self.evaluator
            .evaluate(&mut individuals[..affordable], context)
    }

    fn actions(&self) -> &[Wired<dyn Action>] {
        &self.actions
    }

    /// Solutions of different problems are never crossed.
    fn species(&self) -> usize {
        self.evaluator.problem().site().id()
    }

    fn shape(&self) -> usize {
        let problem = self.evaluator.problem();
        problem.dimension() ^ problem.objectives().reverse_bits()
    }
}
