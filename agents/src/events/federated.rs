//! What a society takes from a federation and gives to it, each at its own time.

use agewright_config_model::memory;

use super::scheduler::Round;
use super::timers::Trigger;
use crate::post::office::{Letter, UNDER_WAY};
use crate::{Address, Failure, FederationInput, Outgoing};

impl Round<'_, '_> {
    /// Carries out the events before each input of the step, and then enters that input.
    pub(super) fn take_incoming(&mut self, simultaneous: u64) -> Result<(), Failure> {
        let (world, until) = (self.turn.surroundings.world, self.until);
        let incoming = self.turn.context.incoming.clone();
        let (Some(federation), Some(incoming)) = (world.model.federation(), incoming) else {
            return Ok(());
        };
        for inputs in incoming.chunk_by(|a, b| a.time == b.time) {
            let time = inputs[0].time;
            self.until = time.next_down();
            let done = self.run_with_processes(simultaneous);
            self.until = until;
            done?;
            let agenda = self.turn.context.events()?;
            if agenda.has_ended {
                break;
            }
            agenda.now = agenda.now.max(time);
            let now = agenda.now;
            self.turn.set_time(now);
            self.turn.catch_up()?;
            // After the events from other societies, and before the society's own.
            let first_order = i64::MAX as u64 - inputs.len() as u64;
            for (incoming, order) in inputs.iter().zip(first_order..) {
                match &incoming.input {
                    FederationInput::Reflection(reflection) => {
                        self.outside_events(false, |turn| {
                            let (aggregate, context) = turn.aggregate();
                            (federation.reflect(reflection, aggregate, &world.model.kinds, context))
                                .map(drop)
                        })?;
                    }
                    FederationInput::Message(receivers, message) => {
                        let step = self.turn.context.step();
                        let agenda = self.turn.context.events()?;
                        for (to, message) in receivers.copies(message, step, self.turn.aggregate) {
                            if let Some(&seat) = agenda.index.get(&to) {
                                let what = agenda.letter(seat, message);
                                agenda.insert(agenda.now, order, seat, what);
                            }
                        }
                    }
                }
            }
            if self.has_timed {
                self.follow(None)?;
            }
            self.notify(Trigger::Other)?;
        }
        Ok(())
    }

    /// Copies a letter for the federation if its topic is published. Says whether it is for no one else.
    pub(super) fn publish(
        &mut self,
        sender: u32,
        letter: &Letter,
        delay: f64,
    ) -> Result<bool, Failure> {
        let federation = self.turn.surroundings.world.model.federation();
        if federation.is_none_or(|federation| !federation.publishes(letter.message.topic())) {
            return Ok(false);
        }
        if 0.0 < delay && delay < self.lookahead {
            let cause = self.below_lookahead(sender, "sends a published message", delay)?;
            return Err(Failure::new(cause));
        }
        let context = &mut *self.turn.context;
        // One with no delay takes the least time that it can, as a migration does.
        let time = Some(context.events()?.after(delay.max(self.lookahead))?);
        memory::reserve(&mut context.outgoing, 1, UNDER_WAY)?;
        context.outgoing.push(Outgoing::Message {
            time,
            to: letter.to,
            message: letter.message.clone(),
        });
        Ok(letter.to == Some(Address::federation()))
    }

    /// Whether no other society and no other federate goes on when this one has no event left.
    pub(super) fn is_alone(&self) -> bool {
        let federation = self.turn.surroundings.world.model.federation();
        self.societies == 1 && federation.is_none_or(|federation| !federation.shares())
    }
}
