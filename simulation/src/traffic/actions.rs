//! What cars do.

use std::sync::Arc;

use agewright_agents::{Action, ActionOn, Agents, Context, Destination, Failure, Fate};
use agewright_container::Component;

use super::border::BorderStreet;
use super::car::{CarMode, Vehicle};
use super::city::{DistrictState, district_state};
use super::conditions::Conditions;
use super::driver::{Driver, Situation};
use super::flows::FlowCounts;
use super::junction::Movement;
use super::layout::Layout;
use super::map::StreetMap;
use super::routing::{RouteSearch, Router, reroute};
use super::sight::Obstacle;
use super::street::{StreetState, streets_around};
use super::trips::Outcome;

/// Calls `act` with each actor that is on the road, and the length of the step.
#[inline]
pub fn each_driving(
    agents: &mut Agents<'_, Vehicle>,
    context: &Context,
    mut act: impl FnMut(&mut Vehicle, f64) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let dt = district_state(context)?.dt;
    for row in agents.actors() {
        let car = &mut agents.states_mut()[row];
        if car.mode == CarMode::Driving {
            act(car, dt)?;
        }
    }
    Ok(())
}

pub fn situation(car: &Vehicle, obstacle: Obstacle, dt: f64) -> Situation {
    Situation {
        speed: car.speed,
        limit: car.limit,
        gap: obstacle.gap,
        ahead: obstacle.speed,
        character: car.character,
        dt,
    }
}

/// A car takes the acceleration that its driver wants on a free road.
#[derive(Component)]
#[component(provides = dyn Action)]
struct Accelerate {
    /// The most that its engine gives, in m/s².
    #[property(default = 4, above = 0)]
    most: f64,
    /// The driving strategy.
    #[inject]
    driver: Arc<dyn Driver>,
}

impl ActionOn for Accelerate {
    type State = Vehicle;

    fn act(&self, agents: &mut Agents<'_, Vehicle>, context: &mut Context) -> Result<(), Failure> {
        each_driving(agents, context, |car, dt| {
            let wanted = self
                .driver
                .acceleration(&situation(car, Obstacle::default(), dt))?;
            car.acceleration = wanted.min(self.most);
            Ok(())
        })
    }
}

/// A car lowers its acceleration to what its driver wants in view of the cars and the stop lines ahead.
#[derive(Component)]
#[component(provides = dyn Action)]
struct Brake {
    /// The most that its brakes give, in m/s².
    #[property(default = 9, above = 0)]
    most: f64,
    /// The driving strategy.
    #[inject]
    driver: Arc<dyn Driver>,
}

impl ActionOn for Brake {
    type State = Vehicle;

    fn act(&self, agents: &mut Agents<'_, Vehicle>, context: &mut Context) -> Result<(), Failure> {
        each_driving(agents, context, |car, dt| {
            for obstacle in [car.sight.leader, car.sight.beyond] {
                if obstacle.gap < f64::INFINITY {
                    let wanted = self.driver.acceleration(&situation(car, obstacle, dt))?;
                    car.acceleration = car.acceleration.min(wanted);
                }
            }
            car.acceleration = car.acceleration.max(-self.most);
            Ok(())
        })
    }
}

/// A car moves along its street with its acceleration. It never rolls backwards.
#[derive(Component)]
#[component(provides = dyn Action)]
struct Advance {}

impl ActionOn for Advance {
    type State = Vehicle;

    fn act(&self, agents: &mut Agents<'_, Vehicle>, context: &mut Context) -> Result<(), Failure> {
        each_driving(agents, context, |car, dt| {
            let speed = car.speed + car.acceleration * dt;
            let moved = if speed < 0.0 {
                car.speed * car.speed / (-2.0 * car.acceleration)
            } else {
                (car.speed + speed) * dt / 2.0
            };
            (car.speed, car.position, car.past) =
                (speed.max(0.0), car.position + moved, car.past + moved);
            Ok(())
        })
    }
}

/// A car at the end of its street migrates to the next of its route, or arrives.
///
/// An agent of a `Species` changes its heading with `Rotate`.
#[derive(Component)]
#[component(name = "Turn", provides = dyn Action)]
struct TakeTurn {
    /// The map.
    #[inject]
    map: Arc<StreetMap>,
}

impl TakeTurn {
    /// Moves the car through the streets whose ends it has passed, as far as the first of another district.
    fn follow_route(
        &self,
        car: &mut Vehicle,
        layout: &Layout,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let district = self
            .map
            .district(context.workplace(), context.workplace_count());
        let mut road = self.map.road(car.street);
        while car.position >= road.length {
            if layout.counts_flows {
                let counts = context.records_mut().entry::<FlowCounts>()?;
                counts.count_vehicle(car.street.wrapping_sub(district.roads.start));
            }
            let Some(street) = car.journey.route.pop() else {
                let time = district_state(context)?.time;
                car.journey.arrivals += 1;
                car.journey.travel_time += time - car.journey.departure;
                car.leave_road(Outcome::Arrived, time);
                break;
            };
            car.position -= road.length;
            if let Some(movement) = car.next.take() {
                car.trespassed |= !car.spend_permit();
                (car.crossing, car.past, car.waited) = (movement, car.position, 0.0);
                let lane = car.extra.lane;
                (car.extra.came_from, car.extra.lane) = (lane, layout.exit_lane(&movement, lane));
            }
            (car.street, road) = (street, self.map.road(street));
            car.entered = context.step() as f64 + 1.0 / (2.0 + car.position);
            if let Some(trip) = &mut car.extra.trip {
                trip.enter(street)?;
            }
            if !road.inner {
                car.next = Movement::after(street, &car.journey.route, &self.map);
            }
            if !district.roads.contains(&street) {
                let (step, lane) = (context.step(), layout.lane(street, car.extra.lane) as u32);
                let border_streets = &mut context
                    .records_mut()
                    .entry::<DistrictState>()?
                    .border_streets;
                BorderStreet::enter(border_streets.entry(lane).or_default(), car, step);
                break;
            }
        }
        Ok(())
    }
}

