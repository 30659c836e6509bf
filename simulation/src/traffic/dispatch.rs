//! What a city does for its cars before a step: it logs their trips, removes those that are done, and mends their routes.

use agewright_agents::{Address, Aggregate, Context, Failure, Kinds, Record};
use serde::{Deserialize, Serialize};

use super::car::{CarMode, Journey, Vehicle, cars_and_roster};
use super::city::City;
use super::conditions::Conditions;
use super::junction::Movement;
use super::map::StreetMap;
use super::routing::RouteSearch;
use super::stop_line::pass_junction;
use super::trips::Trip;

/// The totals of the cars that have been removed from a district.
#[derive(Default, Serialize, Deserialize)]
pub struct Retired(pub Journey);

impl Record for Retired {
    fn key() -> String {
        "city.retired".to_owned()
    }
}

impl Retired {
    fn add(&mut self, car: &Journey) {
        let Self(totals) = self;
        totals.arrivals += car.arrivals;
        totals.travel_time += car.travel_time;
        totals.abandoned += car.abandoned;
        totals.collisions += car.collisions;
        totals.offences = totals.offences.saturating_add(car.offences);
    }
}

/// The first road and the others of the quickest trip between two nodes of different junctions.
pub fn first_route(
    map: &StreetMap,
    ends: [u32; 2],
    delay: impl Fn(u32) -> f64,
    search: &mut RouteSearch,
) -> Option<(u32, Vec<u32>)> {
    let (_, mut route) = search.quickest(map, ends, delay)?;
    while route.pop_if(|first| map.road(*first).inner).is_some() {}
    Some((route.pop()?, route))
}

pub struct Dispatch<'a> {
    pub city: &'a City,
    pub kinds: &'a Kinds,
    pub time: f64,
    pub dt: f64,
}

impl Dispatch<'_> {
    pub fn run(&self, streets: &mut [Aggregate], context: &mut Context) -> Result<(), Failure> {
        let has_conditions = context.records().get::<Conditions>()?.is_some();
        context.with_scratch(|search: &mut RouteSearch, context| {
            for (cars, roster) in streets.iter_mut().filter_map(cars_and_roster) {
                for (row, car) in cars.iter_mut().enumerate() {
                    self.close_trip(car, context)?;
                    if car.mode == CarMode::Idle && car.extra.is_one_off {
                        context.records_mut().entry::<Retired>()?.add(&car.journey);
                        // It stays until the end of the step, and must not count twice.
                        *car.journey = Journey::default();
                        roster.kill(row);
                    }
                    if !matches!(car.mode, CarMode::Parked | CarMode::Driving) {
                        continue;
                    }
                    if self.city.trips.is_some() && car.extra.trip.is_none() {
                        let name = self.kinds.agent(roster.kind(row)).site().label();
                        self.open_trip(car, roster.address(row), name);
                    }
                    if has_conditions && let Some(conditions) = context.records().get()? {
                        self.navigate(car, conditions, search);
                    }
                }
            }
            Ok(())
        })
    }

    fn close_trip(&self, car: &mut Vehicle, context: &mut Context) -> Result<(), Failure> {
        // A car of a fleet may drop a trip before it has set out.
        let is_off = matches!(car.mode, CarMode::Idle | CarMode::Planning);
        if let Some(trip) = car.extra.trip.take_if(|trip| is_off || trip.has_ended())
            && let Some(table) = self.city.trips.as_ref().filter(|_| trip.has_ended())
        {
            table.write(&trip, car, self.time, context.row(table.label())?);
        }
        Ok(())
    }

    /// Starts the log of a trip of a fleet.
    fn open_trip(&self, car: &mut Vehicle, address: Address, name: &str) {
        let (map, journey) = (&*self.city.map, &car.journey);
        let last = journey.route.first().copied().unwrap_or(car.street);
        let number = journey.arrivals + journey.abandoned + journey.collisions;
        let mut trip = Trip::new(
            [format!("{address}#{number}"), name.to_owned()],
            [map.road(car.street).from, map.road(last).to],
            self.time - self.dt,
        );
        if car.mode == CarMode::Driving {
            trip.set_out(car.street, car.position, journey.departure);
        }
        car.extra.trip = Some(Box::new(trip));
    }

    fn navigate(&self, car: &mut Vehicle, conditions: &Conditions, search: &mut RouteSearch) {
        let navigation = self.city.navigation.as_ref();
        let navigation = navigation.filter(|navigation| navigation.informs(car.character));
        let checked = std::mem::replace(&mut car.extra.checked, conditions.revision);
        let is_parked = car.mode == CarMode::Parked;
        let is_barred = checked != conditions.revision && {
            let first = Some(&car.street).filter(|_| is_parked);
            let is_stranded =
                is_parked && car.extra.trip.as_ref().is_some_and(|trip| trip.is_stranded);
            is_stranded
                || (car.journey.route.iter().chain(first)).any(|&road| conditions.is_closed(road))
        };
        let gain = navigation.and_then(|navigation| match checked {
            0 => Some(0.0),
            _ => (navigation.is_due(car.character, self.time, self.dt)).then_some(navigation.gain),
        });
        let delay = |road| conditions.delay(road, navigation.is_some());
        let is_wanted = is_barred || gain.is_some();
        let map = &*self.city.map;
        match &mut car.extra.trip {
            Some(trip) if is_parked && car.extra.is_one_off => {
                if is_wanted {
                    let found = first_route(map, trip.ends, delay, search);
                    trip.is_stranded = found.is_none();
                    if let Some(found) = found {
                        (car.street, car.journey.route) = found;
                        car.next = Movement::after(car.street, &car.journey.route, map);
                    }
                }
                car.waited = if trip.is_stranded {
                    car.waited + self.dt
                } else {
                    0.0
                };
            }
            _ if is_wanted => {
                let has_route = self.reroute(car, gain.unwrap_or(0.0), delay, search);
                if is_parked && (!has_route || conditions.is_closed(car.street)) {
                    car.mode = CarMode::Idle;
                }
            }
            _ => {}
        }
    }

    /// Replaces the part of a route that the car has no permit for, if that saves a share of `gain`. Says whether there is
    /// an open way.
    fn reroute(
        &self,
        car: &mut Vehicle,
        gain: f64,
        delay: impl Fn(u32) -> f64,
        search: &mut RouteSearch,
    ) -> bool {
        let (map, route) = (&*self.city.map, &car.journey.route);
        let junctions = car.permits() + usize::from(map.road(car.street).inner);
        let kept = (0..junctions).try_fold(0, |passed, _| pass_junction(route, passed, map));
        let open = route.len() - kept.unwrap_or(route.len());
        if open == 0 {
            return true;
        }
        let destination = match &car.extra.trip {
            Some(trip) if car.extra.is_one_off => trip.ends[1],
            _ => map.road(route[0]).to,
        };
        let ends = [map.road(route[open - 1]).from, destination];
        let Some((_, better)) = search.quickest(map, ends, &delay) else {
            return false;
        };
        let seconds = |roads: &[u32]| {
            let each = |&road: &u32| map.length(road) / map.limit(road) + delay(road);
            roads.iter().map(each).sum::<f64>()
        };
        let before = seconds(&route[..open]);
        if before == f64::INFINITY || seconds(&better) < before * (1.0 - gain) {
            car.journey.route.splice(..open, better);
            if junctions == 0 {
                car.next = Movement::after(car.street, &car.journey.route, map);
            }
        }
        true
    }
}
