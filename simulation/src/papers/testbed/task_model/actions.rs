//! What the agents of a task model do.

use std::sync::Arc;

use agewright_agents::{Action, ActionOn, Address, Agents, Context, Failure, Message, Name, To};
use agewright_config_model::memory;
use agewright_container::Component;

use super::graph::{Task, TaskGraph};
use super::organisation::Organisation;
use super::worker::{OwnedTask, Owner, ProblemInstance, Workload};

/// An input for a task: the task, and the problem instance.
const INPUT: Name = Name::new("input");
/// A task with its queue, for its new owner.
const HAND_OVER: Name = Name::new("hand-over");
/// The new [`Owner`] of a task, for an agent that has sent an input to an old one.
const MOVED: Name = Name::new("moved");

fn input(task: u32, instance: ProblemInstance) -> Message {
    Message::new(INPUT, &[task.into(), instance as f64])
}

/// At each of its tasks that needs no input, a `TaskAgent` starts a problem instance by chance.
#[derive(Component)]
#[component(provides = dyn Action)]
struct IntroduceProblems {
    /// The probability in each step. It draws from the stream `arrivals`.
    #[property(default = 0.5, min = 0, max = 1)]
    rate: f64,
    /// The last step in which instances start. Without it, they never cease.
    #[property]
    until: Option<u64>,
    /// The tasks.
    #[inject]
    graph: Arc<dyn TaskGraph>,
}

impl ActionOn for IntroduceProblems {
    type State = Workload;

    fn streams(&self) -> &[&str] {
        &["arrivals"]
    }

    fn act(&self, agents: &mut Agents<'_, Workload>, context: &mut Context) -> Result<(), Failure> {
        if self.until.is_some_and(|until| context.step() > until) {
            return Ok(());
        }
        let (tasks, random) = (
            self.graph.tasks(),
            context.stream(const { Name::new("arrivals") }),
        );
        for row in agents.actors() {
            let workload = &mut agents.states_mut()[row];
            for owned in &mut workload.owned_tasks {
                if tasks[owned.task as usize].inputs == 0 && random.chance(self.rate) {
                    memory::reserve(&mut workload.ready, 1, WAITING)?;
                    workload.ready.push_back((
                        owned.task,
                        owned.introduced * tasks.len() as u64 + u64::from(owned.task),
                    ));
                    owned.introduced += 1;
                    workload.introduced += 1;
                }
            }
        }
        Ok(())
    }
}

/// A `TaskAgent` reads its messages: inputs, which it matches to their problem instances; tasks that are handed
/// to it; and news of tasks that have moved.
///
/// It passes on an input for a task that it has handed over, and tells the sender where that is now.
#[derive(Component)]
#[component(provides = dyn Action)]
struct InterpretMessages {
    /// The resources that one message uses.
    #[property(default = 0.25, min = 0)]
    cost: f64,
    /// The tasks.
    #[inject]
    graph: Arc<dyn TaskGraph>,
}

/// What a refusal of memory calls them.
const WAITING: &str = "the tasks that wait";

impl Workload {
    /// Whether it has the task.
    #[inline(always)]
    fn accept(&mut self, task: u32, instance: ProblemInstance, tasks: &[Task]) -> bool {
        let Some(owned) = self.owned_tasks.iter_mut().find(|owned| owned.task == task) else {
            return false;
        };
        let waiting = owned
            .partial
            .iter()
            .position(|&(other, _)| other == instance);
        let inputs = 1 + waiting.map_or(0, |at| owned.partial.remove(at).1);
        if inputs < tasks[task as usize].inputs {
            memory::reserve(&mut owned.partial, 1, WAITING).unwrap_or_else(Failure::raise);
            owned.partial.push((instance, inputs));
        } else {
            memory::reserve(&mut self.ready, 1, WAITING).unwrap_or_else(Failure::raise);
            self.ready.push_back((task, instance));
        }
        true
    }

    fn take_over(&mut self, (owned, ready): (OwnedTask, Vec<ProblemInstance>), tasks: &[Task]) {
        let task = owned.task;
        // A channel may bring one hand-over twice.
        let known = self
            .owned_tasks
            .iter()
            .map(|own| (own.task, own.moves))
            .chain(self.handed_over.iter().map(|gone| (gone.task, gone.moves)));
        if task as usize >= tasks.len()
            || known
                .into_iter()
                .any(|(other, moves)| other == task && moves >= owned.moves)
        {
            return;
        }
        self.handed_over.retain(|owner| owner.task != task);
        self.owned_tasks.push(owned);
        self.ready
            .extend(ready.into_iter().map(|instance| (task, instance)));
        for (_, instance) in Vec::from_iter(self.early.extract_if(.., |early| early.0 == task)) {
            self.accept(task, instance, tasks);
        }
    }

    fn learn(&mut self, news: Owner) {
        let known = self
            .owned_tasks
            .iter_mut()
            .flat_map(|owned| &mut owned.next)
            .chain(&mut self.handed_over);
        known
            .filter(|owner| owner.task == news.task && owner.moves < news.moves)
            .for_each(|owner| *owner = news);
    }
}

impl ActionOn for InterpretMessages {
    type State = Workload;

