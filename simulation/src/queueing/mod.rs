//! GLIDER's networks: entities that flow through nodes. `docs/queueing.md` describes them for their authors.
//!
//! Each instance of a node is an agent of a society, woken by its alarms. An event at one moves entities on through
//! the others until nothing moves.

mod arrivals;
mod commands;
mod continuous;
mod controls;
mod entity;
pub(crate) mod extended;
mod flow;
mod forks;
mod guest;
mod history;
mod movement;
mod names;
pub mod node;
pub mod nodes;
pub mod plan;
mod reasoning;
mod replay;
mod resolver;
mod resource;
mod routing;
mod runner;
pub mod script;
mod service;
mod shifts;
mod state;
mod statistics;
mod timers;
mod varying;
mod view;
mod visits;

use std::any::Any;
use std::cell::Cell;
use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use agewright_agents::{
    Action, Aggregate, Context, Failure, Kind, Kinds, Phase, Process, Surroundings, TimedProcess,
    Turn,
};
use agewright_container::{Component, Fault, Site, Wired};
use agewright_rules::tally::{Tally, warm_up_warnings};
use agewright_rules::{
    Declaration, Domain, Field, Gauge, Measurement, MessageType, Subsystem, Variable, Workspace,
    declarations, guests,
};

use flow::{MISSING, OpenNetwork};
use guest::NetworkGauge;
use history::History;
use names::{NetworkNames, Requirements};
use node::Node;
use plan::NetworkPlan;
use reasoning::{Act, Interface, Percept};
use resolver::NetworkResolver;
use script::{Initial, ScriptCompiler};
use state::{NetworkRecord, NetworkState, NodeInstance, StoredState};
use view::NetworkView;

use crate::world::lookup::Lookup;

/// A network of nodes through which entities flow. It stands in a workplace or an aggregate with an `EventScheduler`.
#[derive(Component)]
#[component(provides = dyn Process, init = Self::init)]
pub(crate) struct QueueingNetwork {
    #[site]
    site: Site,
    /// The simulated time before which means, maxima, tallies and the losses at queues are not taken.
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
    globals: Vec<Arc<Variable>>,
    /// What each entity holds.
    #[inject]
    attributes: Vec<Arc<Field>>,
    /// Its tables of values and of frequencies.
    #[inject]
    tables: Vec<Arc<dyn Lookup>>,
    /// What its statements record.
    #[inject]
    tallies: Vec<Arc<Tally>>,
    /// The tables to which the visits of its entities are written.
    #[inject]
    histories: Vec<Arc<History>>,
    /// What its reasoning agents can perceive.
    #[inject]
    percepts: Vec<Arc<Percept>>,
    /// What its reasoning agents can do.
    #[inject]
    acts: Vec<Arc<Act>>,
    names: Arc<NetworkNames>,
    /// Set once the other subsystems of its aggregate are known.
    plan: Arc<OnceLock<NetworkPlan>>,
}

impl QueueingNetwork {
    fn init(&mut self) -> Result<(), Fault> {
        if self.nodes.is_empty() {
            return Err(Fault::new(
                "a `QueueingNetwork` needs at least one node inside it",
            ));
        }
        let names = NetworkNames::new(
            &self.nodes,
            [&self.variables(), &declarations(&self.attributes)],
            &self.tables,
            self.warm_up,
        )?;
        Tally::check_names(&self.tallies, |name| {
            names.source(name).is_some() || names.addresses.contains_key(name)
        })?;
        self.names = Arc::new(names);
        let action: Arc<dyn Action> = Arc::new(React(self.plan.clone()));
        let mut nodes = self.nodes.iter().enumerate();
        nodes.try_for_each(|(index, node)| {
            node.core().join(
                index,
                &self.plan,
                Wired::at(self.site.clone(), action.clone()),
            )
        })
    }

    fn variables(&self) -> Vec<&Declaration> {
        self.globals
            .iter()
            .map(|variable| &variable.declaration)
            .collect()
    }

    fn plan(&self) -> &NetworkPlan {
        self.plan.get().expect("the kernel calls `bind`")
    }

    /// The state with which it starts.
    fn first_state(
        &self,
        aggregate: &Aggregate,
        context: &mut Context,
    ) -> Result<StoredState, Failure> {
        let (plan, names, step) = (self.plan(), &*self.names, context.step());
        let (mut stored, rows) = (StoredState::new(plan)?, vec![Vec::new(); plan.nodes.len()]);
        for (at, initial) in plan
            .first_variables
            .iter()
            .chain(&plan.first_levels)
            .enumerate()
        {
            let mut values = Vec::new();
            match initial {
                None => continue,
                Some(Initial::Number(number)) => values.push(*number),
                Some(Initial::Expression(script)) => {
                    let parts = (aggregate.tables(), aggregate.records());
                    let view = NetworkView {
                        names,
                        stored: &stored,
                        stations: &[],
                        rows: &rows,
                        parts,
                        table: 0,
                        step,
                        now: 0.0,
                        levels: None,
                        here: None,
                        entity: None,
                    };
                    view.run(
                        script,
                        &mut Workspace::default(),
                        Some(context),
                        &mut |given| values.extend(given),
                    )?;
                }
            }
            match names.variables.slots.get(at) {
                Some(slot) => names.variables.set(slot, &mut stored.globals, &values)?,
                None => stored
                    .equations
                    .set(at - names.variables.slots.len(), values[0], 0.0),
            }
        }
        Ok(stored)
    }
}

