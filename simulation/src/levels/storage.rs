//! The state of a multi-level model, which is all in the storage of its one table.

use std::any::Any;
use std::borrow::Cow;
use std::sync::Arc;

use agewright_agents::{
    Address, Decoder, DormantStore, Encoder, Failure, Fate, FieldType, Record, Roster, Storage,
};
use agewright_config_model::memory;
use serde::{Deserialize, Serialize};

use super::plan::LevelsPlan;
use super::schema::LevelSchema;

/// Influences that wait for a reaction: a channel and a value each.
pub type Pending = Vec<(usize, f64)>;

/// One agent.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct EntityState {
    pub form: usize,
    /// Its number among the agents that the model has made.
    pub id: u64,
    /// The attributes of the levels that it is in.
    pub values: Vec<f64>,
    pub pending: Pending,
    /// What it stands for, if it is an organisation.
    pub group: Option<Box<Organisation>>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Organisation {
    /// The transition that made it.
    pub by: usize,
    /// From the front, as they joined.
    pub members: Vec<(Address, EntityState)>,
    /// The organisation as it was then.
    pub formed: EntityState,
}

impl EntityState {
    /// An attribute, or NaN if it is not in that level.
    #[inline]
    pub fn get(&self, attribute: usize, schema: &LevelSchema) -> f64 {
        self.column(attribute, 0, schema)
    }

    #[inline]
    pub fn column(&self, attribute: usize, offset: usize, schema: &LevelSchema) -> f64 {
        schema.forms[self.form].places[attribute]
            .map_or(f64::NAN, |place| self.values[place + offset])
    }

    /// All numbers of an attribute, if it is in that level.
    pub fn items(&self, attribute: usize, schema: &LevelSchema) -> Option<&[f64]> {
        let form = &schema.forms[self.form];
        Some(form.layout.items(form.slot(attribute)?, &self.values))
    }

    #[inline(always)]
    pub fn set(
        &mut self,
        attribute: usize,
        values: &[f64],
        schema: &LevelSchema,
    ) -> Result<(), Failure> {
        let form = &schema.forms[self.form];
        form.slot(attribute).map_or(Ok(()), |slot| {
            form.layout.set(slot, &mut self.values, values)
        })
    }

    pub fn size(&self) -> f64 {
        self.group.as_ref().map_or(1.0, |group| {
            group.members.iter().map(|(_, member)| member.size()).sum()
        })
    }
}

/// The time of one level.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct LevelClock {
    pub is_due: bool,
    /// The tick of its last reaction.
    pub last: u64,
    pub reactions: u64,
    pub frequency: f64,
    /// The seconds that its current reaction covers.
    pub dt: f64,
}

/// What belongs to no agent.
#[derive(Default, Serialize, Deserialize)]
pub struct LevelState {
    pub seed: u64,
    pub tick: u64,
    pub time: f64,
    pub made: u64,
    pub dormant: u64,
    /// By level.
    pub clocks: Vec<LevelClock>,
    /// Whether each need holds.
    pub needs: Vec<bool>,
    pub quantities: Vec<f64>,
    pub pending: Pending,
}

/// It is kept as a record only by levels that have no entity, and so no table.
impl Record for LevelState {
    fn key() -> String {
        "levels".to_owned()
    }
}

/// The agents of a level from the front. It is worked out anew before each use.
#[derive(Default)]
pub struct Ordering {
    /// The attribute, the id and the row of each.
    pub ranks: Vec<(f64, u64, usize)>,
    /// By row: the rows ahead and behind.
    pub neighbours: Vec<[Option<u32>; 2]>,
}

pub struct LevelStorage {
    pub plan: Arc<LevelsPlan>,
    pub rows: Vec<EntityState>,
    pub state: LevelState,
    /// By transition.
    pub dormitories: Vec<DormantStore>,
    /// By level.
    pub lines: Vec<Ordering>,
    /// Whether its agents act now. A society also wakes them, at their start and for messages.
    pub is_ticking: bool,
    pub buffers: Buffers,
}

/// Some agents, and a formula's values for them. It is no part of the state.
#[derive(Default)]
pub struct Buffers {
    pub rows: Vec<usize>,
    pub values: Vec<f64>,
}

impl LevelStorage {
    pub fn new(plan: Arc<LevelsPlan>) -> Self {
        Self {
            rows: Vec::new(),
            state: LevelState::default(),
            dormitories: plan
                .transitions
                .iter()
                .map(|(_, rule)| DormantStore::new(rule.shelf()))
                .collect(),
            lines: plan.levels.iter().map(|_| Ordering::default()).collect(),
            is_ticking: false,
            buffers: Buffers::default(),
            plan,
        }
    }

