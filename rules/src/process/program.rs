//! A compiled script, and one turn of a task in it.

use std::any::Any;
use std::ops::ControlFlow;

use agewright_agents::{Agenda, Failure};
use agewright_config_model::Span;
use agewright_container::Fault;
use agewright_expression::{
    self as expression, Coroutine, Error, Frame, Paused, RESUMED_WITH, Random, Scratch, Term,
};

use super::common::Form;
use super::figures::PoolQuery;
use super::pause::FIRST_REQUEST;
use super::warnings::Demands;
use super::{Processes, Request, TaskTurn};
use crate::script::FIRST_SHARED;
use crate::{Effect, Host, Script, Stage};

/// What composing a `Script` gives beside its [`Script`].
#[derive(Default)]
pub struct Requests {
    /// Each with where its statement stands.
    pub(super) all: Vec<(Request, Span)>,
    /// The values that mean nothing after a wait, each with the number of that request and its name.
    pub(super) fleeting: Vec<(usize, String, Term)>,
    pub(super) uses_messages: bool,
    pub(super) kills: bool,
    pub(super) demands: Demands,
}

/// Where a [`Script`] pauses, and what it asks for there.
pub struct Program {
    coroutine: Coroutine,
    /// Each with where its statement stands.
    requests: Vec<(Form, Request, Span)>,
    /// For each query of the script, itself if it is about a pool.
    pool_queries: Vec<Option<PoolQuery>>,
    /// Whether it sends, receives or waits for messages.
    pub uses_messages: bool,
    /// Whether other agents may die in the middle of its turn.
    kills: bool,
    pub(super) demands: Demands,
}

/// A [`Host`] whose [`Processes`] are out of the aggregate.
pub trait TaskHost {
    /// What runs all that is no request.
    type Base: Host;

    /// It is at the row of the task's owner.
    fn base(&mut self) -> &mut Self::Base;

    /// The same, to read.
    fn base_ref(&self) -> &Self::Base;

    /// Its processes.
    fn processes(&mut self) -> &mut Processes;

    /// The same, and the agenda of its society.
    fn parts(&mut self) -> Result<(&mut Processes, &mut Agenda), Failure>;

    /// Tells the processes of the births and deaths in this turn so far.
    fn follow_owners(&mut self) -> Result<(), Failure>;

    /// Whether the host's own effects can run expressions that read the processes.
    fn effects_read_processes(&self) -> bool;

    /// Does `work` with the processes in the aggregate.
    fn with_stored<T>(
        &mut self,
        work: impl FnOnce(&mut Self::Base) -> Result<T, Failure>,
    ) -> Result<T, Failure>;
}

impl Program {
    /// `requests` are those of `script`.
    pub fn new(script: &Script, requests: Requests) -> Result<Self, Fault> {
        let are_sure = (requests.all.iter()).map(|(request, _)| request.always_pauses());
        let pauses = Vec::from_iter((FIRST_REQUEST..).zip(are_sure));
        let coroutine = Coroutine::new(&script.routine, &pauses).ok_or_else(|| {
            let most = Coroutine::MOST_INSTRUCTIONS;
            Fault::new(format!(
                "with its calls written out, this script has more than {most} instructions"
            ))
        })?;
        let mut fleeting = requests.fleeting.iter();
        if let Some((request, name, term)) =
            fleeting.find(|(request, _, term)| coroutine.keeps(request + 1, term))
        {
            let fault = Fault::new(format!(
                "`{name}` is used after this wait, and {} does not outlast one",
                term.kind().element()
            ));
            return Err(fault
                .at(requests.all[*request].1)
                .help("look it up again after the wait"));
        }
        let kills = requests.kills
            || script
                .effects
                .iter()
                .any(|(effect, _)| effect.runs_scripts());
        let with_form = |(request, span): (Request, Span)| {
            let form = if kills { Form::General } else { request.form() };
            (form, request, span)
        };
        let queries = script.queries.iter().map(|query| &**query as &dyn Any);
        Ok(Self {
            coroutine,
            requests: requests.all.into_iter().map(with_form).collect(),
            pool_queries: queries.map(|query| query.downcast_ref().copied()).collect(),
            uses_messages: requests.uses_messages,
            kills,
            demands: requests.demands,
        })
    }

