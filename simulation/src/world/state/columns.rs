//! The storage of a species' table, and the state that its world keeps in the aggregate.

use std::any::Any;
use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use agewright_agents::{Decoder, Encoder, Failure, FieldType, Record, Storage, Table};
use agewright_rules::values::row_of;
use agewright_rules::{Columns, List, Slot, Workspace};
use serde::{Deserialize, Serialize};

use super::schema::{Locus, Schema};
use crate::world::index::Index;
use crate::world::space::Geometry;

/// One column for each number of a species' agents.
pub(crate) struct SpeciesStorage {
    /// The world and the species. A species outside a world has none, and never has agents.
    pub of: Option<(Arc<Schema>, usize)>,
    /// They are lent to the world's state while a rule runs.
    pub columns: Columns,
    /// Rows have come, gone or moved since the world's index last saw them.
    pub is_changed: bool,
    /// Where probes see an agent that is at a place.
    geometry: OnceLock<Geometry>,
}

impl SpeciesStorage {
    pub fn new(of: Option<(Arc<Schema>, usize)>) -> Self {
        let group = of
            .as_ref()
            .map(|(schema, species)| &schema.species[*species]);
        Self {
            columns: group.map_or_else(Columns::default, |group| {
                Columns::new(&group.slots, group.columns.clone())
            }),
            of,
            is_changed: true,
            geometry: OnceLock::new(),
        }
    }

    /// The table of each species among those of an aggregate.
    pub fn find(tables: &[Table], schema: &Schema) -> Vec<Option<usize>> {
        let mut found = vec![None; schema.species.len()];
        for (at, table) in tables.iter().enumerate().rev() {
            let of = table
                .storage_as::<Self>()
                .and_then(|storage| storage.of.as_ref());
            if let Some((_, species)) = of.filter(|(own, _)| own.fingerprint == schema.fingerprint)
            {
                found[*species] = Some(at);
            }
        }
        found
    }
}

pub(crate) fn location_fields(locus: Locus) -> &'static [&'static str] {
    match (locus.places(), locus.axes()) {
        (None, _) => locus.axis_names(),
        (Some(_), 2) => &["x", "y", "place"],
        (Some(_), _) => &["x", "y", "z", "place"],
    }
}

impl Storage for SpeciesStorage {
    fn fields(&self) -> Vec<(Cow<'static, str>, bool)> {
        let Some((schema, species)) = &self.of else {
            return Vec::new();
        };
        let slots = schema.species[*species].slots.iter();
        let own = slots.map(|slot| (slot.name.clone().into(), slot.shape.is_number()));
        own.chain(
            location_fields(schema.locus)
                .iter()
                .map(|&name| (name.into(), true)),
        )
        .collect()
    }

    fn words(&self, field: usize) -> &[String] {
        let slot = self
            .of
            .as_ref()
            .and_then(|(schema, species)| schema.species[*species].slots.get(field));
        slot.map_or(&[], Slot::words)
    }

    fn field_type(&self, field: usize) -> Option<FieldType> {
        let (schema, species) = self.of.as_ref()?;
        schema.species[*species].slots.get(field)?.field_type()
    }

    fn read(&self, field: usize, row: usize, values: &mut Vec<f64>) {
        let Some((schema, species)) = &self.of else {
            return;
        };
        let group = &schema.species[*species];
        if let Some(slot) = group.slots.get(field) {
            return self.columns.read(
                &slot.shape,
                slot.columns.start - group.columns.start,
                row,
                values,
            );
        }
        let axis = field - group.slots.len();
        let place = || row_of(self.columns.numbers[0][row]);
        values.push(match schema.locus {
            locus if axis == locus.axes() => place() as f64,
            Locus::Place { .. } => self
                .geometry
                .get_or_init(|| schema.outline())
                .position(place())[axis],
            _ => {
                self.columns.numbers
                    [schema.coordinates(*species).start - group.columns.start + axis][row]
            }
        });
    }

    fn remove(&mut self, rows: &[usize]) {
        self.is_changed |= !rows.is_empty();
        self.columns.remove(rows);
    }

    fn transfer(&mut self, row: usize, other: &mut dyn Storage) {
        let other: &mut Self = (other as &mut dyn Any)
            .downcast_mut()
            .expect("tables of one layout hold one type");
        (self.is_changed, other.is_changed) = (true, true);
        self.columns.transfer(row, &mut other.columns);
    }

    fn save(&self, encoder: &mut Encoder<'_>) -> Result<(), Failure> {
        encoder.put(&self.of.as_ref().map(|(schema, _)| schema.fingerprint))?;
        self.columns.save(encoder)
    }

    fn load(&mut self, rows: usize, decoder: &mut Decoder<'_>) -> Result<(), Failure> {
        if decoder.take::<Option<u64>>()? != self.of.as_ref().map(|(schema, _)| schema.fingerprint)
        {
            return Err(Failure::new(
                "the stored agents were in a world with other fields or another space",
            ));
        }
        self.columns.load(rows, decoder)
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
    /// The species whose columns are here, while a rule runs.
    #[serde(skip)]
    pub borrowed: Vec<usize>,
    /// The workplace's count of phases when a rule last ran, unless something else has opened the world since.
    #[serde(skip)]
    pub last_phase: Option<u64>,
    /// Whether its rules could use rayon's threads, which its measures then do too.
    #[serde(skip)]
    pub is_parallel: bool,
}

/// The lists of a world that has any, by column and row. They are borrowed as the other columns are.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct WorldLists(pub Vec<Vec<List>>);

impl Record for WorldLists {
    fn key() -> String {
        "world lists".to_owned()
    }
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
