//! How every value of a model is held as a 64-bit float.
//!
//! A row, a place or an address is held as its bits. Such values are only ever moved and compared.

pub mod colours;

use std::sync::Arc;

use agewright_agents::Address;
pub use agewright_expression::is_whole;
use agewright_expression::{NO_ROW, Type};

/// No agent, place or address. As a row it is past the end of every column.
pub const NOBODY: f64 = NO_ROW;

/// A row as a value.
#[inline(always)]
pub fn handle(row: usize) -> f64 {
    f64::from_bits(row as u64)
}

/// The row that a value names.
#[inline(always)]
pub fn row_of(handle: f64) -> usize {
    usize::try_from(handle.to_bits()).unwrap_or(usize::MAX)
}

/// An address as a value.
pub fn of_address(address: Address) -> f64 {
    f64::from_bits(address.to_bits())
}

/// The address that a value is, unless it is `nobody`.
pub fn to_address(value: f64) -> Option<Address> {
    (value != NOBODY).then(|| Address::from_bits(value.to_bits()))
}

/// CPUs differ in the NaNs that they make, and the state is hashed.
#[inline(always)]
pub fn canonical(value: f64) -> f64 {
    if value.is_nan() { f64::NAN } else { value }
}

/// The type of the address of any agent.
pub const ANY_ADDRESS: Type = Type::Named("an address");
/// The type of `nobody`, which can stand for any agent or address.
pub const NOTHING: Type = Type::Named("`nobody`");

/// What is said when a field of no agent is asked for.
pub const ABSENT: &str = "this is asked of `nobody` or `nowhere`; test for that first, as in `… != nobody`, or for an address `find(species, …) != nobody`";

const ADDRESS_OF: &str = "the address of a `";

/// The type of the addresses of one species.
pub fn address_of(species: &str) -> Type {
    Type::named(&format!("{ADDRESS_OF}{species}`"))
}

/// The species whose addresses have this type, or a list of it.
pub fn addressed(kind: Type) -> Option<&'static str> {
    match kind.element() {
        Type::Named(text) => text.strip_prefix(ADDRESS_OF)?.strip_suffix('`'),
        _ => None,
    }
}

/// Whether this is the type of an address, or of a list of them.
pub fn is_address(kind: Type) -> bool {
    kind.element() == ANY_ADDRESS || addressed(kind).is_some()
}

const LINK_OF: &str = "a link `";

/// The type of the links of one kind.
pub fn link_of(kind: &str) -> Type {
    Type::named(&format!("{LINK_OF}{kind}`"))
}

/// Whether this is the type of a link, or of a list of them.
pub fn is_link(kind: Type) -> bool {
    matches!(kind.element(), Type::Named(text) if text.starts_with(LINK_OF))
}

const ONE_OF: &str = "one of ";

/// The words of an enumeration that has this type.
pub fn words_of(kind: Type) -> Option<impl Iterator<Item = &'static str>> {
    match kind {
        Type::Named(text) => text.strip_prefix(ONE_OF).map(|words| words.split(", ")),
        _ => None,
    }
}

/// A vector of up to so many numbers has a column for each, and its elements are computed one by one.
const MOST_COLUMNS: usize = 64;

/// What a field holds.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// Any number.
    Number,
    /// A whole number.
    Integer,
    /// True or false.
    Boolean,
    /// A colour, as `0xRRGGBB`.
    Colour,
    /// One of these words, by its position.
    Enumeration(Arc<[String]>),
    /// So many numbers.
    Vector(usize),
    /// The address of an agent of this species, or of any agent.
    Address(Option<String>),
    /// Any number of numbers, or of the addresses of this species.
    List(Option<String>),
}

impl Shape {
    /// Its type in expressions.
    pub fn kind(&self) -> Type {
        match self {
            Shape::Number | Shape::Integer => Type::Number,
            Shape::Boolean => Type::Boolean,
            Shape::Colour => colours::COLOUR,
            Shape::Enumeration(words) => Type::named(&format!("{ONE_OF}{}", words.join(", "))),
            Shape::Vector(width) if self.is_listed() => Type::Numbers(Some(*width)),
            Shape::Vector(width) => Type::Tuple(*width),
            Shape::Address(species) => species.as_deref().map_or(ANY_ADDRESS, address_of),
            Shape::List(species) => species
                .as_deref()
                .map_or(Type::Number, address_of)
                .vector(None),
        }
    }

    /// Whether its items lie in a [`List`](crate::List) for each row. Its one column of numbers holds the length.
    pub fn is_listed(&self) -> bool {
        matches!(self, Shape::List(_))
            || matches!(self, Shape::Vector(width) if *width > MOST_COLUMNS)
    }

    /// How many columns it takes.
    pub fn width(&self) -> usize {
        match self {
            Shape::Vector(width) if !self.is_listed() => *width,
            _ => 1,
        }
    }

    /// What each of its columns holds if the field is given no value.
    pub fn blank(&self) -> f64 {
        match self {
            Shape::Address(_) => NOBODY,
            Shape::Vector(width) if self.is_listed() => *width as f64,
            _ => 0.0,
        }
    }

    /// Whether probes see it as one number.
    pub fn is_number(&self) -> bool {
        !matches!(self, Shape::Vector(_) | Shape::Address(_) | Shape::List(_))
    }

    /// Appends what probes see of its `numbers`. An address is its workplace and its serial number.
    pub fn show(&self, numbers: impl Iterator<Item = f64>, values: &mut Vec<f64>) {
        match self {
            Shape::Address(_) | Shape::List(Some(_)) => {
                values.extend(
                    numbers
                        .filter_map(to_address)
                        .flat_map(|address| [address.home() as f64, address.serial() as f64]),
                );
            }
            _ => values.extend(numbers),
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
            Shape::Colour => f64::from((number.round() as u32).min(0xFF_FFFF)),
            Shape::Boolean => f64::from(number >= 0.5),
            Shape::Enumeration(words) => (number.round() as usize).min(words.len() - 1) as f64,
            _ => number,
        }
    }
}

/// What [`rule_support`](agewright_agents::AgentType::rule_support) may give, as an `Arc<dyn KnownValues>`, if some fields of the
/// agents hold ids that are known before the run.
pub trait KnownValues: std::any::Any + Send + Sync {
    /// What to say if no agent has all of these values in these fields. It passes over the fields that it does not know.
    fn absence(&self, fields: &[(&str, f64)]) -> Option<String>;
}
