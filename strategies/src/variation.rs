//! How a child's genes come from its parents'.

use std::sync::Arc;

use agewright_agents::{Agents, Context, Failure};
use agewright_container::Component;
use agewright_expression::Random;

use crate::individual::Control;
use crate::{Crossover, Individual, Mutation, Repair, Representation};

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
}
