//! Whose turn comes next.

use std::ops::Range;
use std::slice::Iter;

use agewright_agents::{Actors, prefetch_item};
use agewright_expression::{self as expression, Random};
use agewright_rules::values::row_of;

use super::WorldScript;
use super::view::{ColumnSource, WorldView, is_alive};
use crate::world::state::schema::Owner;

/// From so many agents on, their columns do not stay in the processor's caches.
const LARGE: usize = 30_000;
/// The turns that pass while a value comes from memory.
const LEAD: usize = 8;
/// The most runs of a neighbourhood that are fetched ahead.
const MOST_RUNS: usize = 9;

/// The rows for which a script runs, in order. They are one type so that the evaluator is compiled once.
#[derive(Clone)]
pub(crate) enum Rows<'a> {
    Acting(Actors<'a>),
    Listed(Iter<'a, usize>),
    All(Range<usize>),
}

impl<'a> Rows<'a> {
    /// Their list, unless they count up from 0, and their number. None of them may have been taken.
    #[inline(always)]
    pub(super) fn as_whole(&self) -> (Option<&'a [usize]>, usize) {
        match self {
            Rows::Acting(actors) => (actors.listed_rows(), actors.len()),
            Rows::Listed(rows) => (Some(rows.as_slice()), rows.len()),
            Rows::All(rows) => (None, rows.end),
        }
    }

    #[inline(always)]
    fn peek(&self, skipped: usize) -> Option<usize> {
        self.clone().nth(skipped)
    }

    #[inline(always)]
    fn nth(&mut self, skipped: usize) -> Option<usize> {
        match self {
            Rows::Acting(actors) => actors.nth(skipped),
            Rows::Listed(rows) => rows.nth(skipped).copied(),
            Rows::All(rows) => rows.nth(skipped),
        }
    }
}

/// The turns that are still to come in one run of a script.
pub(super) struct Turns<'a> {
    rows: Rows<'a>,
    /// The script, if its subjects are so many that it pays to look ahead.
    large: Option<&'a WorldScript>,
    /// If each has a stream of its own: what those are derived from, and the stream that is put back after the last.
    streams: Option<(u64, Random)>,
}

impl Turns<'_> {
    #[inline(always)]
    pub fn key(&self) -> Option<u64> {
        self.streams.as_ref().map(|&(key, _)| key)
    }

    #[inline(always)]
    pub fn are_listed(&self) -> bool {
        match &self.rows {
            Rows::Acting(actors) => actors.listed_rows().is_some(),
            rows => matches!(rows, Rows::Listed(_)),
        }
    }

    /// Lets the kernel name the agent of a row that was taken with others, if it fails.
    #[inline(always)]
    pub fn note(&self, row: usize) {
        if let Rows::Acting(actors) = &self.rows {
            actors.note(row);
        }
    }
}

impl<S: ColumnSource> WorldView<'_, S> {
    /// `key` is for a script whose turns have their own streams.
    pub(super) fn turns<'t>(
        &mut self,
        script: &'t WorldScript,
        rows: Rows<'t>,
        key: u64,
    ) -> Turns<'t> {
        self.index.steady_paths.clear();
        // Without a search, the processor itself runs far enough ahead.
        let is_large = !script.independence.searches.is_empty()
            && matches!(script.subject, Owner::Species(species) if self.source.roster(species).rows() >= LARGE);
        Turns {
            rows,
            large: is_large.then_some(script),
            streams: (script.has_own_streams).then(|| (key, self.source.random().clone())),
        }
    }

    /// Turns to the next row that is alive, and says whether there is one.
    #[inline(always)]
    pub(super) fn next_turn(&mut self, turns: &mut Turns<'_>) -> bool {
        while let Some(row) = turns.rows.nth(0) {
            self.row = row;
            if let Some(key) = turns.key() {
                *self.source.random() = Random::of_row(key, row);
            }
            let Owner::Species(species) = self.subject else {
                return true;
            };
            if let Some(script) = turns.large {
                self.look_ahead(species, &turns.rows, script, 0);
            }
            if is_alive(self.source.roster(species), row) {
                return true;
            }
        }
        self.end_turns(turns);
        false
    }

    #[inline(always)]
    fn end_turns(&mut self, turns: &Turns<'_>) {
        if let Some((_, stream)) = &turns.streams {
            *self.source.random() = stream.clone();
        }
    }

    /// Takes the rows of as many turns as need nothing done between them.
    #[inline(always)]
    pub(super) fn next_turns<'t>(
        &mut self,
        turns: &mut Turns<'t>,
    ) -> Option<expression::Turns<'t>> {
        let mut most = usize::MAX;
        if let (Some(script), Owner::Species(species)) = (turns.large, self.subject) {
            most = LEAD;
            (1..=most).for_each(|skipped| self.look_ahead(species, &turns.rows, script, skipped));
        }
        let (listed, positions) = match &mut turns.rows {
            Rows::Acting(actors) => (actors.listed_rows(), actors.take_positions(most)),
            Rows::Listed(rows) => {
                let all = std::mem::take(rows).as_slice();
                (Some(all), 0..all.len())
            }
            Rows::All(rows) => {
                let first = rows.start;
                rows.start += most.min(rows.len());
                (None, first..rows.start)
            }
        };
        if positions.is_empty() {
            self.end_turns(turns);
            return None;
        }
        Some(match listed {
            Some(rows) => expression::Turns::Listed(&rows[positions]),
            None => expression::Turns::All(positions),
        })
    }

    /// Has the processor fetch what later turns will read, so that no turn waits for memory: first an agent's fields,
    /// and once its place is known, what is around that.
    #[inline(never)]
    fn look_ahead(&self, species: usize, rows: &Rows<'_>, script: &WorldScript, skipped: usize) {
        let Some((near, far)) = rows.peek(skipped + LEAD).zip(rows.peek(skipped + 2 * LEAD)) else {
            return;
        };
        for column in script.script.routine().slots() {
            prefetch_item(self.source.column(column as usize), far);
        }
        let Some(grid) = &self.geometry.grid else {
            return;
        };
        let place = row_of(self.source.column(self.schema.location(species).start)[near]);
        if self
            .schema
            .locus
            .places()
            .is_none_or(|count| place >= count)
        {
            return;
        }
        if let Some(occupied) = self.indexes().occupied.get() {
            occupied.prefetch(place);
        }
        let starts = grid.run_starts(place, self.index.radius).take(MOST_RUNS);
        let starts = || starts.clone();
        for lookup in &self.indexes().species {
            for grid in &lookup.grids {
                starts().for_each(|place| grid.prefetch(place));
            }
            if let Some(by_place) = lookup.by_place.get() {
                starts().for_each(|place| by_place.prefetch(place));
            }
        }
    }
}
