//! Runs the scripts of a world, and keeps its resources, stores and containers in step with their owners.

mod capacities;
mod turns;

use std::mem;
use std::sync::Arc;

use agewright_agents::{Failure, Fate};
use agewright_rules::process::{Group, Plan, Processes, Program, Request, StoredProcesses};

use super::open::OpenWorld;
use super::view::ColumnSource;
use super::{WorldEffect, WorldScript};
use crate::world::state::schema::Owner;
pub(crate) use capacities::{Capacity, CompiledPool, Report, TIME_SLOT};

/// The scripts and the expressions of a [`Plan`], compiled.
pub(crate) struct CompiledProcesses {
    pub plan: Arc<Plan>,
    pub scripts: Vec<(WorldScript, Program)>,
    pub pools: Vec<CompiledPool>,
    /// The groups of agents that have scripts or pools.
    pub followed: Vec<usize>,
    /// By group, whether the society wakes its agents. Their scripts then start with their first event.
    pub is_seated: Vec<bool>,
    /// The species whose columns the scripts use.
    pub species: Vec<usize>,
    /// Whether a first value of a newborn may read a pool.
    pub births_read_pools: bool,
    /// What the runner holds before the first turn.
    pub idle: WorldScript,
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
                .map(|(_, program)| program.scratch())
                .collect();
            state.has_preemption = self.scripts.iter().any(|(_, program)| program.preempts());
        }
        if mem::replace(&mut state.step, world.view.step) != world.view.step {
            let mut unknown = Vec::new();
            for &group in &self.followed {
                let (roster, context) = world.roster(group - Group::FIRST_SPECIES);
                let rows = state.align(&self.plan, group, roster, context.events()?)?;
                unknown.extend(rows.into_iter().map(|row| (group, row)));
            }
            (unknown.into_iter()).try_for_each(|owner| self.welcome(world, state, owner))?;
        }
        self.follow(world, state)?;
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
        for &group in &self.followed {
            if world
                .view
                .source
                .roster(group - Group::FIRST_SPECIES)
                .rows()
                != state.rows(group)
            {
                unseated += self.adopt(world, state)?;
            }
            let (roster, context) = world.roster(group - Group::FIRST_SPECIES);
            if state.misses_marks(group, roster) {
                state.drop_marked(&self.plan, group, roster, context.events()?)?;
            }
        }
        state.serve(world.view.source.context.events()?)?;
        Ok(unseated)
    }

    #[inline(never)]
    fn adopt(&self, world: &mut OpenWorld<'_>, state: &mut Processes) -> Result<u64, Failure> {
        let mut unseated = 0;
        for &group in &self.followed {
            let species = group - Group::FIRST_SPECIES;
            for row in state.rows(group)..world.view.source.roster(species).rows() {
                state.add_member(
                    group,
                    world.view.source.roster(species).address(row).to_bits(),
                )?;
                self.welcome(world, state, (group, row))?;
                unseated += u64::from(!self.is_seated[group]);
            }
        }
        Ok(unseated)
    }

    /// Gives a new owner its pools, and starts its scripts unless its first event is to do that.
    #[inline(always)]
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
                &self.plan,
                (group, row),
                world.view.source.context.events()?,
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
