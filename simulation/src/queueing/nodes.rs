//! What all nodes have, and the types of node through which entities pass.

use std::sync::{Arc, OnceLock};

use agewright_agents::{Action, Agent, AgentType, Context, Failure};
use agewright_config_model::Text;
use agewright_container::{Choice, Component, Fault, Site, Wired};

use super::commands::{Command, Deed};
use super::formula::Access;
use super::plan::{Assembly, Discipline, NodePlan, Role, Timer};
use super::routing::Outlets;
use super::state::Station;

/// A node of a `QueueingNetwork`, whose instances are agents.
pub(crate) trait Node: Send + Sync + 'static {
    fn core(&self) -> &Core;

    /// How many instances it starts with.
    fn instances(&self) -> u64 {
        1
    }

    /// Its equations.
    fn levels(&self) -> Vec<&Site> {
        Vec::new()
    }

    fn compile(&self, assembly: &mut Assembly<'_>) -> Result<NodePlan, Fault>;
}

/// Its place in its network, the network's shape, and its action.
type Membership = (usize, usize, [Wired<dyn Action>; 1]);

/// The members that every node has.
#[derive(Component)]
#[component(part)]
pub(crate) struct Core {
    #[site]
    pub site: Site,
    /// Set by its network.
    joined: OnceLock<Membership>,
}

impl Core {
    pub(super) fn join(
        &self,
        index: usize,
        shape: usize,
        action: Wired<dyn Action>,
    ) -> Result<(), Fault> {
        let network = action.site().id();
        let (_, _, [kept]) = self.joined.get_or_init(|| (index, shape, [action]));
        if kept.site().id() == network {
            Ok(())
        } else {
            Err(Fault::new("this node is in two networks").at(self.site.span()))
        }
    }

    /// The plan of one instance that holds no entities and does nothing.
    pub fn plan(&self, role: Role) -> NodePlan {
        NodePlan {
            site: self.site.clone(),
            role,
            instances: 1,
            discipline: Discipline::Fifo,
            room: usize::MAX,
            routes: Vec::new(),
            deeds: Vec::new(),
        }
    }

    pub fn station(&self) -> Result<Station, Failure> {
        let (node, ..) = self
            .joined
            .get()
            .ok_or_else(|| Failure::new("a node must stand inside a `QueueingNetwork`"))?;
        Ok(Station {
            node: *node,
            ..Station::default()
        })
    }

    pub fn actions(&self) -> &[Wired<dyn Action>] {
        self.joined.get().map_or(&[], |(_, _, actions)| actions)
    }

    pub fn shape(&self) -> usize {
        self.joined.get().map_or(0, |&(_, shape, _)| shape)
    }
}

/// Makes the instances of these nodes agents.
macro_rules! agents {
    ($($class:ty),*) => {$(
        impl AgentType for $class {
            type State = Station;

            fn create(&self, _: &mut Context) -> Result<Station, Failure> {
                self.core.station()
            }

            fn complete(&self, stations: &mut [Station], _: &mut Context) -> Result<(), Failure> {
                stations.iter_mut().zip(0..).for_each(|(station, instance)| station.instance = instance);
                Ok(())
            }

            fn actions(&self) -> &[Wired<dyn Action>] {
                self.core.actions()
            }

            fn shape(&self) -> usize {
                self.core.shape()
            }
        }
    )*};
}
pub(crate) use agents;

agents!(
    InputNode,
    ResourceNode,
    GateNode,
    ListNode,
    DecisionNode,
    ExitNode
);

/// The members of a node that acts by itself.
#[derive(Component)]
#[component(part)]
pub(crate) struct Rhythm {
    /// The time at which it first acts. Without it, 0 if it has `every`.
    #[property(min = 0)]
    pub first: Option<f64>,
    /// An expression for the time until it acts again.
    #[property]
    pub every: Option<Text>,
}

impl Rhythm {
    pub fn compile(&self, assembly: &Assembly<'_>) -> Result<Timer, Fault> {
        let every = self
            .every
            .as_ref()
            .map(|every| assembly.names.number(every, Access::NODE))
            .transpose()?;
        Ok(Timer {
            first: self.first.or(every.as_ref().map(|_| 0.0)),
            every,
        })
    }
}

#[derive(Choice, Clone, Copy)]
enum Order {
    Fifo,
    Lifo,
    Priority,
}

/// The members of a node at which entities wait.
#[derive(Component)]
#[component(part)]
struct Line {
    /// How many instances it starts with, each with a queue of its own.
    #[property(default = 1, min = 1)]
    instances: u64,
    /// How many entities may wait at an instance. Without it, any number.
    #[property]
    room: Option<usize>,
    /// The order of the queue. Without it, by `priority` if that is given, and else first in, first out.
    #[property]
    order: Option<Order>,
    /// An expression that is evaluated as an entity comes. The highest go first, and equal ones as they came.
    #[property]
    priority: Option<Text>,
    #[flatten]
    outlets: Outlets,
    /// What is done for each entity, as its wait ends.
    #[inject]
    commands: Vec<Arc<dyn Command>>,
}

