//! Birth and death.

use agewright_agents::{Failure, Kind};
use agewright_config_model::memory;
use agewright_rules::values::row_of;

use super::assignment::Assign;
use super::open::OpenWorld;
use super::start::Start;
use super::view::{ColumnSource, is_alive};
use super::{WorldEffect, movement};
use crate::world::state::schema::{Locus, Owner, Schema};

/// Gives the row of a new agent, for which the columns have yet to grow.
#[inline(always)]
fn enrol(world: &mut OpenWorld<'_>, species: usize, kind: Kind) -> Result<usize, Failure> {
    let (roster, context) = world.roster(species);
    let row = roster.rows();
    roster.enrol(kind, context)?;
    world.count_births(species, 1);
    Ok(row)
}

/// Gives the row of a new agent with all that the subject holds. It is in no index yet.
#[inline(always)]
fn copy_subject(world: &mut OpenWorld<'_>, species: usize) -> Result<usize, Failure> {
    let (parent, group) = (world.view.row, &world.schema().species[species]);
    let row = enrol(
        world,
        species,
        world.view.source.roster(species).kind(parent),
    )?;
    for column in &mut world.view.source.columns[group.columns.clone()] {
        memory::reserve(column, 1, group.contents())?;
        column.push(column[parent]);
    }
    if world.schema().has_lists {
        copy_lists(world, species, parent)?;
    }
    Ok(row)
}

#[inline(never)]
fn copy_lists(world: &mut OpenWorld<'_>, species: usize, parent: usize) -> Result<(), Failure> {
    let group = &world.schema().species[species];
    for slot in group.slots.iter().filter(|slot| slot.shape.is_listed()) {
        let column = &mut world.view.source.lists[slot.columns.start];
        memory::claim::<f64>(column[parent].len(), group.contents())?;
        memory::reserve(column, 1, group.contents())?;
        column.push(column[parent].clone());
    }
    Ok(())
}

/// Its arguments are the location, if it has one, and then the values that are given.
pub(crate) struct Birth {
    pub species: usize,
    pub is_located: bool,
    pub given: Vec<Assign>,
    /// Each column, with what it holds before the newborn is given its values. None if a field is listed.
    blanks: Option<Vec<(usize, f64)>>,
}

impl Birth {
    pub fn new(schema: &Schema, species: usize, is_located: bool, given: Vec<Assign>) -> Self {
        let slots = &schema.species[species].slots;
        let fields =
            (slots.iter()).flat_map(|slot| slot.columns.clone().map(|_| slot.shape.blank()));
        let blanks = schema.locus.blank().iter().copied().chain(fields);
        let blanks = schema.species[species].columns.clone().zip(blanks);
        Self {
            species,
            is_located,
            given,
            blanks: (!slots.iter().any(|slot| slot.shape.is_listed())).then(|| blanks.collect()),
        }
    }

    #[inline(always)]
    fn append_blank_row(&self, world: &mut OpenWorld<'_>) -> Result<(), Failure> {
        let Some(blanks) = &self.blanks else {
            return Start::extend(world, Owner::Species(self.species), 1);
        };
        for &(column, blank) in blanks {
            let (group, column) = (
                &world.schema().species[self.species],
                world.column_mut(column),
            );
            memory::reserve(column, 1, group.contents())?;
            column.push(blank);
        }
        Ok(())
    }
}

impl WorldEffect for Birth {
    fn apply(&self, world: &mut OpenWorld<'_>, arguments: &[f64]) -> Result<(), Failure> {
        let species = self.species;
        if !matches!(world.schema().locus, Locus::None)
            || world.view.subject == Owner::Species(species)
        {
            return self.place_or_copy(world, arguments);
        }
        let kind = world.view.source.roster(species).first_kind();
        let row = enrol(world, species, kind)?;
        self.append_blank_row(world)?;
        if !self.given.is_empty() {
            self.write_given(world, row, arguments)?;
        }
        self.compute_others(world, row)
    }
}

impl Birth {
    #[inline(never)]
    fn write_given(
        &self,
        world: &mut OpenWorld<'_>,
        row: usize,
        values: &[f64],
    ) -> Result<(), Failure> {
        Assign::write_all(&self.given, world, row, values)
    }

    #[inline(always)]
    fn compute_others(&self, world: &mut OpenWorld<'_>, row: usize) -> Result<(), Failure> {
        let is_given = |first| Assign::any_starts_at(&self.given, first);
        let setup = world.setup;
        setup.species[self.species].compute(world, row..row + 1, is_given)
    }

    /// The birth of one that has a location, or that starts as a copy of its parent.
    #[inline(never)]
    fn place_or_copy(&self, world: &mut OpenWorld<'_>, arguments: &[f64]) -> Result<(), Failure> {
        let (species, schema) = (self.species, world.schema());
        let (location, values) = arguments.split_at(if self.is_located {
            schema.locus.width()
        } else {
            0
        });
        let has_room = match self.is_located {
            true => movement::has_room(world, location),
            false => {
                !schema.locus.is_exclusive()
                    || !world
                        .view
                        .index
                        .occupied
                        .of(schema, &world.view.source)
                        .is_full()
            }
        };
        if !has_room {
            return Ok(());
        }
        let is_copy = world.view.subject == Owner::Species(species);
        let row = if is_copy {
            copy_subject(world, species)?
        } else {
            let kind = world.view.source.roster(species).first_kind();
            let row = enrol(world, species, kind)?;
            self.append_blank_row(world)?;
            row
        };
        let start = &world.setup.species[species];
        if self.is_located {
            movement::enter(world, species, row, location)?;
        }
        Assign::write_all(&self.given, world, row, values)?;
        if !self.is_located && schema.locus != Locus::None {
            start.place(world, row..row + 1)?;
        }
        if is_copy {
            return Ok(());
        }
        self.compute_others(world, row)
    }
}

pub(crate) struct Death {
    pub species: usize,
}

impl WorldEffect for Death {
    fn apply(&self, world: &mut OpenWorld<'_>, arguments: &[f64]) -> Result<(), Failure> {
        let row = arguments
            .first()
            .map_or(world.view.row, |&agent| row_of(agent));
        kill(world, self.species, row);
        Ok(())
    }
}

#[inline(always)]
pub(crate) fn kill(world: &mut OpenWorld<'_>, species: usize, row: usize) {
    if is_alive(world.view.source.roster(species), row) {
        if !matches!(world.schema().locus, Locus::None) {
            movement::leave(world, species, row);
        }
        world.roster(species).0.kill(row);
        if !world.view.source.links.is_empty() {
            world.isolate(species, row);
        }
        let index = &mut world.view.index.species[species];
        if let Some(living) = index.living.current() {
            *living -= 1;
        }
        if let Some(dead) = index.dead.current() {
            dead.insert(dead.partition_point(|&other| other < row), row);
        }
    }
}
