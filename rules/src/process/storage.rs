//! What goes into stores and containers, and out of them. Each line is served strictly in order.

use agewright_agents::{Agenda, Failure};
use serde::{Deserialize, Serialize};

use super::pool::{Entry, Pool, WAITERS};
use super::state::{NONE, Processes};
use super::tasks::Outcome;
use crate::values::canonical;
use crate::waiting::{Rank, WaitingLine};

/// A `Put` or a `Take` that waits.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Transfer {
    pub pool: u32,
    pub is_put: bool,
    rank: Rank,
    asked: f64,
}

impl Pool {
    fn line_mut(&mut self, is_put: bool) -> &mut WaitingLine<Entry> {
        if is_put {
            &mut self.putters
        } else {
            &mut self.line
        }
    }

    /// Whether a newcomer with this priority need not wait.
    pub(super) fn admits(&self, is_put: bool, amount: f64, priority: f64) -> bool {
        let line = if is_put { &self.putters } else { &self.line };
        line.front()
            .is_none_or(|first| priority > first.rank.priority)
            && self.allows(is_put, amount)
    }

    /// Carries out what it [allows](Self::allows), and gives the item that is taken.
    fn exchange(
        &mut self,
        is_put: bool,
        entry: Entry,
        asked: f64,
        now: f64,
    ) -> Result<f64, Failure> {
        let (mut item, amount) = (0.0, if self.has_items { 1.0 } else { entry.value });
        match (self.has_items, is_put) {
            (true, true) => _ = self.items.join(entry, "the items of a store")?,
            (true, false) => item = self.items.pop_front().map_or(0.0, |item| item.value),
            _ => {}
        }
        let level = match is_put {
            true if amount == self.free() => self.capacity,
            true => self.capacity.min(self.level() + amount),
            false => self.level() - amount,
        };
        self.occupancy.busy.set(level, now);
        if !is_put {
            self.count_served(asked, now);
        }
        Ok(item)
    }
}

impl Processes {
    fn entry(&mut self, task: u32, value: f64, priority: f64) -> Entry {
        self.tickets += 1.0;
        Entry {
            rank: Rank {
                priority,
                since: self.tickets,
            },
            task,
            claim: 0,
            value: canonical(value),
        }
    }

    /// Gives a new pool its first amount, or its first items.
    pub fn fill(
        &mut self,
        pool: u32,
        contents: &[f64],
        agenda: &mut Agenda,
    ) -> Result<(), Failure> {
        for &value in contents {
            let (entry, own) = (self.entry(NONE, value, 0.0), &mut self.pools[pool as usize]);
            if !own.allows(true, value) || !own.has_items && !(0.0..f64::INFINITY).contains(&value)
            {
                let (amount, capacity) = (
                    if own.has_items {
                        contents.len() as f64
                    } else {
                        value
                    },
                    own.capacity,
                );
                return Err(Failure::new(format!(
                    "it cannot hold {amount} at first: that must be finite, and from 0 to its capacity of {capacity}"
                )));
            }
            own.exchange(true, entry, 0.0, agenda.now())?;
        }
        Ok(())
    }

    /// Puts or takes, and gives the item; or else lets the task join the line.
    pub(super) fn transfer(
        &mut self,
        task: u32,
        (pool, is_put): (u32, bool),
        value: f64,
        priority: f64,
        agenda: &mut Agenda,
    ) -> Result<Option<f64>, Failure> {
        let (entry, now) = (self.entry(task, value, priority), agenda.now());
        let own = &mut self.pools[pool as usize];
        if !own.has_items && !(0.0..f64::INFINITY).contains(&value) {
            return Err(Failure::new(format!(
                "an amount must be finite and 0 or more, and this is {value}"
            )));
        }
        if own.admits(is_put, value, priority) {
            let item = own.exchange(is_put, entry, now, now)?;
            return self.serve_transfers(pool, agenda).map(|()| Some(item));
        }
        if let Some(task) = self.tasks.get_mut(task as usize) {
            own.line_mut(is_put).join(entry, WAITERS)?;
            own.occupancy.waiting.add(1.0, now);
            task.transfer = Some(Transfer {
                pool,
                is_put,
                rank: entry.rank,
                asked: now,
            });
        }
        Ok(None)
    }

    /// Takes the item at a position out of a store.
    pub(super) fn take_item(
        &mut self,
        pool: u32,
        position: usize,
        asked: f64,
        agenda: &mut Agenda,
    ) -> Result<f64, Failure> {
        let (own, now) = (&mut self.pools[pool as usize], agenda.now());
        let Some(item) = own.items.remove(position) else {
            return Ok(0.0);
        };
        own.occupancy.busy.add(-1.0, now);
        own.count_served(asked, now);
        self.serve_transfers(pool, agenda).map(|()| item.value)
    }

    /// Takes a task out of the line of a store or a container, if it is in one.
    pub(super) fn leave_transfer(&mut self, at: u32, now: f64) {
        if let Some(Transfer {
            pool, is_put, rank, ..
        }) = self.tasks[at as usize].transfer.take()
        {
            let own = &mut self.pools[pool as usize];
            own.line_mut(is_put).leave(rank, |_| true);
            own.occupancy.waiting.add(-1.0, now);
            own.reneged += own.weight(now);
            self.unserved.push(pool);
        }
    }

    /// The same, and serves those behind it.
    pub(super) fn withdraw(&mut self, at: u32, agenda: &mut Agenda) -> Result<(), Failure> {
        self.leave_transfer(at, agenda.now());
        self.serve(agenda)
    }

    pub(super) fn serve_transfers(
        &mut self,
        pool: u32,
        agenda: &mut Agenda,
    ) -> Result<(), Failure> {
        loop {
            let (own, now) = (&mut self.pools[pool as usize], agenda.now());
            let first = [(false, &own.line), (true, &own.putters)]
                .into_iter()
                .find_map(|(is_put, line)| {
                    let first = line
                        .front()
                        .filter(|first| own.allows(is_put, first.value))?;
                    Some((is_put, *first))
                });
            let Some((is_put, entry)) = first else {
                return Ok(());
            };
            own.line_mut(is_put).pop_front();
            own.occupancy.waiting.add(-1.0, now);
            let asked = self.tasks[entry.task as usize]
                .transfer
                .take()
                .map_or(now, |own| own.asked);
            let item = own.exchange(is_put, entry, asked, now)?;
            self.end_wait(entry.task, agenda);
            self.wake(entry.task, [Outcome::DONE, item, 0.0])?;
        }
    }
}
