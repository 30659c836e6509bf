//! The scripts, resources, stores and containers that a host declares.

use std::sync::Arc;

use agewright_config_model::Text;
use agewright_container::{Component, Fault, Site, Wired};
use agewright_expression::{Term, Type};

use super::Request;
use crate::names::name_of;
use crate::values::{address_of, addressed, is_whole};
use crate::{Composer, Statement};

/// Statements that go on where they were after a `Hold`, a `Wait`, a `Use`, a `Take` or a `Put`. It needs an `EventScheduler`.
///
/// In a `Species` each agent carries it out once, from its birth on; in `Places` each place; and in a `World` that as a
/// whole. Its place and its `Let`s are part of the run's state.
#[derive(Component)]
#[component(name = "Script", weak)]
pub struct ScriptDefinition {
    /// Its definition.
    #[site]
    pub site: Site,
    /// What is done, in order.
    #[inject]
    pub(super) statements: Vec<Wired<dyn Statement>>,
}

/// Servers that scripts `Use`. It needs a name. In a `Species` each agent has one, and in `Places` each place.
#[derive(Component)]
#[component(weak)]
struct Resource {
    /// An expression for how many units it has, which may be 0 and may change; by default 1. Who holds a unit when it falls keeps it.
    #[property]
    capacity: Option<Text>,
    #[site]
    site: Site,
}

/// Items that scripts `Put` in and `Take` out, the oldest first. It needs a name. In a `Species` each agent has one, and in
/// `Places` each place.
#[derive(Component)]
#[component(weak)]
struct Store {
    /// An expression for the most items that it holds. Without it, any number.
    #[property]
    capacity: Option<Text>,
    /// The species whose agents are its items. Without it they are numbers.
    #[property]
    species: Option<Text>,
    /// An expression for the list of its first items.
    #[property(at_start)]
    initial: Option<Text>,
    #[site]
    site: Site,
}

/// An amount, such as of fuel, that scripts `Put` in and `Take` out. It needs a name. In a `Species` each agent has one, and in
/// `Places` each place.
#[derive(Component)]
#[component(weak)]
struct Container {
    /// An expression for the most that it holds. Without it, any amount.
    #[property]
    capacity: Option<Text>,
    /// An expression for what it holds at first. Without it, nothing.
    #[property(at_start)]
    initial: Option<Text>,
    #[site]
    site: Site,
}

/// The members of a definition whose agents, or which itself, can have scripts and resources.
#[derive(Component)]
#[component(part)]
pub struct ProcessParts {
    /// What goes on after a wait. They start in this order.
    #[inject]
    scripts: Vec<Arc<ScriptDefinition>>,
    /// What scripts queue for.
    #[inject]
    resources: Vec<Arc<Resource>>,
    /// What holds items for scripts.
    #[inject]
    stores: Vec<Arc<Store>>,
    /// What holds amounts for scripts.
    #[inject]
    containers: Vec<Arc<Container>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sort {
    Resource,
    Store,
    Container,
}

/// A resource, a store or a container, as it is declared.
pub struct PoolDeclaration {
    /// Its definition.
    pub site: Site,
    pub(super) sort: Sort,
    /// Who has it.
    pub group: usize,
    /// Its position among the pools of one owner.
    pub offset: usize,
    /// Its type in expressions. Those of the host itself share theirs, and their values are their positions. The value
    /// of any other is the key of its owner.
    pub kind: Type,
    /// Its expression, if it has one.
    pub capacity: Option<Text>,
    /// Its expression, if it has one.
    pub initial: Option<Text>,
    /// The type of an item, or of an amount.
    pub(super) item: Type,
}

pub(super) fn check_capacity(capacity: f64, is_counted: bool) -> Result<(), String> {
    if capacity >= 0.0 && (!is_counted || capacity.is_infinite() || is_whole(capacity)) {
        return Ok(());
    }
    let wanted = if is_counted {
        "a whole number from 0"
    } else {
        "0 or more"
    };
    Err(format!(
        "a capacity must be {wanted}, and this is {capacity}"
    ))
}

impl PoolDeclaration {
    /// Says why a number cannot be its capacity.
    pub fn check_capacity(&self, capacity: f64) -> Result<(), String> {
        check_capacity(capacity, self.sort != Sort::Container)
    }

    /// The type of its first contents.
    pub fn contents(&self) -> Type {
        match self.sort {
            Sort::Store => self.item.vector(None),
            _ => self.item,
        }
    }

    /// Its capacity if it has no expression.
    pub fn default_capacity(&self) -> f64 {
        match self.sort {
            Sort::Resource => 1.0,
            _ => f64::INFINITY,
        }
    }
}

/// Owners that are alike: the host itself, which is group 0; its places, group 1; or the agents of one species.
pub struct Group {
    /// What messages call one of them.
    pub name: String,
    /// The type of one of them in expressions.
    pub kind: Type,
    /// The numbers of its scripts, and of its pools' declarations.
    pub scripts: std::ops::Range<usize>,
    /// See `scripts`.
    pub pools: std::ops::Range<usize>,
    /// The declarations of the stores whose items its agents are.
    pub(super) stores: Vec<usize>,
}

impl Group {
    /// The number of the first group of agents.
    pub const FIRST_SPECIES: usize = 2;

    /// Whether its agents are the items of any store.
    pub fn is_stored(&self) -> bool {
        !self.stores.is_empty()
    }

