//! Who has children.

use agewright_container::Component;

use crate::{Litter, Reproduction};

/// Individuals have children when they have enough energy, and give each a share of it.
#[derive(Component)]
#[component(provides = dyn Reproduction)]
struct ThresholdReproduction {
    /// The least energy that each parent must have.
    #[property(default = 90)]
    threshold: u64,
    /// The children of a pair.
    #[property(default = 1, min = 1, max = 1000)]
    children: u32,
    /// The share of its energy that each of two parents gives to each child, rounded down.
    #[property(default = 0.25, min = 0, max = 1)]
    share: f64,
    /// The share that a lone parent gives to its one child, rounded down.
    #[property(default = 1.0 / 3.0, min = 0, max = 1)]
    lone_share: f64,
}

/// Energy is far below 2^63, and the signed conversions are single instructions.
fn part(share: f64, energy: u64) -> u64 {
    (share * energy as i64 as f64) as i64 as u64
}

impl Reproduction for ThresholdReproduction {
    fn least_energy(&self) -> u64 {
        self.threshold
    }

    fn mate(&self, litter: &mut Litter<'_>) {
        let gifts = litter.parents().map(|energy| part(self.share, energy));
        (0..self.children).for_each(|_| litter.add_child(gifts));
    }

    fn bud(&self, litter: &mut Litter<'_>) {
        litter.add_child([part(self.lone_share, litter.parents()[0]), 0]);
    }
}
