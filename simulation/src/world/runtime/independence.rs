//! Finds out whether the turns of a script depend on each other. Those that do not can be taken in any order.

use std::sync::OnceLock;

use agewright_expression::{BlockOutputs, BlockProgram, ColumnWrite, Describe, Layout, Shortcut};

use super::WorldScript;
use super::paths::MapQuery;
use super::query::{Map, Query};
use super::shortcuts::{Packed, shortcut};
use crate::world::index::Index;
use crate::world::space::Geometry;
use crate::world::state::schema::{Locus, Owner, Schema};

/// What is known of a script's turns before it runs.
#[derive(Default)]
pub(crate) struct Independence {
    /// Whether they need nothing but the world, and no stream that they share.
    pub is_separable: bool,
    /// If they also write only their own rows, and no turn can see what another has written: those columns.
    pub written: Option<Vec<usize>>,
    /// The queries that need an index of the space.
    pub searches: Vec<Query>,
    /// What machine code reads of those indexes.
    pub packed: Vec<Packed>,
    blocks: OnceLock<Option<BlockProgram>>,
}

impl Query {
    fn draws(self) -> bool {
        use Query::*;
        matches!(self, Links(query) if query.draws())
            || matches!(
                self,
                RandomAgent(_)
                    | RandomOccupant(_)
                    | RandomPlaceNear
                    | RandomPlace
                    | RandomPoint
                    | OnMap(MapQuery::RandomPoint)
                    | EmptyPlace
                    | Pick
                    | PickWeighted
                    | Best { .. }
            )
    }

    /// Whether the index that it needs has been built. None if it needs none.
    pub(super) fn finds_index(self, index: &Index, locus: Locus) -> Option<bool> {
        use Query::*;
        let of = |species: usize| index.species.get(species);
        Some(match self {
            Neighbours { species, .. } if locus.is_point() => {
                of(species).is_some_and(|own| own.buckets.is_built() || own.boxes.is_built())
            }
            Neighbours { species, .. } | Occupants(species) | RandomOccupant(species) => {
                of(species).is_some_and(|own| own.by_place.is_built())
            }
            NeighbourValues {
                species, column, ..
            }
            | CountNeighbours {
                species, column, ..
            } => of(species).is_some_and(|own| own.grids.iter().any(|grid| grid.column == column)),
            EmptyPlace | One(Map::IsEmpty) | Each(Map::IsEmpty) => index.occupied.is_built(),
            _ => return None,
        })
    }

    /// Whether it can read a column in other rows than the subject's, apart from what an index holds.
    fn reads(self, wanted: usize) -> bool {
        use Query::*;
        match self {
            One(Map::Field(column)) | Each(Map::Field(column)) | Column { column, .. } => {
                column == wanted
            }
            NeighbourValues { column, .. } | CountNeighbours { column, .. } => column == wanted,
            Links(query) => query.reads(wanted),
            Negation(column) => column == wanted,
            Path(path) => path.reads(wanted),
            SumOfFields(columns) => columns.contains(&wanted),
            _ => false,
        }
    }
}

/// Whether a query draws that is not aside, as those of a `Print` and an `Assert` are.
fn any_draws(asked: &[Query]) -> bool {
    let mut is_aside = false;
    asked.iter().any(|query| {
        if let Query::Aside(now) = *query {
            is_aside = now;
        }
        !is_aside && query.draws()
    })
}

impl WorldScript {
    /// Fills in its [`Independence`]. With `has_own_streams`, each turn that draws is to have a stream of its own.
    pub fn analyse(&mut self, schema: &Schema, has_own_streams: bool) {
        let (routine, none) = (self.script.routine(), Index::default());
        let asked = routine
            .calls()
            .filter_map(|id| self.queries.get(id as usize).copied());
        let asked = Vec::from_iter(asked);
        let draws = routine.draws() || any_draws(&asked);
        self.has_own_streams = has_own_streams && draws && self.subject != Owner::World;
        let is_separable = self.script.needs_only_host()
            && (!draws || self.has_own_streams)
            && !asked.iter().any(|query| matches!(query, Query::Aside(_)));
        let searches = asked
            .iter()
            .filter(|query| query.finds_index(&none, schema.locus).is_some());
        let searches = Vec::from_iter(searches.copied());
        let is_seen = |&column: &usize| {
            routine.fetched_slots().any(|slot| slot == column)
                || asked.iter().any(|query| query.reads(column))
        };
        let written = routine.written_slots().filter(|written| {
            is_separable
                && self.effects.iter().all(|(effect, _)| effect.is_own())
                && (self.script.is_simultaneous() || !written.iter().any(is_seen))
                && (searches.is_empty() || !self.moves(schema, written))
        });
        self.independence = Independence {
            is_separable,
            written,
            packed: Packed::among(&searches),
            searches,
            blocks: OnceLock::new(),
        };
    }

    /// Whether the subject's location is among some columns.
    pub(super) fn moves(&self, schema: &Schema, columns: &[usize]) -> bool {
        matches!(self.subject, Owner::Species(own) if schema.location(own).any(|column| columns.contains(&column)))
    }

    /// Its form for many rows at once, if it has one. A script is always asked for the same outputs.
    pub(super) fn for_blocks(
        &self,
        schema: &Schema,
        geometry: &Geometry,
        outputs: BlockOutputs<'_>,
    ) -> Option<&BlockProgram> {
        let plan = || {
            (self.script.routine()).for_blocks(
                &Description {
                    script: self,
                    schema,
                    geometry,
                },
                outputs,
            )
        };
        self.independence.blocks.get_or_init(plan).as_ref()
    }
}

struct Description<'a> {
    script: &'a WorldScript,
    schema: &'a Schema,
    geometry: &'a Geometry,
}

impl Describe for Description<'_> {
    fn layout(&self) -> Option<Layout> {
        Some(Layout {
            defers: self.script.script.is_simultaneous(),
            lattice: self.geometry.lattice(),
            ..Layout::default()
        })
    }

    fn shortcut(&self, id: u32) -> Option<Shortcut<'_>> {
        let query = *self.script.queries.get(id as usize)?;
        shortcut(query, self.script, self.schema, self.geometry)
    }

    fn column_write(&self, id: u32) -> Option<ColumnWrite> {
        self.script.effects.get(id as usize)?.0.column_write()
    }
}
