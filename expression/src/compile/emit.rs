//! Where values lie, and the instructions that put them there.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use super::{Compiled, Compiler};
use crate::error::Span;
use crate::functions::Kernel;
use crate::machine::{Action, Argument, MAX_LENGTH, Op, Operand, Output, Register, Step, Tier};
use crate::syntax::Operator;
use crate::{Error, Program, Type, Variable};

/// The longest constant vector that is made while compiling. A longer one is left to the run.
const MOST_FOLDED: usize = 1 << 20;

/// A compiled part of an expression.
#[derive(Clone)]
pub struct Term {
    pub(super) kind: Type,
    pub(super) place: Place,
    pub(super) span: Span,
}

/// The counterpart of [`Operand`] while compiling.
#[derive(Clone)]
pub(super) enum Place {
    Constant(f64),
    Register(Register),
    Constants(Arc<[f64]>),
    Input(Variable, Option<Range<usize>>),
    Buffer(Rc<usize>, Option<Range<usize>>),
    /// The elements of a tuple, or of a list of tuples.
    Parts(Rc<[Term]>),
    Called(Rc<Called>),
    /// Row after row, with the number of columns.
    Matrix(Arc<[f64]>, usize),
}

/// A list that a call of the host has made.
pub(super) struct Called {
    pub id: u32,
    pub list: Rc<usize>,
    pub arguments: Vec<Term>,
    pub beside: Vec<Term>,
}

impl Term {
    /// Its value, if it is a single one that is known while compiling.
    #[doc(hidden)]
    pub fn constant(&self) -> Option<f64> {
        match self.place {
            Place::Constant(value) => Some(value),
            _ => None,
        }
    }

    pub(super) fn known(&self) -> Option<Argument<'_>> {
        match &self.place {
            Place::Constants(elements) | Place::Matrix(elements, _) => {
                Some(Argument::Many(elements))
            }
            _ => self.constant().map(Argument::One),
        }
    }
}

/// The type of an element-by-element result: a vector of `element`s if any argument is a vector.
pub(super) fn broadcast(arguments: &[&Term], element: Type, span: &Span) -> Result<Type, Error> {
    let mut lengths = arguments
        .iter()
        .filter_map(|argument| argument.kind.length());
    let length = lengths.next();
    if let (Some(length), Some(other)) = (length, lengths.find(|&other| Some(other) != length)) {
        return Err(Error::new(
            span,
            format!("the vectors have different lengths, {length} and {other}"),
        ));
    }
    let is_vector = arguments.iter().any(|argument| argument.kind.is_vector());
    Ok(if is_vector {
        element.vector(length)
    } else {
        element
    })
}

impl Compiler {
    pub(super) fn new_register(&mut self) -> Register {
        self.code.registers += 1;
        (self.code.registers - 1) as Register
    }

    pub(super) fn free_buffer(&mut self) -> Rc<usize> {
        let free = self
            .leases
            .iter()
            .position(|lease| Rc::strong_count(lease) == 1);
        match free {
            Some(buffer) => self.leases[buffer].clone(),
            None => self.new_buffer(),
        }
    }

    /// A buffer that no instruction so far uses.
    pub(super) fn new_buffer(&mut self) -> Rc<usize> {
        let lease = Rc::new(self.leases.len());
        self.leases.push(lease.clone());
        self.code.buffers += 1;
        lease
    }

    /// Adds an instruction that writes a new register.
    pub(super) fn emit(&mut self, op: impl FnOnce(Register) -> Op) -> Place {
        let to = self.new_register();
        self.code.ops.push(op(to));
        Place::Register(to)
    }

    /// The register of a term that is no vector.
    pub(super) fn register(&mut self, term: &Term) -> Register {
        if let Place::Register(register) = term.place {
            return register;
        }
        let register = self.new_register();
        self.code
            .constants
            .push((register, term.constant().unwrap_or(f64::NAN)));
        register
    }

    pub(super) fn operand(&mut self, term: &Term) -> Operand {
        match &term.place {
            Place::Constant(_) | Place::Register(_) => Operand::Register(self.register(term)),
            Place::Constants(elements) | Place::Matrix(elements, _) => {
                Operand::Constants(elements.clone())
            }
            Place::Input(variable, part) => Operand::Input(*variable, part.clone()),
            Place::Buffer(lease, part) => Operand::Buffer(**lease, part.clone()),
            Place::Called(called) => Operand::Buffer(*called.list, None),
            Place::Parts(_) => unreachable!("tuples are taken apart or flattened first"),
        }
    }

