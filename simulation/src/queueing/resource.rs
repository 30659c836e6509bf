//! The node at which entities are served.

use agewright_agents::Agent;
use agewright_config_model::Text;
use agewright_config_model::literal::parse_number;
use agewright_container::{Component, Fault};

use super::names::Requirements;
use super::node::{Node, NodeCore};
use super::nodes::NodeQueue;
use super::plan::{Discipline, NodeCompiler, NodePlan, NodeRole};
use super::routing::CompiledRoute;
use super::script::ScriptCompiler;
use super::service::{Resumption, Servers, Service};
use super::varying::TimeFunction;
use crate::node_agents;

node_agents!(ResourceNode);

/// GLIDER's R node: entities queue for one of its servers, and stay for a time. One that has no room at the next node
/// keeps its server.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node)]
struct ResourceNode {
    #[flatten]
    core: NodeCore,
    /// The servers of an instance: a number, or an expression that varies with `time` or with the state of the network,
    /// and may then be 0.
    #[property(default = "1")]
    servers: Text,
    /// An expression for the time that an entity is served. For a batch, it is evaluated for the first entity.
    #[property]
    stay: Text,
    /// The most entities that one server takes together.
    #[property(default = 1, min = 1)]
    batch: usize,
    /// The fewest that it starts with.
    #[property(default = 1, min = 1)]
    least_batch: usize,
    /// Whether an entity that would have to wait displaces one that is being served and has a lower `priority`.
    #[property(default = false)]
    preempt: bool,
    /// Whether a server whose shift ends first finishes its job. If not, the entity is displaced.
    #[property(default = true)]
    overtime: bool,
    /// How long a displaced entity is served when its turn comes again: for the rest of its `stay`, for all of that, or
    /// for a new one. Without it, for the rest.
    #[property]
    preempted: Option<Resumption>,
    /// The names of the nodes to which the displaced go. Without it, back into the queue.
    #[property]
    preempted_to: Option<Vec<Text>>,
    #[flatten]
    line: NodeQueue,
}

impl ResourceNode {
    fn servers(&self, names: &ScriptCompiler<'_>) -> Result<Servers, Fault> {
        // A literal such as `+5` is no expression.
        let constant = match parse_number(self.servers.as_str()) {
            Ok(number) => number,
            Err(_) => {
                let function = TimeFunction::new(&self.servers, names)?;
                match function.formula.single {
                    Some(single) => single.value(&mut agewright_expression::Random::new(0)),
                    None => return Ok(Servers::Varying(Box::new(function))),
                }
            }
        };
        match constant >= 1.0 && constant.fract() == 0.0 {
            true => Ok(Servers::Fixed(constant as usize)),
            false => Err(Fault::new(format!(
                "`servers` must be a whole number of at least 1, and is {constant}"
            ))
            .at(self.servers.span())
            .help("only servers that vary, as by shift, can be 0")),
        }
    }

    fn check(&self, service: &Service) -> Result<(), Fault> {
        let fault = |message: &str, property| Err(Fault::new(message).property(property));
        if self.least_batch > self.batch {
            fault("`least-batch` is above `batch`", "least-batch")
        } else if service.displaces() && self.batch > 1 {
            fault(
                "a batch cannot be displaced, so this goes neither with `preempt` nor with overtime=\"false\"",
                "batch",
            )
        } else if !self.overtime && matches!(service.servers, Servers::Fixed(_)) {
            fault("`overtime` is for `servers` that vary", "overtime")
        } else if self.preempted.is_some() && self.preempted_to.is_some() {
            fault(
                "with `preempted-to` the displaced do not come back, so `preempted` has no meaning",
                "preempted",
            )
        } else if !service.displaces() && (self.preempted.is_some() || self.preempted_to.is_some())
        {
            let property = self.preempted.map_or("preempted-to", |_| "preempted");
            fault(
                "nobody is displaced here; give the node preempt=\"true\" or overtime=\"false\"",
                property,
            )
        } else {
            Ok(())
        }
    }
}

impl Node for ResourceNode {
    fn core(&self) -> &NodeCore {
        &self.core
    }

    fn instances(&self) -> u64 {
        self.line.instances()
    }

    fn compile(&self, compiler: &mut NodeCompiler<'_>) -> Result<NodePlan, Fault> {
        let names = compiler.names;
        let service = Service {
            servers: self.servers(names)?,
            stay: names.number(&self.stay, Requirements::ENTITY)?,
            batch: (self.least_batch, self.batch),
            preempts: self.preempt,
            has_overtime: self.overtime,
            resumption: self.preempted.unwrap_or(Resumption::Resume),
            preempted_to: CompiledRoute::aside(&self.preempted_to, names)?,
        };
        self.check(&service)?;
        if let (Servers::Fixed(servers), 1, false) = (&service.servers, self.batch, self.preempt) {
            return (self.line).resource(&self.core, *servers, service.stay, compiler);
        }
        let plan = (self.line).plan(&self.core, NodeRole::Service(Box::new(service)), compiler)?;
        match self.preempt && matches!(plan.discipline, Discipline::Fifo) {
            true => Err(
                Fault::new("`preempt` needs a `priority`, or order=\"lifo\"").property("preempt"),
            ),
            false => Ok(plan),
        }
    }
}
