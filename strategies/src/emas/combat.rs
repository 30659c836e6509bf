//! Who wins a fight, and what the loser pays.

use agewright_container::Component;
use agewright_expression::Random;

use crate::{EnergyTransfer, Fight, Score};

/// The fitter wins. A tie goes to the one who picked the other.
#[derive(Component)]
#[component(provides = dyn Fight)]
struct FitterWins;

impl Fight for FitterWins {
    fn first_wins(&self, first: &Score, second: &Score, _: &mut Random) -> bool {
        !second.beats(first)
    }
}

/// The fitter wins with some probability, which weakens selection. A NaN fitness never beats a number.
#[derive(Component)]
#[component(provides = dyn Fight)]
struct StochasticFight {
    /// The probability that the fitter wins.
    #[property(default = 0.9, min = 0, max = 1)]
    probability: f64,
}

impl Fight for StochasticFight {
    fn first_wins(&self, first: &Score, second: &Score, random: &mut Random) -> bool {
        let fitter_wins =
            random.chance(self.probability) || first.cost().is_nan() || second.cost().is_nan();
        second.beats(first) != fitter_wins
    }
}

/// The loser pays a fixed amount, or all it has.
#[derive(Component)]
#[component(provides = dyn EnergyTransfer)]
struct ConstantTransfer {
    /// The amount.
    #[property(default = 20)]
    amount: u64,
}

impl EnergyTransfer for ConstantTransfer {
    fn stake(&self, _: u64) -> u64 {
        self.amount
    }
}

/// The loser pays a share of its energy, but no less than a minimum, so that it can run out.
#[derive(Component)]
#[component(provides = dyn EnergyTransfer)]
struct ProportionalTransfer {
    /// The share.
    #[property(default = 0.25, min = 0, max = 1)]
    share: f64,
    /// The least that a loser pays, if it has as much.
    #[property(default = 10)]
    minimum: u64,
}

impl EnergyTransfer for ProportionalTransfer {
    fn stake(&self, energy: u64) -> u64 {
        ((self.share * energy as f64) as u64).max(self.minimum)
    }
}
