//! A network with every name resolved and every expression compiled.

use std::hash::{DefaultHasher, Hash, Hasher};

use agewright_container::{Fault, Site};

use super::QueueingNetwork;
use super::commands::{Deed, Effect};
use super::formula::{Access, Formula, Names, Source};
use super::routing::Route;
use super::state::Station;
use crate::reasoning::Interface;
use crate::reasoning::logic::Mind;

/// The order in which a queue is served.
#[derive(Default)]
pub(crate) enum Discipline {
    #[default]
    Fifo,
    Lifo,
    Priority(Box<Formula>),
}

/// When a node acts by itself.
pub(crate) struct Timer {
    pub first: Option<f64>,
    pub every: Option<Formula>,
}

pub(crate) enum Role {
    Input {
        timer: Timer,
        batch: Option<Formula>,
        limit: Option<u64>,
    },
    Resource {
        servers: usize,
        stay: Formula,
    },
    Gate {
        open: Formula,
    },
    List,
    Decision {
        select: Option<Formula>,
    },
    Exit {
        limit: Option<u64>,
    },
    Autonomous(Timer),
    Other,
    Continuous,
    Reasoner {
        timer: Timer,
        mind: Mind,
        is_static: bool,
    },
}

impl Role {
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

    pub fn takes_entities(&self) -> bool {
        self.holds_back() || matches!(self, Self::Resource { .. } | Self::Exit { .. })
    }
}

pub(crate) struct NodePlan {
    pub site: Site,
    pub role: Role,
    pub instances: u64,
    pub discipline: Discipline,
    /// How many entities may wait at an instance.
    pub room: usize,
    pub routes: Vec<Route>,
    pub deeds: Vec<Deed>,
}

/// Commands that are carried out each time that a condition comes to hold.
pub(crate) struct Trigger {
    pub node: usize,
    pub condition: Formula,
    pub deeds: Vec<Deed>,
}

pub(crate) struct Rate {
    pub site: Site,
    pub initial: f64,
    pub rate: Formula,
}

/// How finely the equations are solved, which is as the most demanding node asks.
#[derive(Clone, Copy)]
pub(crate) struct Precision {
    /// The node whose alarms drive the integration.
    pub node: usize,
    pub tolerance: f64,
    pub longest_step: f64,
}

/// What a node adds to the network besides itself, and what it needs for that.
pub(crate) struct Assembly<'a> {
    pub names: &'a Names,
    pub interface: &'a Interface,
    /// The node that is being compiled.
    pub node: usize,
    pub triggers: Vec<Trigger>,
    pub equations: Vec<Rate>,
    pub precision: Option<Precision>,
}

pub(crate) struct Plan {
    pub names: Names,
    pub nodes: Vec<NodePlan>,
    pub globals: Vec<f64>,
    pub attributes: Vec<Formula>,
    pub interface: Interface,
    pub triggers: Vec<Trigger>,
    pub equations: Vec<Rate>,
    pub precision: Option<Precision>,
    /// What the equations and the triggers read that only events change.
    pub parameters: Vec<Source>,
    /// The nodes at which entities can be held up by what happens elsewhere.
    pub scanned: Vec<usize>,
    /// The static reasoning agents that think after every event.
    pub watchful: Vec<usize>,
    /// The nodes to which instances can be added.
    pub growing: Vec<usize>,
    pub warm_up: f64,
    pub most_entities: u64,
}

fn declare(network: &QueueingNetwork) -> Result<Names, Fault> {
    let mut names = Names::new();
    network
        .nodes
        .iter()
        .try_for_each(|node| names.declare_node(&node.core().site))?;
    let globals = network
        .globals
        .iter()
        .enumerate()
        .map(|(at, global)| (&global.site, Source::Global(at)));
    let attributes = network
        .attributes
        .iter()
        .enumerate()
        .map(|(at, attribute)| (&attribute.site, Source::Attribute(at)));
    let tables = network
        .tables
        .iter()
        .enumerate()
        .map(|(at, table)| (table.site(), Source::Table(at)));
    let levels = network
        .nodes
        .iter()
        .flat_map(|node| node.levels())
        .enumerate()
        .map(|(at, site)| (site, Source::Level(at)));
    globals
        .chain(attributes)
        .chain(tables)
        .chain(levels)
        .try_for_each(|(site, source)| names.declare(site, source))?;
    for table in &network.tables {
        let compiled = table.compile(&names)?;
        names.tables.push(compiled);
    }
    Ok(names)
}

