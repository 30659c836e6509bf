//! From a sender's outbox into the post: who gets a message, and what happens to it on the way.

use agewright_config_model::memory;
use agewright_expression::Random;

use super::office::{Letter, UNDER_WAY};
use crate::step::streams;
use crate::{Address, Aggregate, Context, Failure, Message, Name, Roster, Surroundings, To};

/// The service that carries the messages of an aggregate's agents. Without one, each arrives once, in the next step.
pub trait MessageSystem: Send + Sync {
    /// Hands `message` to the courier once for each copy that is to arrive. If it does not, the message is lost.
    fn carry(&self, message: Message, courier: &mut Courier<'_>);
}

/// Takes the copies of one message to one receiver.
pub struct Courier<'a> {
    context: &'a mut Context,
    to: Option<Address>,
    copies: u64,
}

impl Courier<'_> {
    /// A named random stream.
    pub fn stream(&mut self, name: Name) -> &mut Random {
        self.context.stream(name)
    }

    /// Lets a copy arrive `delay` steps later than the next one. With `overtake` it changes places with a random one
    /// of the messages that arrive with it.
    pub fn deliver(&mut self, message: Message, delay: u64, overtake: bool) {
        let (due, draw) = (
            self.context.step().saturating_add(delay),
            overtake.then(|| self.stream(streams::REORDERING).unit()),
        );
        let letters = if delay == 0 {
            &mut self.context.post.due
        } else {
            self.context.post.later.entry(due).or_default()
        };
        memory::reserve(letters, 1, UNDER_WAY).unwrap_or_else(Failure::raise);
        letters.push(Letter {
            to: self.to,
            message,
        });
        if let Some(draw) = draw {
            let last = letters.len() - 1;
            letters.swap((draw * last as f64) as usize, last);
        }
        self.copies += 1;
    }
}

impl Roster {
    /// Sends a message from the agent in `row`. It can be received in the next step, or in another workplace after
    /// the next epoch.
    #[inline(always)]
    pub fn send(&self, row: usize, to: To, mut message: Message, context: &mut Context) {
        (message.sender, message.sent) = (self.address(row), context.step());
        if let To::Each(addresses) | To::AnyOf(addresses) = &to {
            memory::claim::<Address>(addresses.len(), UNDER_WAY).unwrap_or_else(Failure::raise);
        }
        memory::reserve(&mut context.post.outbox, 1, UNDER_WAY).unwrap_or_else(Failure::raise);
        context.post.outbox.push((to, message));
    }

    /// The messages that the agent in `row` has not taken yet, oldest first. It takes them by removing them.
    #[inline]
    pub fn inbox<'a>(&self, row: usize, context: &'a mut Context) -> Option<&'a mut Vec<Message>> {
        context
            .post
            .mailboxes
            .get_mut(&self.address(row))
            .filter(|messages| !messages.is_empty())
    }

    /// Replaces `messages` by all that have come for the agent in `row`, oldest first.
    #[inline]
    pub fn receive(&self, row: usize, messages: &mut Vec<Message>, context: &mut Context) {
        messages.clear();
        if let Some(inbox) = self.inbox(row, context) {
            messages.append(inbox);
        }
    }
}

/// Finds the receivers of what the agents of `aggregate` have sent, and gives each message to the message system.
pub(crate) fn dispatch(
    aggregate: &Aggregate,
    surroundings: Surroundings<'_>,
    context: &mut Context,
) {
    let system = surroundings.environment().message_system.as_deref();
    let post = |to: Option<Address>, message: Message, context: &mut Context| {
        context.post.counts.sent += 1;
        let Some(system) = system else {
            memory::reserve(&mut context.post.due, 1, UNDER_WAY).unwrap_or_else(Failure::raise);
            return context.post.due.push(Letter { to, message });
        };
        let mut courier = Courier {
            context,
            to,
            copies: 0,
        };
        system.carry(message, &mut courier);
        match courier.copies {
            0 => context.post.counts.lost += 1,
            copies => context.post.counts.duplicated += copies - 1,
        }
    };
    let mut outbox = std::mem::take(&mut context.post.outbox);
    let (mut members, mut receivers) = (Vec::new(), Vec::new());
    for (to, message) in outbox.drain(..) {
        let any = matches!(to, To::AnyOf(_) | To::AnyNeighbour);
        match to {
            To::One(address) => {
                post(Some(address), message, context);
                continue;
            }
            To::Everyone => {
                post(None, message, context);
                continue;
            }
            To::Each(addresses) | To::AnyOf(addresses) => receivers = addresses,
            To::Neighbours | To::AnyNeighbour => {
                // A newborn has no place among the members yet.
                let sender = aggregate.member(message.sender);
                receivers.clear();
                if any && surroundings.is_flat() && aggregate.len() > usize::from(sender.is_some())
                {
                    let other = context
                        .stream(streams::ANYCAST)
                        .below(aggregate.len() - usize::from(sender.is_some()));
                    post(
                        Some(aggregate.member_address(
                            other + usize::from(sender.is_some_and(|own| other >= own)),
                        )),
                        message,
                        context,
                    );
                    continue;
                }
                members.clear();
                match sender {
                    Some(member) => surroundings.neighbouring_members(member, &mut members),
                    None => members.extend((0..aggregate.len()).filter(|_| surroundings.is_flat())),
                }
                receivers.extend(
                    members
                        .iter()
                        .map(|&member| aggregate.member_address(member)),
                );
            }
        }
        if !any {
            receivers
                .iter()
                .for_each(|&address| post(Some(address), message.clone(), context));
        } else if receivers.is_empty() {
            context.post.counts.sent += 1;
            context.post.counts.undeliverable += 1;
        } else {
            post(
                Some(receivers[context.stream(streams::ANYCAST).below(receivers.len())]),
                message,
                context,
            );
        }
    }
    context.post.outbox = outbox;
}
