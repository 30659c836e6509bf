//! A stop condition written as an expression.

use std::sync::OnceLock;

use agewright_config_model::Text;
use agewright_container::{Component, Fault, Site};
use agewright_expression::Type;

use crate::{Column, Expression, Failure, Progress, StopCondition};

/// Stops at the first epoch at which a condition holds.
#[derive(Component)]
#[component(provides = dyn StopCondition)]
struct When {
    #[site]
    site: Site,
    /// An expression over the metrics, `step`, `evaluations` and `seconds`. A metric taken by workplace
    /// is also the vector `NAME.by_workplace`.
    #[property]
    condition: Text,
    compiled: OnceLock<(Expression, Vec<Reading>)>,
}

/// Where a variable's value comes from.
enum Reading {
    Progress(fn(&Progress<'_>) -> f64),
    /// The wall clock, which makes the run not repeatable.
    Seconds,
    Metrics(Vec<String>),
}

impl StopCondition for When {
    fn watch(&self, columns: &[Column]) -> Result<Vec<usize>, Fault> {
        let (mut scope, mut sources) = (crate::scope_at(&self.site), Vec::new());
        let mut declare = |name: &str, kind, source| {
            // In an expression a hyphen would be a minus.
            scope.variable(name.replace('-', "_"), kind);
            sources.push(source);
        };
        declare(
            "step",
            Type::Number,
            Reading::Progress(|progress| progress.step as f64),
        );
        declare(
            "evaluations",
            Type::Number,
            Reading::Progress(|progress| progress.evaluations as f64),
        );
        declare("seconds", Type::Number, Reading::Seconds);
        for group in columns.chunk_by(|_, next| next.workplace.is_some()) {
            let mut names: Vec<String> = group.iter().map(|column| column.name.clone()).collect();
            let (name, parts) = (&group[0].name, names.split_off(1));
            declare(name, Type::Number, Reading::Metrics(names));
            if !parts.is_empty() {
                declare(
                    &format!("{name}.by_workplace"),
                    Type::Numbers(Some(parts.len())),
                    Reading::Metrics(parts),
                );
            }
        }
        let condition = Expression::new(&self.condition, |text| {
            scope.compile_as(text, Type::Boolean)
        })?;
        let mut watched = Vec::new();
        for variable in condition.variables() {
            if let Reading::Metrics(names) = &sources[variable.index()] {
                watched.extend(columns.iter().position(|column| column.name == names[0]));
            }
        }
        self.compiled.get_or_init(|| (condition, sources));
        Ok(watched)
    }

    fn reason(&self, progress: &mut Progress<'_>) -> Result<Option<&'static str>, Failure> {
        let (condition, sources) = self
            .compiled
            .get()
            .expect("the kernel calls `watch` while wiring");
        let mut values = vec![Vec::new(); sources.len()];
        for variable in condition.variables() {
            values[variable.index()] = match &sources[variable.index()] {
                Reading::Progress(read) => vec![read(progress)],
                Reading::Seconds => vec![progress.seconds],
                Reading::Metrics(names) => {
                    names.iter().map(|name| progress.metric(name).0).collect()
                }
            };
        }
        let holds = condition
            .holds(&values)
            .map_err(|error| condition.failure(error))?;
        let mut used = condition.variables().iter();
        let timed = used.any(|variable| matches!(sources[variable.index()], Reading::Seconds));
        Ok(holds.then_some(if timed { "wall_time" } else { "condition" }))
    }
}
