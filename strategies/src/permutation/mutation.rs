//! Mutations that rearrange a permutation.

use agewright_container::Component;
use agewright_expression::Random;

use crate::operators::cuts;
use crate::{Mutation, Permutation};

macro_rules! rearrangements {
    ($($(#[$doc:meta])* $class:ident, $rule:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Component)]
        #[component(provides = dyn Mutation<Permutation>)]
        struct $class {
            /// The probability that a child is changed.
            #[property(default = 1, min = 0, max = 1)]
            probability: f64,
        }

        impl Mutation<Permutation> for $class {
            fn mutate(&self, genes: &mut [u32], random: &mut Random) {
                if random.chance(self.probability)
                    && let Some([first, last]) = cuts(genes.len(), random)
                {
                    $rule(&mut genes[first..=last], random);
                }
            }
        }
    )*};
}

rearrangements! {
    /// Swaps two random genes.
    SwapMutation, swap_ends;
    /// Reverses a random stretch of genes.
    InversionMutation, invert;
    /// Moves one random gene to another position.
    InsertionMutation, move_an_end;
    /// Shuffles a random stretch of genes.
    ScrambleMutation, scramble;
    /// Swaps two adjacent random stretches of genes, and reverses neither. In a tour this is the kick of iterated
    /// local search that no single 2-opt move undoes.
    SegmentSwapMutation, swap_parts;
}

// Each rule is given a stretch of at least two genes.

fn swap_ends(stretch: &mut [u32], _: &mut Random) {
    stretch.swap(0, stretch.len() - 1);
}

fn invert(stretch: &mut [u32], _: &mut Random) {
    stretch.reverse();
}

fn move_an_end(stretch: &mut [u32], random: &mut Random) {
    if random.chance(0.5) {
        stretch.rotate_left(1)
    } else {
        stretch.rotate_right(1)
    }
}

fn scramble(stretch: &mut [u32], random: &mut Random) {
    random.shuffle(stretch);
}

fn swap_parts(stretch: &mut [u32], random: &mut Random) {
    stretch.rotate_left(1 + random.below(stretch.len() - 1));
}
