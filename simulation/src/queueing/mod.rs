//! GLIDER's networks: entities that flow through nodes. `docs/queueing.md` describes them for their authors.
//!
//! Each instance of a node is an agent of a society, woken by its alarms. An event at one moves entities on through
//! the others until nothing moves.

pub mod commands;
mod continuous;
mod controls;
mod declarations;
pub mod flow;
pub mod formula;
mod integrator;
mod metric;
mod movement;
pub mod nodes;
pub mod plan;
mod routing;
pub mod state;
mod view;

use std::sync::Arc;

use agewright_agents::{
    Action, Aggregate, Context, Failure, Kind, Kinds, Phase, Process, Surroundings,
};
use agewright_container::{Component, Fault, Site, Wired};

use crate::reasoning::{Act, Percept};
use declarations::{Attribute, Global, Lookup};
use flow::Flow;
use nodes::Node;
use plan::Plan;
use state::{Kept, Shared, Station};

/// A network of nodes through which entities flow. It stands in a workplace or an aggregate with an `EventScheduler`.
#[derive(Component)]
#[component(provides = dyn Process, init = Self::init)]
pub(crate) struct QueueingNetwork {
    #[site]
    site: Site,
    /// The simulated time before which means and maxima are not taken.
    #[property(default = 0, min = 0)]
    warm_up: f64,
    /// The most entities that it may hold at once. An overloaded network fails there, and does not fill the memory.
    #[property(default = 10000000, min = 1)]
    most_entities: u64,
    /// Its nodes and its reasoning agents.
    #[inject]
    nodes: Vec<Arc<dyn Node>>,
    /// Its variables.
    #[inject]
    globals: Vec<Arc<Global>>,
    /// What each entity holds.
    #[inject]
    attributes: Vec<Arc<Attribute>>,
    /// Its tables of values and of frequencies.
    #[inject]
    tables: Vec<Arc<dyn Lookup>>,
    /// What its reasoning agents can perceive.
    #[inject]
    percepts: Vec<Arc<Percept>>,
    /// What its reasoning agents can do.
    #[inject]
    acts: Vec<Arc<Act>>,
    plan: Option<Arc<Plan>>,
}

impl QueueingNetwork {
    fn init(&mut self) -> Result<(), Fault> {
        let plan = Arc::new(Plan::new(self)?);
        let action: Arc<dyn Action> = Arc::new(React(plan.clone()));
        for (index, node) in self.nodes.iter().enumerate() {
            node.core().join(
                index,
                plan.shape(),
                Wired::at(self.site.clone(), action.clone()),
            )?;
        }
        self.plan = Some(plan);
        Ok(())
    }

    fn plan(&self) -> &Arc<Plan> {
        self.plan.as_ref().expect("the container calls `init`")
    }
}

impl Process for QueueingNetwork {
    fn members(&self) -> Vec<(&Site, u64)> {
        self.nodes
            .iter()
            .map(|node| (&node.core().site, node.instances()))
            .collect()
    }

    fn start(&self, aggregate: &mut Aggregate, _: &Kinds, _: &mut Context) -> Result<(), Failure> {
        let kept = aggregate.records_mut().entry::<Kept>()?;
        match kept.0.replace(Box::new(Shared::new(self.plan()).into())) {
            None => Ok(()),
            Some(_) => Err(Failure::new(
                "a workplace or an aggregate holds at most one `QueueingNetwork`",
            )),
        }
    }

    fn stuck(&self, aggregate: &Aggregate) -> Result<Vec<String>, Failure> {
        let stations = aggregate
            .tables()
            .iter()
            .filter_map(|table| table.states::<Station>())
            .flatten();
        let held = stations
            .map(|station| (station, station.queue.len() + station.done.len()))
            .filter(|(_, count)| *count > 0);
        Ok(held
            .map(|(station, count)| {
                format!(
                    "{} holds {count} that cannot go on",
                    self.plan().name_of(station)
                )
            })
            .collect())
    }

    fn step(&self, _: &mut Aggregate, _: Surroundings<'_>, _: &mut Context) -> Result<(), Failure> {
        Ok(())
    }
}

/// The one action of all nodes of a network.
struct React(Arc<Plan>);

impl Action for React {
    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        kinds.expect_society(kind).map(|()| None)
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let kept = phase.aggregate().0.records_mut().entry::<Kept>()?.0.take();
        let mut kept = kept.ok_or_else(|| Failure::new("the node is outside its network"))?;
        let (mut stations, context) = phase.agents::<Station>()?;
        for row in stations.actors() {
            Flow::react(&self.0, &mut kept, &mut stations, context, row)?;
        }
        phase.aggregate().0.records_mut().entry::<Kept>()?.0 = Some(kept);
        Ok(())
    }
}
