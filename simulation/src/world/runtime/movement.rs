//! Moving in the space. All that keeps the indexes current as agents come and go is here.

use std::cell::Cell;

use agewright_agents::Failure;
use agewright_rules::values::{NOBODY, handle, row_of};

use super::open::OpenWorld;
use super::query::{all_taken, bad_position};
use super::view::{ColumnSource, WorldView, is_alive};
use super::{WorldEffect, points};
use crate::world::space::Geometry;
use crate::world::state::schema::{Locus, Owner};

/// Its arguments are the location, and then the agent unless that is the subject.
pub(crate) struct Relocate {
    pub species: usize,
    /// The first column of its location.
    pub column: usize,
    pub locus: Locus,
    pub has_agent: bool,
}

impl Relocate {
    #[inline(always)]
    fn row(&self, world: &OpenWorld<'_>, arguments: &[f64]) -> usize {
        arguments
            .last()
            .filter(|_| self.has_agent)
            .map_or(world.view.row, |&agent| row_of(agent))
    }

    #[inline(always)]
    fn among_places(&self, world: &mut OpenWorld<'_>, arguments: &[f64]) {
        if !has_room(world, arguments) {
            return;
        }
        let (row, WorldView { source, index, .. }) = (self.row(world, arguments), &mut world.view);
        let to = row_of(arguments[0]);
        let from = row_of(std::mem::replace(
            &mut source.columns[self.column][row],
            arguments[0],
        ));
        // The dead are in no index, and only those who still hold one can see where it is.
        if !is_alive(source.roster(self.species), row) {
            return;
        }
        if let Some(occupied) = index.occupied.current() {
            occupied.remove(from);
            occupied.insert(to);
        }
        let own = &mut index.species[self.species];
        if let Some(by_place) = own.by_place.current() {
            by_place.remove(row, from);
            by_place.insert(row, to);
        }
        own.grids.iter_mut().for_each(|grid| grid.shift(from, to));
    }

    #[inline(never)]
    fn among_points(&self, world: &mut OpenWorld<'_>, arguments: &[f64]) -> Result<(), Failure> {
        let row = self.row(world, arguments);
        if is_alive(world.view.source.roster(self.species), row) {
            let position = write_point(world, self.column, row, arguments)?;
            if let Some(buckets) = world.view.index.species[self.species].buckets.current() {
                buckets.shift(row, position);
            }
        }
        Ok(())
    }
}

impl WorldEffect for Relocate {
    fn apply(&self, world: &mut OpenWorld<'_>, arguments: &[f64]) -> Result<(), Failure> {
        match self.locus {
            Locus::PLANE => return self.among_points(world, arguments),
            Locus::Point { .. } => {
                return points::relocate(
                    world,
                    self.species,
                    self.row(world, arguments),
                    arguments,
                );
            }
            _ => self.among_places(world, arguments),
        }
        Ok(())
    }

    fn is_own(&self) -> bool {
        !self.has_agent && !self.locus.is_exclusive()
    }

    fn apply_to_own(
        &self,
        columns: &[&[Cell<f64>]],
        row: usize,
        geometry: &Geometry,
        location: &[f64],
    ) -> Option<()> {
        if let Locus::PLANE = self.locus {
            let [x, y] = confined(geometry, location)?;
            columns[self.column][row].set(x);
            columns[self.column + 1][row].set(y);
        } else if self.locus.is_point() {
            if !points::is_nowhere(location[0]) {
                points::store(geometry, location, |at, value| {
                    columns[self.column + at][row].set(value)
                })?;
            }
        } else if location[0] != NOBODY {
            columns[self.column][row].set(location[0]);
        }
        Some(())
    }
}

pub(crate) struct Settle {
    pub species: usize,
}

impl WorldEffect for Settle {
    fn apply(&self, world: &mut OpenWorld<'_>, location: &[f64]) -> Result<(), Failure> {
        settle(world, self.species, world.view.row, location)
    }
}

/// Puts an agent at its first location, which must have room.
pub(crate) fn settle(
    world: &mut OpenWorld<'_>,
    species: usize,
    row: usize,
    location: &[f64],
) -> Result<(), Failure> {
    if has_room(world, location) {
        return enter(world, species, row, location);
    }
    if location[0] == NOBODY || points::is_nowhere(location[0]) {
        return Err(Failure::new("the agent's first place is outside the space"));
    }
    let position = world.view.geometry.position_text(row_of(location[0]));
    Err(Failure::new(format!(
        "the agent's first place, at {position}, holds an agent already"
    )))
}

#[inline(always)]
pub(super) fn has_room(world: &mut OpenWorld<'_>, location: &[f64]) -> bool {
    let view = &mut world.view;
    match view.schema.locus {
        Locus::Place { is_exclusive, .. } => {
            location[0] != NOBODY
                && (!is_exclusive
                    || view
                        .index
                        .occupied
                        .of(view.schema, &view.source)
                        .is_empty(row_of(location[0])))
        }
        Locus::Point { .. } => !points::is_nowhere(location[0]),
        Locus::None => true,
    }
}

