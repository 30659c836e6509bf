//! Hexagons in rows. Each odd row lies half a hexagon further along x.

use std::ops::Range;
use std::sync::Arc;

use agewright_container::{Component, Fault};

use super::grid::{Axis, check_size};
use super::{Adjacency, Capacity, DiscreteSpace, Geometry, Space, Tiling};

/// The distance between two rows: half the square root of 3.
pub(crate) const ROW_PITCH: f64 = 0.866_025_403_784_438_6;

/// What is this near to the border between two hexagons of a row is on it.
const BORDER: f64 = 1e-9;

/// A grid of hexagons, which are the places. They are numbered row by row, and distances count steps.
///
/// A position is the centre of a hexagon. Neighbours are 1 apart, so rows are 0.866 apart, and odd rows start at x = 0.5.
#[derive(Component)]
#[component(provides = dyn Space, init = Self::init, weak)]
struct HexSpace {
    /// The hexagons in a row.
    #[property(min = 1, fixed)]
    width: u32,
    /// The rows. Without it, as many as the width.
    #[property(min = 1, fixed)]
    height: Option<u32>,
    /// Whether opposite edges meet, which needs an even number of rows.
    #[property(default = false)]
    torus: bool,
    /// How many agents a hexagon holds.
    #[property(default = "many", fixed)]
    capacity: Capacity,
}

impl HexSpace {
    fn size(&self) -> [usize; 2] {
        [self.width, self.height.unwrap_or(self.width)].map(|side| side as usize)
    }

    fn init(&mut self) -> Result<(), Fault> {
        let [_, height] = self.size();
        if self.torus && height % 2 == 1 {
            let message =
                format!("a torus of hexagons needs an even number of rows, and this has {height}");
            return Err(Fault::new(message)
                .property("torus")
                .help("every other row is shifted, so only then does the last fit the first"));
        }
        check_size(self.size(), None).map_err(|fault| fault.property("width"))
    }
}

impl Space for HexSpace {
    fn geometry(&self, _: u64) -> Geometry {
        let ([width, height], torus) = (self.size(), self.torus);
        let [columns, rows] = self.size().map(|side| Axis { side, torus });
        let capacity = self.capacity;
        Geometry {
            tiling: Some(Tiling {
                size: [width, height, 1],
                adjacency: Adjacency::Hexagons,
            }),
            ..Geometry::new([width as f64, height as f64 * ROW_PITCH], torus).with_places(Arc::new(
                Hexagons {
                    columns,
                    rows,
                    capacity,
                },
            ))
        }
    }
}

struct Hexagons {
    columns: Axis,
    rows: Axis,
    capacity: Capacity,
}

impl Hexagons {
    /// Twice the x of a place, and its row.
    #[inline]
    fn doubled(&self, place: usize) -> [usize; 2] {
        let (place, width) = (place as u32, self.columns.side as u32);
        let row = (place / width) as usize;
        [2 * (place % width) as usize + row % 2, row]
    }
}

impl DiscreteSpace for Hexagons {
    fn count(&self) -> usize {
        self.columns.side * self.rows.side
    }

    fn is_exclusive(&self) -> bool {
        self.capacity == Capacity::One
    }

    fn within(&self, place: usize, radius: usize, runs: &mut Vec<Range<usize>>) {
        let ([x, own], width) = (self.doubled(place), self.columns.side as isize);
        let radius = radius.min(self.columns.side + self.rows.side);
        for row in self.rows.stretch(own, radius).into_iter().flatten() {
            // Each row away holds one hexagon fewer.
            let count = (2 * radius + 1 - self.rows.gap(row, own)) as isize;
            let first = (x as isize - (row % 2) as isize - (count - 1)) / 2;
            let (start, end) = (row as isize * width, first + count);
            let mut push =
                |from: isize, to: isize| runs.push((start + from) as usize..(start + to) as usize);
            if self.columns.torus && count >= width {
                push(0, width);
                continue;
            }
            push(first.max(0), end.min(width));
            if self.columns.torus && first < 0 {
                push(first + width, width);
            } else if self.columns.torus && end > width {
                push(0, end - width);
            }
        }
    }

    fn distance(&self, from: usize, to: usize) -> f64 {
        let (from, to) = (self.doubled(from), self.doubled(to));
        let halves = Axis {
            side: 2 * self.columns.side,
            ..self.columns
        };
        // A step to another row also goes half a hexagon along x.
        let (across, up) = (halves.gap(from[0], to[0]), self.rows.gap(from[1], to[1]));
        (up + across.saturating_sub(up) / 2) as f64
    }

    fn position(&self, place: usize) -> [f64; 2] {
        let [x, row] = self.doubled(place);
        [x as f64 / 2.0, row as f64 * ROW_PITCH]
    }

    /// The nearest centre is in the row below or in the one above.
    fn place_at(&self, [x, y]: [f64; 2]) -> Option<usize> {
        let below = (y / ROW_PITCH).floor();
        let [lower, upper] = [below, below + 1.0].map(|row| {
            let shift = row.rem_euclid(2.0) / 2.0;
            // A move along y ends on a border. It keeps its column, and so zigzags and does not drift.
            let lean = if shift > 0.0 { BORDER } else { -BORDER };
            let column = (x - shift + 0.5 + lean).floor();
            let (across, up) = (column + shift - x, row * ROW_PITCH - y);
            (across * across + up * up, column, row)
        });
        let (_, column, row) = if lower.0 <= upper.0 { lower } else { upper };
        Some(self.rows.cell_at(row)? * self.columns.side + self.columns.cell_at(column)?)
    }
}
