//! The state of all scripts and pools of one host, and how it follows the births and deaths of their owners.

use std::collections::BTreeMap;
use std::mem;
use std::ops::Range;

use agewright_agents::{Agenda, Context, Failure, Record, Records, Roster};
use agewright_config_model::memory;
use agewright_expression::Scratch;
use serde::{Deserialize, Serialize};

use super::plan::{Group, Plan, PoolDeclaration, Sort, check_capacity};
use super::pool::Pool;
use super::tasks::{Due, Status, Task};
use crate::waiting::{Occupancy, ShiftEnd};

/// No task, and no pool.
pub(super) const NONE: u32 = u32::MAX;
const OWNERS: &str = "the agents that have scripts";

/// One owner.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Member {
    /// The bits of its address, or the number of a place.
    pub key: u64,
    /// The first of its tasks, each of which names the next.
    pub task: u32,
    /// The first of its pools, which lie side by side.
    pub pools: u32,
    pub has_started: bool,
    pub is_gone: bool,
}

/// The tasks and the pools of one host.
#[derive(Default, Serialize, Deserialize)]
pub struct Processes {
    pub(super) tasks: Vec<Task>,
    pub(super) free_tasks: Vec<u32>,
    /// What is to be done before time moves on, from `next_due` on. It is emptied when all has been done.
    pub(super) due: Vec<Due>,
    pub(super) next_due: usize,
    /// The tasks that wait for a condition, each with the number of that wait.
    pub(super) watchers: Vec<(u32, u32)>,
    /// Whether anything has happened since they last tested it.
    pub(super) has_changed: bool,
    pub(super) pools: Vec<Pool>,
    /// The first pool of each agent that has any, by its key.
    pub(super) owned: BTreeMap<u64, u32>,
    /// By group, the first pools of owners that have gone.
    free_pools: Vec<Vec<u32>>,
    /// By group and row.
    pub(super) members: Vec<Vec<Member>>,
    /// Counts the requests, to order those of one priority.
    pub(super) tickets: f64,
    /// How many timers have been called off since the agenda was tidied.
    pub(super) cleared: usize,
    /// The timer that is the host's own, and whether it may be set.
    clock: (u32, bool),
    /// The step for whose rows the members are in order.
    pub step: u64,
    /// By group, how many of the marked rows have been dealt with.
    marks: Vec<usize>,
    /// Whether the host has given it the next three since it was made or restored.
    #[serde(skip)]
    pub is_prepared: bool,
    /// Whether any script pre-empts.
    #[serde(skip)]
    pub has_preemption: bool,
    /// The memory of each script.
    #[serde(skip)]
    pub scratches: Vec<Scratch>,
    /// By declaration, the last search for the end of a shift, if its capacity follows time alone.
    #[serde(skip)]
    pub shift_ends: Vec<Option<ShiftEnd>>,
    /// The task whose turn it is.
    #[serde(skip)]
    pub(super) running: u32,
    /// The pools in whose lines somebody may be able to go on.
    #[serde(skip)]
    pub(super) unserved: Vec<u32>,
}

/// The [`Processes`] in their aggregate. They are out of it while scripts run.
#[derive(Default, Serialize, Deserialize)]
pub struct StoredProcesses(pub Option<Box<Processes>>);

impl Record for StoredProcesses {
    fn key() -> String {
        "processes".to_owned()
    }
}

impl Processes {
    /// The tag of the timer that is the host's own.
    pub const CLOCK: u32 = NONE;

    /// Without any owner. Its clock goes off at once.
    pub fn new(plan: &Plan, agenda: &mut Agenda) -> Self {
        let (clock, groups) = (agenda.new_timer(Self::CLOCK), plan.groups.len());
        agenda.set_timer(clock, agenda.now());
        Self {
            clock: (clock, true),
            free_pools: vec![Vec::new(); groups],
            members: vec![Vec::new(); groups],
            marks: vec![0; groups],
            ..Self::default()
        }
    }

