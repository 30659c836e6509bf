//! Runs the scripts of such agents.

use std::cell::RefCell;

use agewright_agents::{Aggregate, Context, Failure, Fate, Kind, Records, Surroundings, Table};
use agewright_config_model::Span;
use agewright_expression::{Error, Frame, Random};

use super::fields::{columns, columns_mut};
use crate::values::of_address;
use crate::{Assignment, Host, Query, Sampled, Script, Stage, View, Workspace};

/// Where a value of the agent lies.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum AgentValue {
    /// In its state in Rust.
    Own(usize),
    Column(usize),
    List(usize),
    Address,
}

pub(super) enum Write {
    Own {
        field: usize,
        name: String,
        adds: bool,
    },
    Added(Assignment),
}

pub(super) struct AgentScript {
    pub script: Script,
    pub sources: Vec<AgentValue>,
    /// Each with where its statement stands.
    pub writes: Vec<(Write, Span)>,
}

type Rows<'a> = &'a mut dyn Iterator<Item = usize>;

/// The agents of one table, one after another.
struct Turns<'a> {
    script: &'a AgentScript,
    rows: Rows<'a>,
    row: usize,
    buffer: RefCell<Vec<f64>>,
}

impl<'a> Turns<'a> {
    fn new(script: &'a AgentScript, rows: Rows<'a>) -> Self {
        Self {
            script,
            rows,
            row: 0,
            buffer: RefCell::default(),
        }
    }

    fn next(&mut self, table: &Table) -> bool {
        let next = Iterator::find(&mut self.rows, |&row| table.fate(row) != Fate::Dies);
        next.map(|row| self.row = row).is_some()
    }

    fn number(&self, source: AgentValue, table: &Table) -> f64 {
        source.number(table, self.row, &mut self.buffer.borrow_mut())
    }

    fn list(&self, number: u32, table: &Table, frame: Frame<'_>) {
        self.script.sources[number as usize].list(table, self.row, frame);
    }
}

impl AgentValue {
    fn number(self, table: &Table, row: usize, buffer: &mut Vec<f64>) -> f64 {
        match self {
            Self::Address => of_address(table.address(row)),
            Self::Column(column) | Self::List(column) => {
                columns(table.storage()).map_or(f64::NAN, |added| added.numbers[column][row])
            }
            Self::Own(field) => {
                table.storage().read(field, row, buffer);
                buffer.pop().unwrap_or(f64::NAN)
            }
        }
    }

    fn list(self, table: &Table, row: usize, mut frame: Frame<'_>) {
        let [items] = frame.results();
        items.clear();
        match self {
            Self::Own(field) => table.storage().read(field, row, items),
            Self::List(column) => items.extend(
                columns(table.storage())
                    .iter()
                    .flat_map(|added| &added.lists[column][row]),
            ),
            Self::Column(_) | Self::Address => {}
        }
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
            Some((table, row)) if self.is_list => self.source.list(table, row, frame),
            Some((table, row)) => frame.give(0, self.source.number(table, row, &mut Vec::new())),
            None => return Err(frame.error("the agent is in an aggregate that has no such field")),
        }
        Ok(())
    }
}

impl AgentScript {
    /// Runs it for each of `rows` that is alive when its turn comes.
    pub fn perform(
        &self,
        aggregate: &mut Aggregate,
        table: usize,
        rows: Rows<'_>,
        surroundings: Option<Surroundings<'_>>,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let (time, (tables, records)) = (aggregate.time(), aggregate.parts());
        context.with_scratch(|workspace: &mut Workspace, context| {
            let runner = AgentRunner {
                turns: Turns::new(self, rows),
                tables,
                records,
                table,
                context,
                surroundings,
                time,
            };
            let (runner, done) = self.script.run(runner, workspace);
            done.map_err(|failure| failure.of_agent(runner.tables[table].address(runner.turns.row)))
        })
    }

