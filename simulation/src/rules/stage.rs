//! Runs scripts that change the world.

use std::ops::ControlFlow;

use agewright_agents::{Aggregate, Cause, Context, Failure, Roster, Surroundings, Table};
use agewright_expression::{Error, Frame, Host, Random, Scratch};

use super::composer::Script;
use super::scene::{Scene, Source, is_alive};
use crate::events::envelope::Selector;
use crate::statements::{life, movement, post};
use crate::world::columns::{Columns, WorldState};
use crate::world::schema::{Owner, Schema};
use crate::world::start::Setup;

/// From so many agents on, their columns do not stay in the processor's caches.
const LARGE: usize = 50_000;
/// The agents whose values are brought into the caches together.
const BATCH: usize = 64;

/// A change that a [`Statement`](crate::Statement) makes while its rule runs.
pub trait Effect: Send + Sync + 'static {
    /// Makes it. `arguments` are the values that were given to [`Composer::effect`](crate::Composer::effect), a
    /// vector as its elements.
    fn apply(&self, stage: &mut Stage<'_>, arguments: &[f64]) -> Result<(), Failure>;
}

pub(crate) struct Lent<'a> {
    pub columns: &'a mut [Vec<f64>],
    tables: &'a mut [Table],
    table_of: &'a [usize],
    context: &'a mut Context,
}

impl Source for Lent<'_> {
    #[inline(always)]
    fn column(&self, column: usize) -> &[f64] {
        &self.columns[column]
    }

    #[inline(always)]
    fn roster(&self, species: usize) -> &Roster {
        &self.tables[self.table_of[species]]
    }

    #[inline(always)]
    fn random(&mut self) -> &mut Random {
        self.context.random()
    }

    fn cause(&mut self) -> Option<Cause> {
        self.context.events().ok()?.cause()
    }

    fn receive(
        &mut self,
        schema: &Schema,
        message: usize,
        selector: Selector,
        subject: Owner,
        row: usize,
        rows: &mut Vec<f64>,
    ) -> Result<(), String> {
        rows.clear();
        let Owner::Species(species) = subject else {
            return Ok(());
        };
        let inbox = self.tables[self.table_of[species]].inbox(row, self.context);
        inbox.map_or(Ok(()), |inbox| {
            post::receive(
                inbox,
                &schema.messages[message],
                selector,
                self.columns,
                rows,
            )
        })
    }
}

/// The memory in which one script runs.
#[derive(Default)]
pub(crate) struct Workspace {
    scratch: Scratch,
    arguments: Vec<f64>,
    /// The effects of a simultaneous rule: each one's number, subject and number of arguments.
    deferred: Vec<[u32; 3]>,
}

/// A world while one of its rules runs.
pub struct Stage<'a> {
    pub(crate) scene: Scene<'a, Lent<'a>>,
    pub(crate) setup: &'a Setup,
    surroundings: Option<Surroundings<'a>>,
    workspaces: &'a mut Vec<Workspace>,
}

pub(crate) fn homeless() -> Failure {
    Failure::new(
        "these agents are outside their `World`; where agents migrate to needs one with the same space, fields and species",
    )
}

/// Swaps the columns of the species between their tables and the world's state.
fn exchange(schema: &Schema, tables: &mut [Table], state: &mut WorldState) {
    for ((group, &table), lookup) in schema
        .species
        .iter()
        .zip(&state.tables)
        .zip(&mut state.index.species)
    {
        if let Some((storage, roster)) = tables[table].parts::<Columns>() {
            storage
                .columns
                .swap_with_slice(&mut state.columns[group.columns.clone()]);
            lookup.marked = roster.marked().len();
        }
    }
}

