//! Probes of what becomes of messages.

use agewright_container::{Choice, Component};

use crate::{Failure, Metric, Probe, Workplace};

#[derive(Choice, Clone, Copy)]
enum Counted {
    Sent,
    Delivered,
    Lost,
    Duplicated,
    Undeliverable,
}

/// The metric `messages`: how many have been sent. Or, as `messages_lost` and so on, what has become of them.
///
/// A message to several counts once for each. One to everyone is sent once, and delivered many times.
#[derive(Component)]
#[component(provides = dyn Probe)]
struct MessageCount {
    /// What to count. A message is undeliverable if its receiver is dead or never was.
    #[property(default = "sent")]
    of: Counted,
    #[flatten]
    metric: Metric,
}

impl Probe for MessageCount {
    fn metric(&self) -> &Metric {
        &self.metric
    }

    fn default_name(&self) -> &str {
        [
            "messages",
            "messages_delivered",
            "messages_lost",
            "messages_duplicated",
            "messages_undeliverable",
        ][self.of as usize]
    }

    fn observe(&self, workplace: &Workplace, values: &mut Vec<f64>) -> Result<(), Failure> {
        let counts = workplace.messages();
        values.push(
            [
                counts.sent,
                counts.delivered,
                counts.lost,
                counts.duplicated,
                counts.undeliverable,
            ][self.of as usize] as f64,
        );
        Ok(())
    }
}

/// The metric `message_delay`: the mean number of steps by which messages have come later than the next one.
#[derive(Component)]
#[component(provides = dyn Probe)]
struct MessageDelay {
    #[flatten]
    metric: Metric,
}

impl Probe for MessageDelay {
    fn metric(&self) -> &Metric {
        &self.metric
    }

    fn default_name(&self) -> &str {
        "message_delay"
    }

    fn observe(&self, workplace: &Workplace, values: &mut Vec<f64>) -> Result<(), Failure> {
        values.extend([
            workplace.messages().delay as f64,
            workplace.messages().delivered as f64,
        ]);
        Ok(())
    }

    fn conclude(&self, observations: &[&[f64]]) -> Result<f64, Failure> {
        let total = |at: usize| observations.iter().map(|seen| seen[at]).sum::<f64>();
        Ok(total(0) / total(1))
    }
}
