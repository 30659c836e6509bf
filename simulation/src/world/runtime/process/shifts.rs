//! When a capacity that reads `time` next changes.

use std::collections::BTreeMap;

use agewright_agents::Failure;
use agewright_expression::Interval;
use agewright_rules::process::{PoolDeclaration, Processes};
use agewright_rules::waiting::{MOST_STRETCHES, ShiftEnd, shift_end};

use super::capacities::{Capacity, blame};
use super::{CompiledProcesses, with_stored};
use crate::world::lookup::Interpolate;
use crate::world::runtime::WorldScript;
use crate::world::runtime::open::OpenWorld;
use crate::world::runtime::turns::Rows;

/// Where a script that is only bounded, and never run, loads `time` from.
pub(crate) const TIME_SLOT: u32 = u32::MAX;
const UNBOUNDED: &str = "the course of this capacity over time cannot be bounded; give `time` only to arithmetic, conditions, elementary functions, indices and tables";
const CONTINUOUS: &str = "a capacity must change in steps, and this one changes continuously; round it with `floor`, or give its table interpolation=\"step\"";

/// A capacity over time.
pub(crate) struct Course {
    /// What it is bounded by.
    pub script: WorldScript,
    /// Whether it reads nothing but `time`. No event can then move the end of a shift, and all owners have the same.
    pub follows_time_alone: bool,
}

/// A pool whose capacity has a course.
struct TimedPool<'c> {
    /// The number of its declaration.
    number: usize,
    declared: &'c PoolDeclaration,
    course: &'c Course,
    /// That of its owner.
    row: usize,
    pool: u32,
}

/// Whether a capacity is known to stay as it is up to a time.
#[inline]
pub(super) fn is_steady(known: Option<ShiftEnd>, until: f64) -> bool {
    match known {
        Some(ShiftEnd::At(end)) => until < end,
        known => known == Some(ShiftEnd::Never),
    }
}

impl CompiledProcesses {
    /// Sets the clock for the first change of a capacity before the next event. With none, only a shift that can let
    /// somebody go on keeps the run going.
    #[inline(never)]
    pub(super) fn plan_shifts(
        &self,
        world: &mut OpenWorld<'_>,
        state: &mut Processes,
    ) -> Result<(), Failure> {
        let agenda = world.view.source.context.events()?;
        state.set_clock(None, agenda);
        let next_event = agenda.next_time();
        let mut horizon = next_event.unwrap_or(f64::MAX);
        if (self.courses()).all(|(number, _)| is_steady(state.shift_ends[number], horizon)) {
            return Ok(());
        }
        let timed = self.timed_pools(state);
        if next_event.is_none() && !can_help(&timed, world, state)? {
            return Ok(());
        }
        let mut first = None;
        for own in &timed {
            if let Some(time) = own.next_change(horizon, world, state)? {
                (first, horizon) = (Some(time), time);
            }
        }
        state.set_clock(first, world.view.source.context.events()?);
        Ok(())
    }

    /// Each with the number of its declaration.
    fn courses(&self) -> impl Iterator<Item = (usize, &Course)> {
        (self.pools.iter().enumerate()).filter_map(|(number, pool)| match &pool.capacity {
            Capacity::Varying(_, Some(course)) => Some((number, &**course)),
            _ => None,
        })
    }

    fn timed_pools(&self, state: &Processes) -> Vec<TimedPool<'_>> {
        Vec::from_iter(self.courses().flat_map(|(number, course)| {
            let declared = &self.plan.pools[number];
            (0..state.rows(declared.group)).filter_map(move |row| {
                Some(TimedPool {
                    pool: state.pool(declared, row)?,
                    number,
                    declared,
                    course,
                    row,
                })
            })
        }))
    }
}

