//! What is known of any number of observations, in bounded memory.

use agewright_agents::Failure;
use agewright_config_model::memory;
use serde::{Deserialize, Serialize};

/// A number is counted as the nearest that has so many bits after its first. That is within 0.4% of it, and is the
/// number itself for 0 and for whole numbers up to 256.
const KEPT_BITS: u32 = 7;
const DROPPED_BITS: u32 = f64::MANTISSA_DIGITS - 1 - KEPT_BITS;
const BINS: usize = 1 << KEPT_BITS;

/// The bin of a finite number. Bins rise as their numbers do.
#[inline]
fn bin_of(value: f64) -> i32 {
    let size = ((value.abs().to_bits() + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS) as i32;
    if value < 0.0 { -size } else { size }
}

fn value_of(bin: i32) -> f64 {
    f64::from_bits(u64::from(bin.unsigned_abs()) << DROPPED_BITS).copysign(bin.into())
}

/// The moments, the extremes and a histogram of finite numbers.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Distribution {
    count: u64,
    sum: f64,
    /// Of the deviations from the mean, by Welford's update.
    squares: f64,
    mean: f64,
    least: f64,
    greatest: f64,
    /// For each power of two that has occurred, rising, the counts of its bins.
    octaves: Vec<(i32, Vec<u64>)>,
}

/// What can be asked of a [`Distribution`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Summary {
    /// How many observations there are.
    Count,
    /// Their sum.
    Sum,
    /// Their mean.
    Mean,
    /// Their variance, dividing by their number.
    Variance,
    /// Its root.
    Deviation,
    /// The least.
    Least,
    /// The greatest.
    Greatest,
    /// That for a share from 0 to 1, interpolated linearly between two observations.
    Quantile(f64),
}

impl Distribution {
    /// Takes in a finite number.
    #[inline]
    pub fn add(&mut self, value: f64) -> Result<(), Failure> {
        let bin = bin_of(value);
        let octave = bin >> KEPT_BITS;
        // Where no octave is missing between it and the last, that is its place.
        let guess = (self.octaves.last())
            .and_then(|(last, _)| (self.octaves.len() - 1).checked_sub((last - octave) as usize));
        let at = match guess.filter(|&at| self.octaves[at].0 == octave) {
            Some(at) => at,
            None => self.place_of(octave)?,
        };
        self.octaves[at].1[bin as usize % BINS] += 1;
        if value < self.least || self.count == 0 {
            self.least = value;
        }
        if value > self.greatest || self.count == 0 {
            self.greatest = value;
        }
        self.count += 1;
        self.sum += value;
        let deviation = value - self.mean;
        self.mean += deviation / self.count as f64;
        self.squares += deviation * (value - self.mean);
        Ok(())
    }

    fn place_of(&mut self, octave: i32) -> Result<usize, Failure> {
        let found = self.octaves.binary_search_by_key(&octave, |(own, _)| *own);
        found.or_else(|at| {
            memory::claim::<u64>(BINS, "the tallies")?;
            self.octaves.insert(at, (octave, vec![0; BINS]));
            Ok(at)
        })
    }

    /// Of no observations, all but the count and the sum are NaN.
    pub fn summary(&self, summary: Summary) -> f64 {
        let count = self.count as f64;
        crate::values::canonical(match summary {
            Summary::Count => count,
            Summary::Sum => self.sum,
            _ if self.count == 0 => f64::NAN,
            Summary::Mean => self.sum / count,
            Summary::Variance => self.squares / count,
            Summary::Deviation => (self.squares / count).sqrt(),
            Summary::Least => self.least,
            Summary::Greatest => self.greatest,
            Summary::Quantile(share) if !(0.0..=1.0).contains(&share) => f64::NAN,
            Summary::Quantile(share) => {
                let rank = share * (count - 1.0);
                let [below, above] = [rank.floor(), rank.ceil()].map(|at| self.ranked(at as u64));
                match below == above {
                    true => below,
                    false => below * (1.0 - rank.fract()) + above * rank.fract(),
                }
            }
        })
    }

    /// The observation that has `rank` others before it.
    fn ranked(&self, rank: u64) -> f64 {
        if rank == 0 {
            return self.least;
        }
        let mut bins = self.octaves.iter().flat_map(|(octave, counts)| {
            (0..)
                .zip(counts)
                .map(move |(at, count)| (octave << KEPT_BITS | at, count))
        });
        let mut seen = 0;
        let found = bins.find(|&(_, count)| {
            seen += count;
            seen > rank
        });
        match found {
            Some((bin, _)) if rank + 1 < self.count => {
                value_of(bin).max(self.least).min(self.greatest)
            }
            _ => self.greatest,
        }
    }
}

#[cfg(test)]
mod tests {
    use agewright_expression::Random;

    use super::*;

    #[test]
    fn quantiles_of_any_sign_and_size_are_near_those_of_the_sorted_values() {
        let mut random = Random::new(5);
        let (mut all, mut distribution) = (vec![f64::MAX, f64::MIN], Distribution::default());
        all.extend((0..9999).map(|at| match at % 4 {
            0 => 0.0,
            1 => random.cauchy(),
            2 => random.normal() * 1e-200,
            _ => random.below(200) as f64,
        }));
        all.iter()
            .for_each(|&value| distribution.add(value).unwrap());
        all.sort_by(f64::total_cmp);
        for (rank, &wanted) in all.iter().enumerate().step_by(25) {
            let found = distribution.ranked(rank as u64);
            let allowed = if wanted.fract() == 0.0 { 0.0 } else { 0.004 };
            assert!(
                (found - wanted).abs() <= allowed * wanted.abs(),
                "{found} {wanted}"
            );
        }
        assert!(distribution.octaves.len() < 100);
    }
}
