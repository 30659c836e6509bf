//! Advances the workplaces from epoch to epoch until a stop condition holds.

mod exchange;
mod federated;
mod free;
mod local;
pub mod model;
pub mod printed;
mod protocol;
pub mod remote;
pub mod rows;
mod salvage;
pub mod sampling;
mod saving;
pub mod settings;
mod threads;
mod timeline;
pub mod workplace;

use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::{Map, Value};

use crate::{Failure, Model, Progress, Sample, Settings, Workplace};
use exchange::{Exchange, share};
use protocol::{Opening, Order, Report};
use remote::Remote;
use sampling::Which;
use timeline::Timeline;

/// A computation under way. It can pause after any step; where it pauses has no bearing on its result.
pub struct Run {
    model: Arc<Model>,
    settings: Settings,
    workplaces: Vec<Workplace>,
    /// Set while the workplaces are on hosts.
    remote: Option<Remote>,
    /// Set while it is in a federation.
    federated: Option<federated::Federated>,
    state: Coordination,
    /// Set if the model has societies.
    timeline: Option<Timeline>,
    stopped_by: Option<&'static str>,
    /// What workplaces on hosts have printed.
    printed: Vec<printed::PrintedLine>,
    /// What they have added to tables.
    rows: Vec<rows::RowBatch>,
}

/// The state of a run that is in no workplace.
#[derive(Default)]
struct Coordination {
    step: u64,
    epochs: u64,
    evaluations: u64,
    population: u64,
    /// Between two epochs, what each workplace is yet to get.
    openings: Option<Vec<Opening>>,
    exchange: Exchange,
    /// What stop conditions remember.
    memory: BTreeMap<String, (f64, u64)>,
}

impl Run {
    /// Creates the first agents.
    pub fn start(model: Arc<Model>, settings: Settings) -> Result<Self, Failure> {
        let mut run = Self::empty(model, settings);
        run.populate().map(|()| run)
    }

    /// Creates the first agents of an [`empty`](Self::empty) run.
    pub fn populate(&mut self) -> Result<(), Failure> {
        let (budget, count) = (self.model.limits.evaluations, self.workplaces.len());
        self.populate_here(&|index| share(budget, index, count, 0))?;
        self.begin()
    }

    fn begin(&mut self) -> Result<(), Failure> {
        self.check_joined()?;
        let mut reports = self.round(0, false, None, true)?;
        self.exchange(&mut reports)?;
        self.review(0.0)
    }

    /// A run that has yet to be [populated](Self::populate).
    pub fn empty(model: Arc<Model>, settings: Settings) -> Self {
        let workplaces = (0..model.workplace_count())
            .map(|index| Workplace::new(index, &model, settings))
            .collect();
        Self {
            timeline: model.is_timed().then(Timeline::default),
            model,
            settings,
            workplaces,
            remote: None,
            federated: None,
            state: Coordination::default(),
            stopped_by: None,
            printed: Vec::new(),
            rows: Vec::new(),
        }
    }

    /// Does `steps` more steps, or fewer if the run stops. `clock` gives the seconds spent on steps so far. The
    /// metrics of the steps at which probes are due are appended to `samples`, also before a failure.
    pub fn advance(
        &mut self,
        steps: u64,
        clock: &dyn Fn() -> f64,
        mut samples: Option<&mut Vec<Sample>>,
    ) -> Result<(), Failure> {
        let model = self.model.clone();
        if model.is_free_running() {
            return self.advance_freely(steps, clock, samples);
        }
        let (goal, epoch) = (self.state.step.saturating_add(steps), model.epoch());
        while self.stopped_by.is_none() && self.state.step < goal {
            let step = self.state.step;
            let epoch_end = (step / epoch + 1).saturating_mul(epoch);
            let asked = model.horizon(step, epoch_end);
            let until = asked.min(goal);
            let observe = (until == asked).then_some(Which::Watched);
            let reports = self.round(until, samples.is_some(), observe, until == epoch_end);
            if let (Err(_), Some(samples)) = (&reports, &mut samples) {
                // The failure that matters is the first.
                let _ = self.salvage_rows(samples);
            }
            let mut reports = reports?;
            if let Some(samples) = &mut samples {
                for at in 0..reports[0].samples.len() {
                    samples.push(
                        model.probes.conclude(
                            &reports
                                .iter()
                                .map(|report| &report.samples[at])
                                .collect::<Vec<_>>(),
                        )?,
                    );
                }
            }
            if until == epoch_end {
                self.state.epochs += 1;
                self.exchange(&mut reports)?;
            }
            if until == asked {
                self.decide(&reports, clock())?;
            } else if model.limits.seconds.is_some_and(|limit| clock() >= limit) {
                self.review(clock())?;
            }
        }
        Ok(())
    }

