//! What the names of a multi-level model stand for in one evaluation.

use agewright_agents::{Fate, Records, Table};
use agewright_expression::Frame;
use agewright_rules as rules;
use agewright_rules::values::{NOBODY, of_address};

use super::schema::{LevelSchema, LevelValue, Whose};
use super::storage::{EntityState, LevelState};

/// The aggregate of a `Levels`.
#[derive(Clone, Copy)]
pub struct AggregateView<'a> {
    pub tables: &'a [Table],
    pub records: &'a Records,
    /// That of the entities, if there are any.
    pub table: Option<&'a Table>,
    pub step: u64,
    pub time: f64,
}

impl<'a> AggregateView<'a> {
    pub fn shown(self) -> rules::View<'a> {
        rules::View::of_measure((self.tables, self.records), self.step, self.time, None)
    }
}

#[derive(Clone, Copy)]
pub struct LevelView<'a> {
    pub schema: &'a LevelSchema,
    pub state: &'a LevelState,
    pub around: AggregateView<'a>,
    /// By row.
    pub all: &'a [EntityState],
    pub level: usize,
    /// That of `own`, where its address can be read.
    pub row: usize,
    pub own: Option<&'a EntityState>,
    pub ahead: Option<&'a EntityState>,
    pub behind: Option<&'a EntityState>,
    pub member: Option<&'a EntityState>,
    /// By attribute.
    pub members: &'a [Vec<f64>],
    /// By channel.
    pub settled: &'a [f64],
}

impl<'a> LevelView<'a> {
    #[inline]
    pub fn new(
        schema: &'a LevelSchema,
        state: &'a LevelState,
        around: AggregateView<'a>,
        level: usize,
    ) -> Self {
        Self {
            schema,
            state,
            around,
            all: &[],
            level,
            row: 0,
            own: None,
            ahead: None,
            behind: None,
            member: None,
            members: &[],
            settled: &[],
        }
    }

    #[inline]
    pub fn of(self, own: &'a EntityState) -> Self {
        Self {
            own: Some(own),
            ..self
        }
    }

    #[inline]
    pub fn at(self, row: usize) -> Self {
        Self {
            row,
            ..self.of(&self.all[row])
        }
    }

    /// The rows of the living agents of an entity.
    pub fn rows_of(&self, form: usize) -> impl Iterator<Item = usize> {
        let is_alive = |row| {
            self.around
                .table
                .is_some_and(|table| table.fate(row) == Fate::Stays)
        };
        (0..self.all.len()).filter(move |&row| self.all[row].form == form && is_alive(row))
    }

    #[inline(always)]
    fn agent(&self, whose: Whose) -> Option<&'a EntityState> {
        match whose {
            Whose::Own => self.own,
            Whose::Ahead => self.ahead,
            Whose::Behind => self.behind,
            Whose::Member | Whose::Members => self.member,
            Whose::Formed => self.own.and_then(|own| Some(&own.group.as_ref()?.formed)),
        }
    }

    fn address(&self, row: usize) -> f64 {
        self.around
            .table
            .map_or(NOBODY, |table| of_address(table.address(row)))
    }

    /// The value of a source that is a single one.
    #[inline(always)]
    pub fn number(&self, source: LevelValue) -> f64 {
        match source {
            LevelValue::Attribute(whose, at, offset) => self
                .agent(whose)
                .map_or(f64::NAN, |agent| agent.column(at, offset, self.schema)),
            LevelValue::Quantity(at, offset) => {
                self.state.quantities[self.schema.variables.slots[at].columns.start + offset]
            }
            LevelValue::Channel(at) => self.settled[at],
            LevelValue::Frequency(level) => self.state.clocks[level].frequency,
            LevelValue::Reactions(level) => self.state.clocks[level].reactions as f64,
            LevelValue::Exists(whose) => self.agent(whose).is_some().into(),
            LevelValue::Address => self.address(self.row),
            LevelValue::Id => self.own.map_or(f64::NAN, |own| own.id as f64),
            LevelValue::Size => self.own.map_or(f64::NAN, EntityState::size),
            LevelValue::Time | LevelValue::TimeOf(_) => self.state.time,
            LevelValue::Dt => self.state.clocks[self.level].dt,
            LevelValue::Dormant => self.state.dormant as f64,
            LevelValue::All(..) => f64::NAN,
        }
    }

    /// Gives the value of a source that is a list.
    pub fn list(&self, source: LevelValue, mut frame: Frame<'_>) {
        let ([items], schema) = (frame.results(), self.schema);
        items.clear();
        match source {
            LevelValue::Attribute(Whose::Members, at, _) => items.extend(&self.members[at]),
            LevelValue::Attribute(whose, at, _) => {
                match self.agent(whose).and_then(|agent| agent.items(at, schema)) {
                    Some(found) => items.extend(found),
                    None => items.resize(schema.fields[at].kind.length().unwrap_or(0), f64::NAN),
                }
            }
            LevelValue::Quantity(at, _) => items.extend(
                schema
                    .variables
                    .items(&schema.variables.slots[at], &self.state.quantities),
            ),
            LevelValue::All(form, Some(at)) => {
                items.extend(self.rows_of(form).map(|row| self.all[row].get(at, schema)))
            }
            LevelValue::All(form, None) => {
                items.extend(self.rows_of(form).map(|row| self.address(row)))
            }
            _ => {}
        }
    }
}
