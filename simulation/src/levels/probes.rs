//! Measures of how far a multi-level model departs from its fully detailed twin.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use agewright_agents::{Failure, Goal, Kinds, Metric, Probe, Workplace};
use agewright_config_model::Text;
use agewright_container::{Component, Fault, Site};
use agewright_expression::maths;
use agewright_rules::View;

use super::formula::LevelFormula;
use super::guest::view_in;
use super::plan::LevelsPlan;
use super::schema::find;
use super::storage::EntityState;
use super::system::Levels;
use super::view::LevelView;
use super::visibility::Visibility;

/// Something that has been worked out for each `Levels` of a configuration.
struct ForEach<T>(OnceLock<Vec<(Arc<LevelsPlan>, T)>>);

impl<T> Default for ForEach<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

impl<T> ForEach<T> {
    fn prepare(
        &self,
        kinds: &Kinds,
        work: impl Fn(&Levels) -> Result<T, Fault>,
    ) -> Result<(), Fault> {
        let processes = kinds.all().flat_map(|kind| kinds.processes(kind));
        let systems =
            processes.filter_map(|process| (&**process as &dyn Any).downcast_ref::<Levels>());
        let found = systems
            .map(|system| Ok((system.plan().clone(), work(system)?)))
            .collect::<Result<Vec<_>, Fault>>()?;
        if found.len() < 2 {
            return Err(Fault::new(format!(
                "this probe needs 2 `Levels`, and there are {}",
                found.len()
            )));
        }
        self.0.get_or_init(|| found);
        Ok(())
    }

    fn each(
        &self,
        workplace: &Workplace,
        mut visit: impl FnMut(&LevelsPlan, LevelView<'_>, &T) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        [workplace.root(), workplace.waiting()]
            .into_iter()
            .try_for_each(|root| {
                root.try_each(&mut |aggregate| {
                    let shown = View::of_aggregate(aggregate, workplace.step());
                    for (plan, prepared) in self.0.get().into_iter().flatten() {
                        if let Some(view) = view_in(&plan.schema, &shown)? {
                            return visit(plan, view, prepared);
                        }
                    }
                    Ok(())
                })
            })
    }
}

/// The metric `consistency`: 1 less the relative error of a value in the first `Levels` against that in the last, which
/// is the fully detailed one.
#[derive(Component)]
#[component(provides = dyn Probe)]
struct Consistency {
    #[site]
    site: Site,
    /// An expression of variables, `time`, the number of `dormant` agents, and `LEVEL.frequency` or `LEVEL.reactions`.
    #[property]
    value: Text,
    #[flatten]
    metric: Metric,
    formulas: ForEach<LevelFormula>,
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
        self.formulas.prepare(kinds, |system| {
            system
                .compiler(&self.site, &Vec::new)
                .number(&self.value, Visibility::default().with_all())
        })
    }

    fn observe(&self, workplace: &Workplace, values: &mut Vec<f64>) -> Result<(), Failure> {
        self.formulas
            .each(workplace, |_, view, formula| formula.append(&view, values))
    }

    fn conclude(&self, observations: &[&[f64]]) -> Result<f64, Failure> {
        Ok(match observations.concat()[..] {
            [light, .., full] if light == full => 1.0,
            [light, .., full] => 1.0 - ((light - full) / full).abs(),
            _ => f64::NAN,
        })
    }
}

/// The metric `deviation`: the root mean square by which a field differs between the same agents in the first and
/// the last workplace. Members of organisations count as they would be restored.
#[derive(Component)]
#[component(provides = dyn Probe)]
struct Deviation {
    /// The field.
    #[property]
    attribute: Text,
    #[flatten]
    metric: Metric,
    places: ForEach<usize>,
}

/// Appends the id and an attribute of an agent, or of those that it stands for.
fn list(
    agent: &EntityState,
    attribute: usize,
    (plan, view): (&LevelsPlan, LevelView<'_>),
    values: &mut Vec<f64>,
) -> Result<(), Failure> {
    let Some(group) = &agent.group else {
        if plan.schema.forms[agent.form].places[attribute].is_some() {
            values.extend([agent.id as f64, agent.get(attribute, &plan.schema)]);
        }
        return Ok(());
    };
    let (level, transition) = &plan.transitions[group.by];
    transition
        .unfold(
            agent,
            LevelView {
                level: *level,
                ..view
            },
        )?
        .iter()
        .try_for_each(|(_, member)| list(member, attribute, (plan, view), values))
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
        self.places.prepare(kinds, |system| {
            find(
                &system.plan().schema.attributes.names,
                &self.attribute,
                "field",
            )
        })
    }

    fn observe(&self, workplace: &Workplace, values: &mut Vec<f64>) -> Result<(), Failure> {
        self.places.each(workplace, |plan, view, &attribute| {
            view.all
                .iter()
                .try_for_each(|agent| list(agent, attribute, (plan, view), values))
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
