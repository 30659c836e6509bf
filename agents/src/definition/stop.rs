//! What ends a run.

use std::collections::BTreeMap;

use agewright_config_model::Text;
use agewright_container::Fault;

use crate::{Column, Failure, Goal};

/// Decides when a run is over. It is asked at each epoch, and at the steps that its [`Limits`] name.
pub trait StopCondition: Send + Sync {
    /// Why the run stops now, if it does. The reason becomes the summary's `stopped_by`.
    fn reason(&self, progress: &mut Progress<'_>) -> Result<Option<&'static str>, Failure>;

    /// The points at which it is sure to stop.
    fn limits(&self) -> Limits {
        Limits::default()
    }

    /// The next step after `step` at which it must be asked, even within an epoch. It must be the same for every `step`
    /// before it, as the next multiple of a period is.
    fn horizon(&self, step: u64) -> Option<u64> {
        self.limits().steps.filter(|&limit| limit > step)
    }

    /// Called once while wiring. Returns the positions among `columns` of the metrics that it reads.
    fn watch(&self, _columns: &[Column]) -> Result<Vec<usize>, Fault> {
        Ok(Vec::new())
    }
}

/// The points at which a run is sure to stop. The kernel passes none of them but the seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Limits {
    /// The last step.
    pub steps: Option<u64>,
    /// The budget of evaluations.
    pub evaluations: Option<u64>,
    /// The seconds on the wall clock.
    pub seconds: Option<f64>,
    /// The simulated time.
    pub time: Option<f64>,
}

impl Limits {
    /// The limits of a run that stops at the first of both.
    pub(crate) fn first(self, other: Self) -> Self {
        fn least<T: PartialOrd>(a: Option<T>, b: Option<T>) -> Option<T> {
            a.into_iter()
                .chain(b)
                .reduce(|a, b| if b < a { b } else { a })
        }
        Self {
            steps: least(self.steps, other.steps),
            evaluations: least(self.evaluations, other.evaluations),
            seconds: least(self.seconds, other.seconds),
            time: least(self.time, other.time),
        }
    }
}

/// How far a run has come.
#[non_exhaustive]
pub struct Progress<'a> {
    /// The steps done.
    pub step: u64,
    /// The evaluations done.
    pub evaluations: u64,
    /// The seconds spent on steps.
    pub seconds: f64,
    /// The simulated time, if the run has societies.
    pub time: Option<f64>,
    /// The agents that are alive, aggregates and dormant ones included.
    pub population: u64,
    pub(crate) is_at_epoch: bool,
    pub(crate) columns: &'a [Column],
    pub(crate) values: &'a [Option<f64>],
    pub(crate) memory: &'a mut BTreeMap<String, (f64, u64)>,
}

impl Progress<'_> {
    /// Within an epoch a condition is asked only at its own limits. So where another has stopped the run for a while
    /// has no bearing on it.
    pub(crate) fn ask(
        &mut self,
        condition: &dyn StopCondition,
    ) -> Result<Option<&'static str>, Failure> {
        let (step, limits) = (self.step, condition.limits());
        let is_due = self.is_at_epoch
            || limits.seconds.is_some()
            || limits.steps.is_some_and(|limit| limit <= step)
            || condition.horizon(step - 1) == Some(step);
        if is_due {
            condition.reason(self)
        } else {
            Ok(None)
        }
    }

    /// The value of a metric that the condition watches, and its direction.
    pub fn metric(&self, name: &str) -> (f64, Option<Goal>) {
        match self.columns.iter().position(|column| column.name == name) {
            Some(at) => (self.values[at].unwrap_or(f64::NAN), self.columns[at].goal),
            None => (f64::NAN, None),
        }
    }

    /// The steps since `cost` last fell by more than `tolerance`. The run keeps that history under `key`.
    pub fn steps_since_fall(&mut self, key: &str, cost: f64, tolerance: f64) -> u64 {
        let (least, since) = self
            .memory
            .entry(key.to_owned())
            .or_insert((f64::INFINITY, self.step));
        if cost < *least - tolerance {
            (*least, *since) = (cost, self.step);
        }
        self.step - *since
    }
}

impl Column {
    /// The position of the metric `name`, or a fault that suggests another.
    pub fn find(columns: &[Column], name: &Text) -> Result<usize, Fault> {
        columns
            .iter()
            .position(|column| column.name == name.as_str())
            .ok_or_else(|| {
                let names: Vec<&str> = columns.iter().map(|column| column.name.as_str()).collect();
                Fault::new(format!("no probe gives the metric `{name}`"))
                    .at(name.span())
                    .suggest(name.as_str(), names.iter().copied())
                    .help(format!("the metrics are: {}", names.join(", ")))
            })
    }
}
