//! Counts of values in bins of one width.

use serde::{Deserialize, Serialize};

use super::canvas::{Canvas, colour, rectangle};
use super::scale::{Scale, Spacing};

/// A bin holds its lower edge, and the last one its upper edge too.
#[derive(Serialize, Deserialize)]
pub(crate) struct Bins {
    lower: f64,
    width: f64,
    counts: Vec<u64>,
}

impl Bins {
    /// So many from `low` to `high`.
    pub fn even(low: f64, high: f64, count: usize) -> Self {
        match (high - low) / count as f64 {
            width if width > 0.0 => Self::empty(low, width, count),
            _ => Self::empty(low - 0.5, 1.0, 1),
        }
    }

    /// At most so many for whole numbers, of which each holds equally many.
    pub fn whole(low: f64, high: f64, most: usize) -> Self {
        let numbers = high - low + 1.0;
        let width = (numbers / most as f64).ceil();
        Self::empty(low - 0.5, width, (numbers / width).ceil() as usize)
    }

    fn empty(lower: f64, width: f64, count: usize) -> Self {
        Self {
            lower,
            width,
            counts: vec![0; count],
        }
    }

    pub fn add(&mut self, value: f64) {
        // A value such as 0.3 must not fall short of the edge that it lies on.
        let index = ((value - self.lower) / self.width + 1e-9) as usize;
        let last = self.counts.len() - 1;
        self.counts[index.min(last)] += 1;
    }

    pub fn total(&self) -> u64 {
        self.counts
            .iter()
            .fold(0, |sum, &count| sum.saturating_add(count))
    }

    /// A histogram, with `title` under it. `style` chooses its colour.
    pub fn draw(&self, title: &str, style: usize) -> String {
        let edge = |index: usize| self.lower + index as f64 * self.width;
        let highest = self.counts.iter().copied().max().unwrap_or(0).max(5);
        let across = Scale::fit([edge(0), edge(self.counts.len())], Spacing::Linear, 0.0);
        let up = Scale::fit([0.0, highest as f64 * 1.05], Spacing::Linear, 0.0);
        let mut canvas = Canvas::with_axes((&across, title), (&up, "Count"));
        let bar = |(index, &count): (usize, &u64)| {
            let [left, right] = [index, index + 1].map(|at| canvas.x(across.share(edge(at))));
            let top = canvas.y(up.share(count as f64));
            rectangle([left + 0.5, canvas.y(0.0)], [right - 0.5, top])
        };
        let bars = String::from_iter(self.counts.iter().enumerate().map(bar));
        canvas.fill(&bars, colour(style), 0.85);
        canvas.finish(&format!("Histogram of {title}"))
    }
}