    /// Emits the machine's own instruction for an operator, where it has one and there is nothing to fold.
    pub(super) fn instruction(
        &mut self,
        operator: Operator,
        left: &Term,
        right: &Term,
    ) -> Option<Place> {
        if left.kind.is_vector()
            || right.kind.is_vector()
            || left.constant().and(right.constant()).is_some()
        {
            return None;
        }
        let (op, a, b): (fn(Register, Register, Register) -> Op, _, _) = match operator {
            Operator::Add => (Op::Add, left, right),
            Operator::Subtract => (Op::Subtract, left, right),
            Operator::Multiply => (Op::Multiply, left, right),
            Operator::Divide => (Op::Divide, left, right),
            Operator::Less => (Op::Less, left, right),
            Operator::AtMost => (Op::AtMost, left, right),
            Operator::Greater => (Op::Less, right, left),
            Operator::AtLeast => (Op::AtMost, right, left),
            Operator::Equal => (Op::Equal, left, right),
            Operator::Unequal => (Op::Unequal, left, right),
            Operator::Power if right.constant() == Some(2.0) => (Op::Multiply, left, left),
            _ => return None,
        };
        let (a, b) = (self.register(a), self.register(b));
        Some(self.emit(|to| op(to, a, b)))
    }

    /// Applies an element-by-element kernel.
    pub(super) fn map(
        &mut self,
        kernel: Kernel,
        arguments: &[&Term],
        element: Type,
        span: &Span,
    ) -> Compiled {
        let kind = broadcast(arguments, element, span)?;
        if kind.is_vector() {
            return self.step(Action::Call(kernel), arguments, kind, span);
        }
        let constants: Option<Vec<f64>> = arguments
            .iter()
            .map(|argument| argument.constant())
            .collect();
        let place = match (kernel, constants.as_deref()) {
            (Kernel::Unary(one, _), Some(&[a])) => Place::Constant(one(a)),
            (Kernel::Binary(one, _), Some(&[a, b])) => Place::Constant(one(a, b)),
            (Kernel::Ternary(one, _), Some(&[a, b, c])) => Place::Constant(one(a, b, c)),
            _ => {
                let mut registers = [0; 3];
                for (register, argument) in registers.iter_mut().zip(arguments) {
                    *register = self.register(argument);
                }
                let [a, b, _] = registers;
                self.emit(|to| match kernel {
                    Kernel::Unary(one, _) => Op::Unary(to, a, one),
                    Kernel::Binary(one, _) => Op::Binary(to, a, b, one),
                    Kernel::Ternary(one, _) => Op::Ternary(to, registers, one),
                    Kernel::Draw(draw) => Op::Draw(to, registers, draw),
                    _ => unreachable!("only element-by-element kernels are mapped"),
                })
            }
        };
        Ok(Term {
            kind,
            place,
            span: span.clone(),
        })
    }

    /// Does `action` now if its arguments are constant, and otherwise emits it.
    pub(super) fn step(
        &mut self,
        action: Action,
        arguments: &[&Term],
        kind: Type,
        span: &Span,
    ) -> Compiled {
        let is_random = matches!(action, Action::Call(kernel) if kernel.draws());
        // One that is too long for any run is still refused here.
        let is_long =
            (kind.length()).is_some_and(|length| (MOST_FOLDED + 1..=MAX_LENGTH).contains(&length));
        let known: Option<Vec<Argument>> =
            arguments.iter().map(|argument| argument.known()).collect();
        let term = |kind, place| {
            Ok(Term {
                kind,
                place,
                span: span.clone(),
            })
        };
        if let Some(known) = known.filter(|_| !is_random && !is_long) {
            let mut out = Vec::new();
            match action.apply(&known, None, &mut out) {
                Ok(_) if kind.is_vector() => {
                    return term(kind.vector(Some(out.len())), Place::Constants(out.into()));
                }
                Ok(value) => return term(kind, Place::Constant(value)),
                Err(_) if self.unreachable => {}
                Err(message) => return Err(Error::new(span, message)),
            }
        }
        let buffer = self.free_buffer();
        let register = (!kind.is_vector()).then(|| self.new_register());
        let operands = arguments
            .iter()
            .map(|argument| self.operand(argument))
            .collect();
        let step = Step {
            action,
            operands,
            register,
            buffer: *buffer,
            span: span.clone(),
        };
        self.code.ops.push(Op::Step(Box::new(step)));
        term(
            kind,
            register.map_or(Place::Buffer(buffer, None), Place::Register),
        )
    }

    /// The instruction that copies `term` to a register or a whole buffer.
    pub(super) fn copy(&mut self, term: &Term, to: u32) -> Op {
        if !term.kind.is_vector() {
            return Op::Move(to, self.register(term));
        }
        let (operands, span) = (vec![self.operand(term)], term.span.clone());
        Op::Step(Box::new(Step {
            action: Action::Join,
            operands,
            register: None,
            buffer: to as usize,
            span,
        }))
    }

    /// All that has been appended, as a program that gives `result`.
    pub(super) fn finish(mut self, result: &Term, text: &str) -> Program {
        self.code.result = match &result.place {
            Place::Constant(_) | Place::Register(_) => Output::Register(self.register(result)),
            Place::Buffer(lease, None) => Output::Buffer(**lease),
            _ => {
                let to = *self.free_buffer() as u32;
                let copy = self.copy(result, to);
                self.code.ops.push(copy);
                Output::Buffer(to as usize)
            }
        };
        self.code.weigh();
        Program {
            tier: Tier::new(&self.code),
            code: self.code,
            text: text.to_owned(),
            kind: result.kind,
            variables: self.variables.into_iter().collect(),
            draws: self.draws,
        }
    }
}
