//! Declared fields that lie in one vector: first their columns, and then the items of their lists, whose lengths are among
//! the columns. It is for holders that are moved and stored one by one, such as the entities of a network.

use std::ops::Range;

use agewright_agents::Failure;
use agewright_config_model::memory;
use agewright_expression::{Edit, position};

use crate::store::not_whole;
use crate::values::{Shape, canonical, is_whole};
use crate::{Assignment, Slot};

const FIELDS: &str = "the values of fields";

/// The fields of such vectors.
#[derive(Clone, Debug, Default)]
pub struct RowLayout {
    /// The fields, in order.
    pub slots: Vec<Slot>,
    /// How many columns they have.
    pub width: usize,
}

impl RowLayout {
    /// Adds a field after the others, and gives it with its new columns.
    pub fn push(&mut self, slot: Slot) -> &Slot {
        let columns = self.width..self.width + slot.columns.len();
        self.width = columns.end;
        self.slots.push(Slot { columns, ..slot });
        &self.slots[self.slots.len() - 1]
    }

    /// The position of the field with this name.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.slots.iter().position(|slot| slot.name == name)
    }

    /// A row whose fields have been given no values.
    pub fn blank(&self) -> Result<Vec<f64>, Failure> {
        let listed = self.slots.iter().filter(|slot| slot.shape.is_listed());
        let length = listed.fold(self.width, |length, slot| {
            length + slot.shape.blank() as usize
        });
        memory::claim::<f64>(length, FIELDS)?;
        let mut row = vec![0.0; length];
        for slot in &self.slots {
            row[slot.columns.clone()].fill(slot.shape.blank());
        }
        Ok(row)
    }

    fn range(&self, slot: &Slot, row: &[f64]) -> Range<usize> {
        if !slot.shape.is_listed() {
            return slot.columns.clone();
        }
        let earlier = self
            .slots
            .iter()
            .take_while(|other| other.columns != slot.columns);
        let listed = earlier.filter(|other| other.shape.is_listed());
        let start = listed.fold(self.width, |start, other| {
            start + row[other.columns.start] as usize
        });
        start..start + row[slot.columns.start] as usize
    }

    /// The numbers of one of its fields.
    pub fn items<'r>(&self, slot: &Slot, row: &'r [f64]) -> &'r [f64] {
        &row[self.range(slot, row)]
    }

    /// Gives one of its fields a value.
    #[inline(always)]
    pub fn set(&self, slot: &Slot, row: &mut Vec<f64>, values: &[f64]) -> Result<(), Failure> {
        if let (Shape::Number, &[value]) = (&slot.shape, values) {
            row[slot.columns.start] = canonical(value);
            return Ok(());
        }
        self.edit(slot, Edit::Set, row, values)
    }

    /// Makes a change to one of its fields.
    #[inline]
    pub fn write(
        &self,
        assignment: &Assignment,
        row: &mut Vec<f64>,
        arguments: &[f64],
    ) -> Result<(), Failure> {
        match assignment.edit {
            Edit::Set => self.set(&assignment.slot, row, arguments),
            edit => self.edit(&assignment.slot, edit, row, arguments),
        }
    }

    #[inline(never)]
    fn edit(
        &self,
        slot: &Slot,
        edit: Edit,
        row: &mut Vec<f64>,
        arguments: &[f64],
    ) -> Result<(), Failure> {
        let refuse = |cause: String| Failure::new(format!("`{}`: {cause}", slot.name));
        let (range, adds) = (
            self.range(slot, row),
            matches!(edit, Edit::Add | Edit::AddItem),
        );
        let (cells, values) = match edit {
            Edit::SetItem | Edit::AddItem => {
                let at = range.start + position(arguments[0], range.len()).map_err(refuse)?;
                (at..at + 1, &arguments[1..])
            }
            _ if !slot.shape.is_listed() => (range, arguments),
            Edit::Append => {
                memory::reserve(row, arguments.len(), FIELDS)?;
                row[slot.columns.start] += arguments.len() as f64;
                row.splice(
                    range.end..range.end,
                    arguments.iter().copied().map(canonical),
                );
                return Ok(());
            }
            _ => {
                let mut list = row[range.clone()].to_vec();
                edit.apply(&mut list, arguments).map_err(refuse)?;
                memory::reserve(row, list.len().saturating_sub(range.len()), FIELDS)?;
                row[slot.columns.start] = list.len() as f64;
                row.splice(range, list);
                return Ok(());
            }
        };
        for (cell, &value) in row[cells].iter_mut().zip(values) {
            let value = if adds { *cell + value } else { value };
            if slot.shape == Shape::Integer && !is_whole(value) {
                return Err(not_whole(&slot.name, value));
            }
            *cell = canonical(value);
        }
        Ok(())
    }
}
