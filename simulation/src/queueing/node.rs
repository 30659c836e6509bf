//! What all nodes have.

use std::sync::{Arc, OnceLock};

use agewright_agents::{Action, Failure};
use agewright_container::{Component, Fault, Site, Wired};

use super::plan::{Discipline, NetworkPlan, NodeCompiler, NodePlan, NodeRole};
use super::state::NodeInstance;
use crate::equations::Equation;

/// A node of a `QueueingNetwork`, whose instances are agents. Declare it with
/// `#[component(provides = dyn Agent, provides = dyn Node)]`, and name it in [`node_agents!`](crate::node_agents).
pub trait Node: Send + Sync + 'static {
    /// Its common members.
    fn core(&self) -> &NodeCore;

    /// What other parts of the network can do with it.
    #[doc(hidden)]
    fn node_type(&self) -> NodeType {
        NodeType::Queue
    }

    /// How many instances it starts with.
    fn instances(&self) -> u64 {
        1
    }

    /// Called once while wiring. A [`NodeQueue`](crate::NodeQueue) makes the plan.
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
    /// It makes entities, and can be activated.
    Input,
    /// It can be activated.
    Active,
    /// It can be attached to an entity.
    Attached,
    /// Nothing.
    Passive,
}

/// Its place in its network, the network, and its action.
type Membership = (usize, Arc<OnceLock<NetworkPlan>>, [Wired<dyn Action>; 1]);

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
        plan: &Arc<OnceLock<NetworkPlan>>,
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
    pub(super) fn plan(&self, role: NodeRole) -> NodePlan {
        NodePlan {
            site: self.site.clone(),
            role,
            instances: 1,
            discipline: Discipline::Fifo,
            room: usize::MAX,
            routes: Vec::new(),
            statements: None,
            patience: None,
            baulk: None,
            is_ranked: false,
            arrivals: None,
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
            .map_or(0, NetworkPlan::shape)
    }
}

/// What [`node_agents!`](crate::node_agents) names.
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
