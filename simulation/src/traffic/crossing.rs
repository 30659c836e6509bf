//! One junction in one step: who is in it, what they see of each other, and who sets out from it.

use agewright_agents::{Aggregate, Destination};

use super::car::{SLACK, cars_and_roster};
use super::give_way::Duty;
use super::occupancy::{
    CarIndex, JunctionClaim, PermitRequest, RoadOccupancy, Starter, StepContext,
};
use super::sight::{Obstacle, Outlook};

const CLOSED: u32 = u32::MAX;
/// By how much a car may be nearer to one that it merges with than to one in its lane, for each metre to the line.
const MERGING_TAPER: f64 = 0.1;

/// What the survey has found on the streets that meet in a junction.
#[derive(Default)]
pub struct Crossing {
    pub claims: Vec<JunctionClaim>,
    pub requests: Vec<PermitRequest>,
    /// With a `GiveWay`, the first car of each lane that is too far off to ask for a permit, or to judge a gap.
    pub coming: Vec<PermitRequest>,
    /// The cars that look beyond their street, and whether each is the first in its lane.
    pub lookouts: Vec<(CarIndex, bool)>,
    /// The first parked car of each street that leads out.
    pub starters: Vec<Starter>,
    /// The lanes that a starter is waiting to have for itself, with its seconds of waiting.
    pub awaited: Vec<(usize, f64)>,
    /// Those that wait for other cars, and not for a light or for room.
    pub refused: Vec<(JunctionClaim, Duty)>,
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
        if outlook.at.give_way.is_some() {
            self.hold_back(outlook.at, streets);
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
        crossing.coming.clear();
        crossing.lookouts.clear();
        crossing.starters.clear();
        crossing.awaited.clear();
        crossing.refused.clear();
        crossing.has_served_exits = false;
        self.free.push(place);
    }
}
