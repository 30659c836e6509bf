//! What cars can see at the start of a step, and which of them get a permit to cross a junction.
//!
//! A permit is given only if the street beyond has room, and is never taken back. So no obstacle appears nearer than a
//! car can stop, and no car waits inside a junction. Permits are kept by the cars alone, and counted anew in each step.

use std::collections::BTreeMap;

use agewright_agents::Aggregate;

use super::border::Ghost;
use super::car::{Mode, Obstacle, Vehicle, cars_in};
use super::junction::{Approach, JunctionRule, Movement};
use super::map::{District, StreetMap};
use super::street::Lane;

/// A street and a row in it.
type Place = (u32, u32);

/// A car that is in a junction, or has a permit for it.
#[derive(Clone, Copy)]
struct Claim {
    movement: Movement,
    /// How far its front is past the stop line; `None` before it.
    past: Option<f64>,
    length: f64,
    speed: f64,
    /// Its front is still in the junction.
    inside: bool,
    /// `None` for one that has left the district.
    car: Option<Place>,
}

impl Claim {
    fn permit(movement: Movement) -> Self {
        Self {
            movement,
            past: None,
            length: 0.0,
            speed: 0.0,
            inside: false,
            car: None,
        }
    }
}

/// The first car of a street that has no permit, if it is near enough to need one.
#[derive(Clone, Copy)]
struct Request {
    car: Place,
    movement: Movement,
    footprint: f64,
    waited: f64,
    rank: Option<f64>,
}

/// The buffers of a survey. `lanes`, `reserved` and `claims` span the whole map.
#[derive(Default)]
pub struct Buffers {
    pub lanes: Vec<Lane>,
    /// The footprints of the cars that have a permit to enter each street.
    reserved: Vec<f64>,
    claims: Vec<Vec<Claim>>,
    requests: Vec<Request>,
    /// The cars that look beyond their street, and whether each is the first on it.
    lookouts: Vec<(Place, bool)>,
    starters: Vec<Place>,
    order: Vec<(f64, u32)>,
    refused: Vec<Movement>,
}

pub struct Survey<'a> {
    pub map: &'a StreetMap,
    pub rule: &'a dyn JunctionRule,
    pub district: &'a District,
    pub streets: &'a mut [Aggregate],
    pub step: u64,
    pub time: f64,
    pub dt: f64,
}

