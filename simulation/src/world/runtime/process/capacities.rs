//! The capacities and the first contents of pools.

use std::collections::BTreeMap;
use std::mem;
use std::ops::Range;

use agewright_agents::Failure;
use agewright_expression::Interval;
use agewright_rules::process::{PoolDeclaration, Processes};
use agewright_rules::waiting::{ShiftEnd, shift_end};

use super::{CompiledProcesses, owner_of, with_stored};
use crate::world::runtime::open::OpenWorld;
use crate::world::runtime::turns::Rows;
use crate::world::runtime::view::{ColumnSource, is_alive};
use crate::world::runtime::{WorldEffect, WorldScript};
use crate::world::state::schema::Owner;

/// Where a script that is only bounded, and never run, loads `time` from.
pub(crate) const TIME_SLOT: u32 = u32::MAX;
const UNBOUNDED: &str = "the course of this capacity over time cannot be bounded; give `time` only to arithmetic, conditions, elementary functions and indices";

pub(crate) enum Capacity {
    Constant(f64),
    /// The script that reports it, and if it reads `time` one to bound it by.
    Varying(Box<WorldScript>, Option<Box<WorldScript>>),
}

pub(crate) struct CompiledPool {
    pub capacity: Capacity,
    /// Reports the first contents.
    pub initial: Option<WorldScript>,
}

/// Hands values on to the caller of a script.
pub(crate) struct Report;

impl WorldEffect for Report {
    fn apply(&self, world: &mut OpenWorld<'_>, values: &[f64]) -> Result<(), Failure> {
        world.output.extend(values);
        Ok(())
    }
}

