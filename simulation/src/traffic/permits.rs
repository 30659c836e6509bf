//! Who gets a permit to cross a stop line.
//!
//! A permit is given only if the street beyond has room. A car loses it to an amber light, or has to wait for one that has
//! taken a gap, only while it can stop. So no obstacle appears too near, and no car waits inside a junction. Permits are kept
//! by the cars alone, and counted anew in each step.

use agewright_agents::Aggregate;

use super::car::{STANDING, Vehicle, can_stop};
use super::crossing::Crossing;
use super::give_way::Duty;
use super::junction::{Approach, Movement};
use super::occupancy::{CarIndex, JunctionClaim, PermitRequest, RoadOccupancy, StepContext};
use super::sight::Obstacle;
use super::stop_line::StopLine;

/// The seconds by which a car of a demand must have waited longer than one on the road, to be let in before it.
const STARTER_DEFERENCE: f64 = 5.0;
/// The seconds after a green in which a car that waits to turn left may still go. A real one would stand in the junction.
const CLEARING: f64 = 5.0;

/// Whether a car waits at the line to turn left, and its light has just been green.
fn is_clearing(line: &StopLine, car: &Vehicle, at: &StepContext<'_>) -> bool {
    let earlier = || Approach {
        time: (at.time - CLEARING).max(0.0),
        ..at.approach(line.movement.approach)
    };
    (at.give_way).is_some_and(|give_way| give_way.can_see(line, car))
        && at.duty(&line.movement) == Duty::MainLeft
        && at.rule.rank(&earlier()).is_some()
}

/// Takes from a car in `lane` its permits from the first light on that is not green, and at which it can stop.
pub fn heed_amber(car: &mut Vehicle, lane: u8, at: &StepContext<'_>) {
    let must_stop = |line: StopLine| {
        can_stop(line.distance, car.speed, at.dt)
            && (at.rule.rank(&at.approach(line.movement.approach))).is_none()
            && !is_clearing(&line, car, at)
    };
    let first = StopLine::permitted(car, lane, at.layout).position(must_stop);
    if let Some(count) = first {
        car.keep_permits(count);
    }
}

impl Crossing {
    /// Answers the requests that have come since the last call.
    pub fn give_permits(
        &mut self,
        at: &StepContext<'_>,
        streets: &mut [Aggregate],
        found: &mut RoadOccupancy,
    ) {
        self.rank_requests(at, streets);
        for index in 0..self.requests.len() {
            let request = self.requests[index];
            let (place, line, duty) = (request.car, request.line, request.duty);
            let car = at.car(place, streets);
            let claim = JunctionClaim::permit(&line, car, place);
            let could_go = request.rank.is_some() && self.is_way_free(&line, car, at, found);
            let is_blind = duty != Duty::None
                && (at.give_way).is_some_and(|give_way| !give_way.can_see(&line, car));
            let goes = could_go && !is_blind && !self.must_wait((&claim, duty), at, streets);
            let car = at.car(place, streets);
            if goes {
                self.claims.push(claim);
                found.reserve(&line, car, at);
                car.take_permit();
                if at.is_whole {
                    ask_further(&line, car, place, at, found);
                }
                continue;
            }
            car.waited += at.dt;
            match (could_go, is_blind) {
                (true, true) => self.coming.push(request),
                (true, false) => self.refused.push((claim, duty)),
                (false, _) => {}
            }
        }
        self.requests.clear();
    }

    /// Puts the requests in the order in which they are answered.
    fn rank_requests(&mut self, at: &StepContext<'_>, streets: &mut [Aggregate]) {
        for request in &mut self.requests {
            let (car, movement) = (at.car(request.car, streets), &request.line.movement);
            let mut approaches = self.claims.iter().map(|claim| claim.movement.approach);
            request.rank = at.rule.rank(&Approach {
                waited: car.waited,
                flowing: approaches.any(|approach| approach == movement.approach),
                ..at.approach(movement.approach)
            });
            let Some(give_way) = at.give_way else {
                continue;
            };
            if request.rank.is_none() && is_clearing(&request.line, car, at) {
                request.rank = Some(f64::MAX);
            } else if car.waited < give_way.patience
                || at.rule.has_lights(at.map.has_signals(movement.approach))
            {
                request.duty = at.duty(movement);
            }
        }
        let rank = |request: &PermitRequest| request.rank.unwrap_or(f64::MIN);
        self.requests.sort_unstable_by(|a, b| {
            (a.duty.cmp(&b.duty))
                .then(rank(b).total_cmp(&rank(a)))
                .then(a.car.cmp(&b.car))
        });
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

    /// Whether other cars keep one from its permit. Waiting for those of higher rank who wait lets the junction drain for them.
    fn must_wait(
        &self,
        (own, duty): (&JunctionClaim, Duty),
        at: &StepContext<'_>,
        streets: &mut [Aggregate],
    ) -> bool {
        let conflicts = |rival: &JunctionClaim| own.movement.conflicts(&rival.movement, at.map);
        let cannot_let_in = |rival: &JunctionClaim| {
            rival.distance + rival.length >= own.distance
                && rival.distance < rival.speed * (rival.speed / 4.0 + at.dt)
        };
        let merges = |rival: &JunctionClaim| at.layout.has_lanes && own.merges_with(rival);
        let has_priority = |movement: &Movement| duty != Duty::None && at.duty(movement) < duty;
        let leaves_gap = |rival: &JunctionClaim| {
            (at.give_way).is_some_and(|give_way| give_way.accepts((own, duty), rival, at))
        };
        // Behind another it might be held up by a car that waits for it.
        let is_first = || {
            !self.claims.iter().any(|other| {
                (other.movement.approach, other.from) == (own.movement.approach, own.from)
                    && other.past.is_none()
                    && at.duty(&other.movement) < duty
            })
        };
        let can_go_before = |rival: &JunctionClaim| {
            has_priority(&rival.movement) && leaves_gap(rival) && is_first()
        };
        let is_too_near = |&PermitRequest { car, line, .. }: &PermitRequest| {
            has_priority(&line.movement) && {
                let rival = JunctionClaim::permit(&line, at.car(car, streets), car);
                let is_green = || at.rule.rank(&at.approach(line.movement.approach)).is_some();
                conflicts(&rival) && is_green() && !leaves_gap(&rival)
            }
        };
        self.claims.iter().any(|rival| {
            (conflicts(rival) && !can_go_before(rival)) || (merges(rival) && cannot_let_in(rival))
        }) || (self.refused.iter())
            .any(|(rival, theirs)| *theirs <= duty && (conflicts(rival) || merges(rival)))
            || self.coming.iter().any(is_too_near)
    }

    /// Keeps a car with a permit ready to stop while one that has taken the gap before it is still in its way.
    pub fn hold_back(&self, at: &StepContext<'_>, streets: &mut [Aggregate]) {
        for claim in self.claims.iter().filter(|claim| claim.past.is_none()) {
            let goes_before = |other: &JunctionClaim| {
                claim.movement.conflicts(&other.movement, at.map)
                    && at.duty(&other.movement) > at.duty(&claim.movement)
            };
            if let Some(place) = claim.car.filter(|_| self.claims.iter().any(goes_before)) {
                let car = at.car(place, streets);
                car.sight.heed(Obstacle {
                    gap: claim.distance,
                    speed: 0.0,
                });
                if car.speed < STANDING {
                    car.waited += at.dt;
                }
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
            found.further_requests.push(PermitRequest::new(place, line));
        }
    }
}
