//! A probe that can use all that rules can read.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use agewright_agents::{Aggregate, Failure, Goal, Kind, Kinds, Metric, Probe, Workplace};
use agewright_config_model::Text;
use agewright_container::{Choice, Component, Fault};
use agewright_expression::Type;

use super::World;
use super::schema::Owner;
use super::start::Setup;
use crate::rules::composer::{Composer, Script};
use crate::rules::survey::Survey;
use crate::rules::turns::Rows;
use crate::rules::words::{Mode, Words};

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
    scripts: OnceLock<Vec<(Kind, Arc<Setup>, Script)>>,
}

impl Measure {
    fn compile(&self, setup: &Setup) -> Result<Script, Fault> {
        let schema = &setup.schema;
        let subject = match &self.of {
            None => Owner::World,
            Some(name) if name.as_str() == "places" && schema.locus.places().is_some() => {
                Owner::Places
            }
            Some(name) => Owner::Species(schema.species_named(name)?),
        };
        let words = Words::new(schema, subject, Mode::Read);
        let mut composer = Composer::new(&words, self.value.span());
        let condition = self
            .filter
            .as_ref()
            .map(|filter| composer.value(filter, Type::Boolean))
            .transpose()?;
        let skip = condition.map(|condition| composer.compiler().jump(Some(&condition)));
        let value = composer.number(&self.value)?;
        composer.report(&[&value]);
        skip.into_iter()
            .for_each(|skip| composer.compiler().land(skip));
        Ok(composer.finish())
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
                match self.compile(world.setup()) {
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
            Survey::of(
                &setup.schema,
                aggregate,
                migrants,
                workplace.step(),
                &mut |survey| {
                    let rows = Rows::All(0..survey.rows(script.subject));
                    survey.run(script, rows, &mut |reported| {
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
