//! Other simulations with which a run keeps time. What crosses is plain data in the workplaces' orders and reports.

use std::sync::Arc;

use agewright_container::Fault;
use serde::{Deserialize, Serialize};

use crate::{
    Address, Aggregate, Context, Failure, Hosts, Kind, Kinds, Message, Model, Name, Settings,
    Workplace,
};

/// Says what a run shares with a federation, and joins that.
pub trait Federation: Send + Sync {
    /// Called once while wiring, when the rest of the model is sound.
    fn bind(&self, model: &Model) -> Result<(), Fault>;

    /// The document that describes what it shares.
    fn object_model(&self) -> Result<String, Failure>;

    /// Whether other federates run some of the model's workplaces.
    fn is_split(&self) -> bool;

    /// Whether it sends or takes any messages or fields.
    fn shares(&self) -> bool;

    /// Whether it takes any.
    fn subscribes(&self) -> bool;

    /// Whether messages on this topic also go to the federation.
    fn publishes(&self, topic: Name) -> bool;

    /// Appends the agents of `workplace` that it publishes.
    fn observe(&self, workplace: &Workplace, outgoing: &mut Vec<Outgoing>) -> Result<(), Failure>;

    /// Makes, changes or removes the agent that stands for an object, and says whether `aggregate` is one that holds such.
    fn reflect(
        &self,
        reflection: &Reflection,
        aggregate: &mut Aggregate,
        kinds: &Kinds,
        context: &mut Context,
    ) -> Result<bool, Failure>;

    /// Waits until the federation starts.
    fn join(&self, joining: Joining<'_>) -> Result<Joined, Failure>;
}

/// A run's membership and, if its model is split, the hosts of all workplaces.
pub type Joined = (Box<dyn Membership>, Option<Box<dyn Hosts>>);

/// The run that is to join.
pub struct Joining<'a> {
    /// What it runs.
    pub model: Arc<Model>,
    /// How it is run.
    pub settings: Settings,
    /// What the parts of a split model must have in common, each with its name in an error.
    pub terms: Vec<(String, String)>,
    /// Whether to give up waiting.
    pub is_interrupted: fn() -> bool,
    /// Tells the user what it waits for.
    pub note: &'a mut dyn FnMut(&str),
}

/// A run's place in a federation. Dropping it leaves that.
pub trait Membership: Send {
    /// Waits until the run may be at `time`, and gives the time reached. With `stops_at_input` that is the time of the
    /// first input, if one is earlier.
    fn advance(&mut self, time: f64, stops_at_input: bool) -> Result<f64, Failure>;

    /// Waits for all inputs up to `until`, which is less than the lookahead after the time reached. They come by time.
    fn inputs(&mut self, until: f64) -> Result<Vec<Incoming>, Failure>;

    /// Sends what an epoch has given. What has no time of its own is stamped with `time`.
    fn send(&mut self, time: f64, outgoing: Vec<Outgoing>) -> Result<(), Failure>;

    /// Leaves at `time`, once all has been sent. Gives what the user should be warned of.
    fn resign(&mut self, time: f64) -> Result<Vec<String>, Failure>;
}

/// What a workplace gives the federation at an epoch.
#[derive(Serialize, Deserialize)]
pub enum Outgoing {
    /// A message on a published topic.
    Message {
        /// When it arrives, if it was sent in a society.
        time: Option<f64>,
        /// None for everyone.
        to: Option<Address>,
        /// The message.
        message: Message,
    },
    /// A living agent of a published species.
    Agent {
        /// The number of the publication.
        link: usize,
        /// The agent.
        agent: Address,
        /// The numbers of each published field.
        fields: Vec<Vec<f64>>,
    },
}

/// What the federation gives every workplace.
#[derive(Clone, Serialize, Deserialize)]
pub struct Incoming {
    /// When it takes effect.
    pub time: f64,
    /// What it is.
    pub input: FederationInput,
}

/// The kinds of [`Incoming`].
#[derive(Clone, Serialize, Deserialize)]
pub enum FederationInput {
    /// News of an object.
    Reflection(Reflection),
    /// A message for agents.
    Message(Receivers, Message),
}

/// A change of another federate's object.
#[derive(Clone, Serialize, Deserialize)]
pub struct Reflection {
    /// The number of the subscription.
    pub link: usize,
    /// The name of the object.
    pub object: String,
    /// The positions and the numbers of the fields that have changed. None if the object is gone.
    pub fields: Option<Vec<(usize, Vec<f64>)>>,
}

/// Who gets a message from the federation.
#[derive(Clone, Serialize, Deserialize)]
pub enum Receivers {
    /// The agent with this address.
    One(Address),
    /// All agents of these definitions.
    All(Vec<Kind>),
}

impl Address {
    /// The sender of a message from a federation. No agent has this address.
    pub(crate) fn federation() -> Self {
        Self::new(0, u64::MAX)
    }
}

impl Receivers {
    /// Those that are in `aggregate` itself, each with its copy of `message` as the federation sends it in `step`.
    pub(crate) fn copies(
        &self,
        message: &Message,
        step: u64,
        aggregate: &Aggregate,
    ) -> impl Iterator<Item = (Address, Message)> + use<> {
        let mut agents = Vec::new();
        match self {
            Self::One(agent) => agents.extend(aggregate.find(*agent).map(|_| *agent)),
            Self::All(kinds) => {
                for table in aggregate.tables() {
                    let rows = (0..table.rows()).filter(|&row| kinds.contains(&table.kind(row)));
                    agents.extend(rows.map(|row| table.address(row)));
                }
            }
        }
        let mut message = message.clone();
        (message.sender, message.sent) = (Address::federation(), step);
        agents.into_iter().map(move |to| (to, message.clone()))
    }
}
