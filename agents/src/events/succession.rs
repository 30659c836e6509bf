//! Lets one action handle several alarms in a row, so that it opens its state once for them all.

use super::queue::What;
use crate::{Cause, Context, Fate, Table};

/// What the scheduler allows during one event.
#[derive(Default)]
pub(super) struct Succession {
    /// The last time of an event that may follow. None if the scheduler has work to do after each.
    pub until: Option<f64>,
    /// The same for a timer that follows a timer.
    pub timers_until: Option<f64>,
    /// How many events have happened at the present time, and how many make a loop.
    pub at_once: u64,
    pub limit: u64,
    /// The births of the workplace before the event.
    pub births: u64,
}

impl Context {
    /// Ends the alarm of the agent in `row` and starts the next event, if that is an alarm in the same table and the
    /// scheduler has nothing to do in between. Gives its row. The caller must be the only action of the table's agents.
    #[doc(hidden)]
    #[inline(always)]
    pub fn next_alarm(&mut self, (index, table): (usize, &Table), row: usize) -> Option<usize> {
        let agenda = self.agenda.as_deref_mut()?;
        let until = agenda.succession.until?;
        let is_over = matches!(agenda.current, Some((_, Cause::Alarm(_))))
            && agenda.request.is_none()
            && agenda.outbox.is_empty()
            && self.post.outbox.is_empty()
            && self.deferred.is_empty()
            && self.counts.births == agenda.succession.births
            && !agenda.has_ended;
        let roster = &table.roster;
        if !is_over || roster.any_marked() && roster.fate(row) != Fate::Stays {
            return None;
        }
        let event = agenda.next()?;
        let What::Wake(cause @ Cause::Alarm(_)) = event.what else {
            return None;
        };
        let (time, seat) = (event.time(), &agenda.seats[event.seat as usize]);
        let (row, at_once) = (seat.place.1, agenda.succession.at_once);
        let at_once = if time > agenda.now { 0 } else { at_once };
        if time > until
            || at_once >= agenda.succession.limit
            || seat.place.0 != index
            || roster.addresses.get(row) != Some(&seat.agent)
            || roster.any_marked() && roster.fate(row) != Fate::Stays
        {
            return None;
        }
        agenda.remove_next();
        if time > agenda.now {
            agenda.now = time;
        }
        (agenda.succession.at_once, agenda.current) = (at_once + 1, Some((event.seat, cause)));
        agenda.handled += 1;
        self.counts.agent_steps += 1;
        self.phases += 1;
        Some(row)
    }
}
