//! The future events of one society, and what each of its agents is waiting for.

use agewright_config_model::memory;
use agewright_expression::Random;
use serde::{Deserialize, Serialize};

use super::notice::Notice;
use super::queue::{Event, PENDING, Queue, What};
use super::services::{Cause, Request};
use super::succession::Succession;
use crate::{Address, AddressMap, Failure, Message, To};

/// What a refusal of memory calls the seats.
const SEATED: &str = "the agents of a society";
/// Set in the order of an event that its own society has scheduled, so that those from others come first.
const LOCAL: u64 = 1 << 63;
/// The bits of an order that count events. Those above them hold the number of the sending society.
const SEQUENCE_BITS: u32 = 43;
/// The most societies that an order can tell apart.
pub(crate) const MOST_SOCIETIES: u64 = 1 << (63 - SEQUENCE_BITS);

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Status {
    /// A message does not wake it.
    Deaf,
    /// A message wakes it, and it may never get one.
    Listening,
    /// It cannot go on without a message.
    Waiting,
    Vacant,
    /// It is no agent, but the timer of a process, with this tag.
    Timer(u32),
}

/// One agent's place in the society.
#[derive(Serialize, Deserialize)]
pub(super) struct Seat {
    pub agent: Address,
    pub name: Option<String>,
    pub status: Status,
    /// Counts those who have had the seat, so that the events of one never reach the next.
    life: u32,
    /// Counts its holds, so that one which was cut short does not end the next.
    pub hold: u32,
    /// The messages for it that are in the agenda.
    pub expected: u32,
    /// A message has come while it was deaf.
    pub has_missed: bool,
    /// The table and the row in which it was last found.
    #[serde(skip)]
    pub place: (usize, usize),
}

/// The clock and the future events of a society. An action gets it from [`Context::events`](crate::Context::events).
#[derive(Serialize, Deserialize)]
pub struct Agenda {
    pub(super) number: usize,
    pub(super) now: f64,
    pub(super) random: Random,
    pub(super) has_ended: bool,
    pub(super) handled: u64,
    sequence: u64,
    pub(super) events: Queue,
    /// The messages of its events, and the slots that are free.
    letters: (Vec<Option<Message>>, Vec<u32>),
    pub(super) seats: Vec<Seat>,
    vacant: Vec<u32>,
    #[serde(skip)]
    pub(super) index: AddressMap<u32>,
    /// The births of the workplace when all agents were last known to have seats.
    #[serde(skip)]
    pub(super) births: Option<u64>,
    /// For other societies. They leave with the step.
    #[serde(skip)]
    pub(super) notices: Vec<Notice>,
    /// The seat of the agent whose event it is.
    #[serde(skip)]
    pub(super) current: Option<(u32, Cause)>,
    #[serde(skip)]
    pub(super) request: Option<Request>,
    #[serde(skip)]
    pub(super) outbox: Vec<(To, Message, f64)>,
    #[serde(skip)]
    pub(super) succession: Succession,
}

impl Agenda {
    pub(super) fn new(number: usize, random: Random) -> Self {
        Self {
            number,
            now: 0.0,
            random,
            has_ended: false,
            handled: 0,
            sequence: 0,
            events: Queue::default(),
            letters: Default::default(),
            seats: Vec::new(),
            vacant: Vec::new(),
            index: AddressMap::default(),
            births: None,
            notices: Vec::new(),
            current: None,
            request: None,
            outbox: Vec::new(),
            succession: Succession::default(),
        }
    }

    /// Builds the index of a restored agenda.
    pub(super) fn restore(&mut self) {
        if self.births.is_none() && self.index.is_empty() {
            self.index = self.occupied().map(|(at, seat)| (seat.agent, at)).collect();
        }
    }

    pub(super) fn occupied(&self) -> impl Iterator<Item = (u32, &Seat)> {
        (0..)
            .zip(&self.seats)
            .filter(|(_, seat)| !matches!(seat.status, Status::Vacant | Status::Timer(_)))
    }

    /// Gives an agent a seat, at which it is deaf until it has been woken.
    pub(super) fn seat(&mut self, agent: Address) -> u32 {
        memory::reserve(&mut self.index, 1, SEATED).unwrap_or_else(Failure::raise);
        let at = self.take_seat(agent, Status::Deaf);
        self.index.insert(agent, at);
        at
    }

