//! A world, lent to the rules that change it.

use agewright_agents::{Aggregate, Cause, Context, Failure, Roster, Surroundings, Table};
use agewright_expression::Random;

use super::performer::Workspace;
use super::scene::{Scene, Source};
use crate::events::envelope::Selector;
use crate::statements::{life, movement, post};
use crate::world::columns::{Columns, WorldState};
use crate::world::schema::{Owner, Schema};
use crate::world::start::Setup;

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

/// A world while one of its rules runs.
pub struct Stage<'a> {
    pub(crate) scene: Scene<'a, Lent<'a>>,
    pub(crate) setup: &'a Setup,
    surroundings: Option<Surroundings<'a>>,
    pub(super) workspaces: &'a mut Vec<Workspace>,
}

pub(crate) fn homeless() -> Failure {
    Failure::new(
        "these agents are outside their `World`; where agents migrate to needs one with the same space, variables, fields and species",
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

    /// The same world, for the turns of other subjects.
    pub(super) fn for_subject(&mut self, subject: Owner) -> Stage<'_> {
        let source = &mut self.scene.source;
        let source = Lent {
            columns: source.columns,
            tables: source.tables,
            table_of: source.table_of,
            context: source.context,
        };
        let scene = Scene {
            schema: self.scene.schema,
            geometry: self.scene.geometry,
            source,
            index: self.scene.index,
            subject,
            row: 0,
            step: self.scene.step,
            time: self.scene.time,
        };
        Stage {
            scene,
            setup: self.setup,
            surroundings: self.surroundings,
            workspaces: self.workspaces,
        }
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