impl Survey<'_> {
    /// The district's own `lanes` must hold what the last survey found.
    pub fn run(&mut self, ghosts: &BTreeMap<u32, Ghost>, found: &mut Buffers) {
        found.reserved.clear();
        found.reserved.resize(self.map.roads.len(), 0.0);
        found.claims.resize_with(self.map.junctions.len(), Vec::new);
        found.claims.iter_mut().for_each(Vec::clear);
        found.requests.clear();
        found.lookouts.clear();
        found.starters.clear();
        for (&street, ghost) in ghosts {
            let lane = ghost.lane(self.step);
            found.lanes[street as usize] = lane;
            if let Some((movement, length)) = ghost.last.filter(|_| lane.rear < 0.0) {
                let past = Some(movement.through + lane.rear + length);
                let claim = Claim {
                    past,
                    length,
                    speed: lane.speed,
                    ..Claim::permit(movement)
                };
                found.claims[self.map.road(street).entry as usize].push(claim);
            }
        }
        self.district
            .roads
            .clone()
            .for_each(|street| self.walk(street, found));
        self.let_in(found);
        self.give_permits(found);
        for claims in found.claims.iter().filter(|claims| claims.len() > 1) {
            self.look_within(claims);
        }
        for &(place, is_first) in &found.lookouts {
            self.look_beyond(place, is_first, found);
        }
    }

    fn car(&mut self, (street, row): Place) -> &mut Vehicle {
        &mut cars_in(&mut self.streets[(street - self.district.roads.start) as usize])[row as usize]
    }

    /// Goes along one street from its first car to its last.
    fn walk(&mut self, street: u32, found: &mut Buffers) {
        let (road, cars) = (
            self.map.road(street),
            cars_in(&mut self.streets[(street - self.district.roads.start) as usize]),
        );
        let starts_here = self.district.junctions.contains(&road.entry);
        let mut lane = Lane {
            rear: f64::INFINITY,
            newest: found.lanes[street as usize].newest,
            ..Lane::default()
        };
        let (mut starter, mut request, mut is_needed, mut speeds) = (None, None, false, 0.0);
        found.order.clear();
        for (car, row) in cars.iter_mut().zip(0..) {
            (car.leader, car.beyond, car.limit) =
                (Obstacle::default(), Obstacle::default(), road.limit);
            lane.newest = lane.newest.max(car.entered);
            match car.mode {
                Mode::Driving => found.order.push((car.entered, row)),
                Mode::Parked if starts_here => starter = starter.or(Some((street, row))),
                Mode::Parked | Mode::Idle => car.mode = Mode::Idle,
            }
        }
        found
            .order
            .sort_unstable_by_key(|&(entered, row)| (entered.to_bits(), row));
        for &(_, row) in &found.order {
            let (car, place) = (&mut cars[row as usize], (street, row));
            if road.inner || (car.position < car.length && car.past.is_finite() && starts_here) {
                found.claims[road.entry as usize].push(Claim {
                    movement: car.crossing,
                    past: Some(car.past),
                    length: car.length,
                    speed: car.speed,
                    inside: road.inner,
                    car: Some(place),
                });
            }
            let is_near = road.length - car.position <= car.horizon(self.dt);
            if road.inner {
                found.reserved[car.crossing.exit as usize] += car.footprint;
            } else {
                car.leader = Obstacle {
                    gap: lane.rear - car.position,
                    speed: lane.speed,
                };
            }
            match car.next {
                Some(movement) if car.permitted => {
                    found.reserved[movement.exit as usize] += car.footprint;
                    found.claims[road.junction as usize].push(Claim::permit(movement));
                }
                Some(movement) => {
                    let (footprint, waited) = (car.footprint, car.waited);
                    request.get_or_insert(Request {
                        car: place,
                        movement,
                        footprint,
                        waited,
                        rank: None,
                    });
                    is_needed |= is_near;
                }
                None => {}
            }
            if road.inner || is_near || car.permitted || lane.cars == 0 {
                found.lookouts.push((place, lane.cars == 0));
            }
            (lane.cars, lane.occupied) = (lane.cars + 1, lane.occupied + car.footprint);
            (lane.rear, lane.speed, speeds) =
                (car.position - car.length, car.speed, speeds + car.speed);
        }
        if lane.cars > 0 {
            lane.congestion = (1.0 - speeds / f64::from(lane.cars) / road.limit).max(0.0);
        }
        found.lanes[street as usize] = lane;
        found.starters.extend(starter);
        found.requests.extend(request.filter(|_| is_needed));
    }

    /// Puts parked cars at the start of streets that nobody is about to enter, and that stay half empty.
    fn let_in(&mut self, found: &mut Buffers) {
        for &place in &found.starters {
            let (street, step, time) = (place.0 as usize, self.step, self.time - self.dt);
            let (length, lane) = (self.map.roads[street].length, &mut found.lanes[street]);
            let car = self.car(place);
            let has_room =
                lane.rear >= car.footprint && lane.occupied + car.footprint <= length / 2.0;
            if found.reserved[street] == 0.0 && (lane.cars == 0 || has_room) {
                car.depart(car.length.min(length / 2.0), step as f64, time);
                car.leader = Obstacle {
                    gap: lane.rear - car.position,
                    speed: lane.speed,
                };
                (lane.cars, lane.occupied) = (lane.cars + 1, lane.occupied + car.footprint);
                (lane.rear, lane.speed) = (0.0, 0.0);
            }
        }
    }

    fn give_permits(&mut self, found: &mut Buffers) {
        let map = self.map;
        let junction = |request: &Request| map.road(request.movement.approach).junction as usize;
        for requests in found
            .requests
            .chunk_by_mut(|a, b| junction(a) == junction(b))
        {
            let at = junction(&requests[0]);
            let claims = &mut found.claims[at];
            for request in &mut *requests {
                let approach = request.movement.approach;
                request.rank = self.rule.rank(&Approach {
                    priority: map.road(approach).priority,
                    waited: request.waited,
                    flowing: claims
                        .iter()
                        .any(|claim| claim.movement.approach == approach),
                    across: map.road(approach).across,
                    signals: map.junctions[at].signals,
                    time: self.time,
                });
            }
            requests.sort_by(|a, b| {
                b.rank
                    .unwrap_or(f64::MIN)
                    .total_cmp(&a.rank.unwrap_or(f64::MIN))
            });
            found.refused.clear();
            for &Request {
                car,
                movement,
                footprint,
                rank,
                ..
            } in &*requests
            {
                let exit = movement.exit as usize;
                let lane = Lane {
                    occupied: found.lanes[exit].occupied + found.reserved[exit],
                    ..found.lanes[exit]
                };
                let could_go = rank.is_some() && lane.has_room(footprint, map.roads[exit].length);
                // Giving way to those of higher rank who wait lets the junction drain for them.
                let mut rivals = claims
                    .iter()
                    .map(|claim| &claim.movement)
                    .chain(&found.refused);
                let goes = could_go && !rivals.any(|rival| movement.conflicts(rival, map));
                if goes {
                    claims.push(Claim::permit(movement));
                    found.reserved[exit] += footprint;
                } else if could_go {
                    found.refused.push(movement);
                }
                let (dt, car) = (self.dt, self.car(car));
                (car.permitted, car.waited) = (goes, if goes { 0.0 } else { car.waited + dt });
            }
        }
    }

    /// Lets the cars in one junction see each other. The later of two whose ways conflict has hit the other.
    fn look_within(&mut self, claims: &[Claim]) {
        for claim in claims {
            let Some((place, past)) = claim.car.zip(claim.past) else {
                continue;
            };
            for other in claims.iter().filter(|other| other.car != claim.car) {
                let Some(further) = other.past.filter(|&further| further >= past) else {
                    continue;
                };
                if claim.movement.conflicts(&other.movement, self.map) {
                    self.car(place).see(Obstacle {
                        gap: -other.length,
                        speed: 0.0,
                    });
                } else if claim.inside && claim.movement.path == other.movement.path {
                    self.car(place).see(Obstacle {
                        gap: further - other.length - past,
                        speed: other.speed,
                    });
                }
            }
        }
    }

    /// Shows a car what has just left its street, the tail of its next, and the stop line that it may not pass.
    fn look_beyond(&mut self, place: Place, is_first: bool, found: &Buffers) {
        let (map, dt, road) = (self.map, self.dt, self.map.road(place.0));
        let car = self.car(place);
        let to_line = if road.inner {
            -car.past
        } else {
            road.length - car.position
        };
        if is_first && !road.inner {
            for claim in found.claims[road.junction as usize]
                .iter()
                .filter(|claim| claim.movement.approach == place.0)
            {
                if let Some(past) = claim.past {
                    car.see(Obstacle {
                        gap: to_line + past - claim.length,
                        speed: claim.speed,
                    });
                }
            }
        }
        let Some(movement) = (if road.inner {
            Some(car.crossing)
        } else {
            car.next
        }) else {
            return;
        };
        let (to_exit, exit) = (
            (to_line + movement.through).max(0.0),
            &found.lanes[movement.exit as usize],
        );
        // What sticks out into the junction is among its claims.
        car.see(Obstacle {
            gap: to_exit + exit.rear.max(0.0),
            speed: exit.speed,
        });
        let gap = if road.inner || car.permitted {
            to_exit + map.road(movement.exit).length
        } else {
            to_line
        };
        if gap <= car.horizon(dt) {
            car.heed(Obstacle { gap, speed: 0.0 });
        }
    }
}
