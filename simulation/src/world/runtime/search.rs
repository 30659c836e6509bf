//! The queries that search a neighbourhood.

use agewright_expression::{Error, Frame};
use agewright_rules::values::{ABSENT, NOBODY, handle, row_of};

use super::query::{all_taken, bad_radius, point};
use super::view::{ColumnSource, WorldView, is_alive};
use crate::world::index::room;
use crate::world::state::schema::Owner;

impl<S: ColumnSource> WorldView<'_, S> {
    /// The centre and the radius of a search among places.
    #[inline(always)]
    fn circle(&mut self, frame: &Frame<'_>) -> Result<(usize, usize), Error> {
        let (radius, centre) = (self.geometry.reach(radius(frame)?), frame.value(1));
        if centre == NOBODY {
            return Err(frame.error(ABSENT));
        }
        Ok((row_of(centre), radius))
    }

    /// The same for a search among agents, whose radius the next ones are likely to have.
    #[inline(always)]
    fn search(&mut self, frame: &Frame<'_>) -> Result<(usize, usize), Error> {
        self.circle(frame)
            .inspect(|&(_, radius)| self.index.radius = radius)
    }

    #[inline(never)]
    pub(super) fn places_near(&mut self, mut frame: Frame<'_>) -> Result<(), Error> {
        let ((centre, radius), [list]) = (self.circle(&frame)?, frame.results());
        let (places, shift) = self
            .geometry
            .places_within(centre, radius, &mut self.index.area);
        let (room, mut count) = (room(list, places.len()), 0);
        for place in places.iter().map(|&place| place as usize + shift) {
            room[count] = handle(place);
            count += usize::from(place != centre);
        }
        list.truncate(count);
        Ok(())
    }

    #[inline(never)]
    pub(super) fn random_place_near(&mut self, mut frame: Frame<'_>) -> Result<(), Error> {
        let ((centre, radius), space) = (self.circle(&frame)?, self.geometry.discrete());
        let found = space.draw_near(
            centre,
            radius,
            self.source.random(),
            self.index.area.spare_runs(),
        );
        frame.give(0, found.map_or(NOBODY, handle));
        Ok(())
    }

    #[inline(never)]
    pub(super) fn empty_place(&mut self, mut frame: Frame<'_>) -> Result<(), Error> {
        let mut random = self.source.random().clone();
        let Some(found) = self
            .index
            .occupied
            .of(self.schema, &self.source)
            .draw_empty(&mut random)
        else {
            return Err(frame.error(all_taken(self.schema.locus.places().unwrap_or(0))));
        };
        *self.source.random() = random;
        frame.give(0, handle(found));
        Ok(())
    }

    /// Whether each of a list of places is empty.
    #[inline(never)]
    pub(super) fn are_empty(&mut self, mut frame: Frame<'_>) -> Result<(), Error> {
        let (occupied, (places, results)) = (
            self.index.occupied.of(self.schema, &self.source),
            frame.through(0, 0),
        );
        for (result, &place) in room(results, places.len()).iter_mut().zip(places) {
            *result = f64::from(occupied.is_empty(row_of(place)));
        }
        Ok(())
    }

    #[inline(never)]
    pub(super) fn around_place(
        &mut self,
        species: usize,
        mut frame: Frame<'_>,
    ) -> Result<(), Error> {
        let ((centre, radius), own, [found]) =
            (self.search(&frame)?, self.own_row(species), frame.results());
        let index = &mut *self.index;
        let by_place = index.species[species].by_place(self.schema, &self.source, species);
        let places = self.geometry.places_within(centre, radius, &mut index.area);
        by_place.collect(places, own, &mut index.first_rows, found);
        Ok(())
    }

    #[inline(never)]
    pub(super) fn occupant(&mut self, species: usize, mut frame: Frame<'_>) -> Result<(), Error> {
        let (place, own) = (frame.value(0), self.own_row(species));
        if place == NOBODY {
            return Err(frame.error(ABSENT));
        }
        let (index, mut found) = (&mut *self.index, NOBODY);
        let (by_place, rows) = (
            index.species[species].by_place(self.schema, &self.source, species),
            &mut index.first_rows,
        );
        rows.clear();
        (by_place.at(row_of(place)).filter(|&row| row != own))
            .for_each(|row| rows.push(row as u32));
        if !rows.is_empty() {
            found = handle(rows[self.source.random().below(rows.len())] as usize);
        }
        frame.give(0, found);
        Ok(())
    }

    /// The place that a search among a species leaves out, where a place holds one agent: the subject's.
    #[inline(always)]
    fn own_place(&self, species: usize) -> Option<usize> {
        let is_among = self.subject == Owner::Species(species)
            && is_alive(self.source.roster(species), self.row);
        let places = self
            .source
            .column(self.schema.species[species].columns.start);
        is_among.then(|| row_of(places[self.row]))
    }

    #[inline(never)]
    pub(super) fn values_around(
        &mut self,
        species: usize,
        column: usize,
        mut frame: Frame<'_>,
    ) -> Result<(), Error> {
        let ((centre, radius), home, [values]) = (
            self.search(&frame)?,
            self.own_place(species),
            frame.results(),
        );
        let index = &mut *self.index;
        let grid = index.species[species].grid(self.schema, &self.source, species, column);
        let (places, shift) = self.geometry.places_within(centre, radius, &mut index.area);
        let (room, mut count, home) = (room(values, places.len()), 0, home.unwrap_or(usize::MAX));
        for place in places.iter().map(|&place| place as usize + shift) {
            let value = grid.get(place);
            room[count] = f64::from(value.unwrap_or(u8::MAX));
            count += usize::from(value.is_some() & (place != home));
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
        let ((centre, radius), home, wanted) = (
            self.search(&frame)?,
            self.own_place(species),
            frame.value(2) as u8,
        );
        let index = &mut *self.index;
        let grid = index.species[species].grid(self.schema, &self.source, species, column);
        let (runs, shift) = self.geometry.runs_within(centre, radius, &mut index.area);
        let is_within = |&home: &usize| {
            home == centre
                || runs
                    .iter()
                    .any(|run| run.contains(&home.wrapping_sub(shift)))
        };
        let is_counted = home
            .filter(is_within)
            .is_some_and(|home| grid.get(home) == Some(wanted));
        frame.give(
            0,
            f64::from(grid.count((runs, shift), wanted) - u32::from(is_counted)),
        );
        Ok(())
    }

    #[inline(never)]
    pub(super) fn around_point(
        &mut self,
        species: usize,
        mut frame: Frame<'_>,
    ) -> Result<(), Error> {
        if self.geometry.depth.is_some() {
            return self.around_point_in_volume(species, radius(&frame)?, frame);
        }
        let (radius, [x, y], own) = (radius(&frame)?, point(&frame, 1)?, self.own_row(species));
        let (geometry, index) = (self.geometry, &mut *self.index);
        let centre = if geometry.torus {
            [geometry.confine(x, 0), geometry.confine(y, 1)]
        } else {
            [x, y]
        };
        let buckets =
            index.species[species].buckets((self.schema, geometry), &self.source, species, radius);
        buckets.collect(
            geometry,
            &mut index.bucket_search,
            centre,
            radius,
            own,
            frame.results(),
        );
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
