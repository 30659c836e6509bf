//! Crossovers whose child is a permutation again.

use std::cell::RefCell;
use std::ops::Range;

use agewright_container::Component;
use agewright_expression::Random;

use crate::operators::cuts;
use crate::operators::standard::Standard;
use crate::{Crossover, Permutation};

/// Keeps a random stretch of the first parent, and fills in the other genes in the second parent's order, going
/// round from the end of the stretch (OX). It suits tours, where what counts is which genes are adjacent.
#[derive(Component)]
#[component(provides = dyn Crossover<Permutation>)]
struct OrderCrossover {}

impl Crossover<Permutation> for OrderCrossover {
    fn cross(&self, first: &[u32], second: &[u32], child: &mut [u32], random: &mut Random) {
        in_order(first, second, stretch(child.len(), random), child);
    }
}

/// Partially mapped crossover: keeps a random stretch of the first parent, and leaves as many other genes as it can
/// where the second parent has them. It suits assignments, where what counts is each gene's position.
#[derive(Component)]
#[component(provides = dyn Crossover<Permutation>)]
struct PmxCrossover {}

impl Crossover<Permutation> for PmxCrossover {
    fn cross(&self, first: &[u32], second: &[u32], child: &mut [u32], random: &mut Random) {
        partially_mapped(first, second, stretch(child.len(), random), child);
    }
}

impl Standard for Permutation {
    fn cross(first: &[u32], second: &[u32], child: &mut [u32], random: &mut Random) {
        OrderCrossover {}.cross(first, second, child, random);
    }

    fn change(_: &usize, genes: &mut [u32], at: usize, random: &mut Random) {
        let other = (at + 1 + random.below(genes.len() - 1)) % genes.len();
        genes[at.min(other)..=at.max(other)].reverse();
    }
}

fn stretch(length: usize, random: &mut Random) -> Range<usize> {
    cuts(length + 1, random).map_or(0..0, |[start, end]| start..end)
}

/// Copies the stretch into `child`, and lends `fill` a table of each gene's position in that stretch, if it has one.
fn keeping(
    first: &[u32],
    kept: Range<usize>,
    child: &mut [u32],
    fill: impl FnOnce(&[Option<u32>], &mut [u32]),
) {
    thread_local! {
        static POSITIONS: RefCell<Vec<Option<u32>>> = RefCell::default();
    }
    POSITIONS.with_borrow_mut(|positions| {
        positions.clear();
        positions.resize(first.len(), None);
        for at in kept {
            child[at] = first[at];
            positions[first[at] as usize] = Some(at as u32);
        }
        fill(positions, child);
    });
}

fn in_order(first: &[u32], second: &[u32], kept: Range<usize>, child: &mut [u32]) {
    keeping(first, kept.clone(), child, |positions, child| {
        let round = second[kept.end..].iter().chain(&second[..kept.end]);
        let missing = round.filter(|&&gene| positions[gene as usize].is_none());
        for (at, &gene) in (kept.end..child.len()).chain(0..kept.start).zip(missing) {
            child[at] = gene;
        }
    });
}

fn partially_mapped(first: &[u32], second: &[u32], kept: Range<usize>, child: &mut [u32]) {
    keeping(first, kept.clone(), child, |positions, child| {
        for at in (0..kept.start).chain(kept.end..child.len()) {
            child[at] = second[at];
            while let Some(taken) = positions[child[at] as usize] {
                child[at] = second[taken as usize];
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn worked_examples() {
        let (first, second) = ([0, 1, 2, 3, 4, 5, 6], [3, 6, 5, 2, 0, 1, 4]);
        let mut child = [0; 7];
        in_order(&first, &second, 2..5, &mut child);
        assert_eq!(child, [5, 0, 2, 3, 4, 1, 6]);
        // The second parent's 3 is taken, and so is the 2 that it maps to; that maps to 5.
        partially_mapped(&first, &second, 2..5, &mut child);
        assert_eq!(child, [5, 6, 2, 3, 4, 1, 0]);
    }
}
