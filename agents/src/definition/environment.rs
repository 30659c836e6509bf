//! What makes an agent an aggregate.

use std::sync::Arc;

use agewright_container::{Component, Multiple, Wired};

use crate::{
    ActionOrder, Agent, Clock, Enactor, MessageSystem, Process, Randomizer, Scheduler, Topology,
};

/// The members that make an agent an aggregate. Take them in with `#[flatten]`.
#[derive(Component)]
#[component(part)]
pub struct Environment {
    /// The agents that it starts with.
    #[inject]
    pub(crate) agents: Vec<Multiple<dyn Agent>>,
    /// What goes on in it besides its agents' actions.
    #[inject]
    pub(crate) processes: Vec<Wired<dyn Process>>,
    /// Which of its agents are neighbours. Without a definition of this name, all are.
    #[inject(named = "neighbourhood")]
    pub(crate) neighbourhood: Option<Wired<dyn Topology>>,
    /// Which of its agents act, and in what order. Without one, all do, in the order in which they lie.
    #[inject]
    pub(crate) scheduler: Option<Wired<dyn Scheduler>>,
    /// The order of the types of action. Without one, that in which they are first listed.
    #[inject]
    pub(crate) action_order: Option<Arc<dyn ActionOrder>>,
    /// How its time advances. Without one, the time is the number of the step.
    #[inject]
    pub(crate) clock: Option<Arc<dyn Clock>>,
    /// What happens to its agents' messages. Without one, each arrives once, in the next step.
    #[inject]
    pub(crate) message_system: Option<Arc<dyn MessageSystem>>,
    /// The threads on which its large-grain agents run. Without one, they run in turn.
    #[inject]
    pub(crate) enactor: Option<Arc<dyn Enactor>>,
    /// The seeds of its random streams. Without one, all have the seed of the run.
    #[inject]
    pub(crate) randomizer: Option<Wired<dyn Randomizer>>,
    pub(crate) root: Option<Pace>,
}

/// How a workplace keeps step with the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub(crate) enum Pace {
    /// It meets them at each epoch.
    Lockstep,
    /// It runs on a thread of its own, as fast as it can.
    Free {
        /// How many messages and migrants may wait for it before their senders are held back.
        mailbox: usize,
    },
}

impl Pace {
    /// The mailbox of a workplace that does not say.
    pub(crate) const DEFAULT_MAILBOX: usize = 1024;
}

impl Environment {
    /// For `init`: makes the agent a workplace, which stands at the top level and inside no other.
    pub(crate) fn make_root(&mut self, pace: Pace) {
        self.root = Some(pace);
    }

    #[inline]
    pub(crate) fn is_society(&self) -> bool {
        self.scheduler
            .as_ref()
            .is_some_and(|scheduler| scheduler.keeps_time())
    }

    /// What a change in the middle of a run must leave as it is.
    pub(crate) fn shape(&self) -> Vec<[u64; 2]> {
        let processes = self.processes.iter().map(|process| process.shape());
        processes
            .chain(self.clock.iter().map(|clock| clock.shape()))
            .collect()
    }

    /// How many agents it starts with, without those further down.
    pub(crate) fn initial_size(&self) -> u64 {
        self.agents
            .iter()
            .fold(0, |sum, agents| sum.saturating_add(agents.count))
    }
}
