//! The types of node through which entities pass.

use agewright_agents::Agent;
use agewright_config_model::Text;
use agewright_container::{Choice, Component, DataFile, Fault, Wired};
use agewright_rules::Statement;
use agewright_tables::TableFormat;

use super::arrivals::Arrivals;
use super::names::Requirements;
use super::node::{Node, NodeCore, NodeType};
use super::plan::{Discipline, NodeCompiler, NodePlan, NodeRole, Timer};
use super::replay::{ArrivalTable, TimeUnit};
use super::routing::{CompiledRoute, Outlets};
use super::script::{NodeFormula, ScriptCompiler};
use super::varying::TimeFunction;
use super::visits::Abandonment;
use crate::node_agents;

node_agents!(InputNode, GateNode, ListNode, DecisionNode, ExitNode);

/// The members of a node that acts by itself.
#[derive(Component)]
#[component(part)]
pub(crate) struct Timing {
    /// The time at which it first acts. Without it, 0 if it has `every`.
    #[property(min = 0, at_start)]
    pub first: Option<f64>,
    /// An expression for the time until it acts again.
    #[property]
    pub every: Option<Text>,
}

impl Timing {
    pub fn compile(&self, compiler: &NodeCompiler<'_>) -> Result<Timer, Fault> {
        let every = self
            .every
            .as_ref()
            .map(|every| compiler.names.number(every, Requirements::NODE))
            .transpose()?;
        Ok(Timer {
            first: self.first.or(every.as_ref().map(|_| 0.0)),
            every,
        })
    }
}

#[derive(Choice, Clone, Copy)]
enum QueueOrder {
    Fifo,
    Lifo,
    Priority,
}

/// The members of a [`Node`] at which entities wait. Take them in with `#[flatten]`.
#[derive(Component)]
#[component(part)]
pub struct NodeQueue {
    /// How many instances it starts with, each with a queue of its own.
    #[property(default = 1, min = 1, at_start)]
    instances: u64,
    /// How many entities may wait at an instance. Without it, any number.
    #[property]
    room: Option<usize>,
    /// The order of the queue. Without it, by `priority` if that is given, and else first in, first out.
    #[property]
    order: Option<QueueOrder>,
    /// An expression that is evaluated as an entity comes. The highest go first, and equal ones as they came.
    #[property]
    priority: Option<Text>,
    /// An expression for the longest time that an entity waits. It then leaves the queue.
    #[property]
    patience: Option<Text>,
    /// The names of the nodes to which those go whose patience ends. Without it, they leave the network.
    #[property]
    renege_to: Option<Vec<Text>>,
    /// A condition under which an entity that comes does not join the queue.
    #[property]
    baulk: Option<Text>,
    /// The names of the nodes to which those go that baulk. Without it, they leave the network.
    #[property]
    baulk_to: Option<Vec<Text>>,
    #[flatten]
    outlets: Outlets,
    /// What is done for each entity, as its wait ends.
    #[inject]
    commands: Vec<Wired<dyn Statement>>,
}

impl NodeQueue {
    /// How many instances it starts with.
    pub fn instances(&self) -> u64 {
        self.instances
    }

    /// The plan of a node that serves up to `servers` entities at once, each for the time `stay`.
    pub fn resource(
        &self,
        core: &NodeCore,
        servers: usize,
        stay: NodeFormula,
        compiler: &NodeCompiler<'_>,
    ) -> Result<NodePlan, Fault> {
        if servers == 0 {
            return Err(Fault::new("a resource needs at least one server"));
        }
        self.plan(core, NodeRole::Resource { servers, stay }, compiler)
    }

    /// The plan of a node whose first entity passes when `open` holds.
    pub fn gate(
        &self,
        core: &NodeCore,
        open: NodeFormula,
        compiler: &NodeCompiler<'_>,
    ) -> Result<NodePlan, Fault> {
        self.plan(core, NodeRole::Gate { open }, compiler)
    }

    /// The plan of a node that lets any entity go for which `select` holds and a way out applies.
    pub fn decision(
        &self,
        core: &NodeCore,
        select: Option<NodeFormula>,
        compiler: &NodeCompiler<'_>,
    ) -> Result<NodePlan, Fault> {
        self.plan(core, NodeRole::Decision { select }, compiler)
    }

