//! The statistics of nodes that only some networks keep: those that have such losses, or that read them.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use agewright_agents::{Failure, Record, Records};
use agewright_rules::tally::Distribution;
use serde::{Deserialize, Serialize};

use super::flow::OpenNetwork;

/// Why an entity was not served, or not to the end.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Loss {
    /// There was no room as it came.
    Refused,
    /// It was let in, and then was the last of too many.
    PushedOut,
    Baulked,
    Reneged,
    Preempted,
}

/// The times that a node can tally, one for each entity.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum NodeTally {
    Waits,
    Sojourns,
    Ages,
}

impl NodeTally {
    const COUNT: usize = 3;

    /// Its number among those of all nodes.
    pub fn of(self, node: usize) -> usize {
        node * Self::COUNT + self as usize
    }
}

/// What expressions read of a node.
#[derive(Default)]
pub(crate) struct Watch {
    refusals: AtomicBool,
    tallies: [AtomicBool; NodeTally::COUNT],
}

impl Watch {
    pub fn add_refusals(&self) {
        self.refusals.store(true, Relaxed);
    }

    pub fn add_tally(&self, tally: NodeTally) {
        self.tallies[tally as usize].store(true, Relaxed);
    }

    pub fn has_refusals(&self) -> bool {
        self.refusals.load(Relaxed)
    }
}

/// Since the warm-up. Each list grows as it is needed.
#[derive(Default, Serialize, Deserialize)]
struct NodeStatistics {
    /// By node and [`Loss`].
    losses: Vec<[u64; 5]>,
    tallies: Vec<Distribution>,
}

impl Record for NodeStatistics {
    fn key() -> String {
        "queueing statistics".to_owned()
    }
}

fn entry<T: Default>(all: &mut Vec<T>, at: usize) -> &mut T {
    if all.len() <= at {
        all.resize_with(at + 1, T::default);
    }
    &mut all[at]
}

pub(super) fn losses(records: &Records, node: usize, loss: Loss) -> f64 {
    let statistics = records.get::<NodeStatistics>().ok().flatten();
    let of_node = statistics.and_then(|statistics| statistics.losses.get(node));
    of_node.map_or(0.0, |counts| counts[loss as usize] as f64)
}

pub(super) fn find_tally(
    records: &Records,
    tally: usize,
) -> Result<Option<&Distribution>, Failure> {
    let statistics = records.get::<NodeStatistics>()?;
    Ok(statistics.and_then(|statistics| statistics.tallies.get(tally)))
}

impl OpenNetwork<'_> {
    pub(super) fn count_loss(&mut self, node: usize, loss: Loss) -> Result<(), Failure> {
        if self.now >= self.plan.names.warm_up {
            entry(&mut self.records.entry::<NodeStatistics>()?.losses, node)[loss as usize] += 1;
        }
        Ok(())
    }

    pub(super) fn observe(
        &mut self,
        node: usize,
        tally: NodeTally,
        time: f64,
    ) -> Result<(), Failure> {
        let names = &self.plan.names;
        if !names.nodes[node].watch.tallies[tally as usize].load(Relaxed)
            || self.now < names.warm_up
        {
            return Ok(());
        }
        entry(
            &mut self.records.entry::<NodeStatistics>()?.tallies,
            tally.of(node),
        )
        .add(time)
    }

    pub(super) fn note_wait(&mut self, node: usize, wait: f64) -> Result<(), Failure> {
        if self.now >= self.plan.names.warm_up {
            self.state.stored.counts[node].waits.add(wait);
        }
        self.observe(node, NodeTally::Waits, wait)
    }
}
