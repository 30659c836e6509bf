//! Random streams that give the same draws on every CPU.

#[cfg(test)]
mod tests;
mod ziggurat;

use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

use crate::maths;

/// What [`Random::of_row`] counts by, and the bits that it turns.
pub(crate) const ROW_CONSTANTS: [u64; 2] = [0xA076_1D64_78BD_642F, 0xE703_7ED1_A0B4_28DB];

/// A stream of random numbers from Xoshiro256++. Its whole state serialises.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Random(Xoshiro256PlusPlus);

impl Random {
    /// The stream of a seed.
    #[inline]
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// One of a seed's many independent streams. No two pairs of arguments start from the same state.
    #[inline]
    pub fn derive(seed: u64, stream: u64) -> Self {
        const STEP: u64 = 0x9E37_79B9_7F4A_7C15;
        // A Feistel network: it can be undone, and each word depends on both arguments.
        let (mut left, mut right) = (seed ^ mix(stream.wrapping_add(STEP)), stream);
        let mut state = [0; 32];
        for (round, word) in (2u64..).zip(state.chunks_exact_mut(8)) {
            (left, right) = (
                right ^ mix(left.wrapping_add(STEP.wrapping_mul(round))),
                left,
            );
            word.copy_from_slice(&left.to_le_bytes());
        }
        Self(Xoshiro256PlusPlus::from_seed(state))
    }

    /// The stream of one of many rows, for a key that is random. It costs far less to make than those above.
    #[inline]
    #[doc(hidden)]
    pub fn of_row(key: u64, row: usize) -> Self {
        // Each row takes four outputs of the generator wyrand, whose state only counts.
        let [step, pattern] = ROW_CONSTANTS;
        let mut state = [0; 32];
        for (at, word) in (4 * row as u64..).zip(state.chunks_exact_mut(8)) {
            let count = key.wrapping_add(at.wrapping_mul(step));
            let product = u128::from(count) * u128::from(count ^ pattern);
            word.copy_from_slice(&((product >> 64) as u64 ^ product as u64).to_le_bytes());
        }
        Self(Xoshiro256PlusPlus::from_seed(state))
    }

    /// 64 random bits.
    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// A uniform number in `[0, 1)`.
    #[inline]
    pub fn unit(&mut self) -> f64 {
        unit_of(self.bits())
    }

    /// A uniform whole number below `n`, or 0 if `n` is 0. No value's probability is off by more than 2^-64.
    #[inline]
    pub fn below(&mut self, n: usize) -> usize {
        ((u128::from(self.bits()) * n as u128) >> 64) as usize
    }

    /// A uniform number from `low` to `high`.
    #[inline]
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.unit()
    }

    /// True with the given probability.
    #[inline]
    pub fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    /// Puts `items` in a uniformly random order.
    #[inline]
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        // A copy stays in registers.
        let mut own = self.clone();
        for last in (1..items.len()).rev() {
            items.swap(last, own.below(last + 1));
        }
        *self = own;
    }

    /// A normal number with mean 0 and standard deviation 1.
    #[inline]
    pub fn normal(&mut self) -> f64 {
        ziggurat::normal(self)
    }

    /// A Cauchy number with median 0 and scale 1. It is always finite.
    #[inline]
    pub fn cauchy(&mut self) -> f64 {
        // The ratio of two normal numbers costs less than a tangent.
        loop {
            let ratio = self.normal() / self.normal();
            if ratio.is_finite() {
                return ratio;
            }
        }
    }

    /// An exponential number with mean 1.
    #[inline]
    pub fn exponential(&mut self) -> f64 {
        ziggurat::exponential(self)
    }
}

#[inline]
fn unit_of(bits: u64) -> f64 {
    (bits >> 11) as i64 as f64 * (f64::EPSILON / 2.0)
}

/// SplitMix64's finaliser.
#[inline]
fn mix(word: u64) -> u64 {
    let word = (word ^ (word >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    word ^ (word >> 31)
}

/// The gaps between rare events: one draw for each event, in place of one for each trial.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gaps {
    /// `-1 / ln(1 - p)`: 0 for a sure event, and infinite for one that never happens.
    scale: f64,
}

impl Gaps {
    /// The gaps between trials that succeed with `probability`, which is taken to lie from 0 to 1.
    pub fn new(probability: f64) -> Self {
        let scale = if probability > 0.0 {
            -1.0 / maths::log1p(-probability.min(1.0))
        } else {
            f64::INFINITY
        };
        Self { scale }
    }

    /// The number of failures before the next success. It can be `usize::MAX`, so add it with `saturating_add`.
    #[inline]
    pub fn next(&self, random: &mut Random) -> usize {
        if self.scale == f64::INFINITY {
            return usize::MAX;
        }
        (random.exponential() * self.scale) as usize
    }
}