    /// Runs a measure for some rows of a table.
    pub fn measure(
        &self,
        table: &Table,
        rows: Rows<'_>,
        sampled: Sampled<'_>,
        report: &mut dyn FnMut(f64),
    ) -> Result<(), Failure> {
        let runner = MeasureRunner {
            turns: Turns::new(self, rows),
            table,
            sampled,
            report,
        };
        let (runner, done) = Workspace::with_local(|workspace| self.script.run(runner, workspace));
        done.map_err(|failure| failure.of_agent(table.address(runner.turns.row)))
    }
}

struct AgentRunner<'a> {
    turns: Turns<'a>,
    tables: &'a mut [Table],
    records: &'a mut Records,
    table: usize,
    context: &'a mut Context,
    surroundings: Option<Surroundings<'a>>,
    time: f64,
}

impl Host for AgentRunner<'_> {
    fn next_turn(&mut self) -> bool {
        self.turns.next(&self.tables[self.table])
    }

    fn row(&mut self) -> &mut usize {
        &mut self.turns.row
    }

    fn loader(&self) -> impl Fn(u32) -> f64 {
        |slot| {
            self.turns.number(
                self.turns.script.sources[slot as usize],
                &self.tables[self.table],
            )
        }
    }

    fn random(&mut self) -> Option<&mut Random> {
        Some(self.context.random())
    }

    fn answer(&mut self, id: u32, frame: Frame<'_>) -> Result<(), Error> {
        self.turns.list(id, &self.tables[self.table], frame);
        Ok(())
    }

    fn apply(&mut self, id: u32, arguments: &[f64]) -> Result<(), Failure> {
        let ((write, span), table, row) = (
            &self.turns.script.writes[id as usize],
            &mut self.tables[self.table],
            self.turns.row,
        );
        let written = match *write {
            Write::Added(ref assignment) => columns_mut(table.storage_mut())
                .map_or(Ok(()), |added| {
                    assignment.write(&mut added.numbers, &mut added.lists, row, arguments)
                }),
            Write::Own {
                field,
                ref name,
                adds,
            } => {
                let value = if adds {
                    self.turns.number(AgentValue::Own(field), table) + arguments[0]
                } else {
                    arguments[0]
                };
                let written = table.storage_mut().write(field, row, value);
                written.map_err(|wanted| {
                    Failure::new(format!("`{name}` must be {wanted}, and cannot be {value}"))
                })
            }
        };
        written.map_err(|failure| failure.at(*span))
    }

    fn show(&mut self, query: &dyn Query, frame: Frame<'_>) -> Result<(), Error> {
        let agent = Some((self.table, self.turns.row));
        query.answer(
            &mut View::of_rule((self.tables, self.records), self.context, self.time, agent)
                .within(self.surroundings),
            frame,
        )
    }

    fn lend(
        &mut self,
        work: impl FnOnce(&mut Stage<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let agent = Some((self.table, self.turns.row));
        let mut stage = Stage::new(
            (self.tables, self.records),
            self.context,
            self.surroundings,
            self.time,
            agent,
        );
        work(&mut stage)?;
        if stage.is_dying() {
            self.tables[self.table].kill(self.turns.row);
        }
        Ok(())
    }
}

struct MeasureRunner<'a> {
    turns: Turns<'a>,
    table: &'a Table,
    sampled: Sampled<'a>,
    report: &'a mut dyn FnMut(f64),
}

impl Host for MeasureRunner<'_> {
    fn next_turn(&mut self) -> bool {
        self.turns.next(self.table)
    }

    fn row(&mut self) -> &mut usize {
        &mut self.turns.row
    }

    fn loader(&self) -> impl Fn(u32) -> f64 {
        |slot| {
            self.turns
                .number(self.turns.script.sources[slot as usize], self.table)
        }
    }

    fn random(&mut self) -> Option<&mut Random> {
        None
    }

    fn answer(&mut self, id: u32, frame: Frame<'_>) -> Result<(), Error> {
        self.turns.list(id, self.table, frame);
        Ok(())
    }

    fn apply(&mut self, _: u32, values: &[f64]) -> Result<(), Failure> {
        (self.report)(values[0]);
        Ok(())
    }

    fn show(&mut self, query: &dyn Query, frame: Frame<'_>) -> Result<(), Error> {
        query.answer(&mut self.sampled.view(), frame)
    }
}
