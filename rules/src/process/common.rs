//! The commonest requests, without the tests for all that they do not ask. Each does exactly what the general way does.

use agewright_agents::{Agenda, Failure};
use agewright_config_model::memory;

use super::claims::{Claim, Part, Standing, Terms};
use super::pool::{Entry, WAITERS};
use super::request::{Action, Request};
use super::state::Processes;
use super::tasks::{Listens, Outcome, Status};
use crate::values::row_of;
use crate::waiting::Rank;

/// What a request comes to.
#[derive(Clone, Copy)]
pub(super) enum Form {
    /// A `Hold` that no message ends.
    Hold,
    /// A `Use` of one unit of one of the host's own resources, with no condition.
    UseOne(Terms),
    Release(u32),
    General,
}

impl Request {
    pub(super) fn form(&self) -> Form {
        match &self.action {
            Action::Wait if self.waiting.is_hold && self.waiting.listens == Listens::No => {
                Form::Hold
            }
            Action::Use(entries, terms) if !terms.is_any && !self.waiting.watches => {
                match &entries[..] {
                    [only] if only.source.group == 0 && !only.is_list && !only.has_units => {
                        Form::UseOne(*terms)
                    }
                    _ => Form::General,
                }
            }
            Action::Release(kept) => Form::Release(*kept),
            _ => Form::General,
        }
    }
}

impl Processes {
    #[inline(always)]
    pub(super) fn hold(
        &mut self,
        request: &Request,
        delay: f64,
        agenda: &mut Agenda,
    ) -> Result<(), Failure> {
        let (time, task) = (agenda.after(delay)?, &mut self.tasks[self.running as usize]);
        (task.status, task.waiting, task.deadline) = (Status::Waiting, request.waiting, Some(time));
        agenda.set_timer(task.timer, time);
        Ok(())
    }

    /// Says whether the task pauses. Gives `None`, and does nothing, if the general way is needed.
    #[inline(always)]
    pub(super) fn use_one(
        &mut self,
        request: &Request,
        terms: Terms,
        arguments: &[f64],
        agenda: &mut Agenda,
    ) -> Result<Option<bool>, Failure> {
        let (patience, priority, value) = match *arguments {
            [value] => (None, 0.0, value),
            [patience, value] if request.has_patience => (Some(patience), 0.0, value),
            [priority, value] => (None, priority, value),
            [patience, priority, value] => (Some(patience), priority, value),
            _ => return Ok(None),
        };
        let is_usual =
            !self.has_preemption && !priority.is_nan() && patience.is_none_or(|time| time >= 0.0);
        let Some(pool) = self.pools.get_mut(row_of(value)).filter(|_| is_usual) else {
            return Ok(None);
        };
        let (at, now, is_free) = (self.running, agenda.now(), pool.free() >= 1.0);
        self.tickets += 1.0;
        let (task, rank) = (
            &mut self.tasks[at as usize],
            Rank {
                priority,
                since: self.tickets,
            },
        );
        let (first, claim) = (task.parts.len() as u32, task.claims.len() as u32);
        memory::reserve(&mut task.parts, 1, WAITERS)?;
        task.parts.push(Part {
            pool: row_of(value) as u32,
            position: 0,
            units: 1.0,
        });
        task.claims.push(Claim {
            rank,
            asked: now,
            first,
            end: first + 1,
            terms,
            standing: if is_free {
                Standing::Holds
            } else {
                Standing::Waits
            },
        });
        if is_free {
            pool.occupancy.busy.add(1.0, now);
            pool.count_served(now, now);
            return Ok(Some(false));
        }
        pool.line.join(
            Entry {
                rank,
                task: at,
                claim,
                value: 1.0,
            },
            WAITERS,
        )?;
        pool.occupancy.waiting.add(1.0, now);
        match patience {
            None => (task.status, task.waiting) = (Status::Waiting, request.waiting),
            Some(_) => self.wait(at, request.waiting, patience, agenda)?,
        }
        Ok(Some(true))
    }

    /// The end of a `Use`. If that held one resource, the first in its line who needs no other gets it directly.
    #[inline(always)]
    pub(super) fn pass_on(&mut self, kept: u32, agenda: &mut Agenda) -> Result<(), Failure> {
        let (at, now) = (self.running, agenda.now());
        let task = &mut self.tasks[at as usize];
        let part = match (task.claims.get(kept as usize..), task.parts.last()) {
            (Some([claim]), Some(&part))
                if claim.end == claim.first + 1 && !self.has_preemption =>
            {
                part
            }
            _ => return self.release(at, kept, agenda),
        };
        let pool = &mut self.pools[part.pool as usize];
        if pool.free() < 0.0 {
            return self.release(at, kept, agenda);
        }
        task.claims.pop();
        task.parts.pop();
        let Some(&first) = pool.line.front() else {
            pool.occupancy.busy.add(-part.units, now);
            return Ok(());
        };
        let next = &mut self.tasks[first.task as usize];
        let claim = &mut next.claims[first.claim as usize];
        let takes_all = pool.free() + part.units == first.value;
        if claim.end != claim.first + 1 || claim.terms.is_any || !takes_all {
            pool.occupancy.busy.add(-part.units, now);
            self.unserved.push(part.pool);
            return self.serve(agenda);
        }
        pool.line.pop_front();
        pool.occupancy.waiting.add(-1.0, now);
        pool.occupancy.busy.add(first.value - part.units, now);
        pool.count_served(claim.asked, now);
        claim.standing = Standing::Holds;
        self.end_wait(first.task, agenda);
        self.wake(first.task, [Outcome::DONE, 0.0, 0.0])
    }
}
