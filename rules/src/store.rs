//! The columns in which declared fields lie, and how a statement changes them.
//!
//! Columns of numbers and of lists are numbered together. A field whose shape [is listed](Shape::is_listed) has one of
//! each, and any other has no lists.

use std::fmt::Display;
use std::ops::Range;

use agewright_agents::{Decoder, Encoder, Failure, FieldType};
use agewright_config_model::memory;
use agewright_container::Fault;
use agewright_expression::{ColumnWrite, Edit, Span, Term, Type, position};

use crate::names::name_of;
use crate::values::{ABSENT, Shape, canonical, is_whole};
use crate::{Change, Declaration};

/// The items that one row holds in one field.
pub type List = Vec<f64>;

/// A field or a variable, with its columns.
#[derive(Clone, Debug)]
pub struct Slot {
    /// Its name.
    pub name: String,
    /// What it holds.
    pub shape: Shape,
    /// Its type in expressions.
    pub kind: Type,
    /// Its columns.
    pub columns: Range<usize>,
}

impl Slot {
    /// The slot of a field that follows `earlier`, and starts at the column `first`.
    pub fn new(field: &Declaration, earlier: &[Slot], first: usize) -> Result<Self, Fault> {
        match &field.next {
            None => Self::of_level(field, earlier, first),
            Some(next) => Err(
                Fault::new("`next` is for the fields and variables of a `Level`")
                    .at(next.span())
                    .help("here, change it with a `Set`"),
            ),
        }
    }

    /// The same for one that may have a `next`.
    pub fn of_level(field: &Declaration, earlier: &[Slot], first: usize) -> Result<Self, Fault> {
        let (name, shape) = (name_of(&field.site)?, field.shape()?);
        if earlier.iter().any(|slot| slot.name == name) {
            return Err(Fault::new(format!("there are two fields `{name}`")).at(field.site.span()));
        }
        Ok(Self {
            name: name.to_owned(),
            kind: shape.kind(),
            columns: first..first + shape.width(),
            shape,
        })
    }

    /// The value of a word, if it is an enumeration that has it.
    pub fn word(&self, name: &str, span: &Span) -> Option<Term> {
        let position = self.words().iter().position(|word| word == name)?;
        Some(Term::fixed(position as f64, self.kind, span))
    }

    /// Its words, if it is an enumeration.
    pub fn words(&self) -> &[String] {
        if let Shape::Enumeration(words) = &self.shape {
            words
        } else {
            &[]
        }
    }

    /// Its type for whoever reads its numbers.
    pub fn field_type(&self) -> Option<FieldType> {
        match self.shape {
            Shape::Boolean => Some(FieldType::Boolean),
            Shape::Address(_) => Some(FieldType::Address),
            Shape::List(None) => Some(FieldType::List),
            Shape::List(Some(_)) => Some(FieldType::Addresses),
            _ => None,
        }
    }

    /// Its value, whose columns `read` gives one by one, with their types. The shape must not be listed.
    pub fn assemble(&self, span: &Span, mut read: impl FnMut(usize, Type) -> Term) -> Term {
        match self.kind {
            Type::Tuple(_) => Term::tuple(
                self.columns
                    .clone()
                    .map(|column| read(column, Type::Number))
                    .collect(),
                span,
            ),
            kind => read(self.columns.start, kind),
        }
    }

    /// Appends `count` rows without values to its columns. A refusal of memory calls them `what`.
    pub fn extend(
        &self,
        numbers: &mut [Vec<f64>],
        lists: &mut [Vec<List>],
        count: usize,
        what: impl Display + Copy,
    ) -> Result<(), Failure> {
        let blank = self.shape.blank();
        for column in &mut numbers[self.columns.clone()] {
            memory::reserve(column, count, what)?;
            column.resize(column.len() + count, blank);
        }
        if self.shape.is_listed() {
            let column = &mut lists[self.columns.start];
            memory::reserve(column, count, what)?;
            memory::claim::<f64>(count.saturating_mul(blank as usize), what)?;
            column.resize(column.len() + count, vec![0.0; blank as usize]);
        }
        Ok(())
    }
}

