//! The evaluator: a register machine for single values, which hands whole vectors to [`Step`]s.

mod action;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use action::{Action, Argument, Arguments, MAX_LENGTH, position, stride};

use crate::error::Span;
use crate::types::truth;
use crate::{Error, Random, Variable};

/// The values of a scope's variables for one evaluation. Booleans are 0 and 1.
///
/// A slice, array or `Vec` of numbers binds each variable by its index, and so does one of vectors, in which a number
/// is a vector of one. A host whose values lie elsewhere implements this, and is asked only for what is used.
pub trait Bindings {
    /// The value of a number or a boolean.
    fn number(&self, variable: Variable) -> f64;

    /// The elements of a vector. A host that declares no vectors need not give this.
    fn vector(&self, variable: Variable) -> &[f64] {
        let _ = variable;
        &[]
    }
}

/// The value of one variable in a list of them.
trait Binding {
    fn elements(&self) -> &[f64];
}

impl Binding for f64 {
    #[inline]
    fn elements(&self) -> &[f64] {
        std::slice::from_ref(self)
    }
}

impl Binding for &[f64] {
    #[inline]
    fn elements(&self) -> &[f64] {
        self
    }
}

impl Binding for Vec<f64> {
    #[inline]
    fn elements(&self) -> &[f64] {
        self
    }
}

macro_rules! bind_by_index {
    ($([$($generics:tt)*] $list:ty),*) => {$(
        impl<T: Binding, $($generics)*> Bindings for $list {
            #[inline]
            fn number(&self, variable: Variable) -> f64 {
                self.vector(variable).first().copied().unwrap_or(f64::NAN)
            }

            #[inline]
            fn vector(&self, variable: Variable) -> &[f64] {
                self.get(variable.index()).map_or(&[], T::elements)
            }
        }
    )*};
}

bind_by_index!([] &[T], [] Vec<T>, [const N: usize] [T; N]);

/// For expressions with no variables.
impl Bindings for () {
    fn number(&self, _: Variable) -> f64 {
        f64::NAN
    }
}

/// Working memory for evaluations. One serves any number of programs, and keeps nothing from one evaluation to the next.
#[derive(Clone, Debug, Default)]
pub struct Scratch {
    registers: Vec<f64>,
    buffers: Vec<Vec<f64>>,
}

impl Scratch {
    /// An empty scratch, which grows as needed.
    pub const fn new() -> Self {
        Self {
            registers: Vec::new(),
            buffers: Vec::new(),
        }
    }

    #[inline]
    pub(crate) fn number(&self, register: Register) -> f64 {
        canonical(self.registers[register as usize])
    }

    pub(crate) fn vector(&mut self, buffer: u32) -> &[f64] {
        let elements = &mut self.buffers[buffer as usize];
        elements
            .iter_mut()
            .for_each(|element| *element = canonical(*element));
        elements
    }

    #[cold]
    fn grow(&mut self, code: &Code) {
        self.registers
            .resize(self.registers.len().max(code.registers), 0.0);
        self.buffers
            .resize(self.buffers.len().max(code.buffers), Vec::new());
    }
}

/// CPUs differ in the sign and payload of the NaNs that they make, and a result may be hashed.
#[inline]
fn canonical(number: f64) -> f64 {
    if number.is_nan() { f64::NAN } else { number }
}

pub(crate) type Register = u32;

/// An instruction. Its first register takes the result.
#[derive(Clone, Debug)]
pub(crate) enum Op {
    Load(Register, Variable),
    /// An element that is known to exist, of a variable and of a buffer.
    LoadElement(Register, Variable, usize),
    Element(Register, u32, usize),
    Move(Register, Register),
    Add(Register, Register, Register),
    Subtract(Register, Register, Register),
    Multiply(Register, Register, Register),
    Divide(Register, Register, Register),
    Less(Register, Register, Register),
    AtMost(Register, Register, Register),
    Equal(Register, Register, Register),
    Unary(Register, Register, fn(f64) -> f64),
    Binary(Register, Register, Register, fn(f64, f64) -> f64),
    Ternary(Register, [Register; 3], fn(f64, f64, f64) -> f64),
    Draw(Register, [Register; 3], fn(&mut Random, [f64; 3]) -> f64),
    /// Passes over so many instructions.
    Skip(usize),
    /// Does so if the condition is as given.
    SkipIf(Register, bool, usize),
    Step(Box<Step>),
}

/// An action that reads or makes a vector.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub action: Action,
    pub operands: Vec<Operand>,
    /// Takes a single result.
    pub register: Option<Register>,
    /// Takes a vector result, or is room to work in. It is none of the operands.
    pub buffer: usize,
    pub span: Span,
}

