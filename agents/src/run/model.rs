//! A wired configuration, checked as a whole.

use std::sync::Arc;

use agewright_config_model::{Diagnostic, memory};
use agewright_container::{Component, Container, Multiple, Wired};

use super::protocol::{Opening, Order, Report};
use super::rows::{self, DeclaredTable};
use super::sampling::Probes;
use crate::components::run_settings::{Epoch, Sampling, Seed};
use crate::events::agenda::MOST_SOCIETIES;
use crate::{
    Address, Agent, Column, Federation, Kind, Kinds, Limits, Pace, Probe, StopCondition, Topology,
    Workplace,
};

/// What the kernel takes from the top level of a configuration. Give it to the container as a root.
#[derive(Component)]
#[component(internal)]
pub struct Computation {
    #[inject]
    workplaces: Vec<Multiple<dyn Agent>>,
    #[inject(except = "neighbourhood")]
    topology: Option<Wired<dyn Topology>>,
    #[inject]
    stop: Vec<Wired<dyn StopCondition>>,
    #[inject]
    probes: Vec<Wired<dyn Probe>>,
    #[inject]
    epoch: Option<Arc<Epoch>>,
    #[inject]
    sampling: Option<Arc<Sampling>>,
    #[inject]
    seed: Option<Arc<Seed>>,
    #[inject]
    federate: Option<Wired<dyn Federation>>,
}

/// Everything about a run that does not change while it runs.
pub struct Model {
    pub(crate) kinds: Kinds,
    pub(crate) workplaces: Vec<Kind>,
    pub(crate) probes: Probes,
    pub(crate) limits: Limits,
    tables: Vec<DeclaredTable>,
    free_running: bool,
    /// For each workplace and then for all, how many societies come before it.
    societies: Vec<u64>,
    computation: Arc<Computation>,
    /// Last, so that components are finished when nothing else holds them.
    container: Container,
}

impl Model {
    /// Checks what the container cannot: that actions fit their agents, that metrics exist, and that the run starts
    /// with at most `max_agents`. The container must have [`Computation`] as a root.
    pub fn new(container: Container, max_agents: u64) -> Result<Self, Vec<Diagnostic>> {
        let computation: Arc<Computation> = container.root().ok_or_else(|| {
            vec![Diagnostic::error(
                "the configuration was not wired for a run",
            )]
        })?;
        let kinds = Kinds::new(&container)?;
        let mut faults = Vec::new();
        let members = kinds.count(&computation.workplaces, &mut faults);
        let workplaces = list_workplaces(&members, &kinds, max_agents).unwrap_or_else(|fault| {
            faults.push(fault);
            Vec::new()
        });
        if let Some(topology) = computation
            .topology
            .as_ref()
            .filter(|_| !workplaces.is_empty())
        {
            faults.extend(kinds.check_topology(topology, workplaces.len(), kinds.all()));
        }
        let mut societies = vec![0];
        for &kind in &workplaces {
            societies.push(societies[societies.len() - 1] + kinds.societies(kind));
        }
        faults.extend(check_time(
            &computation,
            &kinds,
            &workplaces,
            societies[workplaces.len()],
        ));
        // Events can run out.
        if computation.stop.is_empty() && societies[workplaces.len()] == 0 {
            let fault = Diagnostic::error(
                "the configuration has no stop condition, so it would run for ever",
            );
            faults.push(fault.help("add one at the top level, such as <Steps limit=\"100\"/>"));
        }
        let every = computation
            .sampling
            .as_ref()
            .map_or(1, |sampling| sampling.every);
        let mut probes = Probes::new(
            &computation.probes,
            every,
            workplaces.len(),
            &kinds,
            &mut faults,
        );
        for stop in &computation.stop {
            match stop.watch(&probes.columns) {
                Ok(columns) => probes.watch(&columns),
                Err(fault) => faults.push(fault.or_at(stop.site().span())),
            }
        }
        let limits = computation
            .stop
            .iter()
            .fold(Limits::default(), |limits, stop| {
                limits.first(stop.limits())
            });
        let tables = rows::declared(&container, &mut faults);
        if faults.is_empty() {
            let model = Self {
                free_running: workplaces
                    .iter()
                    .any(|&kind| kinds.environment(kind).root != Some(Pace::Lockstep)),
                societies,
                kinds,
                workplaces,
                probes,
                limits,
                tables,
                computation,
                container,
            };
            if let Some(federation) = model.federation() {
                (federation.bind(&model))
                    .map_err(|fault| vec![fault.or_at(federation.site().span())])?;
            }
            Ok(model)
        } else {
            Err(faults)
        }
    }

