//! The agent definitions of a configuration, numbered.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use agewright_config_model::{Diagnostic, Scope, Text};
use agewright_container::{Container, Factory, Fault, Multiple, Site, Wired};
use serde::{Deserialize, Serialize};

use crate::{Action, AddedFields, AgeSwitch, Agent, Environment, Process, Query};

/// The deepest that aggregates may nest.
const MOST_DEPTH: usize = 128;

/// An agent definition, by its position among those of the configuration. It is all that an agent stores of its
/// behaviour, so a restored agent gets its actions and strategies from the container again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Kind(u32);

/// A strategy that compiles itself for the agents that use it.
pub trait Bind: Send + Sync {
    /// Called once while wiring, after the actions are bound.
    fn bind(&self, kinds: &Kinds) -> Result<(), Fault>;
}

/// Every agent definition of a configuration.
pub struct Kinds {
    entries: Vec<Entry>,
    /// By layout.
    added: Vec<Option<Arc<dyn AddedFields>>>,
    /// By layout.
    pub(crate) ages: Vec<AgeSwitch>,
    /// By layout, its definitions.
    sharing: Vec<Arc<[(Kind, Site)]>>,
    /// The queries about other workplaces.
    pub(crate) published: Vec<Query>,
}

struct Entry {
    agent: Wired<dyn Agent>,
    layout: usize,
    members: Vec<(Kind, u64)>,
    /// The aggregates that have it among their members.
    hosts: Vec<Kind>,
    actions: Vec<Bound>,
}

/// An action, as one definition of agents performs it.
#[derive(Clone)]
pub(crate) struct Bound {
    listed: Wired<dyn Action>,
    special: Option<Arc<dyn Action>>,
}

impl Bound {
    pub fn action(&self) -> &dyn Action {
        self.special.as_deref().unwrap_or(&*self.listed)
    }

    pub fn site(&self) -> &Site {
        self.listed.site()
    }

    pub fn is_divisible(&self) -> bool {
        self.listed.is_divisible()
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.site().id() == other.site().id() && self.special.is_none() && other.special.is_none()
    }
}

impl Kinds {
    pub(crate) fn new(container: &Container) -> Result<Self, Vec<Diagnostic>> {
        let mut faults = Vec::new();
        let mut layouts = HashMap::new();
        let mut kinds = Self {
            entries: Vec::new(),
            added: Vec::new(),
            ages: Vec::new(),
            sharing: Vec::new(),
            published: Vec::new(),
        };
        for factory in container.factories::<dyn Agent>() {
            let agent = factory
                .make()
                .map_err(|fault| vec![fault.or_at(factory.site().span())])?;
            let next = layouts.len();
            let layout = *layouts
                .entry((agent.layout(), agent.environment().is_some()))
                .or_insert(next);
            kinds.entries.push(Entry {
                agent,
                layout,
                members: Vec::new(),
                hosts: Vec::new(),
                actions: Vec::new(),
            });
        }
        for index in 0..kinds.entries.len() {
            let agent = kinds.entries[index].agent.clone();
            let listed = agent
                .environment()
                .map_or(&[][..], |environment| &environment.agents);
            let mut members = kinds.count(listed, &mut faults);
            for process in kinds.processes(Kind(index as u32)) {
                let added = process.members().into_iter();
                members.extend(added.map(|(site, count)| (kinds.at(site), count)));
            }
            let own = Kind(index as u32);
            let placed = kinds
                .processes(own)
                .iter()
                .flat_map(|process| process.placements());
            let placed = placed
                .map(|(host, member)| (host.map_or(own, |host| kinds.at(host)), kinds.at(member)));
            for (host, member) in Vec::from_iter(
                members
                    .iter()
                    .map(|&(member, _)| (own, member))
                    .chain(placed),
            ) {
                let hosts = &mut kinds.entries[member.0 as usize].hosts;
                hosts.extend(Some(host).filter(|host| hosts.last() != Some(host)));
            }
            kinds.entries[index].members = members;
        }
        let mut sharing = vec![Vec::new(); layouts.len()];
        (kinds.all()).for_each(|kind| {
            sharing[kinds.layout(kind)].push((kind, kinds.agent(kind).site().clone()))
        });
        kinds.sharing = sharing.into_iter().map(Arc::from).collect();
        kinds.ages = AgeSwitch::for_layouts(layouts.len());
        kinds.added = kinds
            .join_fields(layouts.len())
            .map_err(|fault| vec![fault.or_at(Default::default())])?;
        for kind in kinds.all() {
            for process in kinds.processes(kind) {
                faults.extend(
                    process
                        .bind(kind, &kinds)
                        .err()
                        .map(|fault| fault.or_at(process.site().span())),
                );
            }
        }
        faults.extend(
            kinds
                .bind_fields()
                .err()
                .map(|fault| fault.or_at(Default::default())),
        );
        for kind in kinds.all() {
            let agent = kinds.agent(kind).clone();
            for listed in agent.actions() {
                if let Err(fault) = kinds.prepare_queries(listed) {
                    faults.push(fault.or_at(listed.site().span()));
                    continue;
                }
                match listed.bind(kind, &kinds) {
                    Ok(special) => kinds.entries[kind.0 as usize].actions.push(Bound {
                        listed: listed.clone(),
                        special,
                    }),
                    Err(fault) => faults.push(fault.or_at(listed.site().span())),
                }
            }
        }
        for factory in container.factories::<dyn Bind>() {
            let bound = factory.make().and_then(|strategy| strategy.bind(&kinds));
            faults.extend(bound.err().map(|fault| fault.or_at(factory.site().span())));
        }
        // A definition with several rules may have one cause for all.
        faults.dedup_by(|a, b| (a.span(), a.message()) == (b.span(), b.message()));
        kinds.check_environments(&mut faults);
        if faults.is_empty() {
            Ok(kinds)
        } else {
            Err(faults)
        }
    }

