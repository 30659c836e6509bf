//! Finds out what cars can see at the start of a step.
//!
//! Where a junction needs only the streets that meet in it, the survey sweeps over the map just far enough ahead of the
//! streets that take their turns. Most streets thus come from memory once in a step. Otherwise it is whole before the first
//! turn. Either way, no car is looked at after it has moved.

use std::collections::BTreeMap;

use agewright_agents::{Aggregate, prefetch};

use super::border::BorderStreet;
use super::car::{CarMode, STANDING, Vehicle, cars_in};
use super::crossing::Crossings;
use super::lanes;
use super::layout::Layout;
use super::occupancy::{
    CarIndex, JunctionClaim, LaneDetail, PermitRequest, RoadOccupancy, Starter, StepContext,
};
use super::permits::heed_amber;
use super::sight::{Obstacle, Outlook, Sight};
use super::stop_line::StopLine;
use super::street::{Lane, StreetState};

/// The metres before the end of a lane within which even slow cars get their permits, and so their turns to merge.
const MERGING_ZONE: f64 = 80.0;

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

/// A driving car's lane, a number that orders the cars of that from the first, and its row.
pub type Rank = (u8, u64, u32);

pub fn rank_of(car: &Vehicle, row: u32, lanes: u8) -> Rank {
    match lanes {
        1 => (0, car.entered.to_bits(), row),
        _ => (car.extra.lane.min(lanes - 1), !car.position.to_bits(), row),
    }
}

/// The survey of a district. Only its allocations and its sweep, which follows from the map, outlast a step.
#[derive(Default)]
pub struct Survey {
    pub found: RoadOccupancy,
    crossings: Crossings,
    sweep: Vec<SurveyEntry>,
    /// How much of the sweep is done.
    front: usize,
    order: Vec<Rank>,
    /// In a whole survey: a lane, a car before its end that has no permit for that, and whether it needs one now.
    candidates: Vec<(usize, PermitRequest, bool)>,
    /// In a whole survey: parked cars of a demand, each with the time at which it was to set out.
    due: Vec<(Starter, f64)>,
}

impl Survey {
    pub fn start(&mut self, at: &StepContext<'_>, border_streets: &BTreeMap<u32, BorderStreet>) {
        let (lanes, found) = (at.layout.lane_count, &mut self.found);
        if self.sweep.is_empty() && !at.is_whole {
            self.sweep = sweep(at);
        }
        self.front = 0;
        // A car that has migrated may read a lane that is not yet surveyed, and a resumed run has none left over.
        found.lanes.clear();
        found.lanes.resize(lanes, Lane::default());
        found.reserved.clear();
        found.reserved.resize(lanes, 0.0);
        found.details.clear();
        (found.details).resize(if at.is_whole { lanes } else { 0 }, LaneDetail::default());
        found.started_abroad.clear();
        self.crossings.start(at.map.junctions.len());
        for (&number, border_street) in border_streets {
            let lane = border_street.lane(at.step);
            found.lanes[number as usize] = lane;
            if let Some((movement, length)) = border_street.last.filter(|_| lane.rear < 0.0) {
                let past = movement.through + lane.rear + length;
                let crossing = self.crossings.open(at.map.road(movement.exit).entry);
                crossing.claims.push(JunctionClaim {
                    movement,
                    past: Some(past),
                    distance: -past,
                    length,
                    speed: lane.speed,
                    from: border_street.came_from,
                    to: (number as usize).wrapping_sub(at.layout.lane(movement.exit, 0)) as u8,
                    inside: false,
                    car: None,
                });
            }
        }
    }

    /// Makes the street in `row` ready for its turn. Those before it have had theirs.
    pub fn prepare(&mut self, row: usize, at: &StepContext<'_>, streets: &mut [Aggregate]) {
        match at.is_whole {
            true if row == 0 => self.survey_all(at, streets),
            true => {}
            false => self.sweep_to(row, at, streets),
        }
    }

    fn sweep_to(&mut self, row: usize, at: &StepContext<'_>, streets: &mut [Aggregate]) {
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
        let (road, found) = (at.map.road(first + row as u32), &mut self.found);
        if let Some(crossing) = self.crossings.get_mut(road.entry) {
            crossing.serve_exits(at, streets, found);
        }
        if let Some(crossing) = self.crossings.get_mut(road.junction) {
            crossing.serve_exits(at, streets, found);
            crossing.give_permits(at, streets, found);
            let outlook = Outlook {
                at,
                found,
                claims: &crossing.claims,
                crossings: None,
            };
            crossing.look_out(&outlook, streets);
            self.crossings.close(road.junction);
        }
    }

