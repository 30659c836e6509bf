//! The cells under a continuous space: a grid that is scaled to fill it.

use std::ops::Range;
use std::sync::Arc;

use agewright_expression::Random;

use super::{DiscreteSpace, Geometry};

pub(crate) struct Cells {
    /// In its own units, in which a cell is 1 wide.
    grid: Geometry,
    /// The space without them.
    space: Geometry,
    size: [usize; 3],
    /// The cells for each unit of length.
    scale: [f64; 3],
}

impl Cells {
    /// `space` with the cells of `grid` under it.
    pub(super) fn under(space: Geometry, grid: Geometry) -> Geometry {
        let cells = Arc::new(Self {
            size: [0, 1, 2].map(|axis| (grid.side(axis) as usize).max(1)),
            scale: [0, 1, 2].map(|axis| match axis < space.axes() {
                true => grid.side(axis) / space.side(axis),
                false => 1.0,
            }),
            grid: grid.clone(),
            space: space.clone(),
        });
        Geometry {
            extent: space.extent,
            depth: space.depth,
            cells: Some(cells.clone()),
            ..grid.with_places(cells)
        }
    }

    /// Whether they are 1 wide.
    pub fn are_units(&self) -> bool {
        self.scale == [1.0; 3]
    }

    /// The cell that holds a point of the space. The far edges belong to the last cells.
    #[inline(always)]
    pub fn holding(&self, point: [f64; 3]) -> usize {
        let along = |axis: usize| {
            ((point[axis] * self.scale[axis]) as u32 as usize).min(self.size[axis] - 1)
        };
        (along(2) * self.size[1] + along(1)) * self.size[0] + along(0)
    }
}

impl DiscreteSpace for Cells {
    fn count(&self) -> usize {
        self.size.iter().product()
    }

    fn is_exclusive(&self) -> bool {
        false
    }

    fn within(&self, place: usize, radius: usize, runs: &mut Vec<Range<usize>>) {
        self.grid.discrete().within(place, radius, runs);
    }

    fn distance(&self, from: usize, to: usize) -> f64 {
        self.grid.discrete().distance(from, to)
    }

    fn position(&self, place: usize) -> [f64; 2] {
        let corner = self.grid.discrete().position(place);
        [0, 1].map(|axis| (corner[axis] + 0.5) / self.scale[axis])
    }

    fn z(&self, place: usize) -> f64 {
        (self.grid.discrete().z(place) + 0.5) / self.scale[2]
    }

    fn place_at(&self, [x, y]: [f64; 2]) -> Option<usize> {
        self.place_in_volume([x, y, 0.0])
    }

    fn place_in_volume(&self, mut point: [f64; 3]) -> Option<usize> {
        for (axis, coordinate) in point.iter_mut().enumerate().take(self.space.axes()) {
            let confined = self.space.confine(*coordinate, axis);
            if !self.space.torus && confined != *coordinate {
                return None;
            }
            *coordinate = confined;
        }
        Some(self.holding(point))
    }

    fn draw_near(
        &self,
        place: usize,
        radius: usize,
        random: &mut Random,
        runs: &mut Vec<Range<usize>>,
    ) -> Option<usize> {
        self.grid.discrete().draw_near(place, radius, random, runs)
    }
}
