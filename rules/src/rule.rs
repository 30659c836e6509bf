//! The action that carries out statements, and how it finds the domains of its aggregate.

use std::rc::Rc;
use std::sync::Arc;

use agewright_agents::{Action, Failure, Kind, Kinds, Phase};
use agewright_container::{Choice, Component, Fault, Site, Wired};

use crate::outer::outer_domains;
use crate::{Composer, Domain, Gauge, Measurement, Mode, Outline, Statement, any_agent};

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

    /// Compiles a measure of itself, or of its agents if it has those that the measure names.
    fn gauge(
        &self,
        measure: &Measurement,
        guests: Vec<Rc<dyn Domain>>,
    ) -> Option<Result<Box<dyn Gauge>, Fault>>;

    /// The name of `Measure` under which its names come before those of other subsystems.
    fn measure_class(&self) -> &'static str;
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

/// Statements that each agent of the definition around it carries out in each step, or each time that it is woken.
///
/// It can also stand in `Places`, in a `Level` for each of its agents, in a node for each entity, or in a `World` for that
/// as a whole.
#[derive(Component)]
#[component(provides = dyn Action, provides = dyn Statement)]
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
    /// Its definition.
    pub fn site(&self) -> &Site {
        &self.site
    }

    /// Compiles it for agents of `kind` in an aggregate of the kind `aggregate`.
    fn bind_in(
        &self,
        aggregate: Kind,
        kind: Kind,
        kinds: &Kinds,
    ) -> Result<Arc<dyn Action>, Fault> {
        let others = |host| {
            [
                guests(aggregate, kinds, host),
                outer_domains(aggregate, kinds),
            ]
            .concat()
        };
        let own = subsystems(aggregate, kinds)
            .find_map(|(site, subsystem)| subsystem.bind(self, kind, kinds, others(Some(site))));
        own.unwrap_or_else(|| any_agent::bind(self, kind, kinds, others(None)))
    }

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

/// In a node of a network it is for each entity, as the node's other statements are.
impl Statement for Rule {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        if self.update == Update::Simultaneous {
            return Err(Fault::new(
                "this rule is for one at a time, and cannot be simultaneous",
            ));
        }
        rule.block(&self.statements)
    }

    fn outline<'a>(&'a self, outline: &mut Outline<'a>) {
        outline.block(&self.statements);
    }
}

impl Action for Rule {
    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        let mut forms = Vec::new();
        for aggregate in distinct_hosts(kind, kinds) {
            forms.push((aggregate, self.bind_in(aggregate, kind, kinds)?));
        }
        Ok(Some(match &forms[..] {
            [] => any_agent::bind(self, kind, kinds, Vec::new())?,
            [(_, only)] => only.clone(),
            _ => Arc::new(ByAggregate(forms)),
        }))
    }

    fn run(&self, _: &mut Phase<'_>) -> Result<(), Failure> {
        Err(Failure::new(
            "a `Rule` runs only in the form that `bind` gives",
        ))
    }
}

/// The aggregates that start with agents of `kind`. Of those that see no subsystem, only the first.
pub(crate) fn distinct_hosts(kind: Kind, kinds: &Kinds) -> Vec<Kind> {
    let hosts = kinds.hosts(kind).iter().copied();
    let (bare, others): (Vec<_>, Vec<_>) = hosts.partition(|&host| {
        subsystems(host, kinds).next().is_none() && outer_domains(host, kinds).is_empty()
    });
    bare.into_iter().take(1).chain(others).collect()
}

/// What has been compiled for an aggregate of `kind`, or else the first.
pub(crate) fn form_for<T>(forms: &[(Kind, T)], kind: Kind) -> &T {
    &forms
        .iter()
        .find(|(other, _)| *other == kind)
        .unwrap_or(&forms[0])
        .1
}

/// A rule of agents that start in several aggregates, whose names differ.
struct ByAggregate(Vec<(Kind, Arc<dyn Action>)>);

impl Action for ByAggregate {
    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        form_for(&self.0, phase.aggregate().0.kind()).run(phase)
    }
}