    /// Whether it can displace others.
    pub fn preempts(&self) -> bool {
        (self.requests.iter()).any(|(_, request, _)| request.preempts())
    }

    /// What a paused task is made to fit.
    pub fn shape(&self) -> impl Iterator<Item = usize> {
        self.coroutine.shape().flatten().chain([
            usize::from(self.preempts()),
            usize::from(self.uses_messages),
        ])
    }

    /// The memory in which it runs.
    pub fn scratch(&self) -> Scratch {
        self.coroutine.scratch()
    }

    /// Runs the task whose turn it is, which is of this group, to its next wait or to its end. Says whether the host
    /// must then [follow the owners](TaskHost::follow_owners).
    #[inline(always)]
    pub fn take_turn(
        &self,
        (script, group): (&Script, &usize),
        turn: TaskTurn,
        host: &mut impl TaskHost,
        scratch: &mut Scratch,
    ) -> Result<bool, Failure> {
        let mut runner = TaskRunner {
            host,
            script,
            program: self,
            failure: None,
            has_acted: false,
        };
        let paused_at = (self.coroutine)
            .resume(
                turn.entry as usize,
                &mut runner,
                TaskRunner::values,
                scratch,
            )
            .map_err(|error| Failure::of_expression(&error))?;
        let TaskRunner {
            failure, has_acted, ..
        } = runner;
        let Some(id) = paused_at else {
            let (state, agenda) = host.parts()?;
            return state.finish(*group, agenda).map(|()| true);
        };
        if let Some(failure) = failure {
            return Err(failure);
        }
        let state = host.processes();
        let task = &mut state.tasks[state.running as usize];
        task.entry = id - FIRST_REQUEST + 1;
        (self.coroutine).save(task.entry as usize, scratch, &mut task.paused);
        if state.has_preemption && !task.parts.is_empty() {
            let (state, agenda) = host.parts()?;
            state.expose_claims(agenda)?;
        }
        Ok(has_acted)
    }

    /// `has_acted` says whether agents may have come or gone in this turn.
    #[inline(always)]
    fn request(
        &self,
        (number, arguments): (u32, &[f64]),
        has_acted: bool,
        host: &mut impl TaskHost,
    ) -> Flow {
        let (form, request, span) = &self.requests[number as usize];
        let (state, agenda) = match host.parts() {
            Ok(parts) => parts,
            Err(failure) => return fail(failure, span),
        };
        match *form {
            Form::Hold => {
                return flow(
                    state.hold(request, arguments[0], agenda).map(|()| true),
                    span,
                );
            }
            Form::Release(kept) => return flow(state.pass_on(kept, agenda).map(|()| false), span),
            Form::UseOne(terms) => match state.use_one(request, terms, arguments, agenda) {
                Ok(Some(pauses)) => return flow(Ok(pauses), span),
                Ok(None) => {}
                Err(failure) => return fail(failure, span),
            },
            Form::General => {}
        }
        self.general_request((request, span), arguments, has_acted, host)
    }

    #[inline(never)]
    fn general_request(
        &self,
        (request, span): (&Request, &Span),
        arguments: &[f64],
        has_acted: bool,
        host: &mut impl TaskHost,
    ) -> Flow {
        if has_acted
            && (self.kills || request.names_agents())
            && let Err(failure) = host.follow_owners()
        {
            return ControlFlow::Break(Some(failure));
        }
        let parts = host.parts();
        flow(
            parts.and_then(|(state, agenda)| state.request(request, arguments, agenda)),
            span,
        )
    }

    #[inline(never)]
    fn show(
        &self,
        (script, number): (&Script, u32),
        has_acted: bool,
        host: &mut impl TaskHost,
        frame: Frame<'_>,
    ) -> Result<(), Error> {
        let Some(query) = &self.pool_queries[number as usize] else {
            return host.base().show(&*script.queries[number as usize], frame);
        };
        let followed = if has_acted {
            host.follow_owners()
        } else {
            Ok(())
        };
        match followed.and_then(|()| host.parts()) {
            Ok((state, agenda)) => query.answer_from(Some(state), agenda.now(), frame),
            Err(failure) => Err(frame.error(failure.to_string())),
        }
    }
}

