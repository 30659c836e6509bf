//! Streets that start in one district and end in another.
//!
//! Such a street belongs to the district of its end, which reports its tail to that of its start in each step. Cars get
//! onto it only from the district of its start, so its tail only moves on, and a late report errs on the safe side.

use std::collections::BTreeMap;

use agewright_agents::{Context, Message, Name, Roster, To};
use serde::{Deserialize, Serialize};

use super::car::Vehicle;
use super::junction::Movement;
use super::layout::Layout;
use super::map::District;
use super::street::{Lane, StreetState};

const TAIL: Name = Name::new("street-tail");

/// What a district knows of a lane that leads out of it.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub struct BorderStreet {
    lane: Lane,
    /// The step in which that was so.
    step: u64,
    /// The way by which the last car went there, and its length.
    pub last: Option<(Movement, f64)>,
    /// The lane that it came from.
    pub came_from: u8,
}

/// The lane is in the highest byte of the step, so a city without lanes stores no more.
type Stored = (Lane, u64, Option<(Movement, f64)>);

impl From<BorderStreet> for Stored {
    fn from(street: BorderStreet) -> Self {
        let step = street.step | u64::from(street.came_from) << 56;
        (street.lane, step, street.last)
    }
}

impl From<Stored> for BorderStreet {
    fn from((lane, step, last): Stored) -> Self {
        Self {
            lane,
            step: step << 8 >> 8,
            last,
            came_from: (step >> 56) as u8,
        }
    }
}

impl BorderStreet {
    /// Adds a car that the other district has not seen yet.
    pub fn enter(&mut self, car: &Vehicle, step: u64) {
        self.lane = Lane {
            occupied: self.lane.occupied + car.footprint,
            rear: car.position - car.length,
            speed: car.speed,
            newest: car.entered,
            ..self.lane
        };
        (self.step, self.last) = (step, Some((car.crossing, car.length)));
        self.came_from = car.extra.came_from;
    }

    /// Takes the `lane` as it is after a car has set out in it.
    pub fn start(&mut self, lane: Lane, step: u64) {
        let (cars, newest) = (0, step as f64);
        (self.lane, self.step, self.last) = (
            Lane {
                cars,
                newest,
                ..lane
            },
            step,
            None,
        );
    }

    /// The lane to reckon with. A car of which nothing has been heard for a while may be standing.
    pub fn lane(&self, step: u64) -> Lane {
        let speed = if step <= self.step + 2 {
            self.lane.speed
        } else {
            0.0
        };
        Lane { speed, ..self.lane }
    }
}

/// Reads the reports of other districts, which go to the first street of this one.
pub fn listen(streets: &Roster, context: &mut Context) -> Vec<Message> {
    let mut messages = Vec::new();
    streets.receive(0, &mut messages, context);
    messages
}

/// Takes in the reports that know of every car which has been sent.
pub fn update(border_streets: &mut BTreeMap<u32, BorderStreet>, reports: &[Message]) {
    for report in reports.iter().filter(|report| report.topic() == TAIL) {
        if let &[street, step, occupied, rear, speed, newest] = report.numbers()
            && let Some(border_street) = border_streets.get_mut(&(street as u32))
            && newest >= border_street.lane.newest
            && step as u64 >= border_street.step
        {
            border_street.lane = Lane {
                occupied,
                rear,
                speed,
                newest,
                ..Lane::default()
            };
            border_street.step = step as u64;
        }
    }
}

/// An entry for each lane that leads out of the district. It is taken to be full until the first report.
pub fn border_streets(layout: &Layout, district: &District) -> BTreeMap<u32, BorderStreet> {
    let full = || BorderStreet {
        lane: Lane {
            occupied: f64::INFINITY,
            ..Lane::default()
        },
        ..BorderStreet::default()
    };
    let roads = layout.map.roads.iter().zip(0..);
    roads
        .filter(|(road, index)| {
            district.junctions.contains(&road.entry) && !district.roads.contains(index)
        })
        .flat_map(|(_, index)| layout.lanes_of(index))
        .map(|lane| (lane as u32, full()))
        .collect()
}

/// Sends a message to the district with this index, unless that has no street to take it.
pub fn send(
    (layout, district): (&Layout, &District),
    (row, index): (usize, usize),
    message: Message,
    streets: &Roster,
    context: &mut Context,
) {
    let other = layout.map.district(index, district.count);
    if !other.roads.is_empty() {
        let to = To::One(layout.map.address(other.roads.start, district.count));
        streets.send(row, to, message, context);
    }
}

/// Reports each of the `lanes` that comes from another district.
pub fn report(
    (layout, district): (&Layout, &District),
    lanes: &[Lane],
    (streets, roster): (&[StreetState], &Roster),
    context: &mut Context,
) {
    for (row, street) in district.roads.clone().enumerate() {
        let entry = layout.map.road(street).entry;
        if district.junctions.contains(&entry) {
            continue;
        }
        let other = layout.map.workplace_of(entry, district.count);
        for number in layout.lanes_of(street) {
            let lane = lanes[number];
            let numbers = [
                number as f64,
                context.step() as f64,
                lane.occupied,
                lane.rear,
                lane.speed,
                streets[row].lane.newest,
            ];
            let message = Message::new(TAIL, &numbers);
            send((layout, district), (row, other), message, roster, context);
        }
    }
}
