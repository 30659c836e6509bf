//! What all nodes have, and the types of node through which entities pass.

use std::sync::{Arc, OnceLock};

use agewright_agents::{Action, Agent, Failure};
use agewright_config_model::Text;
use agewright_container::{Choice, Component, Fault, Site, Wired};
use agewright_rules::Statement;

use super::names::Access;
use super::plan::{Discipline, NodeCompiler, NodePlan, Plan, Role, Timer};
use super::routing::Outlets;
use super::script::NodeFormula;
use super::state::NodeInstance;
use crate::equations::Equation;

/// A node of a `QueueingNetwork`, whose instances are agents. Declare it with
/// `#[component(provides = dyn Agent, provides = dyn Node)]`, and name it in [`node_agents!`].
pub trait Node: Send + Sync + 'static {
    /// Its common members.
    fn core(&self) -> &NodeCore;

    /// What other parts of the network can do with it.
    fn node_type(&self) -> NodeType {
        NodeType::Queue
    }

    /// How many instances it starts with.
    fn instances(&self) -> u64 {
        1
    }

    /// Called once while wiring. A [`NodeQueue`] makes the plan.
    fn compile(&self, compiler: &mut NodeCompiler<'_>) -> Result<NodePlan, Fault>;
}

/// What other parts of a network can do with a [`Node`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NodeType {
    /// Entities can be sent to it, and instances can be added and removed.
    Queue,
    /// Entities can be sent to it.
    Exit,
    /// It can be activated.
    Active,
    /// It can be attached to an entity.
    Attached,
    /// Nothing.
    Passive,
}

/// Its place in its network, the network, and its action.
type Membership = (usize, Arc<OnceLock<Plan>>, [Wired<dyn Action>; 1]);

/// The members that every [`Node`] has. Take them in with `#[flatten]`.
#[derive(Component)]
#[component(part)]
pub struct NodeCore {
    #[site]
    pub(super) site: Site,
    pub(super) equations: Vec<Arc<Equation>>,
    /// Set by its network.
    joined: OnceLock<Membership>,
}

impl NodeCore {
    pub(super) fn join(
        &self,
        index: usize,
        plan: &Arc<OnceLock<Plan>>,
        action: Wired<dyn Action>,
    ) -> Result<(), Fault> {
        let network = action.site().id();
        let (_, _, [kept]) = self.joined.get_or_init(|| (index, plan.clone(), [action]));
        if kept.site().id() == network {
            Ok(())
        } else {
            Err(Fault::new("this node is in two networks").at(self.site.span()))
        }
    }

    /// The plan of one instance that holds no entities and does nothing.
    pub(super) fn plan(&self, role: Role) -> NodePlan {
        NodePlan {
            site: self.site.clone(),
            role,
            instances: 1,
            discipline: Discipline::Fifo,
            room: usize::MAX,
            routes: Vec::new(),
            statements: None,
        }
    }

    #[doc(hidden)]
    pub fn station(&self) -> Result<NodeInstance, Failure> {
        let (node, ..) = self
            .joined
            .get()
            .ok_or_else(|| Failure::new("a node must stand inside a `QueueingNetwork`"))?;
        Ok(NodeInstance {
            node: *node,
            ..NodeInstance::default()
        })
    }

    #[doc(hidden)]
    pub fn actions(&self) -> &[Wired<dyn Action>] {
        self.joined.get().map_or(&[], |(_, _, actions)| actions)
    }

    #[doc(hidden)]
    pub fn shape(&self) -> usize {
        self.joined
            .get()
            .and_then(|(_, plan, _)| plan.get())
            .map_or(0, Plan::shape)
    }
}

/// What [`node_agents!`] names.
pub mod for_macro {
    pub use agewright_agents::{Ability, Action, AgentType, Context, Failure};
    pub use agewright_container::Wired;

    pub use crate::queueing::state::NodeInstance;

