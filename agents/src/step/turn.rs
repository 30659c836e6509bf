//! One step of one aggregate: its children first, then the phases, then its messages and structural changes.

use std::cell::Cell;

use agewright_config_model::memory;

use super::schedule::{Entry, Schedule};
use super::streams;
use super::surroundings::World;
use crate::post::system::dispatch;
use crate::{Above, Actors, Aggregate, Context, Failure, Members, Phase, Surroundings, Table};

/// One step of one aggregate, as its [`Scheduler`](crate::Scheduler) sees it.
pub struct Turn<'a> {
    pub(crate) aggregate: &'a mut Aggregate,
    pub(crate) context: &'a mut Context,
    pub(crate) surroundings: Surroundings<'a>,
    pub(crate) schedule: &'a Schedule,
}

pub(crate) type Timed<'w> =
    &'w dyn Fn(&dyn crate::TimedProcess, &mut Turn<'_>) -> Result<(), Failure>;

/// For each table of an aggregate, the rows of the agents that act, in order.
#[derive(Default)]
pub(super) struct Lineup(pub Vec<Vec<usize>>);

/// Thins out and reorders the rows of a table.
pub(super) type Choose<'c> = &'c mut dyn FnMut(&Table, &mut Vec<usize>, &mut Context);

impl<'a> Turn<'a> {
    /// Steps `aggregate`, unless its clock lets it rest.
    pub(crate) fn take(
        aggregate: &mut Aggregate,
        above: Option<&Above<'_>>,
        world: &World<'_>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let (step, environment) = (
            context.step(),
            world.model.kinds.environment(aggregate.kind),
        );
        context.with_randomizer(environment, |context| {
            if environment.is_society() {
                return aggregate.as_society(context, |aggregate, context| {
                    Self::take_at(aggregate.time, aggregate, above, world, context)
                });
            }
            let time = match &environment.clock {
                Some(clock) => clock.advance(aggregate.time, step, context.stream(streams::CLOCK)),
                None => Some(step as f64),
            };
            time.map_or(Ok(()), |time| {
                Self::take_at(time, aggregate, above, world, context)
            })
        })?;
        if above.is_none() {
            let Context { transit, post, .. } = context;
            transit.update_dormant(step, post, &world.model.kinds)?;
        }
        Ok(())
    }

    fn take_at(
        mut time: f64,
        aggregate: &mut Aggregate,
        above: Option<&Above<'_>>,
        world: &World<'_>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let kinds = &world.model.kinds;
        let environment = kinds.environment(aggregate.kind);
        let mut has_timed = false;
        for timed in environment
            .processes
            .iter()
            .filter_map(|process| process.timed())
        {
            has_timed = true;
            if environment.clock.is_none() && !environment.is_society() {
                time = timed.time_of_step(aggregate)?.unwrap_or(time);
            }
        }
        aggregate.time = time;

        let mut schedule = std::mem::take(&mut aggregate.schedule);
        schedule.update(
            aggregate.kind,
            &aggregate.tables,
            kinds,
            &mut context.planned,
        );
        let features = match &environment.neighbourhood {
            Some(topology) => (topology
                .arrange(aggregate, context.streams.seed(streams::TOPOLOGY)))
            .map_err(|failure| failure.in_component(topology.site()))?,
            None => Vec::new(),
        };
        let members = Members {
            size: aggregate.len(),
            seed: context.streams.seed(streams::TOPOLOGY),
            features: &features,
        };
        let surroundings = Surroundings {
            world,
            address: aggregate.address,
            kind: aggregate.kind,
            time,
            members,
            offset: 0,
            above,
        };
        let mut turn = Turn {
            aggregate,
            context,
            surroundings,
            schedule: &schedule,
        };
        if has_timed {
            turn.catch_up()?;
        }
        match &environment.scheduler {
            Some(scheduler) => scheduler
                .step(&mut turn)
                .map_err(|failure| failure.in_component(scheduler.site()))?,
            None => turn.step_children().and_then(|()| turn.run_phases())?,
        }
        for process in &environment.processes {
            let stepped = process.step(turn.aggregate, turn.surroundings, turn.context);
            (turn.finish_deferred(stepped))
                .map_err(|failure| failure.in_component(process.site()))?;
        }
        let follows = |_: &_| {
            has_timed || (environment.processes.iter()).any(|process| process.timers().is_some())
        };
        if let Some(scheduler) = environment.scheduler.as_ref().filter(follows) {
            scheduler.after_processes(&mut turn)?;
        }
        turn.finish_deferred(Ok(()))?;
        turn.post();
        aggregate.schedule = schedule;
        if kinds.ages[0].is_any_on() {
            aggregate.tables.iter_mut().for_each(Table::grow_older);
        }
        aggregate.settle(kinds, context);
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn set_time(&mut self, time: f64) {
        (self.aggregate.time, self.surroundings.time) = (time, time);
    }

    /// Tells the timed processes that the time may have moved on.
    pub(crate) fn catch_up(&mut self) -> Result<(), Failure> {
        self.each_timed(&|process, turn| process.catch_up(turn))
    }

    #[inline(never)]
    pub(crate) fn each_timed(&mut self, work: Timed<'_>) -> Result<(), Failure> {
        for process in self.surroundings.kinds().processes(self.aggregate.kind) {
            if let Some(timed) = process.timed() {
                let done = Failure::catching(|| work(timed, self));
                (self.finish_deferred(done))
                    .map_err(|failure| failure.in_component(process.site()))?;
            }
        }
        Ok(())
    }

    /// Carries out what has been [deferred](Context::defer), unless the work before it has failed.
    #[inline(always)]
    pub(crate) fn finish_deferred(&mut self, before: Result<(), Failure>) -> Result<(), Failure> {
        before?;
        match self.context.deferred.is_empty() {
            true => Ok(()),
            false => self.context.run_deferred(self.aggregate, self.surroundings),
        }
    }

    /// Lets the births and deaths of one table take effect now. Nothing may hold its rows.
    #[doc(hidden)]
    pub fn settle(&mut self, table: usize) {
        self.aggregate.tables[table].settle(
            self.aggregate.address,
            self.surroundings.kinds(),
            self.context,
        );
    }

    /// The aggregate, and the workplace around it.
    pub fn aggregate(&mut self) -> (&mut Aggregate, &mut Context) {
        (self.aggregate, self.context)
    }

    /// What is above and around the aggregate.
    pub fn surroundings(&self) -> Surroundings<'a> {
        self.surroundings
    }

    /// Steps the insides of those of its agents that are aggregates.
    pub fn step_children(&mut self) -> Result<(), Failure> {
        self.step_children_with(&mut |_, _, _| {})
    }

    /// The same, but calls `prepare` before each with its table, its row, and the insides of all rows. So a scheduler
    /// can work on them while they are in the caches. It may change their agents' states, but not add or remove any.
    #[doc(hidden)]
    pub fn step_children_with(
        &mut self,
        prepare: &mut dyn FnMut(usize, usize, &mut [Aggregate]),
    ) -> Result<(), Failure> {
        self.finish_deferred(Ok(()))?;
        self.post();
        let Surroundings {
            world,
            above,
            members,
            ..
        } = self.surroundings;
        for table in 0..self.aggregate.tables.len() {
            // Taken out, so that each child can read the rest of this aggregate while it changes itself.
            let Some(mut children) = self.aggregate.tables[table].children.take() else {
                continue;
            };
            let present = self.aggregate.tables[table].len().min(children.len());
            let stepped = (0..present).try_for_each(|row| {
                Aggregate::prefetch_ahead(&children, |rounds| Some(row + rounds));
                prepare(table, row, &mut children);
                let above = Above {
                    aggregate: self.aggregate,
                    table,
                    row,
                    above,
                    members,
                };
                Turn::take(&mut children[row], Some(&above), world, self.context)
            });
            self.aggregate.tables[table].children = Some(children);
            stepped?;
        }
        Ok(())
    }

    /// Runs each phase over all agents, by row.
    pub fn run_phases(&mut self) -> Result<(), Failure> {
        self.context.counts.agent_steps += self.surroundings.members.size as u64;
        let mut entries = self.schedule.entries().iter();
        entries.try_for_each(|entry| self.run(entry, None))
    }

    /// Runs each phase over some agents. `choose` is given each table with all its rows, to thin out and to reorder.
    pub fn run_phases_for(
        &mut self,
        choose: &mut dyn FnMut(&Table, &mut Vec<usize>, &mut Context),
    ) -> Result<(), Failure> {
        let lineup = self.line_up(choose)?;
        for entry in self.schedule.entries() {
            self.run(entry, Some(&lineup.0[entry.table]))?;
        }
        self.context.with_scratch(|kept, _| *kept = lineup);
        Ok(())
    }

    #[inline]
    pub(super) fn line_up(&mut self, choose: Choose<'_>) -> Result<Lineup, Failure> {
        let Lineup(mut lineup) = self.context.with_scratch(|kept, _| std::mem::take(kept));
        lineup.resize_with(self.aggregate.tables.len(), Vec::new);
        for (rows, table) in lineup.iter_mut().zip(&self.aggregate.tables) {
            rows.clear();
            memory::reserve(rows, table.len(), "the order of the agents")?;
            rows.extend(0..table.len());
            choose(table, rows, self.context);
            self.context.counts.agent_steps += rows.len() as u64;
        }
        Ok(Lineup(lineup))
    }

    /// Lets one agent perform all of its actions.
    pub fn run_agent(&mut self, table: usize, row: usize) -> Result<(), Failure> {
        self.context.counts.agent_steps += 1;
        let mut entries = self
            .schedule
            .entries()
            .iter()
            .filter(|entry| entry.table == table);
        entries.try_for_each(|entry| self.run(entry, Some(&[row])))
    }

    fn post(&mut self) {
        if !self.context.post.outbox.is_empty() {
            dispatch(self.aggregate, self.surroundings, self.context);
        }
    }

    pub(super) fn run(&mut self, entry: &Entry, rows: Option<&[usize]>) -> Result<(), Failure> {
        let (table, current) = (&self.aggregate.tables[entry.table], Cell::new(usize::MAX));
        let actors = rows.map_or(Actors::all(table.len(), &current), |rows| {
            Actors::listed(rows, &current)
        });
        let Some(only) = &entry.only else {
            return self.perform(entry, actors, &current);
        };
        let mut chosen = std::mem::take(&mut self.context.rows);
        chosen.clear();
        memory::reserve(&mut chosen, actors.len(), "the order of the agents")?;
        chosen.extend(actors.filter(|&row| only.contains(&table.kind(row))));
        let performed = self.perform(entry, Actors::listed(&chosen, &current), &current);
        self.context.rows = chosen;
        performed
    }

    fn perform(
        &mut self,
        entry: &Entry,
        actors: Actors<'_>,
        current: &Cell<usize>,
    ) -> Result<(), Failure> {
        if actors.len() == 0 {
            return Ok(());
        }
        self.context.phases += 1;
        // Only a topology numbers the agents of all tables together.
        let is_flat = entry.table == 0 || self.surroundings.is_flat();
        let surroundings = Surroundings {
            offset: if is_flat {
                0
            } else {
                self.aggregate.offset(entry.table)
            },
            ..self.surroundings
        };
        let mut phase = Phase {
            aggregate: self.aggregate,
            table: entry.table,
            actors,
            surroundings,
            context: self.context,
        };
        let done = Failure::catching(|| entry.action.action().run(&mut phase));
        self.finish_deferred(done).map_err(|failure| {
            let failure = failure.in_component(entry.action.site());
            match self.aggregate.tables[entry.table]
                .addresses
                .get(current.get())
            {
                Some(&agent) => failure.of_agent(agent),
                None => failure,
            }
        })
    }
}
