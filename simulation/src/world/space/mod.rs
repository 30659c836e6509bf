//! Where agents are.

pub(crate) mod area;
mod grid;
mod nearby;
mod network;
mod plane;

use std::ops::Range;
use std::sync::Arc;

use agewright_agents::GraphFile;
use agewright_expression::{Lattice, Random};

use area::GridAreas;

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
}

/// A rectangle from the origin, in which agents are at any point, or at one of some places.
#[derive(Clone, Default)]
pub struct Geometry {
    pub(crate) extent: [f64; 2],
    pub(crate) torus: bool,
    pub(crate) places: Option<Arc<dyn DiscreteSpace>>,
    /// The same, if they are those of a `GridSpace`.
    pub(crate) grid: Option<Arc<GridAreas>>,
}

impl Geometry {
    /// Every point of a rectangle of this width and height. On a torus, opposite edges meet.
    pub fn new(extent: [f64; 2], torus: bool) -> Self {
        Self {
            extent,
            torus,
            places: None,
            grid: None,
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

    /// The shortest form of a difference between two coordinates.
    #[inline]
    pub(crate) fn offset(&self, difference: f64, axis: usize) -> f64 {
        if self.torus {
            shortest(difference, self.extent[axis])
        } else {
            difference
        }
    }

    /// A finite coordinate, brought round the torus or back to the edge.
    #[inline(always)]
    pub(crate) fn confine(&self, coordinate: f64, axis: usize) -> f64 {
        let extent = self.extent[axis];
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