/// Lends `work` what a script reports for those of some rows that are alive.
fn reported(
    (world, state): (&mut OpenWorld<'_>, &mut Processes),
    (script, rows): (&WorldScript, Range<usize>),
    work: impl FnOnce(&mut OpenWorld<'_>, &mut Processes, &[f64]) -> Result<(), Failure>,
) -> Result<(), Failure> {
    world.output.clear();
    let perform = |world: &mut OpenWorld<'_>| world.perform(script, Rows::All(rows));
    match script.script.needs_only_host() {
        true => perform(world)?,
        false => with_stored(state, world, |world| world.records, perform)?,
    }
    let values = mem::take(world.output);
    let done = work(world, state, &values);
    *world.output = values;
    done
}

fn blame(
    world: &OpenWorld<'_>,
    failure: Failure,
    declared: &PoolDeclaration,
    row: usize,
) -> Failure {
    (world.view.blame(failure, owner_of(declared.group), row)).in_component(&declared.site)
}

impl CompiledProcesses {
    fn declared(&self) -> impl Iterator<Item = (&PoolDeclaration, &CompiledPool)> {
        self.plan.pools.iter().zip(&self.pools)
    }

    /// Whether any capacity varies, and whether one does with time.
    pub(super) fn varies(&self) -> (bool, bool) {
        self.pools
            .iter()
            .fold((false, false), |known, pool| match &pool.capacity {
                Capacity::Constant(_) => known,
                Capacity::Varying(_, bounded) => (true, known.1 || bounded.is_some()),
            })
    }

    #[inline(never)]
    pub(super) fn make_pools(
        &self,
        world: &mut OpenWorld<'_>,
        state: &mut Processes,
        (group, row): (usize, usize),
    ) -> Result<(), Failure> {
        state.add_pools(&self.plan, (group, row), world.view.time)?;
        for (declared, compiled) in self
            .declared()
            .filter(|(declared, _)| declared.group == group)
        {
            let done =
                Self::set_capacities(world, state, (declared, &compiled.capacity), row..row + 1);
            // It may read agents that are yet to be made. A fault that stays is reported at the first event.
            if world.view.step > 0
                || compiled.initial.is_some()
                || matches!(compiled.capacity, Capacity::Constant(_))
            {
                done?;
            }
            if let Some((script, pool)) = compiled.initial.as_ref().zip(state.pool(declared, row)) {
                let filled = reported(
                    (world, state),
                    (script, row..row + 1),
                    |world, state, contents| {
                        state.fill(pool, contents, world.view.source.context.events()?)
                    },
                );
                filled.map_err(|failure| blame(world, failure, declared, row))?;
            }
        }
        Ok(())
    }

    fn set_capacities(
        world: &mut OpenWorld<'_>,
        state: &mut Processes,
        (declared, capacity): (&PoolDeclaration, &Capacity),
        rows: Range<usize>,
    ) -> Result<(), Failure> {
        let set = |world: &mut OpenWorld<'_>,
                   state: &mut Processes,
                   values: &mut dyn Iterator<Item = f64>| {
            for row in rows.clone() {
                if matches!(owner_of(declared.group), Owner::Species(own) if !is_alive(world.view.source.roster(own), row))
                {
                    continue;
                }
                if let (Some(value), Some(pool)) = (values.next(), state.pool(declared, row)) {
                    let done = state.set_capacity(
                        pool,
                        (value, matches!(capacity, Capacity::Constant(_))),
                        world.view.source.context.events()?,
                    );
                    done.map_err(|failure| blame(world, failure, declared, row))?;
                }
            }
            Ok(())
        };
        match capacity {
            Capacity::Constant(value) => set(world, state, &mut std::iter::repeat(*value)),
            Capacity::Varying(script, _) => reported(
                (world, state),
                (script, rows.clone()),
                |world, state, values| set(world, state, &mut values.iter().copied()),
            ),
        }
    }

    fn set_all(
        &self,
        world: &mut OpenWorld<'_>,
        state: &mut Processes,
        are_constant: bool,
    ) -> Result<(), Failure> {
        for (declared, CompiledPool { capacity, .. }) in self.declared() {
            if matches!(capacity, Capacity::Constant(_)) == are_constant {
                let rows = 0..state.rows(declared.group);
                Self::set_capacities(world, state, (declared, capacity), rows)?;
            }
        }
        Ok(())
    }

    pub(super) fn set_constant_capacities(
        &self,
        world: &mut OpenWorld<'_>,
        state: &mut Processes,
    ) -> Result<(), Failure> {
        self.set_all(world, state, true)
    }

    /// Brings the capacities that vary up to date.
    #[inline(never)]
    pub(super) fn review(
        &self,
        world: &mut OpenWorld<'_>,
        state: &mut Processes,
    ) -> Result<(), Failure> {
        self.set_all(world, state, false)
    }

    /// Sets the clock for the first change of a capacity before the next event. With none, only a shift that can let
    /// somebody go on keeps the run going.
    #[inline(never)]
    pub(super) fn plan_shifts(
        &self,
        world: &mut OpenWorld<'_>,
        state: &mut Processes,
    ) -> Result<(), Failure> {
        let (now, agenda) = (world.view.time, world.view.source.context.events()?);
        state.set_clock(None, agenda);
        let upcoming = agenda.next_time();
        let timed = Vec::from_iter(self.timed(state));
        let mut horizon = upcoming.unwrap_or(f64::MAX);
        if upcoming.is_none() {
            let mut greatest = BTreeMap::new();
            for &(declared, script, row, pool) in &timed {
                let bounds = with_bounds((world, state), (script, row), |bounds| {
                    Ok(bounds(now, horizon))
                });
                let bounds = bounds.map_err(|failure| blame(world, failure, declared, row))?;
                greatest.insert(pool, bounds.map_or(f64::INFINITY, |bounds| bounds.high));
            }
            if !state.would_help(&greatest) {
                return Ok(());
            }
        }
        let mut first = None;
        for (declared, script, row, pool) in timed {
            let same = Some(Interval::point(state.capacity(pool)));
            let found = with_bounds((world, state), (script, row), |bounds| {
                match shift_end((now, horizon), |from, to| bounds(from, to) == same) {
                    ShiftEnd::Never => Ok(None),
                    ShiftEnd::After(known) if known - now <= 1e-9 * now.max(1.0) => {
                        Err(Failure::new(UNBOUNDED))
                    }
                    ShiftEnd::At(time) | ShiftEnd::After(time) => Ok(Some(time)),
                }
            });
            if let Some(time) = found.map_err(|failure| blame(world, failure, declared, row))? {
                (first, horizon) = (Some(time), time);
            }
        }
        state.set_clock(first, world.view.source.context.events()?);
        Ok(())
    }

    /// Each pool whose capacity reads `time`, with the script to bound it by and the row of its owner.
    fn timed<'s: 't, 't>(
        &'s self,
        state: &'t Processes,
    ) -> impl Iterator<Item = (&'s PoolDeclaration, &'s WorldScript, usize, u32)> + 't {
        let declared =
            self.declared()
                .filter_map(|(declared, compiled)| match &compiled.capacity {
                    Capacity::Varying(_, Some(script)) => Some((declared, &**script)),
                    _ => None,
                });
        declared.flat_map(move |(declared, script)| {
            (0..state.rows(declared.group))
                .filter_map(move |row| Some((declared, script, row, state.pool(declared, row)?)))
        })
    }
}

/// Lends `work` what bounds the capacity of the pool of one row over a stretch of time.
fn with_bounds<T>(
    (world, state): (&mut OpenWorld<'_>, &mut Processes),
    (script, row): (&WorldScript, usize),
    work: impl FnOnce(&mut dyn FnMut(f64, f64) -> Option<Interval>) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let search = |world: &mut OpenWorld<'_>| {
        (script.species.iter()).try_for_each(|&species| world.borrow(species))?;
        work(&mut |from, to| {
            let mut runner = world.runner(script, Rows::All(0..0), 0);
            runner.world.view.row = row;
            (script.script).bounds(runner, (TIME_SLOT, Interval::new(from, to)), &|_, _| None)
        })
    };
    match script.script.needs_only_host() {
        true => search(world),
        false => with_stored(state, world, |world| world.records, search),
    }
}
