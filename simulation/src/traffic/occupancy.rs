//! What the survey of one step works with: the claims on junctions, and how full the lanes are.

use agewright_agents::Aggregate;

use super::car::{Vehicle, cars_in};
use super::give_way::{Duty, GiveWay};
use super::junction::{Approach, JunctionRule, Movement};
use super::layout::Layout;
use super::map::{District, StreetMap};
use super::sight::Obstacle;
use super::stop_line::StopLine;
use super::street::Lane;

/// A street and a row in it.
pub type CarIndex = (u32, u32);

/// A car that is in a junction, or has a permit for it.
#[derive(Clone, Copy)]
pub struct JunctionClaim {
    pub movement: Movement,
    /// How far its front is past the stop line; `None` before it.
    pub past: Option<f64>,
    /// How far its front is before the line.
    pub distance: f64,
    pub length: f64,
    pub speed: f64,
    /// Its lane before the line, and after it.
    pub from: u8,
    pub to: u8,
    /// Its front is still in the junction.
    pub inside: bool,
    /// `None` for one that has left the district.
    pub car: Option<CarIndex>,
}

impl JunctionClaim {
    pub fn permit(line: &StopLine, car: &Vehicle, place: CarIndex) -> Self {
        Self {
            movement: line.movement,
            past: None,
            distance: line.distance,
            length: car.length,
            speed: car.speed,
            from: line.from,
            to: line.to,
            inside: false,
            car: Some(place),
        }
    }

    /// Whether the two go from different lanes of one street into one lane.
    pub fn merges_with(&self, other: &Self) -> bool {
        let way = |claim: &Self| (claim.movement.path, claim.movement.exit, claim.to);
        self.from != other.from && way(self) == way(other)
    }
}

/// The first car before a stop line, in one lane, that has no permit for it.
#[derive(Clone, Copy)]
pub struct PermitRequest {
    pub car: CarIndex,
    pub line: StopLine,
    pub rank: Option<f64>,
    pub duty: Duty,
}

impl PermitRequest {
    /// Its junction fills in the rest.
    pub fn new(car: CarIndex, line: StopLine) -> Self {
        Self {
            car,
            line,
            rank: None,
            duty: Duty::None,
        }
    }
}

/// A parked car, and the road on which it is to set out.
#[derive(Clone, Copy)]
pub struct Starter {
    pub car: CarIndex,
    pub road: u32,
}

/// What holds for a whole district in one step.
pub struct StepContext<'a> {
    pub map: &'a StreetMap,
    pub layout: &'a Layout,
    pub rule: &'a dyn JunctionRule,
    /// That of the rule.
    pub has_amber: bool,
    pub give_way: Option<&'a GiveWay>,
    pub district: &'a District,
    /// By road. It is empty if none has ever been closed.
    pub closed: &'a [bool],
    /// All streets are surveyed before any takes its turn.
    pub is_whole: bool,
    pub step: u64,
    pub time: f64,
    pub dt: f64,
}

impl StepContext<'_> {
    pub fn car<'s>(
        &self,
        (street, row): CarIndex,
        streets: &'s mut [Aggregate],
    ) -> &'s mut Vehicle {
        &mut cars_in(&mut streets[(street - self.district.roads.start) as usize])[row as usize]
    }

    /// Whether a car that may enter `road` looks past its end, and asks for the permit there.
    #[inline]
    pub fn sees_past(&self, road: u32) -> bool {
        self.is_whole && self.layout.is_short(road, self.dt) && self.district.roads.contains(&road)
    }

    /// How the rule sees a car that has just come to the end of `road`.
    #[inline]
    pub fn approach(&self, road: u32) -> Approach {
        Approach {
            priority: self.layout.priority(road),
            waited: 0.0,
            flowing: false,
            across: self.map.road(road).across,
            signals: self.map.has_signals(road),
            time: self.time,
        }
    }

    #[inline]
    pub fn duty(&self, movement: &Movement) -> Duty {
        (self.give_way).map_or(Duty::None, |give_way| give_way.duty(movement, self))
    }

    pub fn is_closed(&self, road: u32) -> bool {
        self.closed.get(road as usize) == Some(&true)
    }
}

/// What only a whole survey finds of a lane.
#[derive(Clone, Copy, Default)]
pub struct LaneDetail {
    /// The footprints of the cars in it, or bound for it, that are about to leave it.
    pub leaving: f64,
    /// The sum of its cars' speeds.
    pub speeds: f64,
    /// The nearest car that is bound for it, from its start.
    pub incoming: Obstacle,
    /// How many cars in it, or bound for it, have no permit for its end.
    pub waiting: u32,
}

/// What the survey has found of each lane of the map.
#[derive(Default)]
pub struct RoadOccupancy {
    pub lanes: Vec<Lane>,
    /// The footprints of the cars that have a permit to enter it.
    pub reserved: Vec<f64>,
    /// Empty unless the survey is whole.
    pub details: Vec<LaneDetail>,
    /// Those of cars that have just got a permit, and need the next as well.
    pub further_requests: Vec<PermitRequest>,
    /// The lanes of other districts in which a car has set out.
    pub started_abroad: Vec<usize>,
}

impl RoadOccupancy {
    /// Counts a car that is inside the junction at `line`, or has a permit for it.
    #[inline]
    pub fn reserve(&mut self, line: &StopLine, car: &Vehicle, at: &StepContext<'_>) {
        let exit = at.layout.lane(line.movement.exit, line.to);
        self.reserved[exit] += car.footprint;
        if at.is_whole {
            let (gap, speed, approach) =
                (line.distance_to_exit(), car.speed, line.movement.approach);
            if gap < self.details[exit].incoming.gap {
                self.details[exit].incoming = Obstacle { gap, speed };
            }
            if line.distance > 0.0 && speed > at.map.limit(approach) / 3.0 {
                self.details[at.layout.lane(approach, line.from)].leaving += car.footprint;
            }
        }
    }

    /// Whether a lane of `road` has room for more. A short one would carry little if those who pass through it counted.
    pub fn has_room(&self, road: u32, lane: u8, footprint: f64, at: &StepContext<'_>) -> bool {
        let lane = at.layout.lane(road, lane);
        let mut occupied = self.lanes[lane].occupied + self.reserved[lane];
        if at.sees_past(road) {
            occupied -= self.details[lane].leaving;
        }
        occupied < 1e-6 || occupied + footprint <= at.map.length(road)
    }

    /// Whether a roundabout that `road` is a part of keeps a free place if a car enters there. With one, it never locks.
    pub fn keeps_turning(&self, road: u32, lane: u8, footprint: f64, at: &StepContext<'_>) -> bool {
        let Some(circle) = at.layout.roundabout(road) else {
            return true;
        };
        let is_known = |other: u32| {
            at.district.roads.contains(&other)
                || at.district.junctions.contains(&at.map.road(other).entry)
        };
        let is_empty = |other: u32| self.has_room(other, lane, f64::INFINITY, at);
        let mut others = (circle.iter().copied()).filter(|&other| other != road && is_known(other));
        let holds_two = 2.0 * footprint <= at.map.length(road);
        (holds_two && self.has_room(road, lane, 2.0 * footprint, at))
            || (others.clone().next().is_none() && is_empty(road))
            || others.any(|other| self.has_room(other, lane, footprint, at))
    }
}
