//! The car agent.

use std::sync::Arc;

use agewright_agents::{
    Ability, Action, Agent, AgentType, Aggregate, Context, Failure, Field, Roster, State,
};
use agewright_container::{Component, Wired};
use serde::de::{self, SeqAccess, Visitor};
use serde::ser::SerializeTuple;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::driver::Driver;
use super::junction::Movement;
use super::lanes::Prospect;
use super::map::{Road, StreetMap};
use super::routing::Router;
use super::sight::Sight;
use super::stop_line::StopLine;
use super::trips::{Outcome, Trip};

/// The metres that a footprint has to spare, since drivers only ever approach their standing gap.
pub const SLACK: f64 = 0.5;
/// Below this speed in m/s, a car can do without a permit that it has been given.
pub const STANDING: f64 = 0.5;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum CarMode {
    /// Off the road, between two trips.
    #[default]
    Idle,
    /// Off the road, on the street where its next trip starts, and still without a route.
    Planning,
    /// Off the road at the start of a trip, until its street has room.
    Parked,
    Driving,
}

/// What is read only at junctions and at the ends of trips.
#[derive(Default, Serialize, Deserialize)]
pub struct Journey {
    /// The roads still to come, last first.
    pub route: Vec<u32>,
    pub departure: f64,
    pub travel_time: f64,
    pub arrivals: u32,
    pub abandoned: u32,
    pub collisions: u32,
    pub offences: u32,
    /// What the survey of this step has found in the next lane, if [`Vehicle::has_prospect`].
    #[serde(skip)]
    pub prospect: Option<Box<Prospect>>,
}

/// What only lanes, short streets, demands, closures and tables need. It is stored only where a car has any of it.
#[derive(Default, PartialEq, Serialize, Deserialize)]
pub struct Extra {
    /// From 0 at the right. Inside a junction, the lane that it will come to.
    pub lane: u8,
    /// Its lane before the last stop line, while it is in that junction.
    pub came_from: u8,
    /// The permits that it has beyond the first.
    pub further: u8,
    /// It makes one trip of a demand, and is then removed.
    pub is_one_off: bool,
    /// The revision of the closures that its route has been checked against, or 0 for a new route.
    pub checked: u32,
    pub trip: Option<Box<Trip>>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(remote = "Self")]
pub struct Vehicle {
    #[serde(skip)]
    pub mode: CarMode,
    #[serde(skip)]
    pub has_prospect: bool,
    /// It may cross the next stop line.
    pub permitted: bool,
    /// It has crossed a stop line without a permit, and no patrol has noted that yet.
    pub trespassed: bool,
    pub street: u32,
    /// Of its front, from the start of the street.
    pub position: f64,
    pub speed: f64,
    pub acceleration: f64,
    pub length: f64,
    /// The length of street that it needs in a queue.
    pub footprint: f64,
    pub character: f64,
    pub limit: f64,
    /// Orders the cars of a street. Positions would not show that one has driven through another.
    pub entered: f64,
    /// How far its front is past the last stop line.
    pub past: f64,
    pub waited: f64,
    pub sight: Sight,
    pub next: Option<Movement>,
    /// The movement that began at the last stop line.
    pub crossing: Movement,
    #[serde(skip)]
    pub extra: Extra,
    pub journey: Box<Journey>,
}

const MODES: [CarMode; 4] = [
    CarMode::Idle,
    CarMode::Planning,
    CarMode::Parked,
    CarMode::Driving,
];
/// Added to the number of the mode, which is stored first, if an [`Extra`] comes last.
const HAS_EXTRA: u8 = 4;

/// The members of a vehicle that are always stored.
#[derive(Serialize)]
struct Stored<'a>(#[serde(with = "Vehicle")] &'a Vehicle);

#[derive(Deserialize)]
struct Restored(#[serde(with = "Vehicle")] Vehicle);

impl Serialize for Vehicle {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let has_extra = self.extra != Extra::default();
        let mut parts = serializer.serialize_tuple(2 + usize::from(has_extra))?;
        parts.serialize_element(&(self.mode as u8 + HAS_EXTRA * u8::from(has_extra)))?;
        parts.serialize_element(&Stored(self))?;
        if has_extra {
            parts.serialize_element(&self.extra)?;
        }
        parts.end()
    }
}

