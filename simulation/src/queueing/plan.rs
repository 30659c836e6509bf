//! A network with every name resolved and every expression compiled.

use std::hash::{DefaultHasher, Hash, Hasher};

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use agewright_container::{Fault, Site};
use agewright_expression::{Term, Type};
use agewright_rules::{Composer, Declaration};

use super::arrivals::Arrivals;
use super::history::History;
use super::names::{NetworkNames, NetworkValue, Requirements};
use super::node::Node;
use super::reasoning::Interface;
use super::reasoning::logic::ReasonerLogic;
use super::routing::CompiledRoute;
use super::script::{Initial, NodeFormula, ScriptCompiler, Statements};
use super::service::{Servers, Service};
use super::state::NodeInstance;
use super::visits::Abandonment;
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
    /// A resource that needs timers.
    Service(Box<Service>),
    Fork {
        copies: Option<NodeFormula>,
    },
    Join,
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
    /// Those of an instance, if they never vary.
    pub fn servers(&self) -> usize {
        match self {
            Self::Resource { servers, .. } => *servers,
            Self::Service(service) => match service.servers {
                Servers::Fixed(servers) => servers,
                Servers::Varying(_) => 0,
            },
            _ => 0,
        }
    }

    pub fn has_shifts(&self) -> bool {
        matches!(self, Self::Service(service) if matches!(service.servers, Servers::Varying(_)))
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
    pub(super) patience: Option<Box<Abandonment>>,
    pub(super) baulk: Option<Box<Abandonment>>,
    /// Whether entities must be found in its queue by their rank.
    pub(super) is_ranked: bool,
    pub(super) arrivals: Option<Box<Arrivals>>,
}

impl NodePlan {
    /// Whether an entity can wait there more than once.
    pub(super) fn displaces(&self) -> bool {
        matches!(&self.role, NodeRole::Service(service) if service.displaces())
    }

    fn has_timers(&self) -> bool {
        self.patience.is_some()
            || self.arrivals.is_some()
            || matches!(self.role, NodeRole::Service(_))
    }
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
    /// The resources with shifts or batches, which are looked at when nothing else moves.
    pub tended: Vec<usize>,
    /// The inputs with a rate or a table.
    pub streams: Vec<usize>,
    /// The node whose alarms ring for the timers, if there are any.
    pub timekeeper: Option<usize>,
    /// Whether nothing follows from an event, unless an instance is closing.
    pub is_direct: bool,
    pub histories: Vec<Arc<History>>,
}

pub(super) fn parameters<'f>(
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
        (most_entities, histories): (u64, &[Arc<History>]),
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
        let scanned = those(&|node| match node.role {
            NodeRole::Resource { .. } | NodeRole::Service(_) => can_block(node),
            NodeRole::Fork { .. } | NodeRole::Join => true,
            _ => node.role.holds_back(),
        });
        let watchful = those(&|node| {
            matches!(
                &node.role,
                NodeRole::Reasoner {
                    timer: Timer { first: None, .. },
                    is_static: true,
                    ..
                }
            )
        });
        (names.nodes.iter().zip(&nodes))
            .for_each(|(name, node)| name.servers.store(node.role.servers(), Relaxed));
        let has_timers = nodes.iter().any(NodePlan::has_timers);
        if !histories.is_empty()
            || (nodes.iter()).any(|node| {
                node.is_ranked || node.baulk.is_some() || matches!(node.role, NodeRole::Fork { .. })
            })
        {
            names.follows_visits.store(true, Relaxed);
        }
        Ok(Self {
            is_direct: scanned.is_empty()
                && watchful.is_empty()
                && triggers.is_empty()
                && precision.is_none()
                && !has_timers,
            tended: those(&|node| {
                node.role.has_shifts()
                    || matches!(&node.role, NodeRole::Service(service) if service.batch.1 > 1)
            }),
            streams: those(&|node| node.arrivals.is_some()),
            timekeeper: (nodes.iter())
                .position(|node| has_timers && matches!(node.role, NodeRole::Input { .. })),
            histories: histories.to_vec(),
            scanned,
            watchful,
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
        let size = |node: &NodePlan| {
            let arrivals = node.arrivals.as_deref().map(|arrivals| match arrivals {
                Arrivals::Poisson { .. } => None,
                Arrivals::Table(table) => Some(table.len()),
            });
            let timers = (
                node.is_ranked,
                node.has_timers(),
                node.displaces(),
                arrivals,
            );
            (
                std::mem::discriminant(&node.role),
                node.role.servers(),
                node.routes.len(),
                timers,
            )
        };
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

    /// How many entities wait in queues that are too short for a batch.
    pub fn short_of_a_batch(&self, stations: &[NodeInstance]) -> u64 {
        let short = |station: &NodeInstance| match &self.nodes[station.node].role {
            NodeRole::Service(service) if station.queue.len() < service.batch.0 => {
                station.queue.len() as u64
            }
            _ => 0,
        };
        stations.iter().map(short).sum()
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
