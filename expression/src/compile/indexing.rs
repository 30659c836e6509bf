//! Building vectors, and taking elements and slices of them.

use std::ops::Range;

use super::emit::{Place, Term, broadcast};
use super::matrices::MATRIX;
use super::{Compiled, Compiler};
use crate::error::Span;
use crate::machine::{self, Action, MAX_LENGTH, Op};
use crate::syntax::Node;
use crate::{Error, Type};

impl Compiler {
    pub(super) fn list(&mut self, items: &[Node<'_>], span: &Span) -> Compiled {
        let items = self.terms(items)?;
        self.join(&items, span)
    }

    pub(super) fn join(&mut self, items: &[Term], span: &Span) -> Compiled {
        let items = &self.flatten_all(&Vec::from_iter(items))?;
        let element = items
            .first()
            .map_or(Type::Number, |item| item.kind.element());
        items.iter().try_for_each(|item| {
            item.must_be_no_matrix()
                .and_then(|()| item.must_hold(element))
        })?;
        let length = items.iter().try_fold(0usize, |total, item| {
            Some(total.saturating_add(if item.kind.is_vector() {
                item.kind.length()?
            } else {
                1
            }))
        });
        if length.is_some_and(|length| length > MAX_LENGTH) {
            return Err(Error::new(
                span,
                format!("this vector is longer than the limit of {MAX_LENGTH}"),
            ));
        }
        self.step(
            Action::Join,
            &items.iter().collect::<Vec<_>>(),
            element.vector(length),
            span,
        )
    }

    pub(super) fn index(&mut self, vector: &Node<'_>, index: &Node<'_>) -> Compiled {
        let (vector, index) = (self.term(vector)?, self.term(index)?);
        let vector = match self
            .vocabulary
            .clone()
            .filter(|_| index.kind == Type::Number)
        {
            Some(vocabulary) => match vocabulary.element(vector, &index, self) {
                Ok(element) => return Ok(element),
                Err(vector) => vector,
            },
            None => vector,
        };
        self.select(&vector, &index)
    }

    /// Appends `vector[index]`.
    pub fn select(&mut self, vector: &Term, index: &Term) -> Result<Term, Error> {
        if vector.kind == MATRIX {
            return self.row(vector, index);
        }
        if vector.kind.width().is_some() {
            return self.select_from_tuples(vector, index);
        }
        vector.must_be_vector()?;
        let arguments = [vector, index];
        if let Type::Booleans(_) = index.kind {
            broadcast(&arguments, Type::Number, &index.span)?;
            return self.step(
                Action::Filter,
                &arguments,
                vector.kind.vector(None),
                &index.span,
            );
        }
        index.must_hold(Type::Number)?;
        if let Some(length) = vector.kind.length().filter(|_| !self.unreachable) {
            let known = match &index.place {
                Place::Constant(index) => std::slice::from_ref(index),
                Place::Constants(indices) => indices,
                _ => &[],
            };
            for &known in known {
                let at = machine::position(known, length)
                    .map_err(|message| Error::new(&index.span, message))?;
                if !index.kind.is_vector()
                    && let Some(place) = self.element(&vector.place, at)
                {
                    return Ok(Term {
                        kind: vector.kind.element(),
                        place,
                        span: index.span.clone(),
                    });
                }
            }
        }
        let kind = broadcast(&[index], vector.kind.element(), &index.span)?;
        self.step(Action::Index, &arguments, kind, &index.span)
    }

    /// Reads an element that is known to exist, without the cost of a step.
    fn element(&mut self, vector: &Place, at: usize) -> Option<Place> {
        if let Place::Called(called) = vector {
            return Some(self.emit(|to| Op::Element(to, *called.list as u32, at)));
        }
        match vector.part(at..at + 1)? {
            Place::Input(variable, Some(part)) => {
                Some(self.emit(|to| Op::LoadElement(to, variable, part.start)))
            }
            Place::Buffer(lease, Some(part)) => {
                Some(self.emit(|to| Op::Element(to, *lease as u32, part.start)))
            }
            _ => None,
        }
    }

    pub(super) fn slice(
        &mut self,
        vector: &Node<'_>,
        written: &[Option<Node<'_>>; 3],
        span: &Span,
    ) -> Compiled {
        let vector = self.term(vector)?;
        let vector = self.flatten(&vector)?;
        vector.must_be_vector()?;
        let mut bounds = [0.0, f64::INFINITY, 1.0].map(|default| Term::number(default, span));
        for (bound, node) in bounds.iter_mut().zip(written) {
            if let Some(node) = node {
                *bound = self.term(node)?;
                bound.must_be(Type::Number)?;
            }
        }
        self.cut(&vector, &bounds, span)
    }

    fn cut(&mut self, vector: &Term, bounds: &[Term; 3], span: &Span) -> Compiled {
        let mut kind = vector.kind.vector(None);
        if let [Some(start), Some(end), Some(step)] = bounds.each_ref().map(Term::constant) {
            let length = vector.kind.length();
            match machine::stride([start, end, step], length.unwrap_or(0)) {
                Ok((part, step)) if length.is_some() => {
                    kind = kind.vector(Some(part.len().div_ceil(step)));
                    if let Some(place) = vector.place.part(part).filter(|_| step == 1) {
                        return Ok(Term {
                            kind,
                            place,
                            span: span.clone(),
                        });
                    }
                }
                Err(message) if !self.unreachable => return Err(Error::new(span, message)),
                _ => {}
            }
        }
        self.step(
            Action::Slice,
            &[vector, &bounds[0], &bounds[1], &bounds[2]],
            kind,
            span,
        )
    }
}

impl Place {
    /// A part of this vector, if it can be read in place.
    fn part(&self, part: Range<usize>) -> Option<Place> {
        let within = |outer: &Option<Range<usize>>| {
            let offset = outer.as_ref().map_or(0, |outer| outer.start);
            Some(offset + part.start..offset + part.end)
        };
        match self {
            Place::Input(variable, outer) => Some(Place::Input(*variable, within(outer))),
            Place::Buffer(lease, outer) => Some(Place::Buffer(lease.clone(), within(outer))),
            _ => None,
        }
    }
}