/// The point of the space that a position stands for. None unless it is finite.
#[inline(always)]
fn confined(geometry: &Geometry, location: &[f64]) -> Option<[f64; 2]> {
    let [x, y] = [location[0], location[1]];
    if (x >= 0.0) & (y >= 0.0) & (x < geometry.extent[0]) & (y < geometry.extent[1]) {
        return Some([x, y]);
    }
    (x.is_finite() && y.is_finite()).then(|| [geometry.confine(x, 0), geometry.confine(y, 1)])
}

/// `first` is the column of the first coordinate.
#[inline(always)]
fn write_point(
    world: &mut OpenWorld<'_>,
    first: usize,
    row: usize,
    location: &[f64],
) -> Result<[f64; 2], Failure> {
    let Some(position) = confined(world.view.geometry, location) else {
        return Err(Failure::new(bad_position(&location[..2])));
    };
    world.column_mut(first)[row] = position[0];
    world.column_mut(first + 1)[row] = position[1];
    Ok(position)
}

/// Puts an agent that is in no index at a location.
#[inline(always)]
pub(super) fn enter(
    world: &mut OpenWorld<'_>,
    species: usize,
    row: usize,
    location: &[f64],
) -> Result<(), Failure> {
    match world.schema().locus {
        Locus::None => {}
        Locus::Point { .. } => {
            points::write(
                world,
                world.schema().species[species].columns.start,
                row,
                location,
            )?;
        }
        Locus::Place { .. } => {
            world.column_mut(world.schema().species[species].columns.start)[row] = location[0];
        }
    }
    list(world, species, row);
    Ok(())
}

/// Puts an agent into the indexes, at the location that its columns give.
#[inline(always)]
fn list(world: &mut OpenWorld<'_>, species: usize, row: usize) {
    let WorldView {
        schema,
        source,
        index,
        ..
    } = &mut world.view;
    let (first, lookup) = (
        schema.species[species].columns.start,
        &mut index.species[species],
    );
    let read = |column: usize| source.column(column)[row];
    if let Some(buckets) = lookup.buckets.current() {
        let first = schema.coordinates(species).start;
        buckets.insert(row, [read(first), read(first + 1)]);
    }
    if let Some(boxes) = lookup.boxes.current() {
        let first = schema.coordinates(species).start;
        boxes.insert(row, [read(first), read(first + 1), read(first + 2)]);
    }
    if let Some(occupied) = index.occupied.current() {
        occupied.insert(row_of(read(first)));
    }
    if let Some(by_place) = lookup.by_place.current() {
        by_place.insert(row, row_of(read(first)));
    }
    for grid in &mut lookup.grids {
        grid.set(row_of(read(first)), Some(read(grid.column) as u8));
    }
}

/// Takes a living agent out of the indexes. Its location can still be read.
#[inline(always)]
pub(super) fn leave(world: &mut OpenWorld<'_>, species: usize, row: usize) {
    let view = &mut world.view;
    let lookup = &mut view.index.species[species];
    if !matches!(view.schema.locus, Locus::Place { .. }) {
        (lookup.buckets.current().into_iter()).for_each(|buckets| buckets.remove(row));
        (lookup.boxes.current().into_iter()).for_each(|boxes| boxes.remove(row));
        if view.schema.locus.places().is_none() {
            return;
        }
    }
    let place = row_of(
        view.source
            .column(view.schema.species[species].columns.start)[row],
    );
    if let Some(occupied) = view.index.occupied.current() {
        occupied.remove(place);
    }
    if let Some(by_place) = lookup.by_place.current() {
        by_place.remove(row, place);
    }
    lookup
        .grids
        .iter_mut()
        .for_each(|grid| grid.set(place, None));
}

/// Where a place holds one agent and a migrant has come to one that is taken, moves one of the two to an empty place.
pub(crate) fn make_room(world: &mut OpenWorld<'_>) -> Result<(), Failure> {
    (0..world.schema().species.len()).try_for_each(|species| world.borrow(species))?;
    let (view, mut displaced) = (&mut world.view, Vec::new());
    let (schema, places) = (view.schema, view.schema.locus.places().unwrap_or(0));
    let occupied = view.index.occupied.or_build(|occupied| {
        occupied.reset(places, true);
        for species in 0..schema.species.len() {
            for (row, place) in view.source.placed(schema, species) {
                displaced.extend((!occupied.is_empty(place)).then_some((species, row)));
                occupied.insert(place);
            }
        }
    });
    for (species, row) in displaced {
        let Some(place) = occupied.draw_empty(view.source.random()) else {
            return Err(view.blame(
                Failure::new(format!("a migrant finds no room: {}", all_taken(places))),
                Owner::Species(species),
                row,
            ));
        };
        occupied.insert(place);
        view.source.columns[schema.species[species].columns.start][row] = handle(place);
        view.index.species[species].expire();
    }
    Ok(())
}