impl<'de> Deserialize<'de> for Vehicle {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Parts;
        impl<'de> Visitor<'de> for Parts {
            type Value = Vehicle;

            fn expecting(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.write_str("a car")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, mut parts: A) -> Result<Vehicle, A::Error> {
                let missing = || de::Error::custom("a part of a car is missing");
                let first: u8 = parts.next_element()?.ok_or_else(missing)?;
                let Restored(mut car) = parts.next_element()?.ok_or_else(missing)?;
                car.mode = MODES[usize::from(first % HAS_EXTRA)];
                if first >= HAS_EXTRA {
                    car.extra = parts.next_element()?.ok_or_else(missing)?;
                }
                Ok(car)
            }
        }
        deserializer.deserialize_tuple(3, Parts)
    }
}

/// The metres of a gentle stop from `speed`, and of two steps before it.
#[inline]
pub fn stopping_distance(speed: f64, dt: f64) -> f64 {
    speed * (speed / 3.0 + 2.0 * dt)
}

/// Whether a car stops within `distance`, if it reacts in a second and brakes at 3 m/s². Amber lights are timed by that.
#[inline]
pub fn can_stop(distance: f64, speed: f64, dt: f64) -> bool {
    distance > speed * (speed / 6.0 + dt.max(1.0))
}

impl Vehicle {
    /// The distance within which it needs a permit or must brake.
    pub fn horizon(&self, dt: f64) -> f64 {
        stopping_distance(self.speed, dt) + self.footprint + 3.0
    }

    /// For how many stop lines it has a permit.
    #[inline]
    pub fn permits(&self) -> usize {
        usize::from(self.permitted) + usize::from(self.extra.further)
    }

    /// Whether it asks for the permit of a line beyond its street.
    pub fn needs_permit(&self, line: &StopLine, dt: f64) -> bool {
        line.distance <= self.horizon(dt) && self.extra.further < u8::MAX
    }

    pub fn take_permit(&mut self) {
        self.extra.further += u8::from(self.permitted);
        (self.permitted, self.waited) = (true, 0.0);
    }

    /// Uses up the permit for a stop line that it crosses, and says whether it had one.
    pub fn spend_permit(&mut self) -> bool {
        let has_more = self.extra.further > 0;
        self.extra.further -= u8::from(has_more);
        std::mem::replace(&mut self.permitted, has_more)
    }

    /// Gives up its permits, but for the first `count`.
    #[inline]
    pub fn keep_permits(&mut self, count: usize) {
        if self.permits() > count {
            (self.permitted, self.extra.further) = (count > 0, count.saturating_sub(1) as u8);
            // They may have been for a street that is closed by now. No revision is even.
            self.extra.checked = 2 * u32::from(self.extra.checked > 0);
        }
    }

    /// Whether it is about to reach the end of its road, as far as it pays to guess.
    pub fn may_leave(&self, road: &Road, dt: f64) -> bool {
        road.length - self.position <= (self.speed + 1.0) * dt
    }

    /// Parks it on `origin` with a new trip.
    pub fn plan(
        &mut self,
        origin: u32,
        map: &StreetMap,
        router: &dyn Router,
        context: &mut Context,
    ) {
        self.journey.route.clear();
        router.plan(map, origin, &mut self.journey.route, context);
        map.check_route(origin, &self.journey.route)
            .unwrap_or_else(Failure::raise);
        self.next = Movement::after(origin, &self.journey.route, map);
        (self.mode, self.street, self.extra.checked) = (CarMode::Parked, origin, 0);
    }

    pub fn depart(&mut self, position: f64, entered: f64, time: f64) {
        (self.mode, self.position, self.entered) = (CarMode::Driving, position, entered);
        (self.past, self.journey.departure) = (f64::INFINITY, time);
        if let Some(trip) = &mut self.extra.trip {
            trip.set_out(self.street, position, time);
        }
    }