    /// The kind and the count of each item of a list of agents.
    pub(crate) fn count(
        &self,
        listed: &[Multiple<dyn Agent>],
        faults: &mut Vec<Diagnostic>,
    ) -> Vec<(Kind, u64)> {
        for item in listed
            .iter()
            .filter(|item| item.count > 1 && item.factory.site().scope() == Scope::Singleton)
        {
            let site = item.factory.site();
            let message = format!(
                "`{}` is a singleton, and cannot be {} agents",
                site.label(),
                item.count
            );
            faults.push(
                Diagnostic::error(message)
                    .at(site.span())
                    .help("define it with <agent>, or in the short form"),
            );
        }
        listed
            .iter()
            .map(|item| (self.of(&item.factory), item.count))
            .collect()
    }

    /// How many agents `members` are, with all that they hold.
    pub(crate) fn population(&self, members: &[(Kind, u64)]) -> Result<u64, Diagnostic> {
        self.measure(members, 0, &mut vec![None; self.entries.len()])
    }

    fn measure(
        &self,
        members: &[(Kind, u64)],
        depth: usize,
        known: &mut [Option<u64>],
    ) -> Result<u64, Diagnostic> {
        members.iter().filter(|(_, count)| *count > 0).try_fold(0u64, |sum, &(kind, count)| {
            let site = self.agent(kind).site();
            if depth > MOST_DEPTH {
                let message = format!("`{}` holds itself, or aggregates nest deeper than the limit of {MOST_DEPTH}", site.label());
                return Err(Diagnostic::error(message).at(site.span()));
            }
            let inside = known[kind.0 as usize].map_or_else(|| self.measure(self.members(kind), depth + 1, known), Ok)?;
            known[kind.0 as usize] = Some(inside);
            Ok(sum.saturating_add(count.saturating_mul(inside.saturating_add(1))))
        })
    }

    /// Every kind, in the order of the document.
    pub fn all(&self) -> impl Iterator<Item = Kind> + use<> {
        (0..self.entries.len() as u32).map(Kind)
    }

    /// The kind of the agents that `factory` makes.
    pub fn of(&self, factory: &Factory<dyn Agent>) -> Kind {
        self.at(factory.site())
    }

    /// The kind of the agents that are defined at `site`.
    #[doc(hidden)]
    pub fn at(&self, site: &Site) -> Kind {
        Kind(
            self.entries
                .partition_point(|entry| entry.agent.site().id() < site.id()) as u32,
        )
    }

    /// The processes in an aggregate of `kind`.
    #[doc(hidden)]
    pub fn processes(&self, kind: Kind) -> &[Wired<dyn Process>] {
        let environment = self.agent(kind).environment();
        environment.map_or(&[], |environment| &environment.processes)
    }

    /// The kinds whose definitions have this name, or else this class.
    pub fn named(&self, name: &Text) -> Result<Vec<Kind>, Fault> {
        let matching = |label: fn(&Site) -> Option<&str>| -> Vec<Kind> {
            self.all()
                .filter(|&kind| label(self.agent(kind).site()) == Some(name.as_str()))
                .collect()
        };
        [matching(Site::name), matching(|site| Some(site.class()))]
            .into_iter()
            .find(|found| !found.is_empty())
            .ok_or_else(|| {
                let labels: Vec<&str> = self
                    .entries
                    .iter()
                    .map(|entry| entry.agent.site().label())
                    .collect();
                Fault::new(format!("no agents are defined as `{name}`"))
                    .at(name.span())
                    .suggest(name.as_str(), labels.iter().copied())
                    .help(format!("the agents are: {}", labels.join(", ")))
            })
    }

