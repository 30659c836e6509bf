//! A message system that is slow and unreliable.

use agewright_container::{Component, Fault};
use agewright_expression::Gaps;

use crate::step::streams;
use crate::{Courier, Message, MessageSystem};

/// Delays, loses, reorders, duplicates and garbles the messages that an aggregate's agents send.
///
/// Each effect draws from a random stream of its own, for every message, so changing one leaves the others as they were.
#[derive(Component)]
#[component(provides = dyn MessageSystem, init = Self::init)]
struct Channel {
    /// The steps by which every message comes later than the next one.
    #[property(default = 0)]
    delay: u64,
    /// The mean of a further delay in steps, which is geometrically distributed.
    #[property(default = 0, min = 0, max = 1e9)]
    jitter: f64,
    /// The probability that a message is lost.
    #[property(default = 0, min = 0, max = 1)]
    loss: f64,
    /// The probability that a message changes places with an earlier one that arrives in the same step.
    #[property(default = 0, min = 0, max = 1)]
    reordering: f64,
    /// The probability that a message which is not lost arrives twice.
    #[property(default = 0, min = 0, max = 1)]
    duplication: f64,
    /// The probability that a message is garbled: its numbers get normal noise, or one bit of its value is flipped.
    #[property(default = 0, min = 0, max = 1)]
    noise: f64,
    /// The standard deviation of that noise.
    #[property(default = 1, min = 0)]
    sigma: f64,
    gaps: Option<Gaps>,
}

impl Channel {
    fn init(&mut self) -> Result<(), Fault> {
        self.gaps = (self.jitter > 0.0).then(|| Gaps::new(1.0 / (1.0 + self.jitter)));
        Ok(())
    }
}

impl MessageSystem for Channel {
    fn carry(&self, mut message: Message, courier: &mut Courier<'_>) {
        let mut happens = |stream, probability: f64| {
            probability > 0.0 && courier.stream(stream).chance(probability)
        };
        let lost = happens(streams::LOSS, self.loss);
        let twice = happens(streams::DUPLICATION, self.duplication);
        let overtakes = happens(streams::REORDERING, self.reordering);
        if happens(streams::NOISE, self.noise) {
            message = message.with_noise(self.sigma, courier.stream(streams::NOISE));
        }
        let delay = self.delay.saturating_add(
            self.gaps
                .map_or(0, |gaps| gaps.next(courier.stream(streams::DELAY)) as u64),
        );
        if lost {
            return;
        }
        if twice {
            courier.deliver(message.clone(), delay, false);
        }
        courier.deliver(message, delay, overtakes);
    }
}
