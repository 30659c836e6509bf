//! `[f(a) for a in list if c]`, which is a loop that appends to a vector.

use std::mem;

use super::emit::{Place, Term};
use super::locals::Local;
use super::{Compiled, Compiler, Jump, Loop};
use crate::Type;
use crate::error::Span;
use crate::machine::Edit;
use crate::syntax::{Clause, Node};

/// A clause whose end is still to come.
enum Open {
    For(Loop),
    If(Jump),
}

impl Compiler {
    pub(super) fn comprehension(
        &mut self,
        item: &Node<'_>,
        clauses: &[Clause<'_>],
        span: &Span,
    ) -> Compiled {
        self.comprehend(clauses, span, &|compiler| compiler.term(item))
    }

    /// Collects what `item` gives for each choice of the clauses.
    pub(super) fn comprehend(
        &mut self,
        clauses: &[Clause<'_>],
        span: &Span,
        item: &dyn Fn(&mut Self) -> Compiled,
    ) -> Compiled {
        let (before, outer) = (mem::take(&mut self.code.ops), self.locals.len());
        let (mut open, mut length) = (Vec::new(), Some(1usize));
        for clause in clauses {
            open.push(match clause {
                Clause::For(name, list) => {
                    let list = self.term(list)?;
                    let list = self.flatten(&list)?;
                    length = length.and_then(|length| length.checked_mul(list.kind.length()?));
                    let (item, body) = self.each(&list)?;
                    self.locals.push(Local::constant(name, item));
                    Open::For(body)
                }
                Clause::If(condition) => {
                    let condition = self.term(condition)?;
                    condition.must_be(Type::Boolean)?;
                    length = None;
                    Open::If(self.jump(Some(&condition)))
                }
            });
        }
        let item = item(self)?;
        item.must_be_no_matrix()?;
        self.locals.truncate(outer);
        if item.kind.is_vector() {
            length = length.and_then(|length| length.checked_mul(item.kind.length()?));
        }
        // The results last through all rounds, so none may have a buffer that the loop works in.
        let mut results = Vec::new();
        for part in item.parts() {
            let result = Term {
                kind: part
                    .kind
                    .vector(length.filter(|_| item.kind.width().is_none())),
                place: Place::Buffer(self.new_buffer(), None),
                span: span.clone(),
            };
            self.edit_buffer(&result, Edit::Append, &[part], span);
            results.push(result);
        }
        for clause in open.into_iter().rev() {
            match clause {
                Open::For(body) => self.repeat(body),
                Open::If(skip) => self.land(skip),
            }
        }
        let body = mem::replace(&mut self.code.ops, before);
        for result in &results {
            self.clear(result);
        }
        self.code.ops.extend(body);
        Ok(match item.kind.width() {
            Some(_) => Term::tuple(results, span),
            None => results.remove(0),
        })
    }
}
