//! What a network holds while it runs.

use std::collections::VecDeque;

use agewright_agents::{Field, Record, State};
use serde::{Deserialize, Serialize};

use super::continuous::Motion;
use super::plan::Plan;
use super::view::Evaluator;
use crate::reasoning::logic::Atoms;

/// What flows through a network.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Entity {
    pub serial: u64,
    pub born: f64,
    /// When it came to its node.
    pub entered: f64,
    /// Its rank in a queue, or the time since which it blocks a server.
    pub priority: f64,
    /// The draw that picks its route. It is kept while the way is blocked, so that blocking does not bias the choice.
    pub luck: Option<f64>,
    /// Apart, so that a plain entity needs no allocation.
    pub extras: Option<Box<Extras>>,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Extras {
    pub attributes: Vec<f64>,
    /// The node that defines its reasoning, and what it remembers.
    pub mind: Option<(usize, Atoms)>,
}

/// One instance of a node.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Station {
    pub node: usize,
    pub instance: u64,
    /// In the order in which they are to be taken.
    pub queue: VecDeque<Entity>,
    /// Those that are being served, by the tag of their alarm.
    pub slots: Vec<Option<Entity>>,
    pub free_slots: Vec<u32>,
    /// Those that have been served, and keep their server until there is room for them elsewhere.
    pub done: VecDeque<Entity>,
    pub busy: usize,
    pub departed: u64,
    /// It takes no more entities, and goes once it is empty.
    pub is_closing: bool,
    /// What a static reasoning agent remembers, once it has thought.
    pub memory: Option<Atoms>,
}

impl Station {
    #[inline]
    pub fn load(&self) -> usize {
        self.queue.len() + self.busy
    }
}

impl State for Station {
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
pub(crate) struct Tally {
    pub arrived: u64,
    pub departed: u64,
    pub lost: u64,
    /// How many instances it has had.
    pub instances: u64,
    /// For each of its routes, where the next cyclic choice starts.
    pub turns: Vec<usize>,
    pub waiting: Course,
    pub busy: Course,
    pub servers: Course,
    pub waits: Series,
    pub ages: Series,
}

/// A count that changes over time, with its integral since the warm-up.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Course {
    pub value: f64,
    /// The time of the last change, or the end of the warm-up if that is later.
    since: f64,
    area: f64,
    peak: f64,
}

impl Course {
    #[inline]
    pub fn add(&mut self, change: f64, now: f64) {
        if now > self.since {
            self.area += self.value * (now - self.since);
            self.peak = self.peak.max(self.value);
            self.since = now;
        }
        self.value += change;
    }

    pub fn area(&self, now: f64) -> f64 {
        self.area + self.value * (now - self.since).max(0.0)
    }

    /// The greatest value that has lasted for some time, or that it has now.
    pub fn peak(&self, now: f64) -> f64 {
        if now < self.since {
            self.peak
        } else {
            self.peak.max(self.value)
        }
    }
}

/// Observations, one for each entity.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Series {
    count: u64,
    sum: f64,
    pub peak: f64,
}

impl Series {
    #[inline]
    pub fn add(&mut self, value: f64) {
        self.count += 1;
        self.sum += value;
        self.peak = self.peak.max(value);
    }

    pub fn mean(&self) -> f64 {
        self.sum / self.count as f64
    }
}

/// What belongs to the network as a whole.
#[derive(Serialize, Deserialize)]
pub(crate) struct Shared {
    pub globals: Vec<f64>,
    pub tallies: Vec<Tally>,
    pub created: u64,
    pub present: u64,
    /// How many instances are closing.
    pub closing: usize,
    /// Whether each trigger's condition held when it was last asked.
    pub held: Vec<bool>,
    pub motion: Motion,
}

impl Shared {
    pub fn new(plan: &Plan) -> Self {
        let course = |value| Course {
            value,
            since: plan.warm_up,
            ..Course::default()
        };
        let tally = |node: &super::plan::NodePlan| Tally {
            instances: node.instances,
            turns: vec![0; node.routes.len()],
            waiting: course(0.0),
            busy: course(0.0),
            servers: course(node.instances as f64 * node.role.servers() as f64),
            ..Tally::default()
        };
        Self {
            globals: plan.globals.clone(),
            tallies: plan.nodes.iter().map(tally).collect(),
            created: 0,
            present: 0,
            closing: 0,
            held: vec![false; plan.triggers.len()],
            motion: Motion::new(
                plan.equations
                    .iter()
                    .map(|equation| equation.initial)
                    .collect(),
            ),
        }
    }
}

/// For each node, the rows of its instances in the order of their making.
pub(crate) fn rows_by_node(plan: &Plan, stations: &[Station]) -> Vec<Vec<usize>> {
    let mut rows = vec![Vec::new(); plan.nodes.len()];
    stations
        .iter()
        .enumerate()
        .for_each(|(row, station)| rows[station.node].push(row));
    rows.iter_mut()
        .for_each(|rows| rows.sort_by_key(|&row| stations[row].instance));
    rows
}

/// The shared state, with what is derived from the state and not saved.
#[derive(Serialize, Deserialize)]
pub(crate) struct Working {
    pub shared: Shared,
    #[serde(skip)]
    pub rows: Vec<Vec<usize>>,
    /// The last step in which `rows` is right, if an instance has gone.
    #[serde(skip)]
    pub rows_until: Option<u64>,
    #[serde(skip)]
    pub evaluator: Evaluator,
}

impl From<Shared> for Working {
    fn from(shared: Shared) -> Self {
        Self {
            shared,
            rows: Vec::new(),
            rows_until: None,
            evaluator: Evaluator::default(),
        }
    }
}

/// The record of a network, which is taken out for the length of an event.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Kept(pub Option<Box<Working>>);

impl Record for Kept {
    fn key() -> String {
        "queueing network".to_owned()
    }
}
