//! Names, functions and members that a host gives a meaning while an expression is compiled.

use std::any::Any;
use std::rc::Rc;

use super::emit::{Called, Place, Term};
use super::matrices::MATRIX;
use super::{Compiled, Compiler};
use crate::error::Span;
use crate::machine::{Call, Op};
use crate::{Error, Type};

/// What a host adds to the language. It builds its terms with the [`Compiler`], and gives `None` for what it does
/// not know. Its names hide those of the [`Scope`](crate::Scope), and its functions are asked before the table's.
pub trait Vocabulary: Any {
    /// The value of a name.
    fn name(&self, name: &str, span: &Span, compiler: &mut Compiler)
    -> Result<Option<Term>, Error>;

    /// The value of a call.
    fn call(
        &self,
        name: &str,
        arguments: &[Term],
        span: &Span,
        compiler: &mut Compiler,
    ) -> Result<Option<Term>, Error>;

    /// The value of `owner.name`, where `owner` is one of its [named](Type::Named) values or a list of them.
    fn member(
        &self,
        owner: &Term,
        name: &str,
        span: &Span,
        compiler: &mut Compiler,
    ) -> Result<Term, Error>;

    /// `term` with elements of another named type, if it can stand for that.
    fn convert(&self, term: &Term, element: Type, compiler: &mut Compiler) -> Option<Term>;

    /// `count(list == value)`, if it has a faster way than making the list.
    fn count(&self, list: &Term, value: &Term, compiler: &mut Compiler) -> Option<Term>;

    /// `not list`, if it has a better way than making the list first.
    fn negation(&self, list: &Term, compiler: &mut Compiler) -> Option<Term>;

    /// `list[index]` for a single index, if it has a faster way than making the list. If not, it gives the list back.
    fn element(&self, list: Term, index: &Term, compiler: &mut Compiler) -> Result<Term, Term>;

    /// What `term` counts as when it is compared with `other`, if not as itself.
    fn compared(&self, term: &Term, other: &Term, compiler: &mut Compiler) -> Option<Term>;

    /// Told that an expression asks whether each of these names has its known value, or one of a list in each element.
    fn note_match(&self, _names: &[(&str, &[f64])], _span: &Span, _compiler: &mut Compiler) {}

    /// Its names, for suggestions.
    fn names(&self) -> Vec<&str>;

    /// The names of its functions, for suggestions.
    fn functions(&self) -> Vec<&str>;
}

impl Term {
    /// A value that is known while compiling.
    pub fn fixed(value: f64, kind: Type, span: &Span) -> Term {
        Term::number(value, span).retyped(kind)
    }

    /// Its type.
    #[doc(hidden)]
    pub fn kind(&self) -> Type {
        self.kind
    }

    /// The bytes of the expression that give it.
    #[doc(hidden)]
    pub fn span(&self) -> &Span {
        &self.span
    }

    /// The same bits, as a single value or a list of another type.
    #[doc(hidden)]
    pub fn retyped(self, kind: Type) -> Term {
        Term { kind, ..self }
    }

    /// The further results of the [call](Compiler::host) that gave this list.
    #[doc(hidden)]
    pub fn beside(&self) -> &[Term] {
        match &self.place {
            Place::Called(called) => &called.beside,
            _ => &[],
        }
    }

    /// The arguments of that call.
    #[doc(hidden)]
    pub fn arguments(&self) -> &[Term] {
        match &self.place {
            Place::Called(called) => &called.arguments,
            _ => &[],
        }
    }

    /// The call that gave this list.
    #[doc(hidden)]
    pub fn origin(&self) -> Option<u32> {
        match &self.place {
            Place::Called(called) => Some(called.id),
            _ => None,
        }
    }

    pub(super) fn at(self, span: &Span) -> Term {
        Term {
            span: span.clone(),
            ..self
        }
    }
}

impl Compiler {
    /// Asks [`Host::loader`](crate::Host::loader) for a single value.
    pub fn load(&mut self, slot: u32, kind: Type, span: &Span) -> Term {
        Term {
            kind,
            place: self.emit(|to| Op::Load(to, crate::Variable(slot))),
            span: span.clone(),
        }
    }

    /// Asks [`Host::fetch`](crate::Host::fetch) for a single value.
    pub fn fetch(&mut self, slot: u32, row: &Term, kind: Type, span: &Span) -> Term {
        let row = self.register(row);
        Term {
            kind,
            place: self.emit(|to| Op::Fetch(to, slot, row, Box::new(span.clone()))),
            span: span.clone(),
        }
    }

