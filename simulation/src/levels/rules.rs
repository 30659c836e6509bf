//! Statements in a multi-level model: the rules of its agents, and those of a level as a whole.

use std::sync::Arc;

use agewright_agents::{Action, Failure, Phase};
use agewright_config_model::Span;
use agewright_expression::{Error, Frame, Random};
use agewright_rules::{self as rules, Assignment, Composer, Host, Query, Stage, Workspace};

use super::formula::LevelFormula;
use super::influence::Delivery;
use super::open::OpenLevels;
use super::plan::LevelsPlan;
use super::resolver::LevelResolver;
use super::view::LevelView;

/// A change that a statement makes, which is given the values that it has worked out.
pub enum LevelEffect {
    SetField(Assignment),
    SetVariable(Assignment),
    Influence(Delivery),
    /// `given` are the attributes that take its values.
    Spawn {
        form: usize,
        is_copy: bool,
        given: Vec<usize>,
    },
}

pub struct LevelScript {
    formula: LevelFormula,
    /// Each with where its statement stands.
    effects: Vec<(LevelEffect, Span)>,
    /// The level whose neighbours and `dt` it reads.
    level: usize,
}

impl LevelScript {
    /// `number` tells its random draws from those of others.
    pub fn new(names: &LevelResolver, rule: Composer<'_>, number: u64) -> Self {
        Self {
            formula: LevelFormula::new(names, rule, number),
            effects: names.effects.take(),
            level: names.reach.only().unwrap_or(0),
        }
    }

    pub fn script(&self) -> &rules::Script {
        &self.formula.script
    }
}

impl OpenLevels<'_> {
    /// `row` is that of the agent whose rule it is.
    pub(super) fn apply(
        &mut self,
        effect: &LevelEffect,
        row: Option<usize>,
        mut arguments: &[f64],
    ) -> Result<(), Failure> {
        let schema = &self.plan.schema;
        match effect {
            LevelEffect::SetVariable(assignment) => {
                schema
                    .variables
                    .write(assignment, &mut self.storage.state.quantities, arguments)
            }
            LevelEffect::SetField(assignment) => row.map_or(Ok(()), |row| {
                let agent = &mut self.storage.rows[row];
                schema.forms[agent.form]
                    .layout
                    .write(assignment, &mut agent.values, arguments)
            }),
            LevelEffect::Influence(delivery) => {
                delivery.deliver(arguments[0], row.unwrap_or_default(), &mut self.storage)
            }
            &LevelEffect::Spawn {
                form,
                is_copy,
                ref given,
            } => {
                let given = Vec::from_iter(given.iter().map(|&at| {
                    (
                        at,
                        schema.fields[at].unpack(&mut arguments).unwrap_or_default(),
                    )
                }));
                let agent = match row
                    .filter(|_| is_copy)
                    .map(|row| self.storage.rows[row].clone())
                {
                    Some(parent) => self.make(form, Some(&parent), &given)?,
                    None => self.first(form, &given)?,
                };
                self.admit(None, agent)
            }
        }
    }

    /// Runs a script for each of `rows` that is still there when its turn comes, or else once.
    pub(super) fn perform(
        &mut self,
        script: &LevelScript,
        rows: Option<&mut dyn Iterator<Item = usize>>,
    ) -> Result<(), Failure> {
        let mut once = 0..1;
        let runner = LevelRunner {
            has_agents: rows.is_some(),
            rows: rows.map_or(&mut once, |rows| rows),
            levels: self,
            script,
            row: 0,
            random: None,
        };
        let (runner, done) =
            Workspace::with_local(|workspace| script.script().run(runner, workspace));
        done.map_err(|failure| {
            runner
                .agent()
                .map(|row| runner.levels.roster().address(row))
                .into_iter()
                .fold(failure, Failure::of_agent)
        })
    }
}

/// A rule of the agents of one entity.
pub struct EntityRule {
    pub plan: Arc<LevelsPlan>,
    pub script: LevelScript,
    /// The level that must be due, if the rule stands in one.
    pub level: Option<usize>,
}

impl Action for EntityRule {
    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let mut actors = phase.actors();
        OpenLevels::in_tick(&self.plan, self.level, phase, |levels| {
            levels.perform(&self.script, Some(&mut actors))
        })
    }
}

struct LevelRunner<'r, 'a> {
    levels: &'r mut OpenLevels<'a>,
    script: &'r LevelScript,
    rows: &'r mut dyn Iterator<Item = usize>,
    has_agents: bool,
    row: usize,
    random: Option<Random>,
}

impl LevelRunner<'_, '_> {
    fn agent(&self) -> Option<usize> {
        self.has_agents.then_some(self.row)
    }

    fn view(&self) -> LevelView<'_> {
        match self.agent() {
            Some(row) => self.levels.view_of(self.script.level, row),
            None => self.levels.view(self.script.level),
        }
    }
}

impl Host for LevelRunner<'_, '_> {
    fn next_turn(&mut self) -> bool {
        let Some(row) = Iterator::find(&mut self.rows, |&row| {
            !self.has_agents || self.levels.is_there(row)
        }) else {
            return false;
        };
        self.row = row;
        self.random = self.script.formula.random(&self.view());
        true
    }

    fn row(&mut self) -> &mut usize {
        &mut self.row
    }

    fn loader(&self) -> impl Fn(u32) -> f64 {
        let view = self.view();
        move |slot| view.number(self.script.formula.sources[slot as usize])
    }

    fn random(&mut self) -> Option<&mut Random> {
        self.random.as_mut()
    }

    fn answer(&mut self, id: u32, frame: Frame<'_>) -> Result<(), Error> {
        self.view()
            .list(self.script.formula.sources[id as usize], frame);
        Ok(())
    }

    fn apply(&mut self, id: u32, arguments: &[f64]) -> Result<(), Failure> {
        let ((effect, span), row) = (&self.script.effects[id as usize], self.agent());
        self.levels
            .apply(effect, row, arguments)
            .map_err(|failure| failure.at(*span))
    }

    fn show(&mut self, query: &dyn Query, frame: Frame<'_>) -> Result<(), Error> {
        let (
            row,
            OpenLevels {
                tables,
                records,
                context,
                table,
                time,
                surroundings,
                ..
            },
        ) = (self.agent(), &mut *self.levels);
        let view = rules::View::of_rule((tables, records), context, *time, table.zip(row))
            .within(*surroundings);
        query.answer(&mut view.drawing_from(self.random.as_mut()), frame)
    }

    fn lend(
        &mut self,
        work: impl FnOnce(&mut Stage<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let row = self.agent();
        self.levels.lend(row, work)
    }
}
