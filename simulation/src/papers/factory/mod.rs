//! TDS's factory: workers who walk the graphs of a building's floors. `docs/factory.md` describes it.

mod manager;
mod map;
mod names;
mod probes;
mod trace;
mod walk;
mod walker;
mod ways;
mod worker;

use std::any::Any;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use agewright_agents::{Action, Aggregate, Context, Failure, Kind, Kinds, Process, Surroundings};
use agewright_config_model::Text;
use agewright_container::{Component, Fault, Site, Wired};

use agewright_rules::names::position;
use agewright_rules::{Domain, Gauge, Measurement, Subsystem, subsystems};
use manager::{AssignNodes, ResourceManager};
use map::{BuildingMap, FloorPlan};
use names::BuildingNames;
use trace::FloorLog;
use walk::Walk;
use worker::Worker;

/// Makes all workers of a `Building` drop their objectives and go to the nearest exit.
#[derive(Component)]
struct FireAlarm {
    /// The time at which it goes off.
    #[property(min = 0)]
    at: f64,
}

/// The floors of a factory, its workers and its resource manager. Each floor is run by a `Floor`.
#[derive(Component)]
#[component(init = Self::init)]
struct Building {
    #[site]
    site: Site,
    /// The length of a stairwell, for shortest paths.
    #[property(default = 10, above = 0)]
    stair_length: f64,
    /// Whether every event is kept, for the `trace` in the run's `solutions.json`.
    #[property(default = false)]
    trace: bool,
    /// The graphs of its floors.
    #[inject]
    plans: Vec<Arc<FloorPlan>>,
    /// The groups of its workers.
    #[inject]
    workers: Vec<Arc<Worker>>,
    /// The definition of the agent that each floor has to hand out its nodes.
    #[inject]
    manager: Arc<ResourceManager>,
    /// When all must leave.
    #[inject]
    fire_alarm: Option<Arc<FireAlarm>>,
    alarm: Option<f64>,
    map: Arc<BuildingMap>,
    /// For each group, how many start on each floor.
    shares: Vec<Vec<u64>>,
}

impl Building {
    fn init(&mut self) -> Result<(), Fault> {
        self.alarm = self.fire_alarm.as_ref().map(|alarm| alarm.at);
        self.map = Arc::new(BuildingMap::new(&self.plans, self.stair_length)?);
        let assign: Arc<dyn Action> = Arc::new(AssignNodes {
            map: self.map.clone(),
            alarm: self.alarm,
            building: self.site.id(),
        });
        self.manager
            .actions
            .get_or_init(|| [Wired::at(self.manager.site.clone(), assign)]);
        let mut first = 1u64;
        for worker in &self.workers {
            let group = worker
                .compile(&self.map, first)
                .map_err(|fault| Fault::from(fault.or_at(worker.site.span())))?;
            self.shares
                .push(group.shares(worker.count, self.plans.len()));
            first = first.saturating_add(worker.count);
            let walk: Arc<dyn Action> = Arc::new(Walk {
                map: self.map.clone(),
                group,
                alarm: self.alarm,
                building: self.site.id(),
            });
            let walk = Wired::at(worker.site.clone(), walk);
            worker
                .all_actions
                .get_or_init(|| [&[walk], &worker.actions[..]].concat());
        }
        Ok(())
    }
}

/// Makes its workplace or aggregate, which needs an `EventScheduler`, one floor of a `Building`.
#[derive(Component)]
#[component(provides = dyn Process, init = Self::init)]
struct Floor {
    /// The name of its `FloorPlan`.
    #[property]
    plan: Text,
    /// The building.
    #[inject]
    building: Arc<Building>,
    index: usize,
    /// The names to which something around its workers gives a meaning. Those of the building give way to them.
    taken: OnceLock<Arc<BTreeSet<String>>>,
}

