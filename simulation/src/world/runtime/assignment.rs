//! Changes to fields that are more than a store.

use agewright_agents::Failure;
use agewright_expression::ColumnWrite;
use agewright_rules::values::{NOBODY, row_of};
use agewright_rules::{Assignment, Change, Slot};

use super::WorldEffect;
use super::open::OpenWorld;
use super::view::{ColumnSource, is_alive};
use crate::world::state::schema::{Owner, Schema};

/// Its arguments are the owner, unless that is the subject, and then those of the change.
pub(crate) struct Assign {
    pub assignment: Assignment,
    pub has_owner: bool,
    /// The species, if its index may hold a copy of the field.
    packed: Option<usize>,
}

impl Assign {
    pub fn new(schema: &Schema, owner: Owner, slot: &Slot, change: &Change) -> Self {
        let may_be_packed = schema.locus.is_exclusive() && slot.shape.few_values().is_some();
        Self {
            assignment: Assignment::new(slot, change),
            has_owner: false,
            packed: match owner {
                Owner::Species(species) if may_be_packed => Some(species),
                _ => None,
            },
        }
    }

    /// Whether storing the value is all there is to do.
    pub fn is_plain(&self) -> bool {
        self.assignment.is_plain() && self.packed.is_none()
    }

    /// Gives a new row the `values` of some fields, as [`Slot::pack`] has put them together.
    #[inline(always)]
    pub fn write_all(
        given: &[Self],
        world: &mut OpenWorld<'_>,
        row: usize,
        mut values: &[f64],
    ) -> Result<(), Failure> {
        for assign in given {
            let value = assign.assignment.slot.unpack(&mut values);
            assign.write(world, row, value.unwrap_or_default())?;
        }
        Ok(())
    }

    /// Whether the field of any of `given` starts at this column.
    #[inline]
    pub fn any_starts_at(given: &[Self], first: usize) -> bool {
        (given.iter()).any(|assign| assign.assignment.slot.columns.start == first)
    }

    #[inline]
    pub fn write(
        &self,
        world: &mut OpenWorld<'_>,
        row: usize,
        values: &[f64],
    ) -> Result<(), Failure> {
        let view = &mut world.view;
        self.assignment
            .write(view.source.columns, view.source.lists, row, values)?;
        if let Some(species) = self.packed {
            let place = row_of(
                view.source
                    .column(view.schema.species[species].columns.start)[row],
            );
            let mut grids = view.index.species[species].grids.iter_mut();
            if let Some(grid) = grids.find(|grid| grid.column == self.assignment.slot.columns.start)
                && place != row_of(NOBODY)
                && is_alive(view.source.roster(species), row)
            {
                grid.set(place, Some(values[0] as u8));
            }
        }
        Ok(())
    }
}

impl WorldEffect for Assign {
    fn apply(&self, world: &mut OpenWorld<'_>, arguments: &[f64]) -> Result<(), Failure> {
        match self.has_owner {
            true => self.write(world, row_of(arguments[0]), &arguments[1..]),
            false => self.write(world, world.view.row, arguments),
        }
    }

    fn column_write(&self) -> Option<ColumnWrite> {
        (self.assignment.column_write(self.has_owner)).filter(|_| self.packed.is_none())
    }
}
