//! An agent, and an action for it.

use agewright::agents::{
    Action, ActionOn, Agent, AgentType, Agents, Context, Failure, Field, State,
};
use agewright::container::{Component, Wired};
use agewright::serde::{Deserialize, Serialize};

/// What each drunkard holds.
#[derive(Serialize, Deserialize)]
#[serde(crate = "agewright::serde")]
struct Whereabouts {
    position: f64,
}

impl State for Whereabouts {
    fn fields() -> Vec<Field<Self>> {
        vec![Field::number("position", |this| this.position)]
    }
}

/// An agent on a line. Probes can read its field `position`.
#[derive(Component)]
#[component(provides = dyn Agent, prototype)]
struct Drunkard {
    /// Where it starts.
    #[property(default = 0)]
    start: f64,
    /// What it does in each step, in order.
    #[inject]
    actions: Vec<Wired<dyn Action>>,
}

impl AgentType for Drunkard {
    type State = Whereabouts;

    fn create(&self, _: &mut Context) -> Result<Whereabouts, Failure> {
        Ok(Whereabouts {
            position: self.start,
        })
    }

    fn actions(&self) -> &[Wired<dyn Action>] {
        &self.actions
    }
}

/// Takes one stride, to the left or the right with equal chance.
#[derive(Component)]
#[component(provides = dyn Action)]
struct Stagger {
    /// The length of a stride.
    #[property(default = 1, above = 0)]
    stride: f64,
}

impl ActionOn for Stagger {
    type State = Whereabouts;

    fn act(
        &self,
        agents: &mut Agents<'_, Whereabouts>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        for row in agents.actors() {
            let sign = if context.random().chance(0.5) {
                1.0
            } else {
                -1.0
            };
            agents.states_mut()[row].position += sign * self.stride;
        }
        Ok(())
    }
}
