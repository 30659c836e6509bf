//! The strategies that make and change genes.

pub mod combined;
pub mod neutral;
pub mod positional;
pub mod standard;
pub mod step;

use agewright_agents::Failure;
use agewright_expression::Random;

use crate::Representation;

/// Makes the first solutions.
pub trait Initialization<R: Representation>: Send + Sync {
    /// Overwrites all of `genes`.
    fn initialize(&self, genes: &mut [R::Gene], random: &mut Random);
}

/// Makes one child of two parents.
pub trait Crossover<R: Representation>: Send + Sync {
    /// Overwrites all of `child`. The three slices have one length.
    fn cross(
        &self,
        first: &[R::Gene],
        second: &[R::Gene],
        child: &mut [R::Gene],
        random: &mut Random,
    );
}

/// Changes a solution at random.
pub trait Mutation<R: Representation>: Send + Sync {
    /// Changes `genes`. They may leave their bounds, and are brought back afterwards.
    fn mutate(&self, genes: &mut [R::Gene], random: &mut Random);
}

/// Brings genes that have left their bounds back within them.
pub trait Repair<R: Representation>: Send + Sync {
    /// Changes the genes that are out of bounds.
    fn repair(&self, genes: &mut [R::Gene], random: &mut Random);
}

/// Improves each new solution before its one counted evaluation.
pub trait LocalSearch<R: Representation>: Send + Sync {
    /// Changes `genes` for the better. To try a move on the problem, make an [`Evaluation`](crate::Evaluation::new).
    fn improve(&self, genes: &mut [R::Gene], random: &mut Random) -> Result<(), Failure>;
}

/// Two different numbers below `places`, the smaller first; all pairs are equally likely.
pub(crate) fn cuts(places: usize, random: &mut Random) -> Option<[usize; 2]> {
    (places >= 2).then(|| {
        let (one, other) = (random.below(places), random.below(places - 1));
        if other < one {
            [other, one]
        } else {
            [one, other + 1]
        }
    })
}
