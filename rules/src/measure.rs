//! A probe that can use all that rules can read.

use std::rc::Rc;
use std::sync::OnceLock;

use agewright_agents::{Aggregate, Failure, Goal, Kind, Kinds, Metric, Probe, Workplace};
use agewright_config_model::{Diagnostic, Text};
use agewright_container::{Choice, Component, Fault, Site};

use crate::{Composer, Domain, Mode, View, any_agent, guests, subsystems};

/// The members that say what is measured.
#[derive(Component)]
#[component(part)]
pub struct Measurement {
    /// Its definition.
    #[site]
    pub site: Site,
    /// A number or a condition, which counts as 0 or 1. It is evaluated for each of `of`, or else once for each aggregate
    /// that has its names.
    #[property]
    pub value: Text,
    /// A species, `places`, an `Entity`, or the name or the class of other agents.
    #[property]
    pub of: Option<Text>,
    /// A condition. Only those for which it holds are measured.
    #[property(name = "where")]
    filter: Option<Text>,
}

impl Measurement {
    /// One that no definition holds. It sees the functions and the data that `site` does.
    pub fn new(site: Site, value: Text, of: Option<Text>) -> Self {
        Self {
            site,
            value,
            of,
            filter: None,
        }
    }

    /// Compiles it for `host`, whose own effect 0 is given each value. A host may let it draw from a stream that is not the
    /// run's.
    pub fn compose(
        &self,
        host: Rc<dyn Domain>,
        guests: Vec<Rc<dyn Domain>>,
        may_draw: bool,
    ) -> Result<Composer<'_>, Fault> {
        let mut rule = Composer::new(host, guests, Mode::Read, &self.site)?;
        rule.compiler().allow_draws(may_draw);
        rule.guarded(self.filter.as_ref(), |rule| {
            let value = rule.number(&self.value)?;
            rule.own_effect(0, &[&value], 0..0);
            Ok(())
        })?;
        Ok(rule)
    }

    /// A gauge for each aggregate with a subsystem that can compile it. `is_strict` leaves out the guests, and the
    /// subsystems for which this class has another name.
    fn gauges(&self, kinds: &Kinds, is_strict: bool) -> (Gauges, Option<Fault>) {
        let (mut gauges, mut fault, class) = (Gauges::new(), None, self.site.class());
        for kind in kinds.all() {
            let mut hosts = Vec::from_iter(subsystems(kind, kinds));
            hosts.sort_by_key(|(_, host)| host.measure_class() != class);
            for (site, host) in hosts
                .iter()
                .filter(|(_, host)| !is_strict || host.measure_class() == class)
            {
                let guests = if is_strict {
                    Vec::new()
                } else {
                    guests(kind, kinds, Some(site))
                };
                match host.gauge(self, guests) {
                    Some(Ok(gauge)) => {
                        gauges.push((kind, gauge));
                        break;
                    }
                    Some(Err(found)) => fault = fault.or(Some(found)),
                    None => {}
                }
            }
        }
        (gauges, fault)
    }

    /// Compiles it for every kind of aggregate that has its names.
    pub fn compile(&self, kinds: &Kinds) -> Result<Gauges, Fault> {
        let (strict, _) = self.gauges(kinds, true);
        let (all, fault) = self.gauges(kinds, false);
        let left_out = all
            .iter()
            .find(|(kind, _)| !strict.is_empty() && strict.iter().all(|(other, _)| other != kind));
        if let Some(&(kind, _)) = left_out.filter(|_| self.site.class() == "Measure") {
            let warning = Diagnostic::warning("this measures only the worlds that have its names")
                .also(
                    kinds.agent(kind).site().span(),
                    "here a network or levels have them, and are left out",
                );
            self.site
                .warn(warning.help("measure those with a `NetworkMetric` or a `LevelProbe`"));
        }
        let gauges = if strict.is_empty() { all } else { strict };
        match (fault, &self.of) {
            _ if !gauges.is_empty() => Ok(gauges),
            (Some(fault), Some(_)) => Err(fault),
            (Some(fault), None) => any_agent::aggregate_gauges(self, kinds).map_err(|_| fault),
            (None, Some(agents)) => any_agent::gauges(self, &kinds.named(agents)?, kinds),
            (None, None) => any_agent::aggregate_gauges(self, kinds).map_err(|fault| {
                let message = format!(
                    "a `{}` needs agents, a `World`, a `QueueingNetwork` or `Levels` in a workplace",
                    self.site.class()
                );
                fault.unwrap_or_else(|| Fault::new(message))
            }),
        }
    }
}

/// An aggregate after a step.
#[derive(Clone, Copy)]
pub struct Sampled<'a> {
    /// The aggregate.
    pub aggregate: &'a Aggregate,
    /// For a workplace, the agents that have left it and wait for the epoch. They count as its own.
    pub migrants: Option<&'a Aggregate>,
    /// The step.
    pub step: u64,
}

impl<'a> Sampled<'a> {
    /// What a query sees of it.
    pub fn view(self) -> View<'a> {
        View::of_aggregate(self.aggregate, self.step)
    }
}

