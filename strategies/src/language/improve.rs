//! Local search during an individual's life.

use agewright_agents::{Aggregate, Context, Failure, Fate, Surroundings};
use agewright_config_model::{Text, memory};
use agewright_container::{Component, Fault, Wired};
use agewright_expression::Error;
use agewright_rules::{AgentNames, Composer, Effect, Stage, Statement, TableRef};

use super::changes::{definition, place_of};
use super::names::PopulationNames;
use crate::{LocalSearch, Problem, Representation};

/// Improves an individual by the local search inside it, at the end of the rule's phase.
#[derive(Component)]
#[component(provides = dyn Statement, when = dyn Problem<R>, weak)]
pub struct Improve<R: Representation> {
    /// An expression for the individual, or a list of them. Without it, the one whose rule it is.
    #[property(default = "self")]
    who: Text,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
    /// The search.
    #[inject]
    local_search: Wired<dyn LocalSearch<R>>,
    /// The problem.
    #[inject]
    problem: Wired<dyn Problem<R>>,
}

impl<R: Representation> Statement for Improve<R> {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        if rule
            .domain::<AgentNames>()
            .is_some_and(|host| host.is_formula())
        {
            let fault = Fault::new("an `Improve` cannot stand inside a strategy");
            return Err(
                fault.help("put it into a `Rule`, or its search into the block `local-search`")
            );
        }
        rule.guarded(self.when.as_ref(), |rule| {
            let who = rule.expression(&self.who)?;
            let table = PopulationNames::table_of(&who, self.problem.site(), rule)
                .map_err(|error| rule.fault(error))?;
            let appended = rule.each_somebody(&who, |rule, individual| {
                rule.change(
                    Request {
                        table,
                        search: self.local_search.clone(),
                    },
                    &[&individual],
                );
                Ok::<_, Error>(())
            });
            appended.map_err(|error| rule.fault(error))
        })
    }
}

struct Request<R: Representation> {
    table: TableRef,
    search: Wired<dyn LocalSearch<R>>,
}

/// Each with the handle of its individual.
struct Requests<R: Representation>(Vec<(Request<R>, f64)>);

impl<R: Representation> Default for Requests<R> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<R: Representation> Effect for Request<R> {
    fn apply(&self, stage: &mut Stage<'_>, arguments: &[f64]) -> Result<(), Failure> {
        stage
            .context
            .with_scratch(|Requests::<R>(requests), context| {
                if requests.is_empty() {
                    context.defer(wait::<R>);
                }
                memory::reserve(requests, 1, "the individuals to improve")?;
                requests.push((
                    Self {
                        table: self.table,
                        search: self.search.clone(),
                    },
                    arguments[0],
                ));
                Ok(())
            })
    }
}

/// Lets the genes that the same rule has set be evaluated first.
fn wait<R: Representation>(
    _: &mut Aggregate,
    _: Surroundings<'_>,
    context: &mut Context,
) -> Result<(), Failure> {
    context.defer(improve::<R>);
    Ok(())
}

fn improve<R: Representation>(
    aggregate: &mut Aggregate,
    surroundings: Surroundings<'_>,
    context: &mut Context,
) -> Result<(), Failure> {
    let Requests::<R>(requests) = context.with_scratch(|requests, _| std::mem::take(requests));
    for (Request { table, search }, handle) in requests {
        let (holder, row) = TableRef::split(handle);
        let mut place = place_of(aggregate, surroundings, table, holder);
        if place.table().fate(row) != Fate::Dies && context.evaluations_left() > 0 {
            let own = definition::<R>(place.table().kind(row), surroundings);
            own.evaluator
                .search_living(&search, &mut place, row, context)?;
        }
    }
    Ok(())
}
