//! Raising the limits of a run that has started.

use agewright_config_model::literal::parse_number;
use agewright_config_model::{Body, Item};

use crate::change::{each_definition, setting};
use crate::{Change, Error, Experiment};

/// New limits for a resumed run.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    /// The class of a stop condition, its property, and the new value.
    limits: Vec<(&'static str, &'static str, f64)>,
}

impl Budget {
    /// The limits as they are.
    pub fn new() -> Self {
        Self::default()
    }

    /// Raises the limit of `Evaluations`.
    pub fn evaluations(self, limit: u64) -> Self {
        self.with("Evaluations", "limit", limit as f64)
    }

    /// Raises the limit of `Steps`.
    pub fn steps(self, limit: u64) -> Self {
        self.with("Steps", "limit", limit as f64)
    }

    /// Raises the limit of `WallTime`.
    pub fn seconds(self, limit: f64) -> Self {
        self.with("WallTime", "seconds", limit)
    }

    /// Raises the limit of `SimulatedTime`.
    pub fn time(self, limit: f64) -> Self {
        self.with("SimulatedTime", "limit", limit)
    }

    fn with(mut self, class: &'static str, property: &'static str, limit: f64) -> Self {
        self.limits.push((class, property, limit));
        self
    }

    /// Whether it raises no limit.
    #[doc(hidden)]
    pub fn is_unchanged(&self) -> bool {
        self.limits.is_empty()
    }

    /// The changes that set these limits, once those of `experiment` have all taken effect. Their step is not set.
    pub(super) fn changes(&self, experiment: &Experiment) -> Result<Vec<Change>, Error> {
        if self.is_unchanged() {
            return Ok(Vec::new());
        }
        let last = experiment.fully_changed()?;
        let (mut configuration, mut changes) = (last.configuration().clone(), Vec::new());
        for &(class, property, limit) in &self.limits {
            let mut found = Vec::new();
            each_definition(
                &mut configuration,
                &mut |path, definition| match &definition.body {
                    Body::Component(body) if body.class.as_str() == class => {
                        if let Some(Item::Value(value)) = setting(body, property) {
                            found.push((
                                path.to_owned(),
                                parse_number(value.text.as_str()).unwrap_or(0.0),
                            ));
                        }
                    }
                    _ => {}
                },
            );
            if found.is_empty() {
                return Err(Error::Call(format!(
                    "the run has no stop condition `{class}` whose limit could be raised"
                )));
            }
            for (path, old) in found.into_iter().filter(|(_, old)| *old != limit) {
                if limit < old {
                    return Err(Error::Call(format!(
                        "the limit of `{class}` is {old}; it can be raised, but not lowered to {limit}"
                    )));
                }
                changes.push(Change::property(0, &path, property, &limit.to_string()));
            }
        }
        last.after(&changes)?;
        Ok(changes)
    }
}