    /// Whether it has neither scripts nor pools, and is in no store.
    pub fn is_empty(&self) -> bool {
        self.scripts.is_empty() && self.pools.is_empty() && !self.is_stored()
    }
}

/// All that one host declares.
#[derive(Default)]
pub struct Plan {
    /// Its owners.
    pub groups: Vec<Group>,
    /// Each with its group.
    pub scripts: Vec<(Arc<ScriptDefinition>, usize)>,
    /// Those of the host itself come first.
    pub pools: Vec<PoolDeclaration>,
    /// The time before which the statistics of pools count nothing.
    pub warm_up: f64,
}

impl Plan {
    /// Adds the next group. `species` refuses a name that is no species, and `is_taken` says whether a name has a meaning.
    pub fn add(
        &mut self,
        (name, kind): (&str, Type),
        parts: Option<&ProcessParts>,
        species: &dyn Fn(&Text) -> Result<(), Fault>,
        is_taken: &dyn Fn(&str) -> bool,
    ) -> Result<(), Fault> {
        let (group, scripts, pools) = (self.groups.len(), self.scripts.len(), self.pools.len());
        let mut all = Vec::new();
        if let Some(parts) = parts {
            (self.scripts).extend(parts.scripts.iter().map(|script| (script.clone(), group)));
            for own in &parts.resources {
                all.push((Sort::Resource, &own.site, &own.capacity, &None, &None));
            }
            for own in &parts.stores {
                all.push((
                    Sort::Store,
                    &own.site,
                    &own.capacity,
                    &own.initial,
                    &own.species,
                ));
            }
            for own in &parts.containers {
                all.push((
                    Sort::Container,
                    &own.site,
                    &own.capacity,
                    &own.initial,
                    &None,
                ));
            }
        }
        for (offset, (sort, site, capacity, initial, items)) in all.into_iter().enumerate() {
            let (label, site) = (name_of(site)?, site.clone());
            let is_near = |other: &PoolDeclaration| other.group == 0 || other.group == group;
            let mut near = self.pools.iter().filter(|other| is_near(other));
            if is_taken(label) || near.any(|other| other.site.label() == label) {
                let fault = Fault::new(format!("`{label}` already has a meaning here"));
                return Err(fault.at(site.span()).help("choose another name"));
            }
            items.iter().try_for_each(species)?;
            let class = site.class().to_lowercase();
            let text = match (group, items) {
                (0, None) => format!("a {class}"),
                (0, Some(items)) => format!("a {class} of `{items}`"),
                _ => format!("the {class} `{label}` of {kind}"),
            };
            self.pools.push(PoolDeclaration {
                sort,
                group,
                offset,
                kind: Type::named(&text),
                capacity: capacity.clone(),
                initial: initial.clone(),
                item: (items.as_ref()).map_or(Type::Number, |items| address_of(items.as_str())),
                site,
            });
        }
        self.groups.push(Group {
            name: name.to_owned(),
            kind,
            scripts: scripts..self.scripts.len(),
            pools: pools..self.pools.len(),
            stores: Vec::new(),
        });
        Ok(())
    }

    /// Notes which stores hold the agents of which group, once all have been added.
    pub fn link_stores(&mut self) {
        for store in 0..self.pools.len() {
            if let Some(group) = self.group_of_type(self.pools[store].item) {
                self.groups[group].stores.push(store);
            }
        }
    }

    /// The definition of its first script or pool.
    pub fn first_site(&self) -> Option<&Site> {
        let scripts = self.scripts.iter().map(|(script, _)| &script.site);
        scripts
            .chain(self.pools.iter().map(|pool| &pool.site))
            .next()
    }

    /// The pools of a group.
    pub fn pools_of(&self, group: usize) -> &[PoolDeclaration] {
        &self.pools[self.groups[group].pools.clone()]
    }

    /// The first declaration whose pools, or a list of them, have this type.
    pub fn pool_of_type(&self, kind: Type) -> Option<&PoolDeclaration> {
        self.pools.iter().find(|pool| pool.kind == kind.element())
    }

    /// The group that a value of this type, or each of a list, belongs to, directly or through an address.
    pub fn group_of_type(&self, kind: Type) -> Option<usize> {
        let is_it = |(at, group): &(usize, &Group)| {
            group.kind == kind.element()
                || *at >= Group::FIRST_SPECIES && addressed(kind) == Some(group.name.as_str())
        };
        (self.groups.iter().enumerate().skip(1))
            .find(is_it)
            .map(|(at, _)| at)
    }
}

/// What a [`Domain`](crate::Domain) that has a [`Plan`] does for the statements of this module.
pub trait ProcessDomain {
    /// What it declares.
    fn plan(&self) -> &Arc<Plan>;

    /// The group whose rule or script it is.
    fn own_group(&self) -> usize;

    /// The one whose rule or script it is.
    fn own_value(&self, rule: &mut Composer<'_>) -> Term;

    /// The agent or the place that a value stands for, which may be an address; or a list of them.
    fn find(&self, owner: &Term, rule: &mut Composer<'_>) -> Term;

    /// Whether a value of one of its types, other than an agent, means the same in a later step.
    fn is_lasting(&self, kind: Type) -> bool;

    /// Appends a request outside a script, which is to be given to [`Processes::carry_out`](super::Processes::carry_out).
    fn request(&self, request: Request, arguments: &[&Term], rule: &mut Composer<'_>);
}

impl Composer<'_> {
    /// Does `work` with the first domain that has a plan.
    pub(super) fn with_processes<T>(
        &mut self,
        work: impl FnOnce(&dyn ProcessDomain, &mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let resolver = self.resolver.clone();
        match (resolver.domains.iter()).find_map(|domain| domain.processes()) {
            Some(domain) => work(domain, self),
            None => Err(Fault::new(
                "this needs a `World` with a `Script`, a `Resource`, a `Store` or a `Container`",
            )),
        }
    }
}
