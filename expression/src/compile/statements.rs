//! Many expressions, with branches, loops and effects between them, as one routine.

use std::ops::Range;
use std::rc::Rc;

use agewright_config_model::{Span as Location, Text};

use super::Compiler;
use super::emit::{Place, Term};
use crate::error::Span;
use crate::functions::operators;
use crate::machine::{Action, Effect, Op, Rounds};
use crate::{Error, Routine, Scope, Type, Vocabulary, syntax};

/// A jump whose end is not yet known.
#[must_use]
pub struct Jump(usize);

/// A loop whose body is being compiled.
#[must_use]
pub struct Loop {
    start: usize,
    /// Keeps the body from reusing its buffer.
    list: Option<Term>,
}

impl Compiler {
    /// Starts a routine.
    pub fn new(scope: Scope, vocabulary: Option<Rc<dyn Vocabulary>>) -> Self {
        Self {
            scope,
            vocabulary,
            ..Self::default()
        }
    }

    /// What its host adds to the language.
    pub fn vocabulary(&self) -> Option<Rc<dyn Vocabulary>> {
        self.vocabulary.clone()
    }

    /// Appends the evaluation of some bytes of a text.
    pub fn expression(&mut self, text: &Text, part: Range<usize>) -> Result<Term, Error> {
        let start = self.span_of(text).start + part.start;
        self.term(&syntax::parse(&text.as_str()[part], start)?)
    }

    /// Appends the evaluation of each of the expressions in a text, which commas keep apart.
    pub fn expressions(&mut self, text: &Text) -> Result<Vec<Term>, Error> {
        let start = self.span_of(text).start;
        self.terms(&syntax::parse_list(text.as_str(), start)?)
    }

    /// Checks the form of an expression, whatever its names mean.
    pub fn check_syntax(text: &str) -> Result<(), Error> {
        syntax::parse(text, 0).map(drop)
    }

    /// A span that stands for a text, for code that does not come from an expression.
    pub fn span_of(&mut self, text: &Text) -> Span {
        self.code.sources.add_text(text)
    }

    /// A span that stands for a place in the configuration.
    pub fn span_at(&mut self, location: Location) -> Span {
        self.code.sources.add_element(location)
    }

    /// Gives an error of this compiler its [place](Error::location).
    pub fn locate(&self, error: Error) -> Error {
        error.located(&self.code.sources)
    }

    /// The names that `text` takes from around it. None if it is no expression.
    pub fn names_in(text: &str) -> Vec<&str> {
        let mut names = Vec::new();
        if let Ok(node) = syntax::parse(text, 0) {
            node.free_names(&mut Vec::new(), &mut names);
        }
        names
    }

    /// Appends `not condition`.
    pub fn negation(&mut self, condition: &Term) -> Result<Term, Error> {
        self.map(operators::NOT, &[condition], Type::Boolean, &condition.span)
    }

    /// Fails with `message`, if the code comes here.
    pub fn fail(&mut self, message: String, span: &Span) {
        self.code
            .ops
            .push(Op::Fail(Box::new((message, span.clone()))));
    }

    /// Appends `left != right`.
    pub fn differs(&mut self, left: &Term, right: &Term) -> Result<Term, Error> {
        self.operate(syntax::Operator::Unequal, left, right)
    }

    /// Appends `left + right`.
    pub fn sum(&mut self, left: &Term, right: &Term) -> Result<Term, Error> {
        self.operate(syntax::Operator::Add, left, right)
    }

    /// Appends `left - right`.
    pub fn difference(&mut self, left: &Term, right: &Term) -> Result<Term, Error> {
        self.operate(syntax::Operator::Subtract, left, right)
    }

    /// Appends `left * right`.
    pub fn product(&mut self, left: &Term, right: &Term) -> Result<Term, Error> {
        self.operate(syntax::Operator::Multiply, left, right)
    }

    /// Appends `left <= right`.
    pub fn at_most(&mut self, left: &Term, right: &Term) -> Result<Term, Error> {
        self.operate(syntax::Operator::AtMost, left, right)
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

    /// Hands values to [`Host::effect`](crate::Host::effect), a tuple or a vector as its elements. That may change
    /// what a load gives only for the slots in `changes`.
    pub fn effect(&mut self, id: u32, arguments: &[&Term], changes: Range<u32>) {
        let parts = Vec::from_iter(arguments.iter().flat_map(|argument| argument.parts()));
        let (arguments, joined) = match parts.iter().find(|part| part.kind.is_vector()) {
            None => (parts.iter().map(|part| self.register(part)).collect(), None),
            Some(vector)
                if parts.len() == 1
                    && matches!(vector.place, Place::Buffer(_, None) | Place::Called(_)) =>
            {
                (Vec::new(), Some(self.slot(vector)))
            }
            Some(vector) => {
                let all = self.room(Type::Numbers(None), &vector.span);
                self.write_buffer(&all, Action::Join, &parts, &vector.span);
                (Vec::new(), Some(self.slot(&all)))
            }
        };
        self.code.ops.push(Op::Effect(Box::new(Effect {
            id,
            arguments,
            joined,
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
        let list = self.snapshot(list);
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
                list: Some(list),
            },
        ))
    }

    /// Starts a loop that only a jump leaves. It fails after `most` rounds.
    pub fn forever(&mut self, most: u64, span: &Span) -> Loop {
        let [done, signalled] = [0.0, -1.0].map(|first| {
            let variable = self.variable(&Term::number(first, span));
            self.slot(&variable)
        });
        let rounds = Rounds {
            done,
            signalled,
            most,
            span: span.clone(),
        };
        self.code.ops.push(Op::Round(Box::new(rounds)));
        Loop {
            start: self.position(),
            list: None,
        }
    }

    /// Ends the body of a loop.
    pub fn repeat(&mut self, body: Loop) {
        self.code
            .ops
            .push(Op::Back(self.position() + 2 - body.start));
        if body.list.is_some() {
            self.land(Jump(body.start));
        }
    }

    /// Ends the turn here.
    pub fn stop(&mut self) {
        // The routine cuts this down to the instructions that follow.
        self.code.ops.push(Op::Skip(usize::MAX / 2));
    }

    fn position(&self) -> usize {
        self.code.ops.len()
    }

    /// All that has been appended.
    pub fn routine(self) -> Routine {
        Routine::new(self.code)
    }
}
