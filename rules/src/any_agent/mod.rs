//! Fields, rules and measures for agents whose state is written in Rust, such as individuals and cars.

mod effects;
mod fields;
mod groups;
mod handle;
mod host;
mod listing;
mod names;
mod others;
mod reads;
mod runner;
mod schema;
mod statistics;
mod support;

use std::rc::Rc;
use std::sync::Arc;

use agewright_agents::{Action, Failure, Kind, Kinds, Phase};
use agewright_container::Fault;

pub use groups::AgentGroup;
use groups::Groups;
pub use handle::TableRef;
use host::Order;
pub use listing::Among;
pub use names::AgentNames;
pub use runner::{AgentPlace, AgentScript, Caller};
pub use support::AgentSupport;

use crate::measure::Gauges;
use crate::{Ability, Domain, Gauge, Measurement, Rule, Sampled};

pub(crate) fn bind(
    rule: &Rule,
    kind: Kind,
    aggregate: Option<Kind>,
    kinds: &Kinds,
) -> Result<Arc<dyn Action>, Fault> {
    let names = Rc::new(AgentNames::new(kind, kinds)?);
    let guests = rule
        .answers()
        .into_iter()
        .chain(AgentNames::guests(kind, aggregate, kinds));
    let script = names.finish(rule.compose(names.clone(), guests.collect())?);
    script.script.check_agents(kind, kinds)?;
    Ok(Arc::new(script))
}

/// The agents that an aggregate of `kind` lists, for the script of a subsystem in it.
pub(crate) fn members(kind: Kind, kinds: &Kinds) -> Vec<Rc<dyn Domain>> {
    Groups::domains(Some(kind), None, kinds)
}

/// The fields of an aggregate of `kind`, for the agents inside it. None if it has none.
pub(crate) fn enclosing(kind: Kind, kinds: &Kinds) -> Option<Rc<dyn Domain>> {
    let agent = kinds.agent(kind);
    if agent.refusal(Ability::HoldFields).is_some() || kinds.storage(kind).fields().is_empty() {
        return None;
    }
    let is_alike = |other: &Kind| {
        kinds.agent(*other).layout() == agent.layout()
            && kinds.agent(*other).environment().is_some()
    };
    let mut names = AgentNames::new(kind, kinds).ok()?;
    names.enclosing = Some(kinds.all().filter(is_alike).collect());
    Some(Rc::new(names))
}

impl Action for AgentScript {
    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let actors = phase.actors();
        let (mut place, context) = AgentPlace::of(phase);
        self.take_turns(Order::Actors(actors, &mut []), &mut place, &mut (), context)
    }
}

/// One for each kind of aggregate whose agents have the names that the measure uses, or else the first fault.
pub(crate) fn aggregate_gauges(
    measure: &Measurement,
    kinds: &Kinds,
) -> Result<Gauges, Option<Fault>> {
    let (mut gauges, mut fault) = (Gauges::new(), None);
    for aggregate in kinds.all() {
        let domains = members(aggregate, kinds);
        if domains.is_empty() {
            continue;
        }
        match measure.compose(Rc::new(NoNames), domains, false) {
            Ok(rule) => {
                let script = AgentScript {
                    script: rule.finish(),
                    sources: Vec::new(),
                    places: None,
                    uses_columns: false,
                    inputs: Vec::new(),
                    writes: Vec::new(),
                };
                gauges.push((aggregate, Box::new(AgentGauge(None, script))));
            }
            Err(found) => fault = fault.or(Some(found)),
        }
    }
    if gauges.is_empty() {
        Err(fault)
    } else {
        Ok(gauges)
    }
}

struct NoNames;

impl Domain for NoNames {}

/// Those for the agents of `measured`, in each kind of aggregate that has the names which the measure uses.
pub(crate) fn gauges(
    measure: &Measurement,
    measured: &[Kind],
    kinds: &Kinds,
) -> Result<Gauges, Fault> {
    let mut gauges = Gauges::new();
    for &kind in measured {
        let (before, mut fault) = (gauges.len(), None);
        for aggregate in kinds
            .all()
            .filter(|&other| kinds.agent(other).environment().is_some())
        {
            let names = Rc::new(AgentNames::new(kind, kinds)?);
            match measure.compose(
                names.clone(),
                AgentNames::guests(kind, Some(aggregate), kinds),
                false,
            ) {
                Ok(rule) => gauges.push((
                    aggregate,
                    Box::new(AgentGauge(Some(kind), names.finish(rule))),
                )),
                Err(found) if kinds.hosts(kind).contains(&aggregate) => return Err(found),
                Err(found) => fault = fault.or(Some(found)),
            }
        }
        fault
            .filter(|_| gauges.len() == before)
            .map_or(Ok(()), Err)?;
    }
    Ok(gauges)
}

/// For each agent of a definition, or else once.
struct AgentGauge(Option<Kind>, AgentScript);

impl Gauge for AgentGauge {
    fn read(&self, sampled: Sampled<'_>, report: &mut dyn FnMut(f64)) -> Result<(), Failure> {
        let Some(kind) = self.0 else {
            return self.1.measure(None, &mut (0..1), sampled, report);
        };
        let all = [sampled.aggregate].into_iter().chain(sampled.migrants);
        all.flat_map(|aggregate| aggregate.tables())
            .try_for_each(|table| {
                let mut rows = (0..table.len()).filter(|&row| table.kind(row) == kind);
                self.1.measure(Some(table), &mut rows, sampled, report)
            })
    }
}