/// The declared fields of the agents of one table.
#[derive(Clone, Default)]
pub struct Columns {
    /// By column and row.
    pub numbers: Vec<Vec<f64>>,
    /// By column and row.
    pub lists: Vec<Vec<List>>,
    /// The columns that have lists.
    pub listed: Vec<usize>,
}

impl Columns {
    /// No rows, for the slots whose columns are in `all`. Its own are numbered from the first of those.
    pub fn new(slots: &[Slot], all: Range<usize>) -> Self {
        let listed = slots.iter().filter(|slot| slot.shape.is_listed());
        let listed = Vec::from_iter(listed.map(|slot| slot.columns.start - all.start));
        Self {
            numbers: vec![Vec::new(); all.len()],
            lists: vec![Vec::new(); if listed.is_empty() { 0 } else { all.len() }],
            listed,
        }
    }

    /// Appends what probes see of the field that starts at `column`.
    pub fn read(&self, shape: &Shape, column: usize, row: usize, values: &mut Vec<f64>) {
        match shape.is_listed() {
            true => shape.show(self.lists[column][row].iter().copied(), values),
            false => shape.show(
                self.numbers[column..][..shape.width()]
                    .iter()
                    .map(|column| column[row]),
                values,
            ),
        }
    }

    /// Its rows, and then those of `other`.
    pub fn joined(&self, other: &Self) -> Self {
        let mut all = self.clone();
        (all.numbers.iter_mut().zip(&other.numbers)).for_each(|(ours, theirs)| ours.extend(theirs));
        (all.lists.iter_mut().zip(&other.lists))
            .for_each(|(ours, theirs)| ours.extend_from_slice(theirs));
        all
    }

    /// Gives one row the values of another.
    pub(crate) fn overwrite(&mut self, row: usize, source: usize) -> Result<(), Failure> {
        self.numbers
            .iter_mut()
            .for_each(|column| column[row] = column[source]);
        for &column in &self.listed {
            let column = &mut self.lists[column];
            memory::claim::<f64>(column[source].len(), "the fields of the agents")?;
            column[row] = column[source].clone();
        }
        Ok(())
    }

    /// Removes each of `rows`, which descend, by moving the last row into its place.
    pub fn remove(&mut self, rows: &[usize]) {
        for column in &mut self.numbers {
            for &row in rows {
                column.swap_remove(row);
            }
        }
        for &column in &self.listed {
            for &row in rows {
                self.lists[column].swap_remove(row);
            }
        }
    }

    /// Removes a row in the same way, and appends it to `other`.
    pub fn transfer(&mut self, row: usize, other: &mut Self) {
        for (from, to) in self.numbers.iter_mut().zip(&mut other.numbers) {
            memory::reserve(to, 1, "migrants").unwrap_or_else(Failure::raise);
            to.push(from.swap_remove(row));
        }
        for &column in &self.listed {
            other.lists[column].push(self.lists[column].swap_remove(row));
        }
    }

    /// Writes all rows: the numbers, and then the items of the lists, whose lengths are among the numbers.
    pub fn save(&self, encoder: &mut Encoder<'_>) -> Result<(), Failure> {
        let items = self.lists.iter().flatten().flatten();
        (self.numbers.iter().flatten().chain(items)).try_for_each(|value| encoder.put(value))
    }

    /// Reads `rows` rows into empty columns.
    pub fn load(&mut self, rows: usize, decoder: &mut Decoder<'_>) -> Result<(), Failure> {
        for column in &mut self.numbers {
            memory::reserve(column, rows, "the stored agents")?;
            (0..rows).try_for_each(|_| decoder.take().map(|value| column.push(value)))?;
        }
        for &column in &self.listed {
            for &length in &self.numbers[column] {
                memory::claim::<f64>(length as usize, "the stored agents")?;
                let items = (0..length as usize).map(|_| decoder.take());
                self.lists[column].push(items.collect::<Result<_, _>>()?);
            }
        }
        Ok(())
    }
}

