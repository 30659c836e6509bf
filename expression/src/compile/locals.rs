//! The names that `let` and statements bind, and those among them whose values change.

use std::rc::Rc;

use super::emit::{Place, Term};
use super::{Compiled, Compiler};
use crate::error::Span;
use crate::machine::{Action, Edit, Op, Step};
use crate::{Error, Type};

pub(super) struct Local {
    pub name: Rc<str>,
    pub term: Term,
    is_variable: bool,
}

impl Local {
    pub fn constant(name: &str, term: Term) -> Self {
        Self {
            name: name.into(),
            term,
            is_variable: false,
        }
    }
}

impl Term {
    /// Whether both lie, or have a part that lies, in one register or buffer.
    fn overlaps(&self, other: &Term) -> bool {
        let same = |a: &Term, b: &Term| match (&a.place, &b.place) {
            (Place::Register(a), Place::Register(b)) => a == b,
            (Place::Buffer(a, _), Place::Buffer(b, _)) => a == b,
            _ => false,
        };
        (self.parts().iter()).any(|a| other.parts().iter().any(|b| same(a, b)))
    }
}

impl Compiler {
    /// Lets the expressions that follow call the present value of `term` by `name`.
    pub fn bind(&mut self, name: &str, term: Term) {
        let term = self.snapshot(term);
        self.locals.push(Local::constant(name, term));
    }

    /// As [`bind_variable`](Self::bind_variable) for a list that the host has just given, which is then not copied.
    pub fn bind_given_list(&mut self, name: &str, mut list: Term) {
        if let Place::Called(called) = &list.place {
            list.place = Place::Buffer(called.list.clone(), None);
        }
        self.locals.push(Local {
            is_variable: true,
            ..Local::constant(name, list)
        });
    }

    /// As [`bind`](Self::bind) for a name that can be [edited](Self::edit). A vector that `is_resized`, or is empty, has any length.
    pub fn bind_variable(
        &mut self,
        name: &str,
        term: &Term,
        is_resized: bool,
    ) -> Result<(), Error> {
        term.must_be_no_matrix()?;
        let term = match term.kind {
            Type::Tuple(_) if is_resized => self.flatten(term)?,
            _ => term.clone(),
        };
        let is_open = term.kind.is_vector() && (is_resized || term.kind.length() == Some(0));
        let kind = if is_open {
            term.kind.vector(None)
        } else {
            term.kind
        };
        let term = self.variable(&term).retyped(kind);
        self.locals.push(Local {
            is_variable: true,
            ..Local::constant(name, term)
        });
        Ok(())
    }

    /// How many names are bound.
    pub fn bound(&self) -> usize {
        self.locals.len()
    }

    /// Forgets all but the first `count` names that were bound.
    pub fn unbind(&mut self, count: usize) {
        self.locals.truncate(count);
    }

    /// The value of a bound name.
    pub fn local(&self, name: &str) -> Option<&Term> {
        Some(&self.locals.iter().rfind(|local| &*local.name == name)?.term)
    }

    /// Whether `name` is a local, and is among the first `count` that were bound.
    pub fn is_among_first(&self, name: &str, count: usize) -> bool {
        self.locals
            .iter()
            .rposition(|local| &*local.name == name)
            .is_some_and(|at| at < count)
    }

    /// Whether a bound name can be edited.
    pub fn is_variable(&self, name: &str) -> bool {
        let found = self.locals.iter().rfind(|local| &*local.name == name);
        found.is_some_and(|local| local.is_variable)
    }

    /// A copy of `term` in room of its own, which can be [overwritten](Self::overwrite).
    pub fn variable(&mut self, term: &Term) -> Term {
        let room = self.room(term.kind, &term.span);
        self.overwrite(&room, term);
        room
    }

    /// `term`, or a copy of it if an edit could change it.
    pub(super) fn snapshot(&mut self, term: Term) -> Term {
        let mut variables = self.locals.iter().filter(|local| local.is_variable);
        match variables.any(|local| local.term.overlaps(&term)) {
            true => self.variable(&term),
            false => term,
        }
    }

    /// Gives a [variable](Self::variable) a value of its type, which lies elsewhere.
    pub fn overwrite(&mut self, variable: &Term, value: &Term) {
        for (room, part) in variable.parts().iter().zip(value.parts()) {
            let to = self.slot(room);
            let copy = self.copy(part, to);
            self.code.ops.push(copy);
        }
    }

    /// Changes a variable. `arguments` are those that `edit` takes, and have the types for it.
    pub fn edit(
        &mut self,
        variable: &Term,
        edit: Edit,
        arguments: &[&Term],
        span: &Span,
    ) -> Result<(), Error> {
        let mut apart = Vec::new();
        for &argument in arguments {
            apart.push(match argument.overlaps(variable) {
                true => self.variable(argument),
                false => argument.clone(),
            });
        }
        match (edit, variable.kind) {
            (Edit::Set, _) => self.overwrite(variable, &apart[0]),
            (_, kind) if kind.is_vector() => {
                self.edit_buffer(variable, edit, &Vec::from_iter(&apart), span)
            }
            (Edit::Add, _) => {
                let sum = self.sum(variable, &apart[0])?;
                self.overwrite(variable, &sum);
            }
            (_, kind) => {
                let flat = self.flatten(variable)?;
                let flat = self.variable(&flat);
                self.edit_buffer(&flat, edit, &Vec::from_iter(&apart), span);
                let edited = self.convert(&flat, kind)?;
                self.overwrite(variable, &edited);
            }
        }
        Ok(())
    }

    pub(super) fn edit_buffer(
        &mut self,
        vector: &Term,
        edit: Edit,
        arguments: &[&Term],
        span: &Span,
    ) {
        self.write_buffer(vector, Action::Edit(edit), arguments, span);
    }

    pub(super) fn clear(&mut self, vector: &Term) {
        self.write_buffer(vector, Action::Join, &[], &vector.span);
    }

    pub(super) fn write_buffer(
        &mut self,
        vector: &Term,
        action: Action,
        arguments: &[&Term],
        span: &Span,
    ) {
        let step = Step {
            action,
            operands: arguments
                .iter()
                .map(|argument| self.operand(argument))
                .collect(),
            register: None,
            buffer: self.slot(vector) as usize,
            span: span.clone(),
        };
        self.code.ops.push(Op::Step(Box::new(step)));
    }

    /// `term` as the new value of something of the type `wanted`. Unlike [`convert`](Self::convert), it lets one form of
    /// vector stand for another, and checks a length while running if it is not known sooner.
    pub fn coerce(&mut self, term: &Term, wanted: Type) -> Result<Term, Error> {
        let length = wanted
            .length()
            .or(wanted.width().filter(|_| matches!(wanted, Type::Tuple(_))));
        let term = match (term.kind, length) {
            (Type::Tuple(_), _) if wanted.is_vector() => self.flatten(term)?,
            (Type::Numbers(Some(0)), None) if wanted.is_vector() => term.clone().retyped(wanted),
            (Type::Numbers(None) | Type::Booleans(None), Some(length)) => {
                self.with_length(term, length)?
            }
            _ => term.clone(),
        };
        self.convert(&term, wanted)
    }

    fn with_length(&mut self, vector: &Term, length: usize) -> Compiled {
        self.step(
            Action::Exactly(length),
            &[vector],
            Type::Number,
            &vector.span,
        )?;
        Ok(vector.clone().retyped(vector.kind.vector(Some(length))))
    }
}
