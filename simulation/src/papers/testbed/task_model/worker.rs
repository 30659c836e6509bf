//! The agent that tasks are mapped to.

use std::collections::VecDeque;

use agewright_agents::{Action, Address, Agent, AgentType, Context, Failure, Field, State};
use agewright_container::{Component, Wired};
use serde::{Deserialize, Serialize};

/// A problem instance: the task at which it started, and its number there. It fits an `f64` exactly.
pub(super) type ProblemInstance = u64;

/// Who has a task, as far as one agent knows.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Owner {
    pub task: u32,
    /// How often the task had moved by then. Older news never replaces newer, so following owners never loops.
    pub moves: u32,
    pub address: Address,
}

/// A task that an agent has, with all that goes along when it is handed over.
#[derive(Serialize, Deserialize)]
pub(super) struct OwnedTask {
    pub task: u32,
    pub moves: u32,
    pub introduced: u64,
    /// The organisational knowledge: the owners of the next tasks.
    pub next: Vec<Owner>,
    /// The instances of which only some inputs have come, and how many.
    pub partial: Vec<(ProblemInstance, u32)>,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Workload {
    pub owned_tasks: Vec<OwnedTask>,
    /// Executions whose inputs are all there, oldest first.
    pub ready: VecDeque<(u32, ProblemInstance)>,
    /// Where the tasks that it once had have gone.
    pub handed_over: Vec<Owner>,
    /// Inputs that have overtaken the hand-over of their task.
    pub early: Vec<(u32, ProblemInstance)>,
    pub resources: f64,
    pub introduced: u64,
    pub executed: u64,
    pub completed: u64,
    pub reallocated: u64,
}

impl State for Workload {
    fn fields() -> Vec<Field<Self>> {
        vec![
            Field::number("tasks", |this| this.owned_tasks.len() as f64),
            Field::number("queue", |this| this.ready.len() as f64),
            Field::number("resources", |this| this.resources),
            Field::number("introduced", |this| this.introduced as f64),
            Field::number("executed", |this| this.executed as f64),
            Field::number("completed", |this| this.completed as f64),
            Field::number("reallocated", |this| this.reallocated as f64),
        ]
    }
}

/// An agent of an `Organisation`, which executes the tasks that are mapped to it.
///
/// Its fields are the number of its `tasks`, its `queue` and its `resources`; and the counts of the problem instances
/// that it has `introduced` and `completed`, and of the tasks that it has `executed` and `reallocated`.
#[derive(Component)]
#[component(provides = dyn Agent, prototype)]
struct TaskAgent {
    /// What it does in each step, in order.
    #[inject]
    actions: Vec<Wired<dyn Action>>,
}

impl AgentType for TaskAgent {
    type State = Workload;

    fn create(&self, _: &mut Context) -> Result<Workload, Failure> {
        Ok(Workload::default())
    }

    fn actions(&self) -> &[Wired<dyn Action>] {
        &self.actions
    }
}
