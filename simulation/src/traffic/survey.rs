//! Finds out what cars can see at the start of a step.
//!
//! The survey sweeps over the map just far enough ahead of the streets that take their turns. Most streets thus come from
//! memory once in a step, and no car is looked at after it has moved.

use std::collections::BTreeMap;

use agewright_agents::{Aggregate, prefetch};

use super::border::BorderStreet;
use super::car::{CarMode, Obstacle, cars_in};
use super::crossing::{Crossing, JunctionClaim, PermitRequest, RoadOccupancy, StepContext};
use super::street::Lane;

const CLOSED: u32 = u32::MAX;

/// The crossings of the junctions that the survey has reached and not yet finished.
#[derive(Default)]
struct Crossings {
    pool: Vec<Crossing>,
    /// By junction, its place in the pool.
    places: Vec<u32>,
    free: Vec<u32>,
}

impl Crossings {
    #[inline]
    fn open(&mut self, junction: u32) -> &mut Crossing {
        let place = &mut self.places[junction as usize];
        if *place == CLOSED {
            *place = self.free.pop().unwrap_or_else(|| {
                self.pool.push(Crossing::default());
                self.pool.len() as u32 - 1
            });
        }
        &mut self.pool[*place as usize]
    }

    fn get(&mut self, junction: u32) -> Option<&mut Crossing> {
        self.pool.get_mut(self.places[junction as usize] as usize)
    }

    fn close(&mut self, junction: u32) {
        let place = &mut self.places[junction as usize];
        self.free.push(std::mem::replace(place, CLOSED));
    }
}

/// The walk along one street, and the first street whose turn needs it. Both are rows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct SurveyEntry {
    due: u32,
    row: u32,
}

/// The streets of a district, each as late as it can be. A turn needs all streets that share a junction with its own.
fn sweep(at: &StepContext<'_>) -> Vec<SurveyEntry> {
    let roads = || {
        at.district
            .roads
            .clone()
            .map(|road| at.map.road(road))
            .zip(0..)
    };
    let mut firsts = vec![u32::MAX; at.map.junctions.len()];
    for (road, row) in roads() {
        for junction in [road.entry, road.junction] {
            firsts[junction as usize] = firsts[junction as usize].min(row);
        }
    }
    let mut legs = Vec::from_iter(roads().map(|(road, row)| SurveyEntry {
        due: firsts[road.entry as usize].min(firsts[road.junction as usize]),
        row,
    }));
    legs.sort_unstable();
    legs
}

/// The survey of a district. Only its allocations and its sweep, which follows from the map, outlast a step.
#[derive(Default)]
pub struct Survey {
    found: RoadOccupancy,
    crossings: Crossings,
    sweep: Vec<SurveyEntry>,
    /// How much of the sweep is done.
    front: usize,
    order: Vec<(u64, u32)>,
}

impl Survey {
    pub fn start(&mut self, at: &StepContext<'_>, border_streets: &BTreeMap<u32, BorderStreet>) {
        let (roads, crossings) = (at.map.roads.len(), &mut self.crossings);
        if self.sweep.is_empty() {
            self.sweep = sweep(at);
        }
        self.front = 0;
        // A car that has migrated may read a lane that is not yet surveyed, and a resumed run has none left over.
        self.found.lanes.clear();
        self.found.lanes.resize(roads, Lane::default());
        self.found.reserved.clear();
        self.found.reserved.resize(roads, 0.0);
        // A junction that no street leads into is never finished.
        if crossings.free.len() < crossings.pool.len() {
            for place in &mut crossings.places {
                if let Some(crossing) = crossings.pool.get_mut(*place as usize) {
                    *crossing = Crossing::default();
                    crossings.free.push(std::mem::replace(place, CLOSED));
                }
            }
        }
        crossings.places.resize(at.map.junctions.len(), CLOSED);
        for (&street, border_street) in border_streets {
            let lane = border_street.lane(at.step);
            self.found.lanes[street as usize] = lane;
            if let Some((movement, length)) = border_street.last.filter(|_| lane.rear < 0.0) {
                let claim = JunctionClaim {
                    past: Some(movement.through + lane.rear + length),
                    length,
                    speed: lane.speed,
                    ..JunctionClaim::permit(movement)
                };
                crossings.open(at.map.road(street).entry).claims.push(claim);
            }
        }
    }

