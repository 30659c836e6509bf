//! Questions about sets of agents.

pub mod board;
pub mod fluent;
mod pooled;
pub mod selection;
mod split;

use std::ops::Range;
use std::sync::Arc;

use agewright_config_model::memory;
use agewright_container::{Choice, Fault};
use serde::{Deserialize, Serialize};

use crate::{Aggregate, Failure, Kinds, Name, Phase, Record, Table};
use pooled::Poolable;

/// What a refusal of memory calls the numbers between the halves of a [`Selector`].
const SELECTED: &str = "the values that a probe or a query reads";

/// The agents that a query looks at, from the point of view of the one that asks.
#[derive(Choice, Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Over {
    /// The agents of its own aggregate, itself included.
    Siblings,
    /// Its aggregate, as an agent.
    Parent,
    /// Its aggregate and the siblings of that.
    ParentAndSiblings,
    /// All agents of the workplaces that are neighbours of its own, as they were at the last epoch.
    NeighbouringWorkplaces,
    /// All agents of all other workplaces, as they were at the last epoch.
    OtherWorkplaces,
}

/// The two halves of a query, between which its numbers can travel from one workplace to another.
pub(crate) trait Selector: Send + Sync {
    fn prepare(&self, _kinds: &Kinds) -> Result<(), Fault> {
        Ok(())
    }

    /// Appends what it selects of the agents in `rows`.
    fn collect(
        &self,
        table: &Table,
        rows: Range<usize>,
        step: u64,
        values: &mut Vec<f64>,
    ) -> Result<(), Failure>;

    fn reduce(&self, values: &[f64], step: u64) -> Result<f64, Failure>;

    /// The same as `reduce` in another form, if it has that form.
    fn poolable(&self) -> Option<&dyn Poolable>;
}

/// A question about a set of agents, whose answer is a number. It knows nothing of the set, and can be put to any.
///
/// ```
/// # use agewright_agents::{Over, Query, State};
/// # #[derive(serde::Serialize, serde::Deserialize)]
/// # struct Trader { wealth: f64 }
/// # impl State for Trader {}
/// let query = Query::agents("wealth of the solvent")
///     .filter(|trader: &Trader| trader.wealth > 0.0)
///     .select(|trader| trader.wealth)
///     .mean()
///     .over(Over::OtherWorkplaces)
///     .cached_for(10);
/// assert_eq!(query.name(), "wealth of the solvent");
/// ```
#[derive(Clone)]
pub struct Query {
    label: Arc<str>,
    pub(crate) key: Name,
    pub(crate) selector: Arc<dyn Selector>,
    over: Over,
    expiry: u64,
}

/// An aggregate's cached answers, each with the step in which it expires.
#[derive(Default, Serialize, Deserialize)]
struct Answers(Vec<(Name, Over, u64, f64)>);

impl Record for Answers {
    fn key() -> String {
        "answers".to_owned()
    }
}

impl Query {
    pub(crate) fn new(name: &str, selector: Arc<dyn Selector>) -> Self {
        Self {
            label: name.into(),
            key: Name::new(name),
            selector,
            over: Over::Siblings,
            expiry: 0,
        }
    }

    /// What its answers are stored and published under. Different queries need different names.
    pub fn name(&self) -> &str {
        &self.label
    }

    /// The same question about other agents. At first it is about the siblings.
    pub fn over(&self, over: Over) -> Self {
        Self {
            over,
            ..self.clone()
        }
    }

    /// The same question, whose answer in each aggregate is kept for so many steps.
    pub fn cached_for(&self, steps: u64) -> Self {
        Self {
            expiry: steps,
            ..self.clone()
        }
    }

    pub(crate) fn is_remote(&self) -> bool {
        matches!(
            self.over,
            Over::NeighbouringWorkplaces | Over::OtherWorkplaces
        )
    }

    /// What it selects of each agent of `aggregate` that passes its filter, in `step`.
    pub fn values(&self, aggregate: &Aggregate, step: u64) -> Result<Vec<f64>, Failure> {
        let mut values = Vec::new();
        aggregate.tables().iter().try_for_each(|table| {
            self.selector
                .collect(table, 0..table.len(), step, &mut values)
        })?;
        Ok(values)
    }

    /// Its answer for the agents of `aggregate`, such as the inside of one's own agent.
    pub fn answer(&self, aggregate: &Aggregate, step: u64) -> Result<f64, Failure> {
        self.selector.reduce(&self.values(aggregate, step)?, step)
    }
}

impl Phase<'_> {
    /// The answer to `query`, from where the actors are. The action must list it in [`Action::queries`](crate::Action::queries).
    pub fn ask(&mut self, query: &Query) -> Result<f64, Failure> {
        if query.expiry == 0 {
            return self.work_out(query);
        }
        // Queries that differ only in their expiry keep an answer each.
        let (step, key) = (self.context.step(), Name(query.key.0 ^ query.expiry));
        let same = |kept: &(Name, Over, u64, f64)| (kept.0, kept.1) == (key, query.over);
        let answers: &mut Answers = self.aggregate.records.entry()?;
        if let Some(&(.., answer)) = answers.0.iter().find(|kept| same(kept) && step < kept.2) {
            return Ok(answer);
        }
        answers.0.retain(|kept| !same(kept));
        let answer = self.work_out(query)?;
        self.aggregate.records.entry::<Answers>()?.0.push((
            key,
            query.over,
            step.saturating_add(query.expiry),
            answer,
        ));
        Ok(answer)
    }

    fn work_out(&mut self, query: &Query) -> Result<f64, Failure> {
        let (step, own, mut values) = (self.context.step(), self.context.workplace(), Vec::new());
        match (query.over, self.surroundings.above) {
            (Over::Siblings, _) => return query.answer(self.aggregate, step),
            (Over::ParentAndSiblings, Some(above)) => return query.answer(above.aggregate, step),
            (Over::Parent, Some(above)) => {
                query.selector.collect(
                    &above.aggregate.tables[above.table],
                    above.row..above.row + 1,
                    step,
                    &mut values,
                )?;
            }
            // A workplace has no state of its own.
            (Over::Parent | Over::ParentAndSiblings, None) => {}
            (Over::NeighbouringWorkplaces | Over::OtherWorkplaces, _) => {
                if !self
                    .surroundings
                    .kinds()
                    .published
                    .iter()
                    .any(|published| published.key == query.key)
                {
                    return Err(Failure::new(format!(
                        "the query `{}` is about other workplaces, so its action must list it in `queries`",
                        query.label
                    )));
                }
                let (world, count) = (self.surroundings.world, self.context.workplace_count());
                let topology = world.model.topology();
                let mut others = Vec::new();
                if query.over == Over::NeighbouringWorkplaces
                    && topology.is_some_and(|topology| !topology.is_next_to_all(own))
                {
                    self.surroundings.neighbouring_workplaces(own, &mut others);
                } else if let Some(poolable) =
                    query.selector.poolable().filter(|_| count > board::MANY)
                {
                    let pools = world.board.pools(query.key, poolable, count)?;
                    let results = Vec::from_iter(pools.iter().map(|pool| pool.without(own)));
                    return poolable.conclude(&results, step);
                } else {
                    others.extend((0..count).filter(|&other| other != own));
                }
                for theirs in others
                    .iter()
                    .map(|&other| world.board.values(other, query.key))
                {
                    memory::reserve(&mut values, theirs.len(), SELECTED)?;
                    values.extend(theirs);
                }
            }
        }
        query.selector.reduce(&values, step)
    }
}
