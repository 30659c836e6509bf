//! The life of a task: its start, its waits and its end.

use std::mem;
use std::ops::Range;

use agewright_agents::{Agenda, Context, Failure};
use agewright_config_model::memory;
use agewright_expression::{Paused, RESUMED_WITH};
use serde::{Deserialize, Serialize};

use super::claims::{Claim, Part};
use super::state::{NONE, Processes};
use super::storage::Transfer;

pub(super) const TASKS: &str = "the scripts under way";
/// The agenda is tidied no more often than after so many timers have been called off.
const FEWEST_CLEARED: usize = 1024;

/// The first of the numbers that a task is resumed with. The others are a value, and the time that was left.
pub(super) struct Outcome;

impl Outcome {
    pub const DONE: f64 = 0.0;
    pub const GAVE_UP: f64 = 1.0;
    /// It is to test its condition, and still waits.
    pub const TEST: f64 = 2.0;
    pub const INTERRUPTED: f64 = 3.0;

    /// It has lost the claim with this number for good.
    pub fn displaced(claim: u32) -> f64 {
        4.0 + f64::from(claim)
    }
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) enum Status {
    #[default]
    Free,
    /// It goes on at its turn, or once it has back what it was displaced from.
    Ready,
    Running,
    Waiting,
    /// It waits, and has a turn to test its condition.
    Testing,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) enum Listens {
    #[default]
    No,
    /// Any message ends the wait.
    Any,
    /// A message lets it test its condition.
    Tests,
}

/// What can end a wait.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Waiting {
    /// In a `Try`, how many claims are outside that.
    pub catches: Option<u16>,
    pub listens: Listens,
    /// Whether it tests a condition after each event.
    pub watches: bool,
    /// Whether the end of its time is what it waits for.
    pub is_hold: bool,
    /// Whether it puts or takes, which nothing can undo.
    pub is_transfer: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Task {
    pub script: u32,
    /// That of its owner.
    pub row: usize,
    /// The owner's next task.
    pub next: u32,
    pub timer: u32,
    /// Counts the tasks that have had this number, and the waits of them all.
    pub life: u32,
    pub waits: u32,
    /// Where it goes on, and with what.
    pub entry: u32,
    pub given: [f64; RESUMED_WITH],
    pub paused: Paused,
    pub status: Status,
    pub waiting: Waiting,
    /// When its timer goes off; while it is displaced, how long that still takes.
    pub deadline: Option<f64>,
    /// How many of its claims are waiting to get back what they had.
    pub displaced: u32,
    pub is_due: bool,
    /// A message has come while it did not wait for any.
    pub has_missed: bool,
    /// One for each `Use` that it is in, the innermost last.
    pub claims: Vec<Claim>,
    pub parts: Vec<Part>,
    pub transfer: Option<Transfer>,
    /// The causes of the interrupts that wait until it has gone on from a `Put` or a `Take`.
    pub interrupts: Vec<f64>,
}

/// Each is for a task, unless its life or its wait is no longer the one with this number.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Due {
    Run(u32, u32),
    Test(u32, u32),
    Interrupt(u32, u32, f64),
}

impl Task {
    /// Whether it has put or taken, and has yet to learn that.
    pub fn has_transferred(&self) -> bool {
        self.status == Status::Ready && self.waiting.is_transfer && self.given[0] == Outcome::DONE
    }

    /// Whether it is about to go on, so that it cannot be displaced until its next pause.
    pub fn is_going_on(&self, now: f64) -> bool {
        let has_held = self.waiting.is_hold && self.deadline == Some(now);
        matches!(self.status, Status::Running | Status::Testing)
            || self.displaced == 0 && (has_held || self.has_transferred())
    }
}

impl Processes {
    /// Starts the scripts with these numbers for an owner, unless it has been started.
    pub fn start(
        &mut self,
        scripts: Range<usize>,
        (group, row): (usize, usize),
        context: &mut Context,
    ) -> Result<(), Failure> {
        let member = &mut self.members[group][row];
        if !mem::replace(&mut member.has_started, true) && !member.is_gone {
            self.members[group][row].task = self.start_tasks(scripts, row, context)?;
        }
        Ok(())
    }

