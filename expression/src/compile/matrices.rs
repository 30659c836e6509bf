//! Data that is known while compiling: columns, and matrices with their rows and cells.

use std::sync::Arc;

use super::emit::{Place, Term, broadcast};
use super::{Compiled, Compiler};
use crate::error::Span;
use crate::machine::Action;
use crate::syntax::Node;
use crate::{Error, Type};

pub(super) const MATRIX: Type = Type::Named("a matrix");

impl Term {
    /// A vector that is known while compiling. It is shared, and never copied for an index.
    #[doc(hidden)]
    pub fn constants(values: Arc<[f64]>, span: &Span) -> Term {
        Term {
            kind: Type::Numbers(Some(values.len())),
            place: Place::Constants(values),
            span: span.clone(),
        }
    }

    /// A matrix of these values, row after row. It has at least one column.
    #[doc(hidden)]
    pub fn matrix(values: Arc<[f64]>, columns: usize, span: &Span) -> Term {
        Term {
            kind: MATRIX,
            place: Place::Matrix(values, columns),
            span: span.clone(),
        }
    }

    /// A matrix is no value of the running code, so it can only be named.
    pub(super) fn must_be_no_matrix(&self) -> Result<(), Error> {
        if self.kind != MATRIX {
            return Ok(());
        }
        let error = Error::new(&self.span, "a whole matrix cannot be used here");
        Err(error.with_help("take a cell, as in `d[row, column]`, or a row, as in `d[row]`"))
    }

    /// Its rows and its columns.
    fn size(&self) -> Result<[usize; 2], Error> {
        match &self.place {
            Place::Matrix(values, columns) => Ok([values.len() / columns, *columns]),
            _ => {
                let error = Error::new(
                    &self.span,
                    format!("only a matrix takes two indices, and this is {}", self.kind),
                );
                Err(error.with_help("for several elements of a vector, write `v[[a, b]]`"))
            }
        }
    }
}

impl Compiler {
    pub(super) fn cell(&mut self, parts: &[Node<'_>; 3], span: &Span) -> Compiled {
        let parts = self.terms(parts)?;
        let [_, columns] = parts[0].size()?;
        let indices = self.flatten_all(&[&parts[1], &parts[2]])?;
        indices
            .iter()
            .try_for_each(|index| index.must_hold(Type::Number))?;
        let kind = broadcast(&[&indices[0], &indices[1]], Type::Number, span)?;
        self.step(
            Action::Cell(columns),
            &[&parts[0], &indices[0], &indices[1]],
            kind,
            span,
        )
    }

    pub(super) fn row(&mut self, matrix: &Term, index: &Term) -> Compiled {
        let [_, columns] = matrix.size()?;
        index.must_be(Type::Number)?;
        self.step(
            Action::Row(columns),
            &[matrix, index],
            Type::Numbers(Some(columns)),
            &index.span,
        )
    }

    pub(super) fn matrix_member(matrix: &Term, name: &str, span: &Span) -> Compiled {
        const MEMBERS: [&str; 2] = ["rows", "columns"];
        match MEMBERS.iter().position(|member| *member == name) {
            Some(axis) => Ok(Term::number(matrix.size()?[axis] as f64, span)),
            None => Err(
                Error::new(span, format!("a matrix has no `{name}`")).suggest(
                    name,
                    "its members",
                    &MEMBERS,
                ),
            ),
        }
    }
}
