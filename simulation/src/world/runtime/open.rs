//! A world while rules change it.
//!
//! Its state is then out of the aggregate's records, and the columns of the species that the rules use are out of their
//! tables, so that every column is one index away.

use std::mem;

use agewright_agents::{Aggregate, Context, Failure, Records, Roster, Surroundings, Table};
use agewright_expression::Random;
use agewright_rules::{List, Workspace};

use super::movement;
use super::start::Setup;
use super::view::{ColumnSource, WorldView};
use crate::world::index::Index;
use crate::world::state::columns::{SpeciesStorage, WorldLists, WorldState};
use crate::world::state::links::{LinkSet, WorldLinks};
use crate::world::state::schema::{Owner, Schema};

pub(crate) struct BorrowedState<'a> {
    pub columns: &'a mut [Vec<f64>],
    pub lists: &'a mut [Vec<List>],
    pub links: &'a mut [LinkSet],
    pub tables: &'a mut [Table],
    pub table_of: &'a [usize],
    pub context: &'a mut Context,
}

impl ColumnSource for BorrowedState<'_> {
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

    fn lists(&self, column: usize) -> &[List] {
        &self.lists[column]
    }

    #[inline(always)]
    fn links(&self) -> &[LinkSet] {
        self.links
    }

    #[inline(always)]
    fn links_and_random(&mut self) -> (&[LinkSet], &mut Random) {
        (self.links, self.context.random())
    }

    fn locations(&self, schema: &Schema, species: usize) -> &[f64] {
        let stored = self.tables[self.table_of[species]].storage_as::<SpeciesStorage>();
        match self.column(schema.species[species].columns.start) {
            [] => stored.map_or(&[], |storage| &storage.columns.numbers[0]),
            borrowed => borrowed,
        }
    }
}

pub(crate) struct OpenWorld<'a> {
    pub view: WorldView<'a, BorrowedState<'a>>,
    pub setup: &'a Setup,
    pub(super) records: &'a mut Records,
    pub(super) surroundings: Option<Surroundings<'a>>,
    pub(super) workspaces: &'a mut Vec<Workspace>,
    /// What scripts hand back to their caller.
    pub output: &'a mut Vec<f64>,
    borrowed: &'a mut Vec<usize>,
}

/// The aggregate that holds a world, and the workplace around it.
pub(crate) struct Access<'a> {
    pub parts: (&'a mut [Table], &'a mut Records),
    pub context: &'a mut Context,
    pub surroundings: Option<Surroundings<'a>>,
    pub time: f64,
    /// Whether the world is opened for a whole phase, in which nothing else acts.
    pub is_phase: bool,
}

impl<'a> Access<'a> {
    pub fn new(
        aggregate: &'a mut Aggregate,
        surroundings: Option<Surroundings<'a>>,
        context: &'a mut Context,
    ) -> Self {
        Self {
            time: aggregate.time(),
            parts: aggregate.parts(),
            context,
            surroundings,
            is_phase: false,
        }
    }
}

pub(crate) fn outside_world() -> Failure {
    Failure::new(
        "these agents are outside their `World`; where agents migrate to needs one with the same space, variables, fields and species",
    )
}

/// Lets the indexes of a species expire if anything but a rule has changed its rows. Says whether it has.
#[inline]
fn refresh(table: &mut Table, species: usize, index: &mut Index) -> Result<bool, Failure> {
    let (storage, roster) = table.parts::<SpeciesStorage>().ok_or_else(outside_world)?;
    let (own, marked) = (&mut index.species[species], roster.marked().len());
    let is_changed =
        mem::take(&mut storage.is_changed) | (mem::replace(&mut own.marked, marked) != marked);
    if is_changed {
        own.expire();
        index.occupied.expire();
    }
    Ok(is_changed)
}

/// Finds the tables, and lets the indexes expire that no longer fit them. Says whether rows have changed.
fn refresh_all(
    schema: &Schema,
    tables: &mut [Table],
    state: &mut WorldState,
    step: u64,
) -> Result<bool, Failure> {
    if state.tables.len() != schema.species.len() {
        let found = SpeciesStorage::find(tables, schema).into_iter();
        state.tables = found.collect::<Option<_>>().ok_or_else(outside_world)?;
    }
    let (index, mut is_changed) = (&mut state.index, false);
    state.columns.resize_with(schema.columns, Vec::new);
    index
        .species
        .resize_with(schema.species.len(), Default::default);
    let is_new_step = mem::replace(&mut index.step, step) != step;
    for (species, &table) in state.tables.iter().enumerate() {
        is_changed |= refresh(&mut tables[table], species, index)?;
        if is_new_step && !schema.locus.is_exclusive() {
            index.species[species].expire_ordered();
        }
    }
    Ok(is_changed)
}