    /// Starts a task in each of these scripts, and gives the first.
    #[inline(always)]
    pub(super) fn start_tasks(
        &mut self,
        scripts: Range<usize>,
        row: usize,
        context: &mut Context,
    ) -> Result<u32, Failure> {
        let (mut first, mut last) = (NONE, NONE);
        for script in scripts {
            let at = match self.free_tasks.pop() {
                Some(free) => free,
                None => self.new_task(context)?,
            };
            let task = &mut self.tasks[at as usize];
            (task.script, task.row, task.next, task.entry) = (script as u32, row, NONE, 0);
            (task.has_missed, task.waiting) = (true, Waiting::default());
            (task.status, task.given, task.is_due) =
                (Status::Ready, [Outcome::DONE, 0.0, 0.0], true);
            let due = Due::Run(at, task.life);
            self.push(due)?;
            match mem::replace(&mut last, at) {
                NONE => first = at,
                before => self.tasks[before as usize].next = at,
            }
        }
        Ok(first)
    }

    #[inline(never)]
    fn new_task(&mut self, context: &mut Context) -> Result<u32, Failure> {
        memory::reserve(&mut self.tasks, 1, TASKS)?;
        // About what its short lists take.
        memory::claim::<[f64; 32]>(1, TASKS)?;
        let at = self.tasks.len() as u32;
        self.tasks.push(Task {
            timer: context.events()?.new_timer(at),
            ..Task::default()
        });
        Ok(at)
    }

    /// How many tasks there are.
    pub fn under_way(&self) -> usize {
        self.tasks.len() - self.free_tasks.len()
    }

    #[inline(always)]
    pub(super) fn push(&mut self, due: Due) -> Result<(), Failure> {
        memory::reserve(&mut self.due, 1, TASKS)?;
        self.due.push(due);
        Ok(())
    }

    /// Lets a task that is in no line and has no timer go on after those that are due.
    #[inline(always)]
    pub(super) fn wake(&mut self, at: u32, given: [f64; RESUMED_WITH]) -> Result<(), Failure> {
        let task = &mut self.tasks[at as usize];
        (task.status, task.given) = (Status::Ready, given);
        let life = task.life;
        if task.displaced > 0 || mem::replace(&mut task.is_due, true) {
            return Ok(());
        }
        self.push(Due::Run(at, life))
    }

    /// Lets the running task pause only to be given a value.
    pub(super) fn go_on_first(&mut self, at: u32, outcome: f64, value: f64) -> Result<(), Failure> {
        let task = &mut self.tasks[at as usize];
        (task.status, task.given, task.is_due) = (Status::Ready, [outcome, value, 0.0], true);
        let due = Due::Run(at, task.life);
        if self.next_due == 0 {
            memory::reserve(&mut self.due, 1, TASKS)?;
            self.due.insert(0, due);
        } else {
            self.next_due -= 1;
            self.due[self.next_due] = due;
        }
        Ok(())
    }

    /// Starts a wait of the running task, which has joined its lines.
    #[inline(always)]
    pub(super) fn wait(
        &mut self,
        at: u32,
        waiting: Waiting,
        patience: Option<f64>,
        agenda: &mut Agenda,
    ) -> Result<(), Failure> {
        let task = &mut self.tasks[at as usize];
        (task.status, task.waiting) = (Status::Waiting, waiting);
        match patience {
            Some(0.0) if !waiting.is_hold => {
                self.give_up(at, agenda)?;
                return self.go_on_first(at, Outcome::GAVE_UP, 0.0);
            }
            Some(delay) if waiting.is_hold || delay.is_finite() => {
                let time = agenda.after(delay)?;
                task.deadline = Some(time);
                agenda.set_timer(task.timer, time);
            }
            _ => {}
        }
        if waiting.watches {
            memory::reserve(&mut self.watchers, 1, TASKS)?;
            self.watchers.push((at, task.waits));
        }
        Ok(())
    }

    /// Ends a wait that has got what it asked for.
    #[inline(always)]
    pub(super) fn end_wait(&mut self, at: u32, agenda: &mut Agenda) {
        let task = &mut self.tasks[at as usize];
        task.waits = task.waits.wrapping_add(1);
        if task.deadline.take().is_some() {
            self.clear_timer(self.tasks[at as usize].timer, agenda);
        }
    }

