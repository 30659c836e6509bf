//! Runs the scripts of such agents.

use agewright_agents::{
    Actors, Aggregate, Context, Failure, Fate, Kind, Phase, Surroundings, Table,
};
use agewright_config_model::Span;
use agewright_expression::{Error, Frame, Member, Random, SlotPlace};

use super::host::{AgentRunner, Order};
use super::schema::{AgentValue, Write};
use crate::values::{ABSENT, row_of};
use crate::{Host, Query, Sampled, Script, View, Workspace};

/// The slots below this are columns. From here on, slots and calls are a script's other sources.
pub(super) const FIRST_SOURCE: u32 = 1 << 29;
/// The slots, calls and effects of a [`Caller`] start here.
pub(super) const FIRST_GIVEN: u32 = 1 << 30;

/// Statements and expressions, compiled for the agents of one table.
pub struct AgentScript {
    pub(super) script: Script,
    pub(super) sources: Vec<AgentValue>,
    /// Where each of those is that is a single value and no column. None unless machine code can find them all.
    pub(super) places: Option<Vec<Option<SlotPlace>>>,
    pub(super) uses_columns: bool,
    pub(super) inputs: Vec<u32>,
    /// Each with where its statement stands.
    pub(super) writes: Vec<(Write, Span)>,
}

/// What runs an [`AgentScript`]: it chooses the turns, and gives and takes values that are no fields.
#[allow(unused_variables)]
pub trait Caller {
    /// The row of the agent whose turn is next, for [`AgentScript::run`].
    fn next_turn(&mut self, table: &Table) -> Option<usize> {
        None
    }

    /// The value that [`AgentNames::input`](super::AgentNames::input) asked for.
    fn input(&self, slot: u32) -> f64 {
        f64::NAN
    }

    /// Answers [`AgentNames::ask`](super::AgentNames::ask). A script that [stands alone](AgentScript::stands_alone) may have
    /// no agents.
    fn answer(
        &mut self,
        id: u32,
        frame: Frame<'_>,
        agents: Option<(&mut Table, &mut Context)>,
    ) -> Result<(), Error> {
        Ok(())
    }

    /// The count in the agents' states that an answer moves, if it is a [`Transfer`](agewright_expression::Shortcut::Transfer).
    fn transfers(&self, id: u32) -> Option<Member> {
        None
    }

    /// Takes the values of [`AgentNames::output`](super::AgentNames::output).
    fn take(
        &mut self,
        id: u32,
        values: &[f64],
        agents: Option<(&mut Table, &mut Context)>,
    ) -> Result<(), Failure> {
        Ok(())
    }
}

impl Caller for () {}

/// Those of some rows that are alive when their turn comes.
pub(super) struct Living<I>(pub I);

impl<I: Iterator<Item = usize>> Caller for Living<I> {
    fn next_turn(&mut self, table: &Table) -> Option<usize> {
        self.0.find(|&row| table.fate(row) != Fate::Dies)
    }
}

/// The table for whose agents a script runs, and what is around it.
pub struct AgentPlace<'a> {
    /// Their aggregate.
    pub aggregate: &'a mut Aggregate,
    /// The index of their table.
    pub table: usize,
    /// None while the aggregate starts, and inside the one whose phase it is.
    pub surroundings: Option<Surroundings<'a>>,
}

impl<'a> AgentPlace<'a> {
    /// That of the actors of a phase.
    #[inline]
    pub fn of(phase: &'a mut Phase<'_>) -> (Self, &'a mut Context) {
        let (table, surroundings) = (phase.table_index(), Some(phase.surroundings()));
        let (aggregate, context) = phase.aggregate();
        (
            Self {
                aggregate,
                table,
                surroundings,
            },
            context,
        )
    }

    /// The table.
    #[inline]
    pub fn table(&mut self) -> &mut Table {
        &mut self.aggregate.tables_mut()[self.table]
    }
}