impl Subsystem for QueueingNetwork {
    fn guest(&self) -> Rc<dyn Domain> {
        Rc::new(NetworkResolver {
            names: self.names.clone(),
            access: Requirements::NETWORK,
            guest_of: Some(Arc::downgrade(&self.plan)),
            messages: MessageType::inside(&self.site),
            ..NetworkResolver::default()
        })
    }

    fn gauge(
        &self,
        measure: &Measurement,
        guests: Vec<Rc<dyn Domain>>,
    ) -> Option<Result<Box<dyn Gauge>, Fault>> {
        let own = Rc::new(NetworkResolver {
            names: self.names.clone(),
            ..NetworkResolver::default()
        });
        let rule = measure
            .of
            .is_none()
            .then(|| measure.compose(own, guests, false))?;
        Some(rule.map(|rule| Box::new(NetworkGauge(self.names.clone(), rule.finish())) as _))
    }

    fn tallies(&self) -> (&[Arc<Tally>], f64) {
        (&self.tallies, self.warm_up)
    }

    fn measure_class(&self) -> &'static str {
        "NetworkMetric"
    }
}

/// What others do may let entities move.
impl TimedProcess for QueueingNetwork {
    fn follow(&self, turn: &mut Turn<'_>, table: Option<usize>) -> Result<(), Failure> {
        let (surroundings, (aggregate, context)) = (turn.surroundings(), turn.aggregate());
        if table.is_some_and(|table| {
            aggregate.tables()[table]
                .all_states::<NodeInstance>()
                .is_some()
        }) {
            return Ok(());
        }
        OpenNetwork::open(
            self.plan(),
            aggregate.parts(),
            None,
            Some(surroundings),
            context,
            |flow| {
                flow.is_disturbed = true;
                flow.settle(None)
            },
        )
    }
}

impl Process for QueueingNetwork {
    fn subsystem(self: Arc<Self>) -> Option<Box<dyn Any>> {
        Some(Box::new(self as Arc<dyn Subsystem>))
    }

    fn bind(&self, aggregate: Kind, kinds: &Kinds) -> Result<(), Fault> {
        let compiler = ScriptCompiler {
            names: &self.names,
            guests: &|| guests(aggregate, kinds, Some(&self.site)),
            messages: MessageType::inside(&self.site),
            site: self.site.clone().into(),
            watches_guests: Cell::new(false),
        };
        compiler.check_tables()?;
        (self.histories.iter()).try_for_each(|history| history.join(&self.names, aggregate))?;
        let interface = Interface::new(&self.percepts, &self.acts, &compiler)?;
        let plan = NetworkPlan::new(
            &self.nodes,
            [&self.variables(), &declarations(&self.attributes)],
            interface,
            &compiler,
            (self.most_entities, &self.histories),
        )?;
        self.plan.get_or_init(|| plan);
        Ok(())
    }

    fn reads_others_at_start(&self) -> bool {
        let mut initials = self
            .plan()
            .first_variables
            .iter()
            .chain(&self.plan().first_levels)
            .flatten();
        initials
            .any(|initial| matches!(initial, Initial::Expression(script) if script.reads_guests()))
    }

    fn timed(&self) -> Option<&dyn TimedProcess> {
        let watches = self.plan.get().is_some_and(|plan| plan.watches_guests);
        (watches || self.names.is_changed_by_others.load(Relaxed)).then_some(self)
    }

    fn members(&self) -> Vec<(&Site, u64)> {
        self.nodes
            .iter()
            .map(|node| (&node.core().site, node.instances()))
            .collect()
    }

    fn start(
        &self,
        aggregate: &mut Aggregate,
        _: &Kinds,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let state = NetworkState {
            stored: self.first_state(aggregate, context)?,
            ..NetworkState::default()
        };
        match aggregate
            .records_mut()
            .entry::<NetworkRecord>()?
            .0
            .replace(Box::new(state))
        {
            None => Ok(()),
            Some(_) => Err(Failure::new(
                "a workplace or an aggregate holds at most one `QueueingNetwork`",
            )),
        }
    }

    fn aggregate_warnings(&self, aggregate: &Aggregate) -> Vec<String> {
        warm_up_warnings((&self.site, self.warm_up), &self.tallies, aggregate.time())
    }

    fn stuck(&self, aggregate: &Aggregate) -> Result<Vec<String>, Failure> {
        let stations = aggregate
            .tables()
            .iter()
            .filter_map(|table| table.states::<NodeInstance>())
            .flatten();
        let held = stations
            .map(|station| {
                // The remainder of a last batch is how a finite input ends.
                let short = self.plan().short_of_a_batch(std::slice::from_ref(station));
                (
                    station,
                    station.queue.len() - short as usize + station.done.len(),
                )
            })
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
struct React(Arc<OnceLock<NetworkPlan>>);

impl Action for React {
    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        kinds.expect_society(kind).map(|()| None)
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let plan = self.0.get().ok_or_else(|| Failure::new(MISSING))?;
        let (mut actors, table, surroundings) =
            (phase.actors(), phase.table_index(), phase.surroundings());
        let (aggregate, context) = phase.aggregate();
        OpenNetwork::open(
            plan,
            aggregate.parts(),
            Some(table),
            Some(surroundings),
            context,
            |flow| {
                while let Some(mut row) = actors.next() {
                    loop {
                        flow.react(row)?;
                        let Some(next) = flow.next_alarm(row) else {
                            break;
                        };
                        row = next;
                        actors.note(row);
                    }
                }
                Ok(())
            },
        )
    }
}
