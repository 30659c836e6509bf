//! The agent that lets one worker at a time into each node of a floor.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, OnceLock};

use agewright_agents::{
    Action, Address, Agent, AgentType, Cause, Context, Failure, Field, Kind, Kinds, Message, Name,
    Performative, Phase, State, To,
};
use agewright_container::{Component, Fault, Site, Wired};
use serde::{Deserialize, Serialize};

use super::map::BuildingMap;
use super::{Floor, outside_a_building};

/// The topic of the messages about a node, which is their one number. A worker sends `request` and `cancel`, and the
/// manager `agree`.
const NODE: Name = Name::new("node");
const ALARM: Name = Name::new("alarm");

pub(super) fn about(node: usize, performative: Performative) -> Message {
    Message::new(NODE, &[node as f64]).with_performative(performative)
}

/// For each node that is taken, its holder and then those who wait for it.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct NodeQueues(BTreeMap<usize, VecDeque<Address>>);

impl NodeQueues {
    /// How many hold a node or wait for it.
    pub fn crowd(&self, node: usize) -> usize {
        self.0.get(&node).map_or(0, VecDeque::len)
    }
}

impl State for NodeQueues {
    fn fields() -> Vec<Field<Self>> {
        vec![
            Field::number("taken", |this| this.0.len() as f64),
            Field::number("waiting", |this| {
                this.0.values().map(|line| line.len() - 1).sum::<usize>() as f64
            }),
        ]
    }
}

/// The agent of each floor of a `Building` that grants a node to one worker at a time, in the order of their requests.
///
/// Its fields are the number of nodes that are `taken`, and that of the workers `waiting` for one.
#[derive(Component)]
#[component(provides = dyn Agent)]
pub(super) struct ResourceManager {
    #[site]
    pub site: Site,
    /// Set by its building.
    pub actions: OnceLock<[Wired<dyn Action>; 1]>,
}

impl AgentType for ResourceManager {
    type State = NodeQueues;

    fn create(&self, _: &mut Context) -> Result<NodeQueues, Failure> {
        self.actions
            .get()
            .map(|_| NodeQueues::default())
            .ok_or_else(outside_a_building)
    }

    fn actions(&self) -> &[Wired<dyn Action>] {
        self.actions.get().map_or(&[], |actions| actions)
    }
}

pub(super) struct AssignNodes {
    pub map: Arc<BuildingMap>,
    pub alarm: Option<f64>,
    pub building: usize,
}

impl Action for AssignNodes {
    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        kinds.expect_society(kind)?;
        for (floor, name) in self.map.floors.iter().enumerate() {
            let count = kinds
                .all()
                .filter(|&kind| Floor::of(kind, self.building, kinds) == Some(floor))
                .count();
            if count != 1 {
                return Err(Fault::new(format!(
                    "the plan `{name}` needs one `Floor`, and has {count}"
                )));
            }
        }
        Ok(None)
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let (mut managers, context) = phase.agents::<NodeQueues>()?;
        let mut messages = Vec::new();
        for row in managers.actors() {
            managers.receive(row, &mut messages, context);
            let events = context.events()?;
            match (events.cause(), self.alarm) {
                (Some(Cause::Start), Some(time)) => events.alarm(managers.address(row), time, 0)?,
                (Some(Cause::Alarm(_)), _) => events.send(
                    To::Neighbours,
                    Message::new(ALARM, &[]).with_performative(Performative::Inform),
                    0.0,
                )?,
                _ => {}
            }
            let queues = &mut managers.states_mut()[row].0;
            for message in &messages {
                let (NODE, &[node]) = (message.topic(), message.numbers()) else {
                    continue;
                };
                let line = queues.entry(node as usize).or_default();
                let holder = line.front().copied();
                match message.performative() {
                    Some(Performative::Request) => line.push_back(message.sender()),
                    _ => line.retain(|&worker| worker != message.sender()),
                }
                match line.front() {
                    Some(&next) if Some(next) != holder => events.send(
                        To::One(next),
                        about(node as usize, Performative::Agree),
                        0.0,
                    )?,
                    Some(_) => {}
                    None => _ = queues.remove(&(node as usize)),
                }
            }
        }
        Ok(())
    }
}