impl Plan {
    pub fn new(network: &QueueingNetwork) -> Result<Self, Fault> {
        if network.nodes.is_empty() {
            return Err(Fault::new(
                "a `QueueingNetwork` needs at least one node inside it",
            ));
        }
        let names = declare(network)?;
        let interface = Interface::new(&network.percepts, &network.acts, &names)?;
        let mut assembly = Assembly {
            names: &names,
            interface: &interface,
            node: 0,
            triggers: Vec::new(),
            equations: Vec::new(),
            precision: None,
        };
        let mut nodes = Vec::new();
        for node in &network.nodes {
            assembly.node = nodes.len();
            nodes.push(
                node.compile(&mut assembly)
                    .map_err(|fault| Fault::from(fault.or_at(node.core().site.span())))?,
            );
        }
        let Assembly {
            triggers,
            equations,
            precision,
            ..
        } = assembly;

        let of_nodes = nodes
            .iter()
            .map(|node| &node.deeds)
            .chain(triggers.iter().map(|trigger| &trigger.deeds));
        let deeds = Vec::from_iter(
            of_nodes
                .chain(interface.acts.iter().map(|act| &act.deeds))
                .flatten(),
        );
        deeds
            .iter()
            .try_for_each(|deed| deed.check(&nodes, &names))?;
        nodes
            .iter()
            .flat_map(|node| &node.routes)
            .try_for_each(|route| route.check(&nodes, &names))?;

        let mut parameters = Vec::new();
        let formulas = equations
            .iter()
            .map(|equation| &equation.rate)
            .chain(triggers.iter().map(|trigger| &trigger.condition));
        formulas.for_each(|formula| names.collect_sources(formula, &mut parameters));
        parameters
            .retain(|source| !matches!(source, Source::Time | Source::Level(_) | Source::Table(_)));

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
                    Role::Reasoner {
                        timer: Timer { first: None, .. },
                        is_static: true,
                        ..
                    }
                )
            }),
            growing: (0..nodes.len()).filter(|&at| deeds.iter().any(|deed| matches!(deed.effect, Effect::AddInstance { node, .. } if node == at))).collect(),
            globals: network
                .globals
                .iter()
                .map(|global| global.initial)
                .collect(),
            attributes: network
                .attributes
                .iter()
                .map(|attribute| names.number(&attribute.initial, Access::ENTITY))
                .collect::<Result<_, _>>()?,
            warm_up: network.warm_up,
            most_entities: network.most_entities,
            names,
            nodes,
            interface,
            triggers,
            equations,
            precision,
            parameters,
        })
    }

    /// Differs between two plans of which one cannot go on from the other's state.
    pub fn shape(&self) -> usize {
        let mut hasher = DefaultHasher::new();
        let size = |node: &NodePlan| (node.role.servers(), node.routes.len());
        let sizes = Vec::from_iter(self.nodes.iter().map(size));
        let lengths = [
            self.globals.len(),
            self.attributes.len(),
            self.equations.len(),
            self.triggers.len(),
        ];
        (&self.names.nodes, sizes, lengths, self.warm_up.to_bits()).hash(&mut hasher);
        hasher.finish() as usize
    }

    /// What a failure calls an instance.
    pub fn name_of(&self, station: &Station) -> String {
        let name = &self.names.nodes[station.node];
        if self.nodes[station.node].instances == 1 && station.instance == 0 {
            format!("`{name}`")
        } else {
            format!("`{name}[{}]`", station.instance)
        }
    }
}
