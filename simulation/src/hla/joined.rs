//! A federate under way: its logical time, and the interactions and attributes that it sends and takes.
//!
//! A step covers the events from its first to the end of its epoch, and may send a lookahead after that first one. So
//! the federate asks for the first event, and then goes on to the end of the step with a lookahead that is shorter by as
//! much. It thereby has all inputs of the step, and has promised nothing more.

use std::collections::BTreeMap;
use std::sync::Arc;

use agewright_agents::{
    Failure, FederationInput, Incoming, Membership, Model, Outgoing, Reflection,
};

use super::connection::{Delivery, SharedConnection, values};
use super::links::Link;
use super::parts::{NOTES, Roll};
use super::{Federate, fom};

pub(super) struct JoinedFederate {
    connection: SharedConnection,
    links: Arc<[Link]>,
    /// For each link, whether anything has come.
    has_arrived: Vec<bool>,
    subscribes: bool,
    is_split: bool,
    /// Whether it is given no object model.
    implies_types: bool,
    publishes: bool,
    lookahead: f64,
    is_lookahead_short: bool,
    /// None before the first grant.
    time: Option<f64>,
    /// The federates that must stay, and until when.
    needed: (Vec<String>, f64),
    limit: f64,
    /// The inputs so far, with their senders. One without a time stamp has the time 0, or that of its object.
    pending: Vec<(String, Incoming)>,
    /// The objects of others that have been reflected, each with its first sender and its latest time stamp.
    reflected: BTreeMap<String, (String, f64)>,
    /// The attributes that were last sent for each link and agent. None are, once a federate has asked for them.
    published: BTreeMap<String, Vec<Vec<u8>>>,
}

/// The difference, rounded so that adding `part` to it does not pass `sum`.
fn minus(sum: f64, part: f64) -> f64 {
    let mut rest = sum - part;
    while rest + part > sum {
        rest = rest.next_down();
    }
    rest
}

impl JoinedFederate {
    pub fn new(
        federate: &Federate,
        model: &Model,
        roll: Option<&Roll>,
        connection: SharedConnection,
    ) -> Self {
        let limit = model.time_limit().unwrap_or(f64::INFINITY);
        let others = federate.federates.iter().map(ToString::to_string);
        let others = others.filter(|name| roll.is_none_or(|roll| !roll.has(name)));
        Self {
            connection,
            links: federate.bound().links.clone(),
            has_arrived: vec![false; federate.bound().links.len()],
            subscribes: model.subscribes(),
            is_split: roll.is_some(),
            implies_types: federate.fom.is_none(),
            publishes: federate.is_publisher(),
            lookahead: model.epoch_length(),
            is_lookahead_short: false,
            time: None,
            needed: (others.collect(), federate.needed_until.unwrap_or(limit)),
            limit,
            pending: Vec::new(),
            reflected: BTreeMap::new(),
            published: BTreeMap::new(),
        }
    }

    /// The latest time from which this federate holds all others back from `end`.
    fn last_time_before(&self, end: f64) -> f64 {
        minus(end, self.lookahead)
    }

    /// Asks for `time`, and waits for the grant.
    fn request(&mut self, verb: &str, time: f64) -> Result<f64, Failure> {
        let shared = self.connection.clone();
        let connection = &mut *shared.lock();
        connection.request(format!("{verb} {time:e}"));
        let granted = loop {
            let is_whole = connection.poll()?;
            let (names, until) = &self.needed;
            // Only from a lookahead before that time on can a constrained federate have got there.
            let left = names
                .iter()
                .find(|name| connection.reports.left.contains(*name));
            if let Some(name) = left.filter(|_| time <= self.last_time_before(*until)) {
                let when = match self.time.filter(|&now| now > 0.0) {
                    None => "at its start; its own output may say why".to_owned(),
                    Some(now) => format!(
                        "while this federate was at time {now}; if it has not failed, set `needed-until` to go on without it"
                    ),
                };
                return Err(connection.failure(format_args!(
                    "the federate `{name}` has left the federation {when}"
                )));
            }
            if let Some(granted) = connection.reports.granted.take_if(|_| is_whole) {
                break granted;
            }
        };
        for key in connection.reports.asked.drain(..) {
            self.published.entry(key).and_modify(Vec::clear);
        }
        let is_last = granted > self.last_time_before(self.limit);
        for delivery in
            (connection.reports.deliveries).extract_if(.., |delivery| delivery.link != NOTES)
        {
            self.accept(delivery, is_last)?;
        }
        for (link, sender, list) in connection.reports.types.drain(..) {
            if let Some(link) = self.links.get(link).filter(|_| self.implies_types) {
                fom::compare_types(link, &list).map_err(|cause| link.blame(&sender, &cause))?;
            }
        }
        self.time = Some(granted);
        Ok(granted)
    }

    fn accept(&mut self, delivery: Delivery, is_last: bool) -> Result<(), Failure> {
        let Some(link) = self
            .links
            .get(delivery.link)
            .filter(|link| !link.is_published)
        else {
            return Err(Failure::new(
                "the bridge has reported a class that is not subscribed to",
            ));
        };
        self.has_arrived[delivery.link] = true;
        let blame = |cause: String| {
            let failure = link.blame(&delivery.sender, &cause);
            delivery.time.into_iter().fold(failure, Failure::at_time)
        };
        let fields = delivery
            .values
            .as_ref()
            .map(|values| link.decode(values))
            .transpose()
            .map_err(blame)?;
        // The news of one object must stay in their order, or an update would bring back one that has been deleted.
        let known = (delivery.object.as_ref()).and_then(|object| self.reflected.remove(object));
        let is_known = known.is_some();
        let (sender, latest) = known.unwrap_or_else(|| (delivery.sender.clone(), 0.0));
        let time = delivery.time.unwrap_or(latest);
        let input = match (delivery.object.clone(), fields) {
            (None, fields) => link.message(fields.unwrap_or_default()),
            // A federate that resigns at the end takes its objects along, at a moment that no run could repeat.
            (Some(_), None) if !is_known || is_last && delivery.time.is_none() => None,
            (Some(object), fields) => {
                if fields.is_some() {
                    (self.reflected).insert(object.clone(), (sender.clone(), time));
                }
                Some(FederationInput::Reflection(Reflection {
                    link: delivery.link,
                    object,
                    fields,
                }))
            }
        };
        if input.is_some() && self.is_split && delivery.time.is_none() {
            return Err(blame(
                "without a time stamp, which the parts of a split model cannot take at one time"
                    .into(),
            ));
        }
        self.pending
            .extend(input.map(|input| (sender, Incoming { time, input })));
        Ok(())
    }

