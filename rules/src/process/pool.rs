//! One resource, store or container of one owner.

use serde::{Deserialize, Serialize};

use crate::waiting::{Occupancy, Rank, Waiter, WaitingLine};

/// What a refusal of memory calls those in a line.
pub(super) const WAITERS: &str = "the scripts that wait";

/// A task in a line, or among the holders of a resource.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Entry {
    pub rank: Rank,
    pub task: u32,
    /// For a resource, which of the task's claims it is.
    pub claim: u32,
    /// Units, an amount, or an item.
    pub value: f64,
}

impl Waiter for Entry {
    #[inline(always)]
    fn rank(&self) -> Rank {
        self.rank
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Pool {
    /// The number of its declaration, and the key of its owner.
    pub declared: u32,
    pub owner: u64,
    pub is_resource: bool,
    pub has_items: bool,
    pub capacity: f64,
    pub has_constant_capacity: bool,
    /// From when its statistics count.
    pub start: f64,
    /// What a store or a container holds counts as busy.
    pub occupancy: Occupancy,
    /// Those who wait to use it, or to take from it.
    pub line: WaitingLine<Entry>,
    pub putters: WaitingLine<Entry>,
    pub items: WaitingLine<Entry>,
    /// They are kept only if any script pre-empts.
    pub holders: Vec<Entry>,
    /// How many have got what they asked for, and how long they have waited in all.
    pub served: f64,
    pub waited: f64,
    pub reneged: f64,
    pub preempted: f64,
}

impl Pool {
    #[inline(always)]
    pub fn level(&self) -> f64 {
        self.occupancy.busy.value
    }

    /// It is negative while some finish after their shift.
    #[inline(always)]
    pub fn free(&self) -> f64 {
        self.capacity - self.level()
    }

    #[inline(always)]
    pub fn count_served(&mut self, asked: f64, now: f64) {
        if now >= self.start {
            self.served += 1.0;
            self.waited += now - asked;
        }
    }

    /// 1 if what happens now counts, and else 0.
    #[inline]
    pub fn weight(&self, now: f64) -> f64 {
        f64::from(now >= self.start)
    }

    /// Whether an amount, or one item, can be put in or taken out.
    pub fn allows(&self, is_put: bool, amount: f64) -> bool {
        let amount = if self.has_items { 1.0 } else { amount };
        // The room that a script has worked out fits, however its sum with the level is rounded.
        match is_put {
            true => amount <= self.free() || self.level() + amount <= self.capacity,
            false => amount <= self.level(),
        }
    }
}