    fn act(&self, agents: &mut Agents<'_, Workload>, context: &mut Context) -> Result<(), Failure> {
        let (tasks, actors, mut messages) = (self.graph.tasks(), agents.actors(), Vec::new());
        let (workloads, roster) = agents.parts();
        for row in actors {
            roster.receive(row, &mut messages, context);
            let workload = &mut workloads[row];
            workload.resources -= self.cost * messages.len() as f64;
            // What noise has made unreadable is passed over.
            for message in &messages {
                match (message.topic(), message.numbers()) {
                    (INPUT, &[task, instance]) => {
                        let (task, instance) = (task as u32, instance as ProblemInstance);
                        if workload.accept(task, instance, tasks) {
                            continue;
                        }
                        match workload.handed_over.iter().find(|owner| owner.task == task) {
                            Some(owner) => {
                                roster.send(
                                    row,
                                    To::One(owner.address),
                                    input(task, instance),
                                    context,
                                );
                                roster.send(
                                    row,
                                    To::One(message.sender()),
                                    Message::encode(MOVED, owner)?,
                                    context,
                                );
                            }
                            None => workload.early.push((task, instance)),
                        }
                    }
                    (HAND_OVER, _) => message
                        .decode()
                        .into_iter()
                        .for_each(|parcel| workload.take_over(parcel, tasks)),
                    (MOVED, _) => message
                        .decode()
                        .into_iter()
                        .for_each(|news| workload.learn(news)),
                    _ => {}
                }
            }
        }
        Ok(())
    }
}

/// A `TaskAgent` gets its resources, executes the tasks that are ready for as long as those last, and sends each
/// output to the owners of the next tasks.
#[derive(Component)]
#[component(provides = dyn Action)]
struct ExecuteTasks {
    /// The resources that it gets in each step. A task may leave it in debt, which it pays off before the next.
    #[property(default = 3, above = 0)]
    income: f64,
    /// The most resources that it can save up.
    #[property(default = 8, above = 0)]
    capacity: f64,
    /// The tasks. Choices draw from the stream `choices`.
    #[inject]
    graph: Arc<dyn TaskGraph>,
}

impl ActionOn for ExecuteTasks {
    type State = Workload;

    fn streams(&self) -> &[&str] {
        &["choices"]
    }

    fn act(&self, agents: &mut Agents<'_, Workload>, context: &mut Context) -> Result<(), Failure> {
        let (tasks, actors) = (self.graph.tasks(), agents.actors());
        let (workloads, roster) = agents.parts();
        for row in actors {
            let workload = &mut workloads[row];
            workload.resources = self.capacity.min(workload.resources + self.income);
            while workload.resources > 0.0
                && let Some((task, instance)) = workload.ready.pop_front()
            {
                let Task { cost, chooses, .. } = tasks[task as usize];
                let mut next = workload
                    .owned_tasks
                    .iter()
                    .find(|owned| owned.task == task)
                    .map_or(&[][..], |owned| &owned.next);
                workload.resources -= cost;
                workload.executed += 1;
                workload.completed += u64::from(next.is_empty());
                if chooses && !next.is_empty() {
                    next = std::slice::from_ref(
                        &next[context
                            .stream(const { Name::new("choices") })
                            .below(next.len())],
                    );
                }
                next.iter().for_each(|owner| {
                    roster.send(
                        row,
                        To::One(owner.address),
                        input(owner.task, instance),
                        context,
                    )
                });
            }
            if workload.ready.is_empty() {
                // Rewinds the ring, which would else walk through all the memory that it has ever needed.
                workload.ready.clear();
            }
        }
        Ok(())
    }
}

/// A `TaskAgent` with a long queue hands one of its tasks to a random other agent, with its queue and its knowledge.
#[derive(Component)]
#[component(provides = dyn Action)]
struct ReallocateTasks {
    /// The queue above which it does.
    #[property(default = 10)]
    queue: usize,
    /// The probability that it then does, in each step. It draws from the stream `reallocation`.
    #[property(default = 0.1, min = 0, max = 1)]
    probability: f64,
    /// The probability that it chooses among the agents of all workplaces, and not among those of its own, whom its
    /// messages reach without waiting for an epoch.
    #[property(default = 0.1, min = 0, max = 1)]
    remote: f64,
    /// The agents to choose from.
    #[inject(named = "organisation")]
    organisation: Arc<Organisation>,
}

impl Workload {
    fn hand_over(&mut self, owned: usize, address: Address) -> Result<Message, Failure> {
        let mut owned = self.owned_tasks.remove(owned);
        owned.moves += 1;
        let ready = Vec::from_iter(
            self.ready
                .iter()
                .filter(|ready| ready.0 == owned.task)
                .map(|ready| ready.1),
        );
        self.ready.retain(|ready| ready.0 != owned.task);
        self.handed_over.push(Owner {
            task: owned.task,
            moves: owned.moves,
            address,
        });
        self.reallocated += 1;
        Message::encode(HAND_OVER, &(owned, ready))
    }
}

impl ActionOn for ReallocateTasks {
    type State = Workload;

    fn streams(&self) -> &[&str] {
        &["reallocation"]
    }

    fn act(&self, agents: &mut Agents<'_, Workload>, context: &mut Context) -> Result<(), Failure> {
        let actors = agents.actors();
        let (workloads, roster) = agents.parts();
        for row in actors {
            let workload = &mut workloads[row];
            if workload.ready.len() <= self.queue || workload.owned_tasks.len() < 2 {
                continue;
            }
            let random = context.stream(const { Name::new("reallocation") });
            let (does, owned, draw) = (
                random.chance(self.probability),
                random.below(workload.owned_tasks.len()),
                random.unit(),
            );
            let anywhere = random.chance(self.remote);
            let heir = self.organisation.pick(draw, anywhere, context);
            if does && heir != roster.address(row) {
                roster.send(
                    row,
                    To::One(heir),
                    workload.hand_over(owned, heir)?,
                    context,
                );
            }
        }
        Ok(())
    }
}
