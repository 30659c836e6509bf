//! Arrivals at a rate that varies, and from a table.

use std::collections::BTreeMap;
use std::mem;

use agewright_agents::{Failure, Record};
use agewright_expression::Interval;
use agewright_rules::waiting::MOST_STRETCHES;
use serde::{Deserialize, Serialize};

use super::flow::OpenNetwork;
use super::plan::NodeRole;
use super::replay::ArrivalTable;
use super::timers::{Due, InstanceKey, TimerKey};
use super::varying::{Premises, TimeFunction};

/// When an input makes entities, if not by `every`.
pub(crate) enum Arrivals {
    /// A Poisson process, from the time `first` on.
    Poisson {
        rate: Box<TimeFunction>,
        first: f64,
    },
    Table(ArrivalTable),
}

/// How far the arrivals of one instance have got.
#[derive(Default, Serialize, Deserialize)]
struct Stream {
    timer: Option<TimerKey>,
    premises: Premises,
    /// The last stretch of time over which the rate was bounded closely.
    width: Option<f64>,
    /// The next row of the table.
    row: usize,
}

#[derive(Default, Serialize, Deserialize)]
struct Streams(BTreeMap<InstanceKey, Stream>);

impl Record for Streams {
    fn key() -> String {
        "queueing arrivals".to_owned()
    }
}

impl OpenNetwork<'_> {
    fn with_stream(
        &mut self,
        (node, row): (usize, usize),
        work: impl FnOnce(&mut Self, &Arrivals, &mut Stream) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let (Some(arrivals), key) = (&self.plan.nodes[node].arrivals, self.key_of(row)) else {
            return Ok(());
        };
        let mut stream = mem::take(self.records.entry::<Streams>()?.0.entry(key).or_default());
        let done = work(self, arrivals, &mut stream);
        self.records.entry::<Streams>()?.0.insert(key, stream);
        done
    }

    /// Plans the next arrival, unless one is planned that still holds.
    pub(super) fn follow_arrivals(&mut self, node: usize, row: usize) -> Result<(), Failure> {
        self.with_stream((node, row), |flow, arrivals, stream| match arrivals {
            _ if flow.left_to_make(node) == 0 => flow.call_off(stream.timer.take()),
            Arrivals::Poisson { rate, first } => {
                // A Poisson process has no memory, so it can start afresh at any event.
                let Some(premises) = flow.new_premises(rate, row, &stream.premises)? else {
                    return Ok(());
                };
                stream.premises = premises;
                flow.call_off(stream.timer.take())?;
                flow.plan_arrival(rate, row, stream, flow.now.max(*first))
            }
            Arrivals::Table(table) => {
                if let (None, Some(time)) = (stream.timer, table.time(stream.row)) {
                    stream.timer = Some(flow.set_timer(row, time, Due::Arrival)?);
                }
                Ok(())
            }
        })
    }

    pub(super) fn arrive(&mut self, node: usize, row: usize) -> Result<(), Failure> {
        self.with_stream((node, row), |flow, arrivals, stream| {
            stream.timer = None;
            match arrivals {
                Arrivals::Poisson { .. } => {
                    stream.premises = Premises::default();
                    flow.make_batch(node, row, &[]).map(drop)
                }
                Arrivals::Table(table) => {
                    while table.time(stream.row).is_some_and(|time| time <= flow.now) {
                        flow.make_batch(node, row, &table.fields(stream.row))?;
                        stream.row += 1;
                    }
                    Ok(())
                }
            }
        })
    }

    pub(super) fn resume_search(&mut self, node: usize, row: usize) -> Result<(), Failure> {
        self.with_stream((node, row), |flow, arrivals, stream| {
            stream.timer = None;
            let Arrivals::Poisson { rate, .. } = arrivals else {
                return Ok(());
            };
            flow.plan_arrival(rate, row, stream, flow.now)
        })
    }

    /// How many more entities the limit of an input allows.
    #[inline(always)]
    pub(super) fn left_to_make(&self, node: usize) -> u64 {
        match self.plan.nodes[node].role {
            NodeRole::Input {
                limit: Some(limit), ..
            } => limit.saturating_sub(self.state.stored.counts[node].arrived),
            _ => u64::MAX,
        }
    }

    fn rate_at(&mut self, rate: &TimeFunction, row: usize, time: f64) -> Result<f64, Failure> {
        match self.value_at(rate, row, time)? {
            value if value >= 0.0 && value.is_finite() => Ok(value),
            value => {
                let cause = format!("a rate is a finite number of 0 or more, and this is {value}");
                Err(Failure::new(cause).at(rate.formula.span))
            }
        }
    }

    fn plan_arrival(
        &mut self,
        rate: &TimeFunction,
        row: usize,
        stream: &mut Stream,
        start: f64,
    ) -> Result<(), Failure> {
        if start == self.now {
            self.rate_at(rate, row, start)?;
        }
        if let Some((time, due)) = self.thin(rate, row, stream, start)? {
            stream.timer = Some(self.set_timer(row, time, due)?);
        }
        Ok(())
    }

    /// Lewis and Shedler's thinning: candidates come at the rate's upper bound, and each is kept with the share of that
    /// which the rate has at its time. A faulty rate ends the search, and fails only once its time has come.
    fn thin(
        &mut self,
        rate: &TimeFunction,
        row: usize,
        stream: &mut Stream,
        start: f64,
    ) -> Result<Option<(f64, Due)>, Failure> {
        let (mut time, width) = (start, stream.width.get_or_insert(1.0));
        for _ in 0..MOST_STRETCHES {
            let end = f64::max(time + *width, time.next_up());
            if end.is_infinite() {
                stream.width = None;
                return Ok(None);
            }
            let is_close = |Interval { low, high }: &Interval| {
                high.is_finite() && (high * (end - time) <= 2.0 || 2.0 * low >= *high)
            };
            let Some(Interval { low, high }) = self
                .bounds(rate, row, (time, end.next_down()))
                .filter(is_close)
            else {
                if end == time.next_up() {
                    return Ok(Some((time, Due::Search)));
                }
                *width /= 2.0;
                continue;
            };
            if low < 0.0 && self.rate_at(rate, row, time).is_err() {
                return Ok(Some((time, Due::Search)));
            }
            let candidate = match high > 0.0 {
                true => time + self.context.random().exponential() / high,
                false if self.bounds(rate, row, (time, f64::MAX)) == Some(Interval::point(0.0)) => {
                    return Ok(None);
                }
                false => end,
            };
            if candidate >= end {
                (time, *width) = (end, 2.0 * (end - time));
                continue;
            }
            time = candidate;
            let level = if low == high {
                0.0
            } else {
                self.context.random().unit() * high
            };
            if level < low {
                return Ok(Some((time, Due::Arrival)));
            }
            match self.rate_at(rate, row, time) {
                Ok(value) if level < value => return Ok(Some((time, Due::Arrival))),
                Ok(_) => {}
                Err(_) => return Ok(Some((time, Due::Search))),
            }
        }
        rate.check_search(&mut stream.premises, (start, time))?;
        Ok(Some((time, Due::Search)))
    }
}
