//! The agent that carries a solution.

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

use agewright_agents::{
    Action, Agent, AgentType, Context, Failure, Field, NamedValues, Newborns, State, Table,
    Workplace,
};
use agewright_config_model::memory;
use agewright_container::{Component, Wired};
use agewright_expression::{Member, Random, count_member};
use agewright_rules::{AgentPlace, AgentSupport};
use serde::{Deserialize, Serialize};

use crate::language::GivenGenes;
use crate::representation::read_solution;
use crate::variation::repair_rows;
use crate::{Evaluator, Initialization, OperatorContext, Problem, Repair, Representation, Score};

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

    /// Where its energy is, for machine code.
    pub(crate) fn energy_member() -> Member {
        count_member!(Self, energy)
    }

    /// Those of a table of such individuals, with the newborns.
    #[inline]
    pub(crate) fn all(table: &mut Table) -> &mut [Self] {
        table
            .states_mut()
            .expect("wiring has checked the type of the agents")
            .0
    }

    /// Adds a newborn that is a copy of the one in row `parent`, with no energy, and gives its row.
    pub(crate) fn spawn_copy(
        table: &mut Table,
        parent: usize,
        context: &mut Context,
    ) -> Result<usize, Failure> {
        table.spawn(parent, context, |all: &[Self], spare| {
            let mut child = spare.unwrap_or_else(|| Self::blank(all[parent].genes.len()));
            child.imitate(&all[parent]);
            child
        })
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
        let [fitness, violation] = Score::members::<Self>(std::mem::offset_of!(Self, score));
        vec![
            Field::number("fitness", |this: &Self| this.score.fitness()).in_place(fitness),
            Field::number("energy", |this: &Self| this.energy as f64)
                .in_place(Self::energy_member())
                .settable(|this, energy| {
                    let fits = energy.fract() == 0.0 && (0.0..=1e12).contains(&energy);
                    fits.then(|| this.energy = energy as u64)
                        .ok_or("a whole number from 0 to 1e12")
                }),
            Field::number("violation", |this: &Self| this.score.violation()).in_place(violation),
            Field::vector("objectives", |this, values| {
                values.extend(this.score.objectives())
            }),
            Field::vector("genes", |this: &Self, values| {
                R::to_numbers(&this.genes, values)
            }),
        ]
    }
}

/// An agent that carries one solution of the problem, its fitness, and some energy.
///
/// Its fields are `fitness`, `energy`, `violation`, `genes`, `objectives` and `age`, and any `Field` inside it. Rules can set its
/// `energy` and its `genes`.
#[derive(Component)]
#[component(name = "Individual", provides = dyn Agent, prototype, when = dyn Problem<R>)]
pub struct IndividualType<R: Representation> {
    /// The energy of each of the first individuals.
    #[property(default = 100, max = 1e9, at_start)]
    energy: u64,
    /// What it does in each step, in order.
    #[inject]
    actions: Vec<Wired<dyn Action>>,
    /// Makes the first solutions.
    #[inject]
    initialization: Arc<dyn Initialization<R>>,
    /// Deals with the genes that rules set. Without one they are clamped.
    #[inject(lenient)]
    repair: Option<Arc<dyn Repair<R>>>,
    #[flatten]
    pub(crate) evaluator: Evaluator<R>,
}

fn place_of<'a>(newborns: &'a mut Newborns<'_>) -> AgentPlace<'a> {
    AgentPlace {
        aggregate: newborns.aggregate,
        table: newborns.table,
        surroundings: None,
    }
}

fn fields_read_score(newborns: &Newborns<'_>) -> bool {
    (newborns.fields)
        .is_some_and(|fields| fields.starts_from(&["fitness", "violation", "objectives", "best"]))
}

impl<R: Representation> IndividualType<R> {
    pub(crate) fn repair_rows(
        &self,
        place: &mut AgentPlace<'_>,
        rows: &[usize],
        context: &mut Context,
    ) -> Result<(), Failure> {
        repair_rows(
            self.repair.as_deref(),
            self.evaluator.problem().domain(),
            place,
            rows,
            context,
        )
    }

    /// Gives the one newborn of a `Spawn` the genes that this has set, and says whether there are any.
    fn take_given_genes(
        &self,
        newborns: &mut Newborns<'_>,
        context: &mut Context,
    ) -> Result<bool, Failure> {
        let GivenGenes(Some(numbers)) = context.with_scratch(|given, _| std::mem::take(given))
        else {
            return Ok(false);
        };
        let table = &mut newborns.aggregate.tables_mut()[newborns.table];
        let genes = &mut Individual::<R>::all(table)[newborns.rows.start].genes;
        read_solution::<R>(self.evaluator.problem().domain(), &numbers, genes).map_err(
            |cause| Failure::new(format!("the genes that this gives are not valid: {cause}")),
        )?;
        Ok(true)
    }

