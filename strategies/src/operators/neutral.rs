//! Operators that need to know nothing of the representation.

use std::marker::PhantomData;
use std::sync::Arc;

use agewright_container::Component;
use agewright_expression::Random;

use crate::{Crossover, Initialization, Mutation, Problem, Representation};

/// Draws each first solution uniformly from the problem's domain.
#[derive(Component)]
#[component(provides = dyn Initialization<R>, when = dyn Problem<R>)]
pub struct UniformInitialization<R: Representation> {
    /// The problem.
    #[inject]
    problem: Arc<dyn Problem<R>>,
}

impl<R: Representation> Initialization<R> for UniformInitialization<R> {
    fn initialize(&self, genes: &mut [R::Gene], random: &mut Random) {
        R::sample(self.problem.domain(), genes, random);
    }
}

/// Copies the first parent.
#[derive(Component)]
#[component(provides = dyn Crossover<R>, when = dyn Problem<R>)]
pub struct NoCrossover<R: Representation> {
    representation: PhantomData<R>,
}

impl<R: Representation> Crossover<R> for NoCrossover<R> {
    fn cross(&self, first: &[R::Gene], _: &[R::Gene], child: &mut [R::Gene], _: &mut Random) {
        child.copy_from_slice(first);
    }
}

/// Leaves the genes as they are.
#[derive(Component)]
#[component(provides = dyn Mutation<R>, when = dyn Problem<R>)]
pub struct NoMutation<R: Representation> {
    representation: PhantomData<R>,
}

impl<R: Representation> Mutation<R> for NoMutation<R> {
    fn mutate(&self, _: &mut [R::Gene], _: &mut Random) {}
}
