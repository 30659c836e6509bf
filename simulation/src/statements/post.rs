//! Sending and receiving the kernel's messages.

use std::sync::Arc;

use agewright_agents::{Failure, Message, Name, To};
use agewright_config_model::{Text, memory};
use agewright_container::{Component, Fault, Wired};
use agewright_expression::{Term, Type};

use super::With;
use crate::events::envelope::{Envelope, Selector};
use crate::rules::query::Query;
use crate::world::schema::Group;
use crate::world::values::{
    ANY_ADDRESS, NOBODY, Shape, canonical, handle, is_whole, of_address, to_address,
};
use crate::{Composer, Effect, Stage, Statement};

/// Sends a message. It can be received in the next step, or in another workplace after the next epoch.
#[derive(Component)]
#[component(name = "Send", provides = dyn Statement)]
struct SendMessage {
    /// The name of a `Message` of the world.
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
}

impl Statement for SendMessage {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        rule.agent("send a message")?;
        let group = &rule.schema().messages[rule.schema().message_named(&self.message)?];
        let receivers = (self.to.as_str().trim() != "everyone")
            .then(|| self.receivers(rule))
            .transpose()?;
        let delay = self
            .after
            .as_ref()
            .map(|after| rule.value(after, Type::Number))
            .transpose()?;
        rule.needs_time |= delay.is_some();
        let values = With::compose_all(&self.with, group, rule)?;
        let mut payload = Vec::new();
        for name in group.names() {
            let missing = || {
                Fault::new(format!("the message's `{name}` has no value"))
                    .help(format!("add <With field=\"{name}\" value=\"…\"/>"))
            };
            payload.push(
                &values
                    .iter()
                    .find(|(slot, _)| slot.name == name)
                    .ok_or_else(missing)?
                    .1,
            );
        }
        let fields = group
            .slots
            .iter()
            .filter(|slot| slot.shape == Shape::Integer);
        let integers = fields
            .map(|slot| (slot.columns.start - group.columns.start, slot.name.clone()))
            .collect();
        let dispatch = Dispatch {
            topic: Name::new(&group.name),
            integers,
            envelope: self.envelope.clone(),
            is_broadcast: receivers.is_none(),
            is_delayed: delay.is_some(),
        };
        let append = |rule: &mut Composer<'a>, receiver: Term| {
            rule.effect(
                dispatch,
                &Vec::from_iter([&receiver].into_iter().chain(payload).chain(&delay)),
            );
            Ok(())
        };
        match receivers {
            Some(receivers) => rule.for_one_or_each(&self.to, &receivers, append),
            None => append(rule, Term::fixed(NOBODY, ANY_ADDRESS, &(0..0))),
        }
    }
}

impl SendMessage {
    fn receivers<'a>(&'a self, rule: &mut Composer<'a>) -> Result<Term, Fault> {
        let receivers = rule.expression(&self.to)?;
        let wanted = if receivers.kind().is_vector() {
            ANY_ADDRESS.vector(None)
        } else {
            ANY_ADDRESS
        };
        rule.convert(&self.to, &receivers, wanted)
    }
}

/// Its arguments are the receiver, the payload, and the delay if it has one.
struct Dispatch {
    topic: Name,
    /// The arguments that must be whole, with their fields.
    integers: Vec<(usize, String)>,
    envelope: Envelope,
    is_broadcast: bool,
    is_delayed: bool,
}

impl Effect for Dispatch {
    fn apply(&self, stage: &mut Stage<'_>, arguments: &[f64]) -> Result<(), Failure> {
        if let Some((at, name)) = self
            .integers
            .iter()
            .find(|(at, _)| !is_whole(arguments[*at]))
        {
            return Err(super::assignment::not_whole(name, arguments[*at]));
        }
        let to = if self.is_broadcast {
            Some(To::Everyone)
        } else {
            to_address(arguments[0]).map(To::One)
        };
        let (payload, delay) =
            arguments[1..].split_at(arguments.len() - 1 - usize::from(self.is_delayed));
        if let ((Some((roster, row)), context), Some(to)) = (stage.agent(), to) {
            let message = match payload {
                payload if payload.iter().any(|value| value.is_nan()) => Message::new(
                    self.topic,
                    &Vec::from_iter(payload.iter().copied().map(canonical)),
                ),
                payload => Message::new(self.topic, payload),
            };
            match delay.first() {
                Some(&delay) => context
                    .events()?
                    .send(to, self.envelope.seal(message), delay)?,
                None => roster.send(row, to, self.envelope.seal(message), context),
            }
        }
        Ok(())
    }
}

/// Takes the agent's messages of one kind from its inbox, and carries out the statements inside it for each, oldest
/// first. They know the message by the name of its kind.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct Receive {
    /// The name of a `Message` of the world.
    #[property]
    message: Text,
    #[flatten]
    envelope: Envelope,
    /// What is done for each.
    #[inject]
    statements: Vec<Wired<dyn Statement>>,
}

impl Statement for Receive {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        rule.agent("receive a message")?;
        let message = rule.schema().message_named(&self.message)?;
        let list = rule.ask(
            &self.message,
            Query::Receive(message, self.envelope.selector()),
            rule.schema().messages[message].kind.vector(None),
        );
        rule.each(&self.message, &list, |rule, item| {
            rule.block_with(Some((self.message.as_str(), item)), &self.statements)
        })
    }
}

/// Moves the messages of one kind from an inbox into that kind's columns, and lists their rows.
pub(crate) fn receive(
    inbox: &mut Vec<Message>,
    group: &Group,
    selector: Selector,
    columns: &mut [Vec<f64>],
    rows: &mut Vec<f64>,
) -> Result<(), String> {
    let (topic, columns) = (Name::new(&group.name), &mut columns[group.columns.clone()]);
    for message in inbox.extract_if(.., |message| {
        message.topic() == topic && selector.fits(message)
    }) {
        let (numbers, wanted) = (message.numbers(), columns.len() - 1);
        if numbers.len() != wanted {
            let sender = message.sender();
            return Err(format!(
                "the message `{}` from {sender} holds {} numbers, not {wanted}",
                group.name,
                numbers.len()
            ));
        }
        if columns[0].len() == columns[0].capacity() {
            // The columns are equally long, so they are full together.
            (columns.iter_mut()).try_for_each(|column| {
                memory::reserve(column, 1, "the messages that are received")
            })?;
        }
        rows.push(handle(columns[0].len()));
        columns[0].push(of_address(message.sender()));
        let shapes = group
            .slots
            .iter()
            .flat_map(|slot| slot.columns.clone().map(|_| &slot.shape));
        for ((column, shape), &number) in columns[1..].iter_mut().zip(shapes).zip(numbers) {
            column.push(shape.nearest(number));
        }
    }
    Ok(())
}
