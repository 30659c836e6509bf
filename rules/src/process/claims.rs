//! Who gets a resource: waiting for several at once, and pre-emption.
//!
//! Between two requests nobody waits who could go on. So a newcomer for whom there is room passes nobody who could have it.

use agewright_agents::{Agenda, Failure};
use agewright_config_model::memory;
use serde::{Deserialize, Serialize};

use super::pool::{Entry, WAITERS};
use super::state::Processes;
use super::tasks::{Outcome, Task};
use crate::waiting::{Rank, displaced};

/// What a `Use` says, whoever carries it out.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Terms {
    pub preempts: bool,
    /// Whether it goes back into the line when it is displaced.
    pub resumes: bool,
    /// Whether one of its parts is enough.
    pub is_any: bool,
    /// Whether a part belongs to an agent.
    pub is_mortal: bool,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Standing {
    Waits,
    Holds,
    Displaced,
}

/// One `Use` that a task is in.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Claim {
    pub rank: Rank,
    pub asked: f64,
    /// Its parts, among those of the task.
    pub first: u32,
    pub end: u32,
    pub terms: Terms,
    pub standing: Standing,
}

/// So many units of one resource.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Part {
    pub pool: u32,
    /// Its position among those of which one is enough.
    pub position: u32,
    pub units: f64,
}

impl Claim {
    /// Whether it has yet to get its resources for the first time.
    #[inline(always)]
    pub fn is_new(&self) -> bool {
        self.standing == Standing::Waits
    }

    #[inline(always)]
    pub fn parts(&self) -> std::ops::Range<usize> {
        self.first as usize..self.end as usize
    }
}

impl Task {
    /// Adds to the parts from `first` on. One with a `position` is an alternative to the others.
    #[inline(always)]
    pub(super) fn need(
        &mut self,
        first: usize,
        pool: u32,
        units: f64,
        position: Option<u32>,
    ) -> Result<(), Failure> {
        let same = self.parts[first..]
            .iter_mut()
            .find(|part| part.pool == pool);
        match (same, position) {
            (Some(same), None) => same.units += units,
            (None, None) if units == 0.0 => {}
            (Some(_), Some(_)) => {}
            (None, _) => {
                memory::reserve(&mut self.parts, 1, WAITERS)?;
                let position = position.unwrap_or(0);
                self.parts.push(Part {
                    pool,
                    position,
                    units,
                });
            }
        }
        Ok(())
    }
}

impl Processes {
    /// Makes a claim of the running task's parts from `first` on, and says whether it has got them.
    #[inline(always)]
    pub(super) fn claim(
        &mut self,
        at: u32,
        first: u32,
        priority: f64,
        terms: Terms,
        agenda: &mut Agenda,
    ) -> Result<bool, Failure> {
        self.tickets += 1.0;
        let task = &mut self.tasks[at as usize];
        let claim = Claim {
            rank: Rank {
                priority,
                since: self.tickets,
            },
            asked: agenda.now(),
            first,
            end: task.parts.len() as u32,
            terms,
            standing: Standing::Waits,
        };
        let number = task.claims.len() as u32;
        task.claims.push(claim);
        if !self.can_have(at, &claim, agenda.now()) {
            return self.join_lines(at, number, agenda.now()).map(|()| false);
        }
        self.take(at, number, agenda)?;
        self.serve(agenda).map(|()| true)
    }

    /// The holders of a pool that a claim of the task `at` could displace.
    fn rivals(&self, pool: u32, at: u32, now: f64) -> impl Iterator<Item = &Entry> {
        let holders = self.pools[pool as usize].holders.iter();
        holders.filter(move |holder| {
            holder.task != at && !self.tasks[holder.task as usize].is_going_on(now)
        })
    }

    #[inline(always)]
    fn is_free(&self, part: &Part) -> bool {
        self.pools[part.pool as usize].free() >= part.units
    }

    #[inline(never)]
    fn can_free(&self, part: &Part, at: u32, priority: f64, now: f64) -> bool {
        let lower = self
            .rivals(part.pool, at, now)
            .filter(|holder| holder.rank.priority < priority);
        self.pools[part.pool as usize].free() + lower.map(|holder| holder.value).sum::<f64>()
            >= part.units
    }

    #[inline(always)]
    pub(super) fn can_have(&self, at: u32, claim: &Claim, now: f64) -> bool {
        let has_room = |part: &Part| {
            self.is_free(part)
                || claim.terms.preempts && self.can_free(part, at, claim.rank.priority, now)
        };
        let mut parts = self.tasks[at as usize].parts[claim.parts()].iter();
        match claim.terms.is_any {
            true => parts.any(has_room),
            false => parts.all(has_room),
        }
    }

