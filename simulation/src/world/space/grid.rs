//! Square cells in rows and columns.

use std::ops::Range;
use std::sync::Arc;

use agewright_container::{Choice, Component, DataFile, Fault};
use agewright_expression::{Lattice, Random};
use agewright_geodata::Raster;
use agewright_tables::TableFormat;

use super::area::GridAreas;
use super::layers::Layers;
use super::planar::Projection;
use super::{Adjacency, Capacity, DiscreteSpace, Geometry, MOST_PLACES, Space, Tiling};

#[derive(Choice, Clone, Copy, PartialEq)]
pub(super) enum Neighbourhood {
    Moore,
    VonNeumann,
    Euclidean,
}

/// A grid whose cells are the places. They are numbered row by row, and then layer by layer, from the cell at the origin.
#[derive(Component)]
#[component(provides = dyn Space, init = Self::init)]
struct GridSpace {
    /// The cells in a row. It is needed unless there is a `file`.
    #[property(min = 1, fixed)]
    width: Option<u32>,
    /// The rows. Without it, as many as the width.
    #[property(min = 1, fixed)]
    height: Option<u32>,
    /// The layers along z. With it, the grid has three dimensions.
    #[property(min = 1, fixed)]
    depth: Option<u32>,
    /// Whether opposite edges meet.
    #[property(default = false)]
    torus: bool,
    /// Whether a diagonal step counts as one (`moore`), as two (`von-neumann`) or as its length (`euclidean`), which makes
    /// a radius round.
    #[property(default = "moore")]
    neighbourhood: Neighbourhood,
    /// How many agents a cell holds.
    #[property(default = "many", fixed)]
    capacity: Capacity,
    /// A raster, whose width and height it takes, and whose coordinates `map_position` reads. A `Raster` reads its cells.
    #[property]
    file: Option<DataFile>,
    #[flatten]
    format: TableFormat,
    size: [usize; 2],
    projection: Option<Projection>,
}

impl GridSpace {
    fn measure(&mut self) -> Result<[usize; 2], Fault> {
        let file = match (&self.file, self.width, self.height) {
            (None, Some(width), height) => {
                return Ok([width, height.unwrap_or(width)].map(|side| side as usize));
            }
            (None, None, _) => {
                return Err(Fault::new(
                    "a `GridSpace` needs a `width`, or a `file` to take its size from",
                ));
            }
            (Some(file), None, None) => file,
            _ => {
                return Err(Fault::new(
                    "a grid takes its size from a `file` or from `width` and `height`, not both",
                ));
            }
        };
        let raster = Raster::read(file.location(), file.bytes(), &self.format)
            .map_err(|fault| fault.property("file"))?;
        self.projection = raster.placement.map(Projection::onto_cells);
        Ok([raster.width, raster.height])
    }

    fn layers(&self) -> Option<usize> {
        self.depth.map(|depth| depth as usize)
    }

    fn init(&mut self) -> Result<(), Fault> {
        self.size = self.measure()?;
        check_size(self.size, self.layers()).map_err(|fault| fault.property("width"))
    }
}

impl Space for GridSpace {
    fn geometry(&self, _: u64) -> Geometry {
        let grid = Grid::new(self.size, self.torus, self.neighbourhood, self.capacity);
        Geometry {
            projection: self.projection,
            ..grid.geometry(self.layers())
        }
    }
}

/// Refuses a grid with too many cells.
pub(super) fn check_size([width, height]: [usize; 2], depth: Option<usize>) -> Result<(), Fault> {
    if width
        .saturating_mul(height)
        .saturating_mul(depth.unwrap_or(1))
        <= MOST_PLACES
    {
        return Ok(());
    }
    let depth = depth
        .map(|depth| format!(" by {depth}"))
        .unwrap_or_default();
    Err(Fault::new(format!(
        "a grid of {width} by {height}{depth} is past the limit of {MOST_PLACES} cells"
    )))
}

/// The greatest whole number whose square root is at most `radius`, so that a search agrees with `distance`.
#[inline(never)]
pub(super) fn greatest_square(radius: f64) -> usize {
    let radius = radius.min(2.0 * MOST_PLACES as f64);
    let near = (radius * radius) as usize;
    let is_within = |&square: &usize| (square as f64).sqrt() <= radius;
    [near + 1, near]
        .into_iter()
        .find(is_within)
        .unwrap_or(near.saturating_sub(1))
}

impl Neighbourhood {
    /// What is left of a [radius](Geometry::reach) for the other axes, after a gap within it along one.
    #[inline]
    pub fn rest(self, radius: usize, gap: usize) -> usize {
        match self {
            Self::Moore => radius,
            Self::VonNeumann => radius - gap,
            Self::Euclidean => radius - gap * gap,
        }
    }

    /// The least such radius that holds a cell with these gaps along the axes.
    #[inline]
    fn least_radius(self, [x, y, z]: [usize; 3]) -> usize {
        match self {
            Self::Moore => x.max(y).max(z),
            Self::VonNeumann => x + y + z,
            Self::Euclidean => x * x + y * y + z * z,
        }
    }

