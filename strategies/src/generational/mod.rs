//! Algorithms in which a whole population is ranked and renewed: the genetic algorithm and NSGA-II.

pub mod generation;
pub mod migration;
mod replacement;
mod selection;

use agewright_container::Fault;
use agewright_expression::Random;

use crate::Score;

/// Chooses the parents of a generation.
pub trait Selection: Send + Sync {
    /// Called while wiring. It may refuse a problem with so many objectives.
    fn check(&self, _objectives: usize) -> Result<(), Fault> {
        Ok(())
    }

    /// Overwrites `parents` with places in `ranked`, which holds at least one score and starts with the best.
    fn select(
        &self,
        ranked: &mut dyn ExactSizeIterator<Item = &Score>,
        parents: &mut [usize],
        random: &mut Random,
    );
}

/// Decides how much of a population is renewed in a generation.
pub trait Replacement: Send + Sync {
    /// How many children a population of `size` has.
    fn children(&self, size: usize) -> usize;

    /// How many of its best members compete with the children for the places. More do if places would stay empty.
    fn contenders(&self, size: usize) -> usize;
}