    fn survey_all(&mut self, at: &StepContext<'_>, streets: &mut [Aggregate]) {
        for (row, street) in at.district.roads.clone().enumerate() {
            Aggregate::prefetch_ahead(streets, |rounds| Some(row + rounds));
            self.walk(street, at, &mut streets[row]);
        }
        self.choose_firsts(at);
        let (found, crossings) = (&mut self.found, &mut self.crossings);
        for junction in at.district.junctions.clone() {
            if let Some(crossing) = crossings.get_mut(junction) {
                crossing.serve_exits(at, streets, found);
            }
        }
        for junction in at.district.junctions.clone() {
            if let Some(crossing) = crossings.get_mut(junction) {
                crossing.give_permits(at, streets, found);
            }
        }
        while let Some(request) = found.further_requests.pop() {
            let crossing = crossings.open(at.map.road(request.line.movement.approach).junction);
            crossing.requests.push(request);
            crossing.give_permits(at, streets, found);
        }
        let outlook = |junction| Outlook {
            at,
            found,
            claims: crossings.claims(junction),
            crossings: Some(crossings),
        };
        for junction in at.district.junctions.clone() {
            if let Some(crossing) = crossings.get(junction) {
                crossing.look_out(&outlook(junction), streets);
            }
        }
        for (street, inside) in at.district.roads.clone().zip(streets) {
            if at.layout.lanes(street) > 1 {
                let outlook = outlook(at.map.road(street).junction);
                lanes::look_aside(street, cars_in(inside), &mut self.order, &outlook);
            }
        }
    }

    /// Gives each junction the first candidate of each lane that ends in it, and the first starter of each exit.
    fn choose_firsts(&mut self, at: &StepContext<'_>) {
        (self.candidates).sort_by(|(a, one, _), (b, other, _)| {
            (a.cmp(b)).then(one.line.distance.total_cmp(&other.line.distance))
        });
        for queue in self.candidates.chunk_by(|a, b| a.0 == b.0) {
            let first = queue[0].1;
            let junction = at.map.road(first.line.movement.approach).junction;
            if queue.iter().any(|&(.., is_needed)| is_needed) {
                self.crossings.open(junction).requests.push(first);
            } else if at.give_way.is_some() {
                self.crossings.open(junction).coming.push(first);
            }
        }
        self.candidates.clear();
        (self.due).sort_by(|(a, one), (b, other)| a.road.cmp(&b.road).then(one.total_cmp(other)));
        self.due.dedup_by_key(|(starter, _)| starter.road);
        for (starter, _) in self.due.drain(..) {
            let crossing = self.crossings.open(at.map.road(starter.road).entry);
            crossing.starters.push(starter);
        }
    }

    /// Writes what was found into the states of the district's streets, once all have had their turn.
    pub fn publish(&self, at: &StepContext<'_>, streets: &mut [StreetState]) {
        for (street, road) in streets.iter_mut().zip(at.district.roads.clone()) {
            let lanes = &self.found.lanes[at.layout.lanes_of(road)];
            street.lane = Lane {
                newest: street.lane.newest.max(lanes[0].newest),
                ..Lane::mean(lanes)
            };
        }
    }

    /// The cars on a road, and the sum of their speeds. The survey must be whole.
    pub fn traffic(&self, road: u32, layout: &Layout) -> (f64, f64) {
        (layout.lanes_of(road)).fold((0.0, 0.0), |(cars, speeds), lane| {
            (
                cars + f64::from(self.found.lanes[lane].cars),
                speeds + self.found.details[lane].speeds,
            )
        })
    }

    /// Goes along each lane of one street.
    fn walk(&mut self, street: u32, at: &StepContext<'_>, inside: &mut Aggregate) {
        let (road, lanes, cars) = (
            at.map.road(street),
            at.layout.lanes(street),
            cars_in(inside),
        );
        let starts_here = at.district.junctions.contains(&road.entry);
        let (mut order, mut newest, mut has_starter) =
            (std::mem::take(&mut self.order), 0.0, false);
        order.clear();
        for (car, row) in cars.iter_mut().zip(0..) {
            (car.sight, car.limit, newest) =
                (Sight::default(), road.limit, car.entered.max(newest));
            car.has_prospect = false;
            let starter = |road| Starter {
                car: (street, row),
                road,
            };
            if car.mode == CarMode::Driving {
                order.push(rank_of(car, row, lanes));
            } else if car.extra.is_one_off {
                let trip = car.extra.trip.as_ref();
                let trip = trip.filter(|trip| car.mode == CarMode::Parked && !trip.is_stranded);
                (self.due).extend(trip.map(|trip| (starter(car.street), trip.planned)));
            } else if !starts_here {
                car.mode = CarMode::Idle;
            } else if car.mode == CarMode::Parked {
                if !std::mem::replace(&mut has_starter, true) {
                    self.crossings
                        .open(road.entry)
                        .starters
                        .push(starter(street));
                }
            } else if car.mode == CarMode::Planning {
                prefetch(std::slice::from_ref(&*car.journey));
            }
        }
        order.sort_unstable();
        let (mut rest, mut any_may_leave) = (&order[..], false);
        for lane in 0..lanes {
            let own;
            (own, rest) = match lane + 1 == lanes {
                true => (rest, &[][..]),
                false => rest.split_at(rest.partition_point(|rank| rank.0 == lane)),
            };
            any_may_leave |= self.walk_lane((street, lane), own, cars, at);
            self.found.lanes[at.layout.lane(street, lane)].newest = newest;
        }
        self.order = order;
        if any_may_leave {
            inside.tables().iter().for_each(|table| table.prefetch());
        }
    }

