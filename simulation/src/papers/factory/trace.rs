//! What has happened on one floor.

use agewright_agents::Record;
use agewright_config_model::memory;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum WorkerEvent {
    Asks,
    Enters,
    Works,
    Leaves,
    Exits,
    Collapses,
}

/// The time, the worker, what it did, and the node.
pub(super) type TraceEntry = (f64, u64, WorkerEvent, usize);

/// It is kept by the workers, and so checks the manager's books.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct FloorLog {
    pub floor: usize,
    /// For each node of the building.
    pub occupants: Vec<u32>,
    pub most_in_node: u32,
    pub evacuated: u64,
    /// The time from the alarm, or from the start, to the last exit.
    pub evacuation_time: f64,
    alarm: f64,
    /// Of all entries in their order.
    pub hash: u64,
    pub entries: Option<Vec<TraceEntry>>,
}

impl Record for FloorLog {
    fn key() -> String {
        "factory floor".to_owned()
    }
}

impl FloorLog {
    pub fn new(floor: usize, nodes: usize, alarm: f64, keeps_entries: bool) -> Self {
        Self {
            floor,
            occupants: vec![0; nodes],
            alarm,
            entries: keeps_entries.then(Vec::new),
            ..Self::default()
        }
    }

    pub fn note(&mut self, time: f64, worker: u64, event: WorkerEvent, node: usize) {
        for word in [time.to_bits(), worker, event as u64, node as u64] {
            self.hash = (self.hash ^ word)
                .wrapping_add(1)
                .wrapping_mul(0x9E37_79B9_7F4A_7C15)
                .rotate_left(29);
        }
        if let Some(entries) = &mut self.entries {
            memory::reserve(entries, 1, "the trace")
                .unwrap_or_else(agewright_agents::Failure::raise);
            entries.push((time, worker, event, node));
        }
        let Some(occupants) = self.occupants.get_mut(node) else {
            return;
        };
        match event {
            WorkerEvent::Enters => *occupants += 1,
            WorkerEvent::Leaves => *occupants -= 1,
            WorkerEvent::Exits => {
                (self.evacuated, self.evacuation_time) =
                    (self.evacuated + 1, (time - self.alarm).max(0.0))
            }
            WorkerEvent::Asks | WorkerEvent::Works | WorkerEvent::Collapses => {}
        }
        self.most_in_node = self.most_in_node.max(*occupants);
    }
}

/// Of the workers who have left from one floor or collapsed on it. Only a run in which rules change workers has it.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Injuries {
    pub casualties: u64,
    /// The health that they have lost.
    pub harm: f64,
}

impl Record for Injuries {
    fn key() -> String {
        "factory injuries".to_owned()
    }
}

impl Injuries {
    pub fn note(&mut self, health: f64) {
        self.casualties += u64::from(health <= 0.0);
        self.harm += 1.0 - health.clamp(0.0, 1.0);
    }
}