    /// Lets the host's own timer go off at another time, or not at all.
    pub fn set_clock(&mut self, time: Option<f64>, agenda: &mut Agenda) {
        if mem::replace(&mut self.clock.1, time.is_some()) {
            self.clear_timer(self.clock.0, agenda);
        }
        time.into_iter()
            .for_each(|time| agenda.set_timer(self.clock.0, time));
    }

    /// Those of an aggregate, unless they are out.
    pub fn of(records: &Records) -> Result<Option<&Self>, Failure> {
        Ok((records.get::<StoredProcesses>()?).and_then(|stored| stored.0.as_deref()))
    }

    /// How many rows of a group it knows.
    #[inline(always)]
    pub fn rows(&self, group: usize) -> usize {
        self.members[group].len()
    }

    /// Appends the owner of a new row, without its pools and its tasks.
    pub fn add_member(&mut self, group: usize, key: u64) -> Result<(), Failure> {
        memory::reserve(&mut self.members[group], 1, OWNERS)?;
        self.members[group].push(Member::new(key));
        Ok(())
    }

    /// Appends the owner of a new row, which is to have no pools, and starts its scripts.
    #[inline(always)]
    pub fn add_started_member(
        &mut self,
        scripts: Range<usize>,
        (group, row): (usize, usize),
        key: u64,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let member = Member {
            task: self.start_tasks(scripts, row, context)?,
            has_started: true,
            ..Member::new(key)
        };
        let members = &mut self.members[group];
        memory::reserve(members, 1, OWNERS)?;
        members.push(member);
        Ok(())
    }

    /// Gives an owner its pools, which are empty and have no capacity.
    pub fn add_pools(
        &mut self,
        plan: &Plan,
        (group, row): (usize, usize),
        now: f64,
    ) -> Result<(), Failure> {
        let (declared, member) = (
            plan.groups[group].pools.clone(),
            &mut self.members[group][row],
        );
        let first = self.free_pools[group]
            .pop()
            .unwrap_or(self.pools.len() as u32);
        memory::reserve(&mut self.pools, declared.len(), "the resources")?;
        let end = first as usize + declared.len();
        self.pools
            .resize_with(self.pools.len().max(end), Pool::default);
        for (pool, number) in self.pools[first as usize..].iter_mut().zip(declared) {
            let (sort, start) = (plan.pools[number].sort, plan.warm_up.max(now));
            *pool = Pool {
                declared: number as u32,
                owner: member.key,
                is_resource: sort == Sort::Resource,
                has_items: sort == Sort::Store,
                start,
                occupancy: Occupancy::new(0.0, start),
                ..Pool::default()
            };
        }
        member.pools = first;
        if group >= Group::FIRST_SPECIES {
            self.owned.insert(member.key, first);
        }
        Ok(())
    }

    /// The pool of an owner, unless that has gone.
    pub fn pool(&self, declared: &PoolDeclaration, row: usize) -> Option<u32> {
        let first = self.members[declared.group].get(row)?.pools;
        (first != NONE).then(|| first + declared.offset as u32)
    }

    /// The capacity of a pool.
    pub fn capacity(&self, pool: u32) -> f64 {
        self.pools[pool as usize].capacity
    }

    /// Changes the capacity of a pool, and lets those go on for whom there is now room.
    pub fn set_capacity(
        &mut self,
        at: u32,
        (capacity, is_constant): (f64, bool),
        agenda: &mut Agenda,
    ) -> Result<(), Failure> {
        let pool = &mut self.pools[at as usize];
        pool.has_constant_capacity = is_constant;
        if pool.capacity == capacity {
            return Ok(());
        }
        check_capacity(capacity, pool.is_resource || pool.has_items).map_err(Failure::new)?;
        (pool.capacity, self.has_changed) = (capacity + 0.0, true);
        pool.occupancy.staff(capacity, agenda.now());
        self.unserved.push(at);
        self.serve(agenda)
    }

