//! The host of a script while it runs for the agents of a table, and what it tells machine code of them.

use std::any::Any;
use std::ops::Range;

use agewright_agents::{Actors, Context, Failure, Fate, Records, Surroundings, Table};
use agewright_expression::{
    Array, Bytes, ColumnWrite, Columns, Error, Exposed, Frame, Layout, Member, Random, Shortcut,
    SlotPlace, Turns,
};

use super::fields::{columns, columns_in};
use super::listing::{Among, Question, SetQuery};
use super::runner::{AgentScript, Caller, FIRST_GIVEN, FIRST_SOURCE};
use super::schema::Write;
use crate::values::handle;
use crate::{Host, Query, Stage, View};

/// The arrays that it exposes.
pub(super) const STATES: usize = 0;
pub(super) const AGES: usize = 1;
const TURNS: usize = 2;

/// Whose turns a script takes.
pub(super) enum Order<'o> {
    /// Those that its caller names, one at a time.
    Asked,
    /// The living among these, with room for the choice of each row if the script makes one.
    Actors(Actors<'o>, &'o mut [u64]),
    /// To machine code, the index of a pair is a row.
    Pairs {
        pairs: &'o mut [[usize; 2]],
        current: usize,
        rest: Range<usize>,
    },
}

impl Order<'_> {
    /// None if machine code must ask for each turn and each value.
    #[inline]
    pub fn layout(&self, script: &AgentScript, table: &Table) -> Option<Layout> {
        let (is_listed, gone) = match self {
            Self::Actors(actors, _) if script.inputs.is_empty() => {
                (actors.listed_rows().is_some(), Some(Fate::Dies as u8))
            }
            // Only an effect can end a life, and with it the turns of later pairs.
            Self::Pairs { .. } if script.script.effects.is_empty() => (false, None),
            _ => return None,
        };
        let has_columns = !script.uses_columns || columns(table).is_some();
        (script.places.is_some() && has_columns && size_of::<usize>() == size_of::<f64>()).then(
            || Layout {
                is_lent: true,
                is_listed,
                gone,
                ..Layout::default()
            },
        )
    }
}

pub(super) struct AgentRunner<'a, 'o, 's> {
    pub script: &'a AgentScript,
    pub caller: &'a mut dyn Caller,
    pub order: Order<'o>,
    pub layout: Option<Layout>,
    /// Whether all agents are neighbours.
    pub is_flat: bool,
    pub row: usize,
    pub tables: &'a mut [Table],
    pub records: &'a mut Records,
    pub table: usize,
    pub context: &'a mut Context,
    pub surroundings: &'a Option<Surroundings<'s>>,
    pub time: f64,
}