    #[inline(never)]
    pub(super) fn clear_timer(&mut self, timer: u32, agenda: &mut Agenda) {
        agenda.clear_timer(timer);
        self.cleared += 1;
        if self.cleared >= FEWEST_CLEARED && agenda.tidy(self.cleared) {
            self.cleared = 0;
        }
    }

    /// Ends the wait of a task, if it has one, and takes it out of its lines.
    #[inline(always)]
    pub(super) fn give_up(&mut self, at: u32, agenda: &mut Agenda) -> Result<(), Failure> {
        self.end_wait(at, agenda);
        let task = &self.tasks[at as usize];
        match task.claims.last() {
            _ if task.transfer.is_some() => self.withdraw(at, agenda),
            Some(claim) if claim.is_new() => self.release(at, task.claims.len() as u32 - 1, agenda),
            _ => Ok(()),
        }
    }

    /// Stops the time of a task that has lost a resource for now.
    pub(super) fn suspend(&mut self, at: u32, agenda: &mut Agenda) {
        let task = &mut self.tasks[at as usize];
        task.displaced += 1;
        if let Some(deadline) = task.deadline.as_mut().filter(|_| task.displaced == 1) {
            *deadline -= agenda.now();
            self.clear_timer(self.tasks[at as usize].timer, agenda);
        }
    }

    /// Undoes one such call.
    pub(super) fn reinstate(&mut self, at: u32, agenda: &mut Agenda) -> Result<(), Failure> {
        let task = &mut self.tasks[at as usize];
        task.displaced -= 1;
        match task.status {
            _ if task.displaced > 0 => Ok(()),
            Status::Ready => {
                let (given, life, causes) =
                    (task.given, task.life, mem::take(&mut task.interrupts));
                self.wake(at, given)?;
                (causes.into_iter())
                    .try_for_each(|cause| self.push(Due::Interrupt(at, life, cause)))
            }
            Status::Waiting => {
                if let Some(deadline) = &mut task.deadline {
                    *deadline = agenda.after(*deadline)?;
                    agenda.set_timer(task.timer, *deadline);
                }
                let test =
                    (task.waiting.listens == Listens::Tests).then_some(Due::Test(at, task.waits));
                test.map_or(Ok(()), |test| self.push(test))
            }
            _ => Ok(()),
        }
    }

    /// Wakes a task in the middle of a wait, with only so many of its claims. The caller serves the lines.
    pub(super) fn abort(
        &mut self,
        at: u32,
        kept: u32,
        given: [f64; RESUMED_WITH],
        agenda: &mut Agenda,
    ) -> Result<(), Failure> {
        self.end_wait(at, agenda);
        self.wake(at, given)?;
        let kept = kept.min(self.tasks[at as usize].claims.len() as u32);
        self.give_up_all_but(at, kept, agenda)
    }

    /// The caller serves the lines.
    #[inline(never)]
    fn give_up_all_but(&mut self, at: u32, kept: u32, agenda: &mut Agenda) -> Result<(), Failure> {
        self.leave_transfer(at, agenda.now());
        self.drop_claims(at, kept, agenda)
    }

    /// Ends the running task, which is of this group. The caller serves the lines, once the dead have left them.
    #[inline(always)]
    pub(super) fn finish(&mut self, group: usize, agenda: &mut Agenda) -> Result<(), Failure> {
        let at = self.running;
        let Task { row, next, .. } = self.tasks[at as usize];
        let mut link = &mut self.members[group][row].task;
        while *link != at {
            let before = *link as usize;
            link = &mut self.tasks[before].next;
        }
        *link = next;
        self.discard(at, agenda)
    }

    /// Ends a task that waits for no timer, and that its owner no longer lists.
    #[inline(always)]
    pub(super) fn discard(&mut self, at: u32, agenda: &mut Agenda) -> Result<(), Failure> {
        let task = &mut self.tasks[at as usize];
        (task.status, task.is_due, task.life) = (Status::Free, false, task.life.wrapping_add(1));
        task.paused.clear();
        task.interrupts.clear();
        if task.transfer.is_some() || !task.claims.is_empty() {
            self.give_up_all_but(at, 0, agenda)?;
        }
        self.free_tasks.push(at);
        Ok(())
    }
}
