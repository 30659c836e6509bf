//! The agent kernel of agewright. It does no I/O.
//!
//! This crate is internal, and any version may change it. The supported API is the crate `agewright`.
//!
//! An [`Agent`] definition says what state its agents hold and lists their [`Action`]s. The agents lie in the
//! [`Table`]s of an [`Aggregate`], and each action runs over a table as one [`Phase`]. The root aggregates are the
//! [`Workplace`]s, which a [`Run`] advances side by side and lets exchange migrants at each epoch.

#[cfg(not(test))]
extern crate agewright_container as agewright;
#[cfg(test)]
extern crate self as agewright;
#[cfg(test)]
use agewright_container::__unregistered as __private;

mod address;
mod components;
mod definition;
mod events;
mod failure;
mod graph;
mod inspection;
mod name;
mod picture;
mod post;
mod query;
mod run;
mod state;
mod step;

pub use address::{Address, AddressMap};
pub use components::queries::{Amount, Condition, DeclaredQuery};
pub use definition::ability::Ability;
pub use definition::added::{AddedFields, AddedStorage, AgeSwitch, AgentField, Newborns};
pub use definition::agent::{Agent, AgentType};
pub use definition::environment::Environment;
pub(crate) use definition::environment::Pace;
pub use definition::expression::{Expression, definitions_at, error_of, fault_of, scope_at};
pub use definition::federation::{
    Federation, FederationInput, Incoming, Joined, Joining, Membership, Outgoing, Receivers,
    Reflection,
};
pub use definition::kinds::{Bind, Kind, Kinds};
pub use definition::named::NamedValues;
pub use definition::probe::{Goal, Metric, Probe};
pub use definition::process::{Process, TimedProcess};
pub use definition::services::{ActionOrder, Clock, Enactor, Randomizer, Scheduler};
pub use definition::stop::{Limits, Progress, StopCondition};
pub use definition::topology::{Members, Topology};
pub use events::agenda::Agenda;
pub use events::fipa::Performative;
pub use events::services::{Cause, Society};
pub use events::timers::{TimerProcess, Trigger};
pub use failure::Failure;
pub use graph::{
    BreadthFirst, Edge, Graph, GraphFile, LinkTables, Node, OutEdge, Path, PathSearch, TextColumn,
    WeightedGraph,
};
pub use inspection::{FieldValue, Inspected, Inspection};
pub use name::Name;
pub use picture::{LegendEntry, Marker, Picture};
pub use post::message::{Message, To};
pub use post::office::MessageCounts;
pub use post::system::{Courier, MessageSystem};
pub use query::fluent::QueryBuilder;
pub use query::{Over, Query};
pub use run::Run;
pub use run::model::{Computation, Model};
pub use run::printed::PrintedLine;
pub use run::remote::{Guest, Hosts};
pub use run::rows::{DeclaredTable, Row, RowBatch, Rows, StreamedTable, TableCell};
pub use run::sampling::{Column, Sample};
pub use run::settings::Settings;
pub use run::workplace::Workplace;
pub use state::added::{AGE, AddedColumns};
pub use state::aggregate::Aggregate;
pub use state::codec::{Decoder, Encoder};
pub use state::dormant::{DormantStore, Shelf};
pub use state::prefetch::{prefetch, prefetch_item};
pub use state::records::{LOG_PREFIX, Record, Records};
pub use state::roster::{Destination, Fate, Roster};
pub use state::storage::{Field, FieldType, State, Storage};
pub use state::table::Table;
pub use step::action::{Action, ActionOn};
pub use step::context::Context;
pub use step::enact::Actor;
pub use step::phase::{Actors, Agents, Phase};
pub use step::surroundings::{Above, Surroundings};
pub use step::turn::Turn;
