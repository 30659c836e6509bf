//! A network with every name resolved and every expression compiled.

use std::hash::{DefaultHasher, Hash, Hasher};

use std::sync::Arc;

use agewright_container::{Fault, Site};
use agewright_expression::{Term, Type};
use agewright_rules::{Composer, Declaration};

use super::names::{NetworkNames, NetworkValue, Requirements};
use super::node::Node;
use super::reasoning::Interface;
use super::reasoning::logic::ReasonerLogic;
use super::routing::CompiledRoute;
use super::script::{Initial, NodeFormula, ScriptCompiler, Statements};
use super::state::NodeInstance;
use crate::equations::Accuracy;

/// The order in which a queue is served.
#[derive(Default)]
pub(crate) enum Discipline {
    #[default]
    Fifo,
    Lifo,
    Priority(Box<NodeFormula>),
}

/// When a node acts by itself.
pub(crate) struct Timer {
    pub first: Option<f64>,
    pub every: Option<NodeFormula>,
}

// A network has few nodes, and they are read in every event.
#[expect(clippy::large_enum_variant)]
pub(crate) enum NodeRole {
    Input {
        timer: Timer,
        batch: Option<NodeFormula>,
        limit: Option<u64>,
    },
    Resource {
        servers: usize,
        stay: NodeFormula,
    },
    Gate {
        open: NodeFormula,
    },
    List,
    Decision {
        select: Option<NodeFormula>,
    },
    Exit {
        limit: Option<u64>,
    },
    Autonomous(Timer),
    Other,
    Continuous,
    Reasoner {
        timer: Timer,
        mind: ReasonerLogic,
        is_static: bool,
    },
}

impl NodeRole {
    pub fn servers(&self) -> usize {
        if let Self::Resource { servers, .. } = self {
            *servers
        } else {
            0
        }
    }

    /// Whether its entities wait until a condition or a successor lets them go.
    pub fn holds_back(&self) -> bool {
        matches!(self, Self::Gate { .. } | Self::List | Self::Decision { .. })
    }
}

/// A [`Node`], compiled.
pub struct NodePlan {
    pub(super) site: Site,
    pub(super) role: NodeRole,
    pub(super) instances: u64,
    pub(super) discipline: Discipline,
    /// How many entities may wait at an instance.
    pub(super) room: usize,
    pub(super) routes: Vec<CompiledRoute>,
    pub(super) statements: Option<Statements>,
}

/// Statements that are carried out each time that a condition comes to hold.
pub(crate) struct Trigger {
    pub node: usize,
    pub condition: NodeFormula,
    pub statements: Option<Statements>,
}

/// How finely the equations are solved, which is as the most demanding node asks.
#[derive(Clone, Copy)]
pub(crate) struct Precision {
    /// The node whose alarms drive the integration.
    pub node: usize,
    pub accuracy: Accuracy,
}

/// What a [`Node`] is compiled with.
pub struct NodeCompiler<'a> {
    pub(super) names: &'a ScriptCompiler<'a>,
    pub(super) interface: &'a Interface,
    /// The node that is being compiled.
    pub(super) node: usize,
    pub(super) triggers: Vec<Trigger>,
    pub(super) rates: Vec<NodeFormula>,
    pub(super) precision: Option<Precision>,
}

impl NodeCompiler<'_> {
    /// A number or a condition for one entity at the node. `compose` can append expressions, which see the network's
    /// names, and hand their values to a [`Query`](agewright_rules::Query).
    pub fn formula(
        &self,
        compose: impl FnOnce(&mut Composer<'_>) -> Result<Term, Fault>,
    ) -> Result<NodeFormula, Fault> {
        let span = self.names.site.borrow().span();
        self.names.formula(span, Requirements::ENTITY, compose)
    }
}

pub(crate) struct NetworkPlan {
    pub names: Arc<NetworkNames>,
    pub nodes: Vec<NodePlan>,
    pub first_variables: Vec<Option<Initial>>,
    pub first_levels: Vec<Option<Initial>>,
    /// Each field that has an `initial`, and what gives it that.
    pub first_fields: Vec<(usize, Statements)>,
    pub interface: Interface,
    pub triggers: Vec<Trigger>,
    /// By equation.
    pub rates: Vec<NodeFormula>,
    pub precision: Option<Precision>,
    /// What the equations and the triggers read that only events change.
    pub parameters: Vec<NetworkValue>,
    /// The nodes at which entities can be held up by what happens elsewhere.
    pub scanned: Vec<usize>,
    /// The static reasoning agents that think after every event.
    pub watchful: Vec<usize>,
    /// Whether a condition or a rate reads another subsystem.
    pub watches_guests: bool,
    pub most_entities: u64,
}

