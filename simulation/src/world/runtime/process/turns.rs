//! The turns of a world's tasks. The world stays open from one of their events to the next.

use std::mem;

use agewright_agents::{Agenda, Cause, Failure, Trigger};
use agewright_expression::Scratch;
use agewright_rules::process::{Processes, TaskHost};

use super::{CompiledProcesses, CompiledScript, owner_of, with_stored};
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
    /// Whether a first value of a newborn may read a pool.
    births_read_pools: bool,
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
                births_read_pools: self.births_read_pools,
            };
            let done = driver.run(trigger, &mut scratches);
            state.scratches = scratches;
            done
        })
    }
}

impl Driver<'_> {
    /// All that is done for each turn is inlined here.
    #[inline(never)]
    fn run(&mut self, trigger: Trigger, scratches: &mut [Scratch]) -> Result<(), Failure> {
        let goes_on = matches!(trigger, Trigger::Timer(_));
        let mut has_turn = self.begin(trigger)?;
        while mem::take(&mut has_turn) || self.advance(goes_on)? {
            self.take_turn(scratches)?;
        }
        Ok(())
    }

    /// Says whether `trigger` has made it a task's turn.
    #[inline(never)]
    fn begin(&mut self, trigger: Trigger) -> Result<bool, Failure> {
        self.state.note_change();
        match trigger {
            // The timer's owner may have been removed from outside since it was set.
            Trigger::Timer(tag) if tag != Processes::CLOCK && self.state.has_timer(tag) => {
                let (state, agenda) = self.parts()?;
                state.time_out(tag, agenda)?;
                if agenda.count_event() {
                    self.check_for_loop()?;
                }
                return self.review().map(|()| true);
            }
            Trigger::Agent(agent, cause) => self.note_event(agent, cause)?,
            Trigger::Timer(_) | Trigger::Other => {}
        }
        self.review().map(|()| false)
    }

    /// Makes it the next task's turn, unless the scheduler is to take over. With `goes_on`, that may be at a later time.
    #[inline(always)]
    fn advance(&mut self, goes_on: bool) -> Result<bool, Failure> {
        loop {
            if !self.state.is_idle() {
                let (state, agenda) = self.parts()?;
                if let Some(is_event) = state.next_turn(agenda)? {
                    if is_event && agenda.count_event() {
                        self.check_for_loop()?;
                    }
                    return Ok(true);
                }
            }
            if self.varies.1 {
                (self.compiled).plan_shifts(&mut self.runner.world, self.state)?;
            }
            let view = &mut self.runner.world.view;
            if !goes_on || view.source.context.births() != self.births {
                return Ok(false);
            }
            let Some((tag, agenda)) = view.source.context.next_timer() else {
                return Ok(false);
            };
            view.time = agenda.now();
            if tag != Processes::CLOCK {
                self.state.time_out(tag, agenda)?;
                if agenda.count_event() {
                    self.check_for_loop()?;
                }
                return self.review().map(|()| true);
            }
            self.review()?;
        }
    }

    /// Starts the scripts of an agent at its first event, and tells them of a message.
    fn note_event(&mut self, (table, row): (usize, usize), cause: Cause) -> Result<(), Failure> {
        let (compiled, tables) = (self.compiled, self.runner.world.view.source.table_of);
        let mut groups = compiled.followed.iter();
        let Some(own) = groups.find(|followed| tables[followed.species] == table) else {
            return Ok(());
        };
        let (owner, context) = (
            (own.group, row),
            &mut *self.runner.world.view.source.context,
        );
        match cause {
            Cause::Start | Cause::Arrival => self.state.start(own.scripts.clone(), owner, context),
            Cause::Message => self.state.note_message(owner, context.events()?),
            _ => Ok(()),
        }
    }

    #[inline(always)]
    fn take_turn(&mut self, scratches: &mut [Scratch]) -> Result<(), Failure> {
        let (turn, runner) = (self.state.turn(), &mut self.runner);
        let CompiledScript {
            script,
            program,
            group,
        } = &self.compiled.scripts[turn.script as usize];
        (runner.script, runner.queries) = (script, &script.queries);
        (runner.world.view.subject, runner.world.view.row) = (script.subject, turn.row);
        let scratch = &mut scratches[turn.script as usize];
        match program.take_turn((&script.script, group), turn, self, scratch) {
            Ok(true) => {
                self.births += (self.compiled).follow(&mut self.runner.world, self.state)?
            }
            Ok(false) => {}
            Err(failure) => return Err(self.blame(failure)),
        }
        match self.varies.0 && self.state.has_run() {
            true => self.review(),
            false => Ok(()),
        }
    }

    /// Brings the capacities that vary up to date.
    #[inline(always)]
    fn review(&mut self) -> Result<(), Failure> {
        match self.varies.0 {
            true => self.compiled.review(&mut self.runner.world, self.state),
            false => Ok(()),
        }
    }

    #[cold]
    fn check_for_loop(&mut self) -> Result<(), Failure> {
        let (state, agenda) = self.parts()?;
        let Some(limit) = agenda.passed_limit(10 * state.under_way() as u64) else {
            return Ok(());
        };
        Err(self.blame(Failure::new(format!(
            "a zero-delay loop: more than {limit} events have happened at one time, and this script keeps acting"
        ))))
    }

    /// Names the script whose turn it is, and its owner.
    #[cold]
    fn blame(&self, failure: Failure) -> Failure {
        let turn = self.state.turn();
        let (definition, group) = &self.compiled.plan.scripts[turn.script as usize];
        (self
            .runner
            .world
            .view
            .blame(failure, owner_of(*group), turn.row))
        .in_component(&definition.site)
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
    fn processes(&mut self) -> &mut Processes {
        self.state
    }

    #[inline(always)]
    fn parts(&mut self) -> Result<(&mut Processes, &mut Agenda), Failure> {
        Ok((self.state, self.runner.world.view.source.context.events()?))
    }

    fn follow_owners(&mut self) -> Result<(), Failure> {
        self.births += (self.compiled).follow_apart(&mut self.runner.world, self.state)?;
        Ok(())
    }

    #[inline(always)]
    fn effects_read_processes(&self) -> bool {
        self.births_read_pools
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
