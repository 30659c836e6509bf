//! Runs scripts that change the world.

use std::ops::ControlFlow;

use agewright_agents::Failure;
use agewright_config_model::memory;
use agewright_expression::{Error, Frame, Host, Random, Scratch};

use super::composer::Script;
use super::query::{ABSENT, Query};
use super::scene::Source;
use super::stage::Stage;
use super::turns::{Rows, Turns};
use crate::world::schema::Owner;
use crate::world::values::{NOBODY, row_of};

/// The memory in which one script runs.
#[derive(Default)]
pub(crate) struct Workspace {
    scratch: Scratch,
    deferred: Deferred,
}

/// The effects of a simultaneous rule.
#[derive(Default)]
struct Deferred {
    /// Each one's number, subject and number of arguments.
    effects: Vec<[u32; 3]>,
    arguments: Vec<f64>,
}

impl Stage<'_> {
    /// Runs a script for all places at once, if it is of the sort that can. Says whether it has.
    pub(crate) fn perform_at_once(&mut self, script: &Script, places: usize) -> bool {
        let mut workspace = self.workspaces.pop().unwrap_or_default();
        let is_done = script.routine.run_on_columns(
            self.scene.source.columns,
            places,
            &mut workspace.scratch,
        );
        self.workspaces.push(workspace);
        is_done
    }

    /// Runs a script for each of `rows` that is alive when its turn comes.
    pub(crate) fn perform(&mut self, script: &Script, rows: Rows<'_>) -> Result<(), Failure> {
        let mut workspace = self.workspaces.pop().unwrap_or_default();
        let mut performer = Performer {
            turns: self.scene.turns(script, rows),
            stage: self.for_subject(script.subject),
            script,
            queries: &script.queries,
            deferred: std::mem::take(&mut workspace.deferred),
            outcome: Ok(()),
        };
        if let Err(failure) = performer.take_turns(&mut workspace.scratch) {
            let stage = performer.stage;
            return Err(stage.blame(failure, script.subject, stage.scene.row));
        }
        workspace.deferred = performer.deferred;
        self.workspaces.push(workspace);
        Ok(())
    }
}

/// It holds what it needs by value, since each pointer to follow is paid for in every instruction.
struct Performer<'p> {
    stage: Stage<'p>,
    script: &'p Script,
    queries: &'p [Query],
    turns: Turns<'p>,
    deferred: Deferred,
    /// The failure of an effect ends the run of the routine.
    outcome: Result<(), Failure>,
}

impl Host for Performer<'_> {
    #[inline(always)]
    fn next_turn(&mut self) -> bool {
        self.stage.scene.next_turn(&mut self.turns)
    }

    #[inline(always)]
    fn loader(&self) -> impl Fn(u32) -> f64 {
        let (columns, row) = (&*self.stage.scene.source.columns, self.stage.scene.row);
        move |slot| columns[slot as usize][row]
    }

    #[inline(always)]
    fn store(&mut self, slot: u32, value: f64) {
        self.stage.scene.source.columns[slot as usize][self.stage.scene.row] = value;
    }

    #[inline(always)]
    fn random(&mut self) -> Option<&mut Random> {
        Some(self.stage.scene.source.random())
    }

    #[inline(always)]
    fn fetch(&self, slot: u32, row: f64) -> Result<f64, &'static str> {
        self.stage.scene.source.fetch(slot, row)
    }

    #[inline(always)]
    fn put(&mut self, slot: u32, row: f64, value: f64) -> Result<(), &'static str> {
        let column = self.stage.column_mut(slot as usize);
        *column.get_mut(row_of(row)).ok_or(ABSENT)? = value;
        Ok(())
    }

    /// Only an agent's new place is offered, where all have room. While no index needs to know, the move is one store.
    #[inline(always)]
    fn offer(&mut self, slot: u32, place: f64) -> bool {
        let index = &*self.stage.scene.index;
        let is_plain = row_of(place) != row_of(NOBODY)
            && index.crowd.get().is_none()
            && matches!(self.stage.scene.subject, Owner::Species(own) if index.species[own].chains.get().is_none());
        if is_plain {
            self.store(slot, place);
        }
        is_plain
    }

    #[inline(always)]
    fn call(&mut self, id: u32, frame: Frame<'_>) -> Result<(), Error> {
        self.stage.scene.answer(&self.queries[id as usize], frame)
    }

    #[inline(always)]
    fn effect(&mut self, id: u32, arguments: &[f64]) -> ControlFlow<()> {
        let (effect, span) = &self.script.effects[id as usize];
        if self.script.is_simultaneous {
            return self.defer(id, arguments);
        }
        if let Err(failure) = effect.apply(&mut self.stage, arguments) {
            self.outcome = Err(failure.at(*span));
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }
}

impl Performer<'_> {
    fn take_turns(&mut self, scratch: &mut Scratch) -> Result<(), Failure> {
        let script = self.script;
        let done = script.routine.run(self, scratch);
        done.map_err(|(position, error)| script.failure(position, &error))?;
        std::mem::replace(&mut self.outcome, Ok(()))?;
        let mut rest = self.deferred.arguments.as_slice();
        for [effect, row, count] in self.deferred.effects.drain(..) {
            let own;
            (own, rest) = rest.split_at(count as usize);
            self.stage.scene.row = row as usize;
            let (effect, span) = &script.effects[effect as usize];
            let done = effect.apply(&mut self.stage, own);
            done.map_err(|failure| failure.at(*span))?;
        }
        self.deferred.arguments.clear();
        Ok(())
    }

    #[inline(never)]
    fn defer(&mut self, id: u32, arguments: &[f64]) -> ControlFlow<()> {
        const WHAT: &str = "the effects of a simultaneous rule";
        let room = memory::reserve(&mut self.deferred.effects, 1, WHAT)
            .and_then(|()| memory::reserve(&mut self.deferred.arguments, arguments.len(), WHAT));
        if let Err(error) = room {
            self.outcome = Err(Failure::from(error).at(self.script.effects[id as usize].1));
            return ControlFlow::Break(());
        }
        let effect = [id, self.stage.scene.row as u32, arguments.len() as u32];
        self.deferred.effects.push(effect);
        self.deferred.arguments.extend_from_slice(arguments);
        ControlFlow::Continue(())
    }
}
