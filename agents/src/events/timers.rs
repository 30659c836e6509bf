//! Events that belong to a process of the society, and to none of its agents.
//!
//! A timer has a seat, so it shares the agents' queue, their order among ties, and their way of calling an event off.

use super::agenda::{Agenda, Status};
use super::queue::What;
use super::scheduler::Round;
use crate::{Address, Cause, Context, Failure, Turn};

/// A [`Process`](crate::Process) that sets timers, and is told of all other events. A society has at most one.
#[doc(hidden)]
pub trait TimerProcess {
    /// Does what is due at the present time. After a timer it may go on with [`Context::next_timer`].
    fn resume(&self, turn: &mut Turn<'_>, trigger: Trigger) -> Result<(), Failure>;
}

/// What has just happened in a society.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub enum Trigger {
    /// The timer with this tag has gone off.
    Timer(u32),
    /// The agent in this table and row has been woken, or has got a message while it holds.
    Agent((usize, usize), Cause),
    /// Another process, or a federation, has acted.
    Other,
}

impl Agenda {
    /// A new timer, which is not set. It lasts as long as the society.
    #[doc(hidden)]
    pub fn new_timer(&mut self, tag: u32) -> u32 {
        self.take_seat(Address::from_bits(0), Status::Timer(tag))
    }

    /// Lets a timer go off at `time`, which is not in the past, and at no time that it was set to before.
    #[doc(hidden)]
    #[inline(always)]
    pub fn set_timer(&mut self, timer: u32, time: f64) {
        self.clear_timer(timer);
        self.schedule(time, timer, What::Timeout(self.seats[timer as usize].hold));
    }

    /// Calls its event off. That stays in the queue until its time, or until [`tidy`](Self::tidy).
    #[doc(hidden)]
    #[inline(always)]
    pub fn clear_timer(&mut self, timer: u32) {
        let seat = &mut self.seats[timer as usize];
        seat.hold = seat.hold.wrapping_add(1);
    }

    /// Drops the events that were called off, if `cleared` of them would be much of the queue. Says whether it has.
    #[doc(hidden)]
    pub fn tidy(&mut self, cleared: usize) -> bool {
        let (is_due, seats) = (2 * cleared > self.events.len(), &self.seats);
        if is_due {
            self.events.extract(|event| {
                matches!(event.what, What::Timeout(hold) if hold != seats[event.seat as usize].hold)
            });
        }
        is_due
    }

    /// Whether the simulation has been ended.
    #[doc(hidden)]
    #[inline(always)]
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Counts an event that the process has carried out. Says whether so many have happened at this time that it may be a loop.
    #[doc(hidden)]
    #[inline(always)]
    pub fn count_event(&mut self) -> bool {
        self.handled += 1;
        self.succession.at_once += 1;
        self.succession.at_once > self.succession.limit
    }

    /// The most events at one time, with `spare` more, if more than that have happened.
    #[doc(hidden)]
    pub fn passed_limit(&self, spare: u64) -> Option<u64> {
        let limit = self.succession.limit.saturating_add(spare);
        (self.succession.at_once > limit).then_some(limit)
    }
}

impl Context {
    /// How many agents have been made in the workplace.
    #[doc(hidden)]
    #[inline(always)]
    pub fn births(&self) -> u64 {
        self.counts.births
    }

    /// Starts the next event and gives its tag and the agenda, if it is a timer and the scheduler has nothing to do before it. That
    /// is not so after the birth of an agent that needs a seat, for which the caller must look out.
    #[doc(hidden)]
    #[inline(always)]
    pub fn next_timer(&mut self) -> Option<(u32, &mut Agenda)> {
        let agenda = self.agenda.as_deref_mut()?;
        let until = agenda.succession.timers_until?;
        let is_over = agenda.outbox.is_empty()
            && self.post.outbox.is_empty()
            && self.deferred.is_empty()
            && !agenda.has_ended;
        let event = agenda.next().filter(|_| is_over)?;
        let Status::Timer(tag) = agenda.seats[event.seat as usize].status else {
            return None;
        };
        if event.time() > until {
            return None;
        }
        agenda.remove_next();
        if event.time() > agenda.now {
            (agenda.now, agenda.succession.at_once) = (event.time(), 0);
        }
        Some((tag, agenda))
    }
}

impl Round<'_, '_> {
    /// Tells the process with timers, if there is one, what has happened.
    #[inline]
    pub(super) fn notify(&mut self, trigger: Trigger) -> Result<(), Failure> {
        match self.with_timers {
            Some(process) => self.resume(process, trigger),
            None => Ok(()),
        }
    }

    #[inline(never)]
    fn resume(&mut self, process: usize, trigger: Trigger) -> Result<(), Failure> {
        let now = self.turn.context.events()?.now;
        self.turn.set_time(now);
        if self.has_timed {
            self.turn.catch_up()?;
        }
        let kinds = self.turn.surroundings.kinds();
        let process = &kinds.processes(self.turn.aggregate.kind)[process];
        let done = self.outside_events(false, |turn| {
            Failure::catching(|| {
                (process.timers()).map_or(Ok(()), |own| own.resume(turn, trigger))
            })?;
            let now = turn.context.events()?.now;
            turn.set_time(now);
            turn.finish_deferred(Ok(()))
        });
        done.map_err(|failure| failure.in_component(process.site()))?;
        let now = self.turn.aggregate.time;
        self.turn.surroundings.time = now;
        match self.has_timed {
            true => self.follow(None),
            false => Ok(()),
        }
    }
}
