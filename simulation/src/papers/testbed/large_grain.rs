//! Agents whose step is long, to show how an aggregate scales over threads.

use agewright_agents::{
    Action, ActionOn, Agent, AgentType, Agents, Context, Failure, Field, Message, Name, State, To,
};
use agewright_container::{Component, Wired};
use serde::{Deserialize, Serialize};

const DARTS: Name = Name::new("darts");

/// The darts that an agent has thrown or heard of.
#[derive(Default, Serialize, Deserialize)]
struct DartCounts {
    hits: f64,
    darts: f64,
}

impl State for DartCounts {
    fn fields() -> Vec<Field<Self>> {
        vec![
            Field::number("estimate", |tally| 4.0 * tally.hits / tally.darts),
            Field::number("darts", |tally| tally.darts),
        ]
    }
}

/// A large-grain agent that estimates π. Its fields are `estimate`, and the number of `darts` that this rests on.
#[derive(Component)]
#[component(provides = dyn Agent, prototype)]
struct Sampler {
    /// What it does in each step, in order.
    #[inject]
    actions: Vec<Wired<dyn Action>>,
}

impl AgentType for Sampler {
    type State = DartCounts;

    fn create(&self, _: &mut Context) -> Result<DartCounts, Failure> {
        Ok(DartCounts::default())
    }

    fn actions(&self) -> &[Wired<dyn Action>] {
        &self.actions
    }
}

/// A `Sampler` throws darts at a square, and tells its neighbours how many hit the inscribed circle.
///
/// The message has the topic `darts` and two numbers: the hits and the throws. It counts those that it hears of too.
#[derive(Component)]
#[component(provides = dyn Action)]
struct ThrowDarts {
    /// The darts of one agent in one step, which set the size of the grain.
    #[property(min = 1)]
    darts: u64,
}

impl ActionOn for ThrowDarts {
    type State = DartCounts;

    fn act(
        &self,
        agents: &mut Agents<'_, DartCounts>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        agents.enact(context, |actor| {
            let mut random = actor.random.clone();
            let hit = |_| {
                let (x, y) = (random.unit(), random.unit());
                u64::from(x * x + y * y < 1.0)
            };
            let own = [
                (0..self.darts).map(hit).sum::<u64>() as f64,
                self.darts as f64,
            ];
            let heard = actor
                .inbox
                .drain(..)
                .filter(|message| message.topic() == DARTS);
            for [hits, darts] in heard
                .filter_map(|message| message.numbers().try_into().ok())
                .chain([own])
            {
                actor.state.hits += hits;
                actor.state.darts += darts;
            }
            actor.send(To::Neighbours, Message::new(DARTS, &own));
            Ok(())
        })
    }
}
