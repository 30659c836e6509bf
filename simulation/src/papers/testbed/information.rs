//! The quality of an information base whose items go bad, while agents read, report and repair them.

use std::collections::VecDeque;
use std::sync::Arc;

use agewright_agents::{
    Action, ActionOn, Agent, AgentType, Agents, Context, Environment, Failure, Field, Kind, Kinds,
    Message, Name, Phase, State, Surroundings, To,
};
use agewright_container::{Component, Fault, Wired};
use agewright_expression::{Gaps, maths};
use serde::{Deserialize, Serialize};

const REPORT: Name = Name::new("report");
const REPAIR: Name = Name::new("repair");

#[derive(Serialize, Deserialize)]
struct ItemFlaws {
    flawed: Vec<bool>,
}

impl State for ItemFlaws {
    fn fields() -> Vec<Field<Self>> {
        let quality = |items: &Self| {
            items.flawed.iter().filter(|flawed| !**flawed).count() as f64
                / items.flawed.len() as f64
        };
        vec![Field::number("quality", quality)]
    }
}

/// The items of the base that the agents are in. They can only read them, and ask the base for a change.
fn items_above(surroundings: Surroundings<'_>) -> Result<&[bool], Failure> {
    let items = surroundings.above().and_then(|above| {
        above.aggregate.tables()[above.table]
            .states::<ItemFlaws>()?
            .get(above.row)
    });
    items
        .map(|items| items.flawed.as_slice())
        .ok_or_else(|| Failure::new("the agent is not inside an `InformationBase`"))
}

/// For [`Action::bind`]: refuses agents that are configured into anything but a base.
fn expect_base_above(kind: Kind, kinds: &Kinds) -> Result<(), Fault> {
    let mut hosts = kinds.all().filter(|&host| {
        kinds
            .members(host)
            .iter()
            .any(|&(member, _)| member == kind)
    });
    match hosts.find(|&host| kinds.expect_state::<ItemFlaws>(host).is_err()) {
        Some(host) => Err(Fault::new(format!(
            "this action is for agents inside an `InformationBase`, not `{}`",
            kinds.agent(host).site().label()
        ))),
        None => Ok(()),
    }
}

/// The item that a message names, unless noise has made it one that does not exist.
fn item_of(message: &Message, topic: Name, items: usize) -> Option<usize> {
    let item = message
        .numbers()
        .first()
        .filter(|_| message.topic() == topic)?
        .round();
    (0.0..items as f64).contains(&item).then_some(item as usize)
}

/// A collection of items, each sound or flawed, and the agents that use it. Its field `quality` is the sound share.
#[derive(Component)]
#[component(provides = dyn Agent, prototype)]
struct InformationBase {
    /// The number of items.
    #[property(min = 1, max = 1e9)]
    items: usize,
    /// The probability that an item is sound at the start.
    #[property(default = 1, min = 0, max = 1, at_start)]
    quality: f64,
    /// What it does in each step, after the agents in it.
    #[inject]
    actions: Vec<Wired<dyn Action>>,
    #[flatten]
    environment: Environment,
}

impl AgentType for InformationBase {
    type State = ItemFlaws;

    fn create(&self, context: &mut Context) -> Result<ItemFlaws, Failure> {
        Ok(ItemFlaws {
            flawed: (0..self.items)
                .map(|_| !context.random().chance(self.quality))
                .collect(),
        })
    }

    fn actions(&self) -> &[Wired<dyn Action>] {
        &self.actions
    }

    fn environment(&self) -> Option<&Environment> {
        Some(&self.environment)
    }
}

/// An `InformationBase` carries out the repairs that it has been sent, and then some of its items go bad.
#[derive(Component)]
#[component(provides = dyn Action)]
struct Age {
    /// The probability that an item goes bad in a step. It draws from the stream `decay`.
    #[property(min = 0, max = 1)]
    decay: f64,
}

impl ActionOn for Age {
    type State = ItemFlaws;

    fn streams(&self) -> &[&str] {
        &["decay"]
    }

    fn act(
        &self,
        agents: &mut Agents<'_, ItemFlaws>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let (gaps, mut messages) = (Gaps::new(self.decay), Vec::new());
        for row in agents.actors() {
            agents.receive(row, &mut messages, context);
            let flawed = &mut agents.states_mut()[row].flawed;
            let items = flawed.len();
            messages
                .iter()
                .filter_map(|message| item_of(message, REPAIR, items))
                .for_each(|item| flawed[item] = false);
            let random = context.stream(const { Name::new("decay") });
            let mut item = gaps.next(random);
            while item < items {
                flawed[item] = true;
                item = gaps.next(random).saturating_add(item + 1);
            }
        }
        Ok(())
    }
}

#[derive(Default, Serialize, Deserialize)]
struct ReadCounts {
    reads: u64,
    errors: u64,
}

impl State for ReadCounts {
    fn fields() -> Vec<Field<Self>> {
        vec![
            Field::number("reads", |this| this.reads as f64),
            Field::number("errors", |this| this.errors as f64),
        ]
    }
}