/// Finds the tables, and lets the indexes expire that no longer fit them. Says whether rows have changed.
fn refresh(
    schema: &Schema,
    tables: &mut [Table],
    state: &mut WorldState,
    step: u64,
) -> Result<bool, Failure> {
    if state.fingerprint != Some(schema.fingerprint) {
        return Err(homeless());
    }
    if state.tables.len() != schema.species.len() {
        let found = (0..schema.species.len()).map(|species| Columns::find(tables, schema, species));
        state.tables = found.collect::<Option<_>>().ok_or_else(homeless)?;
    }
    let (index, mut is_changed) = (&mut state.index, false);
    state.columns.resize_with(schema.columns, Vec::new);
    index
        .species
        .resize_with(schema.species.len(), Default::default);
    let is_new_step = std::mem::replace(&mut index.step, step) != step;
    for (lookup, &table) in index.species.iter_mut().zip(&state.tables) {
        let (storage, roster) = tables[table].parts::<Columns>().ok_or_else(homeless)?;
        if std::mem::take(&mut storage.is_changed) || lookup.marked != roster.marked().len() {
            lookup.expire();
            index.crowd.expire();
            is_changed = true;
        } else if is_new_step && !schema.locus.is_exclusive() {
            lookup.chains.expire();
            lookup.buckets.expire();
        }
    }
    Ok(is_changed)
}

impl<'a> Stage<'a> {
    /// Lends the world of an aggregate to `work`.
    pub(crate) fn open(
        setup: &Setup,
        aggregate: &mut Aggregate,
        surroundings: Option<Surroundings<'_>>,
        context: &mut Context,
        work: impl FnOnce(&mut Stage<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let (schema, step, time) = (&setup.schema, context.step(), aggregate.time());
        let (tables, records) = aggregate.parts();
        let state = records.entry::<WorldState>()?;
        let is_changed = refresh(schema, tables, state, step)?;
        exchange(schema, tables, state);
        let scene = Scene {
            schema,
            geometry: state.geometry.get_or_init(|| schema.geometry(state.seed)),
            source: Lent {
                columns: &mut state.columns,
                tables,
                table_of: &state.tables,
                context,
            },
            index: &mut state.index,
            subject: Owner::World,
            row: 0,
            step,
            time,
        };
        let mut stage = Stage {
            scene,
            setup,
            surroundings,
            workspaces: &mut state.workspaces,
        };
        let made_room = if is_changed && schema.locus.is_exclusive() {
            movement::make_room(&mut stage)
        } else {
            Ok(())
        };
        let done = made_room.and_then(|()| work(&mut stage));
        exchange(schema, tables, state);
        // Received messages are no part of the state, and their columns come last.
        let kept = schema
            .messages
            .first()
            .map_or(schema.columns, |group| group.columns.start);
        state.columns.truncate(kept);
        done
    }

    /// Runs a script for all places at once, if it is of the sort that can. Says whether it has.
    pub(crate) fn perform_at_once(&mut self, script: &Script, places: usize) -> bool {
        let mut workspace = self.workspaces.pop().unwrap_or_default();
        let is_done = script.routine.run_on_columns(
            self.scene.source.columns,
            places,
            &mut workspace.scratch,
        );
        self.workspaces.push(workspace);
        is_done
    }

    /// Runs a script for each of `rows` that is alive when its turn comes.
    pub(crate) fn perform(
        &mut self,
        script: &Script,
        mut rows: impl Iterator<Item = usize>,
    ) -> Result<(), Failure> {
        let (outer, mut workspace) = (
            (self.scene.subject, self.scene.row),
            self.workspaces.pop().unwrap_or_default(),
        );
        self.scene.subject = script.subject;
        let Workspace {
            scratch,
            arguments,
            deferred,
        } = &mut workspace;
        arguments.clear();
        deferred.clear();
        let mut routine = script.routine.ready(scratch);
        let mut performer = Performer {
            stage: self,
            script,
            arguments,
            deferred,
            failure: None,
        };
        let species = if let Owner::Species(species) = script.subject {
            Some(species)
        } else {
            None
        };
        let large =
            species.filter(|&species| performer.stage.scene.source.roster(species).rows() >= LARGE);
        let mut batch = [0; BATCH];
        loop {
            let count = batch
                .iter_mut()
                .zip(&mut rows)
                .map(|(slot, row)| *slot = row)
                .count();
            if let Some(species) = large {
                performer
                    .stage
                    .scene
                    .warm(species, script.routine.slots(), &batch[..count]);
            }
            for &row in &batch[..count] {
                let scene = &mut performer.stage.scene;
                if species.is_some_and(|species| !is_alive(scene.source.roster(species), row)) {
                    continue;
                }
                scene.row = row;
                let done = routine
                    .run(&mut performer)
                    .map_err(|(position, error)| script.failure(position, &error));
                if let Some(failure) = done.err().or_else(|| performer.failure.take()) {
                    return Err(self.blame(failure, script.subject, row));
                }
            }
            if count < BATCH {
                break;
            }
        }
        let mut rest = arguments.as_slice();
        for &[effect, row, count] in deferred.iter() {
            let own;
            (own, rest) = rest.split_at(count as usize);
            self.scene.row = row as usize;
            let (effect, span) = &script.effects[effect as usize];
            effect
                .apply(self, own)
                .map_err(|failure| self.blame(failure.at(*span), script.subject, row as usize))?;
        }
        (self.scene.subject, self.scene.row) = outer;
        self.workspaces.push(workspace);
        Ok(())
    }

    /// The roster and the row of the agent whose turn it is, unless it is that of a place or of the world; and the
    /// workplace.
    pub fn agent(&mut self) -> (Option<(&Roster, usize)>, &mut Context) {
        match (self.scene.subject, self.scene.row) {
            (Owner::Species(species), row) => {
                let (roster, context) = self.roster(species);
                (Some((roster, row)), context)
            }
            _ => (None, self.scene.source.context),
        }
    }

    /// Removes the agent whose turn it is from the space at once, and from the run after the step.
    pub fn die(&mut self) {
        if let Owner::Species(species) = self.scene.subject {
            life::kill(self, species, self.scene.row);
        }
    }

    /// What is above and around the world's aggregate, unless the world is only starting.
    pub fn surroundings(&self) -> Option<Surroundings<'a>> {
        self.surroundings
    }

