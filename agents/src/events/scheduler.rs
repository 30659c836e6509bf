//! Wakes the agents of a society in the order of their events.

use agewright_container::Component;

use super::agenda::{Seat, Status};
use super::notice::{Content, Notice, listing};
use super::queue::What;
use super::services::Request;
use super::succession::Succession;
use super::timers::Trigger;
use crate::step::schedule::Schedule;
use crate::{Cause, Destination, Failure, Fate, Scheduler, Turn};

/// How many events past the limit are watched, to find who is in a loop.
const WATCHED: u64 = 1000;

/// Makes its aggregate a society with real-valued time, whose agents perform their actions only when an event wakes
/// them: once at their start, and then as they hold, wait and get messages.
///
/// Events of one time come in a fixed order: those from other societies, by the number of the society, and then its
/// own as they were scheduled. A step covers the time of one `Epoch`, and steps without events are left out.
#[derive(Component)]
#[component(provides = dyn Scheduler)]
struct EventScheduler {
    /// The most events at one time, besides ten for each agent. More are taken for a zero-delay loop.
    #[property(default = 1000000, min = 1)]
    simultaneous: u64,
}

impl Scheduler for EventScheduler {
    fn keeps_time(&self) -> bool {
        true
    }

    fn step(&self, turn: &mut Turn<'_>) -> Result<(), Failure> {
        let mut round = Round::new(turn)?;
        round.turn.step_children()?;
        round.turn.aggregate.update_seats(round.turn.context)?;
        let done = (round.take_incoming(self.simultaneous))
            .and_then(|()| round.run_with_processes(self.simultaneous));
        let (until, is_alone, has_timed) = (round.until, round.is_alone(), round.has_timed);
        let goes_on = has_timed
            && turn
                .aggregate
                .next_process(turn.surroundings.kinds())?
                .is_some();
        let agenda = turn.context.events()?;
        done.map_err(|failure| failure.at_time(agenda.now))?;
        // The clock of a run that is over stays at its last event, so that means over time are not diluted.
        if !(agenda.has_ended || is_alone && agenda.next_time().is_none() && !goes_on) {
            agenda.now = agenda.now.max(until);
        }
        let now = agenda.now;
        turn.set_time(now);
        if has_timed {
            turn.catch_up()?;
        }
        Ok(())
    }

    fn after_processes(&self, turn: &mut Turn<'_>) -> Result<(), Failure> {
        let mut round = Round::new(turn)?;
        if round.has_timed {
            round.follow(None)?;
        }
        let time = round.turn.aggregate.time;
        (round.notify(Trigger::Other)).map_err(|failure| failure.at_time(time))
    }
}

/// The events of one society in one step.
pub(super) struct Round<'t, 'a> {
    pub turn: &'t mut Turn<'a>,
    pub until: f64,
    pub lookahead: f64,
    pub societies: usize,
    /// Whether a process of the society is timed.
    pub has_timed: bool,
    /// The position of the process that has timers.
    pub with_timers: Option<usize>,
    /// Stands in for the turn's own after a birth, which may bring new actions.
    schedule: Option<Schedule>,
}

impl<'t, 'a> Round<'t, 'a> {
    fn new(turn: &'t mut Turn<'a>) -> Result<Self, Failure> {
        let window = turn.context.window.as_ref().ok_or_else(|| {
            Failure::new("an `EventScheduler` cannot be added while the run is under way")
        })?;
        let mut processes = turn
            .surroundings
            .kinds()
            .processes(turn.aggregate.kind)
            .iter();
        Ok(Self {
            until: window.until,
            lookahead: window.lookahead,
            societies: window.societies.len(),
            with_timers: (processes.clone()).position(|process| process.timers().is_some()),
            has_timed: processes.any(|process| process.timed().is_some()),
            schedule: None,
            turn,
        })
    }

