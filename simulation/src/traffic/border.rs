//! Streets that start in one district and end in another.
//!
//! Such a street belongs to the district of its end, which reports its tail to that of its start in each step. No trip
//! starts on it, so its tail only moves on, and a late report errs on the safe side.

use std::collections::BTreeMap;

use agewright_agents::{Context, Message, Name, Roster, To};
use serde::{Deserialize, Serialize};

use super::car::Vehicle;
use super::junction::Movement;
use super::map::{District, StreetMap};
use super::street::Lane;

const TAIL: Name = Name::new("street-tail");

/// What a district knows of a street that leads out of it.
#[derive(Default, Serialize, Deserialize)]
pub struct BorderStreet {
    lane: Lane,
    /// The step in which that was so.
    step: u64,
    /// The way by which the last car went there, and its length.
    pub last: Option<(Movement, f64)>,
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
    }

    /// The street to reckon with. A car of which nothing has been heard for a while may be standing.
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
    messages.retain(|message| message.topic() == TAIL);
    messages
}

/// Takes in the reports that know of every car which has been sent.
pub fn update(border_streets: &mut BTreeMap<u32, BorderStreet>, reports: &[Message]) {
    for report in reports {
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

/// An entry for each street that leads out of the district. It is taken to be full until the first report.
pub fn border_streets(map: &StreetMap, district: &District) -> BTreeMap<u32, BorderStreet> {
    let full = || BorderStreet {
        lane: Lane {
            occupied: f64::INFINITY,
            ..Lane::default()
        },
        ..BorderStreet::default()
    };
    let roads = map.roads.iter().zip(0..);
    roads
        .filter(|(road, index)| {
            district.junctions.contains(&road.entry) && !district.roads.contains(index)
        })
        .map(|(_, index)| (index, full()))
        .collect()
}

/// Reports each street that comes from another district.
pub fn report(
    map: &StreetMap,
    district: &District,
    lanes: &[Lane],
    streets: &Roster,
    context: &mut Context,
) {
    for (row, street) in district.roads.clone().enumerate() {
        let entry = map.road(street).entry;
        if district.junctions.contains(&entry) {
            continue;
        }
        let other = map.district(map.workplace_of(entry, district.count), district.count);
        if !other.roads.is_empty() {
            let Lane {
                occupied,
                rear,
                speed,
                newest,
                ..
            } = lanes[row];
            let numbers = [
                street.into(),
                context.step() as f64,
                occupied,
                rear,
                speed,
                newest,
            ];
            let to = To::One(map.address(other.roads.start, district.count));
            streets.send(row, to, Message::new(TAIL, &numbers), context);
        }
    }
}
