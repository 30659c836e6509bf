//! The action that carries out statements, and how it finds the domains of its aggregate.

use std::rc::Rc;
use std::sync::Arc;

use agewright_agents::{Action, DeclaredQuery, Failure, Kind, Kinds, Phase, Query};
use agewright_container::{Choice, Component, Fault, Site, Wired};

use crate::answers::{AnswerNames, Asking};
use crate::outer::outer_domains;
use crate::tally::{Tally, tallies};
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

    /// Its tallies, and the end of its warm-up.
    fn tallies(&self) -> (&[Arc<Tally>], f64) {
        (&[], 0.0)
    }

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
    subsystem_guests(aggregate, kinds, host)
        .chain(any_agent::members(aggregate, kinds))
        .collect()
}

/// Of those, the domains of the subsystems.
pub(crate) fn subsystem_guests(
    aggregate: Kind,
    kinds: &Kinds,
    host: Option<&Site>,
) -> impl Iterator<Item = Rc<dyn Domain>> {
    let others = subsystems(aggregate, kinds)
        .filter(move |(site, _)| host.is_none_or(|host| host.id() != site.id()));
    let others = others.map(|(_, subsystem)| subsystem.guest());
    others.chain(tallies(aggregate, kinds))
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
    /// The queries that its expressions name. They are asked once in each phase, before the first turn.
    #[inject]
    queries: Vec<Arc<DeclaredQuery>>,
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
            let near = subsystem_guests(aggregate, kinds, Some(host))
                .chain(outer_domains(aggregate, kinds));
            self.answers()
                .into_iter()
                .chain(near)
                .chain(any_agent::members(aggregate, kinds))
                .collect()
        };
        let own = subsystems(aggregate, kinds)
            .find_map(|(site, subsystem)| subsystem.bind(self, kind, kinds, others(site)));
        own.unwrap_or_else(|| any_agent::bind(self, kind, Some(aggregate), kinds))
    }

    /// The names of its queries.
    pub(crate) fn answers(&self) -> Option<Rc<dyn Domain>> {
        (!self.queries.is_empty()).then(|| Rc::new(AnswerNames(self.queries.clone())) as _)
    }

    fn check_queries(&self, rule: &Composer<'_>) -> Result<(), Fault> {
        let is_asked = rule.domain::<AnswerNames>().is_some_and(|names| {
            names
                .0
                .first()
                .zip(self.queries.first())
                .is_some_and(|(a, b)| Arc::ptr_eq(a, b))
        });
        match self
            .queries
            .iter()
            .find(|query| !is_asked || rule.is_name_of_host(query.name()))
        {
            Some(query) if is_asked => Err(Fault::new(format!(
                "`{}` names both a query and a field",
                query.name()
            ))),
            Some(_) => Err(Fault::new(
                "a `Query` can stand only in a `Rule` that is one of an agent's actions",
            )),
            None => Ok(()),
        }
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
        self.check_queries(&rule)?;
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
        self.check_queries(rule)?;
        rule.block(&self.statements)
    }

    fn outline<'a>(&'a self, outline: &mut Outline<'a>) {
        outline.block(&self.statements);
    }
}

impl Action for Rule {
    fn is_divisible(&self) -> bool {
        self.update == Update::OneAtATime && self.queries.is_empty()
    }

    fn queries(&self) -> Vec<Query> {
        self.queries
            .iter()
            .map(|declared| declared.query().clone())
            .collect()
    }

    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        let mut forms = Vec::new();
        for aggregate in distinct_hosts(kind, kinds) {
            forms.push((aggregate, self.bind_in(aggregate, kind, kinds)?));
        }
        let action = match &forms[..] {
            [] => any_agent::bind(self, kind, None, kinds)?,
            [(_, only)] => only.clone(),
            _ => Arc::new(ByAggregate(forms)),
        };
        Ok(Some(match Action::queries(self) {
            queries if queries.is_empty() => action,
            queries => Arc::new(Asking { queries, action }),
        }))
    }

    fn run(&self, _: &mut Phase<'_>) -> Result<(), Failure> {
        Err(Failure::new(
            "a `Rule` runs only in the form that `bind` gives",
        ))
    }
}

/// The aggregates that start with agents of `kind`. Of those that have no other names to give, only the first.
fn distinct_hosts(kind: Kind, kinds: &Kinds) -> Vec<Kind> {
    let hosts = kinds.hosts(kind).iter().copied();
    let (bare, others): (Vec<_>, Vec<_>) = hosts.partition(|&host| {
        subsystems(host, kinds).next().is_none()
            && outer_domains(host, kinds).is_empty()
            && kinds.listed(host).iter().all(|&(member, _)| member == kind)
    });
    bare.into_iter().take(1).chain(others).collect()
}

/// What `compile` gives for each of those aggregates, or for none if agents of `kind` start nowhere.
pub fn compile_for_hosts<T>(
    kind: Kind,
    kinds: &Kinds,
    compile: impl Fn(Option<Kind>) -> Result<T, Fault>,
) -> Result<Vec<(Kind, T)>, Fault> {
    let hosts = distinct_hosts(kind, kinds);
    if hosts.is_empty() {
        return Ok(vec![(kind, compile(None)?)]);
    }
    (hosts.into_iter())
        .map(|host| Ok((host, compile(Some(host))?)))
        .collect()
}

/// What has been compiled for an aggregate of `kind`, or else the first.
pub fn form_for<T>(forms: &[(Kind, T)], kind: Kind) -> &T {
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