    /// Makes the street in `row` ready for its turn. Those before it have had theirs.
    pub fn prepare(&mut self, row: usize, at: &StepContext<'_>, streets: &mut [Aggregate]) {
        let first = at.district.roads.start;
        while let Some(&leg) = self
            .sweep
            .get(self.front)
            .filter(|leg| leg.due as usize <= row)
        {
            let coming = &self.sweep[self.front..];
            Aggregate::prefetch_ahead(streets, |rounds| Some(coming.get(rounds)?.row as usize));
            if let Some(later) = coming.get(6) {
                let street = (first + later.row) as usize;
                prefetch(&at.map.roads[street..=street]);
                prefetch(&self.found.lanes[street..=street]);
            }
            self.walk(first + leg.row, at, &mut streets[leg.row as usize]);
            self.front += 1;
        }
        let road = at.map.road(first + row as u32);
        if let Some(crossing) = self.crossings.get(road.entry) {
            crossing.serve_exits(at, streets, &mut self.found);
        }
        if let Some(crossing) = self.crossings.get(road.junction) {
            crossing.finish(at, streets, &mut self.found);
            self.crossings.close(road.junction);
        }
    }

    /// Writes what was found into the states of the district's streets, once all have had their turn.
    pub fn publish(&self, at: &StepContext<'_>, lanes: &mut [Lane]) {
        let found = &self.found.lanes[at.district.roads.start as usize..];
        for (lane, found) in lanes.iter_mut().zip(found) {
            *lane = Lane {
                newest: lane.newest.max(found.newest),
                ..*found
            };
        }
    }

    /// Goes along one street from its first car to its last.
    fn walk(&mut self, street: u32, at: &StepContext<'_>, inside: &mut Aggregate) {
        let (road, cars) = (at.map.road(street), cars_in(inside));
        let starts_here = at.district.junctions.contains(&road.entry);
        let mut lane = Lane {
            rear: f64::INFINITY,
            ..Lane::default()
        };
        let (mut starter, mut request, mut is_needed, mut speeds) = (None, None, false, 0.0);
        let mut any_may_leave = false;
        self.order.clear();
        for (car, row) in cars.iter_mut().zip(0..) {
            (car.leader, car.beyond, car.limit) =
                (Obstacle::default(), Obstacle::default(), road.limit);
            lane.newest = lane.newest.max(car.entered);
            if car.mode == CarMode::Driving {
                self.order.push((car.entered.to_bits(), row));
            } else if !starts_here {
                car.mode = CarMode::Idle;
            } else if car.mode == CarMode::Parked {
                starter = starter.or(Some((street, row)));
            } else if car.mode == CarMode::Planning {
                prefetch(std::slice::from_ref(&*car.journey));
            }
        }
        self.order.sort_unstable();
        for &(_, row) in &self.order {
            let (car, place) = (&mut cars[row as usize], (street, row));
            if road.inner || (car.position < car.length && car.past.is_finite() && starts_here) {
                self.crossings.open(road.entry).claims.push(JunctionClaim {
                    movement: car.crossing,
                    past: Some(car.past),
                    length: car.length,
                    speed: car.speed,
                    inside: road.inner,
                    car: Some(place),
                });
            }
            let is_near = road.length - car.position <= car.horizon(at.dt);
            if road.inner {
                self.found.reserved[car.crossing.exit as usize] += car.footprint;
            } else {
                car.leader = Obstacle {
                    gap: lane.rear - car.position,
                    speed: lane.speed,
                };
            }
            match car.next {
                Some(movement) if car.permitted => {
                    self.found.reserved[movement.exit as usize] += car.footprint;
                    let crossing = self.crossings.open(road.junction);
                    crossing.claims.push(JunctionClaim::permit(movement));
                }
                Some(movement) => {
                    request.get_or_insert((row, movement));
                    is_needed |= is_near;
                }
                None => {}
            }
            if road.inner || is_near || car.permitted || lane.cars == 0 {
                let crossing = self.crossings.open(road.junction);
                crossing.lookouts.push((place, lane.cars == 0));
                if car.may_leave(road, at.dt) {
                    prefetch(std::slice::from_ref(&*car.journey));
                    any_may_leave = true;
                }
            }
            (lane.cars, lane.occupied) = (lane.cars + 1, lane.occupied + car.footprint);
            (lane.rear, lane.speed, speeds) =
                (car.position - car.length, car.speed, speeds + car.speed);
        }
        if lane.cars > 0 {
            lane.congestion = (1.0 - speeds / f64::from(lane.cars) / road.limit).max(0.0);
        }
        self.found.lanes[street as usize] = lane;
        if let Some(starter) = starter {
            self.crossings.open(road.entry).starters.push(starter);
        }
        if let Some((row, movement)) = request.filter(|_| is_needed) {
            let car = &cars[row as usize];
            self.crossings
                .open(road.junction)
                .requests
                .push(PermitRequest {
                    car: (street, row),
                    movement,
                    footprint: car.footprint,
                    waited: car.waited,
                    rank: None,
                });
        }
        if any_may_leave {
            inside.tables().iter().for_each(|table| table.prefetch());
        }
    }
}
