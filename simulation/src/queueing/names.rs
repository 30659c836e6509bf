//! The names that a network's expressions can use.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use agewright_config_model::Text;
use agewright_container::{Fault, Site};
use agewright_rules::names::{name_of, position};
use agewright_rules::tally::TimeMeans;
use agewright_rules::{Declaration, RowLayout, Slot};

use super::node::{Node, NodeType};
use super::statistics::{Loss, NodeTally, Watch};
use crate::equations::Equation;
use crate::world::lookup::Lookup;

/// What is known of a node, after its name and a dot.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Statistic {
    Queue,
    Busy,
    Instances,
    Waiting,
    Serving,
    Arrived,
    Departed,
    Lost,
    MeanQueue,
    MaxQueue,
    MeanBusy,
    Utilisation,
    MeanWait,
    MaxWait,
    MeanAge,
    Offered,
    Loss(Loss),
}

/// A word after a node's name and a dot, and its value for a node.
type Member = (&'static str, fn(usize) -> NetworkValue);

/// The members of a node that give way to a `Data` of its name.
pub(super) const LATER_MEMBERS: [Member; 8] = [
    ("servers", NetworkValue::Servers),
    ("offered", |node| {
        NetworkValue::Node(node, Statistic::Offered)
    }),
    ("baulked", |node| {
        NetworkValue::Node(node, Statistic::Loss(Loss::Baulked))
    }),
    ("reneged", |node| {
        NetworkValue::Node(node, Statistic::Loss(Loss::Reneged))
    }),
    ("preempted", |node| {
        NetworkValue::Node(node, Statistic::Loss(Loss::Preempted))
    }),
    ("waits", |node| NetworkValue::Tally(node, NodeTally::Waits)),
    ("sojourns", |node| {
        NetworkValue::Tally(node, NodeTally::Sojourns)
    }),
    ("ages", |node| NetworkValue::Tally(node, NodeTally::Ages)),
];

const STATISTICS: [(&str, Statistic); 15] = [
    ("queue", Statistic::Queue),
    ("busy", Statistic::Busy),
    ("instances", Statistic::Instances),
    ("waiting", Statistic::Waiting),
    ("serving", Statistic::Serving),
    ("arrived", Statistic::Arrived),
    ("departed", Statistic::Departed),
    ("lost", Statistic::Lost),
    ("mean_queue", Statistic::MeanQueue),
    ("max_queue", Statistic::MaxQueue),
    ("mean_busy", Statistic::MeanBusy),
    ("utilisation", Statistic::Utilisation),
    ("mean_wait", Statistic::MeanWait),
    ("max_wait", Statistic::MaxWait),
    ("mean_age", Statistic::MeanAge),
];

/// Where the value of a name comes from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum NetworkValue {
    Time,
    Present,
    /// A column of the variables, or one of them that is listed.
    Variable(usize),
    VariableList(usize),
    Equation(usize),
    Table(usize),
    Node(usize, Statistic),
    Servers(usize),
    Tally(usize, NodeTally),
    HereBatch,
    HereQueue,
    HereBusy,
    HereInstance,
    /// That of the instance `here`, or of a node's first that is open.
    Address(Option<usize>),
    /// A column of the entity's fields, or one of them that is listed.
    Field(usize),
    FieldList(usize),
    Age,
    Waited,
    Serial,
}

/// What an expression has at hand, or needs.
#[derive(Clone, Copy, Default)]
pub(crate) struct Requirements {
    pub entity: bool,
    pub here: bool,
    pub draws: bool,
}

impl Requirements {
    /// The network alone, and no random numbers.
    pub const PURE: Self = Self {
        entity: false,
        here: false,
        draws: false,
    };
    pub const NETWORK: Self = Self {
        draws: true,
        ..Self::PURE
    };
    pub const NODE: Self = Self {
        here: true,
        ..Self::NETWORK
    };
    pub const ENTITY: Self = Self {
        entity: true,
        ..Self::NODE
    };

    pub fn or(self, other: Self) -> Self {
        Self {
            entity: self.entity || other.entity,
            here: self.here || other.here,
            draws: self.draws || other.draws,
        }
    }

    /// What `needs` lacks here, if anything.
    pub fn lack(self, needs: Self) -> Option<&'static str> {
        let lacks = [
            (
                needs.entity && !self.entity,
                "needs an entity, and there is none here",
            ),
            (
                needs.here && !self.here,
                "needs the instance of a node, and there is none here",
            ),
            (
                needs.draws && !self.draws,
                "draws random numbers, which cannot be done here",
            ),
        ];
        lacks
            .into_iter()
            .find_map(|(is_lacking, words)| is_lacking.then_some(words))
    }
}

impl NetworkValue {
    pub fn needs(self) -> Requirements {
        use NetworkValue::*;
        Requirements {
            here: matches!(
                self,
                HereBatch | HereQueue | HereBusy | HereInstance | Address(None)
            ),
            entity: matches!(self, Field(_) | FieldList(_) | Age | Waited | Serial),
            draws: false,
        }
    }
}

/// A node, as statements and ways out see it.
pub(crate) struct NodeName {
    pub name: String,
    pub kind: NodeType,
    /// Whether any statement adds instances to it.
    pub may_grow: AtomicBool,
    pub watch: Watch,
    /// Those of an instance, unless they vary. It is set when the node is compiled.
    pub servers: AtomicUsize,
}

