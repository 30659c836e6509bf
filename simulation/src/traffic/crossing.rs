//! One junction in one step: who is in it, who gets a permit, and who sets out from it.
//!
//! A permit is given only if the street beyond has room, and is never taken back from a car that moves. So no obstacle
//! appears nearer than a car can stop, and no car waits inside a junction. Permits are kept by the cars alone, and counted
//! anew in each step.

use agewright_agents::{Aggregate, Destination};

use super::car::{SLACK, Vehicle, cars_and_roster};
use super::junction::{Approach, Movement};
use super::occupancy::{
    CarIndex, JunctionClaim, PermitRequest, RoadOccupancy, Starter, StepContext,
};
use super::sight::{Obstacle, Outlook};
use super::stop_line::StopLine;

const CLOSED: u32 = u32::MAX;
/// The class that a roundabout counts as, which is the highest.
const ROUNDABOUT_PRIORITY: u8 = 7;
/// The seconds by which a car of a demand must have waited longer than one on the road, to be let in before it.
const STARTER_DEFERENCE: f64 = 5.0;
/// By how much a car may be nearer to one that it merges with than to one in its lane, for each metre to the line.
const MERGING_TAPER: f64 = 0.1;

/// What the survey has found on the streets that meet in a junction.
#[derive(Default)]
pub struct Crossing {
    pub claims: Vec<JunctionClaim>,
    pub requests: Vec<PermitRequest>,
    /// The cars that look beyond their street, and whether each is the first in its lane.
    pub lookouts: Vec<(CarIndex, bool)>,
    /// The first parked car of each street that leads out.
    pub starters: Vec<Starter>,
    /// The lanes that a starter is waiting to have for itself, with its seconds of waiting.
    awaited: Vec<(usize, f64)>,
    refused: Vec<JunctionClaim>,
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
            while let Some(starter) = self.starters.pop() {
                self.let_in(starter, at, streets, found);
            }
            if self.claims.len() > 1 {
                self.look_within(at, streets);
            }
        }
    }

    /// Puts a parked car at the start of a lane that nobody is about to enter. One of a fleet leaves it half empty.
    fn let_in(
        &mut self,
        Starter { car: place, road }: Starter,
        at: &StepContext<'_>,
        streets: &mut [Aggregate],
        found: &mut RoadOccupancy,
    ) {
        let inside = &mut streets[(place.0 - at.district.roads.start) as usize];
        let Some((cars, roster)) = cars_and_roster(inside).filter(|_| !at.is_closed(road)) else {
            return;
        };
        let (car, length) = (&mut cars[place.1 as usize], at.map.length(road));
        let (footprint, is_one_off) = (car.footprint, car.extra.is_one_off);
        let usable = if is_one_off { length } else { length / 2.0 };
        let mut fitting = (0..at.layout.lanes(road)).filter(|&index| {
            let lane = &found.lanes[at.layout.lane(road, index)];
            let has_room = lane.rear >= footprint && lane.occupied + footprint <= usable;
            (lane.occupied == 0.0 || has_room) && found.keeps_turning(road, index, footprint, at)
        });
        let first = fitting.clone().next();
        let Some(index) = fitting.find(|&index| found.reserved[at.layout.lane(road, index)] == 0.0)
        else {
            if let Some(trip) = car.extra.trip.as_mut().filter(|_| is_one_off) {
                trip.queued += at.dt;
                (self.awaited)
                    .extend(first.map(|index| (at.layout.lane(road, index), trip.queued)));
            }
            return;
        };
        let number = at.layout.lane(road, index);
        let lane = &mut found.lanes[number];
        car.depart(
            car.length.min(length / 2.0),
            at.step as f64,
            at.time - at.dt,
        );
        (car.extra.lane, car.limit) = (index, at.map.limit(road));
        car.sight.leader = Obstacle {
            gap: lane.rear - car.position,
            speed: lane.speed,
        };
        (lane.cars, lane.occupied) = (lane.cars + 1, lane.occupied + footprint);
        (lane.rear, lane.speed) = (0.0, 0.0);
        if road != place.0 {
            let street = at.map.address(road, at.district.count);
            roster.migrate(place.1 as usize, Destination::new(street));
            (found.started_abroad)
                .extend(Some(number).filter(|_| !at.district.roads.contains(&road)));
        }
    }

    /// Answers the requests that have come since the last call.
    pub fn give_permits(
        &mut self,
        at: &StepContext<'_>,
        streets: &mut [Aggregate],
        found: &mut RoadOccupancy,
    ) {
        for request in &mut self.requests {
            let approach = request.line.movement.approach;
            let road = at.map.road(approach);
            request.rank = at.rule.rank(&Approach {
                priority: (at.layout.roundabout(approach))
                    .map_or(road.priority, |_| ROUNDABOUT_PRIORITY),
                waited: at.car(request.car, streets).waited,
                flowing: (self.claims.iter()).any(|claim| claim.movement.approach == approach),
                across: road.across,
                signals: at.map.junctions[road.junction as usize].signals,
                time: at.time,
            });
        }
        let rank = |request: &PermitRequest| request.rank.unwrap_or(f64::MIN);
        self.requests
            .sort_unstable_by(|a, b| rank(b).total_cmp(&rank(a)).then(a.car.cmp(&b.car)));
        for index in 0..self.requests.len() {
            let PermitRequest {
                car: place,
                line,
                rank,
            } = self.requests[index];
            let car = at.car(place, streets);
            let claim = JunctionClaim::permit(&line, car, place);
            let could_go = rank.is_some() && self.is_way_free(&line, car, at, found);
            if could_go && !self.must_give_way(&claim, at) {
                self.claims.push(claim);
                found.reserve(&line, car, at);
                car.take_permit();
                if at.is_whole {
                    ask_further(&line, car, place, at, found);
                }
            } else {
                self.refused.extend(could_go.then_some(claim));
                car.waited += at.dt;
            }
        }
        self.requests.clear();
    }

    /// Whether the street beyond a line is open to the car.
    fn is_way_free(
        &self,
        line: &StopLine,
        car: &Vehicle,
        at: &StepContext<'_>,
        found: &RoadOccupancy,
    ) -> bool {
        let Movement { approach, exit, .. } = line.movement;
        let is_closed = || {
            line.roads(car, at.map)
                .iter()
                .any(|&road| at.is_closed(road))
        };
        let is_awaited = |&(lane, waited): &(usize, f64)| {
            lane == at.layout.lane(exit, line.to) && waited > car.waited + STARTER_DEFERENCE
        };
        let is_circling = || {
            at.layout
                .roundabout(exit)
                .is_some_and(|all| all.contains(&approach))
        };
        (found.has_room(exit, line.to, car.footprint, at) || at.layout.is_plain(&line.movement))
            && (at.closed.is_empty() || !is_closed())
            && !self.awaited.iter().any(is_awaited)
            && (is_circling() || found.keeps_turning(exit, line.to, car.footprint, at))
    }

    /// Giving way to those of higher rank who wait lets the junction drain for them.
    fn must_give_way(&self, own: &JunctionClaim, at: &StepContext<'_>) -> bool {
        let conflicts = |rival: &JunctionClaim| own.movement.conflicts(&rival.movement, at.map);
        let cannot_let_in = |rival: &JunctionClaim| {
            rival.distance + rival.length >= own.distance
                && rival.distance < rival.speed * (rival.speed / 4.0 + at.dt)
        };
        let merges = |rival: &JunctionClaim| at.layout.has_lanes && own.merges_with(rival);
        (self.claims.iter())
            .any(|rival| conflicts(rival) || (merges(rival) && cannot_let_in(rival)))
            || (self.refused.iter()).any(|rival| conflicts(rival) || merges(rival))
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
                let is_in_line = claim.from == other.from
                    || (claim.movement.exit, claim.to) == (other.movement.exit, other.to);
                if claim.movement.conflicts(&other.movement, at.map) {
                    at.car(place, streets).sight.see(Obstacle {
                        gap: -other.length,
                        speed: 0.0,
                    });
                } else if claim.inside && claim.movement.path == other.movement.path && is_in_line {
                    at.car(place, streets).sight.see(Obstacle {
                        gap: further - other.length - past,
                        speed: other.speed,
                    });
                }
            }
        }
    }

    /// Shows the cars before the junction what is beyond it. All permits must have been given.
    #[inline]
    pub fn look_out(&self, outlook: &Outlook<'_>, streets: &mut [Aggregate]) {
        for &(place, is_first) in &self.lookouts {
            let car = outlook.at.car(place, streets);
            let mut sight = car.sight;
            sight.look_beyond(car, (place.0, car.extra.lane), is_first, outlook);
            car.sight = sight;
        }
        if outlook.at.layout.has_lanes {
            self.merge_in_turn(outlook.at, streets);
        }
    }

    /// Where lanes become one, a car follows the one before it in the other lane. Too near to that, it drops back gently,
    /// and would stop at the line.
    fn merge_in_turn(&self, at: &StepContext<'_>, streets: &mut [Aggregate]) {
        let order = |a: &JunctionClaim, b: &JunctionClaim| {
            a.distance.total_cmp(&b.distance).then(a.from.cmp(&b.from))
        };
        for claim in &self.claims {
            let merges = claim.past.is_none() && at.layout.narrows(&claim.movement);
            let Some(place) = claim.car.filter(|_| merges) else {
                continue;
            };
            let before = (self.claims.iter())
                .filter(|other| claim.merges_with(other) && order(other, claim).is_lt());
            if let Some(other) = before.max_by(|a, b| order(a, b)) {
                // They draw apart by degrees. If they did so at one place, each would stop there.
                let allowance = (claim.distance - claim.length).max(0.0) * MERGING_TAPER;
                let leader = Obstacle {
                    gap: claim.distance - other.distance - other.length + allowance,
                    speed: other.speed,
                };
                let car = at.car(place, streets);
                let gentle_stop = car.speed * (1.0 + car.speed / 4.0) + car.footprint - car.length;
                let stop = Obstacle {
                    gap: claim.distance.min(gentle_stop - SLACK),
                    speed: 0.0,
                };
                let follows = leader.gap > 1.0 + claim.speed / 2.0 && leader.stand() > stop.stand();
                car.sight.heed(if follows { leader } else { stop });
            }
        }
    }
}

