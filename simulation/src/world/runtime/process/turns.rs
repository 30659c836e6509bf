//! The turns of a world's tasks. The world stays open from one of their events to the next.

use std::mem;

use agewright_agents::{Agenda, Cause, Failure, Trigger};
use agewright_expression::Scratch;
use agewright_rules::process::{Group, Processes, TaskHost};

use super::{CompiledProcesses, with_stored};
use crate::world::runtime::open::OpenWorld;
use crate::world::runtime::runner::RuleRunner;
use crate::world::runtime::turns::Rows;

struct Driver<'d> {
    runner: RuleRunner<'d>,
    state: &'d mut Processes,
    compiled: &'d CompiledProcesses,
    /// The births of the workplace, if none since the world was opened has needed a seat.
    births: u64,
    /// Whether any capacity varies, and whether one does with time.
    varies: (bool, bool),
}

impl CompiledProcesses {
    /// Carries out all that follows at once from `trigger`, and after a timer the timers that come next.
    pub fn resume(&self, world: &mut OpenWorld<'_>, trigger: Trigger) -> Result<(), Failure> {
        (self.species.iter()).try_for_each(|&species| world.borrow(species))?;
        self.open(world, |world, state| {
            let mut scratches = mem::take(&mut state.scratches);
            let births = world.view.source.context.births();
            let mut driver = Driver {
                runner: world.runner(&self.idle, Rows::All(0..0), 0),
                state,
                compiled: self,
                births,
                varies: self.varies(),
            };
            let done = driver.run(trigger, &mut scratches);
            state.scratches = scratches;
            done
        })
    }
}

impl Driver<'_> {
    fn run(&mut self, trigger: Trigger, scratches: &mut [Scratch]) -> Result<(), Failure> {
        self.state.note_change();
        let mut timer = match trigger {
            Trigger::Timer(tag) => Some(tag),
            Trigger::Agent(agent, cause) => self.note_event(agent, cause).map(|()| None)?,
            Trigger::Other => None,
        };
        // The owner of the first timer may have been removed from outside since it was set.
        let mut is_first = true;
        loop {
            let (state, agenda) = self.parts()?;
            let task =
                timer.filter(|&tag| tag != Processes::CLOCK && (!is_first || state.has_timer(tag)));
            let mut turn = task.map(|task| state.time_out(task, agenda)).transpose()?;
            if self.varies.0 {
                self.compiled.review(&mut self.runner.world, self.state)?;
            }
            loop {
                if let Some((script, row)) = turn {
                    self.take_turn(script, row, scratches)?;
                }
                let (state, agenda) = self.parts()?;
                turn = if agenda.has_ended() {
                    None
                } else {
                    state.next_turn(agenda)?
                };
                if turn.is_none() {
                    break;
                }
            }
            if self.varies.1 {
                self.compiled
                    .plan_shifts(&mut self.runner.world, self.state)?;
            }
            let view = &mut self.runner.world.view;
            let goes_on = timer.is_some() && view.source.context.births() == self.births;
            (timer, is_first) = (
                goes_on.then(|| view.source.context.next_timer()).flatten(),
                false,
            );
            if timer.is_none() {
                return Ok(());
            }
            view.time = view.source.context.events()?.now();
        }
    }

    /// Starts the scripts of an agent at its first event, and tells them of a message.
    fn note_event(&mut self, (table, row): (usize, usize), cause: Cause) -> Result<(), Failure> {
        let (compiled, tables) = (self.compiled, self.runner.world.view.source.table_of);
        let mut groups = compiled.followed.iter().copied();
        let Some(group) = groups.find(|group| tables[group - Group::FIRST_SPECIES] == table) else {
            return Ok(());
        };
        let (state, agenda) = self.parts()?;
        match cause {
            Cause::Start | Cause::Arrival => state.start(&compiled.plan, (group, row), agenda),
            Cause::Message => state.note_message((group, row), agenda),
            _ => Ok(()),
        }
    }

    #[inline(always)]
    fn take_turn(
        &mut self,
        number: usize,
        row: usize,
        scratches: &mut [Scratch],
    ) -> Result<(), Failure> {
        let ((script, program), plan) = (&self.compiled.scripts[number], &*self.compiled.plan);
        let (runner, (definition, group)) = (&mut self.runner, &plan.scripts[number]);
        (runner.script, runner.queries) = (script, &script.queries);
        (runner.world.view.subject, runner.world.view.row) = (script.subject, row);
        let done = (self.count_turn())
            .and_then(|()| program.take_turn(&script.script, *group, self, &mut scratches[number]));
        match done {
            Ok(true) => self.catch_up()?,
            Ok(false) => {}
            Err(failure) => {
                let failure = self.runner.world.view.blame(failure, script.subject, row);
                return Err(failure.in_component(&definition.site));
            }
        }
        match self.varies.0 && self.state.has_run() {
            true => self.compiled.review(&mut self.runner.world, self.state),
            false => Ok(()),
        }
    }

    #[inline(always)]
    fn count_turn(&mut self) -> Result<(), Failure> {
        #[cold]
        fn endless(limit: u64) -> Failure {
            Failure::new(format!(
                "a zero-delay loop: more than {limit} events have happened at one time, and this script keeps acting"
            ))
        }
        let (state, agenda) = self.parts()?;
        let limit =
            (!state.is_testing()).then(|| agenda.count_event(10 * state.under_way() as u64));
        limit.flatten().map_or(Ok(()), |limit| Err(endless(limit)))
    }

    #[inline(always)]
    fn catch_up(&mut self) -> Result<(), Failure> {
        self.births += self.compiled.follow(&mut self.runner.world, self.state)?;
        Ok(())
    }
}

impl<'d> TaskHost for Driver<'d> {
    type Base = RuleRunner<'d>;

    #[inline(always)]
    fn base(&mut self) -> &mut RuleRunner<'d> {
        &mut self.runner
    }

    #[inline(always)]
    fn base_ref(&self) -> &RuleRunner<'d> {
        &self.runner
    }

    #[inline(always)]
    fn parts(&mut self) -> Result<(&mut Processes, &mut Agenda), Failure> {
        Ok((self.state, self.runner.world.view.source.context.events()?))
    }

    #[inline(never)]
    fn follow_owners(&mut self) -> Result<(), Failure> {
        self.catch_up()
    }

    #[inline(always)]
    fn effects_read_processes(&self) -> bool {
        self.compiled.births_read_pools
    }

    #[inline(never)]
    fn with_stored<T>(
        &mut self,
        work: impl FnOnce(&mut RuleRunner<'d>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        with_stored(
            self.state,
            &mut self.runner,
            |runner| runner.world.records,
            work,
        )
    }
}
