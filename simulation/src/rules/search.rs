//! The queries that search a neighbourhood.

use std::ops::Range;

use agewright_expression::{Error, Frame};

use super::query::{ABSENT, bad_radius, point};
use super::scene::{Scene, Source, is_alive};
use crate::index::{Mirror, room};
use crate::world::values::{NOBODY, handle, row_of};

impl<S: Source> Scene<'_, S> {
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
        let chains = self.index.species[species].chains(self.schema, &self.source, species);
        chains.collect(&self.index.runs, own, found);
        Ok(())
    }

    #[inline(never)]
    pub(super) fn occupant(&mut self, species: usize, mut frame: Frame<'_>) -> Result<(), Error> {
        let (place, own) = (frame.value(0), self.own_row(species));
        if place == NOBODY {
            return Err(frame.error(ABSENT));
        }
        let chains = self.index.species[species].chains(self.schema, &self.source, species);
        let mut others = chains.at(row_of(place)).filter(|&row| row != own);
        let found = match others.clone().count() {
            0 => None,
            count => others.nth(self.source.random().below(count)),
        };
        frame.give(0, found.map_or(NOBODY, handle));
        Ok(())
    }

    /// Lends `work` a small field by place, without the subject, and the runs of a search.
    #[inline(always)]
    fn with_mirror<R>(
        &mut self,
        species: usize,
        column: usize,
        work: impl FnOnce(&[u8], &[Range<usize>]) -> R,
    ) -> R {
        let own = self.own_row(species);
        let bytes = self.index.species[species].mirror(self.schema, &self.source, species, column);
        let home = self
            .source
            .column(self.schema.species[species].columns.start)
            .get(own);
        let home = home
            .filter(|_| is_alive(self.source.roster(species), own))
            .map_or(usize::MAX, |&place| row_of(place));
        // The subject steps out of its place, which is cheaper than a comparison for each place.
        let subject = bytes
            .get_mut(home)
            .map(|byte| std::mem::replace(byte, Mirror::EMPTY));
        let result = work(bytes, &self.index.runs);
        if let Some(byte) = subject {
            bytes[home] = byte;
        }
        result
    }

    #[inline(never)]
    pub(super) fn values_around(
        &mut self,
        species: usize,
        column: usize,
        mut frame: Frame<'_>,
    ) -> Result<(), Error> {
        self.search(&frame)?;
        let [values] = frame.results();
        self.with_mirror(species, column, |bytes, runs| {
            let (room, mut count) = (room(values, runs.iter().map(Range::len).sum()), 0);
            for run in runs {
                for &byte in &bytes[run.clone()] {
                    room[count] = f64::from(byte);
                    count += usize::from(byte != Mirror::EMPTY);
                }
            }
            values.truncate(count);
        });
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
        let wanted = frame.value(2) as u8;
        let count = self.with_mirror(species, column, |bytes, runs| {
            runs.iter()
                .map(|run| Mirror::count(bytes, run, wanted))
                .sum::<u32>()
        });
        frame.give(0, f64::from(count));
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
            buckets.reset(geometry.extent, xs.len(), radius);
            for row in (0..xs.len()).filter(|&row| is_alive(roster, row) && !xs[row].is_nan()) {
                buckets.insert(row, [xs[row], ys[row]]);
            }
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
