//! The evolutionary multi-agent system, in which selection comes from individuals fighting over energy.

mod combat;
pub mod death;
pub mod encounter;
pub mod flocks;
mod pairing;
mod reproduction;
pub mod standing;

use agewright_agents::{Actors, Surroundings};
use agewright_expression::Random;

use crate::Score;

/// Decides who meets whom in a step.
pub trait Pairing: Send + Sync {
    /// Appends the rows of each meeting, among `size` individuals. One who finds nobody is paired with itself.
    fn pair(
        &self,
        actors: Actors<'_>,
        size: usize,
        surroundings: Surroundings<'_>,
        random: &mut Random,
        pairs: &mut Vec<[usize; 2]>,
    );
}

/// Decides who wins a fight.
pub trait Fight: Send + Sync {
    /// Whether the one who picked the other wins.
    fn first_wins(&self, first: &Score, second: &Score, random: &mut Random) -> bool;
}

/// Decides what the loser of a fight pays.
pub trait EnergyTransfer: Send + Sync {
    /// What a loser with this energy owes. It pays no more than it has.
    fn stake(&self, energy: u64) -> u64;
}

/// Decides whether individuals have children, how many, and with how much energy.
pub trait Reproduction: Send + Sync {
    /// The least energy that each parent needs. `mate` and `bud` are not called for one with less.
    fn least_energy(&self) -> u64 {
        0
    }

    /// Two have met. If they add no child to the litter, they fight.
    fn mate(&self, litter: &mut Litter<'_>);

    /// One has found nobody to meet. The litter's second parent has no energy.
    fn bud(&self, litter: &mut Litter<'_>);
}

/// The children of one meeting. Their energy comes from their parents', so the total cannot change.
pub struct Litter<'a> {
    parents: [u64; 2],
    /// The energy of each child.
    children: &'a mut Vec<u64>,
    /// How many children the budget of evaluations allows.
    room: u64,
}

impl Litter<'_> {
    /// The energy that each parent has left.
    #[inline]
    pub fn parents(&self) -> [u64; 2] {
        self.parents
    }

    /// Adds a child, to which each parent gives so much energy or all it has; unless the budget is used up.
    #[inline]
    pub fn add_child(&mut self, gifts: [u64; 2]) {
        if (self.children.len() as u64) < self.room {
            let gifts = [gifts[0].min(self.parents[0]), gifts[1].min(self.parents[1])];
            self.parents = [self.parents[0] - gifts[0], self.parents[1] - gifts[1]];
            self.children.push(gifts[0] + gifts[1]);
        }
    }
}
