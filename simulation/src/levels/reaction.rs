//! How a level settles its influences together, and takes its next state from them.

use std::ops::Range;

use agewright_agents::{Expression, Failure, scope_at};
use agewright_config_model::Text;
use agewright_container::{Choice, Component, Fault, Site};
use agewright_expression::{Type, maths};

use super::formula::Turns;
use super::open::OpenLevels;
use super::plan::{LevelPlan, LevelsPlan, Updates};
use super::storage::{LevelState, LevelStorage, Pending};
use super::view::LevelView;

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

/// So many agents react together, which keeps their results in the caches.
const BATCH: usize = 256;

/// The buffers of reactions.
#[derive(Default)]
pub struct ReactionBuffers {
    influences: Vec<f64>,
    /// By agent and channel.
    settled: Vec<f64>,
    /// The agents of each level that is due.
    rows: Vec<usize>,
    /// Held back until all are known, so that each is worked out from the state before.
    results: Vec<f64>,
    /// For each run of those: its attribute or quantity, its agents among `rows`, and the numbers of one value.
    targets: Vec<(usize, Range<usize>, usize)>,
}

impl ReactionBuffers {
    /// Lets all levels that are due react at once.
    pub fn react(&mut self, levels: &mut OpenLevels<'_>) -> Result<(), Failure> {
        let (plan, present) = (levels.plan, levels.present());
        for first in (0..present).step_by(BATCH) {
            self.react_agents(levels, first..present.min(first + BATCH))?;
        }
        self.clear();
        for (index, level) in due(plan, &levels.storage.state) {
            self.settled.clear();
            self.settle(&level.quantities, &levels.storage.state.pending, plan)?;
            let view = LevelView {
                settled: &self.settled,
                ..levels.view(index)
            };
            for (quantity, next) in &level.quantities.formulas {
                let start = self.results.len();
                next.append(&view, &mut self.results)?;
                self.targets
                    .push((*quantity, 0..1, self.results.len() - start));
            }
        }
        let (
            LevelState {
                pending,
                clocks,
                quantities,
                ..
            },
            variables,
        ) = (&mut levels.storage.state, &plan.schema.variables);
        pending.retain(|&(channel, _)| !clocks[plan.schema.channels.levels[channel]].is_due);
        self.hand_over(|quantity, _, values| {
            variables.set(&variables.slots[quantity], quantities, values)
        })
    }

    fn react_agents(
        &mut self,
        levels: &mut OpenLevels<'_>,
        batch: Range<usize>,
    ) -> Result<(), Failure> {
        let (plan, schema, agents) = (levels.plan, &*levels.plan.schema, &levels.storage.rows);
        self.clear();
        for (index, level) in due(plan, &levels.storage.state)
            .filter(|(_, level)| !level.attributes.formulas.is_empty())
        {
            let (first, view) = (self.rows.len(), levels.view(index));
            self.settled.clear();
            for row in batch
                .clone()
                .filter(|&row| schema.forms[agents[row].form].levels[index])
            {
                self.rows.push(row);
                self.settle(&level.attributes, &agents[row].pending, plan)?;
            }
            for (attribute, next) in &level.attributes.formulas {
                // Values that may differ in length are worked out one by one.
                let size = if next.is_single { BATCH } else { 1 };
                for (rows, at) in self.rows[first..].chunks(size).zip((0..).step_by(size)) {
                    let (start, settled) = (
                        self.results.len(),
                        &self.settled[at * plan.reactions.len()..],
                    );
                    next.append_each(
                        view,
                        Turns {
                            rows,
                            neighbours: &[],
                            settled,
                        },
                        &mut self.results,
                    )?;
                    self.targets.push((
                        *attribute,
                        first + at..first + at + rows.len(),
                        (self.results.len() - start) / rows.len(),
                    ));
                }
            }
        }
        let LevelStorage {
            rows: agents,
            state,
            ..
        } = &mut levels.storage;
        for agent in &mut agents[batch] {
            agent
                .pending
                .retain(|&(channel, _)| !state.clocks[schema.channels.levels[channel]].is_due);
        }
        self.hand_over(|attribute, at, values| agents[self.rows[at]].set(attribute, values, schema))
    }

    fn clear(&mut self) {
        self.rows.clear();
        self.results.clear();
        self.targets.clear();
    }

    /// Appends a number for each channel: what its influences come to, if `updates` read it.
    #[inline(always)]
    fn settle(
        &mut self,
        updates: &Updates,
        pending: &Pending,
        plan: &LevelsPlan,
    ) -> Result<(), Failure> {
        let first = self.settled.len();
        self.settled.resize(first + plan.reactions.len(), 0.0);
        for &channel in &updates.channels {
            self.influences.clear();
            self.influences.extend(
                pending
                    .iter()
                    .filter(|influence| influence.0 == channel)
                    .map(|influence| influence.1),
            );
            self.influences.sort_unstable_by(f64::total_cmp);
            self.settled[first + channel] = plan.reactions[channel].settle(&self.influences)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn hand_over(
        &self,
        mut set: impl FnMut(usize, usize, &[f64]) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let mut rest = &self.results[..];
        for (target, agents, width) in &self.targets {
            for at in agents.clone() {
                let values;
                (values, rest) = rest.split_at(*width);
                set(*target, at, values)?;
            }
        }
        Ok(())
    }
}

fn due<'p>(
    plan: &'p LevelsPlan,
    state: &LevelState,
) -> impl Iterator<Item = (usize, &'p LevelPlan)> {
    plan.levels
        .iter()
        .enumerate()
        .filter(|&(level, _)| state.clocks[level].is_due)
}