impl Floor {
    fn init(&mut self) -> Result<(), Fault> {
        self.index = position(
            &self.plan,
            "floor plan",
            self.building.map.floors.iter().map(String::as_str),
        )?;
        Ok(())
    }

    /// The floor of the building with this definition that aggregates of `kind` are, if they are one.
    fn of(kind: Kind, building: usize, kinds: &Kinds) -> Option<usize> {
        let mut floors = kinds
            .processes(kind)
            .iter()
            .filter_map(|process| (&**process as &dyn Any).downcast_ref::<Self>());
        floors
            .find(|floor| floor.building.site.id() == building)
            .map(|floor| floor.index)
    }
}

impl Subsystem for Floor {
    fn guest(&self) -> Rc<dyn Domain> {
        Rc::new(BuildingNames {
            map: self.building.map.clone(),
            alarm: self.building.alarm,
            taken: self.taken.get().cloned().unwrap_or_default(),
        })
    }

    fn gauge(
        &self,
        _: &Measurement,
        _: Vec<Rc<dyn Domain>>,
    ) -> Option<Result<Box<dyn Gauge>, Fault>> {
        None
    }

    fn measure_class(&self) -> &'static str {
        "BuildingMetric"
    }
}

impl Process for Floor {
    fn subsystem(self: Arc<Self>) -> Option<Box<dyn Any>> {
        Some(Box::new(self as Arc<dyn Subsystem>))
    }

    fn bind(&self, aggregate: Kind, kinds: &Kinds) -> Result<(), Fault> {
        let (mut taken, mut around) = (BTreeSet::new(), vec![aggregate]);
        let mut next = 0;
        while let Some(&kind) = around.get(next) {
            let listed = kinds.listed(kind).iter().map(|&(member, _)| member);
            taken.extend(
                listed
                    .chain([kind])
                    .map(|own| kinds.agent(own).site().label().to_owned()),
            );
            taken.extend(
                kinds
                    .storage(kind)
                    .fields()
                    .into_iter()
                    .map(|(name, _)| name.into_owned()),
            );
            for (_, other) in subsystems(kind, kinds).filter(|(site, _)| site.class() != "Floor") {
                let domain = other.guest();
                taken.extend(
                    domain
                        .names()
                        .into_iter()
                        .chain(domain.functions())
                        .map(str::to_owned),
                );
            }
            let hosts = Vec::from_iter(
                kinds
                    .hosts(kind)
                    .iter()
                    .filter(|host| !around.contains(host)),
            );
            around.extend(hosts);
            next += 1;
        }
        self.taken.get_or_init(|| Arc::new(taken));
        Ok(())
    }

    fn shape(&self) -> [u64; 2] {
        [self.building.map.nodes.len() as u64, self.index as u64]
    }

    fn members(&self) -> Vec<(&Site, u64)> {
        let Building {
            manager,
            workers,
            shares,
            ..
        } = &*self.building;
        let workers = workers
            .iter()
            .zip(shares)
            .map(|(worker, shares)| (&worker.site, shares[self.index]));
        [(&manager.site, 1)].into_iter().chain(workers).collect()
    }

    fn start(&self, aggregate: &mut Aggregate, _: &Kinds, _: &mut Context) -> Result<(), Failure> {
        let Building {
            map, alarm, trace, ..
        } = &*self.building;
        let log = aggregate.records_mut().entry::<FloorLog>()?;
        if !log.occupants.is_empty() {
            return Err(Failure::new(
                "a workplace or an aggregate is at most one `Floor`",
            ));
        }
        *log = FloorLog::new(self.index, map.nodes.len(), alarm.unwrap_or(0.0), *trace);
        Ok(())
    }

    fn step(&self, _: &mut Aggregate, _: Surroundings<'_>, _: &mut Context) -> Result<(), Failure> {
        Ok(())
    }
}

fn outside_a_building() -> Failure {
    Failure::new("this agent must stand inside a `Building`")
}
