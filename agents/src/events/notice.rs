//! What societies tell each other and the run. It is plain data, and part of the protocol of workplaces.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Address, Message, Society};

/// The most agents that a message names.
pub(super) const MOST_NAMED: usize = 12;

/// An event for another society.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Notice {
    pub time: f64,
    /// Its place among the events of one time.
    pub order: u64,
    /// None for everyone outside the sender's society.
    pub to: Option<Address>,
    pub content: Content,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Content {
    /// The time stamp of a migrant, which itself travels as any other.
    Arrival { name: Option<String> },
    Message {
        message: Message,
        /// Set if the delay was below the lookahead: what to say, should the receiver turn out to be alive.
        too_soon: Option<String>,
    },
}

/// The stretch of simulated time that one step covers.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Window {
    /// The events up to this time are safe: no society can still send another.
    pub until: f64,
    pub lookahead: f64,
    pub societies: Arc<[Society]>,
}

/// How the societies of a workplace stand after a step.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Outlook {
    /// The latest of their clocks.
    pub time: f64,
    /// The time of their next event.
    pub next: Option<f64>,
    pub has_ended: bool,
    pub notices: Vec<Notice>,
    /// If there is no next event, the first of those who cannot go on, and how many they are.
    pub stuck: (Vec<String>, usize),
    /// Given before the first step only.
    pub societies: Vec<Society>,
}

/// The first few of `count` names, as a list.
pub(crate) fn listing(names: &[String], count: usize) -> String {
    let shown = &names[..names.len().min(MOST_NAMED)];
    match count - shown.len() {
        0 => shown.join("; "),
        more => format!("{}; and {more} more", shown.join("; ")),
    }
}

impl Notice {
    pub fn is_arrival(&self) -> bool {
        matches!(self.content, Content::Arrival { .. })
    }
}
