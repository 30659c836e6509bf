//! Moving in the space, and to another one. All that keeps the indexes current as agents come and go is here.

use agewright_agents::{Address, Destination, Failure};
use agewright_config_model::Text;
use agewright_container::{Component, Fault};
use agewright_expression::{Term, Type, Vocabulary};

use crate::rules::composer::fault_in;
use crate::rules::query::{all_taken, bad_position};
use crate::rules::scene::{Scene, Source, is_alive};
use crate::rules::words::Mode;
use crate::world::schema::{Locus, Owner};
use crate::world::values::{NOBODY, POINT, handle, is_whole, row_of};
use crate::{Composer, Effect, Stage, Statement};

/// Moves an agent. It stays where it is if the place is `nowhere`, off a bounded grid, or has no room.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct Move {
    /// An expression for a place, a position, or an agent to join.
    #[property]
    to: Option<Text>,
    /// An expression for a vector to move by, instead. On a grid the move ends in the nearest cell.
    #[property]
    by: Option<Text>,
    /// An expression for the agent that moves, or a list of them. Without it, the one whose rule it is.
    #[property]
    who: Option<Text>,
}

impl Statement for Move {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        rule.for_agents(self.who.as_ref(), "move", |rule, species, agent| {
            let location = match (&self.to, &self.by) {
                (Some(to), None) => location(rule, to)?,
                (None, Some(by)) => {
                    let (step, words) = (rule.value(by, POINT)?, rule.words);
                    let (compiler, span) = (rule.compiler(), step.span());
                    let from = match agent {
                        Some(agent) => words.member(agent, "position", span, compiler).map(Some),
                        None => words.name("position", span, compiler),
                    };
                    let to = from.and_then(|from| {
                        compiler.sum(&from.unwrap_or_else(|| step.clone()), &step)
                    });
                    to.and_then(|to| words.location_near(compiler, &to))
                        .map_err(|error| fault_in(by, &error))?
                }
                _ => return Err(Fault::new("a `Move` takes either `to` or `by`")),
            };
            let (schema, columns) = (rule.schema(), rule.schema().location(species));
            let may_be_a_store = agent.is_none()
                && rule.words.mode != Mode::Simultaneous
                && schema.locus.places().is_some()
                && !schema.locus.is_exclusive();
            let stored =
                may_be_a_store.then(|| rule.compiler().offer(columns.start as u32, &location));
            let arguments = Vec::from_iter([&location].into_iter().chain(agent));
            rule.change(Relocate { species }, &arguments, columns);
            stored
                .into_iter()
                .for_each(|jump| rule.compiler().land(jump));
            Ok(())
        })
    }
}

/// Appends the evaluation of a location.
pub(super) fn location<'a>(rule: &mut Composer<'a>, text: &'a Text) -> Result<Term, Fault> {
    let (term, words) = (rule.expression(text)?, rule.words);
    words
        .location(rule.compiler(), &term)
        .map_err(|error| fault_in(text, &error))
}

/// Appends the placing of a new agent.
pub(crate) fn initialise<'a>(rule: &mut Composer<'a>, at: &'a Text) -> Result<(), Fault> {
    let (species, location) = (rule.agent("have a place")?, location(rule, at)?);
    rule.change(
        Settle { species },
        &[&location],
        rule.schema().location(species),
    );
    Ok(())
}

/// Its arguments are the location, and then the agent unless that is the subject.
struct Relocate {
    species: usize,
}

impl Effect for Relocate {
    fn apply(&self, stage: &mut Stage<'_>, arguments: &[f64]) -> Result<(), Failure> {
        let (species, schema) = (self.species, stage.schema());
        let row = arguments
            .get(schema.locus.blank().len())
            .map_or(stage.scene.row, |&agent| row_of(agent));
        if !has_room(stage, arguments) {
            return Ok(());
        }
        if !is_alive(stage.scene.source.roster(species), row) {
            // It is in no index, and only those who still hold it can see where it is.
            if schema.locus != Locus::Point {
                stage.column_mut(schema.species[species].columns.start)[row] = arguments[0];
            }
            return Ok(());
        }
        if schema.locus == Locus::Point {
            let position = write_point(stage, species, row, arguments)?;
            if let Some(buckets) = stage.scene.index.species[species].buckets.current() {
                buckets.shift(row, position);
            }
            return Ok(());
        }
        leave(stage, species, row);
        enter(stage, species, row, arguments)
    }
}

struct Settle {
    species: usize,
}

impl Effect for Settle {
    fn apply(&self, stage: &mut Stage<'_>, location: &[f64]) -> Result<(), Failure> {
        settle(stage, self.species, stage.scene.row, location)
    }
}

/// Puts an agent at its first location, which must have room.
pub(crate) fn settle(
    stage: &mut Stage<'_>,
    species: usize,
    row: usize,
    location: &[f64],
) -> Result<(), Failure> {
    if has_room(stage, location) {
        return enter(stage, species, row, location);
    }
    if location[0] == NOBODY {
        return Err(Failure::new("the agent's first place is outside the space"));
    }
    let [x, y] = stage
        .scene
        .geometry
        .discrete()
        .position(row_of(location[0]));
    Err(Failure::new(format!(
        "the agent's first place, at [{x}, {y}], holds an agent already"
    )))
}

#[inline]
pub(super) fn has_room(stage: &mut Stage<'_>, location: &[f64]) -> bool {
    let scene = &mut stage.scene;
    match scene.schema.locus {
        Locus::Place { is_exclusive, .. } => {
            location[0] != NOBODY
                && (!is_exclusive
                    || scene
                        .index
                        .crowd
                        .of(scene.schema, &scene.source)
                        .is_empty(row_of(location[0])))
        }
        _ => true,
    }
}