    pub fn distance(self, gaps: [usize; 3]) -> f64 {
        match self {
            Self::Euclidean => (self.least_radius(gaps) as f64).sqrt(),
            _ => self.least_radius(gaps) as f64,
        }
    }
}

/// The cells along one axis of a grid.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub side: usize,
    pub torus: bool,
}

impl Axis {
    #[inline]
    pub fn gap(self, a: usize, b: usize) -> usize {
        let direct = a.abs_diff(b);
        if self.torus {
            direct.min(self.side - direct)
        } else {
            direct
        }
    }

    /// The coordinates at most `reach` from `centre`. The second part is what lies across the seam.
    #[inline]
    pub fn stretch(self, centre: usize, reach: usize) -> [Range<usize>; 2] {
        let side = self.side;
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

    /// The cell that holds a finite coordinate.
    #[inline]
    pub fn cell_at(self, coordinate: f64) -> Option<usize> {
        let side = self.side as f64;
        if (0.0..side).contains(&coordinate) {
            Some(coordinate as usize)
        } else {
            self.torus
                .then(|| coordinate.floor().rem_euclid(side) as usize)
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Grid {
    size: [usize; 2],
    /// 2^63 over the width, rounded up. Multiplying by it is a faster division, and exact for every cell.
    inverse: u64,
    torus: bool,
    pub neighbourhood: Neighbourhood,
    capacity: Capacity,
}

impl Grid {
    pub fn new(
        size: [usize; 2],
        torus: bool,
        neighbourhood: Neighbourhood,
        capacity: Capacity,
    ) -> Self {
        Self {
            size,
            inverse: (1u64 << 63).div_ceil(size[0] as u64),
            torus,
            neighbourhood,
            capacity,
        }
    }

    /// The space of its cells, or of so many layers of them.
    pub fn geometry(self, layers: Option<usize>) -> Geometry {
        let flat = Geometry {
            tiling: Some(Tiling {
                size: [self.size[0], self.size[1], layers.unwrap_or(1)],
                adjacency: match self.neighbourhood {
                    Neighbourhood::Moore => Adjacency::Corners,
                    _ => Adjacency::Sides,
                },
            }),
            is_round: self.neighbourhood == Neighbourhood::Euclidean,
            ..Geometry::new(self.size.map(|side| side as f64), self.torus)
        };
        match layers {
            Some(side) => Geometry {
                depth: Some(side as f64),
                ..flat.with_places(Arc::new(Layers {
                    grid: self,
                    depth: Axis {
                        side,
                        torus: self.torus,
                    },
                }))
            },
            None => Geometry {
                grid: Some(Arc::new(GridAreas::new(self))),
                ..flat.with_places(Arc::new(self))
            },
        }
    }

    /// How far a [radius](Geometry::reach) goes along an axis.
    #[inline]
    pub fn steps(&self, radius: usize) -> usize {
        match self.neighbourhood {
            Neighbourhood::Euclidean => radius.isqrt(),
            _ => radius,
        }
    }

    #[inline(always)]
    fn is_moore(&self) -> bool {
        self.neighbourhood == Neighbourhood::Moore
    }

    #[inline(always)]
    fn axis(&self, axis: usize) -> Axis {
        let (side, torus) = (self.size[axis], self.torus);
        Axis { side, torus }
    }

    /// Those between two cells, along x and y.
    #[inline(always)]
    pub fn gaps(&self, from: [usize; 2], to: [usize; 2]) -> [usize; 2] {
        [
            self.axis(0).gap(from[0], to[0]),
            self.axis(1).gap(from[1], to[1]),
        ]
    }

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
        self.is_moore() & (x.min(y) >= radius) & ((self.size[0] - x).min(self.size[1] - y) > radius)
    }

    /// The coordinates along an axis that are within a radius of `centre`.
    #[inline]
    fn stretch(&self, centre: usize, radius: usize, axis: usize) -> [Range<usize>; 2] {
        self.axis(axis).stretch(centre, self.steps(radius))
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
                if !self.is_moore() {
                    let rest = self.neighbourhood.rest(radius, self.axis(1).gap(row, y));
                    parts = self.stretch(x, rest, 0);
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
        let [x, y] = self.gaps(self.cell(from), self.cell(to));
        self.neighbourhood.distance([x, y, 0])
    }

    fn position(&self, place: usize) -> [f64; 2] {
        self.cell(place).map(|coordinate| coordinate as f64)
    }

    fn place_at(&self, position: [f64; 2]) -> Option<usize> {
        let [x, y] = [0, 1].map(|axis| self.axis(axis).cell_at(position[axis]));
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
        let steps = self.steps(radius);
        let sides = [
            self.axis(0).stretch(centre[0], steps),
            self.axis(1).stretch(centre[1], steps),
        ];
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
            let [across, up] = self.gaps([x, y], centre);
            (self.is_moore() || self.neighbourhood.least_radius([across, up, 0]) <= radius)
                .then(|| y * self.size[0] + x)
        };
        (width * height - 1, candidate)
    }

    pub fn candidates(&self, place: usize, radius: usize) -> Vec<Option<usize>> {
        let (count, candidate) = self.candidates_around(place, radius);
        (0..count).map(candidate).collect()
    }
}
