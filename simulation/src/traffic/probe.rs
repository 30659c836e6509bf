//! What is measured of a street map.

use std::sync::Arc;

use agewright_agents::{Failure, Metric, Probe, Workplace};
use agewright_container::Component;

use super::map::StreetMap;

/// The metric `junctions`: the nodes of the street map.
#[derive(Component)]
#[component(provides = dyn Probe)]
struct JunctionCount {
    /// The map.
    #[inject]
    map: Arc<StreetMap>,
    #[flatten]
    metric: Metric,
}

impl Probe for JunctionCount {
    fn metric(&self) -> &Metric {
        &self.metric
    }

    fn default_name(&self) -> &str {
        "junctions"
    }

    fn observe(&self, _: &Workplace, _: &mut Vec<f64>) -> Result<(), Failure> {
        Ok(())
    }

    fn conclude(&self, _: &[&[f64]]) -> Result<f64, Failure> {
        Ok(self.map.graph.node_count() as f64)
    }
}