/// Lets a car that has got the permit for `line` ask for the next, if it needs that too and nobody is before it.
fn ask_further(
    line: &StopLine,
    car: &Vehicle,
    place: CarIndex,
    at: &StepContext<'_>,
    found: &mut RoadOccupancy,
) {
    let waiting = &mut found.details[at.layout.lane(line.movement.approach, line.from)].waiting;
    *waiting = waiting.saturating_sub(1);
    if at.sees_past(line.movement.exit)
        && let Some(line) = line.following(car, at.layout)
    {
        let waiting = &mut found.details[at.layout.lane(line.movement.approach, line.from)].waiting;
        *waiting += 1;
        if *waiting == 1 && car.needs_permit(&line, at.dt) {
            found.further_requests.push(PermitRequest {
                car: place,
                line,
                rank: None,
            });
        }
    }
}

/// The crossings of the junctions that the survey has reached and not yet finished.
#[derive(Default)]
pub struct Crossings {
    pool: Vec<Crossing>,
    /// By junction, its place in the pool.
    places: Vec<u32>,
    free: Vec<u32>,
}

impl Crossings {
    /// Closes all, of which there may be so many.
    pub fn start(&mut self, junctions: usize) {
        // A junction that no street leads into is never finished.
        if self.free.len() < self.pool.len() {
            for junction in 0..self.places.len() as u32 {
                if self.get(junction).is_some() {
                    self.close(junction);
                }
            }
        }
        self.places.resize(junctions, CLOSED);
    }

