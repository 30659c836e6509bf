//! Servers whose number varies.

use std::collections::BTreeMap;
use std::mem;

use agewright_agents::{Failure, Record, Records};
use agewright_expression::Interval;
use agewright_rules::waiting::{ShiftEnd, shift_end};
use serde::{Deserialize, Serialize};

use super::flow::OpenNetwork;
use super::timers::{Due, InstanceKey, TimerKey};
use super::varying::{Premises, TimeFunction};

/// The servers of one instance.
#[derive(Default, Serialize, Deserialize)]
struct Shift {
    servers: usize,
    /// When it ends, and the servers from then on. Other events of that time may come before its own.
    next: Option<(f64, usize)>,
    timer: Option<TimerKey>,
    premises: Premises,
}

#[derive(Default, Serialize, Deserialize)]
struct Shifts(BTreeMap<InstanceKey, Shift>);

impl Record for Shifts {
    fn key() -> String {
        "queueing shifts".to_owned()
    }
}

/// The servers that an instance has on duty.
pub(super) fn on_duty(records: &Records, instance: InstanceKey, now: f64) -> usize {
    let shifts = records.get::<Shifts>().unwrap_or_else(Failure::raise);
    let shift = shifts.and_then(|shifts| shifts.0.get(&instance));
    shift.map_or(0, |shift| match shift.next {
        Some((time, servers)) if time <= now => servers,
        _ => shift.servers,
    })
}

impl OpenNetwork<'_> {
    /// Brings the shifts of a node's instances up to date.
    pub(super) fn follow_shifts(
        &mut self,
        node: usize,
        servers: &TimeFunction,
    ) -> Result<(), Failure> {
        // Several are overdue only after the network has rested, and then they are taken in order.
        while let Some((time, row)) = self.first_overdue(node)? {
            self.with_shift(row, |flow, shift| {
                flow.plan_shift(servers, row, shift, time)
            })?;
            self.count_duty(node, time);
        }
        for at in 0..self.state.rows[node].len() {
            let row = self.state.rows[node][at];
            self.with_shift(row, |flow, shift| {
                let Some(premises) = flow.new_premises(servers, row, &shift.premises)? else {
                    return Ok(());
                };
                shift.premises = premises;
                flow.plan_shift(servers, row, shift, flow.now)
            })?;
        }
        Ok(())
    }

    /// Forgets the shift of an instance that goes.
    pub(super) fn end_shifts(&mut self, row: usize) -> Result<(), Failure> {
        let key = self.key_of(row);
        let shift = self.records.entry::<Shifts>()?.0.remove(&key);
        self.call_off(shift.and_then(|shift| shift.timer))
    }

    /// Notes the servers that a node has on duty from `time` on.
    pub(super) fn count_duty(&mut self, node: usize, time: f64) {
        let servers = |&row: &usize| {
            on_duty(self.records, self.key_of(row), time).max(self.stations[row].busy) as f64
        };
        let total = self.state.rows[node].iter().map(servers).sum();
        self.state.stored.counts[node].load.staff(total, time);
    }

    fn first_overdue(&mut self, node: usize) -> Result<Option<(f64, usize)>, Failure> {
        let Shifts(shifts) = self.records.entry()?;
        let end = |&row: &usize| {
            Some((
                shifts.get(&(node, self.stations[row].instance))?.next?.0,
                row,
            ))
        };
        let overdue = self.state.rows[node]
            .iter()
            .filter_map(end)
            .filter(|&(time, _)| time <= self.now);
        Ok(overdue.min_by(|a, b| a.0.total_cmp(&b.0)))
    }

    fn with_shift(
        &mut self,
        row: usize,
        work: impl FnOnce(&mut Self, &mut Shift) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let key = self.key_of(row);
        let kept = self.records.entry::<Shifts>()?.0.entry(key).or_default();
        // The expression may read the servers that there are.
        let stand_in = Shift {
            servers: kept.servers,
            ..Shift::default()
        };
        let mut shift = mem::replace(kept, stand_in);
        let done = work(self, &mut shift);
        self.records.entry::<Shifts>()?.0.insert(key, shift);
        done
    }

    fn servers_at(
        &mut self,
        servers: &TimeFunction,
        row: usize,
        time: f64,
    ) -> Result<usize, Failure> {
        match self.value_at(servers, row, time)? {
            count if count.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(&count) => {
                Ok(count as usize)
            }
            count => {
                let hint = if count.fract() > 0.0 {
                    "; round it, or give its table interpolation=\"step\""
                } else {
                    ""
                };
                let cause = format!(
                    "the servers are a whole number from 0 to {}, and this is {count}{hint}",
                    u32::MAX
                );
                Err(Failure::new(cause).at(servers.formula.span))
            }
        }
    }

    /// Starts a shift at `start`, and finds its end.
    fn plan_shift(
        &mut self,
        servers: &TimeFunction,
        row: usize,
        shift: &mut Shift,
        start: f64,
    ) -> Result<(), Failure> {
        shift.servers = self.servers_at(servers, row, start)?;
        self.call_off(shift.timer.take())?;
        shift.next = self.next_shift(servers, row, shift, start)?;
        if let Some((time, _)) = shift.next {
            shift.timer = Some(self.set_timer(row, time, Due::Shift)?);
        }
        Ok(())
    }

    /// The first time at which there are other servers, or up to which there are none other.
    fn next_shift(
        &mut self,
        servers: &TimeFunction,
        row: usize,
        shift: &mut Shift,
        start: f64,
    ) -> Result<Option<(f64, usize)>, Failure> {
        let same = Some(Interval::point(shift.servers as f64));
        let stays = |from, to| self.bounds(servers, row, (from, to)) == same;
        match shift_end((start, f64::MAX), stays) {
            ShiftEnd::Never => Ok(None),
            ShiftEnd::At(end) => {
                shift.premises.note_success();
                // A fault there counts only once that time has come.
                let next = self.servers_at(servers, row, end).unwrap_or(shift.servers);
                Ok(Some((end, next)))
            }
            ShiftEnd::After(known) => {
                servers.check_search(&mut shift.premises, (start, known))?;
                Ok(Some((known, shift.servers)))
            }
        }
    }
}
