//! What a submitter and its members say to each other. Both are of one version, so the encoding is free to change.

use agewright_experiments::{Delivery, Errand, Package, Trouble};
use bytes::Bytes;
use serde::{Deserialize, Serialize};

/// From the submitter.
#[derive(Serialize, Deserialize)]
pub(crate) enum Call {
    /// What the workplaces of later batches belong to.
    Adopt(Package),
    /// One round for all of the member's workplaces.
    Batch(Batch),
    /// The run of a sweep with this number, and the threads that it may take.
    Errand(usize, usize, Errand),
    /// The last delivery of this errand is on the submitter's disk.
    Stored(usize),
    /// The errands are to stop at a checkpoint.
    Stop,
}

impl Call {
    /// The name of the files that it needs.
    pub fn cargo(&self) -> Option<&str> {
        match self {
            Self::Adopt(package) | Self::Errand(.., Errand { package, .. }) => Some(&package.cargo),
            Self::Batch(_) | Self::Stored(_) | Self::Stop => None,
        }
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Batch {
    /// The workplaces that have moved away.
    pub released: Vec<usize>,
    pub tasks: Vec<Task>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Task {
    pub workplace: usize,
    /// Whether the instructions start from nothing.
    pub is_new: bool,
    pub instructions: Vec<Bytes>,
    /// The round of the last of them.
    pub round: u64,
    /// Whether its state is wanted afterwards.
    pub save: bool,
}

/// From a member.
#[derive(Serialize, Deserialize)]
pub(crate) enum Reply {
    /// Its first.
    Hello {
        name: String,
        threads: usize,
    },
    Batch(Vec<Done>),
    Delivery(usize, Delivery),
    /// It cannot do this errand, for this reason.
    Declined(usize, String),
    /// Its last, if it leaves cleanly.
    Farewell(Vec<State>),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Done {
    pub workplace: usize,
    /// To the last instruction.
    pub answer: Result<Bytes, Trouble>,
    /// The time that the last instruction took.
    pub seconds: f64,
    pub state: Option<State>,
}

/// A workplace as it was after a round.
#[derive(Serialize, Deserialize)]
pub(crate) struct State {
    pub workplace: usize,
    pub round: u64,
    pub bytes: Bytes,
}

pub(crate) fn encode(message: &impl Serialize) -> Bytes {
    postcard::to_stdvec(message)
        .expect("a message is plain data")
        .into()
}
