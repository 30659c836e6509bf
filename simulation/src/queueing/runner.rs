//! Runs the formulas and the statements of a network.

use std::mem;

use agewright_agents::{Context, Failure};
use agewright_expression::{Error, Frame, Interval, Random};
use agewright_rules::{self as rules, Host, Query, Script, Stage, Workspace};

use super::entity::Entity;
use super::flow::OpenNetwork;
use super::script::{NodeFormula, Statements};
use super::view::NetworkView;

impl NetworkView<'_> {
    /// Without a `context` it must not draw.
    #[inline(always)]
    pub fn evaluate(
        &self,
        formula: &NodeFormula,
        workspace: &mut Workspace,
        context: Option<&mut Context>,
    ) -> Result<f64, Failure> {
        self.run(&formula.script, workspace, context, &mut |_| {})
    }

    /// Runs a script that changes nothing, and gives what it stores. `report` is given the arguments of its effects.
    #[inline]
    pub fn run(
        &self,
        script: &Script,
        workspace: &mut Workspace,
        context: Option<&mut Context>,
        report: &mut dyn FnMut(&[f64]),
    ) -> Result<f64, Failure> {
        let (runner, done) = script.run(self.runner(context, report), workspace);
        done.map(|()| runner.result)
    }

    /// As [`Script::bounds`].
    pub fn bounds(
        &self,
        script: &Script,
        varying: (u32, Interval),
        through: &dyn Fn(&dyn Query, Interval) -> Option<Interval>,
    ) -> Option<Interval> {
        script.bounds(self.runner(None, &mut |_| {}), varying, through)
    }

    #[inline(always)]
    fn runner<'r>(
        &'r self,
        context: Option<&'r mut Context>,
        report: &'r mut dyn FnMut(&[f64]),
    ) -> FormulaRunner<'r> {
        FormulaRunner {
            view: self,
            context,
            report,
            is_due: true,
            row: 0,
            result: 0.0,
        }
    }

    fn list(&self, source: u32, mut frame: Frame<'_>) -> Result<(), Error> {
        let [items] = frame.results();
        items.clear();
        self.read(self.names.sources[source as usize], items);
        Ok(())
    }
}

struct FormulaRunner<'r> {
    view: &'r NetworkView<'r>,
    context: Option<&'r mut Context>,
    report: &'r mut dyn FnMut(&[f64]),
    is_due: bool,
    row: usize,
    result: f64,
}

impl Host for FormulaRunner<'_> {
    #[inline(always)]
    fn next_turn(&mut self) -> bool {
        mem::take(&mut self.is_due)
    }

    fn row(&mut self) -> &mut usize {
        &mut self.row
    }

    #[inline(always)]
    fn loader(&self) -> impl Fn(u32) -> f64 {
        |slot| self.view.number(self.view.names.sources[slot as usize])
    }

    #[inline(always)]
    fn store(&mut self, _: u32, value: f64) {
        self.result = value;
    }

    #[inline(always)]
    fn random(&mut self) -> Option<&mut Random> {
        self.context.as_deref_mut().map(Context::random)
    }

    fn answer(&mut self, id: u32, frame: Frame<'_>) -> Result<(), Error> {
        self.view.list(id, frame)
    }

    fn apply(&mut self, _: u32, values: &[f64]) -> Result<(), Failure> {
        (self.report)(values);
        Ok(())
    }

    fn show(&mut self, query: &dyn Query, frame: Frame<'_>) -> Result<(), Error> {
        let NetworkView {
            parts, now, step, ..
        } = *self.view;
        let mut view = match self.context.as_deref_mut() {
            Some(context) => rules::View::of_rule(parts, context, now, None),
            None => rules::View::of_measure(parts, step, now, None),
        };
        query.answer(&mut view, frame)
    }
}

impl OpenNetwork<'_> {
    /// Carries out statements at an instance, for an entity that is in no queue meanwhile.
    #[inline(always)]
    pub fn perform(
        &mut self,
        statements: &Option<Statements>,
        here: usize,
        entity: Option<&mut Entity>,
    ) -> Result<(), Failure> {
        statements
            .as_ref()
            .map_or(Ok(()), |statements| self.run(statements, here, entity))
    }

    #[inline(never)]
    pub fn run(
        &mut self,
        statements: &Statements,
        here: usize,
        entity: Option<&mut Entity>,
    ) -> Result<(), Failure> {
        let mut workspace = mem::take(&mut self.state.workspace);
        let (_, done) = statements.script.run(
            StatementRunner {
                flow: self,
                statements,
                here,
                entity,
                is_due: true,
            },
            &mut workspace,
        );
        self.state.workspace = workspace;
        done
    }
}

struct StatementRunner<'r, 'a> {
    flow: &'r mut OpenNetwork<'a>,
    statements: &'r Statements,
    here: usize,
    entity: Option<&'r mut Entity>,
    is_due: bool,
}

impl StatementRunner<'_, '_> {
    fn view(&self) -> NetworkView<'_> {
        NetworkView {
            here: Some(self.here),
            entity: self.entity.as_deref(),
            ..self.flow.shown()
        }
    }
}

impl Host for StatementRunner<'_, '_> {
    fn next_turn(&mut self) -> bool {
        mem::take(&mut self.is_due)
    }

    fn row(&mut self) -> &mut usize {
        &mut self.here
    }

    fn loader(&self) -> impl Fn(u32) -> f64 {
        let view = self.view();
        move |slot| view.number(view.names.sources[slot as usize])
    }

    fn random(&mut self) -> Option<&mut Random> {
        Some(self.flow.context.random())
    }

    fn answer(&mut self, id: u32, frame: Frame<'_>) -> Result<(), Error> {
        self.view().list(id, frame)
    }

    fn apply(&mut self, id: u32, arguments: &[f64]) -> Result<(), Failure> {
        let (command, span) = &self.statements.commands[id as usize];
        self.flow
            .apply(command, arguments, self.entity.as_deref_mut())
            .map_err(|failure| failure.at(*span))
    }

    fn show(&mut self, query: &dyn Query, frame: Frame<'_>) -> Result<(), Error> {
        let OpenNetwork {
            tables,
            records,
            context,
            now,
            table,
            ..
        } = &mut *self.flow;
        query.answer(
            &mut rules::View::of_rule((tables, records), context, *now, Some((*table, self.here))),
            frame,
        )
    }

    fn lend(
        &mut self,
        work: impl FnOnce(&mut Stage<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        self.flow.lend(self.here, work)
    }
}
