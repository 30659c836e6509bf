//! The queries that search a neighbourhood.

use std::ops::Range;

use agewright_expression::{Error, Frame};
use agewright_rules::values::{ABSENT, NOBODY, handle, row_of};

use super::query::{bad_radius, point};
use super::view::{ColumnSource, WorldView, is_alive};
use crate::world::index::packed_field::PackedFieldGrid;
use crate::world::index::room;

impl<S: ColumnSource> WorldView<'_, S> {
    /// The radius and the centre of a search among places, for which it empties the runs.
    #[inline(always)]
    pub(super) fn circle(&mut self, frame: &Frame<'_>) -> Result<(usize, usize), Error> {
        let (radius, centre) = (radius(frame)?, frame.value(1));
        if centre == NOBODY {
            return Err(frame.error(ABSENT));
        }
        self.index.runs.clear();
        Ok((radius as u32 as usize, row_of(centre)))
    }

    /// Leaves the places of a search in the runs, and gives its centre.
    #[inline(always)]
    pub(super) fn search(&mut self, frame: &Frame<'_>) -> Result<usize, Error> {
        match self.circle(frame)? {
            (0, centre) => self.index.runs.push(centre..centre + 1),
            (radius, centre) => {
                self.geometry
                    .discrete()
                    .within(centre, radius, &mut self.index.runs)
            }
        }
        self.index.centre = row_of(frame.value(1));
        Ok(self.index.centre)
    }

    #[inline(never)]
    pub(super) fn around_place(
        &mut self,
        species: usize,
        mut frame: Frame<'_>,
    ) -> Result<(), Error> {
        self.search(&frame)?;
        let (own, [found]) = (self.own_row(species), frame.results());
        let by_place = self.index.species[species].by_place(self.schema, &self.source, species);
        by_place.collect(&self.index.runs, own, found);
        Ok(())
    }

    #[inline(never)]
    pub(super) fn occupant(&mut self, species: usize, mut frame: Frame<'_>) -> Result<(), Error> {
        let (place, own) = (frame.value(0), self.own_row(species));
        if place == NOBODY {
            return Err(frame.error(ABSENT));
        }
        let by_place = self.index.species[species].by_place(self.schema, &self.source, species);
        let mut others = by_place.at(row_of(place)).filter(|&row| row != own);
        let found = match others.clone().count() {
            0 => None,
            count => others.nth(self.source.random().below(count)),
        };
        frame.give(0, found.map_or(NOBODY, handle));
        Ok(())
    }

    /// A field with few values by place, the runs of the last search, and the place to leave out: the subject's.
    #[inline(always)]
    fn packed(
        &mut self,
        species: usize,
        column: usize,
    ) -> (&PackedFieldGrid, &[Range<usize>], usize) {
        let own = self.own_row(species);
        let grid = self.index.species[species].grid(self.schema, &self.source, species, column);
        let places = self
            .source
            .column(self.schema.species[species].columns.start);
        let home = places
            .get(own)
            .filter(|_| is_alive(self.source.roster(species), own))
            .map_or(usize::MAX, |&place| row_of(place));
        (grid, &self.index.runs, home)
    }

    #[inline(never)]
    pub(super) fn values_around(
        &mut self,
        species: usize,
        column: usize,
        mut frame: Frame<'_>,
    ) -> Result<(), Error> {
        self.search(&frame)?;
        let ([values], (grid, runs, home)) = (frame.results(), self.packed(species, column));
        let (room, mut count) = (room(values, runs.iter().map(Range::len).sum()), 0);
        for run in runs {
            for place in run.clone() {
                let value = grid.get(place);
                room[count] = f64::from(value.unwrap_or(u8::MAX));
                count += usize::from(value.is_some() & (place != home));
            }
        }
        values.truncate(count);
        Ok(())
    }

    #[inline(never)]
    pub(super) fn count_around(
        &mut self,
        species: usize,
        column: usize,
        mut frame: Frame<'_>,
    ) -> Result<(), Error> {
        self.search(&frame)?;
        let (grid, runs, home) = self.packed(species, column);
        frame.give(0, f64::from(grid.count(runs, frame.value(2) as u8, home)));
        Ok(())
    }

    #[inline(never)]
    pub(super) fn around_point(
        &mut self,
        species: usize,
        mut frame: Frame<'_>,
    ) -> Result<(), Error> {
        let (radius, [x, y], own) = (radius(&frame)?, point(&frame, 1)?, self.own_row(species));
        let geometry = self.geometry;
        let centre = if geometry.torus {
            [geometry.confine(x, 0), geometry.confine(y, 1)]
        } else {
            [x, y]
        };
        let buckets = self.index.species[species].buckets.or_build(|buckets| {
            let (first, roster) = (
                self.schema.species[species].columns.start,
                self.source.roster(species),
            );
            let (xs, ys) = (self.source.column(first), self.source.column(first + 1));
            buckets.reset(geometry.extent, radius, xs.len(), |row| {
                (is_alive(roster, row) && !xs[row].is_nan()).then(|| [xs[row], ys[row]])
            });
        });
        buckets.collect(geometry, centre, radius, own, frame.results());
        Ok(())
    }
}

#[inline(always)]
fn radius(frame: &Frame<'_>) -> Result<f64, Error> {
    let radius = frame.value(0);
    if radius >= 0.0 {
        Ok(radius)
    } else {
        Err(frame.error(bad_radius(radius)))
    }
}