    /// The rows that the workplace's share of the budget pays for, repaired if they need it. The rest stay unevaluated.
    fn affordable_rows(
        &self,
        newborns: &mut Newborns<'_>,
        needs_repair: bool,
        context: &mut Context,
    ) -> Result<Range<usize>, Failure> {
        let count = context.evaluations_left().min(newborns.rows.len() as u64) as usize;
        let rows = newborns.rows.start..newborns.rows.start + count;
        if needs_repair {
            self.repair_rows(
                &mut place_of(newborns),
                &Vec::from_iter(rows.clone()),
                context,
            )?;
        }
        Ok(rows)
    }

    /// Scores `rows`, and then starts the fields. A local search that may read those comes last.
    fn evaluate_before_fields(
        &self,
        newborns: &mut Newborns<'_>,
        rows: Range<usize>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let (early, late) = match self.evaluator.local_search() {
            Some(search) if search.needs_context() => (None, Some(search)),
            search => (search, None),
        };
        let individuals = Individual::all(&mut newborns.aggregate.tables_mut()[newborns.table]);
        (self.evaluator).evaluate_after(early, &mut individuals[rows.clone()], context)?;
        newborns.start_fields(context)?;
        if let Some(search) = late {
            for row in rows {
                (self.evaluator).search_living(search, &mut place_of(newborns), row, context)?;
            }
        }
        Ok(())
    }

    /// Makes the first genes with an initialization that needs its context. Each individual keeps one evaluation for itself.
    fn initialize(
        &self,
        newborns: &mut Newborns<'_>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let (rows, problem) = (newborns.rows.clone(), self.evaluator.problem());
        let (mut place, mut genes) = (
            place_of(newborns),
            Individual::<R>::blank(problem.dimension()).genes,
        );
        let reserved = context.evaluations_left().min(rows.len() as u64);
        context.reserve_evaluations(reserved);
        for row in rows {
            // A formula that the budget fails leaves the genes as they are.
            R::sample(
                problem.domain(),
                &mut genes,
                &mut Random::derive(context.seed(), row as u64),
            );
            (self.initialization).initialize_in(
                &mut genes,
                &mut OperatorContext::new(&mut place, row, context),
            )?;
            R::confine(problem.domain(), &mut genes);
            Individual::<R>::all(place.table())[row]
                .genes
                .copy_from_slice(&genes);
        }
        context.release_evaluations(reserved);
        Ok(())
    }
}

impl<R: Representation> AgentType for IndividualType<R> {
    type State = Individual<R>;

    fn create(&self, context: &mut Context) -> Result<Individual<R>, Failure> {
        let problem = self.evaluator.problem();
        let mut individual = Individual {
            energy: self.energy,
            ..Individual::blank(problem.dimension())
        };
        if !self.initialization.needs_context() {
            (self.initialization).initialize(&mut individual.genes, context.random());
            R::confine(problem.domain(), &mut individual.genes);
        }
        Ok(individual)
    }

    /// A repair and a local search may read the fields, which therefore start first, unless their first values read the score.
    fn start(&self, newborns: &mut Newborns<'_>, context: &mut Context) -> Result<(), Failure> {
        let is_given = self.take_given_genes(newborns, context)?;
        if !is_given && self.initialization.needs_context() {
            self.initialize(newborns, context)?;
        }
        let repair = self.repair.as_deref();
        let needs_repair = is_given || repair.is_some_and(Repair::repairs_first_solutions);
        let may_read_fields = self.evaluator.needs_context()
            || needs_repair && repair.is_some_and(Repair::needs_context);
        if may_read_fields && !fields_read_score(newborns) {
            newborns.start_fields(context)?;
            let rows = Vec::from_iter(self.affordable_rows(newborns, needs_repair, context)?);
            return (self.evaluator).evaluate_rows(&mut place_of(newborns), &rows, context);
        }
        let rows = self.affordable_rows(newborns, needs_repair, context)?;
        self.evaluate_before_fields(newborns, rows, context)
    }

    fn rule_support(self: Arc<Self>) -> Option<Box<dyn Any>> {
        Some(Box::new(self as Arc<dyn AgentSupport>))
    }

    fn named_values(&self) -> Option<&dyn NamedValues> {
        Some(self.evaluator.problem().named_genes()?)
    }

    fn restored(&self, workplaces: &[Workplace]) -> Result<(), Failure> {
        let policy = self.evaluator.problem().policy();
        policy.map_or(Ok(()), |policy| policy.share_restored(workplaces))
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
