//! How the states of one type of agent lie in memory.

use std::any::Any;
use std::borrow::Cow;
use std::ops::Range;

use agewright_config_model::memory;
use agewright_expression::{Array, Member};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::prefetch::prefetch_at;
use super::roster::AGENTS;
use crate::{AddedColumns, Address, Context, Decoder, Encoder, Failure, Roster};

/// What one agent holds: a plain struct.
///
/// It is stored without names or tags, so it cannot hold a `serde_json::Value`, or use serde's `flatten`, `untagged`,
/// `tag` or `skip_serializing_if`. Use a `BTreeMap` for a map: the order of a `HashMap` would change the digest.
pub trait State: Serialize + DeserializeOwned + Send + Sync + 'static {
    /// What probes, queries and snapshots can read.
    fn fields() -> Vec<Field<Self>> {
        Vec::new()
    }
}

impl State for () {}

/// A part of the state `S` that probes and rules can read.
pub struct Field<S> {
    name: &'static str,
    read: Read<S>,
    write: Option<Write<S>>,
    member: Option<Member>,
}

/// Takes a number, or says what it must be.
type Write<S> = fn(&mut S, f64) -> Result<(), &'static str>;

enum Read<S> {
    Number(fn(&S) -> f64),
    Vector(fn(&S, &mut Vec<f64>)),
}

impl<S> Field<S> {
    /// A field that is one number.
    pub fn number(name: &'static str, read: fn(&S) -> f64) -> Self {
        Self {
            name,
            read: Read::Number(read),
            write: None,
            member: None,
        }
    }

    /// A field of several numbers, which `read` appends.
    pub fn vector(name: &'static str, read: fn(&S, &mut Vec<f64>)) -> Self {
        Self {
            name,
            read: Read::Vector(read),
            write: None,
            member: None,
        }
    }

    /// Says where in the state the number is, so that machine code reads it there.
    #[doc(hidden)]
    pub fn in_place(self, member: Member) -> Self {
        Self {
            member: Some(member),
            ..self
        }
    }

    /// Lets rules set a field that is one number. `write` refuses a value by saying what it must be, as in `above 0`.
    pub fn settable(self, write: fn(&mut S, f64) -> Result<(), &'static str>) -> Self {
        Self {
            write: Some(write).filter(|_| matches!(self.read, Read::Number(_))),
            ..self
        }
    }
}

/// What the numbers of a field stand for, where they do not tell it themselves.
#[doc(hidden)]
#[derive(Clone, Copy, PartialEq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum FieldType {
    /// 0 or 1.
    Boolean,
    /// A workplace and a serial number, or none.
    Address,
    /// Any number of numbers.
    List,
    /// Any number of addresses.
    Addresses,
}

/// The states of a table, one for each row. An [`AgentType`](crate::AgentType) gets a vector of structs; implement
/// this for another layout, such as columns.
pub trait Storage: Any + Send + Sync {
    /// The name of each field, and whether it is a single number.
    fn fields(&self) -> Vec<(Cow<'static, str>, bool)>;

    /// Appends the numbers of one field of one row.
    fn read(&self, field: usize, row: usize, values: &mut Vec<f64>);

    /// One of its own fields that is a single number.
    #[doc(hidden)]
    fn number(&self, field: usize, row: usize) -> f64 {
        let mut values = Vec::new();
        self.read(field, row, &mut values);
        values.pop().unwrap_or(f64::NAN)
    }

    /// Where such a field is in the [states](Self::expose), if it is there as it is read.
    #[doc(hidden)]
    fn member(&self, _field: usize) -> Option<Member> {
        None
    }

    /// Its states and its added fields, for machine code.
    #[doc(hidden)]
    fn expose(&mut self) -> (Array<'_>, Option<&mut AddedColumns>) {
        let added = self.added_mut().and_then(|added| added.as_deref_mut());
        (Array::new::<()>(&mut []), added)
    }

    /// The words that the numbers 0, 1 and so on of a field stand for, if it is an enumeration.
    fn words(&self, _field: usize) -> &[String] {
        &[]
    }

    /// The type of a field that is more than numbers or a word.
    #[doc(hidden)]
    fn field_type(&self, _field: usize) -> Option<FieldType> {
        None
    }

    /// Whether rules can set a field.
    #[doc(hidden)]
    fn is_settable(&self, _field: usize) -> bool {
        false
    }

    /// Sets such a field of one row, or says what the value must be.
    #[doc(hidden)]
    fn write(&mut self, _field: usize, _row: usize, _value: f64) -> Result<(), &'static str> {
        Ok(())
    }

    /// The fields that the configuration adds. They come after its own.
    #[doc(hidden)]
    fn added(&self) -> Option<&AddedColumns> {
        None
    }

    /// The place for those, if it has one.
    #[doc(hidden)]
    fn added_mut(&mut self) -> Option<&mut Option<Box<AddedColumns>>> {
        None
    }

    /// Removes each of `rows`, which descend, by moving the last row into its place.
    fn remove(&mut self, rows: &[usize]);

    /// Removes a row in the same way, and appends it to `other`, which holds the same type of agent.
    fn transfer(&mut self, row: usize, other: &mut dyn Storage);

    /// Says that so many more rows are likely to come. It may make room for them.
    fn reserve(&mut self, _rows: usize) {}

    /// Says that `rows` are about to be used, or to be added. It may [`prefetch`](crate::prefetch) them.
    fn prefetch(&self, _rows: Range<usize>) {}

