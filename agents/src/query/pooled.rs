//! Answers about all workplaces but one, without going through all of them for each that asks.

use agewright_config_model::memory;
use agewright_expression::maths;

use super::SELECTED;
use crate::Failure;

/// A way from the numbers of a set of agents to one number, for which the parts of the set can be summarised apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reduction {
    Length,
    Sum,
    Mean,
    Min,
    Max,
    Variance,
    StandardDeviation,
    Any,
    All,
    Quantile(f64),
}

/// A [`Selector`](super::Selector) whose answer depends only on some reductions, each of one number for each agent.
pub(crate) trait Poolable {
    fn reductions(&self) -> Vec<Reduction>;

    /// The numbers for the reduction with this index, from what was collected of one workplace.
    fn terms(&self, reduction: usize, values: &[f64]) -> Result<Vec<f64>, Failure>;

    /// The answer, from the result of each reduction.
    fn conclude(&self, results: &[f64], step: u64) -> Result<f64, Failure>;
}

/// One reduction over the numbers of all workplaces, ready to leave out any one.
pub(crate) struct Pool {
    reduction: Reduction,
    /// For each workplace, the numbers of all the others.
    others: Vec<Moments>,
    /// For a quantile, all numbers in order, and where those of each workplace are among them.
    sorted: Vec<f64>,
    positions: Vec<Vec<usize>>,
}

impl Pool {
    pub fn new(reduction: Reduction, parts: &[Vec<f64>]) -> Result<Self, Failure> {
        // The parts before one are joined with those after it. Subtracting it from the whole could cancel all digits.
        let own = Vec::from_iter(parts.iter().map(|numbers| Moments::of(numbers)));
        let (mut others, mut before, mut after) = (Vec::new(), Moments::NONE, Moments::NONE);
        for &part in &own {
            others.push(before);
            before = before.join(part);
        }
        for (others, &part) in others.iter_mut().zip(&own).rev() {
            *others = others.join(after);
            after = part.join(after);
        }
        let (mut all, mut positions) = (Vec::new(), Vec::new());
        if let Reduction::Quantile(_) = reduction {
            memory::claim::<[f64; 4]>(before.count, SELECTED)?;
            for (part, numbers) in parts.iter().enumerate() {
                let numbers = numbers.iter().filter(|number| !number.is_nan());
                all.extend(numbers.map(|&number| (number, part)));
            }
            all.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            positions.resize(parts.len(), Vec::new());
            for (position, &(_, part)) in all.iter().enumerate() {
                positions[part].push(position);
            }
        }
        let sorted = all.into_iter().map(|(number, _)| number).collect();
        Ok(Self {
            reduction,
            others,
            sorted,
            positions,
        })
    }

    /// What the function of expressions with that name gives for the numbers of all workplaces but `own`. A sum may
    /// differ in its last digits.
    pub fn without(&self, own: usize) -> f64 {
        let Moments {
            count,
            sum,
            squares,
            min,
            max,
        } = self.others[own];
        match self.reduction {
            Reduction::Length => count as f64,
            Reduction::Sum => sum,
            Reduction::Mean => sum / count as f64,
            Reduction::Min => min,
            Reduction::Max => max,
            Reduction::Variance => squares / count as f64,
            Reduction::StandardDeviation => (squares / count as f64).sqrt(),
            Reduction::Any => f64::from(max == 1.0),
            Reduction::All => f64::from(min != 0.0),
            Reduction::Quantile(_) if min.is_nan() => f64::NAN,
            Reduction::Quantile(share) => {
                let nth = |nth: usize| {
                    let skip = |at: usize, &own: &usize| at + usize::from(own <= at);
                    self.sorted[self.positions[own].iter().fold(nth, skip)]
                };
                let rank = share * (count - 1) as f64;
                match nth(rank as usize) {
                    below if rank.fract() == 0.0 || below.is_infinite() => below,
                    below => below + rank.fract() * (nth(rank as usize + 1) - below),
                }
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Moments {
    count: usize,
    sum: f64,
    /// The sum of the squared distances from the mean.
    squares: f64,
    /// Both are NaN if there is no number, or if one is NaN.
    min: f64,
    max: f64,
}

impl Moments {
    const NONE: Self = Self {
        count: 0,
        sum: 0.0,
        squares: 0.0,
        min: f64::NAN,
        max: f64::NAN,
    };

    fn of(numbers: &[f64]) -> Self {
        let one = |&number: &f64| Self {
            count: 1,
            sum: number,
            squares: if number.is_finite() { 0.0 } else { f64::NAN },
            min: number,
            max: number,
        };
        Self {
            sum: maths::sum(numbers),
            ..numbers.iter().map(one).fold(Self::NONE, Self::join)
        }
    }

    fn join(self, other: Self) -> Self {
        if self.count == 0 || other.count == 0 {
            return if self.count == 0 { other } else { self };
        }
        let (ours, theirs) = (self.count as f64, other.count as f64);
        let gap = other.sum / theirs - self.sum / ours;
        let has_nan = self.min.is_nan() || other.min.is_nan();
        let choose = |first: bool, a: f64, b: f64| match (has_nan, first) {
            (true, _) => f64::NAN,
            (_, true) => a,
            _ => b,
        };
        Self {
            count: self.count + other.count,
            sum: self.sum + other.sum,
            squares: self.squares + other.squares + gap * gap * (ours * theirs / (ours + theirs)),
            min: choose(self.min < other.min, self.min, other.min),
            max: choose(self.max > other.max, self.max, other.max),
        }
    }
}
