//! How a level settles its influences together, and takes its next state from them.

use agewright_agents::{Expression, Failure, scope_at};
use agewright_config_model::Text;
use agewright_container::{Choice, Component, Fault, Site};
use agewright_expression::{Type, maths};

use super::open::OpenLevels;
use super::plan::{LevelsPlan, Updates};
use super::storage::{LevelStorage, Pending};
use super::view::{AggregateView, LevelView};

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
    #[site]
    site: Site,
    /// The result, from the vector `influences`, which is sorted and may be empty.
    #[property]
    value: Text,
    compiled: Option<Expression>,
}

impl FormulaReaction {
    fn init(&mut self) -> Result<(), Fault> {
        let mut scope = scope_at(&self.site);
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
pub struct ReactionBuffers {
    values: Vec<f64>,
    settled: Vec<f64>,
    /// Held back until all are known, so that each is worked out from the state before.
    results: Vec<f64>,
    /// What each of those is for, and where its numbers end.
    targets: Vec<(usize, usize)>,
}

impl ReactionBuffers {
    /// Lets all levels that are due react at once.
    pub fn react(&mut self, levels: &mut OpenLevels<'_>) -> Result<(), Failure> {
        let (present, plan, LevelStorage { rows, state, .. }) =
            (levels.present(), levels.plan, &mut levels.storage);
        let around = AggregateView {
            tables: levels.tables,
            records: levels.records,
            table: None,
            step: levels.context.step(),
            time: levels.time,
        };
        let schema = &*plan.schema;
        self.settled.resize(plan.reactions.len(), 0.0);
        self.results.clear();
        self.targets.clear();
        let due = || {
            plan.levels
                .iter()
                .enumerate()
                .filter(|&(level, _)| state.clocks[level].is_due)
        };
        let waits =
            |&(channel, _): &(usize, f64)| !state.clocks[schema.channels.levels[channel]].is_due;
        for agent in &mut rows[..present] {
            let form = &schema.forms[agent.form];
            for (index, level) in due().filter(|&(level, _)| form.levels[level]) {
                self.work_out(
                    &level.attributes,
                    &agent.pending,
                    LevelView::new(schema, state, around, index).of(agent),
                    plan,
                )?;
            }
            self.hand_over(|attribute, values| agent.set(attribute, values, schema))?;
            agent.pending.retain(waits);
        }
        for (index, level) in due() {
            self.work_out(
                &level.quantities,
                &state.pending,
                LevelView::new(schema, state, around, index),
                plan,
            )?;
        }
        state.pending.retain(waits);
        self.hand_over(|quantity, values| {
            schema.variables.set(
                &schema.variables.slots[quantity],
                &mut state.quantities,
                values,
            )
        })
    }

    #[inline]
    fn hand_over(
        &mut self,
        mut set: impl FnMut(usize, &[f64]) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let mut start = 0;
        for &(target, end) in &self.targets {
            set(target, &self.results[start..end])?;
            start = end;
        }
        self.results.clear();
        self.targets.clear();
        Ok(())
    }

    fn work_out(
        &mut self,
        updates: &Updates,
        pending: &Pending,
        view: LevelView<'_>,
        plan: &LevelsPlan,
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
        let view = LevelView {
            settled: &self.settled,
            ..view
        };
        for (at, next) in &updates.formulas {
            next.append(&view, &mut self.results)?;
            self.targets.push((*at, self.results.len()));
        }
        Ok(())
    }
}
