//! The tasks and how they depend on each other.

use agewright_agents::{GraphFile, WeightedGraph};
use agewright_config_model::literal::parse_number;
use agewright_container::{Component, Fault};
use agewright_expression::Random;

#[derive(Clone, Default)]
pub(super) struct Task {
    /// The resources that one execution uses.
    pub cost: f64,
    /// How many inputs of one problem instance it waits for. With none, instances start here.
    pub inputs: u32,
    /// Whether its output goes to a random one of its successors, and not to all.
    pub chooses: bool,
}

pub(super) trait TaskGraph: Send + Sync {
    fn tasks(&self) -> &[Task];

    /// The tasks that take the output of one. With none, instances end there.
    fn successors(&self, task: usize) -> &[u32];
}

/// Random workflows, each a row of stages from one first task to one last.
///
/// A stage is a single task, or two or three side by side: all of them, which the next task then waits for, or a
/// choice of one.
#[derive(Component)]
#[component(provides = dyn TaskGraph, init = Self::init)]
struct RandomWorkflows {
    /// The number of tasks in all.
    #[property(name = "tasks", min = 2, max = 5e7, fixed)]
    count: usize,
    /// The tasks of each workflow. The last has what is left over, too.
    #[property(default = 20, min = 2)]
    length: usize,
    /// The probability that a stage has several tasks.
    #[property(default = 0.4, min = 0, max = 1)]
    branching: f64,
    /// The probability that such a stage is a choice.
    #[property(default = 0.5, min = 0, max = 1)]
    choice: f64,
    /// The mean cost of a task. Costs are uniform from half of it to one and a half times it.
    #[property(default = 2, min = 0)]
    cost: f64,
    /// The seed of the graph, which is the same in every run.
    #[property(default = 1)]
    seed: u64,
    tasks: Vec<Task>,
    flow: WeightedGraph,
}

impl RandomWorkflows {
    fn init(&mut self) -> Result<(), Fault> {
        let mut random = Random::new(self.seed);
        let task = |_| Task {
            cost: self.cost * random.between(0.5, 1.5),
            inputs: 1,
            ..Task::default()
        };
        let mut tasks = Vec::from_iter((0..self.count).map(task));
        self.flow = WeightedGraph::new(self.count);
        let workflows = (self.count / self.length).max(1);
        for workflow in 0..workflows {
            let mut at = workflow * self.length;
            let last = if workflow + 1 == workflows {
                self.count
            } else {
                at + self.length
            } - 1;
            tasks[at].inputs = 0;
            while at < last {
                let width = if random.chance(self.branching) {
                    2 + random.below(2)
                } else {
                    0
                };
                let join = at + 1 + if at + width < last { width } else { 0 };
                (at + 1..join.max(at + 2)).for_each(|next| self.flow.add_edge(at, next as u32));
                if join > at + 1 {
                    tasks[at].chooses = random.chance(self.choice);
                    tasks[join].inputs = if tasks[at].chooses { 1 } else { width as u32 };
                    (at + 1..join).for_each(|branch| self.flow.add_edge(branch, join as u32));
                }
                at = join;
            }
        }
        self.tasks = tasks;
        Ok(())
    }
}

impl TaskGraph for RandomWorkflows {
    fn tasks(&self) -> &[Task] {
        &self.tasks
    }

    fn successors(&self, task: usize) -> &[u32] {
        self.flow.edges(task)
    }
}

/// Tasks from a directed GraphML graph of any shape. Instances start at the nodes that no edge leads to.
///
/// A node may have a `cost` (1), a `split` and a `join`. Each of the last two is `all`, or `any` for a choice: the
/// output goes to a random one of the next tasks, or one input is enough.
#[derive(Component)]
#[component(provides = dyn TaskGraph, init = Self::init)]
struct WorkflowFile {
    #[flatten]
    file: GraphFile,
    tasks: Vec<Task>,
    flow: WeightedGraph,
}

impl WorkflowFile {
    fn init(&mut self) -> Result<(), Fault> {
        let graph = self.file.graph();
        self.tasks = vec![Task::default(); graph.nodes.len()];
        self.flow = WeightedGraph::new(graph.nodes.len());
        for edge in &graph.edges {
            if !edge.directed {
                return Err(self
                    .file
                    .fault(edge.line, "an edge between tasks must be directed"));
            }
            self.flow.add_edge(edge.source, edge.target as u32);
            self.tasks[edge.target].inputs += 1;
        }
        for (task, node) in self.tasks.iter_mut().zip(&graph.nodes) {
            let fault = |cause: String| {
                self.file.fault(
                    node.line,
                    format_args!("in the task `{}`, {cause}", node.id),
                )
            };
            let is_any = |name: &str| match node
                .attributes
                .get(name)
                .map(|word| word.to_lowercase())
                .as_deref()
            {
                None | Some("all") => Ok(false),
                Some("any") => Ok(true),
                Some(word) => Err(fault(format!(
                    "`{name}` is `{word}`, and must be `all` or `any`"
                ))),
            };
            task.chooses = is_any("split")?;
            task.inputs = if is_any("join")? {
                task.inputs.min(1)
            } else {
                task.inputs
            };
            task.cost = node
                .attributes
                .get("cost")
                .map_or(Ok(1.0), |cost| parse_number(cost))
                .map_err(fault)?;
            if !(0.0..f64::INFINITY).contains(&task.cost) {
                return Err(fault(format!(
                    "the cost is {}, and must be 0 or more",
                    task.cost
                )));
            }
        }
        let is_start =
            |task: usize| self.tasks[task].inputs == 0 && !self.successors(task).is_empty();
        if !(0..self.tasks.len()).any(is_start) {
            return Err(Fault::new(
                "no task has an edge from it and none to it, so no problem instance can start",
            )
            .property("file"));
        }
        Ok(())
    }
}

impl TaskGraph for WorkflowFile {
    fn tasks(&self) -> &[Task] {
        &self.tasks
    }

    fn successors(&self, task: usize) -> &[u32] {
        self.flow.edges(task)
    }
}
