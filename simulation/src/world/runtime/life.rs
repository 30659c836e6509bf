//! Birth and death.

use agewright_agents::{Failure, Kind};
use agewright_config_model::memory;
use agewright_rules::values::row_of;

use super::assignment::Assign;
use super::open::OpenWorld;
use super::start::Start;
use super::view::{ColumnSource, is_alive};
use super::{WorldEffect, movement};
use crate::world::state::schema::{Locus, Owner};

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
}

impl WorldEffect for Birth {
    fn apply(&self, world: &mut OpenWorld<'_>, arguments: &[f64]) -> Result<(), Failure> {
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
            Start::extend(world, Owner::Species(species), 1)?;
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
        start.compute(world, row..row + 1, |first| {
            Assign::any_starts_at(&self.given, first)
        })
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

#[inline]
pub(crate) fn kill(world: &mut OpenWorld<'_>, species: usize, row: usize) {
    if is_alive(world.view.source.roster(species), row) {
        movement::leave(world, species, row);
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
