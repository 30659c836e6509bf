//! How every value of a model is held as a 64-bit float.
//!
//! A row, a place or an address is held as its bits. Such values are only ever moved and compared.

use std::sync::Arc;

use agewright_agents::Address;
use agewright_expression::Type;

/// No agent, place or address. As a row it is past the end of every column.
pub(crate) const NOBODY: f64 = -1.0;

#[inline(always)]
pub(crate) fn handle(row: usize) -> f64 {
    f64::from_bits(row as u64)
}

#[inline(always)]
pub(crate) fn row_of(handle: f64) -> usize {
    usize::try_from(handle.to_bits()).unwrap_or(usize::MAX)
}

pub(crate) fn of_address(address: Address) -> f64 {
    f64::from_bits(address.to_bits())
}

pub(crate) fn to_address(value: f64) -> Option<Address> {
    (value != NOBODY).then(|| Address::from_bits(value.to_bits()))
}

/// CPUs differ in the NaNs that they make, and the state is hashed.
#[inline(always)]
pub(crate) fn canonical(value: f64) -> f64 {
    if value.is_nan() { f64::NAN } else { value }
}

pub(crate) const PLACE: Type = Type::Named("a place");
pub(crate) const ANY_ADDRESS: Type = Type::Named("an address");
pub(crate) const NOTHING: Type = Type::Named("`nobody`");
pub(crate) const COLOUR: Type = Type::Named("a colour");
pub(crate) const POINT: Type = Type::Tuple(2);

pub(crate) fn address_of(species: &str) -> Type {
    Type::named(&format!("the address of a `{species}`"))
}

/// What a field holds.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Shape {
    Number,
    Integer,
    Boolean,
    Enumeration(Arc<[String]>),
    Vector(usize),
    /// That of an agent of this species, or of any agent.
    Address(Option<String>),
}

impl Shape {
    /// Its type in expressions.
    pub fn kind(&self) -> Type {
        match self {
            Shape::Number | Shape::Integer => Type::Number,
            Shape::Boolean => Type::Boolean,
            Shape::Enumeration(words) => Type::named(&format!("one of {}", words.join(", "))),
            Shape::Vector(width) => Type::Tuple(*width),
            Shape::Address(species) => species.as_deref().map_or(ANY_ADDRESS, address_of),
        }
    }

    /// How many columns it takes.
    pub fn width(&self) -> usize {
        if let Shape::Vector(width) = self {
            *width
        } else {
            1
        }
    }

    /// The value of a field that is given none.
    pub fn blank(&self) -> f64 {
        if let Shape::Address(_) = self {
            NOBODY
        } else {
            0.0
        }
    }

    /// How many values it has, if they fit a byte with one to spare.
    pub fn few_values(&self) -> Option<usize> {
        match self {
            Shape::Enumeration(words) if words.len() <= usize::from(u8::MAX) => Some(words.len()),
            Shape::Boolean => Some(2),
            _ => None,
        }
    }

    /// The value nearest to a number that noise may have changed.
    pub fn nearest(&self, number: f64) -> f64 {
        match self {
            Shape::Integer => number.round(),
            Shape::Boolean => f64::from(number >= 0.5),
            Shape::Enumeration(words) => (number.round() as usize).min(words.len() - 1) as f64,
            _ => number,
        }
    }
}

/// Whether a number is whole, and small enough that the whole numbers beside it exist too.
#[inline]
pub(crate) fn is_whole(number: f64) -> bool {
    number as i64 as f64 == number && number.abs() <= (1u64 << 53) as f64
}