    pub(super) fn plan(
        &self,
        core: &NodeCore,
        role: NodeRole,
        compiler: &NodeCompiler<'_>,
    ) -> Result<NodePlan, Fault> {
        let names = compiler.names;
        let discipline = match (self.order, &self.priority) {
            (None | Some(QueueOrder::Fifo), None) => Discipline::Fifo,
            (Some(QueueOrder::Lifo), None) => Discipline::Lifo,
            (None | Some(QueueOrder::Priority), Some(priority)) => {
                Discipline::Priority(names.number(priority, Requirements::ENTITY)?.into())
            }
            (Some(QueueOrder::Priority), None) => {
                return Err(Fault::new(
                    "order=\"priority\" needs an expression in `priority`",
                ));
            }
            (Some(_), Some(priority)) => {
                return Err(Fault::new("a `priority` goes only with order=\"priority\"")
                    .at(priority.span()));
            }
        };
        if self.room == Some(0) && role.holds_back() {
            return Err(Fault::new(
                "with a `room` of 0 no entity could come to this node",
            ));
        }
        let patience = names.optional_number(&self.patience, Requirements::ENTITY)?;
        let baulk = (self.baulk.as_ref()).map(|baulk| names.condition(baulk, Requirements::ENTITY));
        let abandonment = |formula,
                           to: &Option<Vec<Text>>,
                           [property, needed]: [&'static str; 2]| {
            match (formula, CompiledRoute::aside(to, names)?) {
                (None, Some(_)) => Err(Fault::new(format!(
                    "`{property}` goes only with `{needed}`"
                ))
                .property(property)),
                (formula, to) => Ok(formula.map(|formula| Box::new(Abandonment { formula, to }))),
            }
        };
        Ok(NodePlan {
            is_ranked: patience.is_some() || matches!(role, NodeRole::Service(_)),
            patience: abandonment(patience, &self.renege_to, ["renege-to", "patience"])?,
            baulk: abandonment(baulk.transpose()?, &self.baulk_to, ["baulk-to", "baulk"])?,
            instances: self.instances,
            discipline,
            room: self.room.unwrap_or(usize::MAX),
            routes: self.outlets.compile(names)?,
            statements: names.statements(&self.commands, Requirements::ENTITY)?,
            ..core.plan(role)
        })
    }
}

macro_rules! waiting_node {
    ($class:ty, |$this:pat_param, $compiler:pat_param| $plan:expr) => {
        impl Node for $class {
            fn core(&self) -> &NodeCore {
                &self.core
            }

            fn instances(&self) -> u64 {
                self.line.instances
            }

            fn compile(&self, compiler: &mut NodeCompiler<'_>) -> Result<NodePlan, Fault> {
                let ($this, $compiler) = (self, &*compiler);
                $plan
            }
        }
    };
}

/// GLIDER's G node: the first entity of its queue passes when a condition holds.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node)]
struct GateNode {
    #[flatten]
    core: NodeCore,
    /// The condition, which is asked after every event.
    #[property]
    open: Text,
    #[flatten]
    line: NodeQueue,
}

waiting_node!(GateNode, |this, compiler| {
    let open = compiler.names.condition(&this.open, Requirements::ENTITY)?;
    this.line.gate(&this.core, open, compiler)
});

/// GLIDER's L node: a queue, whose first entity goes on when the next node can take it without a further wait.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node)]
struct ListNode {
    #[flatten]
    core: NodeCore,
    #[flatten]
    line: NodeQueue,
}

waiting_node!(ListNode, |this, compiler| {
    this.line.plan(&this.core, NodeRole::List, compiler)
});

/// GLIDER's D node: any entity goes on as soon as it is selected and one of the ways out applies to it.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node)]
struct DecisionNode {
    #[flatten]
    core: NodeCore,
    /// A condition on an entity, which is asked after every event. Without it, all are selected.
    #[property]
    select: Option<Text>,
    #[flatten]
    line: NodeQueue,
}

waiting_node!(DecisionNode, |this, compiler| {
    let select = this
        .select
        .as_ref()
        .map(|select| compiler.names.condition(select, Requirements::ENTITY));
    this.line
        .decision(&this.core, select.transpose()?, compiler)
});