/// A measure, compiled for one host.
pub trait Gauge: Send + Sync {
    /// Reports each value.
    fn read(&self, sampled: Sampled<'_>, report: &mut dyn FnMut(f64)) -> Result<(), Failure>;

    /// The same, several at a time.
    fn read_in_bulk(
        &self,
        sampled: Sampled<'_>,
        report: &mut dyn FnMut(&[f64]),
    ) -> Result<(), Failure> {
        self.read(sampled, &mut |value| report(&[value]))
    }

    /// How the values of all workplaces are added up for a mean, if not workplace by workplace. It decides the last bits.
    fn summation(&self) -> Option<fn(&[f64]) -> f64> {
        None
    }
}

/// Each with the kind of aggregate that it is for.
pub type Gauges = Vec<(Kind, Box<dyn Gauge>)>;

/// Reports each value that `gauges` read in a workplace.
pub fn read_gauges(
    gauges: &[(Kind, Box<dyn Gauge>)],
    workplace: &Workplace,
    report: &mut dyn FnMut(f64),
) -> Result<(), Failure> {
    read_in_bulk(gauges, workplace, &mut |values| {
        values.iter().for_each(|&value| report(value))
    })
}

/// The same, several at a time.
fn read_in_bulk(
    gauges: &[(Kind, Box<dyn Gauge>)],
    workplace: &Workplace,
    report: &mut dyn FnMut(&[f64]),
) -> Result<(), Failure> {
    let (root, waiting) = (workplace.root(), workplace.waiting());
    let mut visit = |aggregate: &Aggregate| {
        let sampled = Sampled {
            aggregate,
            migrants: std::ptr::eq(aggregate, root).then_some(waiting),
            step: workplace.step(),
        };
        let mut own = gauges
            .iter()
            .filter(|(kind, _)| *kind == aggregate.kind() && !std::ptr::eq(aggregate, waiting));
        own.try_for_each(|(_, gauge)| gauge.read_in_bulk(sampled, report))
    };
    root.try_each(&mut visit)?;
    waiting.try_each(&mut visit)
}

#[derive(Choice, Clone, Copy, PartialEq)]
enum Reduction {
    Mean,
    Sum,
    Min,
    Max,
}

/// A metric in the language of rules. It sees the worlds, the networks and the levels of an aggregate, and any agents.
#[derive(Component)]
#[component(provides = dyn Probe, alias = "NetworkMetric(value, goal, every, by-workplace)", alias = "LevelProbe(value, goal, every, by-workplace)")]
struct Measure {
    #[flatten]
    what: Measurement,
    /// How the values are put together.
    #[property(default = "mean")]
    reduce: Reduction,
    /// The direction in which the metric gets better, for stop conditions and reports.
    #[property]
    goal: Option<Goal>,
    #[flatten]
    metric: Metric,
    gauges: OnceLock<Gauges>,
}

impl Measure {
    fn summation(&self) -> Option<fn(&[f64]) -> f64> {
        let (_, first) = self.gauges.get()?.first()?;
        first
            .summation()
            .filter(|_| self.reduce == Reduction::Mean && self.what.of.is_none())
    }

    /// Joins each of `values` to `total`, in order.
    fn join_all(&self, total: f64, values: &[f64]) -> f64 {
        match self.reduce {
            // A sum keeps a NaN by itself.
            Reduction::Mean | Reduction::Sum => values.iter().fold(total, |sum, value| sum + value),
            _ => values.iter().fold(total, |a, &b| self.join(a, b)),
        }
    }

    fn join(&self, a: f64, b: f64) -> f64 {
        match self.reduce {
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Reduction::Mean | Reduction::Sum => a + b,
            Reduction::Min => a.min(b),
            Reduction::Max => a.max(b),
        }
    }
}

impl Probe for Measure {
    agewright_agents::metric_of_expression!(what.value);

    fn prepare(&self, kinds: &Kinds) -> Result<(), Fault> {
        let gauges = self.what.compile(kinds)?;
        self.gauges.get_or_init(|| gauges);
        Ok(())
    }

    /// How many values there are, and what they come to. With a summation, the values.
    fn observe(&self, workplace: &Workplace, values: &mut Vec<f64>) -> Result<(), Failure> {
        let (mut count, mut total, keeps_all) = (0.0, 0.0, self.summation().is_some());
        let mut report = |more: &[f64]| {
            if keeps_all {
                values.extend_from_slice(more);
            }
            total = match more {
                [first, rest @ ..] if count == 0.0 => self.join_all(*first, rest),
                _ => self.join_all(total, more),
            };
            count += more.len() as f64;
        };
        read_in_bulk(
            self.gauges.get().map_or(&[], Vec::as_slice),
            workplace,
            &mut report,
        )?;
        let total = if total.is_nan() { f64::NAN } else { total };
        values.extend([count, total].into_iter().filter(|_| !keeps_all));
        Ok(())
    }

    fn conclude(&self, observations: &[&[f64]]) -> Result<f64, Failure> {
        if let Some(sum) = self.summation() {
            let values = observations.concat();
            return Ok(sum(&values) / values.len() as f64);
        }
        let count: f64 = observations.iter().map(|seen| seen[0]).sum();
        let totals = observations
            .iter()
            .filter(|seen| seen[0] > 0.0)
            .map(|seen| seen[1]);
        Ok(match (totals.reduce(|a, b| self.join(a, b)), self.reduce) {
            (Some(total), Reduction::Mean) => total / count,
            (Some(total), _) => total,
            (None, Reduction::Sum) => 0.0,
            (None, _) => f64::NAN,
        })
    }
}