#[inline]
fn write_point(
    stage: &mut Stage<'_>,
    species: usize,
    row: usize,
    location: &[f64],
) -> Result<[f64; 2], Failure> {
    let (first, geometry) = (
        stage.schema().species[species].columns.start,
        stage.scene.geometry,
    );
    let [x, y] = [location[0], location[1]];
    if !(x.is_finite() && y.is_finite()) {
        return Err(Failure::new(bad_position([x, y])));
    }
    let position = [geometry.confine(x, 0), geometry.confine(y, 1)];
    stage.column_mut(first)[row] = position[0];
    stage.column_mut(first + 1)[row] = position[1];
    Ok(position)
}

/// Puts an agent that is in no index at a location.
#[inline(always)]
pub(super) fn enter(
    stage: &mut Stage<'_>,
    species: usize,
    row: usize,
    location: &[f64],
) -> Result<(), Failure> {
    match stage.schema().locus {
        Locus::None => {}
        Locus::Point => _ = write_point(stage, species, row, location)?,
        Locus::Place { .. } => {
            stage.column_mut(stage.schema().location(species).start)[row] = location[0];
        }
    }
    list(stage, species, row);
    Ok(())
}

/// Puts an agent into the indexes, at the location that its columns give.
#[inline(always)]
pub(super) fn list(stage: &mut Stage<'_>, species: usize, row: usize) {
    let Scene {
        schema,
        source,
        index,
        ..
    } = &mut stage.scene;
    let (first, lookup) = (
        schema.species[species].columns.start,
        &mut index.species[species],
    );
    let read = |column: usize| source.column(column)[row];
    if let Some(buckets) = lookup.buckets.current() {
        buckets.insert(row, [read(first), read(first + 1)]);
    }
    if let Some(crowd) = index.crowd.current() {
        crowd.insert(row_of(read(first)));
    }
    if let Some(chains) = lookup.chains.current() {
        chains.insert(row, row_of(read(first)));
    }
    for mirror in &mut lookup.mirrors {
        mirror.set(row_of(read(first)), Some(read(mirror.column) as u8));
    }
}

/// Takes a living agent out of the indexes. Its location can still be read.
#[inline(always)]
pub(super) fn leave(stage: &mut Stage<'_>, species: usize, row: usize) {
    let scene = &mut stage.scene;
    let lookup = &mut scene.index.species[species];
    if scene.schema.locus.places().is_none() {
        return lookup
            .buckets
            .current()
            .into_iter()
            .for_each(|buckets| buckets.remove(row));
    }
    let place = row_of(
        scene
            .source
            .column(scene.schema.species[species].columns.start)[row],
    );
    if let Some(crowd) = scene.index.crowd.current() {
        crowd.remove(place);
    }
    if let Some(chains) = lookup.chains.current() {
        chains.remove(row, place);
    }
    lookup
        .mirrors
        .iter_mut()
        .for_each(|mirror| mirror.set(place, None));
}

/// Where a place holds one agent and a migrant has come to one that is taken, moves one of the two to an empty place.
pub(crate) fn make_room(stage: &mut Stage<'_>) -> Result<(), Failure> {
    let (scene, mut displaced) = (&mut stage.scene, Vec::new());
    let (schema, places) = (scene.schema, scene.schema.locus.places().unwrap_or(0));
    let crowd = scene.index.crowd.or_build(|crowd| {
        crowd.reset(places, true);
        for species in 0..schema.species.len() {
            for (row, place) in scene.source.placed(schema, species) {
                displaced.extend((!crowd.is_empty(place)).then_some((species, row)));
                crowd.insert(place);
            }
        }
    });
    for (species, row) in displaced {
        let Some(place) = crowd.draw_empty(scene.source.random()) else {
            return Err(scene.blame(
                Failure::new(format!("a migrant finds no room: {}", all_taken(places))),
                Owner::Species(species),
                row,
            ));
        };
        crowd.insert(place);
        scene.source.columns[schema.species[species].columns.start][row] = handle(place);
        scene.index.species[species].expire();
    }
    Ok(())
}

/// Sends the agent to another workplace or aggregate at the end of the step. It keeps its fields and its location.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct Migrate {
    /// An expression for the number of a workplace, from 0. Without it, a random neighbour of its own aggregate.
    #[property]
    to: Option<Text>,
}

impl Statement for Migrate {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let species = rule.agent("migrate")?;
        let to = self
            .to
            .as_ref()
            .map(|to| rule.value(to, Type::Number))
            .transpose()?;
        rule.effect(Depart { species }, &Vec::from_iter(&to));
        Ok(())
    }
}

struct Depart {
    species: usize,
}

impl Effect for Depart {
    fn apply(&self, stage: &mut Stage<'_>, arguments: &[f64]) -> Result<(), Failure> {
        let (Some(surroundings), row) = (stage.surroundings(), stage.scene.row) else {
            return Ok(());
        };
        let (roster, context) = stage.roster(self.species);
        let count = context.workplace_count();
        let target = match *arguments {
            [number] if is_whole(number) && (0.0..count as f64).contains(&number) => {
                Some(Address::workplace(number as usize))
            }
            [number] => {
                return Err(Failure::new(format!(
                    "there is no workplace {number}: they are numbered from 0 to {}",
                    count - 1
                )));
            }
            _ => context.with_scratch(|buffer, context| {
                let mut neighbours = surroundings.neighbouring_aggregates(buffer);
                neighbours.nth(context.random().below(neighbours.len()))
            }),
        };
        if let Some(target) = target.filter(|&target| target != surroundings.parent()) {
            roster.migrate(row, Destination::new(target).adopting());
        }
        Ok(())
    }
}
