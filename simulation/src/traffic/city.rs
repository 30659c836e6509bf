//! The component that makes a workplace a city, or a district of one.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use agewright_agents::{
    Agent, Aggregate, Context, Failure, Kinds, Picture, Process, Record, Scheduler, Surroundings,
    Table, Turn,
};
use agewright_container::{Component, Factory, Fault, Multiple, Site};
use serde::{Deserialize, Serialize};

use super::border::{self, BorderStreet};
use super::car::{Vehicle, cars_in};
use super::crossing::StepContext;
use super::drawing::draw;
use super::junction::JunctionRule;
use super::map::{District, StreetMap};
use super::routing::Router;
use super::street::Lane;
use super::survey::Survey;

/// What a district keeps besides its agents.
#[derive(Default, Serialize, Deserialize)]
pub struct DistrictState {
    pub time: f64,
    /// The seconds of the current step.
    pub dt: f64,
    /// By street.
    pub border_streets: BTreeMap<u32, BorderStreet>,
}

impl Record for DistrictState {
    fn key() -> String {
        "city".to_owned()
    }
}

/// The road of a district's first street.
#[derive(Default, Serialize, Deserialize)]
struct FirstRoad(u32);

impl Record for FirstRoad {
    fn key() -> String {
        "city.first-road".to_owned()
    }
}

/// Fills its workplace with a `Street` for each edge of a map, and those with cars. The clock counts seconds.
///
/// With several workplaces, each is a district: a part of the map. All must then have it, and no agents before its own.
#[derive(Component)]
#[component(provides = dyn Process, provides = dyn Scheduler, init = Self::init)]
struct City {
    /// The map.
    #[inject]
    map: Arc<StreetMap>,
    /// The definition of the streets.
    #[inject]
    street: Factory<dyn Agent>,
    /// The cars of all districts together.
    #[inject]
    cars: Vec<Multiple<dyn Agent>>,
    /// Who goes first at junctions.
    #[inject]
    rule: Arc<dyn JunctionRule>,
    /// Chooses the first trips.
    #[inject]
    router: Arc<dyn Router>,
}

impl City {
    fn init(&mut self) -> Result<(), Fault> {
        let cars = self.cars.iter().map(|cars| (&cars.factory, "Car"));
        match cars
            .chain([(&self.street, "Street")])
            .find(|(factory, class)| factory.site().class() != *class)
        {
            Some((factory, class)) => Err(Fault::new(format!(
                "a `{class}` must stand here, not a `{}`",
                factory.site().class()
            ))
            .at(factory.site().span())
            .help("a city holds a <Street name=\"street\"> and a <list name=\"cars\">")),
            None => Ok(()),
        }
    }

    fn district(&self, context: &Context) -> District {
        self.map
            .district(context.workplace(), context.workplace_count())
    }

    fn car_count(&self) -> u64 {
        self.cars.iter().map(|cars| cars.count).sum()
    }

    /// A number of cars that a street seldom exceeds: five standard deviations above its share.
    fn room_on(&self, street: u32) -> usize {
        let share =
            self.map.sampler.share_before(street + 1) - self.map.sampler.share_before(street);
        let mean = share * self.car_count() as f64;
        (mean + 5.0 * mean.sqrt()) as usize
    }

    /// Gives the cars of a street their trips, and stands as many on it as fill half of it, at uneven distances.
    fn line_up(&self, street: u32, cars: &mut [Vehicle], context: &mut Context) {
        let length = self.map.road(street).length;
        cars.iter_mut()
            .for_each(|car| car.plan(street, &self.map, &*self.router, context));
        let mut order = Vec::from_iter(0..cars.len());
        context.random().shuffle(&mut order);
        let (mut needed, mut count) = (0.0, 0);
        while let Some(&row) = order
            .get(count)
            .filter(|&&row| needed + cars[row].footprint <= length / 2.0)
        {
            (needed, count) = (needed + cars[row].footprint, count + 1);
        }
        let (slack, mut start) = ((length - needed) / count as f64, 0.0);
        for &row in &order[..count] {
            let position = start + cars[row].length + slack * context.random().unit();
            cars[row].depart(position, 1.0 / (2.0 + position), 0.0);
            start += cars[row].footprint + slack;
        }
    }
}

/// The streets, which are the first agents of a city.
fn streets_of(city: &mut Aggregate) -> Option<&mut Table> {
    city.tables_mut()
        .first_mut()
        .filter(|table| table.states::<Lane>().is_some())
}

