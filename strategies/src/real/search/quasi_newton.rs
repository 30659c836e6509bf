//! Limited-memory BFGS within bounds, with slopes from differences.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::{End, Landscape, Trials};
use crate::Score;
use crate::pareto::directions::dot;

/// The steps from which a local search estimates the curvature.
const MEMORY: usize = 10;

/// The widths of forward and of central differences, at which their two kinds of error are about equal.
const WIDTHS: [f64; 2] = [1e-8, 1e-6];

fn add_scaled(sum: &mut [f64], factor: f64, other: &[f64]) {
    sum.iter_mut()
        .zip(other)
        .for_each(|(sum, other)| *sum += factor * other);
}

/// The slope at `point` of the cost, or of the violation while there is one. It is 0 where it points out of the bounds.
fn slope(
    trials: &mut dyn Landscape,
    (point, score): (&[f64], &Score),
    is_central: bool,
) -> Result<Vec<f64>, End> {
    let height = |other: &Score| {
        if score.violation() > 0.0 {
            other.violation()
        } else {
            other.cost()
        }
    };
    let (mut moved, mut slopes, width) =
        (point.to_vec(), Vec::new(), WIDTHS[usize::from(is_central)]);
    for (axis, &share) in point.iter().enumerate() {
        let mut probe = |by: f64| {
            moved[axis] = share + by;
            trials
                .score(&mut moved)
                .map(|found| (std::mem::replace(&mut moved[axis], share), height(&found)))
        };
        let width = if share + width <= 1.0 { width } else { -width };
        let (ahead, behind) = (
            probe(width)?,
            if is_central {
                probe(-width)?
            } else {
                (share, height(score))
            },
        );
        let slope = (ahead.1 - behind.1) / (ahead.0 - behind.0);
        let is_blocked = share <= 0.0 && slope > 0.0 || share >= 1.0 && slope < 0.0;
        slopes.push(if slope.is_finite() && !is_blocked {
            slope
        } else {
            0.0
        });
    }
    Ok(slopes)
}

/// The step that the remembered steps and changes of slope suggest. With none, one of the length `step`.
fn direction(slopes: &[f64], history: &VecDeque<[Vec<f64>; 2]>, step: f64) -> Vec<f64> {
    let (mut way, mut weights) = (
        Vec::from_iter(slopes.iter().map(|slope| -slope)),
        Vec::new(),
    );
    for [moved, change] in history.iter().rev() {
        weights.push(dot(moved, &way) / dot(moved, change));
        add_scaled(&mut way, -weights[weights.len() - 1], change);
    }
    let scale = history.back().map_or_else(
        || step / dot(slopes, slopes).sqrt(),
        |[moved, change]| dot(moved, change) / dot(change, change),
    );
    way.iter_mut().for_each(|share| *share *= scale);
    for ([moved, change], weight) in history.iter().zip(weights.into_iter().rev()) {
        let correction = weight - dot(change, &way) / dot(moved, change);
        add_scaled(&mut way, correction, moved);
    }
    way
}

/// A better point along `way`. The step is halved until it gains, or else doubled for as long as it does.
fn line_search(
    trials: &mut dyn Landscape,
    (point, score): (&[f64], &Score),
    way: &[f64],
) -> Result<Option<(Vec<f64>, Score)>, End> {
    let (mut length, mut found) = (1.0, None::<(Vec<f64>, Score)>);
    while way.iter().all(|share| share.is_finite()) && (1e-9..1e9).contains(&length) {
        let mut trial = point.to_vec();
        add_scaled(&mut trial, length, way);
        let reached = trials.score(&mut trial)?;
        let gains = reached.beats(found.as_ref().map_or(score, |(_, score)| score));
        if gains {
            found = Some((trial, reached));
        }
        match (gains, found.is_some()) {
            (true, _) if length >= 1.0 => length *= 2.0,
            (_, true) => break,
            (_, false) => length /= 2.0,
        }
    }
    Ok(found)
}

/// A descent in progress.
#[derive(Serialize, Deserialize)]
pub(super) struct Bfgs {
    point: Vec<f64>,
    score: Score,
    /// Empty until the first iteration.
    slopes: Vec<f64>,
    history: VecDeque<[Vec<f64>; 2]>,
    is_central: bool,
}

impl Bfgs {
    pub fn new(point: Vec<f64>, score: Score) -> Self {
        Self {
            point,
            score,
            slopes: Vec::new(),
            history: VecDeque::new(),
            is_central: false,
        }
    }

    /// Tries one step, and says whether the descent goes on. One that the budget cuts short can be repeated.
    pub fn iterate(
        &mut self,
        trials: &mut dyn Landscape,
        step: f64,
        memory: usize,
    ) -> Result<bool, End> {
        let here = (&self.point[..], &self.score);
        if self.slopes.is_empty() {
            self.slopes = slope(trials, here, self.is_central)?;
        }
        match line_search(trials, here, &direction(&self.slopes, &self.history, step))? {
            Some((next, reached)) => {
                let new = slope(trials, (&next, &reached), self.is_central)?;
                let (mut moved, mut change) = (next.clone(), new.clone());
                add_scaled(&mut moved, -1.0, &self.point);
                add_scaled(&mut change, -1.0, &self.slopes);
                if dot(&moved, &change) > 0.0 {
                    self.history.push_back([moved, change]);
                    (self.history).drain(..self.history.len().saturating_sub(memory));
                }
                (self.point, self.score, self.slopes) = (next, reached, new);
            }
            // Near the optimum the error of forward differences outweighs the slope.
            None if !self.is_central => {
                self.slopes = slope(trials, here, true)?;
                self.is_central = true;
            }
            None if self.history.is_empty() => return Ok(false),
            None => self.history.clear(),
        }
        Ok(true)
    }
}

pub(super) fn descend(trials: &mut Trials<'_, '_, '_>, step: f64) -> Result<(), End> {
    let mut descent = Bfgs::new(trials.start(), trials.best.score.clone());
    while descent.iterate(trials, step, MEMORY)? {}
    Ok(())
}
