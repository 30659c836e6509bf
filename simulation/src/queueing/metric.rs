//! The probe of networks.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use agewright_agents::{Aggregate, Failure, Goal, Kind, Kinds, Metric, Probe, Workplace};
use agewright_config_model::Text;
use agewright_container::{Component, Fault};

use super::QueueingNetwork;
use super::formula::{Access, Formula};
use super::plan::Plan;
use super::state::{Kept, Station, rows_by_node};
use super::view::{Evaluator, View};

/// A metric of a `QueueingNetwork`, such as `teller.mean_wait`. Of several networks that have what it reads, the mean.
#[derive(Component)]
#[component(provides = dyn Probe)]
struct NetworkMetric {
    /// A number, or a condition as 0 or 1, from the network's variables and statistics.
    #[property]
    value: Text,
    /// The direction in which the metric gets better, for stop conditions and reports.
    #[property]
    goal: Option<Goal>,
    #[flatten]
    metric: Metric,
    /// For each kind of aggregate that has such a network.
    formulas: OnceLock<Vec<(Kind, Arc<Plan>, Formula)>>,
}

impl NetworkMetric {
    fn measure(&self, aggregate: &Aggregate) -> Result<Option<f64>, Failure> {
        let known = self
            .formulas
            .get()
            .into_iter()
            .flatten()
            .find(|(kind, ..)| *kind == aggregate.kind());
        let working = aggregate
            .records()
            .get::<Kept>()?
            .and_then(|kept| kept.0.as_deref());
        let (Some((_, plan, formula)), Some(working)) = (known, working) else {
            return Ok(None);
        };
        let stations = aggregate
            .tables()
            .iter()
            .find_map(|table| table.states::<Station>())
            .unwrap_or_default();
        let rows = &rows_by_node(plan, stations);
        let view = View {
            plan,
            shared: &working.shared,
            stations,
            rows,
            now: aggregate.time(),
            levels: None,
            here: None,
            entity: None,
        };
        view.evaluate(formula, &mut Evaluator::default(), None)
            .map(Some)
    }
}

impl Probe for NetworkMetric {
    agewright_agents::metric_of_expression!(value);

    fn prepare(&self, kinds: &Kinds) -> Result<(), Fault> {
        let (mut formulas, mut first_fault) = (Vec::new(), None);
        for kind in kinds.all() {
            for network in kinds
                .processes(kind)
                .iter()
                .filter_map(|process| (&**process as &dyn Any).downcast_ref::<QueueingNetwork>())
            {
                match network.plan().names.value(&self.value, Access::PURE) {
                    Ok(formula) => formulas.push((kind, network.plan().clone(), formula)),
                    Err(fault) => _ = first_fault.get_or_insert(fault),
                }
            }
        }
        if formulas.is_empty() {
            return Err(first_fault.unwrap_or_else(|| {
                Fault::new("a `NetworkMetric` needs a `QueueingNetwork` in a workplace")
            }));
        }
        self.formulas.get_or_init(|| formulas);
        Ok(())
    }

    fn observe(&self, workplace: &Workplace, values: &mut Vec<f64>) -> Result<(), Failure> {
        workplace
            .root()
            .try_each(&mut |aggregate| self.measure(aggregate).map(|value| values.extend(value)))
    }

    fn conclude(&self, observations: &[&[f64]]) -> Result<f64, Failure> {
        let values = observations.concat();
        Ok(values.iter().sum::<f64>() / values.len() as f64)
    }
}
