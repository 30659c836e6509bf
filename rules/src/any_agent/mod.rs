//! Fields, rules and measures for agents whose state is written in Rust, such as individuals and cars.

mod fields;
mod names;
mod runner;

use std::rc::Rc;
use std::sync::Arc;

use agewright_agents::{Action, Failure, Kind, Kinds, Phase};
use agewright_container::Fault;

use crate::measure::Gauges;
use crate::{Ability, Domain, Gauge, Measurement, Rule, Sampled, guests};
use names::AgentNames;
use runner::AgentScript;

pub(crate) fn bind(
    rule: &Rule,
    kind: Kind,
    kinds: &Kinds,
    guests: Vec<Rc<dyn Domain>>,
) -> Result<Arc<dyn Action>, Fault> {
    let names = Rc::new(AgentNames::new(kind, kinds)?);
    let script = names.finish(rule.compose(names.clone(), guests)?);
    script.script.check_agents(kind, kinds)?;
    Ok(Arc::new(script))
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
        let (mut actors, table, surroundings) =
            (phase.actors(), phase.table_index(), phase.surroundings());
        let (aggregate, context) = phase.aggregate();
        self.perform(aggregate, table, &mut actors, Some(surroundings), context)
    }
}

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
            match measure.compose(names.clone(), guests(aggregate, kinds, None), false) {
                Ok(rule) => {
                    gauges.push((aggregate, Box::new(AgentGauge(kind, names.finish(rule)))))
                }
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

struct AgentGauge(Kind, AgentScript);

impl Gauge for AgentGauge {
    fn read(&self, sampled: Sampled<'_>, report: &mut dyn FnMut(f64)) -> Result<(), Failure> {
        let all = [sampled.aggregate].into_iter().chain(sampled.migrants);
        all.flat_map(|aggregate| aggregate.tables())
            .try_for_each(|table| {
                let mut rows = (0..table.len()).filter(|&row| table.kind(row) == self.0);
                self.1.measure(table, &mut rows, sampled, report)
            })
    }
}
