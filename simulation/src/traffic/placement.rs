//! Where the cars of a city's fleets stand at the start.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use agewright_agents::{Aggregate, Context, Failure, Kinds};

use super::car::{LastFootprint, SLACK, Vehicle, cars_in};
use super::city::City;
use super::map::District;

/// The cars that start on one street.
#[derive(Clone)]
struct Share {
    /// By fleet.
    counts: Vec<usize>,
    /// They stand as in a jam, and may fill it. Otherwise they fill at most half of it.
    is_packed: bool,
}

impl City {
    /// Puts each car on a random street, or where that is half full on another.
    pub(super) fn place_cars(
        &self,
        streets: &mut [Aggregate],
        district: &District,
        kinds: &Kinds,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let empty = Share {
            counts: vec![0; self.cars.len()],
            is_packed: false,
        };
        let (mut shares, mut footprints) = (vec![empty; streets.len()], Vec::new());
        for (fleet, cars) in self.cars.iter().enumerate() {
            let [first, last] = [district.roads.start, district.roads.end]
                .map(|road| (cars.count as f64 * self.map.sampler.share_before(road)) as u64);
            context.check_room((last - first) as usize)?;
            for _ in first..last {
                let origin = self.map.sampler.draw(&district.roads, context.random());
                shares[(origin - district.roads.start) as usize].counts[fleet] += 1;
            }
            if let Some(inside) = streets.first_mut() {
                inside.create(kinds.of(&cars.factory), 0, kinds, context)?;
                footprints.push(context.with_scratch(|last: &mut LastFootprint, _| last.0));
            }
        }
        self.spread(&mut shares, district.roads.start, &footprints);
        for ((inside, share), street) in streets.iter_mut().zip(shares).zip(district.roads.clone())
        {
            if let Some(cars) = self.cars.first() {
                let table = inside.create(kinds.of(&cars.factory), 0, kinds, context)?;
                inside.tables_mut()[table].reserve(self.room_on(street));
            }
            for (cars, count) in self.cars.iter().zip(share.counts) {
                inside.create(kinds.of(&cars.factory), count, kinds, context)?;
            }
            self.line_up(street, cars_in(inside), share.is_packed, context);
        }
        Ok(())
    }

    /// A number of cars that a street seldom exceeds: five standard deviations above its share.
    fn room_on(&self, street: u32) -> usize {
        let share =
            self.map.sampler.share_before(street + 1) - self.map.sampler.share_before(street);
        let mean = share * self.car_count() as f64;
        (mean + 5.0 * mean.sqrt()) as usize
    }

    /// Moves the cars that do not fit on half of their street to the emptiest streets. One that starts at no junction may
    /// then be filled. What still does not fit stays, to wait beside its street.
    fn spread(&self, shares: &mut [Share], first: u32, footprints: &[f64]) {
        let (layout, road) = (self.layout(), |row: usize| first + row as u32);
        let load = |share: &Share, slack: f64| {
            let fleets = share.counts.iter().zip(footprints);
            fleets
                .map(|(&count, footprint)| count as f64 * (footprint - slack))
                .sum::<f64>()
        };
        let fits = |share: &Share, row: usize| {
            let (length, lanes) = (self.map.length(road(row)), layout.lanes(road(row)));
            let (usable, slack) = match share.is_packed {
                true => (length, SLACK),
                false => (length / 2.0, 0.0),
            };
            // Each lane holds whole cars.
            let present = share
                .counts
                .iter()
                .zip(footprints)
                .filter(|(count, _)| **count > 0);
            let size = present
                .map(|(_, footprint)| footprint - slack)
                .fold(SLACK, f64::max);
            let usable = if lanes > 1 {
                (usable / size).floor() * size
            } else {
                usable
            };
            load(share, slack) <= usable * f64::from(lanes)
        };
        let mut surplus = vec![Vec::new(); footprints.len()];
        for (row, share) in shares.iter_mut().enumerate() {
            while !fits(share, row) {
                let fleet = (0..footprints.len()).max_by_key(|&fleet| share.counts[fleet]);
                let fleet = fleet.expect("an empty street fits");
                share.counts[fleet] -= 1;
                surplus[fleet].push(row);
            }
        }
        let density = |share: &Share, row: usize| {
            let room = self.map.length(road(row)) * f64::from(layout.lanes(road(row)));
            Reverse(((load(share, 0.0) / room + 0.0).to_bits(), row))
        };
        for (fleet, rows) in surplus
            .iter_mut()
            .enumerate()
            .filter(|(_, rows)| !rows.is_empty())
        {
            let usable = (0..shares.len()).filter(|&row| !self.map.road(road(row)).inner);
            let mut emptiest = BinaryHeap::from_iter(usable.map(|row| density(&shares[row], row)));
            while let Some(Reverse((_, row))) = emptiest.pop().filter(|_| !rows.is_empty()) {
                let mut fuller = shares[row].clone();
                fuller.counts[fleet] += 1;
                fuller.is_packed |= !fits(&fuller, row)
                    && layout.starts_plainly(road(row))
                    && layout.roundabout(road(row)).is_none();
                if fits(&fuller, row) {
                    emptiest.push(density(&fuller, row));
                    shares[row] = fuller;
                    rows.pop();
                }
            }
        }
        for (fleet, rows) in surplus.into_iter().enumerate() {
            rows.into_iter()
                .for_each(|row| shares[row].counts[fleet] += 1);
        }
    }

    /// Gives the cars of a street their trips, and stands as many on it as fit, at uneven distances.
    fn line_up(&self, street: u32, cars: &mut [Vehicle], is_packed: bool, context: &mut Context) {
        let (length, lanes) = (self.map.length(street), self.layout().lanes(street));
        cars.iter_mut()
            .for_each(|car| car.plan(street, &self.map, &*self.router, context));
        let mut order = Vec::from_iter(0..cars.len());
        context.random().shuffle(&mut order);
        let usable = if is_packed { length } else { length / 2.0 };
        let need = |car: &Vehicle| car.footprint - if is_packed { SLACK } else { 0.0 };
        for lane in 0..lanes {
            let own = order
                .iter()
                .copied()
                .skip(lane.into())
                .step_by(lanes.into());
            let (mut needed, mut count) = (0.0, 0);
            for row in own.clone() {
                if needed + need(&cars[row]) > usable {
                    break;
                }
                (needed, count) = (needed + need(&cars[row]), count + 1);
            }
            let (slack, mut start) = ((length - needed) / count as f64, 0.0);
            for row in own.take(count) {
                let position = start + cars[row].length + slack * context.random().unit();
                cars[row].depart(position, 1.0 / (2.0 + position), 0.0);
                cars[row].extra.lane = lane;
                start += need(&cars[row]) + slack;
            }
        }
    }
}