    /// Asks [`Host::call`](crate::Host::call) for one or more values of the types `results`, and gives the first. If that is a
    /// list, the others are [beside](Term::beside) it. A tuple counts as its elements, and each side has at
    /// most four.
    pub fn host(&mut self, id: u32, arguments: &[&Term], results: &[Type], span: &Span) -> Term {
        let parts = arguments.iter().flat_map(|argument| argument.parts());
        let parts = Vec::from_iter(parts.map(|part| self.whole(part)));
        let inputs = Call::places(parts.iter().map(|part| self.slot(part)));
        let mut results = Vec::from_iter(results.iter().map(|&kind| self.room(kind, span)));
        let given = || results.iter().flat_map(Term::parts);
        let outputs = Call::places(given().map(|part| self.slot(part)));
        self.code.ops.push(Op::Call(Box::new(Call {
            id,
            inputs,
            is_list: parts.iter().map(|part| part.kind.is_vector()).collect(),
            outputs,
            gives_list: given().map(|part| part.kind.is_vector()).collect(),
            span: span.clone(),
        })));
        let first = results.remove(0);
        let Place::Buffer(list, _) = first.place else {
            return first;
        };
        let called = Called {
            id,
            list,
            arguments: arguments.iter().copied().cloned().collect(),
            beside: results,
        };
        Term {
            place: Place::Called(Rc::new(called)),
            ..first
        }
    }

    /// Takes back the call that gave this list, unless a name refers to it, and gives its arguments. The host can
    /// then make one call that does the work of two. `list` must not be used afterwards. Of a list of tuples it
    /// takes back the call of each element, and gives the first one's arguments.
    pub fn recall(&mut self, list: &Term) -> Option<Vec<Term>> {
        let is_shared = matches!(&list.place, Place::Parts(parts) if Rc::strong_count(parts) > 1);
        let (mut positions, mut arguments) = (Vec::new(), None);
        for part in list.parts() {
            let Place::Called(called) = &part.place else {
                return None;
            };
            let at = self
                .code
                .ops
                .iter()
                .rposition(|op| matches!(op, Op::Call(call) if call.id == called.id));
            positions.push(at.filter(|_| !is_shared && Rc::strong_count(called) == 1)?);
            arguments.get_or_insert_with(|| called.arguments.clone());
        }
        positions.sort_unstable();
        for at in positions.into_iter().rev() {
            self.code.ops.remove(at);
        }
        arguments
    }

    /// `term` as a value of the type `wanted`.
    pub fn convert(&mut self, term: &Term, wanted: Type) -> Result<Term, Error> {
        let converted = match (term.kind, wanted) {
            (Type::Numbers(Some(length)), Type::Tuple(width)) if length == width => {
                Term::tuple(self.spread(term, width)?, &term.span)
            }
            _ => self
                .adapt(term, wanted.element())
                .unwrap_or_else(|| term.clone()),
        };
        converted.must_be(wanted).map(|()| converted)
    }

    /// `term` with the named type `element`, if it has another that can stand for it.
    pub(super) fn adapt(&mut self, term: &Term, element: Type) -> Option<Term> {
        let differs =
            matches!((term.kind.element(), element), (Type::Named(a), Type::Named(b)) if a != b);
        let adapted = self
            .vocabulary
            .clone()
            .filter(|_| differs)?
            .convert(term, element, self)?;
        Some(adapted.at(&term.span))
    }

    /// `owner.path`, where `path` stands at `span` and may name members of members.
    pub(super) fn member(&mut self, mut owner: Term, path: &str, span: &Span) -> Compiled {
        let mut start = span.start;
        for name in path.split('.') {
            let span = start..start + name.len();
            let axis = ["x", "y", "z"].iter().position(|axis| *axis == name);
            let whole = owner.span.start..span.end;
            owner = match (owner.kind.element(), self.vocabulary.clone(), axis) {
                _ if owner.kind == MATRIX => Self::matrix_member(&owner, name, &span)?,
                (Type::Named(_), Some(vocabulary), _) => {
                    vocabulary.member(&owner, name, &span, self)?
                }
                (Type::Tuple(width) | Type::Tuples(width), _, Some(axis)) if axis < width => {
                    owner.parts()[axis].clone()
                }
                _ => return Err(Error::new(&span, format!("{} has no `{name}`", owner.kind))),
            }
            .at(&whole);
            start = span.end + 1;
        }
        Ok(owner)
    }

    /// New registers or buffers for a value.
    pub(super) fn room(&mut self, kind: Type, span: &Span) -> Term {
        let place = match kind {
            Type::Tuple(width) | Type::Tuples(width) => {
                let part = if kind == Type::Tuple(width) {
                    Type::Number
                } else {
                    Type::Numbers(None)
                };
                Place::Parts((0..width).map(|_| self.room(part, span)).collect())
            }
            _ if kind.is_vector() => Place::Buffer(self.free_buffer(), None),
            _ => Place::Register(self.new_register()),
        };
        Term {
            kind,
            place,
            span: span.clone(),
        }
    }

    /// `term` in a register or a whole buffer.
    pub(super) fn whole(&mut self, term: &Term) -> Term {
        if !term.kind.is_vector() || matches!(term.place, Place::Buffer(_, None) | Place::Called(_))
        {
            return term.clone();
        }
        let room = self.room(term.kind, &term.span);
        let to = self.slot(&room);
        let copy = self.copy(term, to);
        self.code.ops.push(copy);
        room
    }

    /// The register or the buffer of a [whole](Self::whole) term.
    pub(super) fn slot(&mut self, term: &Term) -> u32 {
        match &term.place {
            Place::Buffer(lease, _) => **lease as u32,
            Place::Called(called) => *called.list as u32,
            _ => self.register(term),
        }
    }
}
