//! What a task or a rule asks for, and how each request is carried out.

use agewright_agents::{Agenda, Failure};

use super::claims::Terms;
use super::plan::{Group, PoolDeclaration};
use super::state::{NONE, Processes};
use super::tasks::{Listens, Outcome, Status, Waiting};
use crate::values::{NOBODY, row_of};

/// A call of the [`Processes`].
pub struct Request {
    pub(super) action: Action,
    /// How the task waits, if it has to.
    pub(super) waiting: Waiting,
    /// Whether the first argument is a patience. If there is a priority, that is the next.
    pub(super) has_patience: bool,
    pub(super) has_priority: bool,
}

pub(super) enum Action {
    /// For the time that is its patience, for a message, or for a condition that the task tests itself. If any message
    /// will do, its argument says whether the inbox holds one.
    Wait,
    /// The host only catches up with births and deaths.
    Nothing,
    /// The condition of the wait has come true.
    StopWaiting,
    /// The arguments of each entry are the length if it is a list, the values, and the units if they are given.
    Use(Vec<UseEntry>, Terms),
    /// Gives back all but so many claims.
    Release(u32),
    /// Its arguments are the pool, and the amount or the item.
    Put(PoolSource),
    /// Its arguments are the pool, and for a container the amount.
    Take(PoolSource),
    /// Its arguments are a store, the position of an item, and when that was asked for.
    TakeItem(PoolSource),
    /// Its arguments are the row of an owner in this group, and the cause. Without a script it is for all.
    Interrupt(usize, Option<u32>),
}

pub(super) struct UseEntry {
    pub source: PoolSource,
    pub is_list: bool,
    pub has_units: bool,
}

/// What tells the pool that a value stands for.
#[derive(Clone, Copy)]
pub(super) struct PoolSource {
    pub group: usize,
    pub offset: u32,
}

impl PoolSource {
    pub fn of(declared: &PoolDeclaration) -> Self {
        Self {
            group: declared.group,
            offset: declared.offset as u32,
        }
    }

    /// Whether the pool can go with its owner.
    pub fn is_mortal(self) -> bool {
        self.group >= Group::FIRST_SPECIES
    }
}

impl Request {
    pub(super) fn new(action: Action) -> Self {
        Self {
            action,
            waiting: Waiting::default(),
            has_patience: false,
            has_priority: false,
        }
    }

    /// Whether it may name an agent that the host has yet to [add](Processes::add_member).
    #[inline(always)]
    pub fn names_agents(&self) -> bool {
        match &self.action {
            Action::Wait | Action::StopWaiting | Action::Release(_) => false,
            Action::Use(_, terms) => terms.is_mortal,
            _ => true,
        }
    }

    /// Whether a task pauses at it, whatever the state.
    pub(super) fn always_pauses(&self) -> bool {
        matches!(self.action, Action::Wait)
    }

    /// Whether it can displace others.
    pub fn preempts(&self) -> bool {
        matches!(&self.action, Action::Use(_, terms) if terms.preempts)
    }
}

#[inline(always)]
fn next(arguments: &mut &[f64]) -> f64 {
    arguments.split_off_first().copied().unwrap_or_default()
}

impl Processes {
    /// None if the owner has gone.
    #[inline(always)]
    pub(super) fn find_pool(&self, source: PoolSource, value: f64) -> Option<u32> {
        match source.group {
            0 => Some(row_of(value) as u32).filter(|_| value != NOBODY),
            1 => Some(self.members.get(1)?.get(row_of(value))?.pools + source.offset),
            _ => Some(self.owned.get(&value.to_bits())? + source.offset),
        }
    }

    #[inline(always)]
    fn pool_for(&self, source: PoolSource, value: f64) -> Result<Option<u32>, Failure> {
        match value == NOBODY && !source.is_mortal() {
            true => Err(Failure::new("this is asked of `nowhere`")),
            false => Ok(self.find_pool(source, value)),
        }
    }

    /// Carries out a request of a rule, which has made sure that it need not wait.
    pub fn carry_out(
        &mut self,
        request: &Request,
        arguments: &[f64],
        agenda: &mut Agenda,
    ) -> Result<(), Failure> {
        self.has_changed = true;
        self.ask(NONE, request, arguments, agenda).map(drop)
    }

    /// Carries out a request of the task whose turn it is, and says whether that pauses.
    #[inline(always)]
    pub fn request(
        &mut self,
        request: &Request,
        arguments: &[f64],
        agenda: &mut Agenda,
    ) -> Result<bool, Failure> {
        let running = self.running;
        let task = &mut self.tasks[running as usize];
        if task.status != Status::Testing {
            return self.ask(running, request, arguments, agenda);
        }
        let goes_on = matches!(request.action, Action::StopWaiting);
        task.status = if goes_on {
            Status::Running
        } else {
            Status::Waiting
        };
        if goes_on {
            self.has_changed = true;
            self.give_up(running, agenda)?;
        }
        Ok(!goes_on)
    }

