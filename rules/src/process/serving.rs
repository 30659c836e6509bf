//! Who in the lines of resources goes on when there is room, and what becomes of them when a pool's owner goes.

use agewright_agents::{Agenda, Failure};

use super::plan::Plan;
use super::pool::Entry;
use super::state::Processes;
use super::tasks::{Outcome, Task};

impl Processes {
    /// Lets those who wait displace the task that has just paused.
    #[inline(never)]
    pub(super) fn expose_claims(&mut self, agenda: &mut Agenda) -> Result<(), Failure> {
        let parts = self.tasks[self.running as usize].parts.iter();
        let wanted = parts.filter(|part| !self.pools[part.pool as usize].line.is_empty());
        self.unserved.extend(wanted.map(|part| part.pool));
        self.serve(agenda)
    }

    /// The first in the line of a resource who can have all that it needs.
    #[inline(always)]
    fn candidate(&self, pool: u32, now: f64) -> Option<Entry> {
        let pool = &self.pools[pool as usize];
        let priorities = pool.holders.iter().map(|holder| holder.rank.priority);
        let lowest = (pool.free() < 1.0).then(|| priorities.fold(f64::INFINITY, f64::min));
        for entry in pool.line.iter() {
            if lowest.is_some_and(|lowest| entry.rank.priority <= lowest) {
                break;
            }
            if self.can_have(
                entry.task,
                &self.tasks[entry.task as usize].claims[entry.claim as usize],
                now,
            ) {
                return Some(*entry);
            }
        }
        None
    }

    /// Whether anybody in a line may be able to go on.
    #[inline(always)]
    pub fn has_unserved(&self) -> bool {
        !self.unserved.is_empty()
    }

    /// Lets all go on who now can, the first in rank first.
    #[inline(always)]
    pub fn serve(&mut self, agenda: &mut Agenda) -> Result<(), Failure> {
        match self.has_unserved() {
            true => self.serve_lines(agenda),
            false => Ok(()),
        }
    }

    #[inline(never)]
    fn serve_lines(&mut self, agenda: &mut Agenda) -> Result<(), Failure> {
        loop {
            let (mut best, mut position) = (None::<Entry>, 0);
            while let Some(&pool) = self.unserved.get(position) {
                let found = match self.pools[pool as usize].is_resource {
                    true => self.candidate(pool, agenda.now()),
                    false => self.serve_transfers(pool, agenda).map(|()| None)?,
                };
                let Some(found) = found else {
                    self.unserved.swap_remove(position);
                    continue;
                };
                best = best
                    .filter(|best| best.rank.precedes(found.rank))
                    .or(Some(found));
                position += 1;
            }
            let Some(Entry {
                task: at,
                claim: number,
                ..
            }) = best
            else {
                return Ok(());
            };
            let claim = self.tasks[at as usize].claims[number as usize];
            self.leave_lines(at, &claim, false, agenda.now());
            self.take(at, number, agenda)?;
            if claim.is_new() {
                self.end_wait(at, agenda);
                self.wake(at, [Outcome::DONE, self.tasks[at as usize].given[1], 0.0])?;
            } else {
                self.reinstate(at, agenda)?;
            }
        }
    }

    /// Takes an agent that has gone out of the stores for its group.
    pub(super) fn drop_item(&mut self, plan: &Plan, group: usize, key: u64, now: f64) {
        for declared in plan.groups[group]
            .stores
            .iter()
            .map(|&store| &plan.pools[store])
        {
            for row in 0..self.rows(declared.group) {
                let Some(at) = self.pool(declared, row) else {
                    continue;
                };
                let pool = &mut self.pools[at as usize];
                pool.items.retain(|item| item.value.to_bits() != key);
                if pool.items.len() as f64 != pool.level() {
                    pool.occupancy.busy.set(pool.items.len() as f64, now);
                    self.unserved.push(at);
                }
            }
        }
    }

    /// Takes a pool whose owner has gone out of all claims. Those who wait for it give up, unless another would do.
    pub(super) fn close(&mut self, pool: u32, agenda: &mut Agenda) -> Result<(), Failure> {
        let own = &mut self.pools[pool as usize];
        let is_used = own.is_resource && own.level() > 0.0;
        own.holders.clear();
        while let own = &self.pools[pool as usize]
            && let Some(&Entry {
                task: at,
                claim: number,
                ..
            }) = own.line.front().or(own.putters.front())
        {
            let claim = own
                .is_resource
                .then(|| self.tasks[at as usize].claims[number as usize]);
            match claim {
                Some(claim) if claim.terms.is_any && claim.parts().len() > 1 => {
                    self.pools[pool as usize].line.pop_front();
                    self.tasks[at as usize].forget(pool);
                }
                Some(claim) if !claim.is_new() => {
                    self.abort(at, number, [Outcome::displaced(number), 0.0, 0.0], agenda)?
                }
                _ => {
                    self.end_wait(at, agenda);
                    self.wake(at, [Outcome::GAVE_UP, 0.0, 0.0])?;
                    self.leave_transfer(at, agenda.now());
                    claim.map_or(Ok(()), |_| self.drop_claims(at, number, agenda))?;
                }
            }
        }
        if is_used {
            self.tasks.iter_mut().for_each(|task| task.forget(pool));
        }
        self.unserved.retain(|&other| other != pool);
        self.pools[pool as usize] = Default::default();
        Ok(())
    }
}

impl Task {
    /// Takes a pool out of its claims.
    fn forget(&mut self, pool: u32) {
        while let Some(at) = self.parts.iter().position(|part| part.pool == pool) {
            self.parts.remove(at);
            for claim in &mut self.claims {
                claim.first -= u32::from(claim.first as usize > at);
                claim.end -= u32::from(claim.end as usize > at);
            }
        }
    }
}
