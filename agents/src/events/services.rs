//! What an agent can ask of its society.

use agewright_config_model::memory;
use serde::{Deserialize, Serialize};

use super::agenda::{Agenda, Seat, Status};
use super::queue::What;
use crate::post::office::UNDER_WAY;
use crate::{Address, Context, Destination, Failure, Kind, Message, To};

/// Why an agent acts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Cause {
    /// It has just been made.
    Start,
    /// It has come from another society.
    Arrival,
    /// Its hold is over.
    Time,
    /// A message is in its inbox.
    Message,
    /// An [alarm](Agenda::alarm) with this tag has gone off.
    Alarm(u32),
}

/// What the agent does after its event. Without a request it rests until a message comes.
#[derive(Clone, Copy)]
pub(super) enum Request {
    Hold {
        until: f64,
        is_conditional: bool,
    },
    Wait,
    Move {
        destination: Destination,
        delay: f64,
    },
    Leave,
}

/// One society of a run.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Society {
    /// The address of its aggregate.
    pub address: Address,
    /// The definition of its aggregate.
    pub kind: Kind,
}

#[cold]
fn no_society() -> Failure {
    Failure::new(
        "this needs simulated time; put an <EventScheduler/> into the workplace or the aggregate",
    )
}

impl Context {
    /// The agenda of the society whose turn it is.
    #[inline]
    pub fn events(&mut self) -> Result<&mut Agenda, Failure> {
        self.agenda.as_deref_mut().ok_or_else(no_society)
    }

    /// Every society of the run by number, which is the order of the configuration. Empty before the first step.
    pub fn societies(&self) -> &[Society] {
        self.window.as_ref().map_or(&[], |window| &window.societies)
    }
}

impl Agenda {
    /// The simulated time.
    #[inline]
    pub fn now(&self) -> f64 {
        self.now
    }

    /// The number of the society, which does not depend on how societies are spread over workplaces.
    pub fn society(&self) -> usize {
        self.number
    }

    /// How many times an agent has been woken.
    pub(crate) fn handled(&self) -> u64 {
        self.handled
    }

    /// Why the agent acts; none outside an event.
    #[inline]
    pub fn cause(&self) -> Option<Cause> {
        self.current.map(|(_, cause)| cause)
    }

    /// The time after `delay`, which must be finite and not negative.
    #[inline]
    pub fn after(&self, delay: f64) -> Result<f64, Failure> {
        #[cold]
        fn refuse(delay: f64) -> Failure {
            let flaw = if delay < 0.0 {
                "negative"
            } else {
                "not a finite number"
            };
            Failure::new(format!("the delay {delay} is {flaw}"))
        }
        let time = self.now + delay;
        if delay >= 0.0 && time < f64::INFINITY {
            Ok(time)
        } else {
            Err(refuse(delay))
        }
    }

    fn actor(&self) -> Result<usize, Failure> {
        let outside = || {
            Failure::new("only an agent of the society itself can ask this, in one of its events")
        };
        self.current
            .map(|(seat, _)| seat as usize)
            .ok_or_else(outside)
    }

    fn ask(&mut self, request: Request) -> Result<(), Failure> {
        self.actor()?;
        match self.request.replace(request) {
            None => Ok(()),
            Some(_) => Err(Failure::new(
                "it holds, waits, moves or leaves twice in one event",
            )),
        }
    }

    /// The agent acts again after `delay`. Messages wait in its inbox until then.
    pub fn hold(&mut self, delay: f64) -> Result<(), Failure> {
        self.ask(Request::Hold {
            until: self.after(delay)?,
            is_conditional: false,
        })
    }

    /// The agent acts again after `delay`, or as soon as a message comes.
    pub fn hold_unless_message(&mut self, delay: f64) -> Result<(), Failure> {
        self.ask(Request::Hold {
            until: self.after(delay)?,
            is_conditional: true,
        })
    }

