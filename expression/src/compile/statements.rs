//! Many expressions, with branches, loops and effects between them, as one routine.

use std::collections::BTreeSet;
use std::ops::Range;

use super::Compiler;
use super::emit::{Place, Term};
use crate::error::Span;
use crate::machine::{Code, Effect, Op};
use crate::{Error, Routine, Scope, Vocabulary, syntax};

/// A jump whose end is not yet known.
#[must_use]
pub struct Jump(usize);

/// A loop whose body is being compiled.
#[must_use]
pub struct Loop {
    start: usize,
    /// Keeps the body from reusing its buffer.
    _list: Term,
}

impl<'a> Compiler<'a> {
    /// Starts a routine.
    pub fn new(scope: &'a Scope, vocabulary: Option<&'a dyn Vocabulary>) -> Self {
        Self {
            scope,
            vocabulary,
            locals: Vec::new(),
            code: Code::default(),
            leases: Vec::new(),
            variables: BTreeSet::new(),
            draws: false,
            unreachable: false,
        }
    }

    /// Appends the evaluation of an expression.
    pub fn expression(&mut self, text: &'a str) -> Result<Term, Error> {
        self.term(&syntax::parse(text)?)
    }

    /// Lets the expressions that follow call `term` by `name`.
    pub fn bind(&mut self, name: &'a str, term: Term) {
        self.locals.push((name, term));
    }

    /// How many names are bound.
    pub fn bound(&self) -> usize {
        self.locals.len()
    }

    /// Forgets all but the first `count` names that were bound.
    pub fn unbind(&mut self, count: usize) {
        self.locals.truncate(count);
    }

    /// Appends `left != right`.
    pub fn differs(&mut self, left: &Term, right: &Term) -> Result<Term, Error> {
        self.operate(syntax::Operator::Unequal, left, right)
    }

    /// Appends `left + right`.
    pub fn sum(&mut self, left: &Term, right: &Term) -> Result<Term, Error> {
        self.operate(syntax::Operator::Add, left, right)
    }

    /// Hands a single value to [`Host::store`](crate::Host::store).
    pub fn store(&mut self, slot: u32, value: &Term) {
        let value = self.register(value);
        self.code.ops.push(Op::Store(slot, 0, value));
    }

    /// Hands a single value to [`Host::offer`](crate::Host::offer), and jumps if that has stored it.
    pub fn offer(&mut self, slot: u32, value: &Term) -> Jump {
        let value = self.register(value);
        self.code.ops.push(Op::Offer(slot, 0, value, 0));
        Jump(self.position())
    }

    /// Hands a single value to [`Host::put`](crate::Host::put). The routine must not [load](Self::load) that slot.
    pub fn put(&mut self, slot: u32, row: &Term, value: &Term, span: &Span) {
        let (row, value) = (self.register(row), self.register(value));
        let put = Op::Put(slot, row, value, Box::new(span.clone()));
        self.code.ops.push(put);
    }

    /// Hands single values, and the elements of tuples, to [`Host::effect`](crate::Host::effect). That may change
    /// what a load gives only for the slots in `changes`.
    pub fn effect(&mut self, id: u32, arguments: &[&Term], changes: Range<u32>) {
        let parts = arguments.iter().flat_map(|argument| argument.parts());
        let arguments = parts.map(|part| self.register(part)).collect();
        self.code.ops.push(Op::Effect(Box::new(Effect {
            id,
            arguments,
            changes,
            stale: Vec::new(),
        })));
    }

    /// Jumps, unless a condition is given and holds.
    pub fn jump(&mut self, unless: Option<&Term>) -> Jump {
        let op = unless.map_or(Op::Skip(0), |condition| {
            Op::SkipIf(self.register(condition), false, 0)
        });
        self.code.ops.push(op);
        Jump(self.position())
    }

    /// Makes `jump` end here.
    pub fn land(&mut self, Jump(from): Jump) {
        let length = self.position() - from;
        if let Some(count) = self.code.ops[from - 1].distance_mut() {
            *count = length;
        }
    }

    /// Starts a loop over a vector or a list, and gives its item.
    pub fn each(&mut self, list: &Term) -> Result<(Term, Loop), Error> {
        let list = self.flatten(list)?;
        list.must_be_vector()?;
        let list = self.whole(&list);
        let (buffer, zero) = (
            self.slot(&list),
            self.register(&Term::number(0.0, &list.span)),
        );
        let (item, counter) = (self.new_register(), self.new_register());
        self.code
            .ops
            .extend([Op::Move(counter, zero), Op::Next(item, counter, buffer, 0)]);
        let item = Term {
            kind: list.kind.element(),
            place: Place::Register(item),
            span: list.span.clone(),
        };
        Ok((
            item,
            Loop {
                start: self.position(),
                _list: list,
            },
        ))
    }

    /// Ends the body of a loop.
    pub fn repeat(&mut self, body: Loop) {
        self.code
            .ops
            .push(Op::Back(self.position() + 2 - body.start));
        self.land(Jump(body.start));
    }

    /// Ends the turn here.
    pub fn stop(&mut self) {
        // The routine cuts this down to the instructions that follow.
        self.code.ops.push(Op::Skip(usize::MAX / 2));
    }

    /// How many instructions there are. A routine that fails says at which.
    pub fn position(&self) -> usize {
        self.code.ops.len()
    }

    /// All that has been appended.
    pub fn routine(self) -> Routine {
        Routine::new(self.code)
    }
}
