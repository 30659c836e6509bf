//! Runs scripts that change the world.

use agewright_agents::Failure;
use agewright_expression::{
    self as expression, ColumnWrite, Columns, Error, Exposed, Frame, Layout, LoggedEffects, Random,
    Shortcut,
};
use agewright_rules::values::{ABSENT, NOBODY, row_of};
use agewright_rules::{self as rules, Host, Stage, View};

use super::open::OpenWorld;
use super::query::Query;
use super::shortcuts::{exposed, packed, shortcut};
use super::turns::{Rows, Turns};
use super::view::ColumnSource;
use super::{WorldScript, life};
use crate::world::state::schema::Owner;

impl OpenWorld<'_> {
    /// Runs a script for each of `rows` that is alive when its turn comes.
    pub fn perform(&mut self, script: &WorldScript, rows: Rows<'_>) -> Result<(), Failure> {
        script
            .species
            .iter()
            .try_for_each(|&species| self.borrow(species))?;
        let mut workspace = self.workspaces.pop().unwrap_or_default();
        let key = if script.has_own_streams {
            self.view.source.random().bits()
        } else {
            0
        };
        let runner = self.runner(script, rows, key);
        let (RuleRunner { world, .. }, done) = script.script.run(runner, &mut workspace);
        done.map_err(|failure| world.view.blame(failure, script.subject, world.view.row))?;
        self.workspaces.push(workspace);
        Ok(())
    }

    /// Carries out effects that the turns of a simultaneous script have left.
    pub(super) fn apply_deferred(
        &mut self,
        script: &WorldScript,
        effects: LoggedEffects<'_>,
    ) -> Result<(), Failure> {
        let mut runner = self.runner(script, Rows::All(0..0), 0);
        let done = script.script.apply_deferred(&mut runner, effects);
        let view = runner.world.view;
        done.map_err(|failure| view.blame(failure, script.subject, view.row))
    }

    #[inline(always)]
    pub(super) fn runner<'p>(
        &'p mut self,
        script: &'p WorldScript,
        rows: Rows<'p>,
        key: u64,
    ) -> RuleRunner<'p> {
        RuleRunner {
            turns: self.view.turns(script, rows, key),
            world: self.for_subject(script.subject),
            script,
            queries: &script.queries,
        }
    }
}

/// It holds what it needs by value, since each pointer to follow is paid for in every instruction.
pub(super) struct RuleRunner<'p> {
    pub world: OpenWorld<'p>,
    pub script: &'p WorldScript,
    pub queries: &'p [Query],
    turns: Turns<'p>,
}

impl RuleRunner<'_> {
    /// Whether no index needs to know of a move of the agent whose turn it is.
    #[inline(always)]
    fn moves_by_storing(&self) -> bool {
        let index = &*self.world.view.index;
        index.occupied.get().is_none()
            && matches!(self.world.view.subject, Owner::Species(own) if index.species[own].by_place.get().is_none())
    }

    /// The table and the row of the agent whose turn it is.
    fn agent(&self) -> Option<(usize, usize)> {
        let view = &self.world.view;
        match view.subject {
            Owner::Species(species) => Some((view.source.table_of[species], view.row)),
            _ => None,
        }
    }
}

