//! The fields of such agents, as the rules of any agent name them.

use std::any::Any;
use std::borrow::Cow;
use std::sync::Arc;

use agewright_agents::{AGE, AgeSwitch, Agent, Failure, Kind, Kinds, Table};
use agewright_container::Wired;
use agewright_expression::{Edit, Error, Member, SlotPlace, Span, Term, Type};

use super::AgentSupport;
use super::fields::{Declared, columns, columns_mut};
use super::host::{AGES, STATES};
use crate::values::{Shape, handle, of_address};
use crate::{Assignment, Change, Slot};

/// A field of the state in Rust.
struct Own {
    name: Cow<'static, str>,
    is_number: bool,
    is_settable: bool,
    member: Option<Member>,
}

/// What the agents of one table hold.
pub(super) struct Schema {
    pub agent: Wired<dyn Agent>,
    own: Vec<Own>,
    pub added: Arc<[Slot]>,
    age: Option<AgeSwitch>,
    pub support: Option<Arc<dyn AgentSupport>>,
}

/// Where a value of an agent lies.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum AgentValue {
    /// A number of its state in Rust.
    Own(usize),
    /// A vector of that state, with its length if that is the same for all.
    OwnVector(usize, Option<usize>),
    Column(usize),
    List(usize),
    Age,
    Address,
    /// The agent itself.
    Handle,
}

/// A change to a field of an agent.
pub(super) enum Write {
    Own {
        field: usize,
        name: String,
        adds: bool,
    },
    Added(Assignment),
}

impl Schema {
    pub fn new(kind: Kind, kinds: &Kinds) -> Self {
        let agent = kinds.agent(kind).clone();
        let storage = agent.storage();
        let own = storage.fields().into_iter().enumerate();
        let added = kinds
            .added_fields(kind)
            .and_then(|added| (&**added as &dyn Any).downcast_ref::<Declared>());
        Self {
            own: own
                .map(|(field, (name, is_number))| Own {
                    name,
                    is_number,
                    is_settable: storage.is_settable(field),
                    member: storage.member(field),
                })
                .collect(),
            added: added.map(|added| added.slots.clone()).unwrap_or_default(),
            age: kinds.age_switch(kind).cloned(),
            support: <dyn AgentSupport>::of(kind, kinds),
            agent,
        }
    }

    pub fn slot(&self, name: &str) -> Option<&Slot> {
        self.added.iter().find(|slot| slot.name == name)
    }

    /// The value of a field, of whose parts `get` appends the reading.
    pub fn read(
        &self,
        name: &str,
        span: &Span,
        mut get: impl FnMut(AgentValue, Type) -> Term,
    ) -> Option<Term> {
        if let Some(field) = self.own.iter().position(|own| own.name == name) {
            let length = self
                .support
                .as_ref()
                .and_then(|support| support.length(name));
            return Some(match self.own[field].is_number {
                true => get(AgentValue::Own(field), Type::Number),
                false => get(AgentValue::OwnVector(field, length), Type::Numbers(length)),
            });
        }
        let Some(slot) = self.slot(name) else {
            self.age.as_ref().filter(|_| name == AGE)?.turn_on();
            return Some(get(AgentValue::Age, Type::Number));
        };
        Some(match slot.shape.is_listed() {
            true => get(AgentValue::List(slot.columns.start), slot.kind),
            false => slot.assemble(span, |column, kind| get(AgentValue::Column(column), kind)),
        })
    }

    /// Where machine code finds a single value that is no column, if it can.
    pub fn place(&self, value: AgentValue) -> Option<SlotPlace> {
        match value {
            AgentValue::Own(field) => Some(SlotPlace::Member(STATES, self.own[field].member?)),
            AgentValue::Age => Some(SlotPlace::Member(AGES, Member::counts())),
            AgentValue::Handle => Some(SlotPlace::Row),
            _ => None,
        }
    }

    /// The value of a word of one of its enumerations.
    pub fn word(&self, name: &str, span: &Span) -> Option<Term> {
        self.added.iter().find_map(|slot| slot.word(name, span))
    }

    pub fn fields(&self) -> impl Iterator<Item = &str> {
        let (own, added) = (self.own.iter().map(|own| &*own.name), self.added.iter());
        own.chain(added.map(|slot| slot.name.as_str()))
            .chain(self.age.iter().map(|_| AGE))
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.added.iter().flat_map(Slot::words).map(String::as_str)
    }

    pub fn settable(&self) -> Vec<&str> {
        self.fields()
            .filter(|name| self.settable_shape(name).is_some())
            .collect()
    }

