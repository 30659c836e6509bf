//! What ends a run early.

use std::fmt;

use agewright_config_model::memory::OutOfMemory;
use agewright_config_model::{Diagnostic, Span};
use agewright_container::{Fault, Site};

use crate::Address;

/// A failure while running. The kernel adds the step, the agent and the action.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Failure(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    cause: String,
    step: Option<u64>,
    time: Option<f64>,
    agent: Option<Address>,
    component: Option<String>,
    span: Option<Span>,
}

impl Failure {
    /// A failure with this cause.
    #[cold]
    #[inline(never)]
    pub fn new(cause: impl Into<String>) -> Self {
        Self(Box::new(Details {
            cause: cause.into(),
            step: None,
            time: None,
            agent: None,
            component: None,
            span: None,
        }))
    }

    /// An error in evaluating an expression, at its place if it knows that.
    #[cold]
    #[doc(hidden)]
    pub fn of_expression(error: &agewright_expression::Error) -> Self {
        error
            .location()
            .into_iter()
            .fold(Self::new(error.to_string()), Self::at)
    }

    /// Names the agent that failed, unless one is named already.
    pub fn of_agent(mut self, agent: Address) -> Self {
        self.0.agent.get_or_insert(agent);
        self
    }

    /// Names the definition that failed, unless one is named already.
    #[doc(hidden)]
    pub fn in_component(mut self, site: &Site) -> Self {
        self.0
            .component
            .get_or_insert_with(|| site.label().to_owned());
        self.at(site.span())
    }

    /// Gives the place in the configuration, unless it has one already.
    pub fn at(mut self, span: Span) -> Self {
        self.0.span.get_or_insert(span);
        self
    }

    pub(crate) fn in_step(mut self, step: u64) -> Self {
        self.0.step.get_or_insert(step);
        self
    }

    /// Gives the simulated time, unless it has one already.
    #[doc(hidden)]
    pub fn at_time(mut self, time: f64) -> Self {
        self.0.time.get_or_insert(time);
        self
    }

    /// Ends the run from a function that cannot return a failure, by unwinding with no panic message.
    #[cold]
    #[doc(hidden)]
    pub fn raise<T>(failure: impl Into<Self>) -> T {
        std::panic::resume_unwind(Box::new(failure.into()))
    }

    /// Runs `work`, and gives as a failure a panic in it, or what it has [raised](Self::raise).
    #[doc(hidden)]
    pub fn catching<T>(work: impl FnOnce() -> Result<T, Self>) -> Result<T, Self> {
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or_else(|panic| {
            if let Some(raised) = panic.downcast_ref::<Self>() {
                return Err(raised.clone());
            }
            let text = panic
                .downcast_ref::<&str>()
                .copied()
                .or(panic.downcast_ref::<String>().map(String::as_str));
            Err(Self::new(format!(
                "a component panicked: {}",
                text.unwrap_or("no message")
            )))
        })
    }

    /// The failure with its place in the configuration.
    #[doc(hidden)]
    pub fn diagnostic(&self) -> Diagnostic {
        Diagnostic::error(self.to_string()).at(self.0.span.unwrap_or_default())
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        let diagnostic = fault.or_at(Span::default());
        Self::new(diagnostic.message()).at(diagnostic.span())
    }
}

impl From<OutOfMemory> for Failure {
    #[cold]
    fn from(error: OutOfMemory) -> Self {
        Self::new(error)
    }
}

impl fmt::Display for Details {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = [
            self.step.map(|step| format!("step {step}")),
            self.time.map(|time| format!("time {time}")),
            self.agent.map(|agent| format!("agent {agent}")),
            self.component
                .as_ref()
                .map(|component| format!("in `{component}`")),
        ];
        let place: Vec<String> = place.into_iter().flatten().collect();
        if place.is_empty() {
            f.write_str(&self.cause)
        } else {
            write!(f, "{}: {}", place.join(", "), self.cause)
        }
    }
}
