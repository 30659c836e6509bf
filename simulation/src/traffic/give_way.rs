//! Which cars must give way at a junction, and the gaps that they need.

use std::f32::consts::{PI, TAU};
use std::sync::OnceLock;

use agewright_container::Component;

use super::car::{STANDING, Vehicle, can_stop};
use super::junction::Movement;
use super::layout::{Heading, Layout};
use super::occupancy::{JunctionClaim, StepContext};
use super::stop_line::StopLine;

/// The acceleration in m/s² that a driver expects of a car which is below the limit.
const EXPECTED_ACCELERATION: f64 = 1.5;

/// What a car must give way for. It does so to all movements that come before its own here.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd, Eq, Ord)]
pub enum Duty {
    #[default]
    None,
    MainLeft,
    Roundabout,
    SideRight,
    SideStraight,
    SideLeft,
}

/// How a road stands to the others that end in its junction.
#[derive(Clone, Copy, Default)]
struct Standing {
    is_main: bool,
    /// Another comes from the opposite side; and that is a part of the main road.
    has_oncoming: bool,
    has_main_oncoming: bool,
}

/// Cars from side streets, and those that turn left across oncoming traffic, slow down to look and wait for a gap.
///
/// Without it, a junction serves cars as they come near, and the class of a street counts only among those that wait. A gap is
/// the seconds until the next car with the right of way arrives. The defaults are the critical headways that the Highway
/// Capacity Manual has for a main road of two lanes.
#[derive(Component)]
#[component(weak)]
pub struct GiveWay {
    /// The gap for a left turn from the main road, or at a green light.
    #[property(default = 4.1, min = 0)]
    main_left: f64,
    /// The gap for a right turn from a side street.
    #[property(default = 6.2, min = 0)]
    side_right: f64,
    /// The gap for crossing the main road.
    #[property(default = 6.5, min = 0)]
    side_straight: f64,
    /// The gap for a left turn from a side street.
    #[property(default = 7.1, min = 0)]
    side_left: f64,
    /// The gap for entering a roundabout.
    #[property(default = 4.1, min = 0)]
    roundabout: f64,
    /// The metres before the line from which a driver can judge the gap. Until then the car is ready to stop.
    #[property(default = 4.5, min = 0)]
    visibility: f64,
    /// The seconds of waiting after which a car pushes in, as if it had no duty to give way. At lights none does.
    #[property(default = 60, min = 0)]
    pub(super) patience: f64,
    /// By road.
    standings: OnceLock<Vec<Standing>>,
}

/// The main road of a junction is its highest class. Of several such, it is one that goes straight through, then the fastest.
fn standings(layout: &Layout) -> Vec<Standing> {
    let map = &*layout.map;
    let mut all = vec![Standing::default(); map.roads.len()];
    let approaches =
        Vec::from_iter((0..all.len() as u32).filter(|&road| !map.is_in_junction(road)));
    let apart = |a: u32, b: u32| {
        let angle = (map.road(a).angle - map.road(b).angle).rem_euclid(TAU);
        angle.min(TAU - angle)
    };
    let faces = |a: u32, b: u32| apart(a, b) > 0.75 * PI;
    for roads in approaches.chunk_by(|&a, &b| map.road(a).junction == map.road(b).junction) {
        let top = roads.iter().map(|&road| layout.priority(road)).max();
        let mut main = roads.to_vec();
        main.retain(|&road| Some(layout.priority(road)) == top);
        let merit = |&road: &u32| {
            let goes_through = main.iter().any(|&other| faces(road, other));
            (goes_through, map.limit(road).to_bits(), layout.lanes(road))
        };
        let first = main.iter().copied().max_by_key(merit);
        let first = first.expect("one has the highest class");
        let only_bends = main.len() == 2 && main.iter().all(|&road| !map.is_one_way(road));
        // Streets that come from one side merge, as a slip road does with a motorway.
        main.retain(|&road| only_bends || faces(first, road) || apart(first, road) < 0.25 * PI);
        for &road in roads {
            all[road as usize] = Standing {
                is_main: main.contains(&road),
                has_oncoming: roads.iter().any(|&other| faces(road, other)),
                has_main_oncoming: main.iter().any(|&other| faces(road, other)),
            };
        }
    }
    all
}

/// The seconds in which a car at `speed` is expected to cover `distance` of a street with this `limit`.
fn time_to_cover(distance: f64, speed: f64, limit: f64) -> f64 {
    let (distance, top) = (distance.max(0.0), limit.max(speed));
    let reached = (speed * speed + 2.0 * EXPECTED_ACCELERATION * distance).sqrt();
    let gained = reached.min(top) - speed;
    let speeding_up = gained / EXPECTED_ACCELERATION;
    speeding_up + (distance - speeding_up * (speed + gained / 2.0)) / top
}

impl GiveWay {
    pub(super) fn duty(&self, movement: &Movement, at: &StepContext<'_>) -> Duty {
        let (layout, approach) = (at.layout, movement.approach);
        let standing = self.standings.get_or_init(|| standings(layout))[approach as usize];
        let has_lights = at.rule.has_lights(at.map.has_signals(approach));
        if has_lights || standing.is_main {
            let is_opposed = standing.has_main_oncoming || (has_lights && standing.has_oncoming);
            return match is_opposed && layout.heading(movement) == Heading::Left {
                true => Duty::MainLeft,
                false => Duty::None,
            };
        }
        match layout.heading(movement) {
            _ if layout.is_plain(movement) => Duty::None,
            _ if layout.roundabout(movement.exit).is_some() => Duty::Roundabout,
            Heading::Right => Duty::SideRight,
            Heading::Straight => Duty::SideStraight,
            Heading::Left => Duty::SideLeft,
        }
    }

    /// Whether a car is near enough to a line to judge the gap. Where it stops of its own accord, it is.
    pub(super) fn can_see(&self, line: &StopLine, car: &Vehicle) -> bool {
        let has_stopped = car.speed < STANDING && car.acceleration <= 0.0;
        line.distance <= self.visibility.max(car.footprint - car.length)
            || (has_stopped && car.sight.leader.gap > line.distance)
    }

    /// Whether the car of `own`, with this `duty`, has time to go before a `rival`, which could still stop for it.
    pub(super) fn accepts(
        &self,
        (own, duty): (&JunctionClaim, Duty),
        rival: &JunctionClaim,
        at: &StepContext<'_>,
    ) -> bool {
        let needed = match duty {
            Duty::None => return false,
            Duty::MainLeft => self.main_left,
            Duty::Roundabout => self.roundabout,
            Duty::SideRight => self.side_right,
            Duty::SideStraight => self.side_straight,
            Duty::SideLeft => self.side_left,
        };
        let arrival = |claim: &JunctionClaim, distance| {
            time_to_cover(distance, claim.speed, at.map.limit(claim.movement.approach))
        };
        // Measured gaps count from when a car waits at the line, which is less than its length before it.
        let start = arrival(own, own.distance - own.length);
        can_stop(rival.distance, rival.speed, at.dt)
            && arrival(rival, rival.distance) - start >= needed
    }
}
