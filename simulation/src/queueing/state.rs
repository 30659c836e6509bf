//! What a network holds while it runs.

use std::collections::VecDeque;

use agewright_agents::{Failure, Field, Record, State};
use agewright_config_model::memory;
use agewright_rules::Workspace;
use agewright_rules::waiting::{Occupancy, WaitingLine};
use serde::{Deserialize, Serialize};

use super::continuous::EquationState;
use super::entity::Entity;
use super::movement::ENTITIES;
use super::names::NetworkNames;
use super::plan::NetworkPlan;
use super::reasoning::logic::Atoms;

/// One instance of a node.
#[derive(Default, Serialize, Deserialize)]
pub struct NodeInstance {
    pub(super) node: usize,
    pub(super) instance: u64,
    /// In the order in which they are to be taken.
    pub(super) queue: WaitingLine<Entity>,
    /// Those that are being served, by the tag of their alarm.
    pub(super) slots: Vec<Option<Entity>>,
    pub(super) free_slots: Vec<u32>,
    /// Those that have been served, and keep their server until there is room for them elsewhere.
    pub(super) done: VecDeque<Entity>,
    pub(super) busy: usize,
    pub(super) departed: u64,
    /// It takes no more entities, and goes once it is empty.
    pub(super) is_closing: bool,
    /// What a static reasoning agent remembers, once it has thought.
    pub(super) memory: Option<Atoms>,
    /// Where the agenda last had it.
    #[serde(skip)]
    pub(super) seat: u32,
    /// The size of the batch whose service is starting.
    #[serde(skip)]
    pub(super) batch: usize,
}

impl NodeInstance {
    #[inline]
    pub(super) fn load(&self) -> usize {
        self.queue.len() + self.busy
    }

    /// Gives the slot in which it is served.
    #[inline(always)]
    pub(super) fn seat_entity(&mut self, entity: Entity) -> u32 {
        let slot = self.free_slots.pop().unwrap_or_else(|| {
            memory::reserve(&mut self.slots, 1, ENTITIES).unwrap_or_else(Failure::raise);
            self.slots.push(None);
            self.slots.len() as u32 - 1
        });
        self.slots[slot as usize] = Some(entity);
        slot
    }

    #[inline(always)]
    pub(super) fn unseat_entity(&mut self, slot: u32) -> Option<Entity> {
        let entity = self.slots.get_mut(slot as usize)?.take()?;
        self.free_slots.push(slot);
        Some(entity)
    }
}

impl State for NodeInstance {
    fn fields() -> Vec<Field<Self>> {
        vec![
            Field::number("instance", |this| this.instance as f64),
            Field::number("queue", |this| this.queue.len() as f64),
            Field::number("busy", |this| this.busy as f64),
            Field::number("departed", |this| this.departed as f64),
        ]
    }
}

/// Counts and statistics over all instances that a node has or had.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct NodeCounts {
    pub arrived: u64,
    pub departed: u64,
    pub lost: u64,
    /// How many instances it has had.
    pub instances: u64,
    /// For each of its routes, where the next cyclic choice starts.
    pub turns: Vec<usize>,
    pub load: Occupancy,
    pub waits: Observations,
    pub ages: Observations,
}

/// `max` for a `peak` that is no NaN, in one instruction.
#[inline(always)]
fn greater(peak: f64, value: f64) -> f64 {
    if value > peak { value } else { peak }
}

/// Observations, one for each entity.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Observations {
    pub count: u64,
    sum: f64,
    pub peak: f64,
}

impl Observations {
    #[inline]
    pub fn add(&mut self, value: f64) {
        self.count += 1;
        self.sum += value;
        self.peak = greater(self.peak, value);
    }

    pub fn mean(&self) -> f64 {
        self.sum / self.count as f64
    }
}

/// What belongs to the network as a whole.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct StoredState {
    pub globals: Vec<f64>,
    pub counts: Vec<NodeCounts>,
    pub created: u64,
    pub present: u64,
    /// How many instances are closing.
    pub closing: usize,
    /// Whether each trigger's condition held when it was last asked.
    pub held: Vec<bool>,
    pub equations: EquationState,
}

impl StoredState {
    /// Whether scripts that were compiled for `names` can read it.
    #[inline]
    pub fn fits(&self, names: &NetworkNames) -> bool {
        self.counts.len() == names.nodes.len()
            && self.globals.len() >= names.variables.width
            && self.equations.len() == names.equations.len()
    }

    /// With no first values yet.
    pub fn new(plan: &NetworkPlan) -> Result<Self, Failure> {
        let tally = |node: &super::plan::NodePlan| NodeCounts {
            instances: node.instances,
            turns: vec![0; node.routes.len()],
            load: Occupancy::new(
                node.instances as f64 * node.role.servers() as f64,
                plan.names.warm_up,
            ),
            ..NodeCounts::default()
        };
        Ok(Self {
            globals: plan.names.variables.blank()?,
            counts: plan.nodes.iter().map(tally).collect(),
            created: 0,
            present: 0,
            closing: 0,
            held: vec![false; plan.triggers.len()],
            equations: EquationState::new(vec![0.0; plan.rates.len()]),
        })
    }
}

/// For each node, the rows of its instances in the order of their making.
pub(crate) fn rows_by_node(names: &NetworkNames, stations: &[NodeInstance]) -> Vec<Vec<usize>> {
    let mut rows = vec![Vec::new(); names.nodes.len()];
    stations
        .iter()
        .enumerate()
        .for_each(|(row, station)| rows[station.node].push(row));
    rows.iter_mut()
        .for_each(|rows| rows.sort_by_key(|&row| stations[row].instance));
    rows
}

/// The shared state, with what is derived from the state and not saved.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct NetworkState {
    pub stored: StoredState,
    #[serde(skip)]
    pub rows: Vec<Vec<usize>>,
    /// The last step in which `rows` is right, if an instance has gone.
    #[serde(skip)]
    pub rows_until: Option<u64>,
    #[serde(skip)]
    pub workspace: Workspace,
}

/// The record of a network, which is taken out for the length of an event.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct NetworkRecord(pub Option<Box<NetworkState>>);

impl Record for NetworkRecord {
    fn key() -> String {
        "queueing network".to_owned()
    }
}

/// For each entity that a `Spawn` has asked for, in the order of their alarms, the fields that it gives and their values.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Spawned(pub VecDeque<Vec<(usize, Vec<f64>)>>);

impl Record for Spawned {
    fn key() -> String {
        "spawned entities".to_owned()
    }
}
