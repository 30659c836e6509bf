//! The types and values of expressions.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Mutex, PoisonError};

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
    /// A short vector of a host, such as a position. Its elements are computed one by one.
    Tuple(usize),
    /// A list of such vectors.
    #[doc(hidden)]
    Tuples(usize),
    /// A value of a host, such as an agent, which can only be compared. Messages call it by this text.
    #[doc(hidden)]
    Named(&'static str),
    /// A list of such values.
    #[doc(hidden)]
    NamedList(&'static str),
}

impl Type {
    /// The type [`Type::Named`] with this text.
    #[doc(hidden)]
    pub fn named(text: &str) -> Type {
        // Each text is kept once, however many configurations a process loads.
        static TEXTS: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
        let mut texts = TEXTS.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = texts.get(text).copied();
        let kept = kept.unwrap_or_else(|| text.to_owned().leak());
        texts.insert(kept);
        Type::Named(kept)
    }

    /// The length of a tuple, or of each tuple of a list.
    #[doc(hidden)]
    pub fn width(self) -> Option<usize> {
        match self {
            Type::Tuple(width) | Type::Tuples(width) => Some(width),
            _ => None,
        }
    }

    /// Whether this is made of numbers or booleans, and is no type of a host.
    pub(crate) fn is_plain(self) -> bool {
        matches!(self.element(), Type::Number | Type::Boolean)
    }

    /// Whether this is a vector of single values.
    #[doc(hidden)]
    pub fn is_vector(self) -> bool {
        matches!(
            self,
            Type::Numbers(_) | Type::Booleans(_) | Type::NamedList(_)
        )
    }

    /// The length, if this is a vector whose length is known before evaluation.
    #[doc(hidden)]
    pub fn length(self) -> Option<usize> {
        match self {
            Type::Numbers(length) | Type::Booleans(length) => length,
            _ => None,
        }
    }

    /// The type of one element of a vector. Any other type is its own.
    #[doc(hidden)]
    pub fn element(self) -> Type {
        match self {
            Type::Number | Type::Numbers(_) => Type::Number,
            Type::Boolean | Type::Booleans(_) => Type::Boolean,
            Type::NamedList(text) => Type::Named(text),
            Type::Named(_) | Type::Tuple(_) | Type::Tuples(_) => self,
        }
    }

    /// `element`, or a vector of them if this is a vector.
    #[doc(hidden)]
    pub fn with_element(self, element: Type) -> Type {
        if self.is_vector() {
            element.vector(None)
        } else {
            element
        }
    }

    /// A vector of this type's elements.
    #[doc(hidden)]
    pub fn vector(self, length: Option<usize>) -> Type {
        match self.element() {
            Type::Number => Type::Numbers(length),
            Type::Named(text) => Type::NamedList(text),
            Type::Tuple(width) | Type::Tuples(width) => Type::Tuples(width),
            _ => Type::Booleans(length),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Named(text) => return f.write_str(text),
            Type::NamedList(text) => return write!(f, "a list, each item {text}"),
            Type::Tuple(width) => return write!(f, "a {width}-vector"),
            Type::Tuples(width) => return write!(f, "a list of {width}-vectors"),
            _ => {}
        }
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
