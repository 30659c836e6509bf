//! The types of node that hold no entities.

use std::sync::Arc;

use agewright_agents::{Action, Agent, AgentType, Context, Failure};
use agewright_config_model::Text;
use agewright_container::{Component, Fault, Site, Wired};

use super::commands::{Command, Deed};
use super::formula::Access;
use super::nodes::{Core, Node, Rhythm, agents};
use super::plan::{Assembly, NodePlan, Precision, Rate, Role, Trigger};
use super::state::Station;

agents!(AutonomousNode, OtherNode, ContinuousNode);

fn add_trigger(
    condition: &Text,
    commands: &[Arc<dyn Command>],
    assembly: &mut Assembly<'_>,
) -> Result<(), Fault> {
    let (condition, deeds) = (
        assembly.names.condition(condition, Access::PURE)?,
        Deed::compile_all(commands, assembly.names, Access::NODE)?,
    );
    assembly.triggers.push(Trigger {
        node: assembly.node,
        condition,
        deeds,
    });
    Ok(())
}

/// GLIDER's A node: it carries out its commands at times of its own, and when it is activated.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node)]
struct AutonomousNode {
    #[flatten]
    core: Core,
    #[flatten]
    rhythm: Rhythm,
    /// What it does.
    #[inject]
    commands: Vec<Arc<dyn Command>>,
}

impl Node for AutonomousNode {
    fn core(&self) -> &Core {
        &self.core
    }

    fn compile(&self, assembly: &mut Assembly<'_>) -> Result<NodePlan, Fault> {
        let deeds = Deed::compile_all(&self.commands, assembly.names, Access::NODE)?;
        Ok(NodePlan {
            deeds,
            ..self
                .core
                .plan(Role::Autonomous(self.rhythm.compile(assembly)?))
        })
    }
}

/// GLIDER's O node: it carries out its commands each time that a condition comes to hold, and when it is activated.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node)]
struct OtherNode {
    #[flatten]
    core: Core,
    /// The condition, which is asked after every event, and after every round of the movements that follow it.
    #[property]
    when: Text,
    /// What it does.
    #[inject]
    commands: Vec<Arc<dyn Command>>,
}

impl Node for OtherNode {
    fn core(&self) -> &Core {
        &self.core
    }

    fn compile(&self, assembly: &mut Assembly<'_>) -> Result<NodePlan, Fault> {
        add_trigger(&self.when, &self.commands, assembly)?;
        Ok(NodePlan {
            deeds: Deed::compile_all(&self.commands, assembly.names, Access::NODE)?,
            ..self.core.plan(Role::Other)
        })
    }
}

/// A level of a `ContinuousNode`, and the rate at which it changes. Expressions read the level by its name.
#[derive(Component)]
struct Equation {
    #[site]
    site: Site,
    /// The level at the start.
    #[property(default = 0)]
    initial: f64,
    /// An expression for its derivative by time.
    #[property]
    rate: Text,
}

/// An event of a `ContinuousNode`, at each exact time at which a condition on the levels comes to hold.
#[derive(Component)]
struct Threshold {
    /// The condition.
    #[property]
    when: Text,
    /// What is done then.
    #[inject]
    commands: Vec<Arc<dyn Command>>,
}

/// GLIDER's C node: ordinary differential equations, solved with adaptive steps between the network's events. Those of
/// all such nodes of a network are one system.
#[derive(Component)]
#[component(provides = dyn Agent, provides = dyn Node)]
struct ContinuousNode {
    #[flatten]
    core: Core,
    /// The error that one step may add to a level, relative to 1 plus its size.
    #[property(default = 1e-9, min = 1e-14, max = 0.1)]
    tolerance: f64,
    /// The longest step. A condition that holds for less than an eighth of a step can be missed.
    #[property(default = 1, above = 0)]
    longest_step: f64,
    /// Its levels.
    #[inject]
    equations: Vec<Arc<Equation>>,
    /// Its events.
    #[inject]
    thresholds: Vec<Arc<Threshold>>,
}

impl Node for ContinuousNode {
    fn core(&self) -> &Core {
        &self.core
    }

    fn levels(&self) -> Vec<&Site> {
        self.equations
            .iter()
            .map(|equation| &equation.site)
            .collect()
    }

    fn compile(&self, assembly: &mut Assembly<'_>) -> Result<NodePlan, Fault> {
        if self.equations.is_empty() {
            return Err(Fault::new(
                "a `ContinuousNode` needs at least one `Equation` inside it",
            ));
        }
        for equation in &self.equations {
            let rate = assembly.names.number(&equation.rate, Access::PURE)?;
            assembly.equations.push(Rate {
                site: equation.site.clone(),
                initial: equation.initial,
                rate,
            });
        }
        self.thresholds.iter().try_for_each(|threshold| {
            add_trigger(&threshold.when, &threshold.commands, assembly)
        })?;
        let (node, tolerance, longest_step) = (assembly.node, self.tolerance, self.longest_step);
        let precision = assembly.precision.get_or_insert(Precision {
            node,
            tolerance,
            longest_step,
        });
        (precision.tolerance, precision.longest_step) = (
            precision.tolerance.min(tolerance),
            precision.longest_step.min(longest_step),
        );
        Ok(self.core.plan(Role::Continuous))
    }
}
