//! Turns the messages of an event into events of their receivers.

use agewright_config_model::memory;

use super::notice::{Content, Notice};
use super::queue::PENDING;
use super::scheduler::Round;
use crate::post::office::Letter;
use crate::post::system::dispatch;
use crate::{Failure, To};

impl Round<'_, '_> {
    /// Lets what has been sent pass through the message system, whose delays count as units of time. `actor` is the seat
    /// of the agent whose event it was.
    pub(super) fn post(&mut self, actor: Option<u32>) -> Result<(), Failure> {
        let context = &mut *self.turn.context;
        let (step, mut sent) = (
            context.step(),
            std::mem::take(&mut context.events()?.outbox),
        );
        sent.splice(
            0..0,
            context
                .post
                .outbox
                .drain(..)
                .map(|(to, message)| (to, message, 0.0)),
        );
        let stepped = (
            std::mem::take(&mut context.post.due),
            std::mem::take(&mut context.post.later),
        );
        for (to, mut message, delay) in sent.drain(..) {
            let context = &mut *self.turn.context;
            let is_local = matches!(to, To::Neighbours | To::AnyNeighbour);
            let sender = context.events()?.index.get(&message.sender).copied();
            let seat = sender.or(actor).unwrap_or_default();
            message.sent = step;
            context.post.outbox.push((to, message));
            dispatch(self.turn.aggregate, self.turn.surroundings, context);
            let (due, later) = (
                std::mem::take(&mut context.post.due),
                std::mem::take(&mut context.post.later),
            );
            for (when, letters) in [(step, due)].into_iter().chain(later) {
                for letter in letters {
                    let delay = delay + (when - step) as f64;
                    if !self.publish(seat, &letter, delay)? {
                        self.route(seat, letter, delay, is_local)?;
                    }
                }
            }
        }
        let context = &mut *self.turn.context;
        (context.post.due, context.post.later) = stepped;
        context.events()?.outbox = sent;
        Ok(())
    }

    fn route(
        &mut self,
        sender: u32,
        Letter { to, message }: Letter,
        delay: f64,
        is_local: bool,
    ) -> Result<(), Failure> {
        let agenda = self.turn.context.events()?;
        let time = agenda.after(delay)?;
        match to.map(|agent| agenda.index.get(&agent).copied()) {
            Some(Some(seat)) => {
                let what = agenda.letter(seat, message);
                agenda.schedule(time, seat, what);
                return Ok(());
            }
            // A neighbour that has left in this step is still in its table.
            Some(None) if is_local => {
                self.turn.context.post.counts.undeliverable += 1;
                return Ok(());
            }
            Some(None) => {}
            // All societies get it at the epoch, when each traveller is in exactly one.
            None if self.societies > 1 => {}
            None => {
                for seat in Vec::from_iter(
                    agenda
                        .occupied()
                        .map(|(at, _)| at)
                        .filter(|&at| at != sender),
                ) {
                    let what = agenda.letter(seat, message.clone());
                    agenda.schedule(time, seat, what);
                }
                return Ok(());
            }
        }
        let what = || {
            format!(
                "sends a message to {} in another society",
                to.map_or("everyone".to_owned(), |agent| agent.to_string())
            )
        };
        let too_soon = (delay < self.lookahead)
            .then(|| self.below_lookahead(sender, &what(), delay))
            .transpose()?;
        if let (None, Some(cause)) = (to, &too_soon) {
            return Err(Failure::new(cause.as_str()));
        }
        let agenda = self.turn.context.events()?;
        let order = agenda.foreign_order();
        memory::reserve(&mut agenda.notices, 1, PENDING)?;
        agenda.notices.push(Notice {
            time,
            order,
            to,
            content: Content::Message { message, too_soon },
        });
        Ok(())
    }
}
