//! What machine code is told of a world, so that it answers the simplest queries itself.

use agewright_agents::{Fate, Roster};
use agewright_expression::{Bytes, Exposed, Layout, PACKED, PackedCount, Shortcut};

use super::WorldScript;
use super::query::{Map, Query};
use super::turns::Turns;
use super::view::{ColumnSource, WorldView};
use crate::world::index::Index;
use crate::world::index::packed_field::PackedFieldGrid;
use crate::world::space::Geometry;
use crate::world::state::schema::{Owner, Schema};

/// An index that machine code reads in place.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Packed {
    Occupied,
    Field { species: usize, column: usize },
}

impl Packed {
    fn of(query: Query) -> Option<Self> {
        match query {
            Query::One(Map::IsEmpty) | Query::Each(Map::IsEmpty) => Some(Self::Occupied),
            Query::CountNeighbours {
                species, column, ..
            } => Some(Self::Field { species, column }),
            _ => None,
        }
    }

    /// The first that some queries read, each once.
    pub(super) fn among(queries: &[Query]) -> Vec<Self> {
        let mut all = Vec::new();
        for packed in queries.iter().filter_map(|&query| Self::of(query)) {
            if all.len() < PACKED && !all.contains(&packed) {
                all.push(packed);
            }
        }
        all
    }

    #[inline(always)]
    fn bytes(self, index: &Index) -> Option<Bytes<'_>> {
        match self {
            Self::Occupied => Some(Bytes::new(index.occupied.get()?.taken())),
            Self::Field { species, column } => {
                let mut grids = index.species[species].grids.iter();
                Some(Bytes::new(
                    grids.find(|grid| grid.column == column)?.bytes(),
                ))
            }
        }
    }
}

/// Those of a script that have been built.
#[inline(always)]
pub(super) fn packed<'a>(script: &WorldScript, index: &'a Index) -> [Bytes<'a>; PACKED] {
    let bytes = |at: usize| {
        script
            .independence
            .packed
            .get(at)
            .and_then(|own| own.bytes(index))
            .unwrap_or_default()
    };
    match script.independence.packed.is_empty() {
        true => Default::default(),
        false => std::array::from_fn(bytes),
    }
}

/// The cells within a radius, with or without the centre.
fn cells(geometry: &Geometry, has_centre: bool) -> Box<dyn Fn(f64, usize) -> Vec<usize> + '_> {
    Box::new(move |radius, centre| {
        let mut runs = Vec::new();
        geometry
            .discrete()
            .within(centre, geometry.reach(radius), &mut runs);
        runs.into_iter()
            .flatten()
            .filter(|&place| has_centre || place != centre)
            .collect()
    })
}

/// The values that are the same for all turns.
#[inline(always)]
pub(super) fn given(step: u64, time: f64) -> [f64; 2] {
    [step as i64 as f64, time]
}

/// What rules and measures expose alike. `roster` is that of the agents who have turns.
#[inline(always)]
pub(super) fn exposed(roster: Option<&Roster>, step: u64, time: f64) -> Exposed<'_> {
    let marked = roster.filter(|roster| roster.any_marked());
    Exposed {
        rows: roster.map_or(0, Roster::rows),
        marks: Bytes::new(marked.map_or(&[], Roster::fates)),
        given: given(step, time),
        ..Exposed::default()
    }
}

impl<S: ColumnSource> WorldView<'_, S> {
    #[inline(always)]
    pub(super) fn layout(&self, turns: &Turns<'_>, is_lent: bool) -> Layout {
        Layout {
            is_lent,
            is_listed: turns.are_listed(),
            gone: matches!(self.subject, Owner::Species(_)).then_some(Fate::Dies as u8),
            lattice: self.geometry.lattice(),
            has_own_streams: turns.key().is_some(),
            ..Layout::default()
        }
    }
}

/// What a query of a script comes to.
pub(super) fn shortcut<'a>(
    query: Query,
    script: &WorldScript,
    schema: &Schema,
    geometry: &'a Geometry,
) -> Option<Shortcut<'a>> {
    let is_own = |species| script.subject == Owner::Species(species);
    let array =
        || (script.independence.packed.iter()).position(|&own| Some(own) == Packed::of(query));
    Some(match query {
        Query::Subject => Shortcut::Row,
        Query::IsDead(species) if is_own(species) => Shortcut::IsGone,
        Query::Step => Shortcut::Given(0),
        Query::Time => Shortcut::Given(1),
        Query::One(map) | Query::Each(map) => match map {
            Map::Field(column) => Shortcut::Field(column),
            Map::IsEmpty => Shortcut::IsClear(array()?),
            Map::Number => Shortcut::Number,
            Map::Coordinate(axis) if geometry.cells.is_none() => Shortcut::Coordinate(axis),
            _ => return None,
        },
        Query::RandomPlace => Shortcut::RandomBelow(schema.locus.places()?),
        Query::RandomAgent(species) if is_own(species) => Shortcut::RandomRow,
        Query::Pick => Shortcut::Pick,
        Query::Best { sign } => Shortcut::Best {
            is_least: sign > 0.0,
        },
        Query::PlaceAt
            if geometry
                .cells
                .as_ref()
                .is_none_or(|cells| cells.are_units()) =>
        {
            Shortcut::CellAt(0.0)
        }
        Query::PlaceNear => Shortcut::CellAt(0.5),
        Query::RandomPlaceNear => {
            let grid = geometry.grid.as_ref()?;
            Shortcut::RandomAround(Box::new(|radius, centre| {
                grid.candidates(centre, geometry.reach(radius))
            }))
        }
        Query::PlacesNear => Shortcut::Around(cells(geometry, false)),
        // The subject does not count itself, so its place must be known.
        Query::CountNeighbours {
            species,
            column,
            is_around_subject,
        } if is_around_subject || !is_own(species) => Shortcut::Count(PackedCount {
            array: array()?,
            bits: PackedFieldGrid::bits_for(schema.packed_values(species, column)),
            cells: cells(geometry, !is_own(species)),
        }),
        _ => return None,
    })
}
