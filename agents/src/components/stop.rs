//! The stop conditions.

use std::sync::Arc;

use agewright_config_model::Text;
use agewright_container::{Component, Fault};

use crate::{Column, Failure, Goal, Limits, Progress, StopCondition};

type Reason = Result<Option<&'static str>, Failure>;

/// Stops after a number of steps.
#[derive(Component)]
#[component(provides = dyn StopCondition)]
struct Steps {
    /// The last step.
    #[property]
    limit: u64,
}

impl StopCondition for Steps {
    fn reason(&self, progress: &mut Progress<'_>) -> Reason {
        Ok((progress.step >= self.limit).then_some("steps"))
    }

    fn limits(&self) -> Limits {
        Limits {
            steps: Some(self.limit),
            ..Limits::default()
        }
    }
}

/// Stops when a budget of fitness evaluations is used. The budget is never exceeded.
#[derive(Component)]
#[component(provides = dyn StopCondition)]
struct Evaluations {
    /// The budget.
    #[property(min = 1)]
    limit: u64,
    /// After so many steps without an evaluation the run stops as `stalled`, since it would never use its budget.
    #[property(default = 10000, min = 1)]
    patience: u64,
}

impl StopCondition for Evaluations {
    fn reason(&self, progress: &mut Progress<'_>) -> Reason {
        let idle = progress.steps_since_fall("evaluations", -(progress.evaluations as f64), 0.0);
        Ok((progress.evaluations >= self.limit)
            .then_some("evaluations")
            .or((idle >= self.patience).then_some("stalled")))
    }

    fn limits(&self) -> Limits {
        Limits {
            evaluations: Some(self.limit),
            ..Limits::default()
        }
    }
}

/// Stops after some time on the wall clock. Such a run is not repeatable.
#[derive(Component)]
#[component(provides = dyn StopCondition)]
struct WallTime {
    /// The seconds to spend on steps.
    #[property(above = 0)]
    seconds: f64,
}

impl StopCondition for WallTime {
    fn reason(&self, progress: &mut Progress<'_>) -> Reason {
        Ok((progress.seconds >= self.seconds).then_some("wall_time"))
    }

    fn limits(&self) -> Limits {
        Limits {
            seconds: Some(self.seconds),
            ..Limits::default()
        }
    }
}

/// The members of a condition that follows one metric.
#[derive(Component)]
#[component(part)]
struct Followed {
    /// The metric.
    #[property(default = "best_fitness")]
    metric: Text,
    /// The direction in which the metric gets better, if its probe does not say.
    #[property]
    goal: Option<Goal>,
}

impl Followed {
    fn watch(&self, columns: &[Column]) -> Result<Vec<usize>, Fault> {
        let at = Column::find(columns, &self.metric)?;
        if self.goal.or(columns[at].goal).is_none() {
            let fault = Fault::new(format!(
                "it is not known in which direction `{}` gets better",
                self.metric
            ));
            return Err(fault.help("add goal=\"minimize\" or goal=\"maximize\""));
        }
        Ok(vec![at])
    }

    fn read(&self, progress: &Progress<'_>) -> (f64, Goal) {
        let (value, goal) = progress.metric(self.metric.as_str());
        (value, self.goal.or(goal).unwrap_or_default())
    }
}

/// Stops at the first epoch at which a metric is as good as a given value.
#[derive(Component)]
#[component(provides = dyn StopCondition)]
struct Target {
    /// The value to reach.
    #[property]
    value: f64,
    #[flatten]
    followed: Followed,
}

impl StopCondition for Target {
    fn reason(&self, progress: &mut Progress<'_>) -> Reason {
        let (value, goal) = self.followed.read(progress);
        Ok((goal.cost(value) <= goal.cost(self.value)).then_some("target"))
    }

    fn watch(&self, columns: &[Column]) -> Result<Vec<usize>, Fault> {
        self.followed.watch(columns)
    }
}

