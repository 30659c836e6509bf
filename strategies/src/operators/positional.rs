//! Operators that treat each position of a solution on its own.

use std::hint::select_unpredictable;
use std::marker::PhantomData;
use std::sync::Arc;

use agewright_container::{Component, Fault};
use agewright_expression::{Gaps, Random};

use super::cuts;
use crate::{Crossover, Problem, Representation};

/// Takes the genes before a random cut from the first parent, and the rest from the second.
#[derive(Component)]
#[component(provides = dyn Crossover<R>, when = dyn Problem<R>)]
pub struct OnePointCrossover<R: Representation> {
    representation: PhantomData<R>,
}

impl<R: Representation> Crossover<R> for OnePointCrossover<R> {
    fn cross(
        &self,
        first: &[R::Gene],
        second: &[R::Gene],
        child: &mut [R::Gene],
        random: &mut Random,
    ) {
        let cut = 1 + random.below(child.len().max(2) - 1);
        child[..cut].copy_from_slice(&first[..cut]);
        child[cut..].copy_from_slice(&second[cut..]);
    }
}

/// Takes the genes between two random cuts from the second parent, and the rest from the first.
#[derive(Component)]
#[component(provides = dyn Crossover<R>, when = dyn Problem<R>)]
pub struct TwoPointCrossover<R: Representation> {
    representation: PhantomData<R>,
}

impl<R: Representation> Crossover<R> for TwoPointCrossover<R> {
    fn cross(
        &self,
        first: &[R::Gene],
        second: &[R::Gene],
        child: &mut [R::Gene],
        random: &mut Random,
    ) {
        two_point(first, second, child, random);
    }
}

pub(super) fn two_point<G: Copy>(first: &[G], second: &[G], child: &mut [G], random: &mut Random) {
    child.copy_from_slice(first);
    // A cut follows each gene, the last too, as if the genes stood in a ring.
    if let Some([before, last]) = cuts(child.len(), random) {
        child[before + 1..=last].copy_from_slice(&second[before + 1..=last]);
    }
}

/// Takes each gene from either parent with equal chance.
#[derive(Component)]
#[component(provides = dyn Crossover<R>, when = dyn Problem<R>)]
pub struct UniformCrossover<R: Representation> {
    representation: PhantomData<R>,
}

impl<R: Representation> Crossover<R> for UniformCrossover<R> {
    fn cross(
        &self,
        first: &[R::Gene],
        second: &[R::Gene],
        child: &mut [R::Gene],
        random: &mut Random,
    ) {
        for ((child, first), second) in child
            .chunks_mut(64)
            .zip(first.chunks(64))
            .zip(second.chunks(64))
        {
            let coins = random.bits();
            for (at, gene) in child.iter_mut().enumerate() {
                *gene = [first, second][(coins >> at & 1) as usize][at];
            }
        }
    }
}

/// The members of a mutation that changes a few random genes.
#[derive(Component)]
#[component(part, init = Self::init)]
pub(crate) struct Loci<R: Representation> {
    /// The probability that each gene changes; without it, one over their number. At least one gene changes, unless
    /// this is 0.
    #[property(min = 0, max = 1)]
    rate: Option<f64>,
    /// The problem.
    #[inject]
    pub problem: Arc<dyn Problem<R>>,
    gaps: Option<Gaps>,
}

impl<R: Representation> Loci<R> {
    fn init(&mut self) -> Result<(), Fault> {
        let rate = self.rate.unwrap_or(1.0 / self.problem.dimension() as f64);
        self.gaps = (rate > 0.0).then(|| Gaps::new(rate));
        Ok(())
    }

    /// The positions of the genes that can change.
    pub fn changeable(&self) -> std::ops::Range<usize> {
        0..self.gaps.as_ref().map_or(0, |_| self.problem.dimension())
    }

    /// Calls `change` with the position of each gene that is to change.
    #[inline]
    pub fn each(
        &self,
        length: usize,
        random: &mut Random,
        mut change: impl FnMut(usize, &mut Random),
    ) {
        let Some(gaps) = &self.gaps else { return };
        // If the first gap passes over every gene, a random one changes, and no other. That cannot be predicted, so
        // both are drawn.
        let (first, any) = (gaps.next(random), random.below(length));
        let (mut at, end) = select_unpredictable(first < length, (first, length), (any, 0));
        loop {
            let next = gaps.next(random).saturating_add(at + 1);
            change(at, random);
            if next >= end {
                return;
            }
            at = next;
        }
    }
}