    /// Whether a run of `earlier` can go on as a run of this model.
    pub fn can_restore(&self, earlier: &Self) -> bool {
        let outline = |model: &Self| {
            let kinds = model.kinds.all().map(|kind| {
                let agent = model.kinds.agent(kind);
                (
                    agent.site().class(),
                    model.kinds.layout(kind),
                    agent.shape(),
                    model.kinds.added_fields(kind).map(|added| added.shape()),
                    model.kinds.ages[model.kinds.layout(kind)].is_on(),
                    agent.environment().map(|environment| environment.shape()),
                )
            });
            let columns = model.columns().iter().map(|column| column.name.clone());
            let tables = (model.tables.iter())
                .map(|table| (table.source.name().to_owned(), table.columns.clone()));
            (
                tables.collect::<Vec<_>>(),
                kinds.collect::<Vec<_>>(),
                columns.collect::<Vec<_>>(),
                model.workplaces.clone(),
                model.societies.clone(),
            )
        };
        outline(self) == outline(earlier)
    }

    /// The container that made its components.
    pub fn container(&self) -> &Container {
        &self.container
    }

    /// The definitions of its agents.
    pub fn kinds(&self) -> &Kinds {
        &self.kinds
    }

    /// The seed that the configuration sets.
    pub fn seed(&self) -> Option<u64> {
        self.computation.seed.as_ref().map(|seed| seed.value)
    }

    /// What it shares with other simulations, if it is a federate.
    pub fn federation(&self) -> Option<&Wired<dyn Federation>> {
        self.computation.federate.as_ref()
    }

    /// The metrics that its probes give.
    pub fn columns(&self) -> &[Column] {
        &self.probes.columns
    }

    /// The tables to which its components stream rows.
    #[doc(hidden)]
    pub fn tables(&self) -> &[DeclaredTable] {
        &self.tables
    }

    /// The points at which it is sure to stop.
    pub fn limits(&self) -> Limits {
        self.limits
    }

    /// How many workplaces it has.
    pub fn workplace_count(&self) -> usize {
        self.workplaces.len()
    }

    /// The steps between two exchanges.
    pub fn epoch(&self) -> u64 {
        self.computation
            .epoch
            .as_ref()
            .map_or(1, |epoch| epoch.steps)
    }

    /// Whether its workplaces run free, which they all do if one does. Such a run is not repeatable.
    pub fn is_free_running(&self) -> bool {
        self.free_running
    }

    /// Whether it has societies, and so simulated time.
    pub fn is_timed(&self) -> bool {
        self.societies_before(self.workplaces.len()) > 0
    }

    /// The simulated time that a step covers at most, and the least delay between two societies.
    pub(crate) fn lookahead(&self) -> f64 {
        self.computation
            .epoch
            .as_ref()
            .and_then(|epoch| epoch.time)
            .unwrap_or(1.0)
    }

    pub(crate) fn societies_before(&self, workplace: usize) -> usize {
        self.societies[workplace] as usize
    }

    pub(crate) fn pace(&self, workplace: usize) -> Pace {
        self.kinds
            .environment(self.workplaces[workplace])
            .root
            .unwrap_or(Pace::Lockstep)
    }

    pub(crate) fn topology(&self) -> Option<&dyn Topology> {
        self.computation.topology.as_deref()
    }

