//! Square cells in rows and columns.

use std::ops::Range;
use std::sync::Arc;

use agewright_container::{Choice, Component, Fault};
use agewright_expression::{Lattice, Random};

use super::area::GridAreas;
use super::{Capacity, DiscreteSpace, Geometry, MOST_PLACES, Space};

#[derive(Choice, Clone, Copy, PartialEq)]
enum Neighbourhood {
    Moore,
    VonNeumann,
}

/// A grid whose cells are the places. They are numbered row by row, from the cell at [0, 0].
#[derive(Component)]
#[component(provides = dyn Space, init = Self::init)]
struct GridSpace {
    /// The cells in a row.
    #[property(min = 1, fixed)]
    width: u32,
    /// The rows. Without it, as many as the width.
    #[property(min = 1, fixed)]
    height: Option<u32>,
    /// Whether opposite edges meet.
    #[property(default = false)]
    torus: bool,
    /// Whether a diagonal step counts as one (`moore`) or as two (`von-neumann`).
    #[property(default = "moore")]
    neighbourhood: Neighbourhood,
    /// How many agents a cell holds.
    #[property(default = "many", fixed)]
    capacity: Capacity,
}

impl GridSpace {
    fn size(&self) -> [usize; 2] {
        [self.width, self.height.unwrap_or(self.width)].map(|side| side as usize)
    }

    fn init(&mut self) -> Result<(), Fault> {
        let [width, height] = self.size();
        if width.saturating_mul(height) > MOST_PLACES {
            let message =
                format!("a grid of {width} by {height} is past the limit of {MOST_PLACES} cells");
            return Err(Fault::new(message).property("width"));
        }
        Ok(())
    }
}

