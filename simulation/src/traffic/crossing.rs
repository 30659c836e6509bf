//! One junction in one step: who is in it, who gets a permit, and what the cars before it see.
//!
//! A permit is given only if the street beyond has room, and is never taken back. So no obstacle appears nearer than a
//! car can stop, and no car waits inside a junction. Permits are kept by the cars alone, and counted anew in each step.

use agewright_agents::{Aggregate, prefetch};

use super::car::{Obstacle, Vehicle, cars_in};
use super::junction::{Approach, JunctionRule, Movement};
use super::map::{District, StreetMap};
use super::street::Lane;

/// A street and a row in it.
pub type CarIndex = (u32, u32);

/// A car that is in a junction, or has a permit for it.
#[derive(Clone, Copy)]
pub struct JunctionClaim {
    pub movement: Movement,
    /// How far its front is past the stop line; `None` before it.
    pub past: Option<f64>,
    pub length: f64,
    pub speed: f64,
    /// Its front is still in the junction.
    pub inside: bool,
    /// `None` for one that has left the district.
    pub car: Option<CarIndex>,
}

impl JunctionClaim {
    pub fn permit(movement: Movement) -> Self {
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
pub struct PermitRequest {
    pub car: CarIndex,
    pub movement: Movement,
    pub footprint: f64,
    pub waited: f64,
    pub rank: Option<f64>,
}

/// What holds for a whole district in one step.
pub struct StepContext<'a> {
    pub map: &'a StreetMap,
    pub rule: &'a dyn JunctionRule,
    pub district: &'a District,
    pub step: u64,
    pub time: f64,
    pub dt: f64,
}

impl StepContext<'_> {
    fn car<'s>(&self, (street, row): CarIndex, streets: &'s mut [Aggregate]) -> &'s mut Vehicle {
        &mut cars_in(&mut streets[(street - self.district.roads.start) as usize])[row as usize]
    }
}

/// What the survey has found of each road of the map.
#[derive(Default)]
pub struct RoadOccupancy {
    pub lanes: Vec<Lane>,
    /// The footprints of the cars that have a permit to enter it.
    pub reserved: Vec<f64>,
}

/// What the survey has found on the streets that meet in a junction.
#[derive(Default)]
pub struct Crossing {
    pub claims: Vec<JunctionClaim>,
    pub requests: Vec<PermitRequest>,
    /// The cars that look beyond their street, and whether each is the first on it.
    pub lookouts: Vec<(CarIndex, bool)>,
    /// The first parked car of each street that leads out.
    pub starters: Vec<CarIndex>,
    refused: Vec<Movement>,
    has_served_exits: bool,
}

impl Crossing {
    /// Does what must be done before the cars move on any street that leads out.
    #[inline]
    pub fn serve_exits(
        &mut self,
        at: &StepContext<'_>,
        streets: &mut [Aggregate],
        found: &mut RoadOccupancy,
    ) {
        if !std::mem::replace(&mut self.has_served_exits, true) {
            self.let_in(at, streets, found);
            if self.claims.len() > 1 {
                self.look_within(at, streets);
            }
        }
    }

    /// Does what must be done before the cars move on any street that leads in, and is then empty for another junction.
    pub fn finish(
        &mut self,
        at: &StepContext<'_>,
        streets: &mut [Aggregate],
        found: &mut RoadOccupancy,
    ) {
        self.serve_exits(at, streets, found);
        self.give_permits(at, streets, found);
        for &(place, is_first) in &self.lookouts {
            self.look_beyond(at.car(place, streets), place.0, is_first, at, found);
        }
        self.claims.clear();
        self.requests.clear();
        self.lookouts.clear();
        self.has_served_exits = false;
    }

    /// Puts parked cars at the start of streets that nobody is about to enter, and that stay half empty.
    fn let_in(
        &mut self,
        at: &StepContext<'_>,
        streets: &mut [Aggregate],
        found: &mut RoadOccupancy,
    ) {
        for place in self.starters.drain(..) {
            let (street, car) = (place.0 as usize, at.car(place, streets));
            let (length, lane) = (at.map.roads[street].length, &mut found.lanes[street]);
            let has_room =
                lane.rear >= car.footprint && lane.occupied + car.footprint <= length / 2.0;
            if found.reserved[street] == 0.0 && (lane.cars == 0 || has_room) {
                car.depart(
                    car.length.min(length / 2.0),
                    at.step as f64,
                    at.time - at.dt,
                );
                car.leader = Obstacle {
                    gap: lane.rear - car.position,
                    speed: lane.speed,
                };
                (lane.cars, lane.occupied) = (lane.cars + 1, lane.occupied + car.footprint);
                (lane.rear, lane.speed) = (0.0, 0.0);
            }
        }
    }