    /// Writes all rows.
    fn save(&self, encoder: &mut Encoder<'_>) -> Result<(), Failure>;

    /// Reads `rows` rows into an empty storage.
    fn load(&mut self, rows: usize, decoder: &mut Decoder<'_>) -> Result<(), Failure>;
}

/// A table keeps this many dead states for their allocations, or as many as it has agents if that is more, so that a
/// whole generation can be replaced.
const SPARE: usize = 4096;

pub(crate) struct Rows<S> {
    pub states: Vec<S>,
    /// Not part of the run's state: whoever reuses one overwrites all of it.
    pub spare: Vec<S>,
    pub added: Option<Box<AddedColumns>>,
    fields: Vec<Field<S>>,
}

impl<S: State> Rows<S> {
    pub fn new() -> Self {
        Self {
            states: Vec::new(),
            spare: Vec::new(),
            added: None,
            fields: S::fields(),
        }
    }

    /// Adds a newborn with the definition, and the added fields, of the agent in row `parent`.
    #[inline(always)]
    pub fn spawn(
        &mut self,
        roster: &mut Roster,
        parent: usize,
        state: S,
        context: &mut Context,
    ) -> Result<Address, Failure> {
        memory::reserve(&mut self.states, 1, AGENTS)?;
        let address = roster.enrol(roster.kind(parent), context)?;
        self.states.push(state);
        if let Some(added) = &mut self.added {
            added.inherit(parent)?;
        }
        Ok(address)
    }
}

impl<S: State> Storage for Rows<S> {
    fn fields(&self) -> Vec<(Cow<'static, str>, bool)> {
        self.fields
            .iter()
            .map(|field| (field.name.into(), matches!(field.read, Read::Number(_))))
            .chain(self.added.iter().flat_map(|added| added.fields()))
            .collect()
    }

    fn read(&self, field: usize, row: usize, values: &mut Vec<f64>) {
        match self.fields.get(field).map(|field| &field.read) {
            Some(Read::Number(read)) => values.push(read(&self.states[row])),
            Some(Read::Vector(read)) => read(&self.states[row], values),
            None => self
                .added
                .iter()
                .for_each(|added| added.read(field - self.fields.len(), row, values)),
        }
    }

    fn number(&self, field: usize, row: usize) -> f64 {
        match self.fields.get(field).map(|field| &field.read) {
            Some(Read::Number(read)) => read(&self.states[row]),
            _ => f64::NAN,
        }
    }

    fn member(&self, field: usize) -> Option<Member> {
        self.fields.get(field)?.member
    }

    fn expose(&mut self) -> (Array<'_>, Option<&mut AddedColumns>) {
        (Array::new(&mut self.states), self.added.as_deref_mut())
    }

    fn words(&self, field: usize) -> &[String] {
        let added = self
            .added
            .as_ref()
            .zip(field.checked_sub(self.fields.len()));
        added.map_or(&[], |(added, field)| added.words(field))
    }

    fn field_type(&self, field: usize) -> Option<FieldType> {
        let (added, field) = (self.added.as_ref()?, field.checked_sub(self.fields.len())?);
        added.declaring(field)?.field_type(field)
    }

    fn is_settable(&self, field: usize) -> bool {
        self.fields
            .get(field)
            .is_some_and(|field| field.write.is_some())
    }

    fn write(&mut self, field: usize, row: usize, value: f64) -> Result<(), &'static str> {
        self.fields[field]
            .write
            .map_or(Ok(()), |write| write(&mut self.states[row], value))
    }

    fn added(&self) -> Option<&AddedColumns> {
        self.added.as_deref()
    }

    fn added_mut(&mut self) -> Option<&mut Option<Box<AddedColumns>>> {
        Some(&mut self.added)
    }

    fn remove(&mut self, rows: &[usize]) {
        let most = SPARE.max(self.states.len() - rows.len());
        for &row in rows {
            let state = self.states.swap_remove(row);
            if std::mem::needs_drop::<S>() && self.spare.len() < most {
                self.spare.push(state);
            }
        }
        if let Some(added) = &mut self.added {
            added.remove(rows);
        }
    }

    fn transfer(&mut self, row: usize, other: &mut dyn Storage) {
        let other: &mut Self = (other as &mut dyn Any)
            .downcast_mut()
            .expect("tables of one layout hold one type");
        memory::reserve(&mut other.states, 1, AGENTS).unwrap_or_else(Failure::raise);
        if let (Some(from), Some(to)) = (&mut self.added, &mut other.added) {
            from.transfer(row, to.as_mut());
        }
        other.states.push(self.states.swap_remove(row));
    }

    fn reserve(&mut self, rows: usize) {
        memory::claim::<S>(rows, AGENTS).unwrap_or_else(Failure::raise);
        self.states.reserve_exact(rows);
    }

    fn prefetch(&self, rows: Range<usize>) {
        prefetch_at(self.states.as_ptr().wrapping_add(rows.start), rows.len());
    }

    fn save(&self, encoder: &mut Encoder<'_>) -> Result<(), Failure> {
        self.states
            .iter()
            .try_for_each(|state| encoder.put(state))?;
        self.added.iter().try_for_each(|added| added.save(encoder))
    }

    fn load(&mut self, rows: usize, decoder: &mut Decoder<'_>) -> Result<(), Failure> {
        memory::claim::<S>(rows, AGENTS)?;
        self.states.reserve_exact(rows);
        (0..rows).try_for_each(|_| decoder.take().map(|state| self.states.push(state)))?;
        self.added
            .iter_mut()
            .try_for_each(|added| added.load(rows, decoder))
    }
}
