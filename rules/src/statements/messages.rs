//! Receiving the kernel's messages.

use std::sync::Arc;

use agewright_agents::{Message, Name};
use agewright_config_model::Text;
use agewright_container::{Component, Fault, Site, Wired};
use agewright_expression::{Error, Frame, Term, Type};

use crate::envelope::{Envelope, Selector};
use crate::values::{ANY_ADDRESS, Shape, of_address};
use crate::{Ability, Composer, MessageType, Outline, Query, Slot, Statement, View};

/// Takes the agent's messages of one kind from its inbox, oldest first, and carries out the statements inside it for
/// each. They know the message by the name of its kind. If they end the rule or the loop, the rest stay in the inbox.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct Receive {
    #[site]
    site: Site,
    /// The name of a `Message`.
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
        rule.require(Ability::Receive, "receive a message")?;
        let (message, reach) = (rule.message(&self.message, &self.site)?, rule.reach());
        let wanted = Leave {
            topic: Name::new(message.site.label()),
            selector: self.envelope.selector(),
            is_outermost: !rule.is_receiving(),
        };
        let next = rule.add_query(Next {
            wanted,
            message: message.clone(),
        });
        rule.before_loop(&self.statements);
        let compiler = rule.compiler();
        let span = compiler.span_of(&self.message);
        let cursor = compiler.variable(&Term::fixed(0.0, Type::Number, &span));
        let open = compiler.forever(u64::MAX, &span);
        let numbers = compiler.host(
            next,
            &[&cursor],
            &[Type::Numbers(None), Type::Number],
            &span,
        );
        let found = numbers.beside()[0].clone();
        let done = compiler.jump(Some(&found));
        compiler.overwrite(&cursor, &found);
        let (kind, members) = (
            message.kind(),
            members(&message, numbers, rule).map_err(|error| rule.fault(error))?,
        );
        rule.resolver.received.borrow_mut().push((kind, members));
        let named = Some((self.message.as_str(), found.retyped(kind)));
        let ends = rule.loop_body(Some(wanted), |rule| {
            rule.receiving((wanted, cursor), |rule| {
                rule.block_with(named, &self.statements)
            })
        })?;
        rule.resolver.received.borrow_mut().pop();
        rule.compiler().repeat(open);
        ends.breaks
            .into_iter()
            .chain([done])
            .for_each(|jump| rule.compiler().land(jump));
        rule.set_reach(reach);
        Ok(())
    }

    fn outline<'a>(&'a self, outline: &mut Outline<'a>) {
        outline.block(&self.statements);
    }
}

/// The fields and the sender of a message, from the numbers that [`Next`] gives.
fn members(
    message: &MessageType,
    numbers: Term,
    rule: &mut Composer<'_>,
) -> Result<Vec<(String, Term)>, Error> {
    let short = message.slots.iter().filter(|slot| !slot.shape.is_listed());
    let (first_list, span) = (
        1 + short.map(|slot| slot.shape.width()).sum::<usize>(),
        numbers.span().clone(),
    );
    let (head, mut next) = (
        numbers.clone().retyped(Type::Numbers(Some(first_list))),
        0..,
    );
    let mut take = |rule: &mut Composer<'_>| {
        rule.compiler().select(
            &head,
            &Term::fixed(next.next().map_or(0.0, f64::from), Type::Number, &span),
        )
    };
    let (sender, mut members, mut lists) = (take(rule)?.retyped(ANY_ADDRESS), Vec::new(), 0);
    for slot in &message.slots {
        let value = if slot.shape.is_listed() {
            lists += 1;
            rule.query(
                ListOf {
                    first_list,
                    skipped: lists - 1,
                },
                &[&numbers],
                slot.kind,
            )
        } else {
            let mut parts = slot
                .columns
                .clone()
                .map(|_| take(rule))
                .collect::<Result<Vec<_>, _>>()?
                .into_iter();
            slot.assemble(&span, |_, kind| {
                parts
                    .next()
                    .expect("there is one for each column")
                    .retyped(kind)
            })
        };
        members.push((slot.name.clone(), value));
    }
    members.push(("sender".to_owned(), sender));
    Ok(members)
}