    /// Whether it is the vector that the [support](AgentSupport::edit) changes.
    pub fn is_supported(&self, name: &str) -> bool {
        self.support
            .as_ref()
            .is_some_and(|support| support.editable() == name)
    }

    fn settable_shape(&self, name: &str) -> Option<Shape> {
        match self.own.iter().find(|own| own.name == name) {
            Some(_) if self.is_supported(name) => Some(Shape::List(None)),
            Some(own) => own.is_settable.then_some(Shape::Number),
            None => self.slot(name).map(|slot| slot.shape.clone()),
        }
    }

    /// What a field holds, for a statement that changes it. None if there is no such field.
    pub fn shape(&self, name: &str, span: &Span) -> Result<Option<Shape>, Error> {
        match self.settable_shape(name) {
            None if self.fields().any(|field| field == name) => {
                let message = format!(
                    "the `{name}` of `{}` can only be read",
                    self.agent.site().label()
                );
                Err(Error::new(span, message).suggest(
                    "",
                    "those that can be set",
                    &self.settable(),
                ))
            }
            shape => Ok(shape),
        }
    }

    /// The same for one that must exist.
    pub fn required_shape(&self, name: &str, span: &Span) -> Result<Shape, Error> {
        let missing = || self.missing(name, span, &self.settable(), "those that can be set");
        self.shape(name, span)?.ok_or_else(missing)
    }

    pub fn missing(&self, name: &str, span: &Span, known: &[&str], which: &str) -> Error {
        let error = Error::new(
            span,
            format!("`{}` has no field `{name}`", self.agent.site().label()),
        );
        match self.added.is_empty()
            && agewright_config_model::nearest(name, known.iter().copied()).is_none()
        {
            true => error.with_help(format!(
                "declare it inside that, with <Field name=\"{name}\"/>"
            )),
            false => error.suggest(name, which, known),
        }
    }

    /// How a change is made to a field that has a [`shape`](Self::shape), and is not the support's.
    pub fn write(&self, name: &str, change: &Change) -> Write {
        match self.slot(name) {
            Some(slot) => Write::Added(Assignment::new(slot, change)),
            None => Write::Own {
                field: self
                    .own
                    .iter()
                    .position(|own| own.name == name)
                    .expect("it has a shape"),
                name: name.to_owned(),
                adds: change.edit == Edit::Add,
            },
        }
    }
}

impl AgentValue {
    /// The first agents have no added fields while their first genes are made, and those then read as NaN.
    #[inline(always)]
    pub fn number(self, table: &Table, row: usize) -> f64 {
        match self {
            Self::Own(field) => table.storage().number(field, row),
            Self::Handle => handle(row),
            _ => self.other_number(table, row),
        }
    }

    fn other_number(self, table: &Table, row: usize) -> f64 {
        let found = match self {
            Self::Address => return of_address(table.address(row)),
            Self::Age => table
                .storage()
                .added()
                .and_then(|added| Some(added.ages.as_ref()?[row] as f64)),
            Self::Column(column) => {
                columns(table).and_then(|added| added.numbers[column].get(row).copied())
            }
            _ => None,
        };
        found.unwrap_or(f64::NAN)
    }

    /// Overwrites `items` with a value that is a vector or a list.
    pub fn list(self, table: &Table, row: usize, items: &mut Vec<f64>) {
        items.clear();
        match self {
            Self::OwnVector(field, length) => {
                table.storage().read(field, row, items);
                items.resize(length.unwrap_or(items.len()), f64::NAN);
            }
            Self::List(column) => items.extend_from_slice(
                columns(table)
                    .and_then(|added| added.lists[column].get(row))
                    .map_or(&[], Vec::as_slice),
            ),
            _ => {}
        }
    }
}

impl Write {
    #[inline]
    pub fn apply(&self, table: &mut Table, row: usize, arguments: &[f64]) -> Result<(), Failure> {
        match *self {
            Self::Added(ref assignment) => columns_mut(table).map_or(Ok(()), |added| {
                assignment.write(&mut added.numbers, &mut added.lists, row, arguments)
            }),
            Self::Own {
                field,
                ref name,
                adds,
            } => {
                let value = match adds {
                    true => table.storage().number(field, row) + arguments[0],
                    false => arguments[0],
                };
                let written = table.storage_mut().write(field, row, value);
                written.map_err(|wanted| {
                    Failure::new(format!("`{name}` must be {wanted}, and cannot be {value}"))
                })
            }
        }
    }
}
