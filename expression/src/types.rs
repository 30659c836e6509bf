//! The types and values of expressions.

use std::fmt;

/// The type of a variable or an expression. A vector's length is `None` if it is known only at evaluation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Type {
    /// A 64-bit floating-point number.
    Number,
    /// True or false.
    Boolean,
    /// A vector of numbers.
    Numbers(Option<usize>),
    /// A vector of booleans.
    Booleans(Option<usize>),
}

impl Type {
    /// Whether this is a vector of either kind.
    pub fn is_vector(self) -> bool {
        matches!(self, Type::Numbers(_) | Type::Booleans(_))
    }

    /// The length, if this is a vector whose length is known before evaluation.
    pub fn length(self) -> Option<usize> {
        match self {
            Type::Numbers(length) | Type::Booleans(length) => length,
            Type::Number | Type::Boolean => None,
        }
    }

    /// The type of one element: [`Type::Number`] or [`Type::Boolean`].
    pub fn element(self) -> Type {
        match self {
            Type::Number | Type::Numbers(_) => Type::Number,
            Type::Boolean | Type::Booleans(_) => Type::Boolean,
        }
    }

    /// A vector of this type's elements.
    pub(crate) fn vector(self, length: Option<usize>) -> Type {
        match self.element() {
            Type::Number => Type::Numbers(length),
            _ => Type::Booleans(length),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let element = if self.element() == Type::Number {
            "number"
        } else {
            "boolean"
        };
        match self.length() {
            Some(1) => write!(f, "a vector of 1 {element}"),
            Some(length) => write!(f, "a vector of {length} {element}s"),
            None if self.is_vector() => write!(f, "a vector of {element}s"),
            None => write!(f, "a {element}"),
        }
    }
}

/// The result of an evaluation.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// A number.
    Number(f64),
    /// True or false.
    Boolean(bool),
    /// A vector. Booleans are 0 and 1.
    Vector(&'a [f64]),
}

/// How a boolean is held while evaluating.
#[inline(always)]
pub(crate) fn truth(holds: bool) -> f64 {
    if holds { 1.0 } else { 0.0 }
}