fn parameters<'f>(
    formulas: impl Iterator<Item = &'f NodeFormula>,
    names: &NetworkNames,
) -> Vec<NetworkValue> {
    let mut parameters = Vec::new();
    for source in formulas
        .flat_map(|formula| &formula.reads)
        .map(|&at| names.sources[at])
    {
        if !parameters.contains(&source)
            && !matches!(
                source,
                NetworkValue::Time | NetworkValue::Equation(_) | NetworkValue::Table(_)
            )
        {
            parameters.push(source);
        }
    }
    parameters
}

impl NetworkPlan {
    pub fn new(
        declared: &[Arc<dyn Node>],
        [variables, fields]: [&[&Declaration]; 2],
        interface: Interface,
        compiler: &ScriptCompiler<'_>,
        most_entities: u64,
    ) -> Result<Self, Fault> {
        let names = compiler.names;
        let first_variables = variables
            .iter()
            .zip(&names.variables.slots)
            .map(|(variable, slot)| compiler.initial(variable, slot.kind));
        let first_levels = names
            .equations
            .iter()
            .map(|equation| compiler.initial(equation.declaration(), Type::Number));
        let (first_variables, first_levels) = (
            first_variables.collect::<Result<_, _>>()?,
            first_levels.collect::<Result<_, _>>()?,
        );
        let first_fields = compiler.first_fields(fields)?;
        let mut of_nodes = NodeCompiler {
            names: compiler,
            interface: &interface,
            node: 0,
            triggers: Vec::new(),
            rates: Vec::new(),
            precision: None,
        };
        let mut nodes = Vec::new();
        for node in declared {
            let site = &node.core().site;
            of_nodes.node = nodes.len();
            compiler.site.replace(site.clone());
            nodes.push(
                node.compile(&mut of_nodes)
                    .map_err(|fault| Fault::from(fault.or_at(site.span())))?,
            );
        }
        let NodeCompiler {
            triggers,
            rates,
            precision,
            ..
        } = of_nodes;

        let can_block = |node: &NodePlan| {
            node.routes
                .iter()
                .flat_map(|route| &route.to)
                .any(|&to| nodes[to].room < usize::MAX)
        };
        let those = |test: &dyn Fn(&NodePlan) -> bool| {
            Vec::from_iter((0..nodes.len()).filter(|&node| test(&nodes[node])))
        };
        Ok(Self {
            scanned: those(&|node| {
                node.role.holds_back() || node.role.servers() > 0 && can_block(node)
            }),
            watchful: those(&|node| {
                matches!(
                    &node.role,
                    NodeRole::Reasoner {
                        timer: Timer { first: None, .. },
                        is_static: true,
                        ..
                    }
                )
            }),
            parameters: parameters(
                rates
                    .iter()
                    .chain(triggers.iter().map(|trigger| &trigger.condition)),
                names,
            ),
            watches_guests: compiler.watches_guests.get(),
            names: names.clone(),
            most_entities,
            first_variables,
            first_levels,
            first_fields,
            nodes,
            interface,
            triggers,
            rates,
            precision,
        })
    }

    /// Differs between two plans of which one cannot go on from the other's state.
    pub fn shape(&self) -> usize {
        let mut hasher = DefaultHasher::new();
        let size = |node: &NodePlan| (node.role.servers(), node.routes.len());
        let sizes = Vec::from_iter(self.nodes.iter().map(size));
        let (names, lengths) = (
            &self.names,
            [
                self.names.variables.slots.len(),
                self.rates.len(),
                self.triggers.len(),
            ],
        );
        let shapes = Vec::from_iter(names.slots().map(|slot| format!("{:?}", slot.shape)));
        names
            .nodes
            .iter()
            .for_each(|node| node.name.hash(&mut hasher));
        (sizes, lengths, shapes, names.warm_up.to_bits()).hash(&mut hasher);
        hasher.finish() as usize
    }

    /// What a failure calls an instance.
    pub fn name_of(&self, station: &NodeInstance) -> String {
        let name = &self.names.nodes[station.node].name;
        if self.nodes[station.node].instances == 1 && station.instance == 0 {
            format!("`{name}`")
        } else {
            format!("`{name}[{}]`", station.instance)
        }
    }
}
