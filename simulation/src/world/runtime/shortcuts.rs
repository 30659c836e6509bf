//! What machine code is told of a world, so that it answers the simplest queries itself.

use agewright_agents::{Fate, Roster};
use agewright_expression::{Exposed, Layout, Marks, Shortcut};

use super::query::{Map, Query};
use super::turns::Turns;
use super::view::{ColumnSource, WorldView};
use crate::world::space::Geometry;
use crate::world::state::schema::{Owner, Schema};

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
        marks: Marks::new(marked.map_or(&[], Roster::fates)),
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

/// What a query of such a subject comes to.
pub(super) fn shortcut<'a>(
    query: Query,
    subject: Owner,
    schema: &Schema,
    geometry: &'a Geometry,
) -> Option<Shortcut<'a>> {
    let is_own = |species| subject == Owner::Species(species);
    Some(match query {
        Query::Subject => Shortcut::Row,
        Query::IsDead(species) if is_own(species) => Shortcut::IsGone,
        Query::Step => Shortcut::Given(0),
        Query::Time => Shortcut::Given(1),
        Query::One(map) | Query::Each(map) => match map {
            Map::Field(column) => Shortcut::Field(column),
            Map::Number => Shortcut::Number,
            Map::Coordinate(axis) => Shortcut::Coordinate(axis),
            _ => return None,
        },
        Query::RandomPlace => Shortcut::RandomBelow(schema.locus.places()?),
        Query::RandomAgent(species) if is_own(species) => Shortcut::RandomRow,
        Query::Pick => Shortcut::Pick,
        Query::Best { sign } => Shortcut::Best {
            is_least: sign > 0.0,
        },
        Query::PlaceAt => Shortcut::CellAt(0.0),
        Query::PlaceNear => Shortcut::CellAt(0.5),
        Query::RandomPlaceNear => {
            let grid = geometry.grid.as_ref()?;
            Shortcut::RandomAround(Box::new(|radius, centre| grid.candidates(centre, radius)))
        }
        Query::PlacesNear => Shortcut::Around(Box::new(move |radius, centre| {
            let mut runs = Vec::new();
            geometry.discrete().within(centre, radius, &mut runs);
            runs.into_iter()
                .flatten()
                .filter(|&place| place != centre)
                .collect()
        })),
        _ => return None,
    })
}