/// A message that has been taken stays in its inbox under this topic until the loop ends, so that none has to move.
const TAKEN: Name = Name::new("<taken>");

/// Which messages a loop takes. As a query, it is what must be done if the loop is left early.
#[derive(Clone, Copy)]
pub(crate) struct Leave {
    topic: Name,
    selector: Selector,
    /// An inner loop must not move the messages that an outer one has yet to come to.
    is_outermost: bool,
}

impl Leave {
    pub fn append(self, rule: &mut Composer<'_>) {
        rule.query(self, &[], Type::Number);
    }

    fn fits(&self, message: &Message) -> bool {
        message.topic() == self.topic && self.selector.fits(message)
    }

    fn tidy(&self, inbox: &mut Vec<Message>) {
        if self.is_outermost {
            inbox.retain(|message| message.topic() != TAKEN);
        }
    }
}

fn inbox<'v>(view: &'v mut View<'_>) -> Option<&'v mut Vec<Message>> {
    let (table, row) = view.agent()?;
    table.inbox(row, view.context()?)
}

impl Query for Leave {
    fn answer(&self, view: &mut View<'_>, _: Frame<'_>) -> Result<(), Error> {
        let Some(inbox) = inbox(view) else {
            return Ok(());
        };
        self.tidy(inbox);
        if inbox.iter().any(|message| self.fits(message))
            && let Some(agenda) = view.context().and_then(|context| context.events().ok())
        {
            agenda.note_unread();
        }
        Ok(())
    }
}

/// Takes the first fitting message from a position on. It gives the sender, the short fields, and the length and the
/// items of each listed one; and beside them the position after it, or 0 if there is none.
struct Next {
    wanted: Leave,
    message: Arc<MessageType>,
}

impl Next {
    fn unpack(&self, message: &Message, numbers: &mut Vec<f64>) -> Option<()> {
        numbers.clear();
        numbers.push(of_address(message.sender()));
        for is_listed in [false, true] {
            let mut rest = message.numbers();
            for slot in &self.message.slots {
                let values = slot.unpack(&mut rest)?;
                if slot.shape.is_listed() == is_listed {
                    numbers.extend(is_listed.then_some(values.len() as f64));
                    numbers.extend(values.iter().map(|&value| slot.shape.nearest(value)));
                }
            }
            rest.is_empty().then_some(())?;
        }
        Some(())
    }

    #[cold]
    fn misfit(&self, message: &Message) -> String {
        let (name, sender, count) = (
            self.message.site.label(),
            message.sender(),
            message.numbers().len(),
        );
        let width = |slot: &Slot| match slot.shape {
            Shape::List(_) => None,
            Shape::Vector(width) => Some(width),
            _ => Some(1),
        };
        let wanted: Option<usize> = self.message.slots.iter().map(width).sum();
        let wanted = wanted.map_or(
            "which do not fit the lengths of its lists".to_owned(),
            |wanted| format!("not {wanted}"),
        );
        format!("the message `{name}` from {sender} holds {count} numbers, {wanted}")
    }
}

impl Query for Next {
    fn answer(&self, view: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        let first = frame.value(0) as usize;
        frame.give(1, 0.0);
        let Some(inbox) = inbox(view) else {
            return Ok(());
        };
        let Some(at) = (first..inbox.len()).find(|&at| self.wanted.fits(&inbox[at])) else {
            self.wanted.tidy(inbox);
            return Ok(());
        };
        let (message, [numbers]) = (
            std::mem::replace(&mut inbox[at], Message::new(TAKEN, &[])),
            frame.results(),
        );
        self.unpack(&message, numbers)
            .ok_or_else(|| frame.error(self.misfit(&message)))?;
        frame.give(1, (at + 1) as f64);
        Ok(())
    }
}

/// One listed field of those numbers.
struct ListOf {
    first_list: usize,
    skipped: usize,
}

impl Query for ListOf {
    fn answer(&self, _: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        let (numbers, list) = frame.through(0, 0);
        let start = (0..self.skipped).fold(self.first_list, |at, _| at + 1 + numbers[at] as usize);
        numbers[start + 1..][..numbers[start] as usize].clone_into(list);
        Ok(())
    }
}
