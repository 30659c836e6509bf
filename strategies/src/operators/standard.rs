//! Operators that suit whichever built-in representation the problem has.

use std::marker::PhantomData;

use agewright_container::Component;
use agewright_expression::Random;

use super::positional::{Loci, two_point};
use crate::{Bits, Crossover, Integer, Mutation, Permutation, Problem, Real, Representation};

/// A representation's way to cross and to mutate when nothing is known of the problem.
pub(crate) trait Standard: Representation {
    fn cross(
        first: &[Self::Gene],
        second: &[Self::Gene],
        child: &mut [Self::Gene],
        random: &mut Random,
    ) {
        two_point(first, second, child, random);
    }

    /// Changes the gene `at`.
    fn change(domain: &Self::Domain, genes: &mut [Self::Gene], at: usize, random: &mut Random);
}

/// Order crossover for permutations, and two-point crossover for reals, bits and integers.
#[derive(Component)]
#[component(provides = dyn Crossover<R>, when = dyn Problem<R>)]
struct StandardCrossover<R: Standard> {
    representation: PhantomData<R>,
}

impl<R: Standard> Crossover<R> for StandardCrossover<R> {
    fn cross(
        &self,
        first: &[R::Gene],
        second: &[R::Gene],
        child: &mut [R::Gene],
        random: &mut Random,
    ) {
        R::cross(first, second, child, random);
    }
}

/// Changes each gene with a small probability, in a way that fits the representation.
///
/// A real takes a Cauchy step whose median is 1/200 of its range. A bit flips. An integer moves by 1 or is drawn anew,
/// with equal chance. In a permutation, the stretch from the gene to a random other one is reversed.
#[derive(Component)]
#[component(provides = dyn Mutation<R>, when = dyn Problem<R>)]
struct StandardMutation<R: Standard> {
    #[flatten]
    loci: Loci<R>,
}

impl<R: Standard> Mutation<R> for StandardMutation<R> {
    fn mutate(&self, genes: &mut [R::Gene], random: &mut Random) {
        let domain = self.loci.problem.domain();
        self.loci.each(genes.len(), random, |at, random| {
            R::change(domain, genes, at, random)
        });
    }
}

crate::__classes::register!(
    StandardCrossover<Real>,
    StandardCrossover<Bits>,
    StandardCrossover<Integer>,
    StandardCrossover<Permutation>,
    StandardMutation<Real>,
    StandardMutation<Bits>,
    StandardMutation<Integer>,
    StandardMutation<Permutation>,
);
