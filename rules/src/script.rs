//! Compiled statements, and the loop that runs them for a host.

use std::cell::RefCell;
use std::ops::ControlFlow;

use agewright_agents::{Failure, Kind, Kinds};
use agewright_config_model::Span;
use agewright_container::Fault;
use agewright_expression::{
    self as expression, ColumnWrite, Columns, EffectLog, Error, Exposed, Frame, Interval, Layout,
    LoggedEffects, Random, Routine, Scratch, Shortcut, SlotPlace, Turns,
};

use crate::values::ABSENT;
use crate::{Effect, Query, Stage};

/// The numbers of a script's [`Query`]s and [`Effect`]s start here. Those below are the host's own.
pub(crate) const FIRST_SHARED: u32 = 1 << 31;

/// Statements and expressions, compiled for one host.
pub struct Script {
    pub(crate) routine: Routine,
    pub(crate) queries: Vec<Box<dyn Query>>,
    /// Each with where its statement stands.
    pub(crate) effects: Vec<(Box<dyn Effect>, Span)>,
    pub(crate) is_simultaneous: bool,
    pub(crate) needs_time: bool,
    /// It makes solutions, so it rests while there are no evaluations for them.
    pub(crate) needs_budget: bool,
    pub(crate) reads_guests: bool,
}

/// The memory in which one script runs.
#[derive(Default)]
pub struct Workspace {
    /// That of its routine.
    pub scratch: Scratch,
    /// The effects of a simultaneous rule.
    pub deferred: EffectLog,
}

impl Workspace {
    /// Lends the thread's own, for hosts that have nowhere to keep one. A nested call gets a new one.
    #[inline]
    pub fn with_local<R>(work: impl FnOnce(&mut Self) -> R) -> R {
        thread_local! {
            static LOCAL: RefCell<Workspace> = RefCell::default();
        }
        LOCAL.with(|local| {
            let (mut kept, mut nested) = (local.try_borrow_mut().ok(), None);
            work(
                kept.as_deref_mut()
                    .unwrap_or_else(|| nested.insert(Self::default())),
            )
        })
    }
}

/// The ones for whom a script runs, and their domain's own part of it. What a domain never compiles, it can leave out.
#[allow(unused_variables)]
pub trait Host {
    /// Turns to the next one, and says whether there is one.
    fn next_turn(&mut self) -> bool;

    /// The row of the one whose turn it is, which is set again for the effects of a simultaneous rule.
    fn row(&mut self) -> &mut usize;

    /// What gives the values that [`Compiler::load`](expression::Compiler::load) asked for, by slot.
    fn loader(&self) -> impl Fn(u32) -> f64;

    /// Takes the value of [`Compiler::store`](expression::Compiler::store).
    fn store(&mut self, slot: u32, value: f64) {}

    /// The value that [`Compiler::fetch`](expression::Compiler::fetch) asked for, or why there is none.
    fn fetch(&self, slot: u32, row: f64) -> Result<f64, &'static str> {
        Err(ABSENT)
    }

    /// Takes the value of [`Compiler::put`](expression::Compiler::put), or says why it cannot.
    fn put(&mut self, slot: u32, row: f64, value: f64) -> Result<(), &'static str> {
        Err(ABSENT)
    }

    /// Stores the value of [`Compiler::offer`](expression::Compiler::offer) or declines it, and says whether it has stored.
    fn offer(&mut self, slot: u32, value: f64) -> bool {
        false
    }

    /// The stream for random draws, if the script may draw.
    fn random(&mut self) -> Option<&mut Random>;

    /// Answers a call that its domain has numbered itself.
    fn answer(&mut self, id: u32, frame: Frame<'_>) -> Result<(), Error> {
        Ok(())
    }

    /// Makes a change that was given to [`Composer::own_effect`](crate::Composer::own_effect).
    fn apply(&mut self, id: u32, arguments: &[f64]) -> Result<(), Failure> {
        Ok(())
    }

    /// Lets a query see the aggregate.
    fn show(&mut self, query: &dyn Query, frame: Frame<'_>) -> Result<(), Error>;

    /// Lets `work` change the aggregate, and then removes the agent if it [is dying](Stage::is_dying).
    fn lend(
        &mut self,
        work: impl FnOnce(&mut Stage<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        Err(Failure::new("nothing can be changed here"))
    }

    /// The same with the domain's own state in the aggregate, if it is otherwise away.
    fn lend_with_state(
        &mut self,
        work: impl FnOnce(&mut Stage<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        self.lend(work)
    }

    /// As [`expression::Host::layout`], like the methods below. If it [defers](Layout::defers), its effects wait
    /// as those of a simultaneous rule do.
    #[inline(always)]
    fn layout(&self) -> Option<Layout> {
        None
    }

    /// Its state.
    #[inline(always)]
    fn expose(&mut self) -> Exposed<'_> {
        Exposed::default()
    }

    /// Takes some of its turns.
    fn next_turns<'t>(&mut self) -> Option<Turns<'t>>
    where
        Self: 't,
    {
        None
    }

    /// Makes it the turn of one of their rows.
    #[inline(always)]
    fn turn_to(&mut self, row: usize) {
        *self.row() = row;
    }

    /// What a call that it would [answer](Self::answer) comes to.
    fn shortcut(&self, id: u32) -> Option<Shortcut<'_>> {
        None
    }

    /// What a query that it would [show](Self::show) its aggregate comes to.
    fn query_shortcut(&self, query: &dyn Query) -> Option<Shortcut<'_>> {
        None
    }

    /// Where a slot is, unless it is the column of that number.
    fn slot_place(&self, slot: u32) -> Option<SlotPlace> {
        None
    }

    /// What a change that it would [apply](Self::apply) comes to.
    fn column_write(&self, id: u32) -> Option<ColumnWrite> {
        None
    }
}