    /// Lends `work` the turn, with the schedule as it is now.
    #[inline]
    pub fn with_turn<T>(&mut self, work: impl FnOnce(&mut Turn<'_>) -> T) -> T {
        let Turn {
            aggregate,
            context,
            surroundings,
            schedule,
        } = &mut *self.turn;
        work(&mut Turn {
            aggregate,
            context,
            surroundings: *surroundings,
            schedule: self.schedule.as_ref().unwrap_or(schedule),
        })
    }

    /// Wakes the agents whose events are due by `until`.
    pub fn run(&mut self, until: f64, simultaneous: u64) -> Result<(), Failure> {
        let limit = simultaneous.saturating_add(10 * self.turn.aggregate.len() as u64);
        let mut looping = Vec::new();
        self.turn.context.events()?.succession = Succession {
            until: Some(until).filter(|_| !self.has_timed && self.with_timers.is_none()),
            timers_until: Some(until).filter(|_| !self.has_timed),
            limit,
            ..Succession::default()
        };
        loop {
            let agenda = self.turn.context.events()?;
            let Some(event) = agenda.pop(until) else {
                return Ok(());
            };
            let (time, seat) = (event.time(), event.seat);
            if time > agenda.now {
                (agenda.now, agenda.succession.at_once) = (time, 0);
            }
            if self.with_timers.is_some()
                && let Status::Timer(tag) = agenda.seats[seat as usize].status
            {
                self.notify(Trigger::Timer(tag))?;
                continue;
            }
            agenda.succession.at_once += 1;
            let at_once = agenda.succession.at_once;
            if at_once > limit {
                if at_once == limit + 1 {
                    looping.clear();
                }
                let name = self.name(seat)?;
                if !looping.contains(&name) {
                    looping.push(name);
                }
                if at_once > limit.saturating_add(WATCHED) {
                    return Err(Failure::new(format!(
                        "a zero-delay loop: more than {limit} events have happened at one time, and these keep acting: {}",
                        listing(&looping, looping.len())
                    )));
                }
            }
            let Some(place) = self.locate(seat)? else {
                if let What::Message(slot) = event.what {
                    self.turn.context.events()?.take_letter(slot);
                    self.turn.context.post.counts.undeliverable += 1;
                }
                continue;
            };
            let cause = match event.what {
                What::Wake(cause) => cause,
                What::Timeout(_) => Cause::Time,
                What::Message(slot) if self.deliver(seat, slot)? => Cause::Message,
                What::Message(_) if self.with_timers.is_some() => {
                    self.notify(Trigger::Agent(place, Cause::Message))?;
                    continue;
                }
                What::Message(_) => continue,
            };
            self.turn.set_time(time);
            if self.has_timed {
                self.turn.catch_up()?;
            }
            self.wake(seat, place, cause)?;
            if self.has_timed {
                self.follow(Some(place.0))?;
            }
            self.notify(Trigger::Agent(place, cause))?;
        }
    }

    fn name(&mut self, seat: u32) -> Result<String, Failure> {
        let seat = &self.turn.context.events()?.seats[seat as usize];
        Ok(self
            .turn
            .aggregate
            .name_of(seat, self.turn.surroundings.kinds()))
    }

    /// The table and the row of the agent in `seat`. One that another has removed loses its seat.
    #[inline]
    fn locate(&mut self, at: u32) -> Result<Option<(usize, usize)>, Failure> {
        let (aggregate, agenda) = (&*self.turn.aggregate, self.turn.context.events()?);
        let seat = &mut agenda.seats[at as usize];
        let known = aggregate
            .tables
            .get(seat.place.0)
            .and_then(|table| table.addresses.get(seat.place.1));
        let place = if known == Some(&seat.agent) {
            Some(seat.place)
        } else {
            aggregate.find(seat.agent)
        };
        match place.filter(|&(table, row)| aggregate.tables[table].fate(row) == Fate::Stays) {
            Some(place) => {
                seat.place = place;
                Ok(Some(place))
            }
            None => {
                agenda.vacate(at);
                Ok(None)
            }
        }
    }

    /// Puts a message into the inbox, and says whether it wakes the agent.
    fn deliver(&mut self, seat: u32, slot: u32) -> Result<bool, Failure> {
        let agenda = self.turn.context.events()?;
        let Some(message) = agenda.take_letter(slot) else {
            return Ok(false);
        };
        let seat = &mut agenda.seats[seat as usize];
        seat.expected -= 1;
        seat.has_missed = seat.status == Status::Deaf;
        let (agent, wakes) = (seat.agent, !seat.has_missed);
        self.turn.context.post.hand_over(agent, message)?;
        Ok(wakes)
    }

    #[inline]
    fn wake(
        &mut self,
        seat: u32,
        (table, row): (usize, usize),
        cause: Cause,
    ) -> Result<(), Failure> {
        let births = self.turn.context.counts.births;
        let agenda = self.turn.context.events()?;
        agenda.current = Some((seat, cause));
        agenda.handled += 1;
        agenda.succession.births = births;
        let acted = match self.schedule {
            None => self.turn.run_agent(table, row),
            Some(_) => self.with_turn(|turn| turn.run_agent(table, row)),
        };
        // The action may have gone on to later events.
        let agenda = self.turn.context.events()?;
        let (seat, cause) = agenda.current.unwrap_or((seat, cause));
        let Seat { agent, place, .. } = agenda.seats[seat as usize];
        let now = agenda.now;
        self.turn.set_time(now);
        acted
            .and_then(|()| self.end_event(seat, place, cause, births))
            .map_err(|failure| failure.of_agent(agent))
    }

    /// Carries out what an event has left to the scheduler.
    #[inline]
    fn end_event(
        &mut self,
        seat: u32,
        (table, row): (usize, usize),
        cause: Cause,
        births: u64,
    ) -> Result<(), Failure> {
        if self.turn.context.counts.births != births {
            self.register_newborns(births)?;
        }
        let context = &mut *self.turn.context;
        if !context.post.outbox.is_empty() || !context.events()?.outbox.is_empty() {
            self.post(Some(seat))?;
        }
        let agenda = self.turn.context.events()?;
        agenda.current = None;
        let request = agenda.request.take();
        if request.is_none()
            && matches!(cause, Cause::Alarm(_))
            && self.turn.aggregate.tables[table].fate(row) == Fate::Stays
        {
            return Ok(());
        }
        self.grant(seat, (table, row), request)
    }

    pub fn register_newborns(&mut self, before: u64) -> Result<(), Failure> {
        let Turn {
            aggregate,
            context,
            surroundings,
            ..
        } = &mut *self.turn;
        let (home, births) = (context.index, context.counts.births);
        let agenda = context.events()?;
        for table in aggregate.seated() {
            let is_new = |agent: &&crate::Address| agent.home() == home && agent.serial() > before;
            let newborns = table.addresses.iter().rev().take_while(is_new).count();
            table.addresses[table.rows() - newborns..]
                .iter()
                .for_each(|&agent| agenda.register(agent));
        }
        agenda.births = Some(births);
        self.schedule.get_or_insert_default().update(
            aggregate.kind,
            &aggregate.tables,
            surroundings.kinds(),
            &mut context.planned,
        );
        Ok(())
    }

    /// Carries out what the agent has asked for.
    fn grant(
        &mut self,
        at: u32,
        (table, row): (usize, usize),
        request: Option<Request>,
    ) -> Result<(), Failure> {
        let roster = &mut self.turn.aggregate.tables[table].roster;
        let request = match (
            roster.fate(row),
            roster.destinations.iter().rfind(|(other, _)| *other == row),
        ) {
            (Fate::Dies, _) => Some(Request::Leave),
            // A migration with no time stamp takes the least time that it can.
            (Fate::Leaves, Some(&(_, destination))) => Some(Request::Move {
                destination,
                delay: self.lookahead,
            }),
            _ => request,
        };
        let has_mail = roster.inbox(row, self.turn.context).is_some();
        let agenda = self.turn.context.events()?;
        let seat = &mut agenda.seats[at as usize];
        seat.hold = seat.hold.wrapping_add(1);
        seat.status = match request {
            Some(Request::Leave) => {
                roster.kill(row);
                self.turn.context.post.counts.undeliverable += agenda.vacate(at).len() as u64;
                return Ok(());
            }
            Some(Request::Move { destination, delay }) => {
                roster.migrate(row, destination);
                return self.depart(at, destination, delay);
            }
            Some(Request::Hold {
                is_conditional: false,
                ..
            }) => Status::Deaf,
            Some(Request::Wait) => Status::Waiting,
            Some(Request::Hold { .. }) | None => Status::Listening,
        };
        let hold = seat.hold;
        if seat.status != Status::Deaf && std::mem::take(&mut seat.has_missed) && has_mail {
            seat.status = Status::Deaf;
            agenda.schedule(agenda.now, at, What::Wake(Cause::Message));
        } else if let Some(Request::Hold { until, .. }) = request {
            agenda.schedule(until, at, What::Timeout(hold));
        }
        Ok(())
    }

    pub fn below_lookahead(
        &mut self,
        seat: u32,
        what: &str,
        delay: f64,
    ) -> Result<String, Failure> {
        let (name, lookahead) = (self.name(seat)?, self.lookahead);
        Ok(format!(
            "{name} {what} with a delay of {delay}, which is below the lookahead of {lookahead}; \
             lengthen the delay, or lower the `time` of the `Epoch`"
        ))
    }

    fn depart(&mut self, seat: u32, destination: Destination, delay: f64) -> Result<(), Failure> {
        if delay < self.lookahead {
            let what = format!(
                "moves to the society at the address {}",
                destination.aggregate
            );
            return Err(Failure::new(self.below_lookahead(seat, &what, delay)?));
        }
        let agenda = self.turn.context.events()?;
        let (arrival, own) = (agenda.now + delay, &mut agenda.seats[seat as usize]);
        let (to, stamp) = (
            Some(own.agent),
            Content::Arrival {
                name: own.name.take(),
            },
        );
        let following = agenda.vacate(seat).into_iter().map(|(time, message)| {
            (
                time.max(arrival),
                Content::Message {
                    message,
                    too_soon: None,
                },
            )
        });
        for (time, content) in [(arrival, stamp)].into_iter().chain(following) {
            let order = agenda.foreign_order();
            agenda.notices.push(Notice {
                time,
                order,
                to,
                content,
            });
        }
        Ok(())
    }
}
