//! Agents whose behaviour is an outside program that speaks JSON lines.

use std::collections::BTreeMap;

use agewright_agents::{
    Action, ActionOn, Actor, Address, Agent, AgentType, Agents, Context, Failure, Field, Message,
    Name, State, To,
};
use agewright_container::{Component, Wired};
use agewright_strategies::outside::Pool;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

#[derive(Default, Serialize, Deserialize)]
struct Proxy {
    value: f64,
    /// JSON, or empty before the program has given any.
    memory: String,
}

impl State for Proxy {
    fn fields() -> Vec<Field<Self>> {
        vec![Field::number("value", |proxy| proxy.value)]
    }
}

/// An agent that stands for an outside program, which its action `AskProgram` calls. Others cannot tell it from one
/// that is simulated.
///
/// It keeps the program's `memory`, so that the run can be checkpointed, and its field `value`, for probes.
#[derive(Component)]
#[component(provides = dyn Agent, prototype)]
struct ExternalAgent {
    /// What it does in each step, in order.
    #[inject]
    actions: Vec<Wired<dyn Action>>,
}

impl AgentType for ExternalAgent {
    type State = Proxy;

    fn create(&self, _: &mut Context) -> Result<Proxy, Failure> {
        Ok(Proxy::default())
    }

    fn actions(&self) -> &[Wired<dyn Action>] {
        &self.actions
    }
}

/// Gives a program an `ExternalAgent`'s memory and messages as one line of JSON, and does what its answer says.
///
/// The line has `step`, `time`, `address`, `seed`, `value`, `memory` and `messages`. The answer may have `value`,
/// `memory`, `send` and `die`. One process serves many agents, so it must keep nothing between two lines.
#[derive(Component)]
#[component(provides = dyn Action, finish = Self::finish)]
struct AskProgram {
    #[flatten]
    pool: Pool,
    /// The topics that the program knows. Messages on any other reach it with the topic null.
    #[property(default = "")]
    topics: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ProgramAnswer {
    value: Option<f64>,
    #[serde(default, deserialize_with = "present")]
    memory: Option<Value>,
    #[serde(default)]
    send: Vec<OutgoingMessage>,
    #[serde(default)]
    die: bool,
}

/// Tells a null from a member that is left out.
fn present<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Option<Value>, D::Error> {
    Value::deserialize(deserializer).map(Some)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct OutgoingMessage {
    #[serde(deserialize_with = "receivers")]
    to: To,
    topic: String,
    #[serde(default)]
    numbers: Vec<f64>,
    #[serde(default)]
    headers: BTreeMap<String, String>,
}

fn receivers<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<To, D::Error> {
    let address = |value: &Value| value.as_str().and_then(|text| text.parse::<Address>().ok());
    let addresses = |value: &Value| {
        value
            .as_array()?
            .iter()
            .map(address)
            .collect::<Option<Vec<_>>>()
    };
    let value = Value::deserialize(deserializer)?;
    let to = match value.as_str() {
        Some("neighbours") => Some(To::Neighbours),
        Some("any") => Some(To::AnyNeighbour),
        Some("everyone") => Some(To::Everyone),
        _ => address(&value)
            .map(To::One)
            .or(addresses(&value).map(To::Each))
            .or(addresses(&value["any"]).map(To::AnyOf)),
    };
    let forms =
        r#""0.2", ["0.2", "0.3"], {"any": ["0.2", "0.3"]}, "any", "neighbours" or "everyone""#;
    to.ok_or_else(|| serde::de::Error::custom(format!("`to` is {value}, and must be like {forms}")))
}

impl AskProgram {
    fn finish(&self) {
        self.pool.close();
    }

    fn question(&self, actor: &mut Actor<'_, Proxy>) -> Value {
        let show = |message: Message| {
            let topic = self
                .topics
                .iter()
                .find(|topic| Name::new(topic) == message.topic());
            let headers = BTreeMap::from_iter(message.headers());
            json!({"sender": message.sender().to_string(), "topic": topic, "headers": headers, "numbers": message.numbers()})
        };
        json!({
            "step": actor.step,
            "time": actor.time,
            "address": actor.address.to_string(),
            "seed": actor.random.bits() >> 32,
            "value": actor.state.value,
            "memory": serde_json::from_str::<Value>(&actor.state.memory).unwrap_or_default(),
            "messages": Vec::from_iter(actor.inbox.drain(..).map(show)),
        })
    }
}

impl ActionOn for AskProgram {
    type State = Proxy;

    fn act(&self, agents: &mut Agents<'_, Proxy>, context: &mut Context) -> Result<(), Failure> {
        agents.enact(context, |actor| {
            let read = |line: &str| {
                serde_json::from_str::<ProgramAnswer>(line)
                    .map_err(|error| format!("is not what an agent answers: {error}"))
            };
            let answer = self.pool.ask(&self.question(actor).to_string(), read)?;
            actor.state.value = answer.value.unwrap_or(actor.state.value);
            answer
                .memory
                .inspect(|memory| actor.state.memory = memory.to_string());
            for OutgoingMessage {
                to,
                topic,
                numbers,
                headers,
            } in answer.send
            {
                let message = Message::new(Name::new(&topic), &numbers);
                actor.send(
                    to,
                    headers.iter().fold(message, |message, (name, value)| {
                        message.with_header(name, value)
                    }),
                );
            }
            if answer.die {
                actor.die();
            }
            Ok(())
        })
    }
}
