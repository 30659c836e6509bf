//! Raising the limits of a run that has started.

use std::collections::BTreeMap;

use agewright_config_model::{Body, Item};
use agewright_expression::constant;
use serde::{Deserialize, Serialize};

use super::changes::add_raises;
use crate::definitions::{each_definition, setting};
use crate::folder::RunFolder;
use crate::{Change, Error, Experiment};

/// New limits for a resumed run.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    pub(crate) limits: BTreeMap<Limit, f64>,
}

/// What a budget can raise, named as the flags of `resume` are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Limit {
    Evaluations,
    Steps,
    Seconds,
    Time,
}

impl Limit {
    /// That of its stop condition.
    pub fn class(self) -> &'static str {
        match self {
            Self::Evaluations => "Evaluations",
            Self::Steps => "Steps",
            Self::Seconds => "WallTime",
            Self::Time => "SimulatedTime",
        }
    }

    fn property(self) -> &'static str {
        match self {
            Self::Seconds => "seconds",
            _ => "limit",
        }
    }

    /// The path and the value of each such limit in `experiment`.
    pub fn values(self, experiment: &Experiment) -> Vec<(String, f64)> {
        let (mut configuration, mut found) = (experiment.configuration().clone(), Vec::new());
        each_definition(&mut configuration, &mut |path, definition| {
            if let Body::Component(body) = &definition.body
                && body.class.as_str() == self.class()
                && let Some(Item::Value(value)) = setting(body, self.property())
            {
                let value = constant::number(&value.text).unwrap_or(0.0);
                found.push((path.to_owned(), value));
            }
        });
        found
    }

    /// The refusal to lower it.
    pub fn lowered(self, old: f64, new: f64) -> Error {
        let class = self.class();
        Error::Call(format!(
            "the limit of `{class}` is {old}; it can be raised, but not lowered to {new}"
        ))
    }
}

impl Budget {
    /// The limits as they are.
    pub fn new() -> Self {
        Self::default()
    }

    /// Raises the limit of `Evaluations`.
    pub fn evaluations(self, limit: u64) -> Self {
        self.with(Limit::Evaluations, limit as f64)
    }

    /// Raises the limit of `Steps`.
    pub fn steps(self, limit: u64) -> Self {
        self.with(Limit::Steps, limit as f64)
    }

    /// Raises the limit of `WallTime`.
    pub fn seconds(self, limit: f64) -> Self {
        self.with(Limit::Seconds, limit)
    }

    /// Raises the limit of `SimulatedTime`.
    pub fn time(self, limit: f64) -> Self {
        self.with(Limit::Time, limit)
    }

    fn with(mut self, limit: Limit, value: f64) -> Self {
        self.limits.insert(limit, value);
        self
    }

    /// Whether it raises no limit.
    #[doc(hidden)]
    pub fn is_unchanged(&self) -> bool {
        self.limits.is_empty()
    }

    /// The changes that set these limits, once those of `experiment` have all taken effect. Their step is not set.
    pub(crate) fn changes(&self, experiment: &Experiment) -> Result<Vec<Change>, Error> {
        if self.is_unchanged() {
            return Ok(Vec::new());
        }
        let last = experiment.fully_changed()?;
        for (&limit, &new) in &self.limits {
            let values = limit.values(&last).into_iter().map(|(_, old)| old);
            match values.reduce(f64::max) {
                Some(old) if new < old => return Err(limit.lowered(old, new)),
                Some(_) => {}
                None => {
                    return Err(Error::Call(format!(
                        "the run has no stop condition `{}` whose limit could be raised",
                        limit.class()
                    )));
                }
            }
        }
        let changes = self.raises(&last);
        last.after(&changes)?;
        Ok(changes)
    }

    /// A change for each limit of `last` that is not yet as high.
    fn raises(&self, last: &Experiment) -> Vec<Change> {
        let mut changes = Vec::new();
        for (&limit, &new) in &self.limits {
            let lower = limit
                .values(last)
                .into_iter()
                .filter(|(_, old)| old.total_cmp(&new).is_lt());
            let change = |(path, _): (String, f64)| {
                Change::property(0, &path, limit.property(), &new.to_string())
            };
            changes.extend(lower.map(change));
        }
        changes
    }

    /// Records these limits for the run in `folder`, which has ended at `step`, and says whether any was new. The run
    /// then counts as unfinished.
    pub(crate) fn record_after(
        &self,
        step: u64,
        folder: &RunFolder,
        experiment: &Experiment,
    ) -> Result<bool, Error> {
        let raises = self.raises(&experiment.fully_changed()?);
        if raises.is_empty() {
            return Ok(false);
        }
        let mut recorded = experiment.configuration().clone();
        add_raises(raises, step, &mut experiment.changes(), &mut recorded);
        folder.record(&recorded).map(|()| true)
    }
}
