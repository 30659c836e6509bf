//! Agents and actions that record what happens to them, and a way to run them.

use std::sync::Arc;

use agewright_agents::*;
use agewright_container::{Component, Container, Wired, Wiring};
use agewright_xml_adapter::Loader;
use serde::{Deserialize, Serialize};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Cell {
    pub value: f64,
    /// The step, the sender and the first number of each message that it has taken.
    pub heard: Vec<(u64, Address, f64)>,
    /// The steps in which it has sent.
    pub said: Vec<u64>,
}

impl State for Cell {
    fn fields() -> Vec<Field<Self>> {
        vec![Field::number("value", |cell| cell.value)]
    }
}

/// An agent that holds a number.
#[derive(Component)]
#[component(provides = dyn Agent, prototype)]
struct Dot {
    #[property(default = 0)]
    value: f64,
    #[inject]
    actions: Vec<Wired<dyn Action>>,
}

/// One that holds agents too.
#[derive(Component)]
#[component(provides = dyn Agent, prototype)]
struct Nest {
    #[flatten]
    dot: Dot,
    #[flatten]
    environment: Environment,
}

impl AgentType for Dot {
    type State = Cell;

    fn create(&self, _: &mut Context) -> Result<Cell, Failure> {
        Ok(Cell {
            value: self.value,
            ..Cell::default()
        })
    }

    fn actions(&self) -> &[Wired<dyn Action>] {
        &self.actions
    }
}

impl AgentType for Nest {
    type State = Cell;

    fn create(&self, context: &mut Context) -> Result<Cell, Failure> {
        AgentType::create(&self.dot, context)
    }

    fn actions(&self) -> &[Wired<dyn Action>] {
        &self.dot.actions
    }

    fn environment(&self) -> Option<&Environment> {
        Some(&self.environment)
    }
}

/// What the actions of a workplace have noted, in order.
#[derive(Default, Serialize, Deserialize)]
struct Diary(Vec<String>);

impl Record for Diary {
    fn key() -> String {
        "diary".to_owned()
    }
}

pub fn note(context: &mut Context, entry: String) -> Result<(), Failure> {
    context
        .records_mut()
        .entry::<Diary>()
        .map(|diary| diary.0.push(entry))
}