/// A value of the agent around the one whose rule it is.
pub(super) struct AgentRead {
    pub source: AgentValue,
    /// The definitions that have it.
    pub kinds: Vec<Kind>,
    pub is_list: bool,
}

impl Query for AgentRead {
    fn answer(&self, view: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        match view
            .agent()
            .filter(|(table, row)| self.kinds.contains(&table.kind(*row)))
        {
            Some((table, row)) if self.is_list => {
                self.source.list(table, row, frame.results::<1>()[0])
            }
            Some((table, row)) => frame.give(0, self.source.number(table, row)),
            None => return Err(frame.error("the agent is in an aggregate that has no such field")),
        }
        Ok(())
    }
}

impl AgentScript {
    /// Runs it for each of the caller's turns.
    pub fn run(
        &self,
        place: &mut AgentPlace<'_>,
        caller: &mut dyn Caller,
        context: &mut Context,
    ) -> Result<(), Failure> {
        self.take_turns(Order::Asked, place, caller, context)
    }

    /// Runs it for each pair of living agents, which are its inputs 0 and 1.
    pub fn run_pairs(
        &self,
        pairs: &mut Vec<[usize; 2]>,
        place: &mut AgentPlace<'_>,
        caller: &mut dyn Caller,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let table = place.table();
        if table.any_marked() {
            pairs.retain(|pair| pair.iter().all(|&row| table.fate(row) != Fate::Dies));
        }
        let order = Order::Pairs {
            current: 0,
            rest: 0..pairs.len(),
            pairs,
        };
        self.take_turns(order, place, caller, context)
    }

    /// Runs it for each living actor, and leaves the bits of its [choice](super::AgentNames::choice) in its row of
    /// `chosen`.
    pub fn choose(
        &self,
        actors: Actors<'_>,
        chosen: &mut [u64],
        place: &mut AgentPlace<'_>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        self.take_turns(Order::Actors(actors, chosen), place, &mut (), context)
    }

    #[inline(never)]
    pub(super) fn take_turns(
        &self,
        order: Order<'_>,
        place: &mut AgentPlace<'_>,
        caller: &mut dyn Caller,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let (time, (tables, records)) = (place.aggregate.time(), place.aggregate.parts());
        let (table, surroundings) = (place.table, &place.surroundings);
        let refusals = context.refusals;
        Workspace::with_local(|workspace| {
            let runner = AgentRunner {
                script: self,
                caller,
                layout: order.layout(self, &tables[table]),
                order,
                is_flat: surroundings.is_none_or(|around| around.is_flat()),
                row: 0,
                tables,
                records,
                table,
                context,
                surroundings,
                time,
            };
            let (runner, done) = self.script.run(runner, workspace);
            // The NaN that an evaluation gives past the budget must not end a run that has worked so far.
            if runner.context.refusals != refusals {
                return Ok(());
            }
            done.map_err(|failure| failure.of_agent(runner.tables[table].address(runner.row)))
        })
    }

    /// Whether it uses nothing but its caller's answers and random draws.
    pub fn stands_alone(&self) -> bool {
        let Script {
            queries, effects, ..
        } = &self.script;
        queries.is_empty()
            && effects.is_empty()
            && self.sources.is_empty()
            && self.writes.is_empty()
            && self.inputs.is_empty()
    }

    /// Whether it reads an [input](Caller::input).
    pub fn reads_input(&self, slot: u32) -> bool {
        self.inputs.contains(&slot)
    }

    /// Runs one that [stands alone](Self::stands_alone), once.
    pub fn run_alone(&self, caller: &mut dyn Caller, random: &mut Random) -> Result<(), Failure> {
        let runner = LoneRunner {
            caller,
            random,
            row: 0,
            is_due: true,
        };
        Workspace::with_local(|workspace| self.script.run(runner, workspace).1)
    }