#[cold]
fn is_spent(host: &mut impl Host) -> bool {
    let mut left = 1;
    let asked = host.lend(|stage| {
        left = stage.context.evaluations_left();
        Ok(())
    });
    asked.is_ok() && left == 0
}

impl Script {
    /// Its code.
    pub fn routine(&self) -> &Routine {
        &self.routine
    }

    /// Refuses it if it can run only under an event scheduler, and the agents of `kind` start under none.
    pub fn check_agents(&self, kind: Kind, kinds: &Kinds) -> Result<(), Fault> {
        match kinds.hosts(kind) {
            _ if !self.needs_time => Ok(()),
            [] if !kinds.all().any(|other| kinds.is_society(other)) => {
                self.check_aggregate(kind, kinds)
            }
            _ => kinds.expect_society(kind),
        }
    }

    /// The same for the script of a process in an aggregate of `kind`.
    pub fn check_aggregate(&self, kind: Kind, kinds: &Kinds) -> Result<(), Fault> {
        match self.needs_time && !kinds.is_society(kind) {
            true => Err(Fault::new(
                "this needs simulated time, and stands under no `EventScheduler`",
            )),
            false => Ok(()),
        }
    }

    /// Whether it names anything of another domain than its host's.
    pub fn reads_guests(&self) -> bool {
        self.reads_guests
    }

    /// Runs it for each of the host's turns, and gives the host back. After a failure its row is the one that failed.
    #[inline(always)]
    pub fn run<H: Host>(&self, mut host: H, workspace: &mut Workspace) -> (H, Result<(), Failure>) {
        if self.needs_budget && is_spent(&mut host) {
            return (host, Ok(()));
        }
        let (mut host, mut done) = self.take_turns(host, workspace);
        if self.defers(&host) {
            done = done.and_then(|()| self.apply_deferred(&mut host, workspace.deferred.effects()));
            workspace.deferred.clear();
        }
        (host, done)
    }

    #[inline(always)]
    fn defers(&self, host: &impl Host) -> bool {
        let layout = host.layout().unwrap_or_default();
        layout.part.is_none() && (self.is_simultaneous || layout.defers)
    }

    /// Whether all see the state as it was before it.
    #[inline(always)]
    pub fn is_simultaneous(&self) -> bool {
        self.is_simultaneous
    }

    /// The calls that are not its host's own.
    #[doc(hidden)]
    pub fn shared_queries(&self) -> impl Iterator<Item = &dyn Query> {
        self.queries.iter().map(|query| &**query)
    }

    /// Whether all its calls and effects are its host's own.
    pub fn needs_only_host(&self) -> bool {
        self.queries.is_empty() && self.effects.is_empty()
    }

    /// As [`run`](Self::run), but the effects of a simultaneous rule stay in the workspace.
    #[inline(always)]
    pub fn take_turns<H: Host>(
        &self,
        host: H,
        workspace: &mut Workspace,
    ) -> (H, Result<(), Failure>) {
        let Workspace { scratch, deferred } = workspace;
        let mut runner = Runner {
            host,
            script: self,
            deferred,
            outcome: Ok(()),
        };
        let done = match self.routine.run(&mut runner, scratch) {
            Ok(()) => runner.outcome,
            Err(error) => Err(Failure::of_expression(&error)),
        };
        (runner.host, done)
    }

    /// As [`Routine::bounds`], for one that changes nothing. `through` is asked about queries.
    pub fn bounds(
        &self,
        host: impl Host,
        varying: (u32, Interval),
        through: &dyn Fn(&dyn Query, Interval) -> Option<Interval>,
    ) -> Option<Interval> {
        let mut runner = Runner {
            host,
            script: self,
            deferred: &mut EffectLog::default(),
            outcome: Ok(()),
        };
        self.routine.bounds(&mut runner, varying, &|id, argument| {
            through(
                &*self.queries[id.checked_sub(FIRST_SHARED)? as usize],
                argument,
            )
        })
    }

