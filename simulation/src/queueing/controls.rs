//! The types of node that hold no entities.

use std::sync::Arc;

use agewright_agents::Agent;
use agewright_config_model::Text;
use agewright_container::{Component, Fault, Wired};
use agewright_rules::Statement;

use super::names::Requirements;
use super::node::{Node, NodeCore, NodeType};
use super::nodes::Timing;
use super::plan::{NodeCompiler, NodePlan, NodeRole, Precision, Trigger};
use crate::equations::{Accuracy, Equation};
use crate::node_agents;

node_agents!(AutonomousNode, OtherNode, ContinuousNode);

fn add_trigger(
    condition: &Text,
    commands: &[Wired<dyn Statement>],
    compiler: &mut NodeCompiler<'_>,
) -> Result<(), Fault> {
    let (condition, statements) = (
        compiler.names.condition(condition, Requirements::PURE)?,
        compiler.names.statements(commands, Requirements::NODE)?,
    );
    compiler.triggers.push(Trigger {
        node: compiler.node,
        condition,
        statements,
    });
    Ok(())
}

/// GLIDER's A node: it carries out its statements at times of its own, and when it is activated. If they hold a `Receive`,
/// it also does when a message comes.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node)]
struct AutonomousNode {
    #[flatten]
    core: NodeCore,
    #[flatten]
    timing: Timing,
    /// What it does.
    #[inject]
    commands: Vec<Wired<dyn Statement>>,
}

impl Node for AutonomousNode {
    fn node_type(&self) -> NodeType {
        NodeType::Active
    }

    fn core(&self) -> &NodeCore {
        &self.core
    }

    fn compile(&self, compiler: &mut NodeCompiler<'_>) -> Result<NodePlan, Fault> {
        let statements = compiler
            .names
            .statements_of(&self.commands, Requirements::NODE, true)?;
        Ok(NodePlan {
            statements,
            ..self
                .core
                .plan(NodeRole::Autonomous(self.timing.compile(compiler)?))
        })
    }
}

/// GLIDER's O node: it carries out its statements each time that a condition comes to hold, and when it is activated.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node)]
struct OtherNode {
    #[flatten]
    core: NodeCore,
    /// The condition, which is asked after every event, and after every round of the movements that follow it.
    #[property]
    when: Text,
    /// What it does.
    #[inject]
    commands: Vec<Wired<dyn Statement>>,
}

impl Node for OtherNode {
    fn node_type(&self) -> NodeType {
        NodeType::Active
    }

    fn core(&self) -> &NodeCore {
        &self.core
    }

    fn compile(&self, compiler: &mut NodeCompiler<'_>) -> Result<NodePlan, Fault> {
        add_trigger(&self.when, &self.commands, compiler)?;
        Ok(NodePlan {
            statements: compiler
                .names
                .statements(&self.commands, Requirements::NODE)?,
            ..self.core.plan(NodeRole::Other)
        })
    }
}

/// An event of a `ContinuousNode`, at each exact time at which a condition on the equations comes to hold.
#[derive(Component)]
struct Threshold {
    /// The condition.
    #[property]
    when: Text,
    /// What is done then.
    #[inject]
    commands: Vec<Wired<dyn Statement>>,
}

/// GLIDER's C node: ordinary differential equations, solved with adaptive steps between the network's events. Those of
/// all such nodes of a network are one system.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node, init = Self::init)]
struct ContinuousNode {
    #[flatten]
    core: NodeCore,
    #[flatten]
    accuracy: Accuracy,
    /// Its equations.
    #[inject]
    equations: Vec<Arc<Equation>>,
    /// Its events.
    #[inject]
    thresholds: Vec<Arc<Threshold>>,
}

impl ContinuousNode {
    fn init(&mut self) -> Result<(), Fault> {
        self.core.equations.clone_from(&self.equations);
        Ok(())
    }
}

impl Node for ContinuousNode {
    fn node_type(&self) -> NodeType {
        NodeType::Passive
    }

    fn core(&self) -> &NodeCore {
        &self.core
    }

    fn compile(&self, compiler: &mut NodeCompiler<'_>) -> Result<NodePlan, Fault> {
        if self.equations.is_empty() {
            return Err(Fault::new(
                "a `ContinuousNode` needs at least one `Equation` inside it",
            ));
        }
        for equation in &self.equations {
            compiler
                .rates
                .push(compiler.names.number(&equation.rate, Requirements::PURE)?);
        }
        self.thresholds.iter().try_for_each(|threshold| {
            add_trigger(&threshold.when, &threshold.commands, compiler)
        })?;
        let Precision { accuracy, .. } = compiler.precision.get_or_insert(Precision {
            node: compiler.node,
            accuracy: self.accuracy,
        });
        accuracy.tolerance = accuracy.tolerance.min(self.accuracy.tolerance);
        accuracy.longest_step = accuracy.longest_step.min(self.accuracy.longest_step);
        Ok(self.core.plan(NodeRole::Continuous))
    }
}
