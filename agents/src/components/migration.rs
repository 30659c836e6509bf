//! Random migration, for agents of any type.

use std::sync::Arc;

use agewright_config_model::Text;
use agewright_container::{Component, Fault};
use agewright_expression::Gaps;

use crate::{
    Action, Condition, DeclaredQuery, Destination, Failure, Fate, Kind, Kinds, Phase, Query,
};

/// Moves each agent, with a small probability, to a random neighbour of its aggregate.
///
/// The neighbours of a workplace are given by the topology, and it reaches them at the next epoch. Those of a nested
/// aggregate are its siblings.
#[derive(Component, Clone)]
#[component(provides = dyn Action, init = Self::init)]
struct Migration {
    /// The probability for each agent in each step.
    #[property(default = 0.001, min = 0, max = 1)]
    probability: f64,
    /// Whether a migrant takes up the actions and strategies that agents of its type have where it arrives.
    #[property(default = true)]
    adopt: bool,
    /// A condition on the agent's fields, `step`, and the names of the queries. Only agents that meet it migrate.
    #[property]
    when: Option<Text>,
    /// The queries that `when` names, written inside it.
    #[inject]
    queries: Vec<Arc<DeclaredQuery>>,
    gaps: Option<Gaps>,
    /// `when`, for the agents that this form of the action is bound to.
    condition: Option<Condition>,
}

impl Migration {
    fn init(&mut self) -> Result<(), Fault> {
        self.gaps = (self.probability > 0.0).then(|| Gaps::new(self.probability));
        Ok(())
    }
}

impl Action for Migration {
    fn queries(&self) -> Vec<Query> {
        self.queries
            .iter()
            .map(|declared| declared.query().clone())
            .collect()
    }

    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        if kinds.holds_society(kind) {
            return Err(
                Fault::new("a society cannot migrate, nor an aggregate that holds one")
                    .help("let the agents in it migrate"),
            );
        }
        let Some(when) = &self.when else {
            return Ok(None);
        };
        let condition = Some(Condition::new(when, kind, kinds, &self.queries)?);
        Ok(Some(Arc::new(Self {
            condition,
            ..self.clone()
        })))
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let Some(gaps) = self.gaps else { return Ok(()) };
        let (mut actors, surroundings) = (phase.actors(), phase.surroundings());
        let mut variables = Vec::new();
        loop {
            let (table, context) = phase.table();
            // One draw skips to the next migrant, which spares a draw for each agent.
            let gap = gaps.next(context.random());
            if gap >= actors.len() {
                return Ok(());
            }
            let Some(row) = actors
                .by_ref()
                .filter(|&row| table.fate(row) == Fate::Stays)
                .nth(gap)
            else {
                return Ok(());
            };
            if let Some(condition) = &self.condition
                && !condition.holds(row, phase, &mut variables)?
            {
                continue;
            }
            let (table, context) = phase.table();
            let target = context.with_scratch(|buffer, context| {
                let mut neighbours = surroundings.neighbouring_aggregates(buffer);
                neighbours.nth(context.random().below(neighbours.len().max(1)))
            });
            if let Some(destination) = target.map(Destination::new) {
                table.migrate(
                    row,
                    if self.adopt {
                        destination.adopting()
                    } else {
                        destination
                    },
                );
            }
        }
    }
}
