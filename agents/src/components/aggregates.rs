//! Agents that only hold other agents.

use agewright_container::{Component, Wired};

use crate::{Action, Agent, AgentType, Context, Environment, Failure};

/// The root of a tree of agents: an island, a district, a society.
///
/// Workplaces share nothing and run side by side. They exchange migrants at each epoch.
#[derive(Component)]
#[component(provides = dyn Agent, prototype)]
struct Workplace {
    #[flatten]
    environment: Environment,
}

impl AgentType for Workplace {
    type State = ();

    fn create(&self, _: &mut Context) -> Result<(), Failure> {
        Err(Failure::new(
            "a workplace cannot be inside another; use an Aggregate",
        ))
    }

    fn actions(&self) -> &[Wired<dyn Action>] {
        &[]
    }

    fn environment(&self) -> Option<&Environment> {
        Some(&self.environment)
    }
}

/// An agent that holds other agents. They take their step before it performs its own actions.
#[derive(Component)]
#[component(provides = dyn Agent, prototype)]
struct Aggregate {
    #[flatten]
    environment: Environment,
    /// What it does in each step, in order.
    #[inject]
    actions: Vec<Wired<dyn Action>>,
}

impl AgentType for Aggregate {
    type State = ();

    fn create(&self, _: &mut Context) -> Result<(), Failure> {
        Ok(())
    }

    fn actions(&self) -> &[Wired<dyn Action>] {
        &self.actions
    }

    fn environment(&self) -> Option<&Environment> {
        Some(&self.environment)
    }
}