    /// Numbers the first instances of a node.
    pub fn number(stations: &mut [NodeInstance]) {
        stations
            .iter_mut()
            .zip(0..)
            .for_each(|(station, instance)| station.instance = instance);
    }
}

/// Makes the instances of these types of [`Node`] agents.
#[macro_export]
macro_rules! node_agents {
    ($($class:ty),*) => {$(
        const _: () = {
            use $crate::for_macro as kernel;

            impl kernel::AgentType for $class {
                type State = kernel::NodeInstance;

                fn create(&self, _: &mut kernel::Context) -> Result<Self::State, kernel::Failure> {
                    $crate::Node::core(self).station()
                }

                fn complete(&self, states: &mut [Self::State], _: &mut kernel::Context) -> Result<(), kernel::Failure> {
                    kernel::number(states);
                    Ok(())
                }

                fn actions(&self) -> &[kernel::Wired<dyn kernel::Action>] {
                    $crate::Node::core(self).actions()
                }

                fn shape(&self) -> usize {
                    $crate::Node::core(self).shape()
                }

                fn refusal(&self, _: kernel::Ability) -> Option<&'static str> {
                    Some("the fields of entities stand in the `QueueingNetwork` itself, and so do its `Variable`s")
                }
            }
        };
    )*};
}

node_agents!(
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
pub(crate) struct Timing {
    /// The time at which it first acts. Without it, 0 if it has `every`.
    #[property(min = 0)]
    pub first: Option<f64>,
    /// An expression for the time until it acts again.
    #[property]
    pub every: Option<Text>,
}

impl Timing {
    pub fn compile(&self, compiler: &NodeCompiler<'_>) -> Result<Timer, Fault> {
        let every = self
            .every
            .as_ref()
            .map(|every| compiler.names.number(every, Access::NODE))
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

/// The members of a [`Node`] at which entities wait. Take them in with `#[flatten]`.
#[derive(Component)]
#[component(part)]
pub struct NodeQueue {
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
    commands: Vec<Wired<dyn Statement>>,
}

impl NodeQueue {
    /// How many instances it starts with.
    pub fn instances(&self) -> u64 {
        self.instances
    }

    /// The plan of a node that serves up to `servers` entities at once, each for the time `stay`.
    pub fn resource(
        &self,
        core: &NodeCore,
        servers: usize,
        stay: NodeFormula,
        compiler: &NodeCompiler<'_>,
    ) -> Result<NodePlan, Fault> {
        if servers == 0 {
            return Err(Fault::new("a resource needs at least one server"));
        }
        self.plan(core, Role::Resource { servers, stay }, compiler)
    }

    /// The plan of a node whose first entity passes when `open` holds.
    pub fn gate(
        &self,
        core: &NodeCore,
        open: NodeFormula,
        compiler: &NodeCompiler<'_>,
    ) -> Result<NodePlan, Fault> {
        self.plan(core, Role::Gate { open }, compiler)
    }

    /// The plan of a node that lets any entity go for which `select` holds and a way out applies.
    pub fn decision(
        &self,
        core: &NodeCore,
        select: Option<NodeFormula>,
        compiler: &NodeCompiler<'_>,
    ) -> Result<NodePlan, Fault> {
        self.plan(core, Role::Decision { select }, compiler)
    }

    fn plan(
        &self,
        core: &NodeCore,
        role: Role,
        compiler: &NodeCompiler<'_>,
    ) -> Result<NodePlan, Fault> {
        let names = compiler.names;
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
            statements: names.statements(&self.commands, Access::ENTITY)?,
            ..core.plan(role)
        })
    }
}

macro_rules! waiting_node {
    ($class:ty, |$this:pat_param, $compiler:pat_param| $plan:expr) => {
        impl Node for $class {
            fn core(&self) -> &NodeCore {
                &self.core
            }

            fn instances(&self) -> u64 {
                self.line.instances
            }

            fn compile(&self, compiler: &mut NodeCompiler<'_>) -> Result<NodePlan, Fault> {
                let ($this, $compiler) = (self, &*compiler);
                $plan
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
    core: NodeCore,
    /// How many entities an instance serves at once.
    #[property(default = 1, min = 1)]
    servers: usize,
    /// An expression for the time that an entity is served.
    #[property]
    stay: Text,
    #[flatten]
    line: NodeQueue,
}

waiting_node!(ResourceNode, |this, compiler| {
    let stay = compiler.names.number(&this.stay, Access::ENTITY)?;
    this.line.resource(&this.core, this.servers, stay, compiler)
});

/// GLIDER's G node: the first entity of its queue passes when a condition holds.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node)]
struct GateNode {
    #[flatten]
    core: NodeCore,
    /// The condition, which is asked after every event.
    #[property]
    open: Text,
    #[flatten]
    line: NodeQueue,
}

waiting_node!(GateNode, |this, compiler| {
    let open = compiler.names.condition(&this.open, Access::ENTITY)?;
    this.line.gate(&this.core, open, compiler)
});

/// GLIDER's L node: a queue, whose first entity goes on when the next node can take it without a further wait.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node)]
struct ListNode {
    #[flatten]
    core: NodeCore,
    #[flatten]
    line: NodeQueue,
}

waiting_node!(ListNode, |this, compiler| {
    this.line.plan(&this.core, Role::List, compiler)
});

/// GLIDER's D node: any entity goes on as soon as it is selected and one of the ways out applies to it.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node)]
struct DecisionNode {
    #[flatten]
    core: NodeCore,
    /// A condition on an entity, which is asked after every event. Without it, all are selected.
    #[property]
    select: Option<Text>,
    #[flatten]
    line: NodeQueue,
}

waiting_node!(DecisionNode, |this, compiler| {
    let select = this
        .select
        .as_ref()
        .map(|select| compiler.names.condition(select, Access::ENTITY));
    this.line
        .decision(&this.core, select.transpose()?, compiler)
});

/// GLIDER's I node: it makes entities. One for which the next node has no room is lost.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node)]
struct InputNode {
    #[flatten]
    core: NodeCore,
    /// How many instances it has, each with arrivals of its own.
    #[property(default = 1, min = 1)]
    instances: u64,
    #[flatten]
    timing: Timing,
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
    commands: Vec<Wired<dyn Statement>>,
}

impl Node for InputNode {
    fn node_type(&self) -> NodeType {
        NodeType::Active
    }

    fn core(&self) -> &NodeCore {
        &self.core
    }

    fn instances(&self) -> u64 {
        self.instances
    }

    fn compile(&self, compiler: &mut NodeCompiler<'_>) -> Result<NodePlan, Fault> {
        let names = compiler.names;
        let batch = self
            .batch
            .as_ref()
            .map(|batch| names.number(batch, Access::NODE))
            .transpose()?;
        Ok(NodePlan {
            instances: self.instances,
            routes: self.outlets.compile(names)?,
            statements: names.statements(&self.commands, Access::ENTITY)?,
            ..self.core.plan(Role::Input {
                timer: self.timing.compile(compiler)?,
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
    core: NodeCore,
    /// The simulation ends after the event in which so many have left here. More may leave in that event.
    #[property(min = 1)]
    limit: Option<u64>,
    /// What is done for each entity.
    #[inject]
    commands: Vec<Wired<dyn Statement>>,
}

impl Node for ExitNode {
    fn node_type(&self) -> NodeType {
        NodeType::Exit
    }

    fn core(&self) -> &NodeCore {
        &self.core
    }

    fn compile(&self, compiler: &mut NodeCompiler<'_>) -> Result<NodePlan, Fault> {
        Ok(NodePlan {
            statements: compiler.names.statements(&self.commands, Access::ENTITY)?,
            ..self.core.plan(Role::Exit { limit: self.limit })
        })
    }
}
