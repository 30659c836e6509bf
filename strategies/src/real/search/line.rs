//! Chooses the trials of a global search on the numbers from 0 to 1.
//!
//! It goes to the vertex of a parabola through three trials if that promises a gain. Otherwise it halves the interval in
//! which the least curvature would hide a gain, which is the rule of STEP.

use serde::{Deserialize, Serialize};

/// Trials that are nearer to each other differ only by rounding.
const LEAST_GAP: f64 = 1e-14;
/// One trial in so many halves an interval, whatever the parabolas promise.
const HALVING_EVERY: usize = 5;
/// A parabola through trials whose gaps differ by a greater factor converges slowly.
const MOST_SKEW: f64 = 20.0;
/// The gain that halving looks for, as a share of the mean height. Without one, a plateau would be halved for ever.
const WANTED_GAIN: f64 = 1e-3;

/// The trials so far, from left to right: each a place, and its height above the best.
#[derive(Serialize, Deserialize)]
pub(super) struct Line(Vec<[f64; 2]>);

impl Line {
    pub fn new(start: f64) -> Self {
        Self(vec![[start, 0.0]])
    }

    /// Adds a trial that is no better than the best.
    pub fn add(&mut self, place: f64, height: f64) {
        let at = self.0.partition_point(|trial| trial[0] < place);
        let height = if height >= 0.0 { height } else { f64::INFINITY };
        self.0.insert(at, [place, height]);
    }

    /// Adds one that is better by `gain`.
    pub fn move_to(&mut self, place: f64, gain: f64) {
        self.0.iter_mut().for_each(|trial| trial[1] += gain);
        self.add(place, 0.0);
    }

    /// The next trial, unless all are within `resolution` of their neighbours. A gain below `noise` counts as none.
    pub fn propose(&self, resolution: f64, noise: f64) -> Option<f64> {
        if resolution.is_infinite() {
            return None;
        }
        let (first, last) = (self.0[0][0], self.0[self.0.len() - 1][0]);
        if first > 0.0 || last < 1.0 {
            return Some(f64::from(first == 0.0));
        }
        let may_interpolate = !self.0.len().is_multiple_of(HALVING_EVERY);
        (may_interpolate.then(|| self.vertex(resolution, noise)))
            .flatten()
            .or_else(|| self.middle(resolution))
    }

    fn vertex(&self, resolution: f64, noise: f64) -> Option<f64> {
        let (mut lowest, mut chosen) = (-noise, None);
        for three in self.0.windows(3) {
            let [place, height] = three[1];
            if height > three[0][1] || height > three[2][1] {
                continue;
            }
            let (left, right) = (place - three[0][0], three[2][0] - place);
            let (fall, rise) = (
                (three[0][1] - height) / left,
                (three[2][1] - height) / right,
            );
            let curvature = (fall + rise) / (left + right);
            let shift = (fall * right - rise * left) / (2.0 * (fall + rise));
            let bottom = height - curvature * shift * shift;
            if bottom < lowest && shift.abs() > LEAST_GAP.max(resolution / 2.0) {
                let between = (left * right).sqrt();
                let shift = match (left > MOST_SKEW * right, right > MOST_SKEW * left) {
                    (true, _) if shift > -right => -between,
                    (_, true) if shift < left => between,
                    _ => shift,
                };
                (lowest, chosen) = (bottom, Some(place + shift));
            }
        }
        chosen
    }

    fn middle(&self, resolution: f64) -> Option<f64> {
        let finite = self.0.iter().map(|it| it[1]).filter(|it| it.is_finite());
        let (sum, highest) = finite.fold((0.0, 0.0), |(sum, most), height| {
            (sum + height, height.max(most))
        });
        let wanted = (WANTED_GAIN * sum / self.0.len() as f64).max(1e-200);
        let depth = |height: f64| (height.min(highest) + wanted).sqrt();
        let (mut least, mut chosen, mut left) = (f64::INFINITY, None, depth(self.0[0][1]));
        for two in self.0.windows(2) {
            let (width, right) = (two[1][0] - two[0][0], depth(two[1][1]));
            if left + right < least * width && width > LEAST_GAP.max(resolution) {
                (least, chosen) = ((left + right) / width, Some(two[0][0] + width / 2.0));
            }
            left = right;
        }
        chosen
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The best place after at most so many trials, and how many were made.
    fn search(cost: fn(f64) -> f64, start: f64, resolution: f64, most: usize) -> (f64, usize) {
        let (mut line, mut best) = (Line::new(start), start);
        for count in 0..most {
            let Some(place) = line.propose(resolution, 0.0) else {
                return (best, count);
            };
            match cost(place) - cost(best) {
                height if height < 0.0 => {
                    line.move_to(place, -height);
                    best = place;
                }
                height => line.add(place, height),
            }
        }
        (best, most)
    }

    #[test]
    fn a_parabola_takes_four_trials_and_the_deepest_of_twenty_valleys_under_150() {
        let (best, _) = search(|x| (x - 0.37) * (x - 0.37), 0.8, 0.0, 4);
        assert!((best - 0.37).abs() < 1e-14);
        let wavy = |x: f64| 40.0 * (x - 0.37) * (x - 0.37) - (125.0 * (x - 0.37)).cos();
        for start in [0.0, 0.11, 0.52, 0.93, 1.0] {
            assert!((search(wavy, start, 0.0, 150).0 - 0.37).abs() < 1e-7);
        }
    }

    #[test]
    fn every_whole_number_is_tried_and_then_no_more() {
        let needle = |x: f64| if (x * 10.0).floor() == 7.0 { 0.0 } else { 1.0 };
        let (best, count) = search(needle, 0.23, 0.1, 100);
        assert!((0.7..0.8).contains(&best) && count < 25, "{best}, {count}");
    }
}