    #[inline(always)]
    pub(crate) fn roster(&mut self, species: usize) -> (&mut Roster, &mut Context) {
        let source = &mut self.scene.source;
        (&mut source.tables[source.table_of[species]], source.context)
    }

    #[inline(always)]
    pub(crate) fn schema(&self) -> &'a Schema {
        self.scene.schema
    }

    #[inline(always)]
    pub(crate) fn column_mut(&mut self, column: usize) -> &mut Vec<f64> {
        &mut self.scene.source.columns[column]
    }

    #[inline]
    pub(crate) fn count_births(&mut self, species: usize, count: usize) {
        if let Some(living) = self.scene.index.species[species].living.current() {
            *living += count;
        }
    }

    pub(crate) fn blame(&self, failure: Failure, subject: Owner, row: usize) -> Failure {
        self.scene.blame(failure, subject, row)
    }
}

struct Performer<'p, 'a> {
    stage: &'p mut Stage<'a>,
    script: &'p Script,
    arguments: &'p mut Vec<f64>,
    deferred: &'p mut Vec<[u32; 3]>,
    /// That of an effect, which has ended the run of the routine.
    failure: Option<Failure>,
}

impl Host for Performer<'_, '_> {
    #[inline(always)]
    fn load(&self, slot: u32) -> f64 {
        self.stage.scene.source.columns[slot as usize][self.stage.scene.row]
    }

    #[inline(always)]
    fn store(&mut self, slot: u32, value: f64) {
        self.stage.scene.source.columns[slot as usize][self.stage.scene.row] = value;
    }

    #[inline(always)]
    fn random(&mut self) -> Option<&mut Random> {
        Some(self.stage.scene.source.random())
    }

    #[inline(always)]
    fn fetch(&self, slot: u32, row: f64) -> Result<f64, &'static str> {
        self.stage.scene.source.fetch(slot, row)
    }

    #[inline(always)]
    fn call(&mut self, id: u32, frame: Frame<'_>) -> Result<(), Error> {
        self.stage
            .scene
            .answer(&self.script.queries[id as usize], frame)
    }

    #[inline(always)]
    fn effect(&mut self, id: u32, arguments: &[f64]) -> ControlFlow<()> {
        let (effect, span) = &self.script.effects[id as usize];
        if self.script.is_simultaneous {
            self.defer(id, arguments);
        } else if let Err(failure) = effect.apply(self.stage, arguments) {
            self.failure = Some(failure.at(*span));
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }
}

impl Performer<'_, '_> {
    #[inline(never)]
    fn defer(&mut self, id: u32, arguments: &[f64]) {
        self.deferred
            .push([id, self.stage.scene.row as u32, arguments.len() as u32]);
        self.arguments.extend_from_slice(arguments);
    }
}
