//! The component that makes a workplace a city, or a district of one.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, OnceLock};

use agewright_agents::{
    Agent, Aggregate, Context, Failure, Kind, Kinds, Picture, Process, Record, Scheduler,
    Surroundings, Table, Turn, Workplace,
};
use agewright_config_model::Diagnostic;
use agewright_container::{Component, Factory, Fault, Multiple, Site};
use serde::{Deserialize, Serialize};

use super::border::{self, BorderStreet};
use super::conditions::{self, Conditions, Navigation};
use super::demand::Demand;
use super::dispatch::Dispatch;
use super::drawing::draw;
use super::flows::{FlowCounts, Flows};
use super::give_way::GiveWay;
use super::junction::JunctionRule;
use super::layout::Layout;
use super::map::{District, StreetMap};
use super::occupancy::StepContext;
use super::routing::Router;
use super::street::{NewStreets, StreetState, locate};
use super::street_ids::StreetIds;
use super::survey::Survey;
use super::trips::Trips;

/// What a district keeps besides its agents.
#[derive(Default, Serialize, Deserialize)]
pub struct DistrictState {
    pub time: f64,
    /// The seconds of the current step.
    pub dt: f64,
    /// By lane.
    pub border_streets: BTreeMap<u32, BorderStreet>,
}

impl Record for DistrictState {
    fn key() -> String {
        "city".to_owned()
    }
}

pub fn district_state(context: &Context) -> Result<&DistrictState, Failure> {
    let district_state = context.records().get::<DistrictState>()?;
    district_state.ok_or_else(|| Failure::new("the car is not in a `City`"))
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
pub struct City {
    #[site]
    site: Site,
    /// The map.
    #[inject]
    pub(super) map: Arc<StreetMap>,
    /// The definition of the streets.
    #[inject]
    street: Factory<dyn Agent>,
    /// The cars of all districts together.
    #[inject]
    pub(super) cars: Vec<Multiple<dyn Agent>>,
    /// Who goes first at junctions.
    #[inject]
    rule: Arc<dyn JunctionRule>,
    /// Makes cars wait for gaps in the traffic that has the right of way.
    #[inject]
    give_way: Option<Arc<GiveWay>>,
    /// Chooses the first trips.
    #[inject]
    pub(super) router: Arc<dyn Router>,
    /// Trips between origins and destinations, each with a car of its own.
    #[inject]
    pub(super) demands: Vec<Arc<Demand>>,
    /// Lets routes heed congestion.
    #[inject]
    pub(super) navigation: Option<Arc<Navigation>>,
    /// The table of the traffic in each street.
    #[inject]
    flows: Option<Arc<Flows>>,
    /// The table of the trips.
    #[inject]
    pub(super) trips: Option<Arc<Trips>>,
    /// For each demand and each name in its column `car`, the place among the `cars`.
    pub(super) fleets: Vec<Vec<usize>>,
    /// For each demand, the seconds that are added to its times.
    pub(super) delays: Vec<f64>,
    layout: OnceLock<Arc<Layout>>,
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
            None => {
                let names =
                    Vec::from_iter(self.cars.iter().map(|cars| cars.factory.site().label()));
                let fleets = self.demands.iter().map(|demand| demand.fleets(&names));
                self.fleets = fleets.collect::<Result<_, _>>()?;
                let delays = self
                    .demands
                    .iter()
                    .map(|demand| demand.delay(&self.demands));
                self.delays = delays.collect::<Result<_, _>>()?;
                Ok(())
            }
        }
    }

    pub(super) fn layout(&self) -> &Arc<Layout> {
        self.layout.get().expect("the kernel binds each process")
    }

    fn district(&self, context: &Context) -> District {
        self.map
            .district(context.workplace(), context.workplace_count())
    }

    pub(super) fn car_count(&self) -> u64 {
        self.cars.iter().map(|cars| cars.count).sum()
    }
}