    #[inline(always)]
    fn ask(
        &mut self,
        task: u32,
        request: &Request,
        mut arguments: &[f64],
        agenda: &mut Agenda,
    ) -> Result<bool, Failure> {
        let arguments = &mut arguments;
        let patience = request.has_patience.then(|| next(arguments));
        let priority = if request.has_priority {
            next(arguments)
        } else {
            0.0
        };
        if priority.is_nan() {
            return Err(Failure::new("the priority is NaN"));
        }
        let is_hold = request.waiting.is_hold;
        if let Some(patience) = patience.filter(|&time| !is_hold && (time < 0.0 || time.is_nan())) {
            return Err(Failure::new(format!(
                "a patience must be 0 or more, and this is {patience}"
            )));
        }
        let outcome = match request.action {
            Action::Wait if request.waiting.listens == Listens::Any => {
                let has_missed = std::mem::take(&mut self.tasks[task as usize].has_missed);
                (has_missed && next(arguments) != 0.0).then_some((Outcome::DONE, 0.0))
            }
            Action::Wait => None,
            Action::StopWaiting | Action::Nothing => return Ok(false),
            Action::Release(kept) => return self.release(task, kept, agenda).map(|()| false),
            Action::Use(ref entries, terms) => {
                match self.list_parts(task, entries, terms, arguments)? {
                    None => Some((Outcome::GAVE_UP, 0.0)),
                    Some(first) => match self.claim(task, first, priority, terms, agenda)? {
                        true if !terms.is_any => return Ok(false),
                        true => Some((Outcome::DONE, self.tasks[task as usize].given[1])),
                        false => None,
                    },
                }
            }
            _ => match self.ask_other(task, request, priority, arguments, agenda)? {
                Some((Outcome::DONE, _))
                    if task == NONE || !matches!(request.action, Action::Take(_)) =>
                {
                    return Ok(false);
                }
                outcome => outcome,
            },
        };
        match outcome {
            _ if task == NONE => Err(Failure::new("only a `Script` can wait")),
            Some((outcome, value)) => {
                self.tasks[task as usize].waiting = request.waiting;
                self.go_on_first(task, outcome, value).map(|()| true)
            }
            None => self
                .wait(task, request.waiting, patience, agenda)
                .map(|()| true),
        }
    }

    /// Appends what a `Use` needs to the parts of a task, and gives where that starts. None if an owner has gone.
    #[inline(always)]
    fn list_parts(
        &mut self,
        task: u32,
        entries: &[UseEntry],
        terms: Terms,
        arguments: &mut &[f64],
    ) -> Result<Option<u32>, Failure> {
        let (first, mut position) = (self.tasks[task as usize].parts.len(), 0);
        for entry in entries {
            let length = if entry.is_list {
                next(arguments) as usize
            } else {
                1
            };
            let values = arguments.split_off(..length).unwrap_or_default();
            let units = if entry.has_units {
                next(arguments)
            } else {
                1.0
            };
            if entry.has_units && (units < 0.0 || !crate::values::is_whole(units)) {
                return Err(Failure::new(format!(
                    "the units must be a whole number from 0, not {units}"
                )));
            }
            for &value in values {
                match self.pool_for(entry.source, value)? {
                    Some(pool) => self.tasks[task as usize].need(
                        first,
                        pool,
                        units,
                        terms.is_any.then_some(position),
                    )?,
                    None if terms.is_any => {}
                    None => {
                        self.tasks[task as usize].parts.truncate(first);
                        return Ok(None);
                    }
                }
                position += 1;
            }
        }
        let has_choice = self.tasks[task as usize].parts.len() > first;
        Ok((has_choice || !terms.is_any).then_some(first as u32))
    }

    /// Gives the outcome and the value, unless the task has to wait.
    #[inline(never)]
    fn ask_other(
        &mut self,
        task: u32,
        request: &Request,
        priority: f64,
        arguments: &mut &[f64],
        agenda: &mut Agenda,
    ) -> Result<Option<(f64, f64)>, Failure> {
        let (target, value) = (next(arguments), next(arguments));
        let done = match request.action {
            Action::Interrupt(group, script) => {
                self.interrupt((group, row_of(target)), script, value, task)?;
                Some(0.0)
            }
            Action::Put(source) | Action::Take(source) | Action::TakeItem(source) => {
                let Some(pool) = self.pool_for(source, target)? else {
                    return Ok(Some((Outcome::GAVE_UP, 0.0)));
                };
                let own = &self.pools[pool as usize];
                let is_hopeless =
                    !own.has_items && own.has_constant_capacity && value > own.capacity;
                if is_hopeless && !request.has_patience && !request.waiting.watches {
                    return Err(Failure::new(format!(
                        "the amount {value} is above the container's capacity of {}, and would block its line for ever",
                        own.capacity
                    )));
                }
                match request.action {
                    Action::TakeItem(_) => {
                        Some(self.take_item(pool, value as usize, next(arguments), agenda)?)
                    }
                    ref action => self.transfer(
                        task,
                        (pool, matches!(action, Action::Put(_))),
                        value,
                        priority,
                        agenda,
                    )?,
                }
            }
            _ => Some(0.0),
        };
        Ok(done.map(|value| (Outcome::DONE, value)))
    }
}