/// GLIDER's I node: it makes entities. One for which the next node has no room is lost.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node)]
struct InputNode {
    #[flatten]
    core: NodeCore,
    /// How many instances it has, each with arrivals of its own.
    #[property(default = 1, min = 1, at_start)]
    instances: u64,
    #[flatten]
    timing: Timing,
    /// In place of `every`: an expression for the mean number of random arrivals in a unit of time, from `first` on. It may
    /// vary with `time` and with the state of the network, and may be 0.
    #[property]
    rate: Option<Text>,
    /// In place of `every`: a table, such as a CSV file, with a row for each arrival. Its columns fill the fields of their names.
    #[property(at_start)]
    file: Option<DataFile>,
    /// The column of that table with the times of the arrivals.
    #[property(default = "time", at_start)]
    time_column: String,
    /// The unit of simulated time, which that column needs if it has times of day such as `08:30`. They count from midnight.
    #[property(at_start)]
    time_unit: Option<TimeUnit>,
    #[flatten]
    format: TableFormat,
    /// An expression for how many entities it makes each time. Without it, one.
    #[property]
    batch: Option<Text>,
    /// How many entities it makes in all.
    #[property]
    limit: Option<u64>,
    #[flatten]
    outlets: Outlets,
    /// What is done for each new entity.
    #[inject]
    commands: Vec<Wired<dyn Statement>>,
}

impl InputNode {
    fn arrivals(&self, names: &ScriptCompiler<'_>) -> Result<Option<Arrivals>, Fault> {
        let Timing { first, every } = &self.timing;
        Ok(Some(match (every, &self.rate, &self.file) {
            (_, None, None) => return Ok(None),
            (None, Some(rate), None) => Arrivals::Poisson {
                rate: Box::new(TimeFunction::new(rate, names)?),
                first: first.unwrap_or(0.0),
            },
            (None, None, Some(_)) if first.is_some() || self.instances > 1 => {
                return Err(Fault::new(
                    "the `file` says when each entity comes, so this input takes neither `first` nor `instances`",
                ));
            }
            (None, None, Some(file)) => Arrivals::Table(ArrivalTable::read(
                (file, &self.format),
                (&self.time_column, self.time_unit),
                &names.names.fields,
                &self.core.site,
            )?),
            _ => {
                return Err(Fault::new(
                    "an input takes only one of `every`, `rate` and `file`",
                ));
            }
        }))
    }
}

impl Node for InputNode {
    fn node_type(&self) -> NodeType {
        NodeType::Input
    }

    fn core(&self) -> &NodeCore {
        &self.core
    }

    fn instances(&self) -> u64 {
        self.instances
    }

    fn compile(&self, compiler: &mut NodeCompiler<'_>) -> Result<NodePlan, Fault> {
        let names = compiler.names;
        let batch = names.optional_number(&self.batch, Requirements::NODE)?;
        let (arrivals, mut timer) = (self.arrivals(names)?, self.timing.compile(compiler)?);
        timer.first.take_if(|_| arrivals.is_some());
        Ok(NodePlan {
            arrivals: arrivals.map(Box::new),
            instances: self.instances,
            routes: self.outlets.compile(names)?,
            statements: names.statements(&self.commands, Requirements::ENTITY)?,
            ..self.core.plan(NodeRole::Input {
                timer,
                batch,
                limit: self.limit,
            })
        })
    }
}

/// GLIDER's E node: entities leave the network.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node)]
struct ExitNode {
    #[flatten]
    core: NodeCore,
    /// The simulation ends after the event in which so many have left here. More may leave in that event.
    #[property(min = 1)]
    limit: Option<u64>,
    /// What is done for each entity.
    #[inject]
    commands: Vec<Wired<dyn Statement>>,
}

impl Node for ExitNode {
    fn node_type(&self) -> NodeType {
        NodeType::Exit
    }

    fn core(&self) -> &NodeCore {
        &self.core
    }

    fn compile(&self, compiler: &mut NodeCompiler<'_>) -> Result<NodePlan, Fault> {
        Ok(NodePlan {
            statements: compiler
                .names
                .statements(&self.commands, Requirements::ENTITY)?,
            ..self.core.plan(NodeRole::Exit { limit: self.limit })
        })
    }
}