impl ActionOn for TakeTurn {
    type State = Vehicle;

    fn act(&self, agents: &mut Agents<'_, Vehicle>, context: &mut Context) -> Result<(), Failure> {
        let surroundings = agents.surroundings();
        for row in agents.actors() {
            let (cars, roster) = agents.parts();
            let (street, car) = (cars[row].street, &mut cars[row]);
            if car.mode == CarMode::Driving && car.position >= self.map.road(street).length {
                self.follow_route(car, streets_around(surroundings)?.1, context)?;
                if car.mode == CarMode::Driving && car.street != street {
                    roster.migrate(
                        row,
                        Destination::new(self.map.address(car.street, context.workplace_count())),
                    );
                }
            }
        }
        Ok(())
    }
}

/// A car that is held up by a full street looks for another way to its destination.
#[derive(Component)]
#[component(provides = dyn Action)]
struct Detour {
    /// It looks after every so many seconds of waiting.
    #[property(default = 10, above = 0)]
    after: f64,
    /// The seconds that it expects to lose in each street that is full now.
    #[property(default = 120, min = 0)]
    delay: f64,
    /// The map.
    #[inject]
    map: Arc<StreetMap>,
}

impl Detour {
    #[cold]
    fn look(
        &self,
        car: &mut Vehicle,
        (streets, layout): (&[StreetState], &Layout),
        context: &mut Context,
    ) -> Result<(), Failure> {
        let first = self
            .map
            .district(context.workplace(), context.workplace_count())
            .roads
            .start;
        context.with_scratch(|search: &mut RouteSearch, context| {
            let (border_streets, footprint) =
                (&district_state(context)?.border_streets, car.footprint);
            let conditions = context.records().get::<Conditions>()?;
            let is_full = |street: u32| {
                let own = streets.get(street.wrapping_sub(first) as usize);
                let abroad = || border_streets.get(&(layout.lane(street, 0) as u32));
                let lane = (own.map(|own| own.lane)).or_else(|| Some(abroad()?.lane(0)));
                let road = self.map.road(street);
                !road.inner && lane.is_some_and(|lane| !lane.has_room(footprint, road.length))
            };
            if car.next.is_some_and(|movement| is_full(movement.exit)) {
                let known = |street| conditions.map_or(0.0, |known| known.delay(street, false));
                let delay = |street| self.delay * f64::from(is_full(street)) + known(street);
                reroute(&self.map, car.street, &mut car.journey.route, delay, search);
                car.next = Movement::after(car.street, &car.journey.route, &self.map);
            }
            Ok(())
        })
    }
}

impl ActionOn for Detour {
    type State = Vehicle;

    fn act(&self, agents: &mut Agents<'_, Vehicle>, context: &mut Context) -> Result<(), Failure> {
        for row in agents.actors() {
            let car = &agents.states()[row];
            if car.waited >= self.after
                && car.waited % self.after < district_state(context)?.dt
                && car.mode == CarMode::Driving
                && !car.permitted
            {
                let around = streets_around(agents.surroundings())?;
                self.look(&mut agents.states_mut()[row], around, context)?;
            }
        }
        Ok(())
    }
}

/// A car whose trip is over goes to a random street, where it plans its next a step later. Without this, it makes one.
///
/// A car of a `Demand` makes only its own trip, and takes from this only the patience.
#[derive(Component)]
#[component(provides = dyn Action)]
struct NextTrip {
    /// The seconds at one junction after which it abandons its trip. That is what ends a gridlock.
    #[property(default = 180, above = 0)]
    patience: f64,
    /// The map.
    #[inject]
    map: Arc<StreetMap>,
    /// Chooses the trip.
    #[inject]
    router: Arc<dyn Router>,
}

impl ActionOn for NextTrip {
    type State = Vehicle;

    fn act(&self, agents: &mut Agents<'_, Vehicle>, context: &mut Context) -> Result<(), Failure> {
        for row in agents.actors() {
            let here = agents.surroundings().parent();
            let (cars, roster) = agents.parts();
            let car = &mut cars[row];
            if car.mode == CarMode::Planning {
                // Here and not where the last trip ended, so that one search after another is in the same part of the map.
                car.plan(car.street, &self.map, &*self.router, context);
            } else if (car.mode == CarMode::Idle || car.waited > self.patience)
                && roster.fate(row) == Fate::Stays
            {
                car.journey.abandoned += u32::from(car.mode != CarMode::Idle);
                car.leave_road(Outcome::Abandoned, district_state(context)?.time);
                if car.extra.is_one_off {
                    continue;
                }
                let origin = self
                    .map
                    .sampler
                    .draw(&(0..self.map.roads.len() as u32), context.random());
                (car.mode, car.street, car.entered) = (CarMode::Planning, origin, 0.0);
                let there = self.map.address(origin, context.workplace_count());
                if there != here {
                    roster.migrate(row, Destination::new(there));
                }
            }
        }
        Ok(())
    }
}
