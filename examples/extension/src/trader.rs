//! Actions that send messages, and that ask about other workplaces.

use std::sync::Arc;

use agewright::agents::{
    Action, ActionOn, Agent, AgentType, Agents, Context, Failure, Field, Kind, Kinds, Message,
    Name, Over, Phase, Query, State, To,
};
use agewright::container::{Component, Fault, Wired};
use agewright::memory;
use agewright::serde::{Deserialize, Serialize};

/// What each trader holds.
#[derive(Serialize, Deserialize)]
#[serde(crate = "agewright::serde")]
struct Books {
    wealth: f64,
    prices: Vec<f64>,
}

impl State for Books {
    fn fields() -> Vec<Field<Self>> {
        let price = |this: &Self| this.prices.last().copied().unwrap_or(f64::NAN);
        vec![
            Field::number("wealth", |this| this.wealth),
            Field::number("price", price),
        ]
    }
}

/// An agent with the fields `wealth` and `price`, which is the last that it has been offered.
#[derive(Component)]
#[component(provides = dyn Agent, prototype)]
struct Trader {
    /// What it starts with.
    #[property(default = 100)]
    wealth: f64,
    /// What it does in each step, in order.
    #[inject]
    actions: Vec<Wired<dyn Action>>,
}

impl AgentType for Trader {
    type State = Books;

    fn create(&self, _: &mut Context) -> Result<Books, Failure> {
        Ok(Books {
            wealth: self.wealth,
            prices: Vec::new(),
        })
    }

    fn actions(&self) -> &[Wired<dyn Action>] {
        &self.actions
    }
}

const OFFER: Name = Name::new("offer");

/// Answers each offer with one that is a tenth lower. Until it has had one, a trader offers its wealth to a neighbour.
#[derive(Component)]
#[component(provides = dyn Action)]
struct Haggle;

impl ActionOn for Haggle {
    type State = Books;

    fn act(&self, agents: &mut Agents<'_, Books>, context: &mut Context) -> Result<(), Failure> {
        let mut messages = Vec::new();
        for row in agents.actors() {
            agents.receive(row, &mut messages, context);
            for offer in messages.iter().filter(|message| message.topic() == OFFER) {
                let price = offer.numbers()[0];
                let reply = Message::new(OFFER, &[0.9 * price]).with_header("terms", "cash");
                agents.send(row, To::One(offer.sender()), reply, context);
            }
            let books = &mut agents.states_mut()[row];
            for offer in messages.iter().filter(|message| message.topic() == OFFER) {
                memory::reserve(&mut books.prices, 1, "the history of prices")?;
                books.prices.push(offer.numbers()[0]);
            }
            if books.prices.is_empty() {
                let opening = Message::new(OFFER, &[books.wealth]);
                agents.send(row, To::AnyNeighbour, opening, context);
            }
        }
        Ok(())
    }
}

/// Raises a trader's wealth to the mean of the solvent traders of the other workplaces.
#[derive(Component)]
#[component(provides = dyn Action, init = Self::init)]
struct Subsidise {
    /// `init` fills it with one.
    queries: Vec<Query>,
}

impl Subsidise {
    fn init(&mut self) -> Result<(), Fault> {
        let query = Query::agents("wealth of the solvent")
            .filter(|books: &Books| books.wealth > 0.0)
            .select(|books| books.wealth)
            .mean()
            .over(Over::OtherWorkplaces)
            .cached_for(10);
        self.queries = vec![query];
        Ok(())
    }
}

impl Action for Subsidise {
    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        kinds.expect_state::<Books>(kind).map(|()| None)
    }

    fn queries(&self) -> Vec<Query> {
        self.queries.clone()
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let theirs = phase.ask(&self.queries[0])?;
        let (mut agents, _) = phase.agents::<Books>()?;
        for row in agents.actors() {
            let books = &mut agents.states_mut()[row];
            books.wealth = books.wealth.max(theirs);
        }
        Ok(())
    }
}
