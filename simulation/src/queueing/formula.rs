//! The names that a network's expressions can use.

use std::collections::BTreeMap;

use agewright_agents::Expression;
use agewright_config_model::Text;
use agewright_container::{Fault, Site};
use agewright_expression::{Scope, Type};

use super::declarations::Table;
use agewright_rules::names::{name_of, position};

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
}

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
pub(crate) enum Source {
    Time,
    Present,
    Global(usize),
    Level(usize),
    Table(usize),
    Node(usize, Statistic),
    HereQueue,
    HereBusy,
    HereInstance,
    Attribute(usize),
    Age,
    Waited,
    Serial,
}

/// What an expression has at hand, or needs.
#[derive(Clone, Copy, Default)]
pub(crate) struct Access {
    entity: bool,
    here: bool,
    draws: bool,
}

impl Access {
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

/// An expression over a network.
#[derive(Clone)]
pub(crate) struct Formula {
    pub expression: Expression,
    /// The variables that it reads.
    pub inputs: Vec<(usize, Source)>,
    pub needs: Access,
}

/// All that a network declares.
pub(crate) struct Names {
    scope: Scope,
    sources: Vec<(String, Source)>,
    variables: BTreeMap<String, usize>,
    pub nodes: Vec<String>,
    /// Those that are compiled so far.
    pub tables: Vec<Table>,
}

impl Names {
    pub fn new() -> Self {
        let mut names = Self {
            scope: Scope::new(),
            sources: Vec::new(),
            variables: BTreeMap::new(),
            nodes: Vec::new(),
            tables: Vec::new(),
        };
        names.scope.allow_draws();
        let own = [
            ("time", Source::Time),
            ("present", Source::Present),
            ("here.queue", Source::HereQueue),
            ("here.busy", Source::HereBusy),
            ("here.instance", Source::HereInstance),
            ("age", Source::Age),
            ("waited", Source::Waited),
            ("serial", Source::Serial),
        ];
        own.into_iter()
            .for_each(|(name, source)| _ = names.add(name.to_owned(), source));
        names
    }

    /// Whether the name is new.
    fn add(&mut self, name: String, source: Source) -> bool {
        let is_vector = matches!(source, Source::Node(_, Statistic::Queue | Statistic::Busy));
        let variable = self.scope.variable(
            &name,
            if is_vector {
                Type::Numbers(None)
            } else {
                Type::Number
            },
        );
        self.sources.push((name.clone(), source));
        self.variables.insert(name, variable.index()).is_none()
    }

    fn add_for(&mut self, site: &Site, suffix: &str, source: Source) -> Result<(), Fault> {
        let name = name_of(site)?;
        if self.add(format!("{name}{suffix}"), source) {
            Ok(())
        } else {
            Err(Fault::new(format!(
                "the name `{name}` has a meaning in the network already"
            ))
            .at(site.span()))
        }
    }

    pub fn declare(&mut self, site: &Site, source: Source) -> Result<(), Fault> {
        self.add_for(site, "", source)
    }

    pub fn declare_node(&mut self, site: &Site) -> Result<(), Fault> {
        let node = self.nodes.len();
        self.nodes.push(name_of(site)?.to_owned());
        STATISTICS.iter().try_for_each(|&(word, statistic)| {
            self.add_for(site, &format!(".{word}"), Source::Node(node, statistic))
        })
    }

    /// How many variables there are.
    pub fn len(&self) -> usize {
        self.sources.len()
    }

    pub fn node(&self, name: &Text) -> Result<usize, Fault> {
        position(name, "node", self.nodes.iter().map(String::as_str))
    }

    /// A global, a level or an attribute.
    pub fn assignable(&self, name: &Text) -> Result<Source, Fault> {
        let mut all = self.sources.iter().filter(|(_, source)| {
            matches!(
                source,
                Source::Global(_) | Source::Level(_) | Source::Attribute(_)
            )
        });
        let at = position(
            name,
            "global, attribute or equation",
            all.clone().map(|(name, _)| name.as_str()),
        )?;
        Ok(all.nth(at).map_or(Source::Time, |&(_, source)| source))
    }

    pub fn number(&self, text: &Text, access: Access) -> Result<Formula, Fault> {
        self.compile(text, &[Type::Number], access)
    }

    pub fn condition(&self, text: &Text, access: Access) -> Result<Formula, Fault> {
        self.compile(text, &[Type::Boolean], access)
    }

    /// A number, or a condition as 0 or 1.
    pub fn value(&self, text: &Text, access: Access) -> Result<Formula, Fault> {
        self.compile(text, &[Type::Boolean, Type::Number], access)
    }

    fn compile(&self, text: &Text, types: &[Type], access: Access) -> Result<Formula, Fault> {
        let expression = Expression::new(text, |text| {
            let first = self.scope.compile_as(text, types[0]);
            types[1..].iter().fold(first, |compiled, &other| {
                compiled.or_else(|_| self.scope.compile_as(text, other))
            })
        })?;
        let fault =
            |subject: &str, lack: &str| Fault::new(format!("{subject} {lack}")).at(text.span());
        let mut needs = Access {
            draws: expression.draws(),
            ..Access::PURE
        };
        access
            .lack(needs)
            .map_or(Ok(()), |lack| Err(fault("the expression", lack)))?;
        let mut inputs = Vec::new();
        for variable in expression.variables() {
            let (name, source) = &self.sources[variable.index()];
            let own = match *source {
                Source::HereQueue | Source::HereBusy | Source::HereInstance => Access {
                    here: true,
                    ..Access::PURE
                },
                Source::Attribute(_) | Source::Age | Source::Waited | Source::Serial => Access {
                    entity: true,
                    ..Access::PURE
                },
                Source::Table(table) => match self.tables.get(table) {
                    Some(Table::Values { of, .. }) => of.needs,
                    Some(Table::Frequencies { .. }) => Access::NETWORK,
                    None => {
                        return Err(fault(
                            &format!("`{name}`"),
                            "must be declared before the table that uses it",
                        ));
                    }
                },
                _ => Access::PURE,
            };
            access
                .lack(own)
                .map_or(Ok(()), |lack| Err(fault(&format!("`{name}`"), lack)))?;
            needs = needs.or(own);
            inputs.push((variable.index(), *source));
        }
        Ok(Formula {
            expression,
            inputs,
            needs,
        })
    }

    /// Adds what `formula` reads, through its tables too, unless it is listed.
    pub fn collect_sources(&self, formula: &Formula, sources: &mut Vec<Source>) {
        for &(_, source) in &formula.inputs {
            if sources.contains(&source) {
                continue;
            }
            sources.push(source);
            if let Source::Table(table) = source
                && let Table::Values { of, .. } = &self.tables[table]
            {
                self.collect_sources(of, sources);
            }
        }
    }
}
