//! A compiled script, and one turn of a task in it.

use std::any::Any;
use std::ops::ControlFlow;

use agewright_agents::{Agenda, Failure};
use agewright_config_model::Span;
use agewright_container::Fault;
use agewright_expression::{self as expression, Coroutine, Error, Frame, Random, Scratch, Term};

use super::common::Form;
use super::figures::PoolQuery;
use super::pause::FIRST_REQUEST;
use super::{Processes, Request};
use crate::script::FIRST_SHARED;
use crate::{Host, Script, Stage};

/// What composing a `Script` gives beside its [`Script`].
#[derive(Default)]
pub struct Requests {
    /// Each with where its statement stands.
    pub(super) all: Vec<(Request, Span)>,
    /// The values that mean nothing after a wait, each with the number of that request and its name.
    pub(super) fleeting: Vec<(usize, String, Term)>,
    pub(super) uses_messages: bool,
    pub(super) kills: bool,
}

/// Where a [`Script`] pauses, and what it asks for there.
pub struct Program {
    coroutine: Coroutine,
    requests: Vec<(Request, Span)>,
    /// That of each request.
    forms: Vec<Form>,
    /// Whether it sends, receives or waits for messages.
    pub uses_messages: bool,
    /// Whether other agents may die in the middle of its turn.
    kills: bool,
}

/// A [`Host`] whose [`Processes`] are out of the aggregate.
pub trait TaskHost {
    /// What runs all that is no request.
    type Base: Host;

    /// It is at the row of the task's owner.
    fn base(&mut self) -> &mut Self::Base;

    /// The same, to read.
    fn base_ref(&self) -> &Self::Base;

    /// Its processes, and the agenda of its society.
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
        let pauses = (FIRST_REQUEST..).take(requests.all.len());
        let coroutine = Coroutine::new(&script.routine, pauses).ok_or_else(|| {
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
        let form =
            |(request, _): &(Request, Span)| if kills { Form::General } else { request.form() };
        Ok(Self {
            coroutine,
            forms: requests.all.iter().map(form).collect(),
            requests: requests.all,
            uses_messages: requests.uses_messages,
            kills,
        })
    }

    /// Whether it can displace others.
    pub fn preempts(&self) -> bool {
        self.requests.iter().any(|(request, _)| request.preempts())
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
        script: &Script,
        group: usize,
        host: &mut impl TaskHost,
        scratch: &mut Scratch,
    ) -> Result<bool, Failure> {
        let (state, _) = host.parts()?;
        let task = &mut state.tasks[state.running as usize];
        let entry = task.entry as usize;
        self.coroutine
            .load(entry, &mut task.paused, task.given, scratch);
        let mut runner = TaskRunner {
            host,
            script,
            program: self,
            outcome: Ok(0),
            has_acted: false,
        };
        let has_paused = (self.coroutine.run(entry, &mut runner, scratch))
            .map_err(|error| Failure::of_expression(&error))?;
        let (entry, has_acted) = (runner.outcome?, runner.has_acted);
        let (state, agenda) = host.parts()?;
        if !has_paused {
            return state.finish(group, agenda).map(|()| true);
        }
        let task = &mut state.tasks[state.running as usize];
        task.entry = entry;
        self.coroutine
            .save(entry as usize, scratch, &mut task.paused);
        match state.has_preemption {
            true => state.expose_claims(agenda).map(|()| has_acted),
            false => Ok(has_acted),
        }
    }
}

struct TaskRunner<'r, H> {
    host: &'r mut H,
    script: &'r Script,
    program: &'r Program,
    /// The entry before which it has paused.
    outcome: Result<u32, Failure>,
    /// Whether it has had an effect that is no request.
    has_acted: bool,
}

impl<H: TaskHost> TaskRunner<'_, H> {
    /// Says whether the task pauses.
    #[inline(always)]
    fn request(&mut self, number: u32, arguments: &[f64]) -> Result<bool, Failure> {
        let ((request, span), (state, agenda)) =
            (&self.program.requests[number as usize], self.host.parts()?);
        let pauses = match self.program.forms[number as usize] {
            Form::Hold => state
                .hold(request, arguments[0], agenda)
                .map(|()| Some(true)),
            Form::UseOne(terms) => state.use_one(request, terms, arguments, agenda),
            Form::Release(kept) => state.pass_on(kept, agenda).map(|()| Some(false)),
            Form::General => Ok(None),
        };
        match pauses.map_err(|failure| failure.at(*span))? {
            Some(pauses) => Ok(pauses),
            None => self.general_request(number, arguments),
        }
    }

    #[inline(never)]
    fn general_request(&mut self, number: u32, arguments: &[f64]) -> Result<bool, Failure> {
        let (request, span) = &self.program.requests[number as usize];
        if self.program.kills || request.names_agents() {
            self.host.follow_owners()?;
        }
        let (state, agenda) = self.host.parts()?;
        (state.request(request, arguments, agenda)).map_err(|failure| failure.at(*span))
    }

    #[inline(never)]
    fn shared_effect(&mut self, number: u32, arguments: &[f64]) -> Result<(), Failure> {
        let (effect, span) = &self.script.effects[number as usize];
        let work = |stage: &mut Stage<'_>| effect.apply(stage, arguments);
        let done = match effect.runs_scripts() {
            true => self.host.with_stored(|base| base.lend_with_state(work)),
            false => self.host.base().lend(work),
        };
        done.map_err(|failure| failure.at(*span))
    }

    #[inline(never)]
    fn show(&mut self, number: u32, frame: Frame<'_>) -> Result<(), Error> {
        let query = &*self.script.queries[number as usize];
        let Some(query) = (query as &dyn Any).downcast_ref::<PoolQuery>() else {
            return self.host.base().show(query, frame);
        };
        match self.host.follow_owners().and_then(|()| self.host.parts()) {
            Ok((state, agenda)) => query.answer_from(Some(state), agenda.now(), frame),
            Err(failure) => Err(frame.error(failure.to_string())),
        }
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
            Some(shared) => self.show(shared, frame),
        }
    }

    #[inline(always)]
    fn effect(&mut self, id: u32, arguments: &[f64]) -> ControlFlow<()> {
        self.has_acted |= !(FIRST_REQUEST..FIRST_SHARED).contains(&id);
        let pauses = match id {
            FIRST_SHARED.. => self
                .shared_effect(id - FIRST_SHARED, arguments)
                .map(|()| false),
            FIRST_REQUEST.. => self.request(id - FIRST_REQUEST, arguments),
            _ if self.host.effects_read_processes() => self
                .host
                .with_stored(|base| base.apply(id, arguments))
                .map(|()| false),
            _ => self.host.base().apply(id, arguments).map(|()| false),
        };
        match pauses {
            Ok(false) => return ControlFlow::Continue(()),
            Ok(true) => self.outcome = Ok(id - FIRST_REQUEST + 1),
            Err(failure) => self.outcome = Err(failure),
        }
        ControlFlow::Break(())
    }
}
