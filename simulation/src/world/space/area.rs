//! The places within a radius. On a grid they come from a table, as all cells of a class have them at the same offsets.

use std::ops::Range;
use std::sync::OnceLock;

use agewright_agents::Failure;
use agewright_config_model::memory;
use agewright_expression::Lattice;

use super::Geometry;
use super::grid::Grid;
use crate::DiscreteSpace;

/// The radii from 0 that have a table. A search with a greater one takes far longer than finding its places.
const RADII: usize = 8;

/// Places in both forms, as [`DiscreteSpace::within`] orders them. It also serves as room for a search that has no table.
#[derive(Default)]
pub(crate) struct Area {
    runs: Vec<Range<usize>>,
    places: Vec<u32>,
}

/// The area of the first cell of each class, with that cell, for a radius that reaches so many steps along an axis.
struct Table {
    steps: usize,
    areas: Vec<(Area, usize)>,
}

/// A grid, with a table for each small [radius](Geometry::reach).
pub(crate) struct GridAreas {
    pub(super) grid: Grid,
    by_radius: Box<[OnceLock<Table>]>,
}

impl Area {
    fn find_runs(&mut self, space: &dyn DiscreteSpace, centre: usize, radius: usize) {
        self.runs.clear();
        match radius {
            0 => self.runs.push(centre..centre + 1),
            _ => space.within(centre, radius, &mut self.runs),
        }
    }

    fn find(&mut self, space: &dyn DiscreteSpace, centre: usize, radius: usize) {
        self.places.clear();
        if radius == 1
            && let Some(others) = space.adjacent(centre)
        {
            self.places.push(centre as u32);
            return self.places.extend_from_slice(others);
        }
        self.find_runs(space, centre, radius);
        let count = self.runs.iter().map(Range::len).sum();
        memory::reserve(&mut self.places, count, "the places of a search")
            .unwrap_or_else(Failure::raise);
        (self.runs.iter()).for_each(|run| self.places.extend(run.start as u32..run.end as u32));
    }

    /// Empty room for runs.
    pub fn spare_runs(&mut self) -> &mut Vec<Range<usize>> {
        self.runs.clear();
        &mut self.runs
    }
}

impl GridAreas {
    pub(super) fn new(grid: Grid) -> Self {
        let radii = (0..).take_while(|&radius| grid.steps(radius) < RADII);
        let by_radius = radii.map(|_| OnceLock::new()).collect();
        Self { grid, by_radius }
    }

    #[inline(always)]
    pub fn lattice(&self) -> Lattice {
        self.grid.lattice()
    }

    /// The cells of which [`DiscreteSpace::draw_near`] draws one, and draws again for none.
    pub fn candidates(&self, centre: usize, radius: usize) -> Vec<Option<usize>> {
        self.grid.candidates(centre, radius)
    }

    #[cold]
    fn build(&self, radius: usize) -> Table {
        let of_class = |class| {
            let (mut area, first) = (Area::default(), self.lattice().first_cell(&class));
            first.inspect(|&first| area.find(&self.grid, first, radius));
            (area, first.unwrap_or(0))
        };
        let steps = self.grid.steps(radius);
        let areas = self.lattice().classes(steps).map(of_class).collect();
        Table { steps, areas }
    }

    /// An area, and what must be added to its places so that it lies around `centre`.
    #[inline(always)]
    fn around(&self, centre: usize, radius: usize) -> Option<(&Area, usize)> {
        let Table { steps, areas } = self
            .by_radius
            .get(radius)?
            .get_or_init(|| self.build(radius));
        let (area, first) = &areas[self.lattice().class_of(self.grid.cell(centre), *steps)];
        Some((area, centre - first))
    }

    /// The first place of each run around `centre`, if there is a table for the radius.
    #[inline(always)]
    pub fn run_starts(&self, centre: usize, radius: usize) -> impl Iterator<Item = usize> + Clone {
        let (runs, shift) =
            (self.around(centre, radius)).map_or((&[][..], 0), |(area, shift)| (&area.runs, shift));
        runs.iter().map(move |run| run.start + shift)
    }
}

impl Geometry {
    /// The places within a radius, the centre among them, once the second result is added to each.
    #[inline(always)]
    pub(crate) fn places_within<'a>(
        &'a self,
        centre: usize,
        radius: usize,
        room: &'a mut Area,
    ) -> (&'a [u32], usize) {
        if let Some((area, shift)) = self
            .grid
            .as_ref()
            .and_then(|grid| grid.around(centre, radius))
        {
            return (&area.places, shift);
        }
        room.find(self.discrete(), centre, radius);
        (&room.places, 0)
    }

    /// The same as runs.
    #[inline(always)]
    pub(crate) fn runs_within<'a>(
        &'a self,
        centre: usize,
        radius: usize,
        room: &'a mut Area,
    ) -> (&'a [Range<usize>], usize) {
        if let Some((area, shift)) = self
            .grid
            .as_ref()
            .and_then(|grid| grid.around(centre, radius))
        {
            return (&area.runs, shift);
        }
        room.find_runs(self.discrete(), centre, radius);
        (&room.runs, 0)
    }
}