/// Where a step finds an argument. A range selects a part without copying it.
#[derive(Clone, Debug)]
pub(crate) enum Operand {
    Register(Register),
    Constants(Arc<[f64]>),
    Input(Variable, Option<Range<usize>>),
    Buffer(usize, Option<Range<usize>>),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Code {
    pub ops: Vec<Op>,
    pub constants: Vec<(Register, f64)>,
    /// The vectors of declared length that are read, with that length and their first use.
    pub lengths: Vec<(Variable, usize, Span)>,
    pub registers: usize,
    pub buffers: usize,
    /// The register or the buffer that holds the result.
    pub result: u32,
}

impl Code {
    #[inline]
    pub fn run(
        &self,
        bindings: &impl Bindings,
        mut random: Option<&mut Random>,
        scratch: &mut Scratch,
    ) -> Result<(), Error> {
        if scratch.registers.len() < self.registers || scratch.buffers.len() < self.buffers {
            scratch.grow(self);
        }
        for (variable, declared, span) in &self.lengths {
            let given = bindings.vector(*variable).len();
            if given != *declared {
                return Err(misbound(span, *declared, given));
            }
        }
        let registers = scratch.registers.as_mut_slice();
        for &(register, value) in &self.constants {
            registers[register as usize] = value;
        }
        let mut at = 0;
        while let Some(op) = self.ops.get(at) {
            at += 1;
            let read = |register: Register| registers[register as usize];
            let (to, value) = match *op {
                Op::Load(to, variable) => (to, bindings.number(variable)),
                Op::LoadElement(to, variable, index) => (to, bindings.vector(variable)[index]),
                Op::Element(to, buffer, index) => (to, scratch.buffers[buffer as usize][index]),
                Op::Move(to, a) => (to, read(a)),
                Op::Add(to, a, b) => (to, read(a) + read(b)),
                Op::Subtract(to, a, b) => (to, read(a) - read(b)),
                Op::Multiply(to, a, b) => (to, read(a) * read(b)),
                Op::Divide(to, a, b) => (to, read(a) / read(b)),
                Op::Less(to, a, b) => (to, truth(read(a) < read(b))),
                Op::AtMost(to, a, b) => (to, truth(read(a) <= read(b))),
                Op::Equal(to, a, b) => (to, truth(read(a) == read(b))),
                Op::Unary(to, a, function) => (to, function(read(a))),
                Op::Binary(to, a, b, function) => (to, function(read(a), read(b))),
                Op::Ternary(to, [a, b, c], function) => (to, function(read(a), read(b), read(c))),
                Op::Draw(to, [a, b, c], draw) => {
                    let parameters = [read(a), read(b), read(c)];
                    (
                        to,
                        random
                            .as_deref_mut()
                            .map_or(f64::NAN, |random| draw(random, parameters)),
                    )
                }
                Op::Skip(count) => {
                    at += count;
                    continue;
                }
                Op::SkipIf(condition, when, count) => {
                    if (read(condition) != 0.0) == when {
                        at += count;
                    }
                    continue;
                }
                Op::Step(ref step) => {
                    step.run(
                        bindings,
                        random.as_deref_mut(),
                        registers,
                        &mut scratch.buffers,
                    )?;
                    continue;
                }
            };
            registers[to as usize] = value;
        }
        Ok(())
    }
}

impl Step {
    #[inline(never)]
    fn run(
        &self,
        bindings: &impl Bindings,
        random: Option<&mut Random>,
        registers: &mut [f64],
        buffers: &mut [Vec<f64>],
    ) -> Result<(), Error> {
        let (before, rest) = buffers.split_at_mut(self.buffer);
        let (out, after) = rest.split_at_mut(1);
        let sources = Sources {
            operands: &self.operands,
            bindings,
            registers,
            before,
            after,
        };
        match self.action.apply(&sources, random, &mut out[0]) {
            Ok(value) => {
                if let Some(register) = self.register {
                    registers[register as usize] = value;
                }
                Ok(())
            }
            Err(fault) => Err(Error::new(&self.span, fault)),
        }
    }
}

/// All that a step may read: everything but its own buffer.
struct Sources<'a, B> {
    operands: &'a [Operand],
    bindings: &'a B,
    registers: &'a [f64],
    before: &'a [Vec<f64>],
    after: &'a [Vec<f64>],
}

impl<B: Bindings> Arguments for Sources<'_, B> {
    fn count(&self) -> usize {
        self.operands.len()
    }

    #[inline(always)]
    fn get(&self, index: usize) -> Argument<'_> {
        let (elements, part) = match self.operands.get(index) {
            None => return Argument::One(0.0),
            Some(Operand::Register(register)) => {
                return Argument::One(self.registers[*register as usize]);
            }
            Some(Operand::Constants(elements)) => return Argument::Many(elements),
            Some(Operand::Input(variable, part)) => (self.bindings.vector(*variable), part),
            Some(Operand::Buffer(buffer, part)) => match self.before.get(*buffer) {
                Some(elements) => (elements.as_slice(), part),
                None => (self.after[*buffer - self.before.len() - 1].as_slice(), part),
            },
        };
        Argument::Many(part.clone().map_or(elements, |part| &elements[part]))
    }
}

#[cold]
fn misbound(span: &Span, declared: usize, given: usize) -> Error {
    Error::new(
        span,
        format!("this vector of length {declared} was given {given} elements"),
    )
}