impl Process for City {
    fn placements(&self) -> Vec<(Option<&Site>, &Site)> {
        let cars = self
            .cars
            .iter()
            .map(|cars| (Some(self.street.site()), cars.factory.site()));
        cars.chain([(None, self.street.site())]).collect()
    }

    fn shape(&self) -> [u64; 2] {
        let mut hasher = DefaultHasher::new();
        for road in &self.map.roads {
            (road.from, road.to, road.junction, road.inner).hash(&mut hasher);
        }
        [hasher.finish(), 0]
    }

    fn start(
        &self,
        city: &mut Aggregate,
        kinds: &Kinds,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let district = self.district(context);
        if city.address().serial() != 0 || !city.tables().is_empty() {
            return Err(Failure::new(
                "a `City` must stand directly in a workplace, before all else that makes agents",
            ));
        }
        context
            .records_mut()
            .entry::<DistrictState>()?
            .border_streets = border::border_streets(&self.map, &district);
        city.records_mut().entry::<FirstRoad>()?.0 = district.roads.start;
        let table = city.create(kinds.of(&self.street), district.roads.len(), kinds, context)?;
        let streets = city.tables_mut()[table].children_mut();
        let mut counts = vec![vec![0; self.cars.len()]; streets.len()];
        for (fleet, cars) in self.cars.iter().enumerate() {
            let [first, last] = [district.roads.start, district.roads.end]
                .map(|road| (cars.count as f64 * self.map.sampler.share_before(road)) as u64);
            context.check_room((last - first) as usize)?;
            for _ in first..last {
                let origin = self.map.sampler.draw(&district.roads, context.random());
                counts[(origin - district.roads.start) as usize][fleet] += 1;
            }
        }
        for ((inside, counts), street) in streets.iter_mut().zip(counts).zip(district.roads) {
            if let Some(cars) = self.cars.first() {
                let table = inside.create(kinds.of(&cars.factory), 0, kinds, context)?;
                inside.tables_mut()[table].reserve(self.room_on(street));
            }
            for (cars, count) in self.cars.iter().zip(counts) {
                inside.create(kinds.of(&cars.factory), count, kinds, context)?;
            }
            self.line_up(street, cars_in(inside), context);
        }
        Ok(())
    }

    fn step(&self, _: &mut Aggregate, _: Surroundings<'_>, _: &mut Context) -> Result<(), Failure> {
        Ok(())
    }

    fn picture(&self, city: &Aggregate, _: u64) -> Result<Option<Picture>, Failure> {
        let streets = city
            .records()
            .get::<FirstRoad>()?
            .zip(city.tables().first());
        let cars = self.car_count();
        Ok(streets.and_then(|(first, streets)| draw(&self.map, first.0 as usize, streets, cars)))
    }
}

impl City {
    /// Lets the streets take their turns, each as soon as its cars know what is ahead.
    fn step_streets(&self, turn: &mut Turn<'_>) -> Result<(), Failure> {
        let time = turn.surroundings().time();
        let (city, context) = turn.aggregate();
        let Some(table) = streets_of(city).filter(|table| !table.is_empty()) else {
            return turn.step_children();
        };
        let (district, step) = (&self.district(context), context.step());
        if table.len() != district.roads.len() {
            return Err(Failure::new("the streets no longer fit the map"));
        }
        let reports = border::listen(table, context);
        let mut survey: Survey = context.with_scratch(|kept, _| std::mem::take(kept));
        let district_state = context.records_mut().entry::<DistrictState>()?;
        (district_state.dt, district_state.time) = (time - district_state.time, time);
        border::update(&mut district_state.border_streets, &reports);
        let at = StepContext {
            map: &self.map,
            rule: &*self.rule,
            district,
            step,
            time,
            dt: district_state.dt,
        };
        survey.start(&at, &district_state.border_streets);
        turn.step_children_with(&mut |table, row, streets| {
            if table == 0 {
                survey.prepare(row, &at, streets);
            }
        })?;
        let (city, context) = turn.aggregate();
        let (lanes, roster) = city.tables_mut()[0].states_mut().expect("they are streets");
        survey.publish(&at, lanes);
        if district.count > 1 {
            border::report(&self.map, district, lanes, roster, context);
        }
        context.with_scratch(|kept, _| *kept = survey);
        Ok(())
    }
}

impl Scheduler for City {
    fn step(&self, turn: &mut Turn<'_>) -> Result<(), Failure> {
        // Other aggregates in its workplace may find it as their scheduler too.
        match turn.surroundings().above() {
            Some(_) => turn.step_children()?,
            None => self.step_streets(turn)?,
        }
        turn.run_phases()
    }
}
