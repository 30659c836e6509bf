//! The storage of a species' table, and the state that its world keeps in the aggregate.

use std::any::Any;
use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use agewright_agents::{Decoder, Encoder, Failure, Record, Storage, Table};
use agewright_config_model::memory;
use serde::{Deserialize, Serialize};

use super::schema::{Locus, Schema};
use super::start::Setup;
use super::values::{Shape, row_of, to_address};
use crate::Geometry;
use crate::index::Index;
use crate::rules::performer::Workspace;

/// One column for each number of a species' agents.
pub(crate) struct Columns {
    /// The world and the species. A species outside a world has none, and never has agents.
    pub of: Option<(Arc<Setup>, usize)>,
    /// They are lent to the world's state while a rule runs.
    pub columns: Vec<Vec<f64>>,
    /// Rows have come, gone or moved since the world's index last saw them.
    pub is_changed: bool,
    /// Where probes see an agent that is at a place.
    geometry: OnceLock<Geometry>,
}

impl Columns {
    pub fn new(of: Option<(Arc<Setup>, usize)>) -> Self {
        let width = of.as_ref().map_or(0, |(setup, species)| {
            setup.schema.species[*species].columns.len()
        });
        Self {
            of,
            columns: vec![Vec::new(); width],
            is_changed: true,
            geometry: OnceLock::new(),
        }
    }

    /// The table of a species among those of an aggregate.
    pub fn find(tables: &[Table], schema: &Schema, species: usize) -> Option<usize> {
        tables.iter().position(|table| {
            let of = table
                .storage_as::<Self>()
                .and_then(|columns| columns.of.as_ref());
            of.is_some_and(|(setup, own)| {
                *own == species && setup.schema.fingerprint == schema.fingerprint
            })
        })
    }
}

pub(super) fn location_fields(locus: Locus) -> &'static [&'static str] {
    match locus {
        Locus::None => &[],
        Locus::Point => &["x", "y"],
        Locus::Place { .. } => &["x", "y", "place"],
    }
}

impl Storage for Columns {
    fn fields(&self) -> Vec<(Cow<'static, str>, bool)> {
        let Some((setup, species)) = &self.of else {
            return Vec::new();
        };
        let slots = setup.schema.species[*species].slots.iter();
        let own = slots.map(|slot| {
            (
                slot.name.clone().into(),
                !matches!(slot.shape, Shape::Vector(_) | Shape::Address(_)),
            )
        });
        own.chain(
            location_fields(setup.schema.locus)
                .iter()
                .map(|&name| (name.into(), true)),
        )
        .collect()
    }

    fn words(&self, field: usize) -> &[String] {
        let slot = self
            .of
            .as_ref()
            .and_then(|(setup, species)| setup.schema.species[*species].slots.get(field));
        match slot.map(|slot| &slot.shape) {
            Some(Shape::Enumeration(words)) => words,
            _ => &[],
        }
    }

    /// An address is its workplace and its serial number, or nothing.
    fn read(&self, field: usize, row: usize, values: &mut Vec<f64>) {
        let Some((setup, species)) = &self.of else {
            return;
        };
        let (schema, group) = (&setup.schema, &setup.schema.species[*species]);
        if let Some(slot) = group.slots.get(field) {
            let mut numbers = slot
                .columns
                .clone()
                .map(|column| self.columns[column - group.columns.start][row]);
            return match slot.shape {
                Shape::Address(_) => {
                    let address = numbers.next().and_then(to_address);
                    values.extend(
                        address
                            .iter()
                            .flat_map(|address| [address.home() as f64, address.serial() as f64]),
                    );
                }
                _ => values.extend(numbers),
            };
        }
        let axis = field - group.slots.len();
        values.push(match (schema.locus, &schema.space) {
            (Locus::Place { .. }, Some(space)) => {
                let place = row_of(self.columns[0][row]);
                let position = self
                    .geometry
                    .get_or_init(|| space.outline())
                    .discrete()
                    .position(place);
                position.get(axis).copied().unwrap_or(place as f64)
            }
            _ => self.columns[axis][row],
        });
    }

    fn remove(&mut self, rows: &[usize]) {
        self.is_changed |= !rows.is_empty();
        for column in &mut self.columns {
            for &row in rows {
                column.swap_remove(row);
            }
        }
    }

    fn transfer(&mut self, row: usize, other: &mut dyn Storage) {
        let other: &mut Self = (other as &mut dyn Any)
            .downcast_mut()
            .expect("tables of one layout hold one type");
        (self.is_changed, other.is_changed) = (true, true);
        for (from, to) in self.columns.iter_mut().zip(&mut other.columns) {
            memory::reserve(to, 1, "migrants").unwrap_or_else(Failure::raise);
            to.push(from.swap_remove(row));
        }
    }

    fn save(&self, encoder: &mut Encoder<'_>) -> Result<(), Failure> {
        encoder.put(&self.of.as_ref().map(|(setup, _)| setup.schema.fingerprint))?;
        self.columns
            .iter()
            .flatten()
            .try_for_each(|value| encoder.put(value))
    }

    fn load(&mut self, rows: usize, decoder: &mut Decoder<'_>) -> Result<(), Failure> {
        if decoder.take::<Option<u64>>()?
            != self.of.as_ref().map(|(setup, _)| setup.schema.fingerprint)
        {
            return Err(Failure::new(
                "the stored agents were in a world with other fields or another space",
            ));
        }
        for column in &mut self.columns {
            memory::reserve(column, rows, "the stored agents")?;
            (0..rows).try_for_each(|_| decoder.take().map(|value| column.push(value)))?;
        }
        Ok(())
    }
}

/// What a world keeps in its aggregate.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct WorldState {
    /// That of its schema; none before the world has started.
    pub fingerprint: Option<u64>,
    /// The seed of its space.
    pub seed: u64,
    /// All columns. Between rules only those of the variables and the places are filled.
    pub columns: Vec<Vec<f64>>,
    #[serde(skip)]
    pub geometry: OnceLock<Geometry>,
    #[serde(skip)]
    pub index: Index,
    #[serde(skip)]
    pub tables: Vec<usize>,
    #[serde(skip)]
    pub workspaces: Vec<Workspace>,
}

impl Record for WorldState {
    fn key() -> String {
        "world".to_owned()
    }
}

impl Schema {
    pub fn outline(&self) -> Geometry {
        (self.space.as_ref()).map_or_else(Geometry::default, |space| space.outline())
    }

    pub fn geometry(&self, seed: u64) -> Geometry {
        self.space
            .as_ref()
            .map(|space| space.geometry(seed))
            .unwrap_or_default()
    }
}
