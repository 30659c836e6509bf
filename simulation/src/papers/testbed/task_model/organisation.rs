//! The agents of a task model, and the first mapping of tasks to them.

use std::ops::Range;
use std::sync::Arc;

use agewright_agents::{Address, Agent, Aggregate, Context, Failure, Kinds, Process, Surroundings};
use agewright_container::{Component, Factory};

use super::graph::TaskGraph;
use super::worker::{OwnedTask, Owner, Workload};

/// Creates a workplace's share of the `TaskAgent`s, and maps its share of the tasks to them in turn. Each agent is
/// told who has the tasks that follow its own.
///
/// Every workplace of the run must have it, and no agents before its own.
#[derive(Component)]
#[component(provides = dyn Process)]
pub(super) struct Organisation {
    /// The number of agents in all workplaces together.
    #[property(min = 1, fixed)]
    agents: usize,
    /// The definition of the agents.
    #[inject]
    agent: Factory<dyn Agent>,
    /// The tasks.
    #[inject]
    graph: Arc<dyn TaskGraph>,
}

/// The part of `0..total` that falls to the workplace `index` of `count`.
fn share(total: usize, index: usize, count: usize) -> Range<usize> {
    let start = |index: usize| (total as u128 * index as u128).div_ceil(count as u128) as usize;
    start(index)..start(index + 1)
}

impl Organisation {
    /// The workplaces that have agents.
    fn sites(&self, context: &Context) -> usize {
        context.workplace_count().min(self.agents)
    }

    fn first_owner(&self, task: u32, sites: usize) -> Address {
        let site = task as usize * sites / self.graph.tasks().len();
        Address::new(
            site,
            1 + (task as usize % share(self.agents, site, sites).len()) as u64,
        )
    }

    /// The agent that `draw`, from 0 to 1, picks among all, or among those of this workplace.
    pub fn pick(&self, draw: f64, anywhere: bool, context: &Context) -> Address {
        let sites = self.sites(context);
        let among = if anywhere {
            0..self.agents
        } else {
            share(self.agents, context.workplace().min(sites - 1), sites)
        };
        let agent = among.start + (draw * among.len() as f64) as usize;
        let site = agent * sites / self.agents;
        Address::new(
            site,
            1 + (agent - share(self.agents, site, sites).start) as u64,
        )
    }
}

impl Process for Organisation {
    fn shape(&self) -> [u64; 2] {
        [self.graph.tasks().len() as u64, 0]
    }

    fn start(
        &self,
        aggregate: &mut Aggregate,
        kinds: &Kinds,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let (site, sites, tasks) = (context.workplace(), self.sites(context), self.graph.tasks());
        if site >= sites {
            return Ok(());
        }
        let table = aggregate.create(
            kinds.of(&self.agent),
            share(self.agents, site, sites).len(),
            kinds,
            context,
        )?;
        let found = aggregate.tables_mut()[table]
            .states_mut::<Workload>()
            .filter(|(_, roster)| roster.address(0).serial() == 1);
        let (workloads, _) = found.ok_or_else(|| {
            Failure::new("its agents must be `TaskAgent`s, and the first of their workplace")
        })?;
        for task in share(tasks.len(), site, sites).map(|task| task as u32) {
            let owner = |&task: &u32| Owner {
                task,
                moves: 0,
                address: self.first_owner(task, sites),
            };
            let next = self
                .graph
                .successors(task as usize)
                .iter()
                .map(owner)
                .collect();
            let workload = &mut workloads[self.first_owner(task, sites).serial() as usize - 1];
            workload.owned_tasks.push(OwnedTask {
                task,
                moves: 0,
                introduced: 0,
                next,
                partial: Vec::new(),
            });
        }
        Ok(())
    }

    fn step(&self, _: &mut Aggregate, _: Surroundings<'_>, _: &mut Context) -> Result<(), Failure> {
        Ok(())
    }
}