    pub(crate) fn stop(&self) -> &[Wired<dyn StopCondition>] {
        &self.computation.stop
    }

    /// The first step after `step` at which a stop condition must be asked, and `latest` at the latest.
    pub(crate) fn horizon(&self, step: u64, latest: u64) -> u64 {
        let asked = self.stop().iter().filter_map(|stop| stop.horizon(step));
        asked.filter(|&at| at > step).fold(latest, u64::min)
    }
}

/// Refuses what needs simulated time in a run without it, and what cannot go with it in a run that has it.
fn check_time(
    computation: &Computation,
    kinds: &Kinds,
    workplaces: &[Kind],
    societies: u64,
) -> Option<Diagnostic> {
    let (epoch, first) = (
        computation.epoch.as_ref(),
        kinds.agent(*workplaces.first()?),
    );
    if societies == 0 {
        let stop = computation
            .stop
            .iter()
            .find(|stop| stop.limits().time.is_some());
        let site = stop.map(Wired::site).or(epoch
            .filter(|epoch| epoch.time.is_some())
            .map(|epoch| &epoch.site))?;
        let fault = Diagnostic::error("the run has no simulated time").at(site.span());
        return Some(fault.help("put an <EventScheduler/> into a workplace or an aggregate"));
    }
    if let Some(epoch) = epoch.filter(|epoch| epoch.steps != 1) {
        let fault = Diagnostic::error("with an `EventScheduler` an epoch is one step")
            .at(epoch.site.span());
        return Some(fault.help("give its length in simulated time, as in <Epoch time=\"10\"/>"));
    }
    if societies > MOST_SOCIETIES {
        let message =
            format!("a run has at most {MOST_SOCIETIES} societies, and this one has {societies}");
        return Some(Diagnostic::error(message).at(first.site().span()));
    }
    let free = workplaces
        .iter()
        .find(|&&kind| kinds.environment(kind).root != Some(Pace::Lockstep))?;
    Some(
        Diagnostic::error("a workplace cannot run free in a run with an `EventScheduler`")
            .at(kinds.agent(*free).site().span()),
    )
}

fn list_workplaces(
    members: &[(Kind, u64)],
    kinds: &Kinds,
    max_agents: u64,
) -> Result<Vec<Kind>, Diagnostic> {
    let Some(&(first, _)) = members.first() else {
        return Err(
            Diagnostic::error("the configuration has no workplace").help(
                "define a <Workplace> at the top level, or include a base such as builtin:emas.xml",
            ),
        );
    };
    for agent in members.iter().map(|&(kind, _)| kinds.agent(kind)) {
        if agent
            .environment()
            .is_none_or(|environment| environment.root.is_none())
        {
            let message = format!(
                "the agent `{}` is not inside a workplace",
                agent.site().label()
            );
            return Err(Diagnostic::error(message).at(agent.site().span()).help(
                "put it in a <Workplace>; if workplaces only refer to it, put them in a <list name=\"workplaces\">",
            ));
        }
    }
    let at_first =
        |message: String| Diagnostic::error(message).at(kinds.agent(first).site().span());
    let count = members
        .iter()
        .fold(0u64, |sum, (_, count)| sum.saturating_add(*count));
    let population = kinds.population(members)?;
    if population - count > max_agents || count > max_agents {
        let message = format!(
            "the run would start with {} agents, past the limit of {max_agents}",
            (population - count).max(count)
        );
        return Err(at_first(message).help("--max-agents raises the limit"));
    }
    if !(1..=Address::MOST_WORKPLACES).contains(&count) {
        return Err(at_first(format!(
            "a run has from 1 to {} workplaces, and this one has {count}",
            Address::MOST_WORKPLACES
        )));
    }
    memory::claim::<(Workplace, Order, Opening, Report)>(count as usize, "the workplaces")
        .map_err(|error| at_first(error.into()))?;
    Ok(members
        .iter()
        .flat_map(|&(kind, count)| std::iter::repeat_n(kind, count as usize))
        .collect())
}