    /// Ends its trip at `time`.
    pub fn leave_road(&mut self, outcome: Outcome, time: f64) {
        if let Some(trip) = self
            .extra
            .trip
            .as_mut()
            .filter(|_| self.mode != CarMode::Idle)
        {
            trip.end(outcome, self.position, time);
        }
        (self.mode, self.permitted) = (CarMode::Idle, false);
        (self.speed, self.acceleration, self.waited) = (0.0, 0.0, 0.0);
        (self.extra.lane, self.extra.came_from, self.extra.further) = (0, 0, 0);
    }
}

impl State for Vehicle {
    fn fields() -> Vec<Field<Self>> {
        vec![
            Field::number("driving", |car| f64::from(car.mode == CarMode::Driving)),
            Field::number("position", |car| car.position),
            Field::number("speed", |car: &Self| car.speed).settable(|car, speed| {
                let fits = (0.0..=1000.0).contains(&speed);
                fits.then(|| car.speed = speed)
                    .ok_or("a number from 0 to 1000")
            }),
            Field::number("acceleration", |car| car.acceleration),
            Field::number("gap", |car| car.sight.leader.gap),
            Field::number("waited", |car| car.waited),
            Field::number("arrivals", |car| car.journey.arrivals.into()),
            Field::number("travel_time", |car| car.journey.travel_time),
            Field::number("abandoned", |car| car.journey.abandoned.into()),
            Field::number("collisions", |car| car.journey.collisions.into()),
            Field::number("offences", |car| car.journey.offences.into()),
            Field::number("lane", |car| car.extra.lane.into()),
        ]
    }
}

/// The cars inside a street.
#[inline]
pub fn cars_in(street: &mut Aggregate) -> &mut [Vehicle] {
    cars_and_roster(street).map_or(&mut [], |(cars, _)| cars)
}

#[inline]
pub fn cars_and_roster(street: &mut Aggregate) -> Option<(&mut [Vehicle], &mut Roster)> {
    (street.tables_mut().iter_mut()).find_map(|table| table.states_mut())
}

/// That of the cars which were made last in a workplace, or were to be. A city needs it before it places any.
#[derive(Default)]
pub struct LastFootprint(pub f64);

/// A car in a `City`.
///
/// Its fields are `driving` (0 or 1), `position`, `speed`, `acceleration`, `gap`, `waited` and `lane` (from 0 at the right),
/// and its totals of `arrivals`, `travel_time`, `abandoned` trips, `collisions` and `offences`. Rules can set its `speed`.
#[derive(Component)]
#[component(provides = dyn Agent, prototype)]
struct Car {
    /// Its length in metres.
    #[property(default = 4.5, above = 0)]
    length: f64,
    /// Its driving strategy.
    #[inject]
    driver: Arc<dyn Driver>,
    /// What it does in each step, in order.
    #[inject]
    actions: Vec<Wired<dyn Action>>,
}

impl Car {
    fn footprint(&self) -> f64 {
        self.length + self.driver.standing_gap() + SLACK
    }
}

impl AgentType for Car {
    type State = Vehicle;

    fn create(&self, context: &mut Context) -> Result<Vehicle, Failure> {
        Ok(Vehicle {
            length: self.length,
            footprint: self.footprint(),
            character: context.random().unit(),
            ..Vehicle::default()
        })
    }

    fn complete(&self, _: &mut [Vehicle], context: &mut Context) -> Result<(), Failure> {
        context.with_scratch(|last: &mut LastFootprint, _| last.0 = self.footprint());
        Ok(())
    }

    fn actions(&self) -> &[Wired<dyn Action>] {
        &self.actions
    }

    fn refusal(&self, ability: Ability) -> Option<&'static str> {
        matches!(
            ability,
            Ability::BeSpawned | Ability::Die | Ability::Migrate
        )
        .then_some("its city keeps its cars, and moves them from street to street")
    }
}