/// Stops when a metric has not got better for some steps.
#[derive(Component)]
#[component(provides = dyn StopCondition)]
struct Stagnation {
    /// The steps without improvement. They are counted from epoch to epoch, also while the metric has no value, as
    /// before the first solution that meets the constraints.
    #[property(min = 1)]
    steps: u64,
    /// An improvement of this size or less does not count.
    #[property(default = 0, min = 0)]
    tolerance: f64,
    #[flatten]
    followed: Followed,
}

impl StopCondition for Stagnation {
    fn reason(&self, progress: &mut Progress<'_>) -> Reason {
        let (value, goal) = self.followed.read(progress);
        let key = format!("{} {goal:?} by {}", self.followed.metric, self.tolerance);
        Ok(
            (progress.steps_since_fall(&key, goal.cost(value), self.tolerance) >= self.steps)
                .then_some("stagnation"),
        )
    }

    fn watch(&self, columns: &[Column]) -> Result<Vec<usize>, Fault> {
        self.followed.watch(columns)
    }
}

/// The members of a condition that is made of others.
#[derive(Component)]
#[component(part, init = Self::init)]
struct Parts {
    /// The conditions, written inside it.
    #[inject]
    conditions: Vec<Arc<dyn StopCondition>>,
}

impl Parts {
    fn init(&mut self) -> Result<(), Fault> {
        if self.conditions.is_empty() {
            Err(Fault::new("it needs at least one stop condition inside it"))
        } else {
            Ok(())
        }
    }

    /// Every condition is asked, as some keep a history.
    fn reasons(&self, progress: &mut Progress<'_>) -> Result<Vec<Option<&'static str>>, Failure> {
        self.conditions
            .iter()
            .map(|condition| progress.ask(&**condition))
            .collect()
    }

    fn horizon(&self, step: u64) -> Option<u64> {
        self.conditions
            .iter()
            .filter_map(|condition| condition.horizon(step))
            .filter(|&at| at > step)
            .min()
    }

    fn watch(&self, columns: &[Column]) -> Result<Vec<usize>, Fault> {
        Ok(self
            .conditions
            .iter()
            .map(|condition| condition.watch(columns))
            .collect::<Result<Vec<_>, _>>()?
            .concat())
    }
}

/// Stops when any of the conditions inside it holds. Several conditions at the top level mean the same.
#[derive(Component)]
#[component(provides = dyn StopCondition)]
struct Any {
    #[flatten]
    parts: Parts,
}

impl StopCondition for Any {
    fn reason(&self, progress: &mut Progress<'_>) -> Reason {
        Ok(self.parts.reasons(progress)?.into_iter().flatten().next())
    }

    fn limits(&self) -> Limits {
        self.parts
            .conditions
            .iter()
            .fold(Limits::default(), |limits, condition| {
                limits.first(condition.limits())
            })
    }

    fn horizon(&self, step: u64) -> Option<u64> {
        self.parts.horizon(step)
    }

    fn watch(&self, columns: &[Column]) -> Result<Vec<usize>, Fault> {
        self.parts.watch(columns)
    }
}

/// Stops when all the conditions inside it hold at once. A number of evaluations is then a least one, not a budget.
#[derive(Component)]
#[component(provides = dyn StopCondition)]
struct All {
    #[flatten]
    parts: Parts,
}

impl StopCondition for All {
    fn reason(&self, progress: &mut Progress<'_>) -> Reason {
        let reasons = self.parts.reasons(progress)?;
        let is_timed = reasons.contains(&Some("wall_time"));
        let reason = if is_timed { "wall_time" } else { "all" };
        Ok(reasons.iter().all(Option::is_some).then_some(reason))
    }

    fn horizon(&self, step: u64) -> Option<u64> {
        self.parts.horizon(step)
    }

    fn watch(&self, columns: &[Column]) -> Result<Vec<usize>, Fault> {
        self.parts.watch(columns)
    }
}
