//! The simulated time of a run with societies: how far each step may go, and what passes between two.

use std::sync::Arc;

use agewright_config_model::memory;
use serde::{Deserialize, Serialize};

use super::exchange::Exchange;
use super::protocol::{Opening, Report};
use crate::events::notice::{Notice, Window, listing};
use crate::events::queue::PENDING;
use crate::{AddressMap, Failure, Model, Society};

/// What the run knows of its societies between two steps.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Timeline {
    /// The latest of their clocks.
    pub time: f64,
    /// The time of the next event anywhere, those in `notices` included.
    pub next: Option<f64>,
    has_ended: bool,
    stuck: (Vec<String>, usize),
    societies: Arc<[Society]>,
    /// What each workplace is yet to get.
    notices: Vec<Vec<Notice>>,
    /// The steps in a row that have taken no time.
    #[serde(skip)]
    idle_steps: u32,
}

/// More are taken for a loop.
const MOST_IDLE_STEPS: u32 = 100_000;

impl Timeline {
    /// The next step's window, and each workplace's notices. It ends at the first multiple of the lookahead that
    /// takes in an event, so idle time costs nothing, and before anything that such an event could cause elsewhere.
    pub fn open(&mut self, model: &Model) -> Result<(Window, Vec<Vec<Notice>>), Failure> {
        let (lookahead, next) = (model.lookahead(), self.next.unwrap_or(0.0).max(self.time));
        let limit = model.limits.time.unwrap_or(f64::INFINITY).max(self.time);
        let safe = (next + lookahead).next_down();
        if safe < next && next <= limit {
            return Err(Failure::new(format!(
                "the time {next} is too large for an epoch of {lookahead} to add to it; raise the `time` of the `Epoch`"
            )));
        }
        let until = ((next / lookahead).ceil() * lookahead)
            .min(safe)
            .max(next)
            .min(limit);
        self.idle_steps = if until > self.time {
            0
        } else {
            self.idle_steps + 1
        };
        if self.idle_steps > MOST_IDLE_STEPS {
            let cause = "a zero-delay loop: each step causes an event at its own time; the rule of a `World` runs in each step, so give what it starts a delay or a condition";
            return Err(Failure::new(cause).at_time(self.time));
        }
        let window = Window {
            until,
            lookahead,
            societies: self.societies.clone(),
        };
        Ok((window, std::mem::take(&mut self.notices)))
    }

    /// Takes in the workplaces' outlooks, once `exchange` has routed their migrants into `openings`.
    pub fn close(
        &mut self,
        reports: &mut [Report],
        exchange: &Exchange,
        openings: &mut [Opening],
    ) -> Result<(), Failure> {
        (self.next, self.stuck) = Default::default();
        self.notices = vec![Vec::new(); reports.len()];
        let (mut societies, mut stamps) = (Vec::new(), AddressMap::default());
        for report in reports {
            let Some(outlook) = report.outlook.take() else {
                continue;
            };
            self.time = self.time.max(outlook.time);
            self.has_ended |= outlook.has_ended;
            let times = outlook.notices.iter().map(|notice| notice.time);
            self.next = times.chain(outlook.next).chain(self.next).reduce(f64::min);
            self.stuck.0.extend(outlook.stuck.0);
            self.stuck.1 += outlook.stuck.1;
            societies.extend(outlook.societies);
            for notice in outlook.notices {
                let Some(agent) = notice.to else {
                    for notices in &mut self.notices {
                        memory::reserve(notices, 1, PENDING)?;
                        notices.push(notice.clone());
                    }
                    continue;
                };
                if notice.is_arrival() {
                    stamps.insert(agent, notice.order);
                }
                let to = Some(exchange.locate(agent)).filter(|&to| to < openings.len());
                let notices = &mut self.notices[to.unwrap_or(report.workplace)];
                memory::reserve(notices, 1, PENDING)?;
                notices.push(notice);
            }
        }
        if !societies.is_empty() {
            self.societies = societies.into();
        }
        // The rows that migrants get must not depend on which of them have come from the same workplace.
        for opening in openings {
            opening
                .arrivals
                .sort_by_key(|parcel| stamps.get(&parcel.agents[0]).copied());
        }
        Ok(())
    }

    /// Why no step can follow, if none can. With `has_inputs` a federation may yet bring events.
    pub fn reason(&self, has_inputs: bool) -> Result<Option<&'static str>, Failure> {
        match (self.has_ended, self.next, &self.stuck) {
            (true, ..) => Ok(Some("end")),
            (_, Some(_), _) => Ok(None),
            _ if has_inputs => Ok(None),
            (_, None, (_, 0)) => Ok(Some("no_events")),
            (_, None, (names, count)) => Err(Failure::new(format!(
                "a deadlock: no event is left, and {}",
                listing(names, *count)
            ))
            .at_time(self.time)),
        }
    }
}
