//! The log of one trip, and the table of all.

use std::sync::Arc;

use agewright_agents::{Failure, Row, Rows, StreamedTable, Workplace};
use agewright_config_model::memory;
use agewright_container::{Component, Site};
use serde::{Deserialize, Serialize};

use super::car::Vehicle;
use super::map::StreetMap;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Outcome {
    Arrived,
    Abandoned,
    Collided,
}

/// A time, and how far along its street the car was then.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Moment {
    time: f64,
    position: f64,
}

#[derive(PartialEq, Serialize, Deserialize)]
pub struct Trip {
    /// Its own, and that of its car's definition.
    names: [String; 2],
    /// The nodes of its origin and its destination.
    pub ends: [u32; 2],
    /// When it was to set out.
    pub planned: f64,
    /// The seconds for which it has been the first to wait for its street.
    pub queued: f64,
    /// It cannot set out, as closed streets leave it no way.
    pub is_stranded: bool,
    start: Option<Moment>,
    end: Option<(Outcome, Moment)>,
    /// Those that it has entered, first first.
    roads: Vec<u32>,
}

impl Trip {
    pub fn new(names: [String; 2], ends: [u32; 2], planned: f64) -> Self {
        Self {
            names,
            ends,
            planned,
            queued: 0.0,
            is_stranded: false,
            start: None,
            end: None,
            roads: Vec::new(),
        }
    }

    pub fn set_out(&mut self, road: u32, position: f64, time: f64) {
        (self.start, self.roads) = (Some(Moment { time, position }), vec![road]);
    }

    pub fn enter(&mut self, road: u32) -> Result<(), Failure> {
        memory::reserve(&mut self.roads, 1, "the streets of trips")?;
        self.roads.push(road);
        Ok(())
    }

    pub fn end(&mut self, outcome: Outcome, position: f64, time: f64) {
        self.end.get_or_insert((outcome, Moment { time, position }));
    }

    pub fn has_ended(&self) -> bool {
        self.end.is_some()
    }
}

const COLUMNS: [&str; 12] = [
    "trip",
    "car",
    "origin",
    "destination",
    "outcome",
    "planned",
    "departure",
    "end",
    "duration",
    "distance",
    "nodes",
    "keys",
];

/// Writes each trip of a `City` to `tables/NAME.csv` in the run folder, when it ends. `NAME` is the definition's name, or
/// else `trips`.
///
/// The columns are `trip`, `car`, `origin`, `destination`, `outcome`, the times `planned`, `departure` and `end`, `duration`,
/// `distance`, and the `nodes` and the streets' `keys` along its way.
#[derive(Component)]
#[component(provides = dyn StreamedTable, weak)]
pub struct Trips {
    #[site]
    site: Site,
    /// Also writes `NAME.geojson`, with the way of each.
    #[property(default = true)]
    geojson: bool,
    /// The map.
    #[inject]
    map: Arc<StreetMap>,
}

/// To the millisecond, the millimetre or the like, without the noise of long sums.
pub fn rounded(value: f64) -> f64 {
    (value * 1e3).round() / 1e3
}

impl Trips {
    pub(super) fn label(&self) -> &str {
        self.site.name().unwrap_or("trips")
    }

    /// A trip that has not ended is written as it is at `time`.
    pub(super) fn write(&self, trip: &Trip, car: &Vehicle, time: f64, mut row: Row<'_>) {
        let (map, position) = (&*self.map, car.position);
        let (outcome, end) = match trip.end {
            Some((Outcome::Arrived, end)) => ("arrived", end),
            Some((Outcome::Abandoned, end)) => ("abandoned", end),
            Some((Outcome::Collided, end)) => ("collided", end),
            None if trip.start.is_some() => ("driving", Moment { time, position }),
            None => ("waiting", Moment { time, position }),
        };
        let departure = trip.start.map_or(f64::NAN, |start| start.time);
        let distance = match (trip.start, trip.roads.split_last()) {
            (Some(start), Some((&last, before))) => {
                let before: f64 = before.iter().map(|&road| map.length(road)).sum();
                before + end.position.min(map.length(last)) - start.position
            }
            _ => 0.0,
        };
        let first = trip.roads.first().map(|&road| map.road(road).from);
        let nodes = (first.into_iter()).chain(trip.roads.iter().map(|&road| map.road(road).to));
        let keys = trip.roads.iter().map(|&road| &*map.tags[road as usize].key);
        row.text(&trip.names[0]).text(&trip.names[1]);
        (row.text(map.nodes.id(trip.ends[0]))).text(map.nodes.id(trip.ends[1]));
        row.text(outcome);
        for number in [
            trip.planned,
            departure,
            end.time,
            end.time - departure,
            distance,
        ] {
            row.number(rounded(number));
        }
        row.text(&Vec::from_iter(nodes.map(|node| map.nodes.id(node))).join(" "));
        row.text(&Vec::from_iter(keys).join(" "));
    }
}

impl StreamedTable for Trips {
    fn name(&self) -> &str {
        self.label()
    }

    fn columns(&self) -> Vec<String> {
        COLUMNS.map(String::from).into()
    }

    fn last_rows(&self, workplace: &Workplace, rows: &mut Rows) -> Result<(), Failure> {
        let mut cars = Vec::new();
        workplace.walk(&mut |table| cars.extend(table.states::<Vehicle>().unwrap_or_default()));
        for car in cars {
            if let Some(trip) = &car.extra.trip {
                self.write(trip, car, workplace.root().time(), rows.row(self.label())?);
            }
        }
        Ok(())
    }

    fn has_geometry(&self) -> bool {
        self.geojson && self.map.georeference.is_some()
    }

    fn coordinate_system(&self) -> Option<&str> {
        self.map.coordinate_system()
    }

    fn geometry(&self, cells: &[&str], points: &mut Vec<[f64; 2]>) {
        let [.., nodes, keys] = cells else { return };
        let (from, to) = (nodes.split(' '), nodes.split(' ').skip(1));
        for ((from, to), key) in from.zip(to).zip(keys.split(' ')) {
            if let Some(road) = self.map.find_road(from, to, key) {
                // The last street has ended where this one starts.
                points.pop();
                self.map.append_course(road, points);
            }
        }
    }
}