    fn give_permits(
        &mut self,
        at: &StepContext<'_>,
        streets: &mut [Aggregate],
        found: &mut RoadOccupancy,
    ) {
        let (map, claims) = (at.map, &mut self.claims);
        for request in &mut self.requests {
            let approach = request.movement.approach;
            let road = map.road(approach);
            request.rank = at.rule.rank(&Approach {
                priority: road.priority,
                waited: request.waited,
                flowing: claims
                    .iter()
                    .any(|claim| claim.movement.approach == approach),
                across: road.across,
                signals: map.junctions[road.junction as usize].signals,
                time: at.time,
            });
        }
        let rank = |request: &PermitRequest| request.rank.unwrap_or(f64::MIN);
        self.requests
            .sort_unstable_by(|a, b| rank(b).total_cmp(&rank(a)).then(a.car.cmp(&b.car)));
        self.refused.clear();
        for request in &self.requests {
            let (movement, footprint) = (request.movement, request.footprint);
            let exit = movement.exit as usize;
            let lane = Lane {
                occupied: found.lanes[exit].occupied + found.reserved[exit],
                ..found.lanes[exit]
            };
            let could_go =
                request.rank.is_some() && lane.has_room(footprint, map.roads[exit].length);
            // Giving way to those of higher rank who wait lets the junction drain for them.
            let mut rivals = claims
                .iter()
                .map(|claim| &claim.movement)
                .chain(&self.refused);
            let goes = could_go && !rivals.any(|rival| movement.conflicts(rival, map));
            if goes {
                claims.push(JunctionClaim::permit(movement));
                found.reserved[exit] += footprint;
            } else if could_go {
                self.refused.push(movement);
            }
            let car = at.car(request.car, streets);
            (car.permitted, car.waited) = (goes, if goes { 0.0 } else { car.waited + at.dt });
        }
    }

    /// Lets the cars in the junction see each other. The later of two whose ways conflict has hit the other.
    fn look_within(&self, at: &StepContext<'_>, streets: &mut [Aggregate]) {
        for claim in &self.claims {
            let Some((place, past)) = claim.car.zip(claim.past) else {
                continue;
            };
            for other in self.claims.iter().filter(|other| other.car != claim.car) {
                let Some(further) = other.past.filter(|&further| further >= past) else {
                    continue;
                };
                if claim.movement.conflicts(&other.movement, at.map) {
                    at.car(place, streets).see(Obstacle {
                        gap: -other.length,
                        speed: 0.0,
                    });
                } else if claim.inside && claim.movement.path == other.movement.path {
                    at.car(place, streets).see(Obstacle {
                        gap: further - other.length - past,
                        speed: other.speed,
                    });
                }
            }
        }
    }

    /// Shows a car what has just left its street, the tail of its next, and the stop line that it may not pass.
    fn look_beyond(
        &self,
        car: &mut Vehicle,
        street: u32,
        is_first: bool,
        at: &StepContext<'_>,
        found: &RoadOccupancy,
    ) {
        let road = at.map.road(street);
        if car.may_leave(road, at.dt) {
            prefetch(&car.journey.route[car.journey.route.len().saturating_sub(2)..]);
        }
        let (to_line, movement) = if road.inner {
            (-car.past, Some(car.crossing))
        } else {
            (road.length - car.position, car.next)
        };
        if is_first && !road.inner {
            for claim in &self.claims {
                if let Some(past) = claim.past.filter(|_| claim.movement.approach == street) {
                    car.see(Obstacle {
                        gap: to_line + past - claim.length,
                        speed: claim.speed,
                    });
                }
            }
        }
        let Some(movement) = movement else { return };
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
            to_exit + at.map.road(movement.exit).length
        } else {
            to_line
        };
        if gap <= car.horizon(at.dt) {
            car.heed(Obstacle { gap, speed: 0.0 });
        }
    }
}
