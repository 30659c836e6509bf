//! The stop condition and the probes of simulated time.

use agewright_container::Component;

use crate::{
    Agenda, Aggregate, Failure, Limits, Metric, Probe, Progress, StopCondition, Workplace,
};

/// Stops a run with an `EventScheduler` at a simulated time, after the events of that time.
#[derive(Component)]
#[component(provides = dyn StopCondition)]
struct SimulatedTime {
    /// The time.
    #[property(above = 0)]
    limit: f64,
}

impl StopCondition for SimulatedTime {
    fn reason(&self, progress: &mut Progress<'_>) -> Result<Option<&'static str>, Failure> {
        let time = progress.time.ok_or_else(|| {
            Failure::new("the run has no simulated time, as nothing in it has an `EventScheduler`")
        })?;
        Ok((time >= self.limit).then_some("time"))
    }

    fn limits(&self) -> Limits {
        Limits {
            time: Some(self.limit),
            ..Limits::default()
        }
    }
}

fn each_agenda(aggregate: &Aggregate, visit: &mut dyn FnMut(&Agenda)) -> Result<(), Failure> {
    aggregate.try_each(&mut |aggregate| {
        aggregate
            .agenda()
            .map(|agenda| agenda.into_iter().for_each(&mut *visit))
    })
}

/// The metric `time`: the simulated time, which is the latest of the societies' clocks.
#[derive(Component)]
#[component(provides = dyn Probe)]
struct EventTime {
    #[flatten]
    metric: Metric,
}

impl Probe for EventTime {
    fn metric(&self) -> &Metric {
        &self.metric
    }

    fn default_name(&self) -> &str {
        "time"
    }

    fn observe(&self, workplace: &Workplace, values: &mut Vec<f64>) -> Result<(), Failure> {
        each_agenda(workplace.root(), &mut |agenda| values.push(agenda.now()))
    }

    fn conclude(&self, observations: &[&[f64]]) -> Result<f64, Failure> {
        Ok(observations.concat().into_iter().fold(0.0, f64::max))
    }
}

/// The metric `events`: how many times an event has woken an agent.
#[derive(Component)]
#[component(provides = dyn Probe)]
struct EventCount {
    #[flatten]
    metric: Metric,
}

impl Probe for EventCount {
    fn metric(&self) -> &Metric {
        &self.metric
    }

    fn default_name(&self) -> &str {
        "events"
    }

    fn observe(&self, workplace: &Workplace, values: &mut Vec<f64>) -> Result<(), Failure> {
        each_agenda(workplace.root(), &mut |agenda| {
            values.push(agenda.handled() as f64)
        })
    }
}