    /// Ends the tasks and the pools of the agents that have died or left since it last looked. The caller then
    /// [serves](Self::serve) the lines, so that nothing goes to one who is dead. With `has_only_tasks`, those of the
    /// group have no pools and are in no store.
    #[inline(always)]
    pub fn drop_marked(
        &mut self,
        plan: &Plan,
        (group, has_only_tasks): (usize, bool),
        roster: &Roster,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let mut marks = self.marks[group];
        while let Some(&row) = roster.marked().get(marks) {
            let member = &mut self.members[group][row];
            if member.task == NONE && has_only_tasks {
                member.is_gone = true;
            } else if self.has_turn(plan, (group, row)) {
                break;
            } else {
                self.drop_member(plan, (group, row), context)?;
            }
            marks += 1;
            self.marks[group] = marks;
        }
        Ok(())
    }

    #[inline(never)]
    fn drop_member(
        &mut self,
        plan: &Plan,
        (group, row): (usize, usize),
        context: &mut Context,
    ) -> Result<(), Failure> {
        let member = self.members[group][row];
        self.members[group][row] = Member {
            is_gone: true,
            ..Member::new(member.key)
        };
        self.dismiss(plan, group, member, context.events()?)
    }

    /// Whether a task of an owner is in the middle of its turn.
    #[inline(never)]
    fn has_turn(&self, plan: &Plan, owner: (usize, usize)) -> bool {
        self.tasks.get(self.running as usize).is_some_and(|task| {
            task.status == Status::Running
                && (plan.scripts[task.script as usize].1, task.row) == owner
        })
    }

    fn dismiss(
        &mut self,
        plan: &Plan,
        group: usize,
        member: Member,
        agenda: &mut Agenda,
    ) -> Result<(), Failure> {
        let mut task = member.task;
        while task != NONE {
            let next = self.tasks[task as usize].next;
            self.end_wait(task, agenda);
            self.discard(task, agenda)?;
            task = next;
        }
        if member.pools != NONE {
            self.owned.remove(&member.key);
            let count = plan.groups[group].pools.len() as u32;
            (member.pools..member.pools + count).try_for_each(|pool| self.close(pool, agenda))?;
            self.free_pools[group].push(member.pools);
        }
        self.drop_item(plan, group, member.key, agenda.now());
        Ok(())
    }

    /// Moves the members of a group to the rows that their agents have in a new step. Gives the rows of those who are new.
    pub fn align(
        &mut self,
        plan: &Plan,
        group: usize,
        roster: &Roster,
        agenda: &mut Agenda,
    ) -> Result<Vec<usize>, Failure> {
        let (members, rows) = (&mut self.members[group], roster.rows());
        let key = |row: usize| roster.address(row).to_bits();
        let (mut moved, mut open) = (Vec::new(), Vec::new());
        for (row, member) in members.iter().enumerate().take(rows) {
            if member.is_gone || member.key != key(row) {
                moved.extend((!member.is_gone).then_some(*member));
                open.push(row);
            }
        }
        let beyond = members.get(rows..).unwrap_or_default();
        moved.extend(beyond.iter().filter(|member| !member.is_gone));
        open.extend(members.len()..rows);
        memory::reserve(members, rows.saturating_sub(members.len()), OWNERS)?;
        members.resize(rows, Member::new(0));
        moved.sort_unstable_by_key(|member| member.key);
        open.retain(|&row| {
            let found = moved.binary_search_by_key(&key(row), |member| member.key);
            members[row] = found.map_or(Member::new(key(row)), |at| moved[at]);
            found.iter().for_each(|&at| moved[at].is_gone = true);
            let mut task = members[row].task;
            while let Some(own) = self.tasks.get_mut(task as usize) {
                (own.row, task) = (row, own.next);
            }
            found.is_err()
        });
        self.marks[group] = 0;
        // Those who are left were removed where no rule of this aggregate saw it.
        for member in moved.into_iter().filter(|member| !member.is_gone) {
            self.dismiss(plan, group, member, agenda)?;
        }
        Ok(open)
    }
}

impl Member {
    #[inline(always)]
    fn new(key: u64) -> Self {
        Self {
            key,
            task: NONE,
            pools: NONE,
            has_started: false,
            is_gone: false,
        }
    }
}
