//! The capacities and the first contents of pools.

use std::mem;
use std::ops::Range;

use agewright_agents::Failure;
use agewright_rules::process::{PoolDeclaration, Processes};

use super::shifts::{Course, is_steady};
use super::{CompiledProcesses, owner_of, with_stored};
use crate::world::runtime::open::OpenWorld;
use crate::world::runtime::turns::Rows;
use crate::world::runtime::view::{ColumnSource, is_alive};
use crate::world::runtime::{WorldEffect, WorldScript};
use crate::world::state::schema::Owner;

pub(crate) enum Capacity {
    Constant(f64),
    /// The script that reports it, and its course if it reads `time`.
    Varying(Box<WorldScript>, Option<Box<Course>>),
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

pub(super) fn blame(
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
                Capacity::Varying(_, course) => (true, known.1 || course.is_some()),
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
        for (number, (declared, CompiledPool { capacity, .. })) in self.declared().enumerate() {
            if matches!(capacity, Capacity::Constant(_)) == are_constant
                && !is_steady(state.shift_ends[number], world.view.time)
            {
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
}
