//! A world that is only read: by measures, by drawings, and by the threads of a rule.

use std::cell::RefCell;

use agewright_agents::{Aggregate, Failure, Records, Roster, Table};
use agewright_expression::Random;
use agewright_rules::{Columns, List, View, Workspace};

use super::open::outside_world;
use super::view::{ColumnSource, WorldView};
use crate::world::index::Index;
use crate::world::state::columns::{SpeciesStorage, WorldLists, WorldState};
use crate::world::state::links::{LinkSet, WorldLinks};
use crate::world::state::schema::{Owner, Schema};

#[derive(Clone)]
pub(crate) struct SharedState<'a> {
    pub(super) columns: Vec<&'a [f64]>,
    pub(super) lists: Vec<&'a [List]>,
    pub(super) links: &'a [LinkSet],
    pub(super) rosters: Vec<&'a Roster>,
    /// For a measure it only breaks ties, and is no stream of the run, which looking must not change.
    pub random: Random,
    /// For one of several threads, the indexes that they share.
    pub(super) index: Option<&'a Index>,
}

impl SharedState<'_> {
    /// One that shows nothing yet.
    pub(super) fn new(step: u64) -> Self {
        Self {
            columns: Vec::new(),
            lists: Vec::new(),
            links: &[],
            rosters: Vec::new(),
            random: Random::new(step),
            index: None,
        }
    }
}

impl ColumnSource for SharedState<'_> {
    #[inline]
    fn column(&self, column: usize) -> &[f64] {
        self.columns[column]
    }

    #[inline]
    fn roster(&self, species: usize) -> &Roster {
        self.rosters[species]
    }

    fn random(&mut self) -> &mut Random {
        &mut self.random
    }

    fn lists(&self, column: usize) -> &[List] {
        self.lists[column]
    }

    #[inline(always)]
    fn links(&self) -> &[LinkSet] {
        self.links
    }

    #[inline(always)]
    fn links_and_random(&mut self) -> (&[LinkSet], &mut Random) {
        (self.links, &mut self.random)
    }

    #[inline(always)]
    fn shared_index(&self) -> Option<&Index> {
        self.index
    }
}

/// A world that no rule is changing.
pub(crate) struct WorldReader<'a> {
    pub view: WorldView<'a, SharedState<'a>>,
    pub(super) parts: (&'a [Table], &'a Records),
    pub(super) workspace: &'a mut Workspace,
    /// Whether a measure may use rayon's threads.
    pub(super) is_parallel: bool,
}

type Visit<'v> = &'v mut dyn FnMut(&mut WorldReader<'_>) -> Result<(), Failure>;

thread_local! {
    /// The memory of earlier readers, which would otherwise come from the system anew for each sample.
    static SPARE: RefCell<Vec<(Index, Workspace)>> = const { RefCell::new(Vec::new()) };
}

/// The agents of each species among some tables, and their columns.
fn agents<'a>(tables: &'a [Table], schema: &Schema) -> Vec<Option<(&'a Roster, &'a Columns)>> {
    let of = |table: &'a Table| Some((&**table, &table.storage_as::<SpeciesStorage>()?.columns));
    (SpeciesStorage::find(tables, schema)
        .into_iter()
        .map(|table| of(&tables[table?])))
    .collect()
}

impl WorldReader<'_> {
    /// Visits the world of an aggregate, if it has this schema. `migrants` count as if they had not left it.
    pub fn of(
        schema: &Schema,
        aggregate: &Aggregate,
        migrants: Option<&Aggregate>,
        step: u64,
        visit: Visit<'_>,
    ) -> Result<(), Failure> {
        let view = View::of_aggregate(aggregate, step);
        Self::within(
            schema,
            &view,
            migrants.map_or(&[], Aggregate::tables),
            visit,
        )
        .map(drop)
    }

    /// The same for the aggregate that `shown` sees. Says whether it has that world.
    pub fn within(
        schema: &Schema,
        shown: &View<'_>,
        migrants: &[Table],
        visit: Visit<'_>,
    ) -> Result<bool, Failure> {
        let (tables, records) = (shown.tables(), shown.records());
        let state = records.get::<WorldState>()?;
        let Some(state) = state.filter(|state| state.fingerprint == Some(schema.fingerprint))
        else {
            return Ok(false);
        };
        let present = agents(tables, schema)
            .into_iter()
            .collect::<Option<Vec<_>>>()
            .ok_or_else(outside_world)?;
        let join = |(&(here, ours), away): (&(&Roster, &Columns), Option<(&Roster, &Columns)>)| {
            let (away, theirs) = away.filter(|(away, _)| away.rows() > 0)?;
            Some((here.joined(away), ours.joined(theirs)))
        };
        let joined = Vec::from_iter(present.iter().zip(agents(migrants, schema)).map(join));
        let mut source = SharedState {
            columns: state.columns.iter().map(Vec::as_slice).collect(),
            ..SharedState::new(shown.step())
        };
        source.columns.resize(schema.columns, &[]);
        if schema.has_lists {
            source.lists.extend(
                records
                    .get::<WorldLists>()?
                    .iter()
                    .flat_map(|lists| &lists.0)
                    .map(Vec::as_slice),
            );
            source.lists.resize(schema.columns, &[]);
        }
        if !schema.links.is_empty() {
            source.links = &records.get::<WorldLinks>()?.ok_or_else(outside_world)?.0;
        }
        for ((group, joined), own) in schema.species.iter().zip(&joined).zip(present) {
            let (roster, own) = joined
                .as_ref()
                .map_or(own, |(roster, columns)| (roster, columns));
            (group.columns.clone().zip(&own.numbers))
                .for_each(|(column, values)| source.columns[column] = values);
            (group.columns.clone().zip(&own.lists))
                .for_each(|(column, lists)| source.lists[column] = lists);
            source.rosters.push(roster);
        }
        let (mut index, mut workspace) = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
        index
            .species
            .resize_with(schema.species.len(), Default::default);
        index.species.iter_mut().for_each(|own| own.expire());
        index.occupied.expire();
        let visited = visit(&mut WorldReader {
            view: WorldView {
                schema,
                geometry: state.geometry.get_or_init(|| schema.geometry(state.seed)),
                source,
                index: &mut index,
                subject: Owner::World,
                row: 0,
                step: shown.step(),
                time: shown.time(),
            },
            parts: (tables, records),
            workspace: &mut workspace,
            is_parallel: state.is_parallel,
        });
        SPARE.with_borrow_mut(|spare| spare.push((index, workspace)));
        visited.map(|()| true)
    }

    /// How many agents of a species, places or links there are.
    pub fn rows(&self, owner: Owner) -> usize {
        match owner {
            Owner::Species(species) => self.view.source.roster(species).rows(),
            Owner::Places => self.view.schema.locus.places().unwrap_or(0),
            Owner::Links(kind) => self.view.source.links[kind].len(),
            Owner::World => 1,
        }
    }
}
