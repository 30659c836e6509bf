//! Agents that only hold other agents.

use agewright_container::{Component, Fault, Wired};

use crate::{Ability, Action, Agent, AgentType, Context, Environment, Failure, Pace};

/// The root of a tree of agents: an island, a district, a society.
///
/// Workplaces share nothing and run side by side. They exchange migrants and messages at each epoch.
#[derive(Component)]
#[component(provides = dyn Agent, prototype, init = Self::init)]
struct Workplace {
    #[flatten]
    environment: Environment,
    /// Runs on a thread of its own and waits for no epoch. All other workplaces then do too, and the run is not
    /// repeatable.
    #[property(default = false)]
    free_running: bool,
    /// When it runs free, how many messages and migrants may wait for it before their senders are held back.
    #[property(default = Pace::DEFAULT_MAILBOX, min = 1)]
    mailbox: usize,
}

impl Workplace {
    fn init(&mut self) -> Result<(), Fault> {
        self.environment.make_root(if self.free_running {
            Pace::Free {
                mailbox: self.mailbox,
            }
        } else {
            Pace::Lockstep
        });
        Ok(())
    }
}

/// Gives the one agent inside it a thread of its own and a bounded mailbox. The agent is written as any other.
///
/// It stands where workplaces do, and is one that runs free, so the run is not repeatable.
#[derive(Component)]
#[component(provides = dyn Agent, prototype, init = Self::init)]
struct HeavyAgent {
    #[flatten]
    environment: Environment,
    /// How many messages may wait for it before their senders are held back.
    #[property(default = Pace::DEFAULT_MAILBOX, min = 1)]
    mailbox: usize,
}

impl HeavyAgent {
    fn init(&mut self) -> Result<(), Fault> {
        self.environment.make_root(Pace::Free {
            mailbox: self.mailbox,
        });
        match self.environment.initial_size() {
            1 => Ok(()),
            size => Err(Fault::new(format!(
                "a `HeavyAgent` holds one agent, and this one has {size}"
            ))
            .help("for several agents on one thread, use <Workplace free-running=\"true\">")),
        }
    }
}

macro_rules! roots {
    ($($class:ty),*) => {$(
        impl AgentType for $class {
            type State = ();

            fn create(&self, _: &mut Context) -> Result<(), Failure> {
                Err(Failure::new("a workplace cannot be inside another; use an Aggregate"))
            }

            fn actions(&self) -> &[Wired<dyn Action>] {
                &[]
            }

            fn refusal(&self, _: Ability) -> Option<&'static str> {
                Some("declare them in the agents inside it, or as the `Variable`s of a `World`")
            }

            fn environment(&self) -> Option<&Environment> {
                Some(&self.environment)
            }
        }
    )*};
}

roots!(Workplace, HeavyAgent);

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