    fn exchange(&mut self, reports: &mut [Report]) -> Result<(), Failure> {
        let openings = self
            .state
            .openings
            .insert(vec![Opening::default(); reports.len()]);
        self.state
            .exchange
            .route(reports, openings)
            .map_err(|failure| failure.in_step(self.state.step))?;
        if let Some(timeline) = &mut self.timeline {
            timeline.close(reports, &self.state.exchange, openings)?;
        }
        self.send_outgoing()
    }

    /// Has every workplace go on to step `until`.
    fn round(
        &mut self,
        until: u64,
        sample: bool,
        observe: Option<Which>,
        close: bool,
    ) -> Result<Vec<Report>, Failure> {
        let count = self.workplaces.len();
        let left = self
            .model
            .limits
            .evaluations
            .map(|budget| budget.saturating_sub(self.state.evaluations));
        let room = self
            .settings
            .max_agents
            .saturating_sub(self.state.population);
        // A round of no steps delivers the migrants and leaves the epoch unopened, for a budget that may be raised.
        let opens = until > self.state.step;
        let mut orders: Vec<Order> = (0..count)
            .map(|_| Order {
                until,
                room,
                sample,
                observe,
                close,
                ..Order::default()
            })
            .collect();
        if opens {
            self.await_event()?;
        }
        if let Some(timeline) = self.timeline.as_mut().filter(|_| opens) {
            let (window, notices) = timeline
                .open(&self.model)
                .map_err(|failure| failure.in_step(until))?;
            for (order, notices) in orders.iter_mut().zip(notices) {
                (order.window, order.notices) = (Some(window.clone()), notices);
            }
        }
        if opens && self.state.openings.is_some() {
            self.await_inputs(&mut orders)?;
        }
        for (index, (order, opening)) in orders
            .iter_mut()
            .zip(self.state.openings.iter_mut().flatten())
            .enumerate()
        {
            let allowance = if opens {
                share(left, index, count, self.state.epochs)
            } else {
                0
            };
            order.opening = Some(Opening {
                allowance,
                ..std::mem::take(opening)
            });
        }
        self.state.openings.take_if(|_| opens);

        let mut reports = match &mut self.remote {
            Some(remote) => remote.serve(until, &orders)?,
            None => self.serve_here(until, &orders)?,
        };
        for report in &mut reports {
            self.printed.append(&mut report.printed);
            self.rows.append(&mut report.rows);
        }
        self.collect_outgoing(&mut reports)?;
        self.state.evaluations = reports.iter().map(|report| report.evaluations).sum();
        self.state.population = reports.iter().map(|report| report.population).sum();
        if self.state.population > self.settings.max_agents {
            return Err(self.settings.too_many_agents().in_step(until));
        }
        self.state.step = until;
        if self.remote.is_none() {
            for (report, workplace) in reports.iter_mut().zip(&mut self.workplaces) {
                report.samples = std::mem::take(&mut workplace.samples);
            }
        }
        Ok(reports)
    }

    /// Asks the stop conditions without doing a step.
    fn review(&mut self, seconds: f64) -> Result<(), Failure> {
        let reports = self.round(self.state.step, false, Some(Which::Watched), false)?;
        self.decide(&reports, seconds)
    }