    #[inline(always)]
    fn join_lines(&mut self, at: u32, number: u32, now: f64) -> Result<(), Failure> {
        let task = &self.tasks[at as usize];
        let claim = &task.claims[number as usize];
        for part in &task.parts[claim.parts()] {
            let pool = &mut self.pools[part.pool as usize];
            let entry = Entry {
                rank: claim.rank,
                task: at,
                claim: number,
                value: part.units,
            };
            pool.line.join(entry, WAITERS)?;
            pool.occupancy.waiting.add(1.0, now);
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn leave_lines(&mut self, at: u32, claim: &Claim, has_reneged: bool, now: f64) {
        for part in &self.tasks[at as usize].parts[claim.parts()] {
            let pool = &mut self.pools[part.pool as usize];
            match pool.line.front() {
                Some(first) if first.rank.since == claim.rank.since => _ = pool.line.pop_front(),
                _ => _ = pool.line.leave(claim.rank, |_| true),
            }
            pool.occupancy.waiting.add(-1.0, now);
            if has_reneged {
                pool.reneged += pool.weight(now);
            }
        }
    }

    /// Keeps only one part of the innermost claim: the first that is free, or else the first that it can free.
    #[inline(never)]
    fn choose(&mut self, at: u32, claim: Claim, now: f64) {
        let parts = &self.tasks[at as usize].parts[claim.parts()];
        let free = parts.iter().find(|part| self.is_free(part));
        let chosen = free.or_else(|| {
            parts
                .iter()
                .find(|part| self.can_free(part, at, claim.rank.priority, now))
        });
        let (chosen, task) = (chosen.copied(), &mut self.tasks[at as usize]);
        task.parts.truncate(claim.first as usize);
        task.parts.extend(chosen);
        task.given[1] = chosen.map_or(0.0, |part| f64::from(part.position));
        if let Some(claim) = task.claims.last_mut() {
            (claim.end, claim.terms.is_any) = (task.parts.len() as u32, false);
        }
    }

    /// Gives a claim that is in no line what it [can have](Self::can_have).
    #[inline(always)]
    pub(super) fn take(
        &mut self,
        at: u32,
        number: u32,
        agenda: &mut Agenda,
    ) -> Result<(), Failure> {
        let claim = &self.tasks[at as usize].claims[number as usize];
        if claim.terms.is_any {
            self.choose(at, *claim, agenda.now());
        }
        let (now, own) = (
            agenda.now(),
            &mut self.tasks[at as usize].claims[number as usize],
        );
        let claim = *own;
        own.standing = Standing::Holds;
        for position in claim.parts() {
            let part = self.tasks[at as usize].parts[position];
            if self.has_preemption {
                let entry = Entry {
                    rank: claim.rank,
                    task: at,
                    claim: number,
                    value: part.units,
                };
                self.enter_holders(&part, entry, agenda)?;
            }
            let pool = &mut self.pools[part.pool as usize];
            pool.occupancy.busy.add(part.units, now);
            if claim.is_new() {
                pool.count_served(claim.asked, now);
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn enter_holders(
        &mut self,
        part: &Part,
        entry: Entry,
        agenda: &mut Agenda,
    ) -> Result<(), Failure> {
        while !self.is_free(part) {
            let rivals = self
                .rivals(part.pool, entry.task, agenda.now())
                .map(|holder| (*holder, holder.rank));
            let Some(victim) = displaced(rivals, entry.rank.priority) else {
                break;
            };
            let pool = &mut self.pools[part.pool as usize];
            pool.preempted += pool.weight(agenda.now());
            self.displace(victim, agenda)?;
        }
        let holders = &mut self.pools[part.pool as usize].holders;
        memory::reserve(holders, 1, WAITERS)?;
        holders.push(entry);
        Ok(())
    }

    /// Takes all that one claim holds. Nobody is served until the one who displaces it has its own.
    fn displace(&mut self, victim: Entry, agenda: &mut Agenda) -> Result<(), Failure> {
        let (at, number) = (victim.task, victim.claim);
        let claim = self.tasks[at as usize].claims[number as usize];
        if claim.terms.resumes {
            self.give_back(at, &claim, agenda.now());
            self.tasks[at as usize].claims[number as usize].standing = Standing::Displaced;
            self.suspend(at, agenda);
            return self.join_lines(at, number, agenda.now());
        }
        self.end_wait(at, agenda);
        self.wake(at, [Outcome::displaced(number), 0.0, 0.0])?;
        self.leave_transfer(at, agenda.now());
        self.drop_claims(at, number, agenda)
    }

    #[inline(always)]
    fn give_back(&mut self, at: u32, claim: &Claim, now: f64) {
        for part in &self.tasks[at as usize].parts[claim.parts()] {
            let pool = &mut self.pools[part.pool as usize];
            let was_overtime = pool.free() < 0.0;
            pool.occupancy.busy.add(-part.units, now);
            if was_overtime {
                pool.occupancy.staff(pool.capacity, now);
            }
            if self.has_preemption {
                (pool.holders).retain(|holder| holder.rank.since != claim.rank.since);
            }
            if !pool.line.is_empty() {
                self.unserved.push(part.pool);
            }
        }
    }

    #[inline(always)]
    pub(super) fn drop_claims(
        &mut self,
        at: u32,
        kept: u32,
        agenda: &mut Agenda,
    ) -> Result<(), Failure> {
        while self.tasks[at as usize].claims.len() > kept as usize
            && let Some(claim) = self.tasks[at as usize].claims.pop()
        {
            match claim.standing {
                Standing::Holds => self.give_back(at, &claim, agenda.now()),
                _ => self.abandon(at, &claim, agenda)?,
            }
            self.tasks[at as usize].parts.truncate(claim.first as usize);
        }
        Ok(())
    }

    #[inline(never)]
    fn abandon(&mut self, at: u32, claim: &Claim, agenda: &mut Agenda) -> Result<(), Failure> {
        self.leave_lines(at, claim, claim.is_new(), agenda.now());
        match claim.standing {
            Standing::Displaced => self.reinstate(at, agenda),
            _ => Ok(()),
        }
    }

    /// Ends all but the first `kept` claims of a task.
    #[inline(never)]
    pub(super) fn release(
        &mut self,
        at: u32,
        kept: u32,
        agenda: &mut Agenda,
    ) -> Result<(), Failure> {
        self.drop_claims(at, kept, agenda)?;
        self.serve(agenda)
    }
}
