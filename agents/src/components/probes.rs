//! Probes of what the kernel counts.

use agewright_container::Component;

use crate::{Failure, Metric, Probe, Workplace};

macro_rules! counters {
    ($($(#[$doc:meta])* $class:ident, $name:literal, $count:expr;)*) => {$(
        $(#[$doc])*
        #[derive(Component)]
        #[component(provides = dyn Probe)]
        struct $class {
            #[flatten]
            metric: Metric,
        }

        impl Probe for $class {
            fn metric(&self) -> &Metric {
                &self.metric
            }

            fn default_name(&self) -> &str {
                $name
            }

            fn observe(&self, workplace: &Workplace, values: &mut Vec<f64>) -> Result<(), Failure> {
                values.push($count(workplace) as f64);
                Ok(())
            }
        }
    )*};
}

counters! {
    /// The metric `population`: the living agents that are not aggregates.
    Population, "population", leaves;
    /// The metric `evaluations`: the evaluations of the fitness function so far.
    EvaluationCount, "evaluations", Workplace::evaluations;
    /// The metric `migrations`: how many times an agent has left its aggregate for another.
    MigrationCount, "migrations", Workplace::migrations;
    /// The metric `agent_steps`: the sum, over all steps, of the agents that were stepped.
    AgentStepCount, "agent_steps", Workplace::agent_steps;
    /// The metric `dormant`: the agents that `GoDormant` has taken out, with those inside them.
    DormantCount, "dormant", dormant;
}

fn dormant(workplace: &Workplace) -> u64 {
    let mut count = workplace.population();
    workplace.walk(&mut |table| count -= table.len() as u64);
    count
}

fn leaves(workplace: &Workplace) -> usize {
    let mut count = 0;
    workplace.walk(&mut |table| {
        count += if table.children(0).is_none() {
            table.len()
        } else {
            0
        }
    });
    count
}
