//! Makes the cars of a demand as their times come.
//!
//! A trip's time and its car's character follow from the seed and its row alone. They are the same in any district, and in
//! runs that differ in anything else.

use std::collections::BTreeSet;

use agewright_agents::{Context, Failure, Kinds, Record, Table};
use agewright_expression::Random;
use serde::{Deserialize, Serialize};

use super::car::{CarMode, cars_in};
use super::city::{City, district_state};
use super::conditions::Conditions;
use super::demand::{Demand, DemandRow, Spacing};
use super::dispatch::first_route;
use super::junction::Movement;
use super::map::District;
use super::routing::RouteSearch;
use super::trips::Trip;

/// The first of the random streams that demands use.
const STREAM: u64 = 0x6465_6D61_6E64_0000;

/// How far a district has come in one demand.
#[derive(Default, Serialize, Deserialize)]
struct Progress {
    /// How many rows have begun.
    begun: usize,
    /// The next trip of each row that has more: the bits of its time, the row, and its number in that.
    next: BTreeSet<(u64, usize, u64)>,
}

#[derive(Default, Serialize, Deserialize)]
struct Departures(Vec<Progress>);

impl Record for Departures {
    fn key() -> String {
        "city.departures".to_owned()
    }
}

/// The trips of one row.
struct Timetable<'a> {
    demand: &'a Demand,
    row: &'a DemandRow,
    /// The place of its demand among those of the city.
    index: usize,
    key: u64,
}

impl<'a> Timetable<'a> {
    fn new(demand: &'a Demand, [index, row]: [usize; 2], seed: u64) -> Self {
        let row = &demand.rows[row];
        let key = Random::derive(seed, STREAM + index as u64).bits();
        let key = Random::derive(key, row.number as u64).bits();
        Self {
            demand,
            row,
            index,
            key,
        }
    }

    /// The time of the trip with this `number`, if there is one. That before it was at `last`.
    fn time(&self, number: u64, last: f64) -> Option<f64> {
        let DemandRow { begin, end, .. } = *self.row;
        let mean = self.row.count * self.demand.scale;
        if self.demand.spacing == Spacing::Poisson && end > begin {
            let gap = Random::derive(self.key, 2 * number + 2).exponential();
            return Some(last + gap * (end - begin) / mean).filter(|&time| time < end);
        }
        // The offset also rounds a fraction of a trip, and keeps many small flows from starting together.
        let place = number as f64 + Random::derive(self.key, 0).unit();
        (place < mean).then(|| begin + (end - begin) * place / mean)
    }

    fn character(&self, number: u64) -> f64 {
        Random::derive(self.key, 2 * number + 1).unit()
    }

    /// That of a trip, in a city with so many `demands`.
    fn name(&self, number: u64, demands: usize) -> String {
        let prefix = (demands > 1).then(|| self.demand.prefix(self.index));
        let name = prefix.unwrap_or_default() + &self.row.id;
        match self.row.begin == self.row.end && number == 0 {
            true => name,
            false => format!("{name}#{number}"),
        }
    }
}

impl City {
    /// Refuses the trips that start in a district without a street, where their cars could not wait.
    pub(super) fn check_origins(&self, district: &District) -> Result<(), Failure> {
        let is_own = |row: &&DemandRow| {
            (district.junctions).contains(&self.map.junction_of[row.ends[0] as usize])
        };
        for demand in self.demands.iter().filter(|_| district.roads.is_empty()) {
            if let Some(row) = demand.rows.iter().find(is_own) {
                return Err(Failure::new(format!(
                    "{}: this trip starts at `{}`, in a district in which no street ends; take fewer than {} districts",
                    demand.place(row),
                    self.map.nodes.id(row.ends[0]),
                    district.count
                )));
            }
        }
        Ok(())
    }

    /// Parks a car at its origin for each trip that is due and starts in this district.
    pub(super) fn release_trips(
        &self,
        streets: &mut Table,
        district: &District,
        kinds: &Kinds,
        context: &mut Context,
    ) -> Result<(), Failure> {
        if self.demands.is_empty() {
            return Ok(());
        }
        // A sum of steps may fall just short of a time in the table.
        let (now, seed) = (district_state(context)?.time + 1e-6, context.seed());
        let Departures(mut all) = std::mem::take(context.records_mut().entry()?);
        all.resize_with(self.demands.len(), Progress::default);
        for (index, (demand, progress)) in self.demands.iter().zip(&mut all).enumerate() {
            let (delay, now) = (self.delays[index], now - self.delays[index]);
            let entry = |row: usize, number: u64, last: f64| {
                let time = Timetable::new(demand, [index, row], seed).time(number, last)?;
                Some((time.to_bits(), row, number))
            };
            while let Some(row) = demand
                .rows
                .get(progress.begun)
                .filter(|row| row.begin <= now)
            {
                if (district.junctions).contains(&self.map.junction_of[row.ends[0] as usize]) {
                    progress.next.extend(entry(progress.begun, 0, row.begin));
                }
                progress.begun += 1;
            }
            while let Some(&(bits, row, number)) = progress.next.first()
                && let time = f64::from_bits(bits)
                && time <= now
            {
                progress.next.pop_first();
                progress.next.extend(entry(row, number + 1, time));
                let timetable = Timetable::new(demand, [index, row], seed);
                let fleet = self.fleets[index][timetable.row.car];
                self.release(
                    (&timetable, number, time + delay),
                    fleet,
                    (streets, district),
                    kinds,
                    context,
                )?;
            }
        }
        *context.records_mut().entry()? = Departures(all);
        Ok(())
    }

    fn release(
        &self,
        (timetable, number, time): (&Timetable<'_>, u64, f64),
        fleet: usize,
        (streets, district): (&mut Table, &District),
        kinds: &Kinds,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let (map, factory, ends) = (&*self.map, &self.cars[fleet].factory, timetable.row.ends);
        let character = timetable.character(number);
        let names = [
            timetable.name(number, self.demands.len()),
            factory.site().label().to_owned(),
        ];
        let mut trip = Trip::new(names, ends, time);
        let (street, route, checked) =
            context.with_scratch(|search: &mut RouteSearch, context| {
                let known = context.records().get::<Conditions>()?;
                let is_informed =
                    (self.navigation.iter()).any(|navigation| navigation.informs(character));
                let delay = |road| known.map_or(0.0, |known| known.delay(road, is_informed));
                let open = first_route(map, ends, delay, search);
                trip.is_stranded = open.is_none();
                let (street, route) = (open.or_else(|| first_route(map, ends, |_| 0.0, search)))
                    .ok_or_else(|| {
                        Failure::new(format!("the trip `{}` has no way", timetable.row.id))
                    })?;
                Ok::<_, Failure>((street, route, known.map_or(0, |known| known.revision)))
            })?;
        // Only this district can let it onto a street that leads into another, so until then it waits in one of its own.
        let own = district.roads.contains(&street);
        let row = if own {
            street - district.roads.start
        } else {
            0
        };
        let inside = &mut streets.children_mut()[row as usize];
        inside.create(kinds.of(factory), 1, kinds, context)?;
        let car = cars_in(inside).last_mut().expect("it has just been made");
        (car.mode, car.street, car.character) = (CarMode::Parked, street, character);
        (car.next, car.journey.route) = (Movement::after(street, &route, map), route);
        (car.extra.is_one_off, car.extra.checked) = (true, checked);
        car.extra.trip = Some(Box::new(trip));
        Ok(())
    }
}
