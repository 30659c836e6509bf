//! The statements that need no space, queue or level.

mod assignment;
mod checks;
pub(crate) mod control;
mod events;
mod life;
pub(crate) mod messages;
mod print;
mod send;

use std::sync::Arc;

use agewright_config_model::Text;
use agewright_container::{Component, Fault};
use agewright_expression::Term;

pub use life::Spawn;

use crate::values::Shape;
use crate::{Composer, Slot};

/// The value of one field of the agent that a `Spawn`, an `Entity`, a `SwitchEntity` or an `Aggregation` makes, or of the
/// message that a `Send` sends.
#[derive(Component)]
#[component(alias = "Derive(to=field)")]
pub struct With {
    /// The field.
    #[property]
    pub field: Text,
    /// An expression, as the one whose rule it is sees it.
    #[property]
    pub value: Text,
}

impl With {
    /// Appends the evaluation of each of `given`, and gives it with its field. Messages call the fields' owner `owner`.
    pub fn compose_all<'s>(
        given: &[Arc<With>],
        slots: &'s [Slot],
        owner: impl std::fmt::Display,
        rule: &mut Composer<'_>,
    ) -> Result<Vec<(&'s Slot, Term)>, Fault> {
        let mut values: Vec<(&Slot, Term)> = Vec::new();
        for with in given {
            let name = with.field.as_str();
            let fault = |message: String| Fault::new(message).at(with.field.span());
            let slot = slots.iter().find(|slot| slot.name == name).ok_or_else(|| {
                fault(format!("{owner} has no field `{name}`"))
                    .suggest(name, slots.iter().map(|slot| slot.name.as_str()))
            })?;
            if values.iter().any(|(other, _)| other.name == name) {
                return Err(fault(format!("`{name}` is given twice")));
            }
            values.push((slot, rule.value(&with.value, slot.kind)?));
        }
        Ok(values)
    }
}

impl Slot {
    /// Appends to the arguments of an effect a value of this field, with its length first if it is a list.
    pub fn pack(
        &self,
        value: Term,
        arguments: &mut Vec<Term>,
        rule: &mut Composer<'_>,
    ) -> Result<(), Fault> {
        if let Shape::List(_) = self.shape {
            let length = rule
                .compiler()
                .call_function("len", &[&value], value.span());
            arguments.push(length.map_err(|error| rule.fault(error))?);
        }
        arguments.push(value);
        Ok(())
    }

    /// Takes such a value from the front of `arguments`. None if they are too few.
    #[inline]
    pub fn unpack<'v>(&self, arguments: &mut &'v [f64]) -> Option<&'v [f64]> {
        let length = match self.shape {
            Shape::List(_) => arguments.split_off_first()?.round() as usize,
            Shape::Vector(width) => width,
            _ => 1,
        };
        arguments.split_off(..length)
    }
}
