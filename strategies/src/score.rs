//! How solutions are ranked.

use std::cmp::Ordering;
use std::mem::offset_of;

use agewright_agents::Goal;
use agewright_expression::Member;
use serde::{Deserialize, Serialize};

/// How good a solution is. The default is that of one not yet evaluated, which ranks last.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Score {
    cost: f64,
    /// Infinite for a NaN fitness and for nothing else, which ranks it last at no cost to comparisons.
    violation: f64,
    maximized: bool,
    /// Its place in the last `ParetoRanking`, from 0; the last place if there has been none.
    pub(crate) standing: u32,
    pub(crate) objectives: Box<[f64]>,
}

impl Default for Score {
    fn default() -> Self {
        Self {
            cost: f64::NAN,
            violation: f64::INFINITY,
            maximized: false,
            standing: u32::MAX,
            objectives: Box::default(),
        }
    }
}

impl Score {
    #[inline]
    pub(crate) fn set(&mut self, fitness: f64, violation: f64, goal: Goal) {
        (self.maximized, self.standing) = (goal == Goal::Maximize, u32::MAX);
        if fitness.is_nan()
            || violation.is_nan()
            || self.objectives.iter().any(|value| value.is_nan())
        {
            // One NaN for all, since processors differ in the bits of those that they produce.
            (self.cost, self.violation) = (f64::NAN, f64::INFINITY);
            self.objectives.fill(f64::NAN);
        } else {
            (self.cost, self.violation) = (goal.cost(fitness), violation.min(f64::MAX));
        }
    }

    /// Where the fitness and the violation are in a `T` that holds its score at `offset`.
    pub(crate) fn members<T: 'static>(offset: usize) -> [Member; 2] {
        [
            Member::signed::<T>(
                offset + offset_of!(Self, cost),
                offset + offset_of!(Self, maximized),
            ),
            Member::number::<T>(offset + offset_of!(Self, violation)),
        ]
    }

    /// From the fitness or each objective, and then the violation.
    pub(crate) fn from_numbers(numbers: &[f64], goal: Goal) -> Self {
        let (mut score, last) = (Self::default(), numbers.len() - 1);
        if last > 1 {
            score.objectives = numbers[..last].into();
        }
        score.set(numbers[0], numbers[last], goal);
        score
    }

    /// Ranks it last, until it is set again.
    #[inline]
    pub(crate) fn forget(&mut self) {
        (self.cost, self.violation) = (f64::NAN, f64::INFINITY);
    }

    /// The fitness, in the problem's own units and direction.
    pub fn fitness(&self) -> f64 {
        self.goal().cost(self.cost)
    }

    pub(crate) fn goal(&self) -> Goal {
        if self.maximized {
            Goal::Maximize
        } else {
            Goal::Minimize
        }
    }

    /// The fitness, negated if it is maximised, so that less is better.
    #[inline]
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// By how much the solution misses the constraints.
    #[inline]
    pub fn violation(&self) -> f64 {
        self.violation
    }

    /// The objectives, if the problem has several.
    #[inline]
    pub fn objectives(&self) -> &[f64] {
        &self.objectives
    }

    /// Whether it is strictly better than `other`: by violation, then by cost, or by Pareto dominance where there
    /// are several objectives.
    #[inline]
    pub fn beats(&self, other: &Self) -> bool {
        if self.violation != other.violation {
            return self.violation < other.violation;
        }
        if self.objectives.is_empty() {
            return self.cost < other.cost;
        }
        let pairs = || self.objectives.iter().zip(&other.objectives);
        pairs().all(|(mine, theirs)| mine <= theirs) && pairs().any(|(mine, theirs)| mine < theirs)
    }

    /// A total order by violation and then cost, best first.
    #[inline]
    pub fn rank(&self, other: &Self) -> Ordering {
        by_violation_and_cost([self.violation, self.cost], [other.violation, other.cost])
    }
}

#[inline]
pub(crate) fn by_violation_and_cost(one: [f64; 2], other: [f64; 2]) -> Ordering {
    let by_cost = one[1].partial_cmp(&other[1]).unwrap_or(Ordering::Equal);
    one[0].total_cmp(&other[0]).then(by_cost)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn score(fitness: f64, violation: f64, goal: Goal) -> Score {
        let mut score = Score::default();
        score.set(fitness, violation, goal);
        score
    }

    #[test]
    fn feasible_beats_infeasible_beats_nan_in_both_directions() {
        for (goal, sign) in [(Goal::Minimize, 1.0), (Goal::Maximize, -1.0)] {
            let ranked = [
                (1.0, 0.0),
                (2.0, 0.0),
                (f64::INFINITY, 0.0),
                (0.0, 0.5),
                (0.0, f64::INFINITY),
                (f64::NAN, 0.0),
            ];
            let ranked = ranked.map(|(cost, violation)| score(sign * cost, violation, goal));
            assert_eq!(ranked[1].fitness(), sign * 2.0);
            for (i, a) in ranked.iter().enumerate() {
                for (j, b) in ranked.iter().enumerate() {
                    assert_eq!(
                        (a.beats(b), a.rank(b)),
                        (i < j, i.cmp(&j)),
                        "{a:?} against {b:?}"
                    );
                }
            }
        }
    }
}
