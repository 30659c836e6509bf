//! Where agents are.

pub(crate) mod area;
mod box_tree;
mod cells;
pub(crate) mod diffusion;
mod grid;
pub(crate) mod hexagons;
mod layers;
mod nearby;
mod network;
pub(crate) mod paths;
pub(crate) mod planar;
mod plane;
pub(crate) mod polygons;
pub(crate) mod streets;
mod weights;

use std::ops::Range;
use std::sync::Arc;

use agewright_agents::{GraphFile, WeightedGraph};
use agewright_container::Fault;
use agewright_expression::{Lattice, Random};

use area::GridAreas;
use cells::Cells;
use paths::PathCache;
use paths::trees::Step;
use planar::Projection;
use polygons::Polygons;
use streets::Streets;

/// The most places of a space. They are numbered in 32 bits.
pub(crate) const MOST_PLACES: usize = 1_000_000_000;

/// The space of a `World`. Declare it with `#[component(provides = dyn Space)]`.
pub trait Space: Send + Sync {
    /// Lays it out. The seed may change which places are near each other, and nothing else.
    fn geometry(&self, seed: u64) -> Geometry;

    /// The graph whose nodes are its places, and whose data fill their fields.
    #[doc(hidden)]
    fn graph_file(&self) -> Option<&GraphFile> {
        None
    }

    /// Its extent and its places, of which nobody asks what is near. That spares wiring the edges of a network.
    #[doc(hidden)]
    fn outline(&self) -> Geometry {
        self.geometry(0)
    }

    /// The same space with cells under it, for a world that has `Places`, if it has no places and can have cells.
    #[doc(hidden)]
    fn with_cells(&self) -> Result<Option<Arc<dyn Space>>, Fault> {
        Ok(None)
    }
}

/// How the cells of a regular space lie. They are numbered row by row, and then layer by layer.
#[derive(Clone, Copy)]
pub(crate) struct Tiling {
    /// The cells in a row, the rows in a layer, and the layers.
    pub size: [usize; 3],
    pub adjacency: Adjacency,
}

/// Which cells are one step apart.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Adjacency {
    /// Squares or cubes that touch.
    Corners,
    /// Those that share a side or a face.
    Sides,
    Hexagons,
}

/// A rectangle from the origin, in which agents are at any point, or at one of some places.
#[derive(Clone, Default)]
pub struct Geometry {
    pub(crate) extent: [f64; 2],
    /// Its extent along z, if it has three dimensions.
    pub(crate) depth: Option<f64>,
    pub(crate) torus: bool,
    pub(crate) places: Option<Arc<dyn DiscreteSpace>>,
    /// The same, if they are one layer of squares.
    pub(crate) grid: Option<Arc<GridAreas>>,
    /// The same, if they lie under agents that are at any point.
    pub(crate) cells: Option<Arc<Cells>>,
    pub(crate) tiling: Option<Tiling>,
    /// Whether a radius among its places is Euclidean.
    pub(crate) is_round: bool,
    /// The lengths of a network's edges, unless each is 1.
    pub(crate) weights: Option<Arc<WeightedGraph<Step>>>,
    /// The areas of its places, if they come from a map.
    pub(crate) polygons: Option<Arc<Polygons>>,
    /// What agents keep to, if it is a street map.
    pub(crate) streets: Option<Arc<Streets>>,
    /// From the coordinates of its file.
    pub(crate) projection: Option<Projection>,
    pub(crate) paths: Arc<PathCache>,
}

impl Geometry {
    /// Every point of a rectangle of this width and height. On a torus, opposite edges meet.
    pub fn new(extent: [f64; 2], torus: bool) -> Self {
        Self {
            extent,
            torus,
            ..Self::default()
        }
    }

    /// Only these places in it.
    pub fn with_places(self, places: Arc<dyn DiscreteSpace>) -> Self {
        Self {
            places: Some(places),
            ..self
        }
    }

    #[inline(always)]
    pub(crate) fn lattice(&self) -> Option<Lattice> {
        self.grid.as_ref().map(|grid| grid.lattice())
    }

    /// Two or three.
    #[inline(always)]
    pub(crate) fn axes(&self) -> usize {
        2 + usize::from(self.depth.is_some())
    }

    /// Its extent along an axis.
    #[inline(always)]
    pub(crate) fn side(&self, axis: usize) -> f64 {
        (self.extent.get(axis).copied()).unwrap_or(self.depth.unwrap_or(0.0))
    }

    /// Its places, if an agent's location is one of them, and not a point.
    pub(crate) fn places_of_agents(&self) -> Option<&dyn DiscreteSpace> {
        self.places.as_deref().filter(|_| self.cells.is_none())
    }

    /// What [`DiscreteSpace::within`] takes for a radius: its whole part, or on a round grid the greatest squared distance.
    #[inline(always)]
    pub(crate) fn reach(&self, radius: f64) -> usize {
        match self.is_round {
            true => grid::greatest_square(radius),
            false => radius as u32 as usize,
        }
    }

    /// Where a place is. In two dimensions z is 0.
    #[inline]
    pub(crate) fn position(&self, place: usize) -> [f64; 3] {
        let [x, y] = self.discrete().position(place);
        [x, y, self.depth.map_or(0.0, |_| self.discrete().z(place))]
    }