/// Defines an action on cells from its properties and what it does for one actor.
macro_rules! action {
    ($class:ident { $($field:ident: $type:ty = $default:expr),* } |$this:pat_param, $row:pat_param, $agents:pat_param, $context:pat_param| $body:expr) => {
        #[derive(agewright_container::Component)]
        #[component(provides = dyn agewright_agents::Action)]
        struct $class {
            $(#[property(default = $default)] $field: $type),*
        }

        impl agewright_agents::ActionOn for $class {
            type State = $crate::world::Cell;

            fn act(&self, agents: &mut Agents<'_, Self::State>, context: &mut Context) -> Result<(), Failure> {
                agents.actors().try_for_each(|row| {
                    let ($this, $row, $agents, $context) = (self, row, &mut *agents, &mut *context);
                    $body;
                    Ok(())
                })
            }
        }
    };
}
pub(crate) use action;

action!(
    A {} | _,
    row,
    agents,
    context | note(context, format!("A{}", agents.address(row).serial()))?
);
action!(
    B {} | _,
    row,
    agents,
    context | note(context, format!("B{}", agents.address(row).serial()))?
);
action!(
    Grow {} | _,
    row,
    agents,
    _ | agents.states_mut()[row].value += 1.0
);
action!(
    Perish { at: u64 = 1 } | this,
    row,
    agents,
    context
        | if context.step() == this.at {
            agents.kill(row)
        }
);
action!(
    Explode { at: u64 = 1 } | this,
    _,
    _,
    context | assert!(context.step() != this.at, "the boiler has burst")
);

// Sends its step's number, or each of `0..burst`, in the steps up to `until`.
action!(
    Say {
        to: String = "neighbours",
        until: u64 = 1,
        burst: u32 = 0
    } | this,
    row,
    agents,
    context
        | if context.step() <= this.until {
            agents.states_mut()[row].said.push(context.step());
            let listed = || {
                this.to
                    .split(' ')
                    .filter_map(|word| word.parse().ok())
                    .collect::<Vec<Address>>()
            };
            let to = match this.to.as_str() {
                "neighbours" => To::Neighbours,
                "any" => To::AnyNeighbour,
                "everyone" => To::Everyone,
                text if text.starts_with("any ") => To::AnyOf(listed()),
                text if text.contains(' ') => To::Each(listed()),
                _ => To::One(listed()[0]),
            };
            for number in (0..this.burst)
                .map(f64::from)
                .chain((this.burst == 0).then_some(context.step() as f64))
            {
                agents.send(
                    row,
                    to.clone(),
                    Message::new(Name::new("word"), &[number]),
                    context,
                );
            }
        }
);

action!(
    Listen { every: u64 = 1 } | this,
    row,
    agents,
    context
        | if context.step().is_multiple_of(this.every) {
            let mut messages = Vec::new();
            agents.receive(row, &mut messages, context);
            let heard = messages
                .iter()
                .map(|message| (context.step(), message.sender(), message.numbers()[0]));
            agents.states_mut()[row].heard.extend(heard);
        }
);

pub fn many(count: usize, xml: &str) -> String {
    format!("<list><multiple count='{count}'>{xml}</multiple></list>")
}

/// The model of a configuration's content, or its errors.
pub fn wire(content: &str) -> Result<Arc<Model>, String> {
    let loaded = Loader::new().load_text(
        "test.xml",
        &format!("<configuration>{content}</configuration>"),
    );
    assert!(!loaded.has_errors(), "{}", loaded.render(false));
    let (plan, faults) = Wiring::new(&loaded.configuration)
        .root::<Computation>()
        .plan();
    let model = plan
        .ok_or(faults)
        .and_then(Container::start)
        .and_then(|container| Model::new(container, 1_000_000));
    model.map(Arc::new).map_err(|faults| {
        faults
            .iter()
            .map(|fault| fault.render(&loaded.configuration.sources, false))
            .collect()
    })
}

pub fn start(content: &str, steps: u64, settings: Settings) -> Run {
    let model = wire(&format!("{content}<Steps limit='{steps}'/>"))
        .unwrap_or_else(|faults| panic!("{faults}"));
    Run::start(model, settings).unwrap()
}

pub fn finish(mut run: Run) -> Result<Run, Failure> {
    while run.stopped_by().is_none() {
        run.advance(1000, &|| 0.0, None)?;
    }
    Ok(run)
}

pub fn run(content: &str, steps: u64) -> Run {
    finish(start(content, steps, Settings::new(1))).unwrap()
}

pub fn diary(run: &Run, workplace: usize) -> String {
    run.workplaces()[workplace]
        .records()
        .get::<Diary>()
        .unwrap()
        .map(|diary| diary.0.join(" "))
        .unwrap_or_default()
}

/// Every agent, by address.
pub fn cells(run: &Run) -> Vec<(Address, Cell)> {
    let mut cells = Vec::new();
    for workplace in run.workplaces() {
        workplace.walk(&mut |table| {
            cells.extend(
                (0..table.len()).filter_map(|row| {
                    Some((table.address(row), table.states::<Cell>()?[row].clone()))
                }),
            )
        });
    }
    cells.sort_by_key(|(address, _)| *address);
    cells
}

/// The steps in which each agent has taken a message.
pub fn heard(run: &Run) -> Vec<Vec<u64>> {
    cells(run)
        .iter()
        .map(|(_, cell)| cell.heard.iter().map(|heard| heard.0).collect())
        .collect()
}

pub fn metric(run: &mut Run, name: &str) -> f64 {
    let at = run
        .model()
        .columns()
        .iter()
        .position(|column| column.name == name)
        .unwrap();
    run.metrics().unwrap().values[at].unwrap()
}

/// The run on threads, saved and restored into a newly wired model after every `pause` steps.
pub fn run_in_pieces(content: &str, steps: u64, seed: u64, pause: u64) -> Run {
    let settings = Settings::new(seed).parallel(true);
    let mut run = start(content, steps, settings);
    while run.stopped_by().is_none() {
        run.advance(pause, &|| 0.0, None).unwrap();
        let mut bytes = Vec::new();
        run.save(&mut bytes).unwrap();
        run = Run::restore(
            start(content, steps, settings).model().clone(),
            settings,
            &bytes,
            0.0,
        )
        .unwrap();
    }
    run
}
