//! Cubic cells, as layers of a grid.

use std::ops::Range;

use super::DiscreteSpace;
use super::grid::{Axis, Grid};

pub(super) struct Layers {
    pub grid: Grid,
    pub depth: Axis,
}

impl Layers {
    /// The cell of a place within its layer, and that layer.
    #[inline]
    fn split(&self, place: usize) -> (usize, usize) {
        (place % self.grid.count(), place / self.grid.count())
    }
}

impl DiscreteSpace for Layers {
    fn count(&self) -> usize {
        self.grid.count() * self.depth.side
    }

    fn is_exclusive(&self) -> bool {
        self.grid.is_exclusive()
    }

    fn within(&self, place: usize, radius: usize, runs: &mut Vec<Range<usize>>) {
        let (cell, own) = self.split(place);
        let layers = self.depth.stretch(own, self.grid.steps(radius));
        for layer in layers.into_iter().flatten() {
            let (first, shift) = (runs.len(), layer * self.grid.count());
            let rest = (self.grid.neighbourhood).rest(radius, self.depth.gap(layer, own));
            self.grid.within(cell, rest, runs);
            for run in &mut runs[first..] {
                *run = run.start + shift..run.end + shift;
            }
        }
    }

    fn distance(&self, from: usize, to: usize) -> f64 {
        let ((from, low), (to, high)) = (self.split(from), self.split(to));
        let [x, y] = self.grid.gaps(self.grid.cell(from), self.grid.cell(to));
        (self.grid.neighbourhood).distance([x, y, self.depth.gap(low, high)])
    }

    fn position(&self, place: usize) -> [f64; 2] {
        self.grid.position(self.split(place).0)
    }

    fn z(&self, place: usize) -> f64 {
        self.split(place).1 as f64
    }

    fn place_at(&self, position: [f64; 2]) -> Option<usize> {
        self.grid.place_at(position)
    }

    fn place_in_volume(&self, [x, y, z]: [f64; 3]) -> Option<usize> {
        Some(self.depth.cell_at(z)? * self.grid.count() + self.grid.place_at([x, y])?)
    }
}