impl Host for RuleRunner<'_> {
    #[inline(always)]
    fn next_turn(&mut self) -> bool {
        self.world.view.next_turn(&mut self.turns)
    }

    #[inline(always)]
    fn row(&mut self) -> &mut usize {
        &mut self.world.view.row
    }

    #[inline(always)]
    fn loader(&self) -> impl Fn(u32) -> f64 {
        let (columns, row) = (&*self.world.view.source.columns, self.world.view.row);
        move |slot| columns[slot as usize][row]
    }

    #[inline(always)]
    fn store(&mut self, slot: u32, value: f64) {
        self.world.view.source.columns[slot as usize][self.world.view.row] = value;
    }

    #[inline(always)]
    fn random(&mut self) -> Option<&mut Random> {
        Some(self.world.view.source.random())
    }

    #[inline(always)]
    fn fetch(&self, slot: u32, row: f64) -> Result<f64, &'static str> {
        self.world.view.source.fetch(slot, row)
    }

    #[inline(always)]
    fn put(&mut self, slot: u32, row: f64, value: f64) -> Result<(), &'static str> {
        let column = self.world.column_mut(slot as usize);
        *column.get_mut(row_of(row)).ok_or(ABSENT)? = value;
        Ok(())
    }

    /// Only an agent's new place is offered, where all have room. While no index needs to know, the move is one store.
    #[inline(always)]
    fn offer(&mut self, slot: u32, place: f64) -> bool {
        let is_plain = row_of(place) != row_of(NOBODY) && self.moves_by_storing();
        if is_plain {
            self.store(slot, place);
        }
        is_plain
    }

    #[inline(always)]
    fn answer(&mut self, id: u32, frame: Frame<'_>) -> Result<(), Error> {
        self.world.view.answer(&self.queries[id as usize], frame)
    }

    #[inline(always)]
    fn apply(&mut self, id: u32, arguments: &[f64]) -> Result<(), Failure> {
        let (effect, span) = &self.script.effects[id as usize];
        effect
            .apply(&mut self.world, arguments)
            .map_err(|failure| failure.at(*span))
    }

    #[inline(always)]
    fn layout(&self) -> Option<Layout> {
        Some(self.world.view.layout(&self.turns, true))
    }

    #[inline(always)]
    fn expose(&mut self) -> Exposed<'_> {
        let (takes_offers, view) = (self.moves_by_storing(), &mut self.world.view);
        let source = &mut view.source;
        let roster = match view.subject {
            Owner::Species(own) => Some(&*source.tables[source.table_of[own]]),
            _ => None,
        };
        Exposed {
            random: Some(source.context.random()),
            columns: Columns::Lent(source.columns),
            takes_offers,
            packed: packed(self.script, view.index),
            key: self.turns.key().unwrap_or(0),
            ..exposed(roster, view.step, view.time)
        }
    }

    fn next_turns<'t>(&mut self) -> Option<expression::Turns<'t>>
    where
        Self: 't,
    {
        self.world.view.next_turns(&mut self.turns)
    }

    #[inline(always)]
    fn turn_to(&mut self, row: usize) {
        self.world.view.row = row;
        self.turns.note(row);
    }

    fn shortcut(&self, id: u32) -> Option<Shortcut<'_>> {
        let view = &self.world.view;
        shortcut(
            self.queries[id as usize],
            self.script,
            view.schema,
            view.geometry,
        )
    }

    fn column_write(&self, id: u32) -> Option<ColumnWrite> {
        self.script.effects[id as usize].0.column_write()
    }

    fn show(&mut self, query: &dyn rules::Query, frame: Frame<'_>) -> Result<(), Error> {
        let (
            agent,
            OpenWorld {
                view,
                records,
                surroundings,
                ..
            },
        ) = (self.agent(), &mut self.world);
        let parts = (&*view.source.tables, &**records);
        query.answer(
            &mut View::of_rule(parts, view.source.context, view.time, agent).within(*surroundings),
            frame,
        )
    }

    fn lend_with_state(
        &mut self,
        work: impl FnOnce(&mut Stage<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        self.world.exchange_all()?;
        let done = self.lend(work);
        self.world.exchange_all().and(done)
    }

    fn lend(
        &mut self,
        work: impl FnOnce(&mut Stage<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let (
            agent,
            OpenWorld {
                view,
                records,
                surroundings,
                ..
            },
        ) = (self.agent(), &mut self.world);
        let mut stage = Stage::new(
            (view.source.tables, records),
            view.source.context,
            *surroundings,
            view.time,
            agent,
        );
        work(&mut stage)?;
        if let (true, Owner::Species(species), row) = (stage.is_dying(), view.subject, view.row) {
            life::kill(&mut self.world, species, row);
        }
        Ok(())
    }
}