/// A [`Change`] of one field, as it is made while a rule runs.
#[derive(Clone)]
pub struct Assignment {
    /// The field.
    pub slot: Slot,
    pub(crate) edit: Edit,
    /// Whether each argument goes to one column, with no check.
    is_plain: bool,
}

impl Assignment {
    /// It is given the values of `change`'s [arguments](Change::arguments).
    pub fn new(slot: &Slot, change: &Change) -> Self {
        Self {
            slot: slot.clone(),
            edit: change.edit,
            is_plain: matches!(change.edit, Edit::Set | Edit::Add)
                && slot.shape != Shape::Integer
                && !slot.shape.is_listed(),
        }
    }

    /// Whether storing the value, or the sum, in each column is all there is to do.
    pub fn is_plain(&self) -> bool {
        self.is_plain
    }

    /// What it comes to, if it only writes to columns. With `has_row`, that is given before its arguments.
    pub fn column_write(&self, has_row: bool) -> Option<ColumnWrite> {
        let is_write = matches!(self.edit, Edit::Set | Edit::Add) && !self.slot.shape.is_listed();
        is_write.then(|| ColumnWrite {
            columns: self.slot.columns.clone(),
            has_row,
            adds: self.edit == Edit::Add,
            is_whole: !self.is_plain,
        })
    }

    /// Makes the change in one row.
    #[inline]
    pub fn write(
        &self,
        numbers: &mut [Vec<f64>],
        lists: &mut [Vec<List>],
        row: usize,
        arguments: &[f64],
    ) -> Result<(), Failure> {
        if self.slot.shape.is_listed() || !matches!(self.edit, Edit::Set | Edit::Add) {
            return self.write_items(numbers, lists, row, arguments);
        }
        for (column, &value) in self.slot.columns.clone().zip(arguments) {
            let cell = numbers[column]
                .get_mut(row)
                .ok_or_else(|| Failure::new(ABSENT))?;
            let value = if self.edit == Edit::Add {
                *cell + value
            } else {
                value
            };
            if !self.is_plain && !is_whole(value) {
                return Err(not_whole(&self.slot.name, value));
            }
            *cell = canonical(value);
        }
        Ok(())
    }

    #[inline(never)]
    fn write_items(
        &self,
        numbers: &mut [Vec<f64>],
        lists: &mut [Vec<List>],
        row: usize,
        arguments: &[f64],
    ) -> Result<(), Failure> {
        let (Slot { name, columns, .. }, absent) = (&self.slot, || Failure::new(ABSENT));
        let refuse = |cause: String| Failure::new(format!("`{name}`: {cause}"));
        if self.slot.shape.is_listed() {
            let list = lists[columns.start].get_mut(row).ok_or_else(absent)?;
            self.edit.apply(list, arguments).map_err(refuse)?;
            numbers[columns.start][row] = list.len() as f64;
            return Ok(());
        }
        let column = columns.start + position(arguments[0], columns.len()).map_err(refuse)?;
        let cell = numbers[column].get_mut(row).ok_or_else(absent)?;
        *cell = canonical(if self.edit == Edit::AddItem {
            *cell + arguments[1]
        } else {
            arguments[1]
        });
        Ok(())
    }
}

#[cold]
pub(crate) fn not_whole(field: &str, value: f64) -> Failure {
    let advice = match value.fract() == 0.0 {
        true => "it holds at most 2^53, so use",
        false => "use `round`, `floor` or",
    };
    Failure::new(format!(
        "the integer `{field}` cannot hold {value}; {advice} type=\"number\""
    ))
}
