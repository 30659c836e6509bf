//! A probe that can use all that rules can read.

use std::any::Any;
use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use agewright_agents::{Aggregate, Failure, Goal, Kind, Kinds, Metric, Probe, Workplace};
use agewright_config_model::Text;
use agewright_container::{Choice, Component, Fault, Site};
use agewright_rules::{Composer, Domain, Mode, guests};

use super::World;
use super::names::NameResolver;
use super::runtime::WorldScript;
use super::runtime::reader::WorldReader;
use super::runtime::start::Setup;
use super::runtime::turns::Rows;
use super::state::schema::Owner;

#[derive(Choice, Clone, Copy, PartialEq)]
enum Reduction {
    Mean,
    Sum,
    Min,
    Max,
}

/// A metric of a `World`, in the language of its rules: it can use neighbours, places, variables and enumerations.
#[derive(Component)]
#[component(provides = dyn Probe)]
struct Measure {
    #[site]
    site: Site,
    /// A number or a condition, which counts as 0 or 1. It is evaluated for each of `of`, or else once for each world.
    #[property]
    value: Text,
    /// A species, or `places`.
    #[property]
    of: Option<Text>,
    /// A condition. Only those for which it holds are measured.
    #[property(name = "where")]
    filter: Option<Text>,
    /// How the values are put together.
    #[property(default = "mean")]
    reduce: Reduction,
    /// The direction in which the metric gets better, for stop conditions and reports.
    #[property]
    goal: Option<Goal>,
    #[flatten]
    metric: Metric,
    /// One for each definition of an aggregate whose world has what it reads.
    scripts: OnceLock<Vec<(Kind, Arc<Setup>, WorldScript)>>,
}

impl Measure {
    fn compile(&self, setup: &Setup, guests: Vec<Rc<dyn Domain>>) -> Result<WorldScript, Fault> {
        let schema = &setup.schema;
        let subject = match &self.of {
            None => Owner::World,
            Some(name) if name.as_str() == "places" && schema.locus.places().is_some() => {
                Owner::Places
            }
            Some(name) => Owner::Species(schema.species_named(name)?),
        };
        let names = NameResolver::host(schema, subject);
        let mut rule = Composer::new(names.clone(), guests, Mode::Read, &self.site)?;
        rule.guarded(self.filter.as_ref(), |rule| {
            let value = rule.number(&self.value)?;
            rule.own_effect(0, &[&value], 0..0);
            Ok(())
        })?;
        Ok(names.finish(rule))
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
    agewright_agents::metric_of_expression!(value);

    fn prepare(&self, kinds: &Kinds) -> Result<(), Fault> {
        let (mut scripts, mut fault) = (Vec::new(), None);
        for kind in kinds.all() {
            let processes = kinds.processes(kind).iter();
            for world in
                processes.filter_map(|process| (&**process as &dyn Any).downcast_ref::<World>())
            {
                match self.compile(world.setup(), guests(kind, kinds, Some(&world.site))) {
                    Ok(script) => scripts.push((kind, world.setup().clone(), script)),
                    Err(found) => fault = fault.or(Some(found)),
                }
            }
        }
        if scripts.is_empty() {
            return Err(fault.unwrap_or_else(|| {
                Fault::new("a `Measure` needs a `World` in a workplace")
                    .help("for other agents, use a `Probe`")
            }));
        }
        self.scripts.get_or_init(|| scripts);
        Ok(())
    }

    /// How many values there are, and what they come to.
    fn observe(&self, workplace: &Workplace, values: &mut Vec<f64>) -> Result<(), Failure> {
        let (mut count, mut total) = (0.0, 0.0);
        let (root, waiting) = (workplace.root(), workplace.waiting());
        let mut visit = |aggregate: &Aggregate| {
            let mut scripts = self.scripts.get().into_iter().flatten();
            let Some((_, setup, script)) = scripts.find(|(kind, ..)| *kind == aggregate.kind())
            else {
                return Ok(());
            };
            let migrants = std::ptr::eq(aggregate, root).then_some(waiting);
            WorldReader::of(
                &setup.schema,
                aggregate,
                migrants,
                workplace.step(),
                &mut |reader| {
                    let rows = Rows::All(0..reader.rows(script.subject));
                    reader.run(script, rows, &mut |reported| {
                        total = if count == 0.0 {
                            reported[0]
                        } else {
                            self.join(total, reported[0])
                        };
                        count += 1.0;
                    })
                },
            )
        };
        root.try_each(&mut visit)?;
        waiting.try_each(&mut visit)?;
        values.extend([count, total]);
        Ok(())
    }

    fn conclude(&self, observations: &[&[f64]]) -> Result<f64, Failure> {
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
