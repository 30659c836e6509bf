//! The messages in one workplace.

use std::collections::BTreeMap;

use agewright_config_model::memory;
use serde::{Deserialize, Serialize};

use crate::{Address, AddressMap, Aggregate, Decoder, Encoder, Failure, Message, To};

/// An agent that has this many messages waiting does not read them, and would fill the memory.
const MOST_UNREAD: usize = 1 << 20;

/// What a refusal of memory calls the messages that are sent and not delivered.
pub(crate) const UNDER_WAY: &str = "the messages that are on their way";
const UNREAD: &str = "the messages that agents have not received";

/// A message on its way.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Letter {
    /// None for everyone.
    pub to: Option<Address>,
    pub message: Message,
}

/// What has become of the messages in one workplace. A message to several counts once for each, except one to
/// everyone, which is sent once and delivered many times.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MessageCounts {
    /// Sent by its agents.
    pub sent: u64,
    /// Put into the inboxes of its agents.
    pub delivered: u64,
    /// Dropped by a message system.
    pub lost: u64,
    /// Added by a message system.
    pub duplicated: u64,
    /// Meant for an agent that is dead or never was.
    pub undeliverable: u64,
    /// The sum, over those delivered, of the steps by which they came later than the next one.
    pub delay: u64,
}

#[derive(Default)]
pub(crate) struct Post {
    /// Sent in the turn of the current aggregate.
    pub outbox: Vec<(To, Message)>,
    /// To be delivered at the end of this step.
    pub due: Vec<Letter>,
    /// To be delivered at the end of later steps.
    pub later: BTreeMap<u64, Vec<Letter>>,
    /// For agents that are not here. They wait for the epoch.
    pub outgoing: Vec<Letter>,
    pub mailboxes: AddressMap<Vec<Message>>,
    /// Whether every agent here has a mailbox. That starts with the first delivery, so that runs without messages
    /// never pay for it.
    open: bool,
    pub counts: MessageCounts,
}

impl Post {
    #[inline]
    pub fn enrol(&mut self, address: Address) {
        if self.open {
            self.add_mailbox(address);
        }
    }

    /// Apart, so that a birth in a run without messages stays small enough to inline.
    #[inline(never)]
    fn add_mailbox(&mut self, address: Address) {
        memory::reserve(&mut self.mailboxes, 1, "the inboxes of the agents")
            .unwrap_or_else(Failure::raise);
        self.mailboxes.entry(address).or_default();
    }

    /// Removes the mailbox of a dead agent, with what that had not read.
    #[inline(always)]
    pub fn drop_mailbox(&mut self, address: Address) {
        if !self.mailboxes.is_empty() {
            self.mailboxes.remove(&address);
        }
    }

    /// Gives what the agent had not read.
    #[inline]
    pub fn remove_mailbox(&mut self, address: Address) -> Vec<Message> {
        if self.mailboxes.is_empty() {
            Vec::new()
        } else {
            self.mailboxes.remove(&address).unwrap_or_default()
        }
    }

    fn open(&mut self, homes: [&Aggregate; 2]) {
        if !std::mem::replace(&mut self.open, true) {
            homes
                .iter()
                .for_each(|home| home.each_address(&mut |address| self.enrol(address)));
        }
    }

    /// Delivers what is due after `step`, to the agents in `homes`.
    pub fn deliver_due(&mut self, step: u64, homes: [&Aggregate; 2]) -> Result<(), Failure> {
        let delayed = self
            .later
            .first_entry()
            .filter(|entry| *entry.key() <= step)
            .map(|entry| entry.remove());
        if delayed.is_none() && self.due.is_empty() {
            return Ok(());
        }
        self.open(homes);
        let mut due = std::mem::take(&mut self.due);
        for letter in delayed.into_iter().flatten().chain(due.drain(..)) {
            if let Some(left) = self.deliver(letter, step)? {
                memory::reserve(&mut self.outgoing, 1, UNDER_WAY)?;
                self.outgoing.push(left);
            }
        }
        self.due = due;
        Ok(())
    }

    /// Delivers what has come from the exchange after `step`. That knows where every agent is, so one that is not
    /// here is nowhere.
    pub fn deliver_incoming(
        &mut self,
        letters: &[Letter],
        step: u64,
        homes: [&Aggregate; 2],
    ) -> Result<(), Failure> {
        for letter in letters {
            self.open(homes);
            let left = self.deliver(letter.clone(), step)?;
            self.counts.undeliverable += u64::from(left.is_some_and(|letter| letter.to.is_some()));
        }
        Ok(())
    }

    /// Puts a message whose time has come into the inbox of an agent that is here.
    pub fn hand_over(&mut self, to: Address, message: Message) -> Result<(), Failure> {
        let (inbox, sent) = (self.mailboxes.entry(to).or_default(), message.sent);
        if self.counts.put(inbox, message, sent) {
            Err(overflow(to))
        } else {
            Ok(())
        }
    }

    /// Gives the letter back if it may have a receiver in another workplace.
    #[inline]
    fn deliver(&mut self, letter: Letter, step: u64) -> Result<Option<Letter>, Failure> {
        let Some(to) = letter.to else {
            // The order of the map has no bearing on what each inbox holds, nor on which failure is reported.
            let others = self
                .mailboxes
                .iter_mut()
                .filter(|(address, _)| **address != letter.message.sender);
            let full = others
                .filter_map(|(&to, inbox)| {
                    self.counts
                        .put(inbox, letter.message.clone(), step)
                        .then_some(to)
                })
                .min();
            return full.map_or(Ok(Some(letter)), |to| Err(overflow(to)));
        };
        match self.mailboxes.get_mut(&to) {
            Some(inbox) => {
                if self.counts.put(inbox, letter.message, step) {
                    Err(overflow(to))
                } else {
                    Ok(None)
                }
            }
            None => Ok(Some(letter)),
        }
    }

    pub fn save(&self, encoder: &mut Encoder<'_>) -> Result<(), Failure> {
        let unread: BTreeMap<_, _> = self
            .mailboxes
            .iter()
            .filter(|(_, messages)| !messages.is_empty())
            .collect();
        encoder.put(&(&self.counts, &self.later, &self.outgoing, unread))
    }

    pub fn load(decoder: &mut Decoder<'_>) -> Result<Self, Failure> {
        let (counts, mut later) = (decoder.take()?, BTreeMap::new());
        for _ in 0..decoder.take::<usize>()? {
            later.insert(decoder.take()?, decoder.take_list(UNDER_WAY)?);
        }
        let (outgoing, mut mailboxes) = (decoder.take_list(UNDER_WAY)?, AddressMap::default());
        for _ in 0..decoder.take::<usize>()? {
            mailboxes.insert(decoder.take()?, decoder.take_list(UNREAD)?);
        }
        Ok(Self {
            counts,
            later,
            outgoing,
            mailboxes,
            ..Self::default()
        })
    }
}

impl MessageCounts {
    /// Whether the inbox overflows.
    #[inline(always)]
    fn put(&mut self, inbox: &mut Vec<Message>, message: Message, step: u64) -> bool {
        self.delivered += 1;
        self.delay += step.saturating_sub(message.sent);
        memory::reserve(inbox, 1, UNREAD).unwrap_or_else(Failure::raise);
        inbox.push(message);
        inbox.len() > MOST_UNREAD
    }
}

#[cold]
fn overflow(agent: Address) -> Failure {
    Failure::new(format!(
        "more than {MOST_UNREAD} messages wait for it; does it have an action that receives them?"
    ))
    .of_agent(agent)
}