    #[inline]
    pub fn open(&mut self, junction: u32) -> &mut Crossing {
        let place = &mut self.places[junction as usize];
        if *place == CLOSED {
            *place = self.free.pop().unwrap_or_else(|| {
                self.pool.push(Crossing::default());
                self.pool.len() as u32 - 1
            });
        }
        &mut self.pool[*place as usize]
    }

    pub fn get(&self, junction: u32) -> Option<&Crossing> {
        self.pool.get(self.places[junction as usize] as usize)
    }

    pub fn get_mut(&mut self, junction: u32) -> Option<&mut Crossing> {
        self.pool.get_mut(self.places[junction as usize] as usize)
    }

    pub fn claims(&self, junction: u32) -> &[JunctionClaim] {
        self.get(junction).map_or(&[], |crossing| &crossing.claims)
    }

    /// Empties an open one, for another junction.
    #[inline]
    pub fn close(&mut self, junction: u32) {
        let place = std::mem::replace(&mut self.places[junction as usize], CLOSED);
        let crossing = &mut self.pool[place as usize];
        crossing.claims.clear();
        crossing.requests.clear();
        crossing.lookouts.clear();
        crossing.starters.clear();
        crossing.awaited.clear();
        crossing.refused.clear();
        crossing.has_served_exits = false;
        self.free.push(place);
    }
}
