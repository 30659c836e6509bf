//! What is measured of a street map and of its trips.

use std::sync::Arc;

use agewright_agents::{Failure, Goal, Metric, Probe, Workplace};
use agewright_container::{Choice, Component};
use agewright_expression::maths;

use super::car::{CarMode, Journey, Vehicle};
use super::dispatch::Retired;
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

#[derive(Choice, Clone, Copy, Default, PartialEq)]
enum TripQuantity {
    #[default]
    Arrived,
    Abandoned,
    Collisions,
    Offences,
    Waiting,
    TravelTime,
}

/// A metric of all trips in a `City`, with those of a `Demand`, whose cars are removed when they are done.
#[derive(Component)]
#[component(provides = dyn Probe, weak)]
struct TripMetric {
    /// A total so far; or the cars that are `waiting` to set out; or the mean `travel-time` of those that have arrived.
    #[property]
    of: TripQuantity,
    #[flatten]
    metric: Metric,
}

impl Probe for TripMetric {
    fn metric(&self) -> &Metric {
        &self.metric
    }

    fn default_name(&self) -> &str {
        match self.of {
            TripQuantity::Arrived => "arrived",
            TripQuantity::Abandoned => "abandoned",
            TripQuantity::Collisions => "collisions",
            TripQuantity::Offences => "offences",
            TripQuantity::Waiting => "waiting",
            TripQuantity::TravelTime => "mean_travel_time",
        }
    }

    fn goal(&self) -> Option<Goal> {
        Some(match self.of {
            TripQuantity::Arrived => Goal::Maximize,
            _ => Goal::Minimize,
        })
    }

    /// A count, and for the travel time then each car's.
    fn observe(&self, workplace: &Workplace, values: &mut Vec<f64>) -> Result<(), Failure> {
        let start = values.len();
        values.push(0.0);
        let mut add = |totals: &Journey, is_waiting: bool| {
            values[start] += f64::from(match self.of {
                TripQuantity::Arrived | TripQuantity::TravelTime => totals.arrivals,
                TripQuantity::Abandoned => totals.abandoned,
                TripQuantity::Collisions => totals.collisions,
                TripQuantity::Offences => totals.offences,
                TripQuantity::Waiting => is_waiting.into(),
            });
            values.extend((self.of == TripQuantity::TravelTime).then_some(totals.travel_time));
        };
        workplace.walk(&mut |table| {
            let cars = table.states::<Vehicle>().unwrap_or_default().iter();
            cars.for_each(|car| add(&car.journey, car.mode == CarMode::Parked));
        });
        if let Some(Retired(totals)) = workplace.records().get()? {
            add(totals, false);
        }
        Ok(())
    }

    fn conclude(&self, observations: &[&[f64]]) -> Result<f64, Failure> {
        let count = observations.iter().map(|seen| seen[0]).sum();
        let times = Vec::from_iter(observations.iter().flat_map(|seen| &seen[1..]).copied());
        Ok(match self.of {
            TripQuantity::TravelTime => maths::sum(&times) / count,
            _ => count,
        })
    }
}
