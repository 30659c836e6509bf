//! How variables, places and agents get their first values.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use agewright_agents::Failure;
use agewright_config_model::memory;
use agewright_rules::List;

use super::open::OpenWorld;
use super::process::CompiledProcesses;
use super::turns::Rows;
use super::{WorldScript, movement};
use crate::world::state::schema::{Owner, Schema};

/// All that is known of a world before it runs.
pub(crate) struct Setup {
    pub schema: Arc<Schema>,
    pub world: Start,
    pub places: Start,
    pub species: Vec<Start>,
    pub links: Vec<Start>,
    /// Whether each turn of a rule draws from a stream of its own.
    pub has_own_streams: bool,
    /// Set with the first values, if it has scripts, resources, stores or containers.
    pub processes: OnceLock<CompiledProcesses>,
}

/// The first values that a file gives.
#[derive(Default)]
pub(crate) struct Given {
    /// How many rows it has.
    pub rows: Option<usize>,
    /// By column of the world.
    pub numbers: Vec<(usize, Vec<f64>)>,
    pub lists: Vec<(usize, Vec<List>)>,
    /// The columns that it gives for some rows only, with those rows and their values.
    pub partial: Vec<(usize, Vec<(usize, f64)>)>,
    /// The locations, by column.
    pub locations: Vec<Vec<f64>>,
}

impl Given {
    /// Whether it gives all rows the field that starts at this column.
    pub fn has(&self, first: usize) -> bool {
        self.numbers.iter().any(|(column, _)| *column == first)
    }
}

/// The expressions for first values, compiled.
#[derive(Default)]
pub(crate) struct StartScripts {
    pub placement: Option<WorldScript>,
    /// The first column of each field that has an expression.
    pub fields: Vec<(usize, WorldScript)>,
}

/// The first values of one owner's fields.
pub(crate) struct Start {
    pub owner: Owner,
    pub given: Given,
    /// Set once the other subsystems of the aggregate are known, whose names they may use.
    pub scripts: OnceLock<StartScripts>,
}

impl Start {
    /// Appends `count` blank rows to the owner's columns.
    pub fn extend(world: &mut OpenWorld<'_>, owner: Owner, count: usize) -> Result<(), Failure> {
        let schema = world.schema();
        let (group, source) = (schema.group(owner), &mut world.view.source);
        if count > 1 {
            // All at once, so that what cannot fit is refused before it has filled the memory.
            let items: f64 = group
                .slots
                .iter()
                .filter(|slot| slot.shape.is_listed())
                .map(|slot| slot.shape.blank())
                .sum();
            memory::claim::<f64>(
                count.saturating_mul(group.columns.len() + items as usize),
                group.contents(),
            )?;
        }
        let location = if let Owner::Species(_) = owner {
            schema.locus.blank()
        } else {
            &[]
        };
        for (column, &blank) in source.columns[group.columns.clone()]
            .iter_mut()
            .zip(location)
        {
            memory::reserve(column, count, group.contents())?;
            column.resize(column.len() + count, blank);
        }
        (group.slots.iter())
            .try_for_each(|slot| slot.extend(source.columns, source.lists, count, group.contents()))
    }

    /// Gives the rows that a world starts with their values, one field after another.
    pub fn fill(&self, world: &mut OpenWorld<'_>, rows: Range<usize>) -> Result<(), Failure> {
        if let Owner::Species(species) = self.owner {
            world.borrow(species)?;
        }
        Self::extend(world, self.owner, rows.len())?;
        let given = &self.given;
        if given.rows != Some(rows.len()) {
            self.place(world, rows.clone())?;
            return self.compute(world, rows, |_| false);
        }
        for (column, values) in &given.numbers {
            world.column_mut(*column)[rows.clone()].copy_from_slice(values);
        }
        for (column, lists) in &given.lists {
            world.view.source.lists[*column][rows.clone()].clone_from_slice(lists);
        }
        self.resolve_keys(world, rows.start)?;
        (given.partial.iter()).for_each(|(column, _)| self.overwrite(world, *column, rows.start));
        match self.owner {
            Owner::Species(species) if !given.locations.is_empty() => {
                for (row, line) in rows.clone().zip(0..) {
                    let location = [0, 1, 2]
                        .map(|axis| given.locations.get(axis).map_or(0.0, |values| values[line]));
                    movement::settle(world, species, row, &location)
                        .map_err(|failure| world.view.blame(failure, self.owner, row))?;
                }
            }
            _ => self.place(world, rows.clone())?,
        }
        for (first, script) in self
            .scripts()
            .fields
            .iter()
            .filter(|(first, _)| !given.has(*first))
        {
            world.perform(script, Rows::All(rows.clone()))?;
            let slots = world.schema().group(self.owner).slots.iter();
            (slots.filter(|slot| slot.columns.start == *first))
                .flat_map(|slot| slot.columns.clone())
                .for_each(|column| self.overwrite(world, column, rows.start));
        }
        Ok(())
    }

    /// Writes the values that some rows are given in a column.
    fn overwrite(&self, world: &mut OpenWorld<'_>, column: usize, first_row: usize) {
        let given = self
            .given
            .partial
            .iter()
            .filter(|(other, _)| *other == column);
        given
            .flat_map(|(_, values)| values)
            .for_each(|&(row, value)| world.column_mut(column)[first_row + row] = value);
    }

    fn scripts(&self) -> &StartScripts {
        self.scripts.get().expect("the kernel calls `bind`")
    }

    /// Puts agents where their species starts.
    pub fn place(&self, world: &mut OpenWorld<'_>, rows: Range<usize>) -> Result<(), Failure> {
        (self.scripts().placement.iter())
            .try_for_each(|script| world.perform(script, Rows::All(rows.clone())))
    }

    /// Evaluates the expression of each field whose first column is not `given`.
    pub fn compute(
        &self,
        world: &mut OpenWorld<'_>,
        rows: Range<usize>,
        given: impl Fn(usize) -> bool,
    ) -> Result<(), Failure> {
        for (_, script) in self
            .scripts()
            .fields
            .iter()
            .filter(|(first, _)| !given(*first))
        {
            world.perform(script, Rows::All(rows.clone()))?;
        }
        Ok(())
    }
}
