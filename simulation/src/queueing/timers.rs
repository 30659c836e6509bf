//! The events of a network that can be called off: the end of patience, of a job and of a shift, and the next arrival.
//!
//! The agenda cannot take an alarm back, so it is told only of the earliest. An alarm that finds nothing due does nothing.

use std::collections::BTreeMap;
use std::mem;

use agewright_agents::{Failure, Record};
use agewright_config_model::memory;
use agewright_rules::waiting::Rank;
use serde::{Deserialize, Serialize};

use super::entity::Entity;
use super::flow::{MOST_ROUNDS, OpenNetwork, TIMERS};

/// The bits of a timer's time, which sort as that does, and its number.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct TimerKey(u64, u64);

impl TimerKey {
    pub fn time(self) -> f64 {
        f64::from_bits(self.0)
    }
}

/// A node and the number of one of its instances. Unlike a row, it stays the same when other instances go.
pub(super) type InstanceKey = (usize, u64);

/// What happens at an instance when a timer is due.
#[derive(Serialize, Deserialize)]
pub(super) enum Due {
    /// The entity that has this rank and this timer gives up.
    Patience(Rank),
    /// Those in these slots have been served.
    Job(Vec<u32>),
    /// One that was displaced goes elsewhere.
    Diversion(Entity),
    Shift,
    Arrival,
    /// The search for the next arrival goes on.
    Search,
}

#[derive(Default, Serialize, Deserialize)]
struct Timers {
    pending: BTreeMap<TimerKey, (InstanceKey, Due)>,
    count: u64,
    /// The times of its alarms in the agenda, falling.
    alarms: Vec<f64>,
    /// The time of the last alarm, and how many have rung at it.
    rung: (f64, u64),
    /// Whether patience has let the other events of that time go first.
    has_yielded: bool,
}

/// Set in the number of a timer for patience, which ends after all else that is due at its time.
const PATIENCE: u64 = 1 << 63;

impl Record for Timers {
    fn key() -> String {
        "queueing timers".to_owned()
    }
}

impl OpenNetwork<'_> {
    pub(super) fn key_of(&self, row: usize) -> InstanceKey {
        (self.stations[row].node, self.stations[row].instance)
    }

    pub(super) fn set_timer(
        &mut self,
        row: usize,
        time: f64,
        due: Due,
    ) -> Result<TimerKey, Failure> {
        memory::claim::<[(TimerKey, InstanceKey, Due); 2]>(1, "the pending events")?;
        let (instance, timers) = (self.key_of(row), self.records.entry::<Timers>()?);
        timers.count += 1;
        // Adding zero turns -0 into 0.
        let last = if let Due::Patience(_) = due {
            PATIENCE
        } else {
            0
        };
        let key = TimerKey((time + 0.0).to_bits(), last | timers.count);
        timers.pending.insert(key, (instance, due));
        Ok(key)
    }

    pub(super) fn call_off(&mut self, timer: Option<TimerKey>) -> Result<(), Failure> {
        if let Some(key) = timer {
            self.records.entry::<Timers>()?.pending.remove(&key);
        }
        Ok(())
    }

    /// Carries out the first timer if it is due, or all patience that is.
    #[inline(never)]
    pub(super) fn ring_timer(&mut self) -> Result<(), Failure> {
        let (now, timers) = (self.now, self.records.entry::<Timers>()?);
        timers.alarms.pop();
        if timers.rung.0 < now {
            (timers.rung, timers.has_yielded) = ((now, 0), false);
        }
        timers.rung.1 += 1;
        let first = timers.pending.first_key_value();
        let Some((&key, &((node, _), _))) = first.filter(|(key, _)| key.time() <= now) else {
            return Ok(());
        };
        if timers.rung.1 > MOST_ROUNDS + 10 * self.state.stored.present {
            let name = &self.plan.names.nodes[node].name;
            let cause =
                format!("a zero-delay loop: `{name}` keeps acting without any time passing");
            return Err(Failure::new(cause).in_component(&self.plan.nodes[node].site));
        }
        if key.1 < PATIENCE {
            return self.carry_out(key);
        }
        // The next alarm then comes after the agenda's events of this time.
        if self.context.events()?.next_time() == Some(now)
            && !mem::replace(&mut timers.has_yielded, true)
        {
            return Ok(());
        }
        let due = key..=TimerKey(key.0, PATIENCE | timers.count);
        while let Some((&key, _)) = self
            .records
            .entry::<Timers>()?
            .pending
            .range(due.clone())
            .next()
        {
            self.carry_out(key)?;
        }
        Ok(())
    }

    fn carry_out(&mut self, key: TimerKey) -> Result<(), Failure> {
        let Some(((node, instance), due)) = self.records.entry::<Timers>()?.pending.remove(&key)
        else {
            return Ok(());
        };
        let rows = &self.state.rows[node];
        let found = rows.binary_search_by_key(&instance, |&row| self.stations[row].instance);
        // Only a displaced entity can outlast its instance, and any other serves it as well.
        let row = rows[found.unwrap_or(0)];
        let done = match due {
            Due::Patience(rank) => self.renege(row, rank, key),
            Due::Job(slots) => self.finish_job(row, &slots),
            Due::Diversion(entity) => self.divert_displaced(node, entity),
            // Every event ends with a look at the shifts.
            Due::Shift => Ok(()),
            Due::Arrival => self.arrive(node, row),
            Due::Search => self.resume_search(node, row),
        };
        done.map_err(|failure| failure.in_component(&self.plan.nodes[node].site))
    }

    /// Sees to it that an alarm rings by the time of the first timer. `node` is an input, as those never go.
    pub(super) fn arm(&mut self, node: usize) -> Result<(), Failure> {
        let is_alone = self.context.societies().len() == 1;
        let (timers, agenda) = (self.records.entry::<Timers>()?, self.context.events()?);
        // Neither a timer that was called off nor a shift with nobody to serve keeps a run going.
        if agenda.pending() == timers.alarms.len()
            && (timers.pending.values()).all(|(_, due)| is_alone && matches!(due, Due::Shift))
            && (timers.pending.is_empty()
                || self.state.stored.present == self.plan.short_of_a_batch(&self.stations))
        {
            timers.alarms.clear();
            agenda.call_off_all();
            return Ok(());
        }
        let first = timers
            .pending
            .keys()
            .next()
            .map(|key| key.time().max(self.now));
        let Some(time) = first.filter(|time| timers.alarms.last().is_none_or(|next| time < next))
        else {
            return Ok(());
        };
        timers.alarms.push(time);
        self.alarm(self.state.rows[node][0], time, TIMERS)
    }
}