impl Space for GridSpace {
    fn geometry(&self, _: u64) -> Geometry {
        let grid = Grid {
            size: self.size(),
            inverse: (1u64 << 63).div_ceil(self.width.into()),
            torus: self.torus,
            is_moore: self.neighbourhood == Neighbourhood::Moore,
            capacity: self.capacity,
        };
        Geometry {
            grid: Some(Arc::new(GridAreas::new(grid))),
            ..Geometry::new(self.size().map(|side| side as f64), self.torus)
                .with_places(Arc::new(grid))
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Grid {
    size: [usize; 2],
    /// 2^63 over the width, rounded up. Multiplying by it is a faster division, and exact for every cell.
    inverse: u64,
    torus: bool,
    is_moore: bool,
    capacity: Capacity,
}

impl Grid {
    #[inline(always)]
    pub fn lattice(&self) -> Lattice {
        let (size, torus) = (self.size, self.torus);
        Lattice { size, torus }
    }

    #[inline(always)]
    pub fn cell(&self, place: usize) -> [usize; 2] {
        let row = (((2 * place) as u128 * u128::from(self.inverse)) >> 64) as usize;
        [place - row * self.size[0], row]
    }

    /// Whether the neighbourhood is a whole square, away from the edges.
    #[inline]
    fn is_square(&self, [x, y]: [usize; 2], radius: usize) -> bool {
        self.is_moore & (x.min(y) >= radius) & ((self.size[0] - x).min(self.size[1] - y) > radius)
    }

    #[inline]
    fn gap(&self, a: usize, b: usize, axis: usize) -> usize {
        let direct = a.abs_diff(b);
        if self.torus {
            direct.min(self.size[axis] - direct)
        } else {
            direct
        }
    }

    /// The coordinates at most `reach` from `centre`. The second part is what lies across the seam.
    #[inline]
    fn stretch(&self, centre: usize, reach: usize, axis: usize) -> [Range<usize>; 2] {
        let side = self.size[axis];
        let reach = reach.min(side);
        let direct = centre.saturating_sub(reach)..side.min(centre + reach + 1);
        if !self.torus {
            [direct, 0..0]
        } else if 2 * reach + 1 >= side {
            [0..side, 0..0]
        } else if centre < reach {
            [direct, centre + side - reach..side]
        } else {
            [direct, 0..(centre + reach + 1).saturating_sub(side)]
        }
    }
}

impl DiscreteSpace for Grid {
    fn count(&self) -> usize {
        self.size[0] * self.size[1]
    }

    fn is_exclusive(&self) -> bool {
        self.capacity == Capacity::One
    }

    fn within(&self, place: usize, radius: usize, runs: &mut Vec<Range<usize>>) {
        let ([x, y], width) = (self.cell(place), self.size[0]);
        if self.is_square([x, y], radius) {
            let (first, side) = (place - radius * (width + 1), 2 * radius + 1);
            return runs
                .extend((0..side).map(|row| first + row * width..first + row * width + side));
        }
        let mut parts = self.stretch(x, radius, 0);
        for rows in self.stretch(y, radius, 1) {
            for row in rows {
                if !self.is_moore {
                    parts = self.stretch(x, radius - self.gap(row, y, 1), 0);
                }
                let [direct, across] = &parts;
                runs.push(row * width + direct.start..row * width + direct.end);
                if across.start < across.end {
                    runs.push(row * width + across.start..row * width + across.end);
                }
            }
        }
    }

    fn distance(&self, from: usize, to: usize) -> f64 {
        let (from, to) = (self.cell(from), self.cell(to));
        let [x, y] = [0, 1].map(|axis| self.gap(from[axis], to[axis], axis));
        (if self.is_moore { x.max(y) } else { x + y }) as f64
    }

    fn position(&self, place: usize) -> [f64; 2] {
        self.cell(place).map(|coordinate| coordinate as f64)
    }

    fn place_at(&self, position: [f64; 2]) -> Option<usize> {
        let [x, y] = [0, 1].map(|axis| {
            let (coordinate, side) = (position[axis], self.size[axis] as f64);
            if (0.0..side).contains(&coordinate) {
                Some(coordinate as usize)
            } else {
                self.torus
                    .then(|| coordinate.floor().rem_euclid(side) as usize)
            }
        });
        Some(y? * self.size[0] + x?)
    }

    /// Moves start from whole numbers, so cutting the fraction off would make them drift.
    fn place_near(&self, position: [f64; 2]) -> Option<usize> {
        self.place_at(position.map(|coordinate| coordinate + 0.5))
    }

    fn draw_near(
        &self,
        place: usize,
        radius: usize,
        random: &mut Random,
        _: &mut Vec<Range<usize>>,
    ) -> Option<usize> {
        let (count, candidate) = self.candidates_around(place, radius);
        (count > 0).then(|| {
            loop {
                if let Some(cell) = candidate(random.below(count)) {
                    break cell;
                }
            }
        })
    }
}

impl Grid {
    /// How many candidates a random other cell of a neighbourhood is drawn among, and what gives each. For a corner of
    /// the surrounding rectangle that is too far away it gives none, and another is drawn.
    #[inline(always)]
    fn candidates_around(
        &self,
        place: usize,
        radius: usize,
    ) -> (usize, impl Fn(usize) -> Option<usize>) {
        let centre = self.cell(place);
        let is_square = radius > 0 && self.is_square(centre, radius);
        let sides = [0, 1].map(|axis| self.stretch(centre[axis], radius, axis));
        let [width, height] = [0, 1].map(|axis| sides[axis][0].len() + sides[axis][1].len());
        let own = (centre[1] - sides[1][0].start) * width + centre[0] - sides[0][0].start;
        let candidate = move |nth: usize| {
            if is_square {
                // The square without its centre is four rectangles, each a quarter turn from the last.
                let (first, aside) = (nth / (radius + 1), (nth % (radius + 1)) as isize);
                let (turn, ahead, row) = (first % 4, first as isize / 4 + 1, self.size[0] as isize);
                let steps = [1, row, -1, -row, 1];
                return Some(
                    place.wrapping_add_signed(ahead * steps[turn] + aside * steps[turn + 1]),
                );
            }
            let along = |axis: usize, nth: u32| {
                let [direct, across] = &sides[axis];
                (nth as usize)
                    .checked_sub(direct.len())
                    .map_or(direct.start + nth as usize, |later| across.start + later)
            };
            let nth = (nth + usize::from(nth >= own)) as u32;
            let (x, y) = (along(0, nth % width as u32), along(1, nth / width as u32));
            (self.is_moore || self.gap(x, centre[0], 0) + self.gap(y, centre[1], 1) <= radius)
                .then(|| y * self.size[0] + x)
        };
        (width * height - 1, candidate)
    }

    pub fn candidates(&self, place: usize, radius: usize) -> Vec<Option<usize>> {
        let (count, candidate) = self.candidates_around(place, radius);
        (0..count).map(candidate).collect()
    }
}