    /// Carries out such effects. After a failure the host's row is the one that failed.
    #[inline(never)]
    pub fn apply_deferred(
        &self,
        host: &mut impl Host,
        mut effects: LoggedEffects<'_>,
    ) -> Result<(), Failure> {
        let mut writes = Vec::new();
        loop {
            if let Columns::Lent(columns) = host.expose().columns {
                effects.write(&writes, columns);
            }
            let Some((id, row, arguments)) = effects.next() else {
                return Ok(());
            };
            *host.row() = row;
            apply(host, self, id, arguments)?;
            if id < FIRST_SHARED && !effects.is_short() {
                writes.extend((writes.len() as u32..=id).map(|id| host.column_write(id)));
            }
        }
    }
}

/// It holds the host by value, since each pointer to follow is paid for in every instruction.
struct Runner<'s, H> {
    host: H,
    script: &'s Script,
    deferred: &'s mut EffectLog,
    /// The failure of an effect ends the run of the routine.
    outcome: Result<(), Failure>,
}

impl<H: Host> expression::Host for Runner<'_, H> {
    #[inline(always)]
    fn next_turn(&mut self) -> bool {
        self.host.next_turn()
    }

    #[inline(always)]
    fn loader(&self) -> impl Fn(u32) -> f64 {
        self.host.loader()
    }

    #[inline(always)]
    fn store(&mut self, slot: u32, value: f64) {
        self.host.store(slot, value);
    }

    #[inline(always)]
    fn fetch(&self, slot: u32, row: f64) -> Result<f64, &'static str> {
        self.host.fetch(slot, row)
    }

    #[inline(always)]
    fn put(&mut self, slot: u32, row: f64, value: f64) -> Result<(), &'static str> {
        self.host.put(slot, row, value)
    }

    #[inline(always)]
    fn offer(&mut self, slot: u32, value: f64) -> bool {
        self.host.offer(slot, value)
    }

    #[inline(always)]
    fn random(&mut self) -> Option<&mut Random> {
        self.host.random()
    }

    #[inline(always)]
    fn call(&mut self, id: u32, frame: Frame<'_>) -> Result<(), Error> {
        match id.checked_sub(FIRST_SHARED) {
            None => self.host.answer(id, frame),
            Some(shared) => self.show(shared, frame),
        }
    }

    #[inline(always)]
    fn effect(&mut self, id: u32, arguments: &[f64]) -> ControlFlow<()> {
        let done = match self.script.defers(&self.host) {
            true => self.defer(id, arguments),
            false => apply(&mut self.host, self.script, id, arguments),
        };
        if let Err(failure) = done {
            self.outcome = Err(failure);
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }

    #[inline(always)]
    fn layout(&self) -> Option<Layout> {
        Some(Layout {
            defers: self.script.defers(&self.host),
            ..self.host.layout()?
        })
    }

    #[inline(always)]
    fn expose(&mut self) -> Exposed<'_> {
        Exposed {
            deferred: Some(self.deferred),
            ..self.host.expose()
        }
    }

    #[inline(always)]
    fn next_turns<'t>(&mut self) -> Option<Turns<'t>>
    where
        Self: 't,
    {
        self.host.next_turns()
    }

    #[inline(always)]
    fn turn_to(&mut self, row: usize) {
        self.host.turn_to(row);
    }

    fn shortcut(&self, id: u32) -> Option<Shortcut<'_>> {
        match id.checked_sub(FIRST_SHARED) {
            None => self.host.shortcut(id),
            Some(shared) => (self.host).query_shortcut(&*self.script.queries[shared as usize]),
        }
    }

    fn slot_place(&self, slot: u32) -> Option<SlotPlace> {
        self.host.slot_place(slot)
    }

    fn column_write(&self, id: u32) -> Option<ColumnWrite> {
        self.host
            .column_write(Some(id).filter(|&id| id < FIRST_SHARED)?)
    }
}

#[inline(always)]
fn apply(host: &mut impl Host, script: &Script, id: u32, arguments: &[f64]) -> Result<(), Failure> {
    #[inline(never)]
    fn shared(
        host: &mut impl Host,
        (effect, span): &(Box<dyn Effect>, Span),
        arguments: &[f64],
    ) -> Result<(), Failure> {
        let work = |stage: &mut Stage<'_>| effect.apply(stage, arguments);
        let done = if effect.runs_scripts() {
            host.lend_with_state(work)
        } else {
            host.lend(work)
        };
        done.map_err(|failure| failure.at(*span))
    }
    match id.checked_sub(FIRST_SHARED) {
        None => host.apply(id, arguments),
        Some(at) => shared(host, &script.effects[at as usize], arguments),
    }
}

impl<H: Host> Runner<'_, H> {
    #[inline(never)]
    fn show(&mut self, query: u32, frame: Frame<'_>) -> Result<(), Error> {
        self.host.show(&*self.script.queries[query as usize], frame)
    }

    #[inline(never)]
    fn defer(&mut self, id: u32, arguments: &[f64]) -> Result<(), Failure> {
        let pushed = self.deferred.push(id, *self.host.row(), arguments);
        Ok(pushed?)
    }
}