impl<'a> OpenWorld<'a> {
    /// Lends the world of an aggregate to `work`.
    pub fn open(
        setup: &Setup,
        access: Access<'_>,
        work: impl FnOnce(&mut OpenWorld<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let Access {
            parts: (tables, records),
            context,
            surroundings,
            time,
            is_phase,
        } = access;
        let (schema, step, phase) = (&*setup.schema, context.step(), context.phases());
        let state = records.entry::<WorldState>()?;
        if state.fingerprint != Some(schema.fingerprint) {
            return Err(outside_world());
        }
        state.is_parallel = context.is_parallel();
        // Looking at every species for every rule would take the square of their number.
        let last = mem::replace(
            &mut state.last_phase,
            (is_phase || step == 0).then_some(phase),
        );
        let is_undisturbed = state.index.step == step
            && last.is_some_and(|last| step == 0 || is_phase && last + 1 == phase);
        let is_changed = !is_undisturbed && refresh_all(schema, tables, state, step)?;
        let (mut state, mut lists) = (mem::take(state), Vec::new());
        if schema.has_lists {
            lists = mem::take(&mut records.entry::<WorldLists>()?.0);
            lists.resize_with(schema.columns, Vec::new);
        }
        let mut links = Vec::new();
        if !schema.links.is_empty() {
            links = mem::take(&mut records.entry::<WorldLinks>()?.0);
            links.extend(schema.links[links.len()..].iter().map(LinkSet::new));
        }
        let mut world = OpenWorld {
            view: WorldView {
                schema,
                geometry: state.geometry.get_or_init(|| schema.geometry(state.seed)),
                source: BorrowedState {
                    columns: &mut state.columns,
                    lists: &mut lists,
                    links: &mut links,
                    tables,
                    table_of: &state.tables,
                    context,
                },
                index: &mut state.index,
                subject: Owner::World,
                row: 0,
                step,
                time,
            },
            setup,
            records,
            surroundings,
            workspaces: &mut state.workspaces,
            output: &mut Vec::new(),
            borrowed: &mut state.borrowed,
        };
        if is_changed && !schema.links.is_empty() {
            world.isolate_dead();
        }
        let made_room = if is_changed && schema.locus.is_exclusive() {
            movement::make_room(&mut world)
        } else {
            Ok(())
        };
        let done = made_room.and_then(|()| work(&mut world));
        while let Some(species) = world.borrowed.pop() {
            world.exchange(species);
        }
        if schema.has_lists {
            records.entry::<WorldLists>()?.0 = lists;
        }
        if !schema.links.is_empty() {
            records.entry::<WorldLinks>()?.0 = links;
        }
        *records.entry::<WorldState>()? = state;
        done
    }

    /// Takes the columns of a species out of its table, unless they are out.
    #[inline]
    pub fn borrow(&mut self, species: usize) -> Result<(), Failure> {
        let WorldView { source, index, .. } = &mut self.view;
        if !index.species[species].is_borrowed {
            refresh(&mut source.tables[source.table_of[species]], species, index)?;
            self.exchange(species);
            self.borrowed.push(species);
        }
        Ok(())
    }

    fn exchange(&mut self, species: usize) {
        let WorldView {
            schema,
            source,
            index,
            ..
        } = &mut self.view;
        let (range, index) = (
            schema.species[species].columns.clone(),
            &mut index.species[species],
        );
        if let Some((storage, roster)) =
            source.tables[source.table_of[species]].parts::<SpeciesStorage>()
        {
            storage
                .columns
                .numbers
                .swap_with_slice(&mut source.columns[range.clone()]);
            if !storage.columns.lists.is_empty() {
                storage
                    .columns
                    .lists
                    .swap_with_slice(&mut source.lists[range]);
            }
            (index.marked, index.is_borrowed) = (roster.marked().len(), !index.is_borrowed);
        }
    }

    /// Puts what readers need back into the aggregate, or takes it out again.
    pub(super) fn exchange_all(&mut self) -> Result<(), Failure> {
        self.view.index.steady_paths.clear();
        let is_out = self.records.entry::<WorldState>()?.fingerprint.is_none();
        let exchange_species = |this: &mut Self| {
            (0..this.borrowed.len()).for_each(|at| this.exchange(this.borrowed[at]))
        };
        if is_out {
            exchange_species(self);
        }
        let WorldView {
            schema,
            geometry,
            source,
            ..
        } = &mut self.view;
        let state = self.records.entry::<WorldState>()?;
        state.fingerprint = is_out.then_some(schema.fingerprint);
        state.geometry.get_or_init(|| geometry.clone());
        state.columns.resize_with(schema.columns, Vec::new);
        state.columns.swap_with_slice(source.columns);
        if schema.has_lists {
            let WorldLists(lists) = self.records.entry()?;
            lists.resize_with(schema.columns, Vec::new);
            lists.swap_with_slice(source.lists);
        }
        if !schema.links.is_empty() {
            let WorldLinks(links) = self.records.entry()?;
            links.resize_with(schema.links.len(), LinkSet::default);
            links.swap_with_slice(source.links);
        }
        if !is_out {
            exchange_species(self);
        }
        Ok(())
    }

    /// The same world, for the turns of other subjects.
    pub(super) fn for_subject(&mut self, subject: Owner) -> OpenWorld<'_> {
        let view = &mut self.view;
        OpenWorld {
            view: WorldView {
                schema: view.schema,
                geometry: view.geometry,
                source: BorrowedState {
                    columns: view.source.columns,
                    lists: view.source.lists,
                    links: view.source.links,
                    tables: view.source.tables,
                    table_of: view.source.table_of,
                    context: view.source.context,
                },
                index: view.index,
                subject,
                row: 0,
                step: view.step,
                time: view.time,
            },
            setup: self.setup,
            records: self.records,
            surroundings: self.surroundings,
            workspaces: self.workspaces,
            output: self.output,
            borrowed: self.borrowed,
        }
    }

    #[inline(always)]
    pub fn roster(&mut self, species: usize) -> (&mut Roster, &mut Context) {
        let source = &mut self.view.source;
        (&mut source.tables[source.table_of[species]], source.context)
    }

    #[inline(always)]
    pub fn schema(&self) -> &'a Schema {
        self.view.schema
    }

    #[inline(always)]
    pub fn column_mut(&mut self, column: usize) -> &mut Vec<f64> {
        &mut self.view.source.columns[column]
    }

    #[inline]
    pub fn count_births(&mut self, species: usize, count: usize) {
        if let Some(living) = self.view.index.species[species].living.current() {
            *living += count;
        }
    }
}
