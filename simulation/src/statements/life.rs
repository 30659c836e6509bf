//! Birth and death.

use std::sync::Arc;

use agewright_agents::{Failure, Kind};
use agewright_config_model::{Text, memory};
use agewright_container::{Component, Fault};
use agewright_expression::Type;

use super::assignment::Assign;
use super::{With, movement};
use crate::rules::query::Query;
use crate::rules::scene::{Source, is_alive};
use crate::rules::words::Mode;
use crate::world::schema::{Locus, Owner};
use crate::world::start::Start;
use crate::world::values::row_of;
use crate::{Composer, Effect, Stage, Statement};

/// Makes an agent. Others see it at once, and it first acts in the next step.
///
/// An agent's own kind of offspring copies its fields. Any other starts with their `initial` values.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct Spawn {
    /// Its species. Without it, that of the agent whose rule it is.
    #[property]
    species: Option<Text>,
    /// An expression for its location. If that is `nowhere` or has no room, none is made. Without it, `here`; in a rule
    /// of the world, where its species starts.
    #[property]
    at: Option<Text>,
    /// The fields that start with other values.
    #[inject]
    with: Vec<Arc<With>>,
}

impl Statement for Spawn {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let (schema, words) = (rule.schema(), rule.words);
        let species = match &self.species {
            Some(name) => schema.species_named(name)?,
            None => rule
                .agent("copy itself")
                .map_err(|fault| fault.help("say what is made with species=\"…\""))?,
        };
        let is_like_parent =
            self.at.is_none() && self.with.is_empty() && words.mode != Mode::Simultaneous;
        if is_like_parent
            && words.subject == Owner::Species(species)
            && !schema.locus.is_exclusive()
        {
            rule.effect(Twin { species }, &[]);
            return Ok(());
        }
        let location = match (&self.at, words.subject) {
            (Some(at), _) => Some(movement::location(rule, at)?),
            (None, Owner::Species(_)) if schema.locus.is_exclusive() => {
                let fault = Fault::new("a place holds one agent, so a `Spawn` needs `at`");
                return Err(fault.help("for a free neighbouring place, write at=\"let near = places(1) in pick(near[is_empty(near)])\""));
            }
            (None, _) => words.here(rule.compiler(), &(0..0)).ok(),
        };
        let values = With::compose_all(&self.with, &schema.species[species], rule)?;
        let birth = Birth {
            species,
            is_located: location.is_some(),
            given: values
                .iter()
                .map(|(slot, _)| Assign::new(rule, Owner::Species(species), slot, false))
                .collect(),
        };
        rule.effect(
            birth,
            &Vec::from_iter(location.iter().chain(values.iter().map(|(_, value)| value))),
        );
        Ok(())
    }
}

/// Gives the row of a new agent, for which the columns have yet to grow.
#[inline(always)]
fn enrol(stage: &mut Stage<'_>, species: usize, kind: Kind) -> Result<usize, Failure> {
    let (roster, context) = stage.roster(species);
    let row = roster.rows();
    roster.enrol(kind, context)?;
    stage.count_births(species, 1);
    Ok(row)
}

/// Gives the row of a new agent with all that the subject holds. It is in no index yet.
#[inline(always)]
fn copy_subject(stage: &mut Stage<'_>, species: usize) -> Result<usize, Failure> {
    let (parent, group) = (stage.scene.row, &stage.schema().species[species]);
    let row = enrol(
        stage,
        species,
        stage.scene.source.roster(species).kind(parent),
    )?;
    for column in &mut stage.scene.source.columns[group.columns.clone()] {
        memory::reserve(column, 1, group.contents())?;
        column.push(column[parent]);
    }
    Ok(row)
}

/// The commonest birth: that of one just like the subject, and where it is.
struct Twin {
    species: usize,
}

impl Effect for Twin {
    fn apply(&self, stage: &mut Stage<'_>, _: &[f64]) -> Result<(), Failure> {
        let row = copy_subject(stage, self.species)?;
        movement::list(stage, self.species, row);
        Ok(())
    }
}

/// Its arguments are the location, if it has one, and then the values that are given.
struct Birth {
    species: usize,
    is_located: bool,
    given: Vec<Assign>,
}

impl Effect for Birth {
    fn apply(&self, stage: &mut Stage<'_>, arguments: &[f64]) -> Result<(), Failure> {
        let (species, schema) = (self.species, stage.schema());
        let (location, mut values) = arguments.split_at(if self.is_located {
            schema.locus.blank().len()
        } else {
            0
        });
        let has_room = match self.is_located {
            true => movement::has_room(stage, location),
            false => {
                !schema.locus.is_exclusive()
                    || !stage
                        .scene
                        .index
                        .crowd
                        .of(schema, &stage.scene.source)
                        .is_full()
            }
        };
        if !has_room {
            return Ok(());
        }
        let is_copy = stage.scene.subject == Owner::Species(species);
        let row = if is_copy {
            copy_subject(stage, species)?
        } else {
            let kind = stage.scene.source.roster(species).first_kind();
            let row = enrol(stage, species, kind)?;
            Start::extend(stage, Owner::Species(species), 1)?;
            row
        };
        let start = &stage.setup.species[species];
        if self.is_located {
            movement::enter(stage, species, row, location)?;
        }
        for assign in &self.given {
            assign.write(stage, row, values)?;
            values = &values[assign.columns.len()..];
        }
        if !self.is_located && schema.locus != Locus::None {
            start.place(stage, row..row + 1)?;
        }
        if is_copy {
            return Ok(());
        }
        start.compute(stage, row..row + 1, |first| {
            self.given
                .iter()
                .any(|assign| assign.columns.start == first)
        })
    }
}

/// Removes an agent. Others stop seeing it at once, and it does nothing more.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct Die {
    /// An expression for the agent that dies, or a list of them. Without it, the one whose rule it is.
    #[property]
    who: Option<Text>,
}

impl Statement for Die {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let mut own = None;
        rule.for_agents(self.who.as_ref(), "die", |rule, species, agent| {
            rule.effect(Death { species }, &Vec::from_iter(agent));
            if agent.is_none() {
                rule.compiler().stop();
            } else if rule.words.subject == Owner::Species(species) {
                own = Some(species);
            }
            Ok(())
        })?;
        // The subject may have been among them.
        if let Some(species) = own {
            let (words, compiler) = (rule.words, rule.compiler());
            let is_dead = words.ask(
                compiler,
                Query::IsDead(species),
                &[],
                Type::Boolean,
                &(0..0),
            );
            let skip = compiler.jump(Some(&is_dead));
            compiler.stop();
            compiler.land(skip);
        }
        Ok(())
    }
}

struct Death {
    species: usize,
}

impl Effect for Death {
    fn apply(&self, stage: &mut Stage<'_>, arguments: &[f64]) -> Result<(), Failure> {
        let row = arguments
            .first()
            .map_or(stage.scene.row, |&agent| row_of(agent));
        kill(stage, self.species, row);
        Ok(())
    }
}

#[inline]
pub(crate) fn kill(stage: &mut Stage<'_>, species: usize, row: usize) {
    if is_alive(stage.scene.source.roster(species), row) {
        movement::leave(stage, species, row);
        stage.roster(species).0.kill(row);
        if let Some(living) = stage.scene.index.species[species].living.current() {
            *living -= 1;
        }
    }
}