    /// Goes from the first car of a lane to its last, and says whether any may leave the street.
    #[inline]
    fn walk_lane(
        &mut self,
        (street, index): (u32, u8),
        order: &[Rank],
        cars: &mut [Vehicle],
        at: &StepContext<'_>,
    ) -> bool {
        let (road, number) = (at.map.road(street), at.layout.lane(street, index));
        let starts_here = at.district.junctions.contains(&road.entry);
        let mut lane = Lane {
            rear: f64::INFINITY,
            ..Lane::default()
        };
        let (mut request, mut waiting, mut is_needed) = (None, 0, false);
        let (mut speeds, mut any_may_leave) = (0.0, false);
        for &(.., row) in order {
            let (car, place) = (&mut cars[row as usize], (street, row));
            if car.permitted && (!at.is_whole || car.speed < STANDING) {
                // It may be held up by a car that has no permit, and that gives way to those whom its own hold up.
                let may_be_held_up = waiting > 0 && (at.layout.has_lanes || at.has_amber);
                car.keep_permits(usize::from(!road.inner && !may_be_held_up));
            }
            if car.permitted && at.has_amber {
                heed_amber(car, index, at);
            }
            if road.inner || (car.position < car.length && car.past.is_finite() && starts_here) {
                self.crossings.open(road.entry).claims.push(JunctionClaim {
                    past: Some(car.past),
                    inside: road.inner,
                    ..JunctionClaim::permit(&StopLine::behind(car), car, place)
                });
            }
            let is_near = road.length - car.position <= car.horizon(at.dt);
            if road.inner {
                let line = StopLine::behind(car);
                self.found.reserve(&line, car, at);
                self.claim_further(line, car.permits(), (car, place), at);
            } else {
                car.sight.leader = Obstacle {
                    gap: lane.rear - car.position,
                    speed: lane.speed,
                };
            }
            if car.permitted || request.is_none() {
                match StopLine::at_end(car, index, road.length, at.layout) {
                    Some(line) if car.permitted => {
                        self.claim(&line, road.junction, (car, place), at);
                        self.claim_further(line, car.permits() - 1, (car, place), at);
                    }
                    Some(line) => request = Some(PermitRequest::new(place, line)),
                    None => {}
                }
            }
            if let Some(movement) = car.next.as_ref().filter(|_| !car.permitted) {
                let is_merging = at.layout.has_lanes
                    && road.length - car.position <= MERGING_ZONE
                    && at.layout.only_ends_a_lane(movement);
                (waiting, is_needed) = (waiting + 1, is_needed | is_near | is_merging);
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
        self.found.lanes[number] = lane;
        if at.is_whole {
            let detail = &mut self.found.details[number];
            (detail.speeds, detail.waiting) = (speeds, detail.waiting + waiting);
            (self.candidates).extend(request.map(|request| (number, request, is_needed)));
        } else if let Some(request) = request.filter(|_| is_needed) {
            self.crossings.open(road.junction).requests.push(request);
        }
        any_may_leave
    }

    /// Counts a car's permit for a line before `junction`.
    #[inline]
    fn claim(
        &mut self,
        line: &StopLine,
        junction: u32,
        (car, place): (&Vehicle, CarIndex),
        at: &StepContext<'_>,
    ) {
        self.found.reserve(line, car, at);
        (self.crossings.open(junction).claims).push(JunctionClaim::permit(line, car, place));
    }

    /// Counts the `permits` that a car has beyond `line`, and makes it a candidate for the next.
    #[inline]
    fn claim_further(
        &mut self,
        mut line: StopLine,
        mut permits: usize,
        (car, place): (&Vehicle, CarIndex),
        at: &StepContext<'_>,
    ) {
        while (permits > 0 || at.sees_past(line.movement.exit))
            && let Some(next) = line.following(car, at.layout)
        {
            let approach = next.movement.approach;
            if permits == 0 {
                let lane = at.layout.lane(approach, next.from);
                self.found.details[lane].waiting += 1;
                let request = PermitRequest::new(place, next);
                return (self.candidates).push((lane, request, car.needs_permit(&next, at.dt)));
            }
            self.claim(&next, at.map.road(approach).junction, (car, place), at);
            (line, permits) = (next, permits - 1);
        }
    }
}