impl Line {
    fn plan(&self, core: &Core, role: Role, assembly: &Assembly<'_>) -> Result<NodePlan, Fault> {
        let names = assembly.names;
        let discipline = match (self.order, &self.priority) {
            (None | Some(Order::Fifo), None) => Discipline::Fifo,
            (Some(Order::Lifo), None) => Discipline::Lifo,
            (None | Some(Order::Priority), Some(priority)) => {
                Discipline::Priority(names.number(priority, Access::ENTITY)?.into())
            }
            (Some(Order::Priority), None) => {
                return Err(Fault::new(
                    "order=\"priority\" needs an expression in `priority`",
                ));
            }
            (Some(_), Some(priority)) => {
                return Err(Fault::new("a `priority` goes only with order=\"priority\"")
                    .at(priority.span()));
            }
        };
        if self.room == Some(0) && role.holds_back() {
            return Err(Fault::new(
                "with a `room` of 0 no entity could come to this node",
            ));
        }
        Ok(NodePlan {
            instances: self.instances,
            discipline,
            room: self.room.unwrap_or(usize::MAX),
            routes: self.outlets.compile(names)?,
            deeds: Deed::compile_all(&self.commands, names, Access::ENTITY)?,
            ..core.plan(role)
        })
    }
}

macro_rules! waiting_node {
    ($class:ty, |$this:pat_param, $names:pat_param| $role:expr) => {
        impl Node for $class {
            fn core(&self) -> &Core {
                &self.core
            }

            fn instances(&self) -> u64 {
                self.line.instances
            }

            fn compile(&self, assembly: &mut Assembly<'_>) -> Result<NodePlan, Fault> {
                let ($this, $names) = (self, assembly.names);
                self.line.plan(&self.core, $role, assembly)
            }
        }
    };
}

/// GLIDER's R node: entities queue for one of its servers, and stay for a time. One that has no room at the next node
/// keeps its server.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node)]
struct ResourceNode {
    #[flatten]
    core: Core,
    /// How many entities an instance serves at once.
    #[property(default = 1, min = 1)]
    servers: usize,
    /// An expression for the time that an entity is served.
    #[property]
    stay: Text,
    #[flatten]
    line: Line,
}

waiting_node!(ResourceNode, |this, names| Role::Resource {
    servers: this.servers,
    stay: names.number(&this.stay, Access::ENTITY)?
});

/// GLIDER's G node: the first entity of its queue passes when a condition holds.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node)]
struct GateNode {
    #[flatten]
    core: Core,
    /// The condition, which is asked after every event.
    #[property]
    open: Text,
    #[flatten]
    line: Line,
}

waiting_node!(GateNode, |this, names| Role::Gate {
    open: names.condition(&this.open, Access::ENTITY)?
});

/// GLIDER's L node: a queue, whose first entity goes on when the next node can take it without a further wait.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node)]
struct ListNode {
    #[flatten]
    core: Core,
    #[flatten]
    line: Line,
}

waiting_node!(ListNode, |_, _| Role::List);

/// GLIDER's D node: any entity goes on as soon as it is selected and one of the ways out applies to it.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node)]
struct DecisionNode {
    #[flatten]
    core: Core,
    /// A condition on an entity, which is asked after every event. Without it, all are selected.
    #[property]
    select: Option<Text>,
    #[flatten]
    line: Line,
}

waiting_node!(DecisionNode, |this, names| Role::Decision {
    select: this
        .select
        .as_ref()
        .map(|select| names.condition(select, Access::ENTITY))
        .transpose()?
});

/// GLIDER's I node: it makes entities. One for which the next node has no room is lost.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node)]
struct InputNode {
    #[flatten]
    core: Core,
    /// How many instances it has, each with arrivals of its own.
    #[property(default = 1, min = 1)]
    instances: u64,
    #[flatten]
    rhythm: Rhythm,
    /// An expression for how many entities it makes each time. Without it, one.
    #[property]
    batch: Option<Text>,
    /// How many entities it makes in all.
    #[property]
    limit: Option<u64>,
    #[flatten]
    outlets: Outlets,
    /// What is done for each new entity.
    #[inject]
    commands: Vec<Arc<dyn Command>>,
}

impl Node for InputNode {
    fn core(&self) -> &Core {
        &self.core
    }

    fn instances(&self) -> u64 {
        self.instances
    }

    fn compile(&self, assembly: &mut Assembly<'_>) -> Result<NodePlan, Fault> {
        let names = assembly.names;
        let batch = self
            .batch
            .as_ref()
            .map(|batch| names.number(batch, Access::NODE))
            .transpose()?;
        Ok(NodePlan {
            instances: self.instances,
            routes: self.outlets.compile(names)?,
            deeds: Deed::compile_all(&self.commands, names, Access::ENTITY)?,
            ..self.core.plan(Role::Input {
                timer: self.rhythm.compile(assembly)?,
                batch,
                limit: self.limit,
            })
        })
    }
}

/// GLIDER's E node: entities leave the network.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node)]
struct ExitNode {
    #[flatten]
    core: Core,
    /// The simulation ends after the event in which so many have left here. More may leave in that event.
    #[property(min = 1)]
    limit: Option<u64>,
    /// What is done for each entity.
    #[inject]
    commands: Vec<Arc<dyn Command>>,
}

impl Node for ExitNode {
    fn core(&self) -> &Core {
        &self.core
    }

    fn compile(&self, assembly: &mut Assembly<'_>) -> Result<NodePlan, Fault> {
        let deeds = Deed::compile_all(&self.commands, assembly.names, Access::ENTITY)?;
        Ok(NodePlan {
            deeds,
            ..self.core.plan(Role::Exit { limit: self.limit })
        })
    }
}