    /// Runs a measure for some rows of a table, or once if there is none.
    pub(super) fn measure(
        &self,
        table: Option<&Table>,
        rows: &mut dyn Iterator<Item = usize>,
        sampled: Sampled<'_>,
        report: &mut dyn FnMut(f64),
    ) -> Result<(), Failure> {
        let runner = MeasureRunner {
            script: self,
            rows,
            row: 0,
            table,
            sampled,
            report,
        };
        let (runner, done) = Workspace::with_local(|workspace| self.script.run(runner, workspace));
        done.map_err(|failure| match table {
            Some(table) => failure.of_agent(table.address(runner.row)),
            None => failure,
        })
    }

    #[inline(always)]
    pub(super) fn source(&self, slot: u32) -> AgentValue {
        match slot.checked_sub(FIRST_SOURCE) {
            Some(at) => self.sources[at as usize],
            None => AgentValue::Column(slot as usize),
        }
    }

    #[inline]
    pub(super) fn fetch(&self, table: &Table, slot: u32, agent: f64) -> Result<f64, &'static str> {
        let row = Some(row_of(agent))
            .filter(|&row| row < table.rows())
            .ok_or(ABSENT)?;
        Ok(self.source(slot).number(table, row))
    }
}

struct LoneRunner<'a> {
    caller: &'a mut dyn Caller,
    random: &'a mut Random,
    row: usize,
    is_due: bool,
}

impl Host for LoneRunner<'_> {
    fn next_turn(&mut self) -> bool {
        std::mem::take(&mut self.is_due)
    }

    fn row(&mut self) -> &mut usize {
        &mut self.row
    }

    fn loader(&self) -> impl Fn(u32) -> f64 {
        |slot| self.caller.input(slot - FIRST_GIVEN)
    }

    fn random(&mut self) -> Option<&mut Random> {
        Some(self.random)
    }

    fn answer(&mut self, id: u32, frame: Frame<'_>) -> Result<(), Error> {
        self.caller.answer(id - FIRST_GIVEN, frame, None)
    }

    fn apply(&mut self, id: u32, values: &[f64]) -> Result<(), Failure> {
        self.caller.take(id - FIRST_GIVEN, values, None)
    }

    fn show(&mut self, _: &dyn Query, frame: Frame<'_>) -> Result<(), Error> {
        Err(frame.error("there is no aggregate here"))
    }
}

struct MeasureRunner<'a> {
    script: &'a AgentScript,
    rows: &'a mut dyn Iterator<Item = usize>,
    row: usize,
    table: Option<&'a Table>,
    sampled: Sampled<'a>,
    report: &'a mut dyn FnMut(f64),
}

impl Host for MeasureRunner<'_> {
    fn next_turn(&mut self) -> bool {
        self.rows.next().map(|row| self.row = row).is_some()
    }

    fn row(&mut self) -> &mut usize {
        &mut self.row
    }

    fn loader(&self) -> impl Fn(u32) -> f64 {
        |slot| {
            self.table.map_or(f64::NAN, |table| {
                self.script.source(slot).number(table, self.row)
            })
        }
    }

    fn fetch(&self, slot: u32, agent: f64) -> Result<f64, &'static str> {
        self.script.fetch(self.table.ok_or(ABSENT)?, slot, agent)
    }

    fn random(&mut self) -> Option<&mut Random> {
        None
    }

    fn answer(&mut self, id: u32, mut frame: Frame<'_>) -> Result<(), Error> {
        let [items] = frame.results();
        self.table
            .iter()
            .for_each(|table| self.script.source(id).list(table, self.row, items));
        Ok(())
    }

    fn apply(&mut self, _: u32, values: &[f64]) -> Result<(), Failure> {
        (self.report)(values[0]);
        Ok(())
    }

    fn show(&mut self, query: &dyn Query, frame: Frame<'_>) -> Result<(), Error> {
        query.answer(
            &mut self.sampled.view().preferring(self.table, self.row),
            frame,
        )
    }
}
