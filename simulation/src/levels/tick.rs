//! The start of a multi-level model, and one tick of it.

use std::sync::Arc;

use agewright_agents::{Failure, Phase, Turn};

use super::open::{LevelAccess, OpenLevels, table_of};
use super::plan::LevelsPlan;
use super::reaction::ReactionBuffers;
use super::storage::{LevelClock, LevelStorage};

fn open(
    plan: &Arc<LevelsPlan>,
    turn: &mut Turn<'_>,
    work: impl FnOnce(&mut OpenLevels<'_>) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let (surroundings, (aggregate, context)) = (Some(turn.surroundings()), turn.aggregate());
    OpenLevels::open(
        plan,
        LevelAccess::new(aggregate, surroundings, context),
        work,
    )
}

/// The levels that are due produce influences, react, and make their transitions. In a society, only entities act in it.
pub fn tick(plan: &Arc<LevelsPlan>, turn: &mut Turn<'_>, is_society: bool) -> Result<(), Failure> {
    let mut resting = Vec::new();
    open(plan, turn, |levels| {
        levels.begin_tick()?;
        let is_due = |&level: &usize| levels.storage.state.clocks[level].is_due;
        resting.extend(
            plan.others
                .iter()
                .filter(|(_, own)| !own.iter().any(is_due))
                .map(|(kind, _)| *kind),
        );
        Ok(())
    })?;
    turn.run_phases_for(
        &mut |table, rows, _| match table.storage_as::<LevelStorage>() {
            Some(storage) => rows.retain(|&row| storage.is_ticking && storage.is_due(row)),
            None if is_society => rows.clear(),
            None if !resting.is_empty() => rows.retain(|&row| !resting.contains(&table.kind(row))),
            None => {}
        },
    )?;
    open(plan, turn, |levels| levels.end_tick())
}

/// The same as an event of a society, which settles births and deaths only after a whole step.
pub fn tick_as_event(plan: &Arc<LevelsPlan>, turn: &mut Turn<'_>) -> Result<(), Failure> {
    let table = table_of(plan, turn.aggregate().0.tables());
    table.iter().for_each(|&table| turn.settle(table));
    tick(plan, turn, true)?;
    table.iter().for_each(|&table| turn.settle(table));
    Ok(())
}

impl OpenLevels<'_> {
    /// Does the `work` of an action, if it is part of a tick in which `level` is due.
    pub(super) fn in_tick(
        plan: &Arc<LevelsPlan>,
        level: Option<usize>,
        phase: &mut Phase<'_>,
        work: impl FnOnce(&mut OpenLevels<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let is_due = |storage: &LevelStorage| {
            storage.is_ticking && level.is_none_or(|level| storage.state.clocks[level].is_due)
        };
        if !phase.table().0.storage_as().is_some_and(is_due) {
            return Ok(());
        }
        let (surroundings, (aggregate, context)) = (Some(phase.surroundings()), phase.aggregate());
        Self::open(
            plan,
            LevelAccess::new(aggregate, surroundings, context),
            |levels| {
                // The dead are nobody's neighbours.
                level
                    .filter(|_| levels.roster().any_marked())
                    .into_iter()
                    .for_each(|level| levels.line_up(level));
                work(levels)
            },
        )
    }

    /// Gives the levels their first state, and makes so many agents of each entity.
    pub(super) fn start(
        &mut self,
        seed: u64,
        counts: impl Iterator<Item = u64>,
    ) -> Result<(), Failure> {
        let (plan, state) = (self.plan, &mut self.storage.state);
        let clock = |period| LevelClock {
            is_due: true,
            frequency: plan.rate / period,
            dt: period / plan.rate,
            ..LevelClock::default()
        };
        state.seed = seed;
        state.clocks = plan
            .levels
            .iter()
            .map(|level| clock(level.period as f64))
            .collect();
        state.needs = vec![false; plan.needs.len()];
        let variables = &plan.schema.variables;
        state.quantities = variables.blank()?;
        for (at, initial) in plan.first_quantities.iter().enumerate() {
            if let Some(initial) = initial {
                let values = initial.values(&self.view(plan.schema.quantities.levels[at]))?;
                variables.set(
                    &variables.slots[at],
                    &mut self.storage.state.quantities,
                    &values,
                )?;
            }
        }
        for (form, count) in counts.enumerate() {
            // Those that are dormant from the start are in no roster, which would count them.
            self.context
                .check_room((self.storage.state.dormant + count) as usize)?;
            'agents: for _ in 0..count {
                let mut agent = self.first(form, &[])?;
                // One that sleeps from the start never takes up memory.
                for (index, (level, transition)) in plan.transitions.iter().enumerate() {
                    (self.level, self.transition) = (*level, index);
                    if transition.intercept(&mut agent, self)? {
                        continue 'agents;
                    }
                }
                self.admit(None, agent)?;
            }
        }
        self.set_frequencies()
    }

    /// Asks the needs of the levels that are due, and sets each level's frequency by those that hold.
    fn set_frequencies(&mut self) -> Result<(), Failure> {
        let plan = self.plan;
        for (index, need) in plan.needs.iter().enumerate() {
            if self.storage.state.clocks[need.of].is_due {
                self.storage.state.needs[index] = need.when.holds(&self.view(need.of))?;
            }
        }
        let clocks = &mut self.storage.state.clocks;
        for (clock, level) in clocks.iter_mut().zip(&plan.levels) {
            clock.frequency = plan.rate / level.period as f64;
        }
        for (need, _) in plan
            .needs
            .iter()
            .zip(&self.storage.state.needs)
            .filter(|(_, holds)| **holds)
        {
            let needed = need.period.map_or(clocks[need.of].frequency, |period| {
                plan.rate / period as f64
            });
            clocks[need.level].frequency = clocks[need.level].frequency.max(needed);
        }
        Ok(())
    }

    /// Finds the levels that are due, lines them up, and lets their environments act.
    fn begin_tick(&mut self) -> Result<(), Failure> {
        let (plan, state) = (self.plan, &mut self.storage.state);
        state.tick += 1;
        state.time = state.tick as f64 / plan.rate;
        for clock in &mut state.clocks {
            let ticks = (state.tick - clock.last) as f64;
            clock.is_due = ticks >= (plan.rate / clock.frequency).round();
            if clock.is_due {
                (clock.dt, clock.last, clock.reactions) =
                    (ticks / plan.rate, state.tick, clock.reactions + 1);
            }
        }
        for level in 0..plan.levels.len() {
            if self.storage.state.clocks[level].is_due {
                self.line_up(level);
            }
        }
        self.storage.is_ticking = true;
        plan.natural_influences
            .iter()
            .try_for_each(|natural| natural.act(self))
    }

    fn end_tick(&mut self) -> Result<(), Failure> {
        self.storage.is_ticking = false;
        let (plan, mut buffers) = (
            self.plan,
            self.context
                .with_scratch(|kept: &mut ReactionBuffers, _| std::mem::take(kept)),
        );
        buffers.react(self)?;
        self.context.with_scratch(|kept, _| *kept = buffers);
        for (index, level) in plan.levels.iter().enumerate() {
            if let Some(script) = level
                .statements
                .as_ref()
                .filter(|_| self.storage.state.clocks[index].is_due)
            {
                self.perform(script, None)?;
            }
        }
        self.set_frequencies()?;
        for (index, (level, transition)) in plan.transitions.iter().enumerate() {
            (self.level, self.transition) = (*level, index);
            transition.each_tick(self)?;
            if self.storage.state.clocks[*level].is_due {
                transition.apply(self)?;
            }
        }
        Ok(())
    }
}