    /// The same as text.
    pub(crate) fn position_text(&self, place: usize) -> String {
        coordinates_text(&self.position(place)[..self.axes()])
    }

    /// Such as `3 by 4`.
    pub(crate) fn extent_text(&self) -> String {
        Vec::from_iter((0..self.axes()).map(|axis| self.side(axis).to_string())).join(" by ")
    }

    /// The place at a finite position.
    #[inline]
    pub(crate) fn place_at(&self, [x, y, z]: [f64; 3]) -> Option<usize> {
        match self.depth {
            Some(_) => self.discrete().place_in_volume([x, y, z]),
            None => self.discrete().place_at([x, y]),
        }
    }

    /// The place in which a move by a vector ends, if it leads to this finite position.
    #[inline]
    pub(crate) fn place_near(&self, position @ [x, y, _]: [f64; 3]) -> Option<usize> {
        match self.depth {
            Some(_) => self.place_at(position.map(|coordinate| coordinate + 0.5)),
            None => self.discrete().place_near([x, y]),
        }
    }

    /// The shortest form of a difference between two coordinates.
    #[inline]
    pub(crate) fn offset(&self, difference: f64, axis: usize) -> f64 {
        if self.torus {
            shortest(difference, self.side(axis))
        } else {
            difference
        }
    }

    /// A finite coordinate, brought round the torus or back to the edge.
    #[inline(always)]
    pub(crate) fn confine(&self, coordinate: f64, axis: usize) -> f64 {
        let extent = self.side(axis);
        if (0.0..extent).contains(&coordinate) {
            coordinate
        } else if self.torus {
            // A tiny negative coordinate rounds up to the extent itself.
            coordinate.rem_euclid(extent) % extent
        } else {
            coordinate.clamp(0.0, extent)
        }
    }

    /// The places, for code that is compiled only where there are some.
    #[inline]
    pub(crate) fn discrete(&self) -> &dyn DiscreteSpace {
        self.places
            .as_deref()
            .expect("rules ask for places only in a space that has them")
    }
}

/// A position as it is written in an expression.
pub(crate) fn coordinates_text(position: &[f64]) -> String {
    let numbers = Vec::from_iter(position.iter().map(f64::to_string));
    format!("[{}]", numbers.join(", "))
}

/// The shortest form of a difference between two coordinates, on an axis that repeats after `period`.
#[inline(always)]
pub(crate) fn shortest(difference: f64, period: f64) -> f64 {
    // A mask, because a branch would often be guessed wrong near the seam.
    let mask = u64::from(difference.abs() > period / 2.0).wrapping_neg();
    difference - f64::from_bits(period.copysign(difference).to_bits() & mask)
}

/// Places that are numbered from 0, such as the cells of a grid or the nodes of a network.
pub trait DiscreteSpace: Send + Sync {
    /// How many places there are: at least one.
    fn count(&self) -> usize;

    /// Whether a place holds at most one agent.
    fn is_exclusive(&self) -> bool;

    /// Appends the places at most `radius` from `place`, each once and itself among them, as runs of numbers.
    fn within(&self, place: usize, radius: usize, runs: &mut Vec<Range<usize>>);

    /// What [`within`](Self::within) gives after `place` itself for the radius 1, if it holds that as a list.
    #[doc(hidden)]
    fn adjacent(&self, _place: usize) -> Option<&[u32]> {
        None
    }

    /// The least radius at which `to` is within reach of `from`, or infinity.
    fn distance(&self, from: usize, to: usize) -> f64;

    /// Where a place is.
    fn position(&self, place: usize) -> [f64; 2];

    /// The place at a finite position, if there is one.
    fn place_at(&self, position: [f64; 2]) -> Option<usize>;

    /// Whether they are nodes, which are at single points and are reached along edges.
    #[doc(hidden)]
    fn is_network(&self) -> bool {
        false
    }

    /// The third coordinate of a place, in a space that has one.
    #[doc(hidden)]
    fn z(&self, _place: usize) -> f64 {
        0.0
    }

    /// As [`place_at`](Self::place_at), in such a space.
    #[doc(hidden)]
    fn place_in_volume(&self, [x, y, _]: [f64; 3]) -> Option<usize> {
        self.place_at([x, y])
    }

    /// The place in which a move by a vector ends, if it leads to this finite position.
    fn place_near(&self, position: [f64; 2]) -> Option<usize> {
        self.place_at(position)
    }

    /// The pairs of places to draw a line between. Places with none are drawn as the squares of a grid.
    fn links(&self) -> Option<Vec<[usize; 2]>> {
        None
    }

    /// A random one of the other places within `radius`. `runs` is empty, and is room to work in.
    fn draw_near(
        &self,
        place: usize,
        radius: usize,
        random: &mut Random,
        runs: &mut Vec<Range<usize>>,
    ) -> Option<usize> {
        self.within(place, radius, runs);
        let count: usize = runs.iter().map(Range::len).sum();
        let mut others = runs
            .iter()
            .cloned()
            .flatten()
            .filter(|&other| other != place);
        others.nth(random.below(count - 1))
    }
}

/// How many agents a place holds.
#[derive(agewright_container::Choice, Clone, Copy, PartialEq)]
enum Capacity {
    One,
    Many,
}
