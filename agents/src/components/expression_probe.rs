//! A probe written as an expression over a set of agents.

use agewright_container::{Component, Fault};

use crate::query::Selector;
use crate::query::selection::Selection;
use crate::{Failure, Goal, Kinds, Metric, Probe, Workplace};

/// A metric given by an expression over a set of agents, such as `mean(energy)` or `count(energy > 90)`.
#[derive(Component)]
#[component(name = "Probe", provides = dyn Probe)]
struct ExpressionProbe {
    #[flatten]
    selection: Selection,
    /// The direction in which the metric gets better, for stop conditions and reports.
    #[property]
    goal: Option<Goal>,
    #[flatten]
    metric: Metric,
}

impl Probe for ExpressionProbe {
    crate::metric_of_expression!(selection.value);

    fn prepare(&self, kinds: &Kinds) -> Result<(), Fault> {
        self.selection.prepare(kinds)
    }

    /// The step, and then what is selected.
    fn observe(&self, workplace: &Workplace, values: &mut Vec<f64>) -> Result<(), Failure> {
        values.push(workplace.step() as f64);
        let mut tables = Vec::new();
        workplace.walk(&mut |table| tables.push(table));
        tables.into_iter().try_for_each(|table| {
            self.selection
                .collect(table, 0..table.len(), workplace.step(), values)
        })
    }

    fn conclude(&self, observations: &[&[f64]]) -> Result<f64, Failure> {
        let values = Vec::from_iter(observations.iter().flat_map(|seen| &seen[1..]).copied());
        self.selection.reduce(&values, observations[0][0] as u64)
    }
}