#[derive(Default, Serialize, Deserialize)]
struct RepairQueue {
    reported: VecDeque<usize>,
    repairs: u64,
}

impl State for RepairQueue {
    fn fields() -> Vec<Field<Self>> {
        vec![
            Field::number("repairs", |queue| queue.repairs as f64),
            Field::number("backlog", |queue| queue.reported.len() as f64),
        ]
    }
}

macro_rules! agents {
    ($($(#[$doc:meta])* $class:ident: $state:ty;)*) => {$(
        $(#[$doc])*
        #[derive(Component)]
        #[component(provides = dyn Agent, prototype)]
        struct $class {
            /// What it does in each step, in order.
            #[inject]
            actions: Vec<Wired<dyn Action>>,
        }

        impl AgentType for $class {
            type State = $state;

            fn create(&self, _: &mut Context) -> Result<$state, Failure> {
                Ok(Default::default())
            }

            fn actions(&self) -> &[Wired<dyn Action>] {
                &self.actions
            }
        }
    )*};
}

agents! {
    /// An agent that uses an `InformationBase`. Its fields count its `reads`, and the `errors` that it has met.
    Accessor: ReadCounts;
    /// An agent that mends an `InformationBase`. Its fields are its `repairs`, and its `backlog` of reported items.
    Intervener: RepairQueue;
}

/// An `Accessor` reads items, the first ones most often, and may report a flawed one to a random `Intervener`.
#[derive(Component)]
#[component(provides = dyn Action)]
struct Access {
    /// The items that it reads in a step. It draws from the stream `access`.
    #[property(default = 1, max = 1e9)]
    reads: u64,
    /// How uneven the interest is: the first share x of the items gets x^(1/skew) of the reads.
    #[property(default = 1, min = 1)]
    skew: f64,
    /// The probability that it reports a flaw which it meets.
    #[property(default = 0.5, min = 0, max = 1)]
    reporting: f64,
}

impl Action for Access {
    fn streams(&self) -> &[&str] {
        &["access"]
    }

    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        kinds
            .expect_state::<ReadCounts>(kind)
            .and(expect_base_above(kind, kinds))
            .map(|()| None)
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let flawed = items_above(phase.surroundings())?;
        let queues = phase
            .aggregate()
            .0
            .tables()
            .iter()
            .filter(|table| table.states::<RepairQueue>().is_some());
        let interveners =
            Vec::from_iter(queues.flat_map(|table| (0..table.len()).map(|row| table.address(row))));
        let (mut agents, context) = phase.agents::<ReadCounts>()?;
        for row in agents.actors() {
            for _ in 0..self.reads {
                let random = context.stream(const { Name::new("access") });
                let item = ((maths::pow(random.unit(), self.skew) * flawed.len() as f64) as usize)
                    .min(flawed.len() - 1);
                if random.chance(self.reporting) && flawed[item] {
                    agents.send(
                        row,
                        To::AnyOf(interveners.clone()),
                        Message::new(REPORT, &[item as f64]),
                        context,
                    );
                }
                let experience = &mut agents.states_mut()[row];
                experience.reads += 1;
                experience.errors += u64::from(flawed[item]);
            }
        }
        Ok(())
    }
}

/// An `Intervener` inspects items, reported ones first and then random ones, and sends the base a repair for each
/// flaw that it finds.
#[derive(Component)]
#[component(provides = dyn Action)]
struct Intervene {
    /// The items that it inspects in a step. It draws from the stream `inspection`.
    #[property(default = 1, max = 1e9)]
    effort: u64,
    /// The probability that it finds the flaw in an item that has one.
    #[property(default = 1, min = 0, max = 1)]
    accuracy: f64,
    /// The most reports that it keeps. The oldest are forgotten.
    #[property(default = 100)]
    backlog: usize,
}

impl Action for Intervene {
    fn streams(&self) -> &[&str] {
        &["inspection"]
    }

    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        kinds
            .expect_state::<RepairQueue>(kind)
            .and(expect_base_above(kind, kinds))
            .map(|()| None)
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let (flawed, base, mut messages) = (
            items_above(phase.surroundings())?,
            phase.surroundings().parent(),
            Vec::new(),
        );
        let (mut agents, context) = phase.agents::<RepairQueue>()?;
        for row in agents.actors() {
            let (queues, roster) = agents.parts();
            let queue = &mut queues[row];
            roster.receive(row, &mut messages, context);
            queue.reported.extend(
                messages
                    .iter()
                    .filter_map(|message| item_of(message, REPORT, flawed.len())),
            );
            queue
                .reported
                .drain(..queue.reported.len().saturating_sub(self.backlog));
            for _ in 0..self.effort {
                let random = context.stream(const { Name::new("inspection") });
                let item = queue
                    .reported
                    .pop_front()
                    .filter(|&item| item < flawed.len())
                    .unwrap_or(random.below(flawed.len()));
                if random.chance(self.accuracy) && flawed[item] {
                    queue.repairs += 1;
                    roster.send(
                        row,
                        To::One(base),
                        Message::new(REPAIR, &[item as f64]),
                        context,
                    );
                }
            }
        }
        Ok(())
    }
}