    #[inline]
    pub(super) fn take_seat(&mut self, agent: Address, status: Status) -> u32 {
        memory::reserve(&mut self.seats, 1, SEATED).unwrap_or_else(Failure::raise);
        let at = self.vacant.pop().unwrap_or(self.seats.len() as u32);
        let life = self.seats.get(at as usize).map_or(0, |seat| seat.life);
        let seat = Seat {
            agent,
            name: None,
            status,
            life,
            hold: 0,
            expected: 0,
            has_missed: false,
            place: (0, 0),
        };
        match self.seats.get_mut(at as usize) {
            Some(vacant) => *vacant = seat,
            None => self.seats.push(seat),
        }
        at
    }

    /// Frees a seat, and gives the messages that were still to come for it, in order.
    pub(super) fn vacate(&mut self, at: u32) -> Vec<(f64, Message)> {
        let Seat { life, expected, .. } = self.seats[at as usize];
        let mut messages = Vec::new();
        if expected > 0 {
            for event in self
                .events
                .extract(|event| (event.seat, event.life) == (at, life))
            {
                if let What::Message(slot) = event.what {
                    messages.extend(
                        self.take_letter(slot)
                            .map(|message| (event.time(), message)),
                    );
                }
            }
        }
        let seat = &mut self.seats[at as usize];
        (seat.status, seat.life) = (Status::Vacant, seat.life.wrapping_add(1));
        self.index.remove(&seat.agent);
        self.vacant.push(at);
        messages
    }

    /// Keeps a message for the event that is to bring it to `seat`.
    pub(super) fn letter(&mut self, seat: u32, message: Message) -> What {
        self.seats[seat as usize].expected += 1;
        let (slots, free) = &mut self.letters;
        let slot = free.pop().unwrap_or_else(|| {
            memory::reserve(slots, 1, PENDING).unwrap_or_else(Failure::raise);
            slots.push(None);
            slots.len() as u32 - 1
        });
        slots[slot as usize] = Some(message);
        What::Message(slot)
    }

    pub(super) fn take_letter(&mut self, slot: u32) -> Option<Message> {
        self.letters.1.push(slot);
        self.letters.0[slot as usize].take()
    }

    #[inline]
    pub(super) fn schedule(&mut self, time: f64, seat: u32, what: What) {
        self.sequence += 1;
        self.insert(time, LOCAL | self.sequence, seat, what);
    }

    /// The order of the next event that it sends to another society.
    pub(super) fn foreign_order(&mut self) -> u64 {
        self.sequence += 1;
        (self.number as u64) << SEQUENCE_BITS | self.sequence & ((1 << SEQUENCE_BITS) - 1)
    }

    #[inline]
    pub(super) fn insert(&mut self, time: f64, order: u64, seat: u32, what: What) {
        let own = &self.seats[seat as usize];
        // Adding zero turns -0 into 0.
        self.events.push(Event {
            time: (time + 0.0).to_bits(),
            order,
            seat,
            life: own.life,
            what,
        });
    }

    /// The next event, once those that were called off are dropped.
    #[inline(always)]
    pub(super) fn next(&mut self) -> Option<Event> {
        loop {
            let event = *self.events.first()?;
            let seat = &self.seats[event.seat as usize];
            if seat.life == event.life
                && !matches!(event.what, What::Timeout(hold) if hold != seat.hold)
            {
                return Some(event);
            }
            self.events.remove_first();
        }
    }

    /// Removes the event that [`next`](Self::next) has just given.
    #[inline]
    pub(super) fn remove_next(&mut self) {
        self.events.remove_first();
    }

    /// The time of the next event in the queue.
    #[doc(hidden)]
    pub fn next_time(&mut self) -> Option<f64> {
        self.next().map(|event| event.time())
    }

    /// Takes the next event, if it is due by `until`.
    #[inline]
    pub(super) fn pop(&mut self, until: f64) -> Option<Event> {
        let event = self
            .next()
            .filter(|event| event.time() <= until && !self.has_ended)?;
        self.events.remove_first();
        Some(event)
    }
}