    fn restore_lookahead(&mut self) {
        if std::mem::take(&mut self.is_lookahead_short) {
            self.connection
                .lock()
                .request(format!("lookahead {:e}", self.lookahead));
        }
    }
}

impl Membership for JoinedFederate {
    fn advance(&mut self, time: f64, stops_at_input: bool) -> Result<f64, Failure> {
        self.restore_lookahead();
        let verb = if stops_at_input { "next" } else { "advance" };
        // A halt there tells a federate that has left too soon from one that has finished.
        let halt = Some(self.last_time_before(self.needed.1)).filter(|_| !self.needed.0.is_empty());
        while self.time.is_none_or(|now| now < time) {
            let halt = halt.filter(|&halt| self.time.unwrap_or(0.0) < halt && halt < time);
            let granted = self.request(verb, halt.unwrap_or(time))?;
            if stops_at_input && !self.pending.is_empty() {
                return Ok(granted);
            }
        }
        Ok(time)
    }

    fn inputs(&mut self, until: f64) -> Result<Vec<Incoming>, Failure> {
        let first = self.time.unwrap_or(0.0);
        if self.subscribes && until > first {
            let shorter = minus(first + self.lookahead, until);
            self.connection
                .lock()
                .request(format!("lookahead {shorter:e}"));
            self.is_lookahead_short = true;
            self.request("advance", until)?;
        }
        // The RTI leaves the order within one time open. Attributes go first, so that a message finds them.
        let mut pending = std::mem::take(&mut self.pending);
        let is_message =
            |incoming: &Incoming| matches!(incoming.input, FederationInput::Message(..));
        pending.sort_by(|(one, a), (other, b)| {
            (a.time.total_cmp(&b.time))
                .then_with(|| (is_message(a), one).cmp(&(is_message(b), other)))
        });
        let in_step = |(_, incoming): (_, Incoming)| Incoming {
            time: incoming.time.max(first).min(until),
            ..incoming
        };
        Ok(pending.into_iter().map(in_step).collect())
    }

    fn send(&mut self, stamp: f64, outgoing: Vec<Outgoing>) -> Result<(), Failure> {
        if !self.publishes {
            return Ok(());
        }
        let (connection, mut before) =
            (self.connection.lock(), std::mem::take(&mut self.published));
        for outgoing in outgoing {
            match outgoing {
                Outgoing::Message { time, to, message } => {
                    let is_own =
                        |link: &Link| link.is_published && link.topic() == Some(message.topic());
                    for (number, link) in self
                        .links
                        .iter()
                        .enumerate()
                        .filter(|(_, link)| is_own(link))
                    {
                        let bytes = link
                            .encode_message(&message, to)
                            .map_err(|failure| failure.of_agent(message.sender()))?;
                        let (time, bytes) = (
                            time.unwrap_or(stamp),
                            bytes.iter().map(|bytes| Some(&bytes[..])),
                        );
                        connection.request(format!("send {number} {time:e}{}", values(bytes)));
                    }
                }
                Outgoing::Agent {
                    link,
                    agent,
                    fields,
                } => {
                    let key = format!("{link}/{agent}");
                    let bytes = self.links[link].encode(fields.iter().map(Vec::as_slice));
                    let (bytes, old) = (
                        bytes.map_err(|failure| failure.of_agent(agent))?,
                        before.remove(&key).unwrap_or_default(),
                    );
                    if bytes != old {
                        let changed = (bytes.iter().enumerate())
                            .map(|(at, new)| (old.get(at) != Some(new)).then_some(&new[..]));
                        connection
                            .request(format!("update {link} {stamp:e} {key}{}", values(changed)));
                    }
                    self.published.insert(key, bytes);
                }
            }
        }
        (before.keys()).for_each(|key| connection.request(format!("delete {stamp:e} {key}")));
        Ok(())
    }

    fn resign(&mut self, time: f64) -> Result<Vec<String>, Failure> {
        // Those who need this federate can tell that it has finished only if it has come to the end with them.
        self.needed.1 = self.needed.1.min(time);
        self.subscribes = false;
        self.advance(time, false)?;
        // Without a time stamp the deletion of its objects would overtake their last updates.
        self.send(time + 2.0 * self.lookahead, Vec::new())?;
        let connection = &mut *self.connection.lock();
        connection.request("resign".into());
        while !connection.reports.has_resigned {
            connection.poll()?;
        }
        let links = self.links.iter().zip(&self.has_arrived);
        let silent = links.filter(|&(link, &has_arrived)| !link.is_published && !has_arrived);
        let warning = |(link, _): (&Link, _)| {
            format!(
                "nothing of the class `{}` has arrived; see that another federate publishes it by that name",
                link.class
            )
        };
        Ok(silent.map(warning).collect())
    }
}

impl Drop for JoinedFederate {
    fn drop(&mut self) {
        self.connection.lock().close();
    }
}
