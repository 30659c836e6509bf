//! When a search has ended, and how large the next one is.

use std::collections::VecDeque;

use agewright_container::Choice;
use agewright_expression::Random;
use agewright_expression::maths::{pow, powi};
use serde::{Deserialize, Serialize};

use crate::score::by_violation_and_cost;

/// The sample stops growing after so many doublings.
const MOST_DOUBLINGS: i32 = 9;

#[derive(Choice, Clone, Copy, PartialEq)]
pub(super) enum Restarts {
    Bipop,
    Ipop,
    Same,
}

/// The searches so far.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Schedule {
    doublings: i32,
    /// The evaluations of the searches with large samples and of those with small samples.
    large: u64,
    small: u64,
    is_small: bool,
    /// The best that any of them has found.
    best: Option<Standing>,
}

impl Schedule {
    pub fn note(&mut self, found: Option<Standing>) {
        self.best = better(self.best, found);
    }

    /// How far the cost of `standing` is above the best of the earlier searches, if they can be compared.
    pub fn lag(&self, [violation, cost]: Standing) -> f64 {
        let comparable = self.best.filter(|best| best[0] == violation);
        (comparable.map(|best| cost - best[1]))
            .filter(|lag| lag.is_finite())
            .unwrap_or(0.0)
    }

    /// After a search of so many `evaluations`: what the next multiplies the first sample and step size by.
    pub fn next(&mut self, kind: Restarts, evaluations: u64, random: &mut Random) -> [f64; 2] {
        // The first search has a small sample too.
        if self.is_small || self.doublings == 0 {
            self.small += evaluations;
        } else {
            self.large += evaluations;
        }
        self.is_small = kind == Restarts::Bipop && self.small < self.large;
        if self.is_small {
            let (size, step) = (random.unit(), random.unit());
            let growth = pow(powi(2.0, self.doublings), size * size);
            return [growth, pow(0.01, step)];
        }
        self.doublings = (self.doublings + i32::from(kind != Restarts::Same)).min(MOST_DOUBLINGS);
        [powi(2.0, self.doublings), 1.0]
    }

    /// The most evaluations of the present search.
    pub fn allowance(&self) -> u64 {
        if self.is_small {
            self.large / 2
        } else {
            u64::MAX
        }
    }
}

/// A violation and a cost.
pub(super) type Standing = [f64; 2];

fn better(one: Option<Standing>, other: Option<Standing>) -> Option<Standing> {
    (one.into_iter().chain(other)).min_by(|a, b| by_violation_and_cost(*a, *b))
}

/// How the generations of one search have done.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct History {
    pub generations: usize,
    pub best: Option<Standing>,
    /// The best and the median of each of the latest.
    latest: VecDeque<[Standing; 2]>,
    /// The difference between those two costs when there first was one.
    first_spread: f64,
}

impl History {
    /// Adds a generation, and says whether the search still gets anywhere. A change in cost below `negligible` counts as none,
    /// whatever the `tolerance`.
    pub fn add(
        &mut self,
        [best, median, worst]: [Standing; 3],
        genes: usize,
        samples: usize,
        [tolerance, negligible]: [f64; 2],
    ) -> bool {
        self.best = better(self.best, Some(best));
        self.generations += 1;
        let memory = 30 * genes / samples;
        let window = (self.generations / 5).clamp(120 + memory, 20_000 + memory);
        self.latest.push_back([best, median]);
        if self.latest.len() > window {
            self.latest.pop_front();
        }
        if self.first_spread == 0.0 && (median[1] - best[1]).is_finite() {
            self.first_spread = (median[1] - best[1]).abs();
        }
        // A fitness in small units must not look flat from the start.
        let tolerance = (tolerance * self.first_spread.min(1.0)).max(negligible);
        let is_near = |other: &Standing| {
            let within = |part: usize, tolerance: f64| {
                let gap = (other[part] - best[part]).abs();
                gap <= tolerance.max(4.0 * f64::EPSILON * best[part].abs()) || gap.is_nan()
            };
            within(0, 0.0) && within(1, tolerance)
        };
        let recent = 10 + memory;
        let stays = |count: usize| {
            self.latest.len() >= count
                && (self.latest.iter().rev().take(count)).all(|[best, _]| is_near(best))
        };
        // With whole numbers some samples always differ, so it is enough that the best stays for long.
        let is_flat = (is_near(&worst) && stays(recent.min(10))) || stays(recent);
        let is_stagnant = self.latest.len() == window
            && self.generations.is_multiple_of(10)
            && self.is_stagnant();
        !(is_flat || is_stagnant)
    }

    /// Whether neither the best nor the median of the newest generations is better than that of the oldest.
    fn is_stagnant(&self) -> bool {
        let count = self.latest.len() * 3 / 10;
        (0..2).all(|which| {
            let median = |start: usize| {
                let part = self.latest.range(start..start + count);
                let mut part = Vec::from_iter(part.map(|standings| standings[which]));
                *(part.select_nth_unstable_by(count / 2, |a, b| by_violation_and_cost(*a, *b))).1
            };
            by_violation_and_cost(median(self.latest.len() - count), median(0)).is_ge()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bipop_doubles_and_gives_small_searches_as_many_evaluations() {
        let (mut schedule, mut random) = (Schedule::default(), Random::new(1));
        let (mut evaluations, mut large) = (100, Vec::new());
        while large.len() < 5 {
            let [growth, step] = schedule.next(Restarts::Bipop, evaluations, &mut random);
            if schedule.is_small {
                assert!((1.0..=large[large.len() - 1]).contains(&growth));
                assert!((0.01..=1.0).contains(&step) && schedule.small < schedule.large);
            } else {
                assert!(step == 1.0 && schedule.small >= schedule.large);
                large.push(growth);
            }
            evaluations = (100.0 * growth) as u64;
        }
        assert_eq!(large, [2.0, 4.0, 8.0, 16.0, 32.0]);
    }

    #[test]
    fn a_search_lags_only_behind_an_earlier_one_with_the_same_violation() {
        let mut schedule = Schedule::default();
        assert_eq!(schedule.lag([0.0, 5.0]), 0.0);
        for found in [[1.0, -9.0], [0.0, 2.0], [0.0, 3.0]] {
            schedule.note(Some(found));
        }
        let standings = [[0.0, 5.0], [0.0, 1.0], [1.0, 5.0], [0.0, f64::INFINITY]];
        assert_eq!(standings.map(|it| schedule.lag(it)), [3.0, -1.0, 0.0, 0.0]);
    }

    #[test]
    fn a_search_ends_when_it_is_flat_or_noisy_but_not_while_it_improves_in_any_unit() {
        let length = |cost: &mut dyn FnMut(f64) -> f64| {
            let mut history = History::default();
            let goes_on = |generation: &usize| {
                let best = cost(*generation as f64);
                history.add(
                    [1.0, 1.1, 1.2].map(|factor| [0.0, best * factor]),
                    10,
                    10,
                    [1e-11, 0.0],
                )
            };
            (1..1000).take_while(goes_on).count()
        };
        let mut random = Random::new(1);
        assert_eq!(length(&mut |generation| 1e-20 / generation), 999);
        assert_eq!(length(&mut |_| 0.0), 9);
        assert_eq!(length(&mut |_| 3.0), 39);
        assert!((149..400).contains(&length(&mut |_| random.unit())));
    }
}