    /// The agent acts again when a message comes. If no event is left while it waits, that is a deadlock; an agent
    /// that only serves others asks for nothing, and is woken by a message all the same.
    pub fn wait(&mut self) -> Result<(), Failure> {
        self.ask(Request::Wait)
    }

    /// The agent migrates, and acts in the other society after `delay`, which must be at least the lookahead. Its
    /// messages follow it, and its alarms are dropped.
    pub fn move_to(&mut self, destination: Destination, delay: f64) -> Result<(), Failure> {
        self.after(delay)?;
        self.ask(Request::Move { destination, delay })
    }

    /// Says that the agent has left messages in its inbox. They wake it when it next listens, as new ones would.
    #[doc(hidden)]
    pub fn note_unread(&mut self) {
        if let Some((seat, _)) = self.current {
            self.seats[seat as usize].has_missed = true;
        }
    }

    /// The agent leaves the run.
    pub fn leave(&mut self) -> Result<(), Failure> {
        self.ask(Request::Leave)
    }

    /// Sends a message that arrives after `delay`. For a receiver in another society, that must be at least the
    /// lookahead. A message that is sent by [`Roster::send`](crate::Roster::send) has no delay.
    pub fn send(&mut self, to: To, message: Message, delay: f64) -> Result<(), Failure> {
        self.send_from(self.seats[self.actor()?].agent, to, message, delay)
    }

    /// The same for an agent that acts in the event of another.
    #[doc(hidden)]
    pub fn send_from(
        &mut self,
        sender: Address,
        to: To,
        mut message: Message,
        delay: f64,
    ) -> Result<(), Failure> {
        message.sender = sender;
        self.after(delay)?;
        memory::reserve(&mut self.outbox, 1, UNDER_WAY)?;
        self.outbox.push((to, message, delay));
        Ok(())
    }

    /// Ends the simulation: this society after the current event, and the others at the end of the epoch.
    pub fn end(&mut self) {
        self.has_ended = true;
    }

    /// Takes a newborn into the society, where it acts at once. That happens by itself after the event of its birth;
    /// call this to set an alarm for it or to name it before then.
    #[doc(hidden)]
    pub fn register(&mut self, agent: Address) {
        if !self.index.contains_key(&agent) {
            let seat = self.seat(agent);
            self.schedule(self.now, seat, What::Wake(Cause::Start));
        }
    }

    /// Sets what failures call an agent of the society.
    pub fn name(&mut self, agent: Address, name: String) {
        if let Some(&seat) = self.index.get(&agent) {
            self.seats[seat as usize].name = Some(name);
        }
    }

    /// Wakes an agent of the society at `time`, whatever it is waiting for. It may have many alarms. A hold or a wait
    /// goes on, unless the agent then asks for another.
    #[inline]
    pub fn alarm(&mut self, agent: Address, time: f64, tag: u32) -> Result<(), Failure> {
        self.alarm_at_seat(&mut { u32::MAX }, agent, time, tag)
    }

    /// The same for a caller that remembers where the agent was last found, which spares the search.
    #[doc(hidden)]
    #[inline(always)]
    pub fn alarm_at_seat(
        &mut self,
        seat: &mut u32,
        agent: Address,
        time: f64,
        tag: u32,
    ) -> Result<(), Failure> {
        self.after(time - self.now)?;
        let is_there = |own: &Seat| own.agent == agent && own.status != Status::Vacant;
        if !self.seats.get(*seat as usize).is_some_and(is_there) {
            *seat = self.seat_of(agent)?;
        }
        self.schedule(time, *seat, What::Wake(Cause::Alarm(tag)));
        Ok(())
    }

    #[inline(never)]
    fn seat_of(&self, agent: Address) -> Result<u32, Failure> {
        self.index.get(&agent).copied().ok_or_else(|| {
            Failure::new(format!(
                "the alarm is for {agent}, which is not in this society"
            ))
        })
    }
}
