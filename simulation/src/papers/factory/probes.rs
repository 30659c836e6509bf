//! The probe of a building.

use std::sync::Arc;

use agewright_agents::{Failure, Goal, Metric, Probe, Record, Workplace};
use agewright_container::{Choice, Component};
use serde_json::{Map, Value, json};

use super::Building;
use super::trace::{FloorLog, Injuries};

/// The bits of a hash that a metric holds exactly, also in a sum over many floors.
const HASH_BITS: u32 = 40;

#[derive(Choice, Clone, Copy, PartialEq)]
enum BuildingValue {
    Evacuated,
    EvacuationTime,
    MostInNode,
    Trace,
    Casualties,
    Harm,
}

/// A metric of a `Building`, named like its `value`.
#[derive(Component)]
#[component(provides = dyn Probe)]
struct BuildingMetric {
    /// The workers who have left; the time from the alarm, or else from the start, to the last of them; the most that
    /// a node has held at once; a hash of all events, which `solutions.json` lists if the building keeps its `trace`; the
    /// workers who have collapsed; or the sum of the health that they and those who have left have lost.
    #[property]
    value: BuildingValue,
    /// The building.
    #[inject]
    building: Arc<Building>,
    #[flatten]
    metric: Metric,
}

fn logs<T: Record>(workplace: &Workplace) -> Result<Vec<&T>, Failure> {
    let mut logs = Vec::new();
    workplace
        .root()
        .try_each(&mut |aggregate| aggregate.records().get::<T>().map(|log| logs.extend(log)))?;
    Ok(logs)
}

impl Probe for BuildingMetric {
    fn metric(&self) -> &Metric {
        &self.metric
    }

    fn default_name(&self) -> &str {
        match self.value {
            BuildingValue::Evacuated => "evacuated",
            BuildingValue::EvacuationTime => "evacuation_time",
            BuildingValue::MostInNode => "most_in_node",
            BuildingValue::Trace => "trace",
            BuildingValue::Casualties => "casualties",
            BuildingValue::Harm => "harm",
        }
    }

    fn goal(&self) -> Option<Goal> {
        matches!(
            self.value,
            BuildingValue::EvacuationTime | BuildingValue::Casualties | BuildingValue::Harm
        )
        .then_some(Goal::Minimize)
    }

    fn observe(&self, workplace: &Workplace, values: &mut Vec<f64>) -> Result<(), Failure> {
        let (floors, injuries) = (
            logs::<FloorLog>(workplace)?.into_iter(),
            logs::<Injuries>(workplace)?.into_iter(),
        );
        match self.value {
            BuildingValue::Evacuated => values.extend(floors.map(|log| log.evacuated as f64)),
            BuildingValue::EvacuationTime => values.extend(floors.map(|log| log.evacuation_time)),
            BuildingValue::MostInNode => {
                values.extend(floors.map(|log| f64::from(log.most_in_node)))
            }
            BuildingValue::Trace => {
                values.extend(floors.map(|log| (log.hash >> (u64::BITS - HASH_BITS)) as f64))
            }
            BuildingValue::Casualties => values.extend(injuries.map(|own| own.casualties as f64)),
            BuildingValue::Harm => values.extend(injuries.map(|own| own.harm)),
        }
        Ok(())
    }

    fn conclude(&self, observations: &[&[f64]]) -> Result<f64, Failure> {
        let is_sum = !matches!(
            self.value,
            BuildingValue::EvacuationTime | BuildingValue::MostInNode
        );
        Ok(observations.concat().into_iter().fold(0.0, |all, value| {
            if is_sum { all + value } else { all.max(value) }
        }))
    }

    fn details(
        &self,
        workplaces: &[Workplace],
        details: &mut Map<String, Value>,
    ) -> Result<(), Failure> {
        if self.value != BuildingValue::Trace || !self.building.trace {
            return Ok(());
        }
        let mut floors = workplaces
            .iter()
            .map(logs::<FloorLog>)
            .collect::<Result<Vec<_>, _>>()?
            .concat();
        floors.sort_by_key(|log| log.floor);
        let mut entries =
            Vec::from_iter(floors.iter().flat_map(|log| log.entries.iter().flatten()));
        entries.sort_by(|a, b| a.0.total_cmp(&b.0));
        let name = |node: &usize| self.building.map.nodes.get(*node).map(|node| &node.name);
        details.insert(
            "trace".to_owned(),
            entries
                .into_iter()
                .map(|(time, worker, event, node)| json!([time, worker, event, name(node)]))
                .collect(),
        );
        Ok(())
    }
}
