//! How a level settles its influences together, and takes its next state from them.

use agewright_agents::{Expression, Failure};
use agewright_config_model::Text;
use agewright_container::{Choice, Component, Fault};
use agewright_expression::{Scope, Type, maths};

use super::body::{Bodies, Pending};
use super::formula::View;
use super::plan::{Plan, Updates};

/// Settles the influences of one kind on one agent or level. Declare it with `#[component(provides = dyn Reaction)]`.
pub trait Reaction: Send + Sync {
    /// The one number that `influences` come to. They are sorted by value, so that their origin and the order in which
    /// they were produced cannot matter. There may be none.
    fn settle(&self, influences: &[f64]) -> Result<f64, Failure>;
}

#[derive(Choice, Clone, Copy)]
enum Operation {
    Sum,
    Mean,
    Min,
    Max,
}

/// A kind of influence that a `Level` takes, and settles by a simple rule. Its name stands for the result.
#[derive(Component)]
#[component(provides = dyn Reaction)]
struct Combine {
    /// The rule.
    #[property(default = "sum")]
    by: Operation,
    /// The result where there is no influence.
    #[property(default = 0)]
    otherwise: f64,
}

impl Reaction for Combine {
    fn settle(&self, influences: &[f64]) -> Result<f64, Failure> {
        Ok(match (influences, self.by) {
            ([], _) => self.otherwise,
            // NaNs are sorted to either end.
            (&[first, .., last], _) if first.is_nan() || last.is_nan() => f64::NAN,
            (&[least, ..], Operation::Min) => least,
            (&[.., most], Operation::Max) => most,
            (_, Operation::Sum) => maths::sum(influences),
            (_, Operation::Mean) => maths::sum(influences) / influences.len() as f64,
        })
    }
}

/// A kind of influence that a `Level` takes, and settles by an expression. Its name stands for the result.
#[derive(Component)]
#[component(provides = dyn Reaction, init = Self::init)]
struct FormulaReaction {
    /// The result, from the vector `influences`, which is sorted and may be empty.
    #[property]
    value: Text,
    compiled: Option<Expression>,
}

impl FormulaReaction {
    fn init(&mut self) -> Result<(), Fault> {
        let mut scope = Scope::new();
        scope.variable("influences", Type::Numbers(None));
        self.compiled = Some(Expression::new(&self.value, |text| {
            scope.compile_as(text, Type::Number)
        })?);
        Ok(())
    }
}

impl Reaction for FormulaReaction {
    fn settle(&self, influences: &[f64]) -> Result<f64, Failure> {
        let formula = self.compiled.as_ref().expect("the container calls `init`");
        formula
            .number(&[influences])
            .map_err(|error| formula.failure(error))
    }
}

/// The buffers of reactions.
#[derive(Default)]
pub struct Reactor {
    values: Vec<f64>,
    settled: Vec<f64>,
    /// Held back until all are known, so that each is worked out from the state before.
    results: Vec<(usize, f64)>,
}

impl Reactor {
    /// Lets all levels that are due react at once.
    pub fn react(&mut self, bodies: &mut Bodies) -> Result<(), Failure> {
        let Bodies {
            plan, rows, world, ..
        } = bodies;
        let schema = &plan.schema;
        self.settled.resize(plan.reactions.len(), 0.0);
        self.results.clear();
        let due = || {
            plan.levels
                .iter()
                .enumerate()
                .filter(|&(level, _)| world.clocks[level].is_due)
        };
        let waits =
            |&(channel, _): &(usize, f64)| !world.clocks[schema.channels.levels[channel]].is_due;
        for body in rows {
            let form = &schema.forms[body.form];
            for (index, level) in due().filter(|&(level, _)| form.levels[level]) {
                self.work_out(
                    &level.attributes,
                    &body.pending,
                    View::new(schema, world, index).of(body),
                    plan,
                )?;
            }
            for (attribute, value) in self.results.drain(..) {
                body.values[form.places[attribute].expect("it is in the level")] = value;
            }
            body.pending.retain(waits);
        }
        for (index, level) in due() {
            self.work_out(
                &level.quantities,
                &world.pending,
                View::new(schema, world, index),
                plan,
            )?;
        }
        world.pending.retain(waits);
        self.results
            .drain(..)
            .for_each(|(quantity, value)| world.quantities[quantity] = value);
        Ok(())
    }

    fn work_out(
        &mut self,
        updates: &Updates,
        pending: &Pending,
        view: View<'_>,
        plan: &Plan,
    ) -> Result<(), Failure> {
        for &channel in &updates.channels {
            self.values.clear();
            self.values.extend(
                pending
                    .iter()
                    .filter(|influence| influence.0 == channel)
                    .map(|influence| influence.1),
            );
            self.values.sort_unstable_by(f64::total_cmp);
            self.settled[channel] = plan.reactions[channel].settle(&self.values)?;
        }
        let view = View {
            settled: &self.settled,
            ..view
        };
        for (at, next) in &updates.formulas {
            self.results.push((*at, next.value(&view)?));
        }
        Ok(())
    }
}
