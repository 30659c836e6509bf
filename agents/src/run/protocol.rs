//! What passes between a run and its workplaces. It is plain data, so that any transport can carry it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::sampling::{Observation, Which};
use crate::Address;
use crate::events::notice::{Notice, Outlook, Window};
use crate::post::office::Letter;
use crate::query::board::{Board, Bulletin};
use crate::step::transit::Parcel;

/// What a workplace is to do in one round.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Order {
    /// Set in the first round of an epoch.
    pub opening: Option<Opening>,
    /// The step after which it stops.
    pub until: u64,
    /// How many more agents the run may have.
    pub room: u64,
    /// Whether probes observe the steps at which they are due.
    pub sample: bool,
    /// The probes that observe after the last step.
    pub observe: Option<Which>,
    /// Whether the epoch ends with this round.
    pub close: bool,
    /// In a run with societies, the simulated time of the one step that it is to do.
    pub window: Option<Window>,
    /// The events that other societies have sent to its own.
    pub notices: Vec<Notice>,
    /// In the first round of an epoch, what has come from a federation.
    pub incoming: Option<Arc<[crate::Incoming]>>,
}

/// What a workplace gets between two epochs.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Opening {
    /// Messages to everyone, for the agents that are there before the arrivals.
    pub broadcasts: Vec<Letter>,
    pub arrivals: Vec<Parcel>,
    pub letters: Vec<Letter>,
    /// What all workplaces have published, if anything reads that.
    pub board: Option<Arc<Board>>,
    /// How many evaluations it may make in the epoch.
    pub allowance: u64,
}

impl Opening {
    /// How many messages and migrants it holds.
    pub fn len(&self) -> usize {
        self.broadcasts.len() + self.arrivals.len() + self.letters.len()
    }
}

/// What a workplace did in one round.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Report {
    pub workplace: usize,
    pub samples: Vec<Observation>,
    pub observation: Option<Observation>,
    pub evaluations: u64,
    /// With those that depart.
    pub population: u64,
    pub departures: Vec<Parcel>,
    pub letters: Vec<Letter>,
    pub bulletin: Option<Bulletin>,
    /// Agents from other workplaces that have died in this one.
    pub deceased: Vec<Address>,
    /// At the end of an epoch in a run with societies.
    pub outlook: Option<Outlook>,
    /// The messages that it has for a federation, and at the end of an epoch the agents too.
    pub outgoing: Vec<crate::Outgoing>,
    /// From a workplace on a host.
    pub printed: Vec<crate::PrintedLine>,
    pub rows: Vec<crate::RowBatch>,
}
