//! The action that carries out statements, and how it finds the domains of its aggregate.

use std::rc::Rc;
use std::sync::Arc;

use agewright_agents::{Action, Failure, Kind, Kinds, Phase};
use agewright_container::{Choice, Component, Fault, Site, Wired};

use crate::{Composer, Domain, Mode, Statement};

/// A process of an aggregate whose names the aggregate's rules can use, such as a world or a network. Its
/// [`Process::subsystem`](agewright_agents::Process::subsystem) gives a box with an `Arc<dyn Subsystem>`.
pub trait Subsystem: Send + Sync {
    /// Its names, for one script of another host.
    fn guest(&self) -> Rc<dyn Domain>;

    /// Compiles a rule for the agents of `kind`, if they are its own. `guests` are the other subsystems.
    fn bind(
        &self,
        _rule: &Rule,
        _kind: Kind,
        _kinds: &Kinds,
        _guests: Vec<Rc<dyn Domain>>,
    ) -> Option<Result<Arc<dyn Action>, Fault>> {
        None
    }
}

/// The subsystems of an aggregate of the kind `aggregate`, each with its definition.
pub fn subsystems(
    aggregate: Kind,
    kinds: &Kinds,
) -> impl Iterator<Item = (&Site, Arc<dyn Subsystem>)> {
    kinds.processes(aggregate).iter().filter_map(|process| {
        let subsystem = process.component().subsystem()?.downcast().ok()?;
        Some((process.site(), *subsystem))
    })
}

/// The domains for one script in such an aggregate, without that of the subsystem at `host`.
pub fn guests(aggregate: Kind, kinds: &Kinds, host: Option<&Site>) -> Vec<Rc<dyn Domain>> {
    let others = subsystems(aggregate, kinds)
        .filter(|(site, _)| host.is_none_or(|host| host.id() != site.id()));
    others.map(|(_, subsystem)| subsystem.guest()).collect()
}

#[derive(Choice, Clone, Copy, PartialEq)]
enum Update {
    OneAtATime,
    Simultaneous,
}

/// Statements that each agent of a `Species`, each of the `Places`, or the `World` carries out in each step.
#[derive(Component)]
#[component(provides = dyn Action)]
pub struct Rule {
    #[site]
    site: Site,
    /// With `one-at-a-time`, each sees what those before it have done. With `simultaneous`, all see the world as it
    /// was before the rule, and what they do takes effect after it.
    #[property(default = "one-at-a-time")]
    update: Update,
    /// What is done, in order.
    #[inject]
    statements: Vec<Wired<dyn Statement>>,
}

impl Rule {
    /// Compiles its statements for `host`.
    pub fn compose(
        &self,
        host: Rc<dyn Domain>,
        guests: Vec<Rc<dyn Domain>>,
    ) -> Result<Composer<'_>, Fault> {
        let mode = match self.update {
            Update::OneAtATime => Mode::InTurn,
            Update::Simultaneous => Mode::Simultaneous,
        };
        let mut rule = Composer::new(host, guests, mode, &self.site)?;
        rule.block(&self.statements)?;
        Ok(rule)
    }
}

impl Action for Rule {
    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        // It must fit each aggregate that starts with such agents, and is the same for all.
        let mut bound = None;
        for &aggregate in kinds.hosts(kind) {
            let mut all = subsystems(aggregate, kinds);
            let found = all.find_map(|(site, subsystem)| {
                subsystem.bind(self, kind, kinds, guests(aggregate, kinds, Some(site)))
            });
            bound = bound.or(found.transpose()?);
        }
        if bound.is_some() {
            return Ok(bound);
        }
        let agent = kinds.agent(kind);
        agent
            .check_place()
            .map_err(|fault| fault.at(agent.site().span()))?;
        Err(Fault::new(format!(
            "a `Rule` is for the agents of a `Species`, and `{}` is none",
            agent.site().label()
        )))
    }

    fn run(&self, _: &mut Phase<'_>) -> Result<(), Failure> {
        Err(Failure::new(
            "a `Rule` runs only in the form that `bind` gives",
        ))
    }
}
