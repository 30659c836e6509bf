//! From text to a tree.

mod lexer;
mod names;
mod parser;

pub use lexer::is_name;
pub(crate) use parser::{parse, parse_list};

use crate::error::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Or,
    And,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

#[derive(Debug)]
pub(crate) struct Node<'t> {
    pub form: Form<'t>,
    pub span: Span,
}

/// Operators of one precedence, each with the operand on its right. A list keeps a long sum from being a deep tree.
pub(crate) type Links<'t> = Vec<(Operator, Node<'t>)>;

#[derive(Debug)]
pub(crate) enum Clause<'t> {
    For(&'t str, Node<'t>),
    If(Node<'t>),
}

#[derive(Debug)]
pub(crate) enum Form<'t> {
    Number(f64),
    Boolean(bool),
    Name(&'t str),
    List(Vec<Node<'t>>),
    /// What each item gives, and the clauses that choose the items.
    Comprehension(Box<Node<'t>>, Vec<Clause<'t>>),
    Negate(Box<Node<'t>>),
    Not(Box<Node<'t>>),
    /// Applied from left to right.
    Chain(Box<Node<'t>>, Links<'t>),
    /// Holds if each operand compares so with the next.
    Comparison(Box<Node<'t>>, Links<'t>),
    /// The condition and the two branches.
    If(Box<[Node<'t>; 3]>),
    Let(Vec<(&'t str, Node<'t>)>, Box<Node<'t>>),
    Call(&'t str, Span, Vec<Node<'t>>),
    /// A value, and the name after its dot.
    Member(Box<Node<'t>>, &'t str, Span),
    Index(Box<Node<'t>>, Box<Node<'t>>),
    /// A matrix, a row and a column.
    Cell(Box<[Node<'t>; 3]>),
    /// The vector, and the start, end and step.
    Slice(Box<Node<'t>>, Box<[Option<Node<'t>>; 3]>),
}