    /// The definition of `kind`.
    pub fn agent(&self, kind: Kind) -> &Wired<dyn Agent> {
        &self.entries[kind.0 as usize].agent
    }

    /// The agents that an aggregate of `kind` starts with, and how many of each.
    #[doc(hidden)]
    pub fn members(&self, kind: Kind) -> &[(Kind, u64)] {
        &self.entries[kind.0 as usize].members
    }

    /// Of those, the ones that it lists itself, without those of its processes.
    #[doc(hidden)]
    pub fn listed(&self, kind: Kind) -> &[(Kind, u64)] {
        let environment = self.agent(kind).environment();
        &self.members(kind)[..environment.map_or(0, |environment| environment.agents.len())]
    }

    /// The aggregates that start with agents of `kind`, or are configured with none of them.
    #[doc(hidden)]
    pub fn hosts(&self, kind: Kind) -> &[Kind] {
        &self.entries[kind.0 as usize].hosts
    }

    /// Whether agents of `kind` are workplaces.
    pub(crate) fn is_root(&self, kind: Kind) -> bool {
        self.agent(kind)
            .environment()
            .is_some_and(|environment| environment.root.is_some())
    }

    /// Whether agents of `kind` are aggregates under an `EventScheduler`.
    #[doc(hidden)]
    pub fn is_society(&self, kind: Kind) -> bool {
        self.agent(kind)
            .environment()
            .is_some_and(Environment::is_society)
    }

    /// For [`Action::bind`]: refuses agents that start in an aggregate without an `EventScheduler`.
    pub fn expect_society(&self, kind: Kind) -> Result<(), Fault> {
        match self
            .hosts(kind)
            .iter()
            .copied()
            .find(|&host| !self.is_society(host))
        {
            None => Ok(()),
            Some(host) => {
                let site = self.agent(host).site();
                let fault = Fault::new(format!(
                    "`{}` holds agents that need simulated time",
                    site.label()
                ));
                Err(fault
                    .at(site.span())
                    .help("put an <EventScheduler/> into it"))
            }
        }
    }

    /// Whether an agent of `kind` is or holds a society. Each kind is visited once, as sizes are not yet checked.
    pub(crate) fn holds_society(&self, kind: Kind) -> bool {
        let (mut open, mut seen) = (vec![kind], HashSet::from([kind]));
        while let Some(kind) = open.pop() {
            if self.is_society(kind) {
                return true;
            }
            let members = self.members(kind).iter().map(|&(member, _)| member);
            open.extend(members.filter(|&member| seen.insert(member)));
        }
        false
    }

    /// How many societies an agent of `kind` is and holds at the start. Its depth must have been checked.
    pub(crate) fn societies(&self, kind: Kind) -> u64 {
        let members = self.members(kind).iter().filter(|(_, count)| *count > 0);
        u64::from(self.is_society(kind))
            + members
                .map(|&(member, count)| count * self.societies(member))
                .sum::<u64>()
    }

    #[inline]
    pub(crate) fn environment(&self, kind: Kind) -> &Environment {
        self.agent(kind)
            .environment()
            .expect("only aggregates have an inside")
    }

    pub(crate) fn contains(&self, kind: Kind) -> bool {
        (kind.0 as usize) < self.entries.len()
    }

    /// The definitions whose agents can lie in one table with those of `kind`.
    #[doc(hidden)]
    pub fn sharing(&self, kind: Kind) -> &Arc<[(Kind, Site)]> {
        &self.sharing[self.layout(kind)]
    }

    /// Equal for the definitions whose agents can lie in one table.
    #[doc(hidden)]
    pub fn layout(&self, kind: Kind) -> usize {
        self.entries[kind.0 as usize].layout
    }

    /// The fields that the configuration adds to the agents of `kind`.
    #[doc(hidden)]
    pub fn added_fields(&self, kind: Kind) -> Option<&Arc<dyn AddedFields>> {
        self.added.get(self.layout(kind))?.as_ref()
    }

    pub(crate) fn actions(&self, kind: Kind) -> &[Bound] {
        &self.entries[kind.0 as usize].actions
    }

    /// The kind that a migrant takes when it adopts the ways of an aggregate of kind `host`.
    pub(crate) fn adopted(&self, migrant: Kind, host: Kind) -> Kind {
        let natives = || self.members(host).iter().map(|&(kind, _)| kind);
        let native = natives().find(|&kind| kind == migrant);
        native
            .or_else(|| natives().find(|&kind| self.layout(kind) == self.layout(migrant)))
            .unwrap_or(migrant)
    }
}
