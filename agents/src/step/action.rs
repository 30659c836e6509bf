//! What agents do.

use std::any::{TypeId, type_name};
use std::sync::Arc;

use agewright_container::Fault;

use crate::{Agents, Context, Failure, Kind, Kinds, Phase, Query, Shelf, State};

/// An action of agents with the state `State`. Declare it with `#[component(provides = dyn Action)]`.
pub trait ActionOn: Send + Sync {
    /// The state of the agents that can perform it.
    type State: State;

    /// The names of the random streams that it draws from with [`Context::stream`].
    fn streams(&self) -> &[&str] {
        &[]
    }

    /// Performs it for each of `agents.actors()`.
    fn act(
        &self,
        agents: &mut Agents<'_, Self::State>,
        context: &mut Context,
    ) -> Result<(), Failure>;
}

/// An action of any agents. Implement [`ActionOn`], unless it works on every type or on several tables.
pub trait Action: Send + Sync {
    /// Called while wiring, for each definition of agents that lists the action. It may refuse them, or return a
    /// form of itself that is made for them.
    fn bind(&self, _kind: Kind, _kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        Ok(None)
    }

    /// The names of the random streams that it draws from with [`Context::stream`].
    fn streams(&self) -> &[&str] {
        &[]
    }

    /// The queries that it asks. They are prepared while wiring, before [`bind`](Self::bind), and workplaces publish
    /// what those about other workplaces select.
    fn queries(&self) -> Vec<Query> {
        Vec::new()
    }

    /// A new shelf, on which the agents that list it lie while they are [dormant](crate::Destination::after).
    #[doc(hidden)]
    fn shelf(&self) -> Option<Box<dyn Shelf>> {
        None
    }

    /// Whether it comes to the same if its agents perform it a few at a time, so that others can have turns between them.
    #[doc(hidden)]
    fn is_divisible(&self) -> bool {
        false
    }

    /// Performs it for each of `phase.actors()`.
    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure>;
}

impl<T: ActionOn> Action for T {
    fn bind(&self, kind: Kind, kinds: &Kinds) -> Result<Option<Arc<dyn Action>>, Fault> {
        kinds.expect_state::<T::State>(kind).map(|()| None)
    }

    fn streams(&self) -> &[&str] {
        ActionOn::streams(self)
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let (mut agents, context) = phase.agents()?;
        self.act(&mut agents, context)
    }
}

impl Kinds {
    /// For [`Action::bind`]: refuses agents whose state is not an `S`.
    pub fn expect_state<S: State>(&self, kind: Kind) -> Result<(), Fault> {
        self.expect_layout(kind, TypeId::of::<S>(), type_name::<S>())
    }

    #[inline(never)]
    fn expect_layout(&self, kind: Kind, state: TypeId, name: &str) -> Result<(), Fault> {
        let agent = self.agent(kind);
        if agent.layout().0 == state {
            return Ok(());
        }
        let short = agewright_container::Capability::short_name;
        Err(Fault::new(format!(
            "this action is for agents that hold `{}`, and those of `{}` hold `{}`",
            short(name),
            agent.site().label(),
            short(agent.state_name()),
        )))
    }
}