/// The streets, which are the first agents of a city.
fn streets_of(city: &mut Aggregate) -> Option<&mut Table> {
    city.tables_mut()
        .first_mut()
        .filter(|table| table.states::<StreetState>().is_some())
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
        let uses = [self.navigation.is_some(), self.trips.is_some()];
        let rows = self.demands.iter().map(|demand| demand.rows.len());
        (self.layout().lane_count, uses, Vec::from_iter(rows)).hash(&mut hasher);
        [hasher.finish(), 0]
    }

    fn bind(&self, _: Kind, kinds: &Kinds) -> Result<(), Fault> {
        StreetIds::set_map(kinds.agent(kinds.of(&self.street)), &self.map);
        self.layout.get_or_init(|| {
            let cars = self
                .cars
                .iter()
                .map(|cars| kinds.agent(kinds.of(&cars.factory)));
            let uses_lanes = (cars.flat_map(|car| car.actions()))
                .any(|action| action.site().class() == "ChangeLane");
            if let Some(complaint) = self.map.unread_lanes.clone().filter(|_| uses_lanes) {
                let warning = Diagnostic::warning(complaint);
                self.site.warn(warning.help("such a street has one lane"));
            }
            Arc::new(Layout::new(
                self.map.clone(),
                uses_lanes,
                self.flows.is_some(),
            ))
        });
        Ok(())
    }

    fn warnings(&self, workplaces: &[Workplace]) -> Result<Vec<String>, Failure> {
        let (mut is_ruled, mut was_closed) = (false, false);
        for workplace in workplaces {
            let streets = workplace.root().tables().first();
            let streets = streets.and_then(Table::states::<StreetState>);
            is_ruled |= streets.is_some_and(|all| all.iter().any(|street| street.is_ruled));
            let known = workplace.records().get::<Conditions>()?;
            was_closed |= known.is_some_and(Conditions::has_had_closures);
        }
        let end = workplaces[0].root().time();
        let late = (self.demands.iter().zip(&self.delays))
            .filter_map(|(demand, delay)| demand.warning_of_late_rows(end, *delay));
        let unused = "a rule sets `closed`, but no street was ever closed; if one should have been, check the rule's ids and times";
        let unused = (is_ruled && !was_closed).then(|| unused.to_owned());
        Ok(late.chain(unused).collect())
    }

    fn restore(&self, city: &mut Aggregate) -> Result<(), Failure> {
        let first = city
            .records()
            .get::<FirstRoad>()?
            .map_or(0, |first| first.0);
        if let Some((streets, _)) = streets_of(city).and_then(Table::states_mut) {
            locate(streets, self.layout(), first);
        }
        Ok(())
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
        self.check_origins(&district)?;
        context
            .records_mut()
            .entry::<DistrictState>()?
            .border_streets = border::border_streets(self.layout(), &district);
        city.records_mut().entry::<FirstRoad>()?.0 = district.roads.start;
        let new = Some((self.layout().clone(), district.roads.start));
        context.with_scratch(|kept, _| *kept = NewStreets(new));
        let table = city.create(kinds.of(&self.street), district.roads.len(), kinds, context)?;
        let streets = &mut city.tables_mut()[table];
        self.place_cars(streets.children_mut(), &district, kinds, context)?;
        // The streets' rules may close some in the first step, which the first trips must know.
        match kinds.agent(kinds.of(&self.street)).actions() {
            [] => self.release_trips(streets, &district, kinds, context),
            _ => Ok(()),
        }
    }

    /// It comes after the streets' own rules, which may have closed some.
    fn step(
        &self,
        city: &mut Aggregate,
        surroundings: Surroundings<'_>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let Some(table) = streets_of(city) else {
            return Ok(());
        };
        let district = self.district(context);
        conditions::note_closures((self.layout(), &district), table, context)?;
        self.release_trips(table, &district, surroundings.kinds(), context)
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
        let (time, kinds) = (turn.surroundings().time(), turn.surroundings().kinds());
        let (city, context) = turn.aggregate();
        let Some(table) = streets_of(city).filter(|table| !table.is_empty()) else {
            return turn.step_children();
        };
        let (district, step) = (&self.district(context), context.step());
        if table.len() != district.roads.len() {
            return Err(Failure::new("the streets no longer fit the map"));
        }
        let (layout, reports) = (&**self.layout(), border::listen(table, context));
        let state = context.records_mut().entry::<DistrictState>()?;
        let dt = time - std::mem::replace(&mut state.time, time);
        state.dt = dt;
        border::update(&mut state.border_streets, &reports);
        let closed = Conditions::update(&self.map, &reports, self.navigation.is_some(), context)?;
        let is_dispatched = closed.is_some() || self.trips.is_some() || !self.demands.is_empty();
        if is_dispatched {
            let dispatch = Dispatch {
                city: self,
                kinds,
                time,
                dt,
            };
            dispatch.run(table.children_mut(), context)?;
        }
        let has_amber = self.rule.has_amber();
        let looks_far = has_amber || self.give_way.is_some() || layout.needs_far_sight(dt);
        let at = StepContext {
            map: &self.map,
            layout,
            rule: &*self.rule,
            has_amber,
            give_way: self.give_way.as_deref(),
            district,
            closed: closed.as_deref().unwrap_or_default(),
            is_whole: is_dispatched || self.flows.is_some() || looks_far,
            step,
            time,
            dt,
        };
        let mut survey: Survey = context.with_scratch(|kept, _| std::mem::take(kept));
        survey.start(&at, &district_state(context)?.border_streets);
        if self.flows.is_some() {
            let counts = context.records_mut().entry::<FlowCounts>()?;
            counts.cover(district.roads.len());
        }
        turn.step_children_with(&mut |table, row, streets| {
            if table == 0 {
                survey.prepare(row, &at, streets);
            }
        })?;
        let (city, context) = turn.aggregate();
        self.conclude(&survey, &at, &mut city.tables_mut()[0], context)?;
        context.with_scratch(|kept, _| *kept = survey);
        Ok(())
    }

    /// Hands on what the survey has found: to the streets, the other districts, the navigation and the table of flows.
    fn conclude(
        &self,
        survey: &Survey,
        at: &StepContext<'_>,
        table: &mut Table,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let (streets, roster) = table.states_mut().expect("they are streets");
        survey.publish(at, streets);
        if at.district.count > 1 {
            let state = context.records_mut().entry::<DistrictState>()?;
            for &lane in &survey.found.started_abroad {
                let border_street = state.border_streets.entry(lane as u32).or_default();
                border_street.start(survey.found.lanes[lane], at.step);
            }
            let lanes = &survey.found.lanes;
            border::report((at.layout, at.district), lanes, (streets, roster), context);
        }
        if let Some(navigation) = &self.navigation {
            navigation.measure(survey, at, roster, context)?;
        }
        (self.flows.iter()).try_for_each(|flows| flows.measure(survey, at, streets, context))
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
