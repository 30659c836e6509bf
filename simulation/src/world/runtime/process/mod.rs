//! Runs the scripts of a world, and keeps its resources, stores and containers in step with their owners.

mod capacities;
mod shifts;
mod turns;

use std::mem;
use std::ops::Range;
use std::sync::Arc;

use agewright_agents::{Failure, Fate};
use agewright_rules::process::{Group, Plan, Processes, Program, Request, StoredProcesses};

use super::open::OpenWorld;
use super::view::ColumnSource;
use super::{WorldEffect, WorldScript};
use crate::world::state::schema::Owner;
pub(crate) use capacities::{Capacity, CompiledPool, Report};
pub(crate) use shifts::{Course, TIME_SLOT};

/// The scripts and the expressions of a [`Plan`], compiled.
pub(crate) struct CompiledProcesses {
    pub plan: Arc<Plan>,
    pub scripts: Vec<CompiledScript>,
    pub pools: Vec<CompiledPool>,
    pub followed: Vec<Followed>,
    /// By group, whether the society wakes its agents. Their scripts then start with their first event.
    pub is_seated: Vec<bool>,
    /// The species whose columns the scripts use.
    pub species: Vec<usize>,
    /// Whether a first value of a newborn may read a pool.
    pub births_read_pools: bool,
    /// What the runner holds before the first turn.
    pub idle: WorldScript,
}

pub(crate) struct CompiledScript {
    pub script: WorldScript,
    pub program: Program,
    /// That of its owners.
    pub group: usize,
}

/// A group of agents that have scripts or pools, or are in stores.
pub(crate) struct Followed {
    group: usize,
    species: usize,
    scripts: Range<usize>,
    /// Whether its agents have no pools, and are in no store.
    has_only_tasks: bool,
    /// Whether a newborn needs nothing but to be started.
    is_plain: bool,
}

impl Followed {
    /// Those of a plan. `is_seated` is by group.
    pub fn all(plan: &Plan, is_seated: &[bool]) -> Vec<Self> {
        let groups = plan.groups.iter().enumerate().skip(Group::FIRST_SPECIES);
        let followed = groups.filter(|(_, own)| !own.is_empty());
        Vec::from_iter(followed.map(|(group, own)| Self {
            group,
            species: group - Group::FIRST_SPECIES,
            scripts: own.scripts.clone(),
            has_only_tasks: own.pools.is_empty() && !own.is_stored(),
            is_plain: own.pools.is_empty() && !is_seated[group],
        }))
    }
}

/// The owner that a group of a [`Plan`] is.
pub(crate) fn owner_of(group: usize) -> Owner {
    match group {
        0 => Owner::World,
        1 => Owner::Places,
        _ => Owner::Species(group - Group::FIRST_SPECIES),
    }
}

/// Does `work` with the processes in the aggregate, where others can read them.
fn with_stored<W, T>(
    state: &mut Processes,
    holder: &mut W,
    records: impl Fn(&mut W) -> &mut agewright_agents::Records,
    work: impl FnOnce(&mut W) -> Result<T, Failure>,
) -> Result<T, Failure> {
    records(holder).entry::<StoredProcesses>()?.0 = Some(Box::new(mem::take(state)));
    let done = work(holder);
    let stored = records(holder).entry::<StoredProcesses>()?.0.take();
    *state = stored.map(|stored| *stored).unwrap_or_default();
    done
}

impl CompiledProcesses {
    /// Gives a new world its processes, once its variables and its places have their values.
    pub fn start(&self, world: &mut OpenWorld<'_>) -> Result<(), Failure> {
        let state = Processes::new(&self.plan, world.view.source.context.events()?);
        world.records.entry::<StoredProcesses>()?.0 = Some(Box::new(state));
        self.open(world, |world, state| {
            let places = world.schema().locus.places().unwrap_or(0);
            for (group, rows) in [(0, 1), (1, places)] {
                for row in (0..rows).take_while(|_| !self.plan.groups[group].is_empty()) {
                    state.add_member(group, row as u64)?;
                    self.welcome(world, state, (group, row))?;
                }
            }
            Ok(())
        })
    }