impl Host for AgentRunner<'_, '_, '_> {
    fn next_turn(&mut self) -> bool {
        let table = &self.tables[self.table];
        let lives = |&row: &usize| table.fate(row) != Fate::Dies;
        let row = match &mut self.order {
            Order::Asked => self.caller.next_turn(table),
            Order::Actors(actors, _) => actors.find(lives),
            Order::Pairs {
                pairs,
                current,
                rest,
            } => rest.find(|&at| pairs[at].iter().all(lives)).map(|at| {
                *current = at;
                pairs[at][0]
            }),
        };
        row.map(|row| self.row = row).is_some()
    }

    fn row(&mut self) -> &mut usize {
        &mut self.row
    }

    fn loader(&self) -> impl Fn(u32) -> f64 {
        |slot| match slot.checked_sub(FIRST_GIVEN) {
            Some(given) => match &self.order {
                Order::Pairs { pairs, current, .. } => handle(pairs[*current][given as usize]),
                _ => self.caller.input(given),
            },
            None => self
                .script
                .source(slot)
                .number(&self.tables[self.table], self.row),
        }
    }

    fn fetch(&self, slot: u32, agent: f64) -> Result<f64, &'static str> {
        self.script.fetch(&self.tables[self.table], slot, agent)
    }

    fn random(&mut self) -> Option<&mut Random> {
        Some(self.context.random())
    }

    fn answer(&mut self, id: u32, mut frame: Frame<'_>) -> Result<(), Error> {
        let table = &mut self.tables[self.table];
        match id.checked_sub(FIRST_GIVEN) {
            Some(given) => {
                return self
                    .caller
                    .answer(given, frame, Some((table, self.context)));
            }
            None => self
                .script
                .source(id)
                .list(table, self.row, frame.results::<1>()[0]),
        }
        Ok(())
    }

    fn apply(&mut self, id: u32, arguments: &[f64]) -> Result<(), Failure> {
        let table = &mut self.tables[self.table];
        if let Some(given) = id.checked_sub(FIRST_GIVEN) {
            return self
                .caller
                .take(given, arguments, Some((table, self.context)));
        }
        let (write, span) = &self.script.writes[id as usize];
        write
            .apply(table, self.row, arguments)
            .map_err(|failure| failure.at(*span))
    }

    fn show(&mut self, query: &dyn Query, frame: Frame<'_>) -> Result<(), Error> {
        let agent = Some((self.table, self.row));
        let view = View::of_rule((self.tables, self.records), self.context, self.time, agent);
        query.answer(&mut view.among(self.surroundings.as_ref()), frame)
    }

    fn lend(
        &mut self,
        work: impl FnOnce(&mut Stage<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let agent = Some((self.table, self.row));
        let mut stage = Stage::new(
            (self.tables, self.records),
            self.context,
            *self.surroundings,
            self.time,
            agent,
        );
        work(&mut stage)?;
        if stage.is_dying() {
            self.tables[self.table].kill(self.row);
        }
        Ok(())
    }

    fn store(&mut self, _: u32, agent: f64) {
        if let Order::Actors(_, chosen) = &mut self.order {
            chosen[self.row] = agent.to_bits();
        }
    }

    #[inline(always)]
    fn layout(&self) -> Option<Layout> {
        self.layout
    }

    #[inline(always)]
    fn expose(&mut self) -> Exposed<'_> {
        let (storage, roster) = self.tables[self.table].storage_and_roster();
        let (states, added) = storage.expose();
        let (declared, ages) = added.map_or((None, None), |added| {
            (added.declared.as_deref_mut(), added.ages.as_deref_mut())
        });
        let columns = declared
            .filter(|_| self.script.uses_columns)
            .and_then(|declared| columns_in(declared));
        let turns = match &mut self.order {
            Order::Asked => Array::new::<()>(&mut []),
            Order::Actors(_, chosen) => Array::new(chosen),
            Order::Pairs { pairs, .. } => Array::new(pairs),
        };
        Exposed {
            random: Some(self.context.random()),
            columns: Columns::Lent(columns.map_or(&mut [], |columns| &mut columns.numbers)),
            arrays: Some([states, Array::new(ages.unwrap_or_default()), turns]),
            rows: roster.len(),
            marks: Bytes::new(roster.fates()),
            given: [f64::from(self.is_flat), 0.0],
            ..Exposed::default()
        }
    }

    fn next_turns<'t>(&mut self) -> Option<Turns<'t>>
    where
        Self: 't,
    {
        let (positions, rows) = match &mut self.order {
            Order::Asked => return None,
            Order::Actors(actors, _) => (actors.take_positions(usize::MAX), actors.listed_rows()),
            Order::Pairs { rest, .. } => (std::mem::take(rest), None),
        };
        (!positions.is_empty()).then(|| match rows {
            Some(rows) => Turns::Listed(&rows[positions]),
            None => Turns::All(positions),
        })
    }

    #[inline(always)]
    fn turn_to(&mut self, row: usize) {
        self.row = match &mut self.order {
            Order::Pairs { pairs, current, .. } => {
                *current = row;
                pairs[row][0]
            }
            Order::Actors(actors, _) => {
                actors.note(row);
                row
            }
            Order::Asked => row,
        };
    }

    fn shortcut(&self, id: u32) -> Option<Shortcut<'_>> {
        let member = self.caller.transfers(id.checked_sub(FIRST_GIVEN)?)?;
        Some(Shortcut::Transfer(STATES, member))
    }

    fn query_shortcut(&self, query: &dyn Query) -> Option<Shortcut<'_>> {
        let SetQuery(set, Question::Pick) = (query as &dyn Any).downcast_ref()? else {
            return None;
        };
        let is_own = !set.table.is_inside() && set.table.layout == self.tables[self.table].layout();
        match (set.among, &self.order) {
            _ if !is_own || set.only.is_some() => None,
            (Among::Present, Order::Actors(..)) => Some(Shortcut::RandomRow),
            (Among::Neighbours, Order::Actors(..)) if self.is_flat => {
                Some(Shortcut::RandomOtherRow)
            }
            _ => None,
        }
    }

    fn slot_place(&self, slot: u32) -> Option<SlotPlace> {
        let Some(given) = slot.checked_sub(FIRST_GIVEN) else {
            return self.script.places.as_ref()?[slot.checked_sub(FIRST_SOURCE)? as usize];
        };
        let member = match self.order {
            Order::Pairs { .. } => Member::row::<2>(given as usize),
            _ => Some(Member::rows()),
        };
        Some(SlotPlace::Member(TURNS, member?))
    }

    fn column_write(&self, id: u32) -> Option<ColumnWrite> {
        match (self.script.writes.get(id as usize)?, &self.order) {
            ((Write::Added(assignment), _), Order::Actors(..)) => assignment.column_write(false),
            _ => None,
        }
    }
}