/// Whether anybody could go on if each of some pools had the greatest capacity that it may ever have.
fn can_help(
    timed: &[TimedPool<'_>],
    world: &mut OpenWorld<'_>,
    state: &mut Processes,
) -> Result<bool, Failure> {
    let (now, mut greatest) = (world.view.time, BTreeMap::new());
    for own in timed {
        let bounds = own.with_bounds(world, state, |bounds| bounds(now, f64::MAX))?;
        greatest.insert(own.pool, bounds.map_or(f64::INFINITY, |bounds| bounds.high));
    }
    Ok(state.would_help(&greatest))
}

impl TimedPool<'_> {
    /// The first time up to `horizon` at which its capacity may be another.
    fn next_change(
        &self,
        horizon: f64,
        world: &mut OpenWorld<'_>,
        state: &mut Processes,
    ) -> Result<Option<f64>, Failure> {
        let (now, mut known) = (world.view.time, state.shift_ends[self.number]);
        let is_hard = matches!(known, Some(ShiftEnd::After(_)));
        if self.course.follows_time_alone && !is_hard && !is_steady(known, now) {
            // What is kept is in no checkpoint, so it must be what a search from any later time would find too. Near
            // the limit of a search that is not sure.
            let (found, stretches) = self.search(f64::MAX, world, state)?;
            known = Some(match stretches < MOST_STRETCHES / 4 {
                true => found,
                false => ShiftEnd::After(now),
            });
            state.shift_ends[self.number] = known;
        }
        let found = match known {
            Some(known @ (ShiftEnd::At(_) | ShiftEnd::Never)) => known,
            _ => self.search(horizon, world, state)?.0,
        };
        match found {
            ShiftEnd::Never => Ok(None),
            ShiftEnd::After(known) if known - now <= 1e-9 * now.max(1.0) => Err(blame(
                world,
                Failure::new(UNBOUNDED),
                self.declared,
                self.row,
            )),
            ShiftEnd::At(time) | ShiftEnd::After(time) if time > horizon => Ok(None),
            ShiftEnd::At(time) => self.check_step(time, world, state).map(|()| Some(time)),
            ShiftEnd::After(time) => Ok(Some(time)),
        }
    }

    /// Refuses a change at `time` that would be followed by another at every instant.
    fn check_step(
        &self,
        time: f64,
        world: &mut OpenWorld<'_>,
        state: &mut Processes,
    ) -> Result<(), Failure> {
        let (now, capacity) = (world.view.time, state.capacity(self.pool));
        let found =
            self.with_bounds(world, state, |bounds| [now, time].map(|at| bounds(at, at)))?;
        let is_slight = |next: f64| {
            next != capacity && (next - capacity).abs() < 1e-9 * capacity.min(next).max(1.0)
        };
        let cause = match found {
            [None, _] => UNBOUNDED,
            [_, Some(next)] if is_slight(next.low) => CONTINUOUS,
            _ => return Ok(()),
        };
        Err(blame(world, Failure::new(cause), self.declared, self.row))
    }

    /// Also gives how many stretches of time it has looked at.
    fn search(
        &self,
        horizon: f64,
        world: &mut OpenWorld<'_>,
        state: &mut Processes,
    ) -> Result<(ShiftEnd, u32), Failure> {
        let (now, same) = (world.view.time, Interval::point(state.capacity(self.pool)));
        self.with_bounds(world, state, |bounds| {
            let mut stretches = 0;
            let found = shift_end((now, horizon), |from, to| {
                stretches += 1;
                bounds(from, to) == Some(same)
            });
            (found, stretches)
        })
    }

    /// Lends `work` what bounds its capacity over a stretch of time.
    fn with_bounds<T>(
        &self,
        world: &mut OpenWorld<'_>,
        state: &mut Processes,
        work: impl FnOnce(&mut dyn FnMut(f64, f64) -> Option<Interval>) -> T,
    ) -> Result<T, Failure> {
        let script = &self.course.script;
        let search = |world: &mut OpenWorld<'_>| {
            (script.species.iter()).try_for_each(|&species| world.borrow(species))?;
            Ok(work(&mut |from, to| {
                let mut runner = world.runner(script, Rows::All(0..0), 0);
                runner.world.view.row = self.row;
                let varying = (TIME_SLOT, Interval::new(from, to));
                script.script.bounds(runner, varying, &Interpolate::bounds)
            }))
        };
        let done = match script.script.needs_only_host() {
            true => search(world),
            false => with_stored(state, world, |world| world.records, search),
        };
        done.map_err(|failure| blame(world, failure, self.declared, self.row))
    }
}