    fn decide(&mut self, reports: &[Report], seconds: f64) -> Result<(), Failure> {
        let (watched, time) = (self.conclude(reports)?, self.time());
        let Coordination {
            step,
            evaluations,
            population,
            ref mut memory,
            ..
        } = self.state;
        let (columns, values) = (self.model.columns(), &watched.values);
        let mut progress = Progress {
            step,
            evaluations,
            seconds,
            time,
            population,
            is_at_epoch: self.model.is_free_running() || step.is_multiple_of(self.model.epoch()),
            columns,
            values,
            memory,
        };
        for stop in self.model.stop() {
            let reason = Failure::catching(|| progress.ask(&**stop));
            self.stopped_by = self
                .stopped_by
                .or(reason.map_err(|failure| failure.in_component(stop.site()).in_step(step))?);
        }
        if let (None, Some(timeline)) = (self.stopped_by, &self.timeline) {
            let reason = timeline.reason(self.model.subscribes());
            self.stopped_by = reason.map_err(|failure| failure.in_step(step))?;
        }
        if self.stopped_by.is_some() {
            self.gather()?;
        }
        Ok(())
    }

    fn conclude(&self, reports: &[Report]) -> Result<Sample, Failure> {
        let observations = Vec::from_iter(
            reports
                .iter()
                .filter_map(|report| report.observation.as_ref()),
        );
        Ok(Sample {
            step: self.state.step,
            ..self.model.probes.conclude(&observations)?
        })
    }

    /// Lets the migrants between two epochs arrive, so that every agent is in a workplace. They would before the next
    /// step, so this has no bearing on the result. It also [fetches](Self::fetch).
    pub fn gather(&mut self) -> Result<(), Failure> {
        self.round(self.state.step, false, None, false)?;
        self.fetch()
    }

    /// All metrics as they are now. The migrants between two epochs arrive first.
    pub fn metrics(&mut self) -> Result<Sample, Failure> {
        let reports = self.round(self.state.step, false, Some(Which::All), false)?;
        self.conclude(&reports)
    }

    /// The probes' results that are more than a number, such as the best solution.
    pub fn details(&self) -> Result<Map<String, Value>, Failure> {
        let mut details = Map::new();
        for probe in self.model.probes.iter() {
            Failure::catching(|| probe.details(self.fetched()?, &mut details))
                .map_err(|failure| failure.in_component(probe.site()))?;
        }
        Ok(details)
    }

    /// The [details](Self::details) of a run that has stopped, for which a noisy problem's winner is evaluated afresh.
    #[doc(hidden)]
    pub fn confirmed_details(&self) -> Result<Map<String, Value>, Failure> {
        let mut details = self.details()?;
        for probe in self.model.probes.iter() {
            Failure::catching(|| probe.confirm(self.fetched()?, self.settings, &mut details))
                .map_err(|failure| failure.in_component(probe.site()))?;
        }
        Ok(details)
    }

    /// The [warnings](crate::Process::warnings) about a run that has stopped.
    #[doc(hidden)]
    pub fn warnings(&self) -> Result<Vec<String>, Failure> {
        let mut warnings = Vec::new();
        for process in self.model.kinds.processes(self.model.workplaces[0]) {
            warnings.extend(process.warnings(self.fetched()?)?);
        }
        let mut heard = Vec::new();
        for workplace in self.fetched().unwrap_or_default() {
            workplace.root().try_each(&mut |aggregate| {
                for process in self.model.kinds.processes(aggregate.kind()) {
                    let mut own = process.aggregate_warnings(aggregate);
                    if !own.is_empty() && !heard.contains(&process.site().id()) {
                        heard.push(process.site().id());
                        own.retain(|warning| !warnings.contains(warning));
                        warnings.append(&mut own);
                    }
                }
                Ok(())
            })?;
        }
        Ok(warnings)
    }

    /// What it runs.
    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    /// Its workplaces.
    pub fn workplaces(&self) -> &[Workplace] {
        &self.workplaces
    }

    /// The steps done.
    pub fn step(&self) -> u64 {
        self.state.step
    }

    /// The simulated time, if it has societies.
    pub fn time(&self) -> Option<f64> {
        self.timeline.as_ref().map(|timeline| timeline.time)
    }

    /// The evaluations done.
    pub fn evaluations(&self) -> u64 {
        self.state.evaluations
    }

    /// Why it has stopped, if it has.
    pub fn stopped_by(&self) -> Option<&'static str> {
        self.stopped_by
    }
}