/// All that a network declares.
#[derive(Default)]
pub(crate) struct NetworkNames {
    /// Scripts load them by position. A stored state lists what equations read in this order.
    pub sources: Vec<NetworkValue>,
    /// The first source of each name.
    pub declared: BTreeMap<String, usize>,
    /// The same for `self` and the nodes, whose names give way to any other meaning.
    pub addresses: BTreeMap<String, usize>,
    pub nodes: Vec<NodeName>,
    pub variables: RowLayout,
    pub fields: RowLayout,
    pub equations: Vec<Arc<Equation>>,
    pub tables: Vec<Arc<dyn Lookup>>,
    pub warm_up: f64,
    /// Whether a script of another host changes the network.
    pub is_changed_by_others: AtomicBool,
    /// Whether there is more to an entity's coming and going than the counts and means that every network keeps.
    pub follows_visits: AtomicBool,
    /// Those of the variables.
    pub means: TimeMeans,
}

impl NetworkNames {
    pub fn new(
        nodes: &[Arc<dyn Node>],
        [variables, fields]: [&[&Declaration]; 2],
        tables: &[Arc<dyn Lookup>],
        warm_up: f64,
    ) -> Result<Self, Fault> {
        let mut names = Self {
            tables: tables.to_vec(),
            warm_up,
            ..Self::default()
        };
        let own = [
            ("time", NetworkValue::Time),
            ("present", NetworkValue::Present),
            ("here.queue", NetworkValue::HereQueue),
            ("here.busy", NetworkValue::HereBusy),
            ("here.instance", NetworkValue::HereInstance),
            ("age", NetworkValue::Age),
            ("waited", NetworkValue::Waited),
            ("serial", NetworkValue::Serial),
        ];
        own.into_iter()
            .for_each(|(name, source)| _ = names.add(name.to_owned(), [source]));
        for (at, node) in nodes.iter().enumerate() {
            let site = &node.core().site;
            names.nodes.push(NodeName {
                name: name_of(site)?.to_owned(),
                kind: node.node_type(),
                may_grow: AtomicBool::new(false),
                watch: Watch::default(),
                servers: AtomicUsize::new(0),
            });
            for (word, statistic) in STATISTICS {
                names.declare(
                    site,
                    &format!(".{word}"),
                    [NetworkValue::Node(at, statistic)],
                )?;
            }
            names
                .equations
                .extend(node.core().equations.iter().cloned());
        }
        names.variables = names.layout(
            variables,
            NetworkValue::Variable,
            NetworkValue::VariableList,
        )?;
        names.fields = names.layout(fields, NetworkValue::Field, NetworkValue::FieldList)?;
        for (at, table) in tables.iter().enumerate() {
            names.declare(table.site(), "", [NetworkValue::Table(at)])?;
        }
        for (at, equation) in names.equations.clone().iter().enumerate() {
            names.declare(&equation.site, "", [NetworkValue::Equation(at)])?;
        }
        let addressed = names
            .nodes
            .iter()
            .zip(0..)
            .map(|(node, at)| (node.name.as_str(), Some(at)));
        for (name, node) in [("self", None)].into_iter().chain(addressed) {
            names.addresses.insert(name.to_owned(), names.sources.len());
            names.sources.push(NetworkValue::Address(node));
        }
        names.add("here.batch".to_owned(), [NetworkValue::HereBatch]);
        for (at, node) in nodes.iter().enumerate() {
            for (word, source) in LATER_MEMBERS {
                names.declare(&node.core().site, &format!(".{word}"), [source(at)])?;
            }
        }
        names.means = TimeMeans::new(b'n', names.variables.width, warm_up);
        Ok(names)
    }

    fn layout(
        &mut self,
        fields: &[&Declaration],
        column: fn(usize) -> NetworkValue,
        list: fn(usize) -> NetworkValue,
    ) -> Result<RowLayout, Fault> {
        let mut layout = RowLayout::default();
        for (at, field) in fields.iter().enumerate() {
            match layout.push(Slot::new(field, &[], 0)?) {
                slot if slot.shape.is_listed() => self.declare(&field.site, "", [list(at)])?,
                slot => self.declare(&field.site, "", slot.columns.clone().map(column))?,
            }
        }
        Ok(layout)
    }

    /// Whether the name is new.
    fn add(&mut self, name: String, sources: impl IntoIterator<Item = NetworkValue>) -> bool {
        let is_new = self.declared.insert(name, self.sources.len()).is_none();
        self.sources.extend(sources);
        is_new
    }

    fn declare(
        &mut self,
        site: &Site,
        suffix: &str,
        sources: impl IntoIterator<Item = NetworkValue>,
    ) -> Result<(), Fault> {
        let name = name_of(site)?;
        match self.add(format!("{name}{suffix}"), sources) {
            true => Ok(()),
            false => Err(Fault::new(format!(
                "the name `{name}` has a meaning in the network already"
            ))
            .at(site.span())),
        }
    }

    pub fn source(&self, name: &str) -> Option<NetworkValue> {
        self.declared.get(name).map(|&at| self.sources[at])
    }

    /// The variable or the field with this name.
    pub fn slot(&self, name: &str) -> Option<&Slot> {
        self.slots().find(|slot| slot.name == name)
    }

    pub fn slots(&self) -> impl Iterator<Item = &Slot> {
        self.variables.slots.iter().chain(&self.fields.slots)
    }

    pub fn node(&self, name: &Text) -> Result<usize, Fault> {
        position(
            name,
            "node",
            self.nodes.iter().map(|node| node.name.as_str()),
        )
    }
}