/// Whether a task goes on after a request, pauses or fails. Unlike a `Result<bool, _>`, it is returned in registers.
type Flow = ControlFlow<Option<Failure>>;

#[inline(always)]
fn flow(pauses: Result<bool, Failure>, span: &Span) -> Flow {
    match pauses {
        Ok(false) => ControlFlow::Continue(()),
        Ok(true) => ControlFlow::Break(None),
        Err(failure) => fail(failure, span),
    }
}

#[inline(always)]
fn fail(failure: Failure, span: &Span) -> Flow {
    std::hint::cold_path();
    ControlFlow::Break(Some(failure.at(*span)))
}

#[inline(never)]
fn apply_shared(
    (effect, span): &(Box<dyn Effect>, Span),
    arguments: &[f64],
    host: &mut impl TaskHost,
) -> Result<(), Failure> {
    let work = |stage: &mut Stage<'_>| effect.apply(stage, arguments);
    let done = match effect.runs_scripts() {
        true => host.with_stored(|base| base.lend_with_state(work)),
        false => host.base().lend(work),
    };
    done.map_err(|failure| failure.at(*span))
}

/// It is lent to no function that is not inlined, so it need not be in memory.
struct TaskRunner<'r, H> {
    host: &'r mut H,
    script: &'r Script,
    program: &'r Program,
    failure: Option<Failure>,
    /// Whether it has had an effect that is no request.
    has_acted: bool,
}

impl<H: TaskHost> TaskRunner<'_, H> {
    /// What the task has saved, and what it is resumed with.
    #[inline(always)]
    fn values(&mut self) -> (&mut Paused, &[f64; RESUMED_WITH]) {
        let state = self.host.processes();
        let task = &mut state.tasks[state.running as usize];
        (&mut task.paused, &task.given)
    }
}

impl<H: TaskHost> expression::Host for TaskRunner<'_, H> {
    fn next_turn(&mut self) -> bool {
        false
    }

    #[inline(always)]
    fn loader(&self) -> impl Fn(u32) -> f64 {
        self.host.base_ref().loader()
    }

    #[inline(always)]
    fn store(&mut self, slot: u32, value: f64) {
        self.host.base().store(slot, value);
    }

    #[inline(always)]
    fn fetch(&self, slot: u32, row: f64) -> Result<f64, &'static str> {
        self.host.base_ref().fetch(slot, row)
    }

    #[inline(always)]
    fn put(&mut self, slot: u32, row: f64, value: f64) -> Result<(), &'static str> {
        self.host.base().put(slot, row, value)
    }

    #[inline(always)]
    fn offer(&mut self, slot: u32, value: f64) -> bool {
        self.host.base().offer(slot, value)
    }

    #[inline(always)]
    fn random(&mut self) -> Option<&mut Random> {
        self.host.base().random()
    }

    #[inline(always)]
    fn call(&mut self, id: u32, frame: Frame<'_>) -> Result<(), Error> {
        match id.checked_sub(FIRST_SHARED) {
            None => self.host.base().answer(id, frame),
            Some(shared) => {
                (self.program).show((self.script, shared), self.has_acted, self.host, frame)
            }
        }
    }

    #[inline(always)]
    fn effect(&mut self, id: u32, arguments: &[f64]) -> ControlFlow<()> {
        if (FIRST_REQUEST..FIRST_SHARED).contains(&id) {
            let asked = (id - FIRST_REQUEST, arguments);
            let flow = self.program.request(asked, self.has_acted, self.host);
            return flow.map_break(|failure| self.failure = failure);
        }
        self.has_acted = true;
        let done = match id.checked_sub(FIRST_SHARED) {
            Some(at) => apply_shared(&self.script.effects[at as usize], arguments, self.host),
            None if self.host.effects_read_processes() => {
                self.host.with_stored(move |base| base.apply(id, arguments))
            }
            None => self.host.base().apply(id, arguments),
        };
        let Err(failure) = done else {
            return ControlFlow::Continue(());
        };
        self.failure = Some(failure);
        ControlFlow::Break(())
    }
}