    /// What stands in its table while it is out.
    pub fn vacant(plan: Arc<LevelsPlan>) -> Self {
        Self {
            plan,
            rows: Vec::new(),
            state: LevelState::default(),
            dormitories: Vec::new(),
            lines: Vec::new(),
            is_ticking: false,
            buffers: Buffers::default(),
        }
    }

    /// Whether one of the levels of the agent in `row` is due.
    pub fn is_due(&self, row: usize) -> bool {
        let levels = &self.plan.schema.forms[self.rows[row].form].levels;
        let mut clocks = levels.iter().zip(&self.state.clocks);
        clocks.any(|(&is_in, clock)| is_in && clock.is_due)
    }

    /// The rows of an agent's neighbours, ahead and behind. The level must have been [lined up](Self::line_up).
    pub fn neighbours(&self, level: usize, row: usize) -> [Option<usize>; 2] {
        let found = self.lines[level]
            .neighbours
            .get(row)
            .copied()
            .unwrap_or_default();
        found.map(|row| row.map(|row| row as usize))
    }

    pub fn line_up(&mut self, level: usize, roster: &Roster) {
        let (schema, line) = (&self.plan.schema, &mut self.lines[level]);
        let Some(attribute) = schema.orders[level] else {
            return;
        };
        let staying = self
            .rows
            .iter()
            .enumerate()
            .filter(|&(row, _)| roster.fate(row) == Fate::Stays);
        let members = staying.filter(|(_, agent)| schema.forms[agent.form].levels[level]);
        line.ranks.clear();
        line.ranks
            .extend(members.map(|(row, agent)| (agent.get(attribute, schema), agent.id, row)));
        line.ranks
            .sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        line.neighbours.clear();
        line.neighbours.resize(self.rows.len(), [None; 2]);
        for pair in line.ranks.windows(2) {
            line.neighbours[pair[0].2][1] = Some(pair[1].2 as u32);
            line.neighbours[pair[1].2][0] = Some(pair[0].2 as u32);
        }
    }
}

impl Storage for LevelStorage {
    fn fields(&self) -> Vec<(Cow<'static, str>, bool)> {
        let fields = self
            .plan
            .schema
            .fields
            .iter()
            .map(|slot| (slot.name.clone().into(), slot.shape.is_number()));
        [("id".into(), true), ("size".into(), true)]
            .into_iter()
            .chain(fields)
            .collect()
    }

    fn words(&self, field: usize) -> &[String] {
        field
            .checked_sub(2)
            .map_or(&[], |attribute| self.plan.schema.fields[attribute].words())
    }

    fn field_type(&self, field: usize) -> Option<FieldType> {
        self.plan.schema.fields[field.checked_sub(2)?].field_type()
    }

    fn read(&self, field: usize, row: usize, values: &mut Vec<f64>) {
        let (agent, schema) = (&self.rows[row], &self.plan.schema);
        let Some(attribute) = field.checked_sub(2) else {
            return values.push(if field == 0 {
                agent.id as f64
            } else {
                agent.size()
            });
        };
        match (
            agent.items(attribute, schema),
            &schema.fields[attribute].shape,
        ) {
            (Some(items), shape) => shape.show(items.iter().copied(), values),
            (None, shape) => values.extend(shape.is_number().then_some(f64::NAN)),
        }
    }

    fn remove(&mut self, rows: &[usize]) {
        rows.iter()
            .for_each(|&row| drop(self.rows.swap_remove(row)));
    }

    fn transfer(&mut self, row: usize, other: &mut dyn Storage) {
        let other: &mut Self = (other as &mut dyn Any)
            .downcast_mut()
            .expect("tables of one layout hold one type");
        other.rows.push(self.rows.swap_remove(row));
    }

    fn save(&self, encoder: &mut Encoder<'_>) -> Result<(), Failure> {
        encoder.put(&self.state)?;
        self.rows.iter().try_for_each(|agent| encoder.put(agent))?;
        self.dormitories
            .iter()
            .try_for_each(|dormitory| dormitory.save(encoder))
    }

    fn load(&mut self, rows: usize, decoder: &mut Decoder<'_>) -> Result<(), Failure> {
        self.state = decoder.take()?;
        memory::reserve(&mut self.rows, rows, "the agents of the levels")?;
        for _ in 0..rows {
            self.rows.push(decoder.take()?);
        }
        self.dormitories
            .iter_mut()
            .try_for_each(|dormitory| dormitory.load(decoder))
    }
}
