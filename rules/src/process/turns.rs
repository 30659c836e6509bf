//! Whose turn comes next: after a timer, a message or an interrupt, and to test a condition.

use std::mem;

use agewright_agents::{Agenda, Failure};
use agewright_config_model::memory;

use super::state::{NONE, Processes};
use super::tasks::{Due, Listens, Outcome, Status, TASKS};
use crate::values::canonical;

/// The turn of a task.
#[derive(Clone, Copy)]
pub struct TaskTurn {
    /// The number of its script.
    pub script: u32,
    /// That of its owner.
    pub row: usize,
    pub(super) entry: u32,
}

impl Processes {
    /// Whether a task still waits for its timer.
    pub fn has_timer(&self, at: u32) -> bool {
        let task = &self.tasks[at as usize];
        task.deadline.is_some() && task.displaced == 0
    }

    /// Whether anything has happened since conditions were last tested, or since it was opened.
    #[inline(always)]
    pub fn has_run(&self) -> bool {
        self.has_changed
    }

    /// That of the task whose turn it is.
    #[inline(always)]
    pub fn turn(&self) -> TaskTurn {
        let task = &self.tasks[self.running as usize];
        TaskTurn {
            script: task.script,
            row: task.row,
            entry: task.entry,
        }
    }

    /// Makes it the turn of the task whose timer has gone off.
    #[inline(always)]
    pub fn time_out(&mut self, at: u32, agenda: &mut Agenda) -> Result<(), Failure> {
        let task = &mut self.tasks[at as usize];
        (task.deadline, task.status) = (None, Status::Running);
        (self.running, self.has_changed) = (at, true);
        if !task.waiting.is_hold {
            return self.lose_patience(at, agenda);
        }
        (task.given, task.waits) = ([Outcome::DONE, 0.0, 0.0], task.waits.wrapping_add(1));
        Ok(())
    }

    #[inline(never)]
    fn lose_patience(&mut self, at: u32, agenda: &mut Agenda) -> Result<(), Failure> {
        self.tasks[at as usize].given = [Outcome::GAVE_UP, 0.0, 0.0];
        self.give_up(at, agenda)
    }

    /// Says that no task has its turn, and that a rule or a process may have changed anything.
    pub fn note_change(&mut self) {
        (self.has_changed, self.running) = (true, NONE);
    }

    /// Whether it is sure that no task goes on at this time.
    #[inline(always)]
    pub fn is_idle(&self) -> bool {
        self.due.is_empty() && self.watchers.is_empty()
    }

    /// Makes it the turn of the next task that goes on at this time, and says whether that does more than test a condition.
    #[inline(always)]
    pub fn next_turn(&mut self, agenda: &mut Agenda) -> Result<Option<bool>, Failure> {
        while !agenda.has_ended() {
            let Some(&due) = self.due.get(self.next_due) else {
                if self.watchers.is_empty() || !mem::take(&mut self.has_changed) {
                    break;
                }
                self.test_conditions()?;
                continue;
            };
            self.next_due += 1;
            if self.next_due == self.due.len() {
                self.next_due = 0;
                self.due.clear();
            }
            match due {
                Due::Run(at, life) => {
                    let task = &mut self.tasks[at as usize];
                    if task.life == life && mem::take(&mut task.is_due) && task.displaced == 0 {
                        (task.status, self.running, self.has_changed) = (Status::Running, at, true);
                        return Ok(Some(true));
                    }
                }
                Due::Test(at, waits) => {
                    let task = &mut self.tasks[at as usize];
                    if task.waits == waits && task.displaced == 0 {
                        (task.status, self.running) = (Status::Testing, at);
                        task.given = [Outcome::TEST, 0.0, 0.0];
                        return Ok(Some(false));
                    }
                }
                Due::Interrupt(at, life, cause) => {
                    std::hint::cold_path();
                    self.deliver(at, life, cause, agenda)?;
                }
            }
        }
        Ok(None)
    }

    #[inline(never)]
    fn test_conditions(&mut self) -> Result<(), Failure> {
        (self.watchers).retain(|&(at, waits)| self.tasks[at as usize].waits == waits);
        memory::reserve(&mut self.due, self.watchers.len(), TASKS)?;
        let tests = (self.watchers.iter()).map(|&(at, waits)| Due::Test(at, waits));
        self.due.extend(tests);
        Ok(())
    }

    fn tasks_of(&self, (group, row): (usize, usize)) -> u32 {
        self.members[group]
            .get(row)
            .map_or(NONE, |member| member.task)
    }

    /// Tells the tasks of an agent that a message has come.
    pub fn note_message(
        &mut self,
        owner: (usize, usize),
        agenda: &mut Agenda,
    ) -> Result<(), Failure> {
        let mut at = self.tasks_of(owner);
        while let Some(task) = self.tasks.get_mut(at as usize) {
            let (next, waits) = (task.next, task.waits);
            match (task.status, task.waiting.listens) {
                (Status::Waiting, Listens::Any) => {
                    self.end_wait(at, agenda);
                    self.wake(at, [Outcome::DONE, 0.0, 0.0])?;
                }
                (Status::Waiting, Listens::Tests) => {
                    task.has_missed = true;
                    self.push(Due::Test(at, waits))?;
                }
                _ => task.has_missed = true,
            }
            at = next;
        }
        Ok(())
    }

    pub(super) fn interrupt(
        &mut self,
        owner: (usize, usize),
        script: Option<u32>,
        cause: f64,
        sender: u32,
    ) -> Result<(), Failure> {
        let mut at = self.tasks_of(owner);
        while let Some(task) = self.tasks.get(at as usize) {
            let next = task.next;
            if at != sender && script.is_none_or(|script| script == task.script) {
                self.push(Due::Interrupt(at, task.life, canonical(cause)))?;
            }
            at = next;
        }
        Ok(())
    }

    #[inline(never)]
    fn deliver(
        &mut self,
        at: u32,
        life: u32,
        cause: f64,
        agenda: &mut Agenda,
    ) -> Result<(), Failure> {
        let task = &self.tasks[at as usize];
        // One whose wait is over first takes what it has got, and is interrupted in its next.
        if task.life == life && task.is_due {
            return self.push(Due::Interrupt(at, life, cause));
        }
        if task.life == life && task.has_transferred() {
            self.tasks[at as usize].interrupts.push(cause);
            return Ok(());
        }
        let Some(kept) = task.waiting.catches.filter(|_| task.life == life) else {
            return Ok(());
        };
        let left = match task.deadline.filter(|_| task.waiting.is_hold) {
            Some(deadline) if task.displaced == 0 => deadline - agenda.now(),
            left => left.unwrap_or(0.0),
        };
        self.abort(at, kept.into(), [Outcome::INTERRUPTED, cause, left], agenda)?;
        self.serve(agenda)
    }
}
