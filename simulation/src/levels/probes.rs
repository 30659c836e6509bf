//! Measures of multi-level models, and of how far one departs from its fully detailed twin.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use agewright_agents::{Failure, Goal, Kinds, Metric, Probe, Workplace};
use agewright_config_model::Text;
use agewright_container::{Component, Fault};
use agewright_expression::maths;

use super::body::{Bodies, Body};
use super::formula::{Compiler, Formula, Reach};
use super::plan::Plan;
use super::schema::find;
use super::system::Levels;

/// Something that has been worked out for each `Levels` of a configuration.
struct ForEach<T>(OnceLock<Vec<(Arc<Plan>, T)>>);

impl<T> Default for ForEach<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

impl<T> ForEach<T> {
    fn prepare(
        &self,
        kinds: &Kinds,
        least: usize,
        work: impl Fn(&Plan) -> Result<T, Fault>,
    ) -> Result<(), Fault> {
        let processes = kinds.all().flat_map(|kind| kinds.processes(kind));
        let systems =
            processes.filter_map(|process| (&**process as &dyn Any).downcast_ref::<Levels>());
        let found = systems
            .map(|system| Ok((system.plan.clone(), work(&system.plan)?)))
            .collect::<Result<Vec<_>, Fault>>()?;
        if found.len() < least {
            return Err(Fault::new(format!(
                "this probe needs {least} `Levels`, and there are {}",
                found.len()
            )));
        }
        self.0.get_or_init(|| found);
        Ok(())
    }

    fn each(
        &self,
        workplace: &Workplace,
        mut visit: impl FnMut(&Bodies, &T) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let mut systems = Vec::new();
        workplace.walk(&mut |table| systems.extend(table.storage_as::<Bodies>()));
        systems.into_iter().try_for_each(|bodies| {
            let mut prepared = self.0.get().into_iter().flatten();
            prepared
                .find(|(plan, _)| Arc::ptr_eq(plan, &bodies.plan))
                .map_or(Ok(()), |(_, found)| visit(bodies, found))
        })
    }
}

/// The members of a probe that evaluates an expression in each `Levels`.
#[derive(Component)]
#[component(part)]
struct Readout {
    /// An expression of quantities, `time`, the number of `dormant` agents, and `LEVEL.frequency` or `LEVEL.reactions`.
    #[property]
    value: Text,
    formulas: ForEach<Formula>,
}

impl Readout {
    fn prepare(&self, kinds: &Kinds, least: usize) -> Result<(), Fault> {
        self.formulas.prepare(kinds, least, |plan| {
            Compiler::new(&plan.schema).number(&self.value, Reach::default())
        })
    }

    fn observe(&self, workplace: &Workplace, values: &mut Vec<f64>) -> Result<(), Failure> {
        self.formulas.each(workplace, |bodies, formula| {
            formula
                .value(&bodies.view(0))
                .map(|value| values.push(value))
        })
    }
}

/// A metric of the state of a `Levels`. Where there are several, it is their mean.
#[derive(Component)]
#[component(provides = dyn Probe)]
struct LevelProbe {
    #[flatten]
    readout: Readout,
    /// The direction in which the metric gets better, for stop conditions and reports.
    #[property]
    goal: Option<Goal>,
    #[flatten]
    metric: Metric,
}

impl Probe for LevelProbe {
    fn metric(&self) -> &Metric {
        &self.metric
    }

    fn default_name(&self) -> &str {
        self.readout.value.as_str()
    }

    fn goal(&self) -> Option<Goal> {
        self.goal
    }

    fn prepare(&self, kinds: &Kinds) -> Result<(), Fault> {
        self.readout.prepare(kinds, 1)
    }

    fn observe(&self, workplace: &Workplace, values: &mut Vec<f64>) -> Result<(), Failure> {
        self.readout.observe(workplace, values)
    }

    fn conclude(&self, observations: &[&[f64]]) -> Result<f64, Failure> {
        let values = observations.concat();
        Ok(maths::sum(&values) / values.len() as f64)
    }
}

/// The metric `consistency`: 1 less the relative error of a value in the first `Levels` against that in the last, which
/// is the fully detailed one.
#[derive(Component)]
#[component(provides = dyn Probe)]
struct Consistency {
    #[flatten]
    readout: Readout,
    #[flatten]
    metric: Metric,
}

impl Probe for Consistency {
    fn metric(&self) -> &Metric {
        &self.metric
    }

    fn default_name(&self) -> &str {
        "consistency"
    }

    fn goal(&self) -> Option<Goal> {
        Some(Goal::Maximize)
    }

    fn prepare(&self, kinds: &Kinds) -> Result<(), Fault> {
        self.readout.prepare(kinds, 2)
    }

    fn observe(&self, workplace: &Workplace, values: &mut Vec<f64>) -> Result<(), Failure> {
        self.readout.observe(workplace, values)
    }

    fn conclude(&self, observations: &[&[f64]]) -> Result<f64, Failure> {
        Ok(match observations.concat()[..] {
            [light, .., full] if light == full => 1.0,
            [light, .., full] => 1.0 - ((light - full) / full).abs(),
            _ => f64::NAN,
        })
    }
}

/// The metric `deviation`: the root mean square by which an attribute differs between the same agents in the first and
/// the last workplace. Members of organisations count as they would be restored.
#[derive(Component)]
#[component(provides = dyn Probe)]
struct Deviation {
    /// The attribute.
    #[property]
    attribute: Text,
    #[flatten]
    metric: Metric,
    places: ForEach<usize>,
}

/// Appends the id and an attribute of an agent, or of those that it stands for.
fn list(
    body: &Body,
    attribute: usize,
    bodies: &Bodies,
    values: &mut Vec<f64>,
) -> Result<(), Failure> {
    let Some(group) = &body.group else {
        if bodies.plan.schema.forms[body.form].places[attribute].is_some() {
            values.extend([body.id as f64, body.get(attribute, &bodies.plan.schema)]);
        }
        return Ok(());
    };
    let (level, rule) = &bodies.plan.transitions[group.by];
    rule.unfold(body, bodies.view(*level))?
        .iter()
        .try_for_each(|(_, member)| list(member, attribute, bodies, values))
}

impl Probe for Deviation {
    fn metric(&self) -> &Metric {
        &self.metric
    }

    fn default_name(&self) -> &str {
        "deviation"
    }

    fn goal(&self) -> Option<Goal> {
        Some(Goal::Minimize)
    }

    fn prepare(&self, kinds: &Kinds) -> Result<(), Fault> {
        self.places.prepare(kinds, 2, |plan| {
            find(&plan.schema.attributes.names, &self.attribute, "attribute")
        })
    }

    fn observe(&self, workplace: &Workplace, values: &mut Vec<f64>) -> Result<(), Failure> {
        self.places.each(workplace, |bodies, &attribute| {
            bodies
                .rows
                .iter()
                .try_for_each(|body| list(body, attribute, bodies, values))
        })
    }

    fn conclude(&self, observations: &[&[f64]]) -> Result<f64, Failure> {
        let [light, .., full] = observations else {
            return Ok(f64::NAN);
        };
        let full = BTreeMap::from_iter(full.chunks(2).map(|agent| (agent[0] as u64, agent[1])));
        let errors = light
            .chunks(2)
            .filter_map(|agent| Some(agent[1] - full.get(&(agent[0] as u64))?));
        let squares = Vec::from_iter(errors.map(|error| error * error));
        Ok((maths::sum(&squares) / squares.len() as f64).sqrt())
    }
}
