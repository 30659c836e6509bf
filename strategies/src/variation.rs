//! How a child's genes come from its parents'.

use std::sync::Arc;

use agewright_agents::{Agents, Context, Failure};
use agewright_config_model::memory;
use agewright_container::Component;
use agewright_expression::Random;
use agewright_rules::AgentPlace;

use crate::individual::Control;
use crate::{Crossover, Evaluator, Individual, Mutation, OperatorContext, Repair, Representation};

/// The members that make children's genes. Take them in with `#[flatten]`.
#[derive(Component)]
#[component(part)]
pub struct Variation<R: Representation> {
    /// Mixes the genes of two parents.
    #[inject]
    crossover: Arc<dyn Crossover<R>>,
    /// Changes each child.
    #[inject]
    mutation: Arc<dyn Mutation<R>>,
    /// Deals with genes that leave their bounds. Without one they are clamped.
    #[inject]
    repair: Option<Arc<dyn Repair<R>>>,
}

/// Gives the rows of a child's parents and its energy, by its number.
type NextChild<'a> = &'a dyn Fn(usize, &mut Random) -> ([usize; 2], u64);

/// Copies of the genes of two parents, the genes of their child, and the rows of the children.
struct Buffers<R: Representation>([Vec<R::Gene>; 3], Vec<usize>);

impl<R: Representation> Default for Buffers<R> {
    fn default() -> Self {
        Self(Default::default(), Vec::new())
    }
}

impl<R: Representation> Variation<R> {
    /// Overwrites `child`: crossover, or a copy of a lone parent, then mutation. The result lies in `domain`.
    #[inline]
    pub fn breed(
        &self,
        first: &[R::Gene],
        second: Option<&[R::Gene]>,
        child: &mut [R::Gene],
        domain: &R::Domain,
        random: &mut Random,
    ) {
        match second {
            Some(second) => self.crossover.cross(first, second, child, random),
            None => child.copy_from_slice(first),
        }
        self.mutation.mutate(child, random);
        if let Some(repair) = &self.repair {
            repair.repair(child, random);
        }
        R::confine(domain, child);
    }

    /// Adds a newborn of the individuals in two rows, or of one if they are the same. It is yet to be evaluated.
    #[inline(always)]
    pub fn bear(
        &self,
        agents: &mut Agents<'_, Individual<R>>,
        [first, second]: [usize; 2],
        energy: u64,
        domain: &R::Domain,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let mut child = agents
            .recycle()
            .unwrap_or_else(|| Individual::blank(R::length(domain)));
        let individuals = agents.states();
        let mate = (first != second).then(|| &*individuals[second].genes);
        self.breed(
            &individuals[first].genes,
            mate,
            &mut child.genes,
            domain,
            context.random(),
        );
        (child.energy, child.control) = (energy, Control::default());
        // If the run fails before the evaluation, the genes must not be reported with a dead individual's score.
        child.score.forget();
        agents.spawn(first, child, context).map(drop)
    }

    /// Whether an operator needs more than genes, so that children must be made by [`bear_all`](Self::bear_all).
    pub(crate) fn needs_context(&self) -> bool {
        self.crossover.needs_context()
            || self.mutation.needs_context()
            || self
                .repair
                .as_ref()
                .is_some_and(|repair| repair.needs_context())
    }

    /// Adds and evaluates `count` newborns, for which the budget must have room.
    pub(crate) fn bear_all(
        &self,
        place: &mut AgentPlace<'_>,
        count: usize,
        next: NextChild<'_>,
        evaluator: &Evaluator<R>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let (domain, crosses_in_context) =
            (evaluator.problem().domain(), self.crossover.needs_context());
        context.with_scratch(|Buffers::<R>([one, other, child], rows), context| {
            child.resize(R::length(domain), R::Gene::default());
            rows.clear();
            memory::reserve(rows, count, "the newborns")?;
            context.reserve_evaluations(count as u64);
            for number in 0..count {
                let (parents @ [first, second], energy) = next(number, context.random());
                let row = Individual::<R>::spawn_copy(place.table(), first, context)?;
                let individuals = Individual::<R>::all(place.table());
                (individuals[row].energy, individuals[row].control) = (energy, Control::default());
                individuals[row].score.forget();
                let genes = [&individuals[first].genes, &individuals[second].genes];
                match first == second {
                    true => child.copy_from_slice(genes[0]),
                    false if crosses_in_context => {
                        genes[0][..].clone_into(one);
                        genes[1][..].clone_into(other);
                    }
                    false => self
                        .crossover
                        .cross(genes[0], genes[1], child, context.random()),
                }
                let mut at = OperatorContext {
                    parents,
                    ..OperatorContext::new(place, row, context)
                };
                if first != second && crosses_in_context {
                    self.crossover.cross_in(one, other, child, &mut at)?;
                }
                self.mutation.mutate_in(child, &mut at)?;
                self.repair
                    .iter()
                    .try_for_each(|repair| repair.repair_in(child, &mut at))?;
                R::confine(domain, child);
                Individual::<R>::all(place.table())[row]
                    .genes
                    .copy_from_slice(child);
                rows.push(row);
            }
            context.release_evaluations(count as u64);
            evaluator.evaluate_rows(place, rows, context)
        })
    }
}

/// Repairs the genes in some rows, and confines them to the domain. Each row keeps one evaluation for itself.
pub(crate) fn repair_rows<R: Representation>(
    repair: Option<&dyn Repair<R>>,
    domain: &R::Domain,
    place: &mut AgentPlace<'_>,
    rows: &[usize],
    context: &mut Context,
) -> Result<(), Failure> {
    let mut genes = Vec::new();
    context.reserve_evaluations(rows.len() as u64);
    for &row in rows {
        if let Some(repair) = repair {
            Individual::<R>::all(place.table())[row].genes[..].clone_into(&mut genes);
            repair.repair_in(&mut genes, &mut OperatorContext::new(place, row, context))?;
            Individual::<R>::all(place.table())[row]
                .genes
                .copy_from_slice(&genes);
        }
        R::confine(domain, &mut Individual::<R>::all(place.table())[row].genes);
    }
    context.release_evaluations(rows.len() as u64);
    Ok(())
}
