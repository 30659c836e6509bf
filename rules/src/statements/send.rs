//! Sending the kernel's messages.
//!
//! A payload holds the fields in their order, each [packed](Slot::pack).

use std::sync::Arc;

use agewright_agents::{Failure, Message, Name, To};
use agewright_config_model::Text;
use agewright_container::{Component, Fault, Site};
use agewright_expression::{Term, Type};

use super::With;
use crate::envelope::Envelope;
use crate::store::not_whole;
use crate::values::{ANY_ADDRESS, NOBODY, Shape, canonical, is_whole, to_address};
use crate::{Ability, Composer, Effect, MessageType, Slot, Stage, Statement};

/// Sends a message. It can be received in the next step, or in another workplace after the next epoch.
#[derive(Component)]
#[component(name = "Send", provides = dyn Statement)]
struct SendMessage {
    #[site]
    site: Site,
    /// The name of a `Message`.
    #[property]
    message: Text,
    /// An expression for an agent or an address, a list of them, or `everyone`. Nothing is sent to `nobody`.
    #[property]
    to: Text,
    /// Under an `EventScheduler`, an expression for the delay. Without it there is none.
    #[property]
    after: Option<Text>,
    #[flatten]
    envelope: Envelope,
    /// The value of each of its fields.
    #[inject]
    with: Vec<Arc<With>>,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

impl Statement for SendMessage {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        rule.guarded(self.when.as_ref(), |rule| {
            rule.require(Ability::Send, "send a message")?;
            let message = rule.message(&self.message, &self.site)?;
            let receivers = (self.to.as_str().trim() != "everyone")
                .then(|| self.receivers(rule))
                .transpose()?;
            let delay = self
                .after
                .as_ref()
                .map(|after| rule.value(after, Type::Number))
                .transpose()?;
            if delay.is_some() {
                rule.need_time();
            }
            let (values, mut payload) = (
                With::compose_all(&self.with, &message.slots, message.kind(), rule)?,
                Vec::new(),
            );
            for slot @ Slot { name, .. } in &message.slots {
                let missing = || {
                    Fault::new(format!("the message's `{name}` has no value"))
                        .help(format!("add <With field=\"{name}\" value=\"…\"/>"))
                };
                let (_, value) = values
                    .iter()
                    .find(|(given, _)| given.name == *name)
                    .ok_or_else(missing)?;
                slot.pack(value.clone(), &mut payload, rule)?;
            }
            let dispatch = Dispatch {
                topic: Name::new(message.site.label()),
                checked: Some(message.clone()).filter(|message| {
                    message
                        .slots
                        .iter()
                        .any(|slot| slot.shape == Shape::Integer)
                }),
                envelope: self.envelope.clone(),
                is_broadcast: receivers.is_none(),
                is_delayed: delay.is_some(),
            };
            let append = |rule: &mut Composer<'a>, receiver: Term| {
                rule.change(
                    dispatch,
                    &Vec::from_iter([&receiver].into_iter().chain(&payload).chain(&delay)),
                );
                Ok(())
            };
            match receivers {
                Some(receivers) => rule.each_somebody(&receivers, append),
                None => append(rule, Term::fixed(NOBODY, ANY_ADDRESS, &(0..0))),
            }
            .map_err(|error| rule.fault(error))
        })
    }
}

impl SendMessage {
    fn receivers(&self, rule: &mut Composer<'_>) -> Result<Term, Fault> {
        let receivers = rule.expression(&self.to)?;
        let wanted = receivers.kind().with_element(ANY_ADDRESS);
        rule.compiler()
            .convert(&receivers, wanted)
            .map_err(|error| rule.fault(error))
    }
}

/// Its arguments are the receiver, the payload, and the delay if it has one.
struct Dispatch {
    topic: Name,
    /// The kind of message, if a field of it must be whole.
    checked: Option<Arc<MessageType>>,
    envelope: Envelope,
    is_broadcast: bool,
    is_delayed: bool,
}

impl Effect for Dispatch {
    fn apply(&self, stage: &mut Stage<'_>, arguments: &[f64]) -> Result<(), Failure> {
        let (payload, delay) =
            arguments[1..].split_at(arguments.len() - 1 - usize::from(self.is_delayed));
        let mut rest = payload;
        for slot in self.checked.iter().flat_map(|message| &message.slots) {
            if let (Some(&[value]), Shape::Integer) = (slot.unpack(&mut rest), &slot.shape)
                && !is_whole(value)
            {
                return Err(not_whole(&slot.name, value));
            }
        }
        let to = if self.is_broadcast {
            Some(To::Everyone)
        } else {
            to_address(arguments[0]).map(To::One)
        };
        if let ((Some((roster, row)), context), Some(to)) = (stage.agent(), to) {
            let message = match payload {
                payload if payload.iter().any(|value| value.is_nan()) => Message::new(
                    self.topic,
                    &Vec::from_iter(payload.iter().copied().map(canonical)),
                ),
                payload => Message::new(self.topic, payload),
            };
            match delay.first() {
                Some(&delay) => context.events()?.send_from(
                    roster.address(row),
                    to,
                    self.envelope.fill(message),
                    delay,
                )?,
                None => roster.send(row, to, self.envelope.fill(message), context),
            }
        }
        Ok(())
    }
}