    /// Lends `work` the processes, which know all agents.
    pub fn open(
        &self,
        world: &mut OpenWorld<'_>,
        work: impl FnOnce(&mut OpenWorld<'_>, &mut Processes) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let mut state = (world.records.entry::<StoredProcesses>()?.0.take()).ok_or_else(|| {
            Failure::new("the scripts and resources of the world cannot be reached from here")
        })?;
        let done = self
            .prepare(world, &mut state)
            .and_then(|()| work(world, &mut state));
        world.records.entry::<StoredProcesses>()?.0 = Some(state);
        done
    }

    fn prepare(&self, world: &mut OpenWorld<'_>, state: &mut Processes) -> Result<(), Failure> {
        let is_restored = !mem::replace(&mut state.is_prepared, true);
        if is_restored {
            state.scratches = self
                .scripts
                .iter()
                .map(|own| own.program.scratch())
                .collect();
            state.has_preemption = self.scripts.iter().any(|own| own.program.preempts());
            state.shift_ends = vec![None; self.pools.len()];
        }
        if mem::replace(&mut state.step, world.view.step) != world.view.step {
            let mut unknown = Vec::new();
            for &Followed { group, species, .. } in &self.followed {
                let (roster, context) = world.roster(species);
                let rows = state.align(&self.plan, group, roster, context.events()?)?;
                unknown.extend(rows.into_iter().map(|row| (group, row)));
            }
            (unknown.into_iter()).try_for_each(|owner| self.welcome(world, state, owner))?;
        }
        self.follow_apart(world, state)?;
        // A change to the configuration may have brought other numbers.
        if is_restored {
            self.set_constant_capacities(world, state)
        } else {
            Ok(())
        }
    }

    /// Deals with the births, deaths and departures since it last looked. Gives the number of the newborns that need no seat.
    #[inline(always)]
    fn follow(&self, world: &mut OpenWorld<'_>, state: &mut Processes) -> Result<u64, Failure> {
        let mut unseated = 0;
        for followed in &self.followed {
            let (group, (mut roster, mut context)) =
                (followed.group, world.roster(followed.species));
            let newborns = state.rows(group)..roster.rows();
            if followed.is_plain {
                for row in newborns {
                    let (scripts, key) = (followed.scripts.clone(), roster.address(row).to_bits());
                    match roster.fate(row) {
                        Fate::Stays => {
                            state.add_started_member(scripts, (group, row), key, context)?
                        }
                        _ => state.add_member(group, key)?,
                    }
                    unseated += 1;
                }
            } else if !newborns.is_empty() {
                unseated += self.adopt(world, state, followed)?;
                (roster, context) = world.roster(followed.species);
            }
            state.drop_marked(
                &self.plan,
                (group, followed.has_only_tasks),
                roster,
                context,
            )?;
        }
        if state.has_unserved() {
            state.serve(world.view.source.context.events()?)?;
        }
        Ok(unseated)
    }

    /// The same where it is seldom needed.
    #[inline(never)]
    fn follow_apart(
        &self,
        world: &mut OpenWorld<'_>,
        state: &mut Processes,
    ) -> Result<u64, Failure> {
        self.follow(world, state)
    }

    /// Welcomes the newborns of a group that is not plain, and gives the number of those that need no seat.
    #[inline(never)]
    fn adopt(
        &self,
        world: &mut OpenWorld<'_>,
        state: &mut Processes,
        &Followed { group, species, .. }: &Followed,
    ) -> Result<u64, Failure> {
        let rows = state.rows(group)..world.view.source.roster(species).rows();
        for row in rows.clone() {
            let key = world.view.source.roster(species).address(row);
            state.add_member(group, key.to_bits())?;
            self.welcome(world, state, (group, row))?;
        }
        Ok(if self.is_seated[group] {
            0
        } else {
            rows.len() as u64
        })
    }

    /// Gives a new owner its pools, and starts its scripts unless its first event is to do that.
    fn welcome(
        &self,
        world: &mut OpenWorld<'_>,
        state: &mut Processes,
        (group, row): (usize, usize),
    ) -> Result<(), Failure> {
        if matches!(owner_of(group), Owner::Species(own) if world.view.source.roster(own).fate(row) != Fate::Stays)
        {
            return Ok(());
        }
        if !self.plan.groups[group].pools.is_empty() {
            self.make_pools(world, state, (group, row))?;
        }
        match self.is_seated[group] {
            true => Ok(()),
            false => state.start(
                self.plan.groups[group].scripts.clone(),
                (group, row),
                world.view.source.context,
            ),
        }
    }
}

/// A request of a rule.
pub(crate) struct RequestOfRule(pub Request);

impl WorldEffect for RequestOfRule {
    fn apply(&self, world: &mut OpenWorld<'_>, arguments: &[f64]) -> Result<(), Failure> {
        let Some(processes) = world.setup.processes.get() else {
            return Ok(());
        };
        processes.open(world, |world, state| {
            state.carry_out(&self.0, arguments, world.view.source.context.events()?)
        })
    }
}
