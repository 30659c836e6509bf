//! Runs scripts against a world that is only read.

use agewright_agents::{Failure, Records, Table};
use agewright_expression::{
    self as expression, ColumnWrite, Columns, Error, Exposed, Frame, Layout, Part, PartReads,
    Random, Shortcut,
};
use agewright_rules::values::NOBODY;
use agewright_rules::{self as rules, Host, View, Workspace};

use super::WorldScript;
use super::reader::{SharedState, WorldReader};
use super::shortcuts::{exposed, packed, shortcut};
use super::turns::{Rows, Turns};
use super::view::{ColumnSource, WorldView};
use crate::world::state::schema::Owner;

impl WorldReader<'_> {
    /// Runs a script for some of its subjects, and hands on what it reports.
    pub fn run(
        &mut self,
        script: &WorldScript,
        rows: Rows<'_>,
        report: &mut dyn FnMut(&[f64]),
    ) -> Result<(), Failure> {
        let done = self.log_reports(script, rows);
        let log = &mut self.workspace.deferred;
        log.effects().for_each(|(_, _, values)| report(values));
        log.clear();
        done
    }

    /// The same, but the reports stay in the workspace.
    pub(super) fn log_reports(
        &mut self,
        script: &WorldScript,
        rows: Rows<'_>,
    ) -> Result<(), Failure> {
        let (runner, workspace) = self.runner(script, rows, 0, None);
        let done = script.script.take_turns(runner, workspace).1;
        done.map_err(|failure| self.view.blame(failure, script.subject, self.view.row))
    }

    /// Takes some turns of a rule, whose effects go to `part`, or else stay in the workspace. Says whether none fails.
    pub(super) fn take_turns(
        &mut self,
        script: &WorldScript,
        rows: Rows<'_>,
        key: u64,
        part: Option<Part<'_>>,
    ) -> bool {
        let (runner, workspace) = self.runner(script, rows, key, part);
        script.script.take_turns(runner, workspace).1.is_ok()
    }
}

impl<'a> WorldReader<'a> {
    fn runner<'r>(
        &'r mut self,
        script: &'r WorldScript,
        rows: Rows<'r>,
        key: u64,
        part: Option<Part<'r>>,
    ) -> (ReadingRunner<'r, 'a>, &'r mut Workspace) {
        self.view.subject = script.subject;
        let runner = ReadingRunner {
            turns: self.view.turns(script, rows, key),
            view: &mut self.view,
            parts: self.parts,
            script,
            part,
        };
        (runner, self.workspace)
    }
}

struct ReadingRunner<'r, 'a> {
    view: &'r mut WorldView<'a, SharedState<'a>>,
    parts: (&'a [Table], &'a Records),
    script: &'r WorldScript,
    turns: Turns<'r>,
    part: Option<Part<'r>>,
}

impl ReadingRunner<'_, '_> {
    #[inline(always)]
    fn part_reads(&self) -> Option<PartReads> {
        self.part
            .map(|_| match self.script.script.is_simultaneous() {
                true => PartReads::Columns,
                false => PartReads::Part,
            })
    }
}

impl Host for ReadingRunner<'_, '_> {
    #[inline]
    fn next_turn(&mut self) -> bool {
        self.view.next_turn(&mut self.turns)
    }

    fn row(&mut self) -> &mut usize {
        &mut self.view.row
    }

    #[inline]
    fn loader(&self) -> impl Fn(u32) -> f64 {
        let (part, row) = (
            self.part
                .filter(|_| self.part_reads() == Some(PartReads::Part)),
            self.view.row,
        );
        move |slot| match part.and_then(|part| part.columns[slot as usize].get(row - part.first)) {
            Some(cell) => cell.get(),
            None => self.view.source.column(slot as usize)[row],
        }
    }

    fn store(&mut self, slot: u32, value: f64) {
        if let Some(part) = self.part {
            part.columns[slot as usize][self.view.row - part.first].set(value);
        }
    }

    /// Only an agent's new place is offered. It has a part only while no index needs to know of that.
    fn offer(&mut self, slot: u32, place: f64) -> bool {
        if place != NOBODY {
            self.store(slot, place);
        }
        place != NOBODY
    }

    fn random(&mut self) -> Option<&mut Random> {
        Some(self.view.source.random())
    }

    fn fetch(&self, slot: u32, row: f64) -> Result<f64, &'static str> {
        self.view.source.fetch(slot, row)
    }

    #[inline(always)]
    fn answer(&mut self, id: u32, frame: Frame<'_>) -> Result<(), Error> {
        self.view.answer(&self.script.queries[id as usize], frame)
    }

    fn apply(&mut self, id: u32, arguments: &[f64]) -> Result<(), Failure> {
        let (effect, view) = (&self.script.effects[id as usize].0, &*self.view);
        let done = self.part.and_then(|part| {
            effect.apply_to_own(
                part.columns,
                view.row - part.first,
                view.geometry,
                arguments,
            )
        });
        // Nobody sees this: the rule is then taken in order, which finds the cause.
        done.ok_or_else(|| Failure::new("a turn has failed"))
    }

    #[inline(always)]
    fn layout(&self) -> Option<Layout> {
        Some(Layout {
            defers: self.part.is_none(),
            part: self.part_reads(),
            ..self.view.layout(&self.turns, false)
        })
    }

    #[inline(always)]
    fn expose(&mut self) -> Exposed<'_> {
        let view = &mut *self.view;
        let roster = match view.subject {
            Owner::Species(own) => Some(view.source.rosters[own]),
            _ => None,
        };
        Exposed {
            random: Some(&mut view.source.random),
            columns: Columns::Shown(&view.source.columns),
            takes_offers: true,
            packed: packed(self.script, view.source.index.unwrap_or(view.index)),
            key: self.turns.key().unwrap_or(0),
            part: self.part,
            ..exposed(roster, view.step, view.time)
        }
    }

    fn next_turns<'t>(&mut self) -> Option<expression::Turns<'t>>
    where
        Self: 't,
    {
        self.view.next_turns(&mut self.turns)
    }

    fn shortcut(&self, id: u32) -> Option<Shortcut<'_>> {
        let view = &*self.view;
        shortcut(
            self.script.queries[id as usize],
            self.script,
            view.schema,
            view.geometry,
        )
    }

    fn column_write(&self, id: u32) -> Option<ColumnWrite> {
        self.script.effects.get(id as usize)?.0.column_write()
    }

    fn show(&mut self, query: &dyn rules::Query, frame: Frame<'_>) -> Result<(), Error> {
        query.answer(
            &mut View::of_measure(self.parts, self.view.step, self.view.time, None),
            frame,
        )
    }
}
