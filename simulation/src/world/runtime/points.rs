//! Agents at points that have a cell under them, or three coordinates. The plain plane has shorter ways of its own.

use agewright_agents::Failure;
use agewright_expression::{Error, Frame};
use agewright_rules::values::{ABSENT, NOBODY, handle, row_of};

use super::open::OpenWorld;
use super::query::{bad_position, point};
use super::view::{ColumnSource, WorldView, is_alive};
use crate::world::space::Geometry;

/// The coordinates of the centre of `nowhere`. No arithmetic makes this NaN.
const NOWHERE: u64 = 0x7FF8_0000_00AB_5E27;

#[inline(always)]
pub(super) fn is_nowhere(coordinate: f64) -> bool {
    coordinate.to_bits() == NOWHERE
}

/// The point of the space that a position stands for. None unless it is finite.
#[inline(always)]
fn confined(geometry: &Geometry, location: &[f64]) -> Option<[f64; 3]> {
    let along = |axis: usize| {
        location[axis]
            .is_finite()
            .then(|| geometry.confine(location[axis], axis))
    };
    Some([
        along(0)?,
        along(1)?,
        if geometry.depth.is_some() {
            along(2)?
        } else {
            0.0
        },
    ])
}

/// Hands `write` each column of the location at a position, from 0, with its value, and gives the point. None unless that is finite.
#[inline(always)]
pub(super) fn store(
    geometry: &Geometry,
    location: &[f64],
    mut write: impl FnMut(usize, f64),
) -> Option<[f64; 3]> {
    let (point, first) = (
        confined(geometry, location)?,
        usize::from(geometry.cells.is_some()),
    );
    if let Some(cells) = &geometry.cells {
        write(0, handle(cells.holding(point)));
    }
    (0..geometry.axes()).for_each(|axis| write(first + axis, point[axis]));
    Some(point)
}

/// The same for a row of the columns from `first` on.
#[inline]
pub(super) fn write(
    world: &mut OpenWorld<'_>,
    first: usize,
    row: usize,
    location: &[f64],
) -> Result<[f64; 3], Failure> {
    let (geometry, columns) = (world.view.geometry, &mut world.view.source.columns[first..]);
    store(geometry, location, |column, value| {
        columns[column][row] = value
    })
    .ok_or_else(|| Failure::new(bad_position(&location[..geometry.axes()])))
}

/// Moves an agent, and keeps the indexes current.
#[inline(never)]
pub(super) fn relocate(
    world: &mut OpenWorld<'_>,
    species: usize,
    row: usize,
    location: &[f64],
) -> Result<(), Failure> {
    if is_nowhere(location[0]) || !is_alive(world.view.source.roster(species), row) {
        return Ok(());
    }
    let first = world.schema().species[species].columns.start;
    let from = row_of(world.column_mut(first)[row]);
    let point = write(world, first, row, location)?;
    let (to, index) = (row_of(world.column_mut(first)[row]), &mut *world.view.index);
    let own = &mut index.species[species];
    if let Some(buckets) = own.buckets.current() {
        buckets.shift(row, [point[0], point[1]]);
    }
    if let Some(boxes) = own.boxes.current() {
        boxes.remove(row);
        boxes.insert(row, point);
    }
    // Without cells these two are never built.
    if let Some(by_place) = own.by_place.current().filter(|_| from != to) {
        by_place.remove(row, from);
        by_place.insert(row, to);
    }
    if let Some(occupied) = index.occupied.current() {
        occupied.remove(from);
        occupied.insert(to);
    }
    Ok(())
}

impl<S: ColumnSource> WorldView<'_, S> {
    /// The position that the arguments from `first` on are. In two dimensions z is 0.
    #[inline(always)]
    pub(super) fn position(&self, frame: &Frame<'_>, first: usize) -> Result<[f64; 3], Error> {
        if self.geometry.depth.is_none() {
            return point(frame, first).map(|[x, y]| [x, y, 0.0]);
        }
        let position = [0, 1, 2].map(|axis| frame.value(first + axis));
        match position.iter().all(|coordinate| coordinate.is_finite()) {
            true => Ok(position),
            false => Err(frame.error(bad_position(&position))),
        }
    }

    pub(super) fn centre(&self, mut frame: Frame<'_>) {
        let centre = match frame.value(0) {
            NOBODY => [f64::from_bits(NOWHERE); 3],
            place => self.geometry.position(row_of(place)),
        };
        (0..self.geometry.axes()).for_each(|axis| frame.give(axis, centre[axis]));
    }

    #[inline(never)]
    pub(super) fn occupants(&mut self, species: usize, mut frame: Frame<'_>) -> Result<(), Error> {
        let (place, own, index) = (frame.value(0), self.own_row(species), &mut *self.index);
        if place == NOBODY {
            return Err(frame.error(ABSENT));
        }
        let (by_place, [found]) = (
            index.species[species].by_place(self.schema, &self.source, species),
            frame.results(),
        );
        by_place.collect((&[0], row_of(place)), own, &mut index.first_rows, found);
        Ok(())
    }

    #[inline(never)]
    pub(super) fn around_point_in_volume(
        &mut self,
        species: usize,
        radius: f64,
        mut frame: Frame<'_>,
    ) -> Result<(), Error> {
        let (mut centre, own) = (self.position(&frame, 1)?, self.own_row(species));
        let (geometry, source, index) = (self.geometry, &self.source, &mut *self.index);
        if geometry.torus {
            centre = [0, 1, 2].map(|axis| geometry.confine(centre[axis], axis));
        }
        let shared = source
            .shared_index()
            .and_then(|index| index.species[species].boxes.get());
        let boxes = shared.unwrap_or_else(|| {
            index.species[species].boxes.or_build(|boxes| {
                let first = self.schema.coordinates(species).start;
                let columns = [0, 1, 2].map(|axis| source.column(first + axis));
                boxes.reset(geometry, radius, columns[0].len(), |row| {
                    (is_alive(source.roster(species), row) && !columns[0][row].is_nan())
                        .then(|| columns.map(|column| column[row]))
                });
            })
        });
        boxes.collect(
            geometry,
            (centre, radius),
            own,
            &mut index.first_rows,
            frame.results(),
        );
        Ok(())
    }
}
