//! The loop that carries out instructions.

use std::ops::ControlFlow;

use super::{
    Argument, Arguments, Bindings, Call, Code, Op, Operand, Register, Scratch, Step, canonical,
};
use crate::error::Span;
use crate::functions::operators::{greatest, least};
use crate::types::truth;
use crate::{Error, Random, Variable};

/// What instructions reach beyond their scratch. Those that a side leaves out are never compiled for it.
pub(super) trait Outside {
    fn load(&self, variable: Variable) -> f64;

    fn element(&self, _variable: Variable, _index: usize) -> f64 {
        f64::NAN
    }

    fn store(&mut self, _slot: u32, _value: f64) {}

    fn fetch(&self, _slot: u32, _row: f64, _: &Span) -> Result<f64, Error> {
        Ok(f64::NAN)
    }

    /// Loads slots into the registers that keep them.
    fn refresh(&self, _homes: &[(u32, Register)], _registers: &mut [f64]) {}

    fn effect(&mut self, _id: u32, _arguments: &[f64]) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    fn random(&mut self) -> Option<&mut Random>;

    fn step(
        &mut self,
        step: &Step,
        registers: &mut [f64],
        buffers: &mut [Vec<f64>],
    ) -> Result<(), Error>;

    fn call(&mut self, _: &Call, _: &mut [f64], _: &mut [Vec<f64>]) -> Result<(), Error> {
        Ok(())
    }
}

struct Bound<'a, B>(&'a B, Option<&'a mut Random>);

impl<B: Bindings> Outside for Bound<'_, B> {
    #[inline(always)]
    fn load(&self, variable: Variable) -> f64 {
        self.0.number(variable)
    }

    #[inline(always)]
    fn element(&self, variable: Variable, index: usize) -> f64 {
        self.0.vector(variable)[index]
    }

    #[inline(always)]
    fn random(&mut self) -> Option<&mut Random> {
        self.1.as_deref_mut()
    }

    #[inline(always)]
    fn step(
        &mut self,
        step: &Step,
        registers: &mut [f64],
        buffers: &mut [Vec<f64>],
    ) -> Result<(), Error> {
        step.run(self.0, self.1.as_deref_mut(), registers, buffers)
    }
}

impl Code {
    #[inline]
    pub fn run(
        &self,
        bindings: &impl Bindings,
        random: Option<&mut Random>,
        scratch: &mut Scratch,
    ) -> Result<(), Error> {
        for (variable, declared, span) in &self.lengths {
            let given = bindings.vector(*variable).len();
            if given != *declared {
                return Err(misbound(span, *declared, given));
            }
        }
        self.set_up(scratch);
        self.execute(&mut Bound(bindings, random), scratch)
            .map_err(|(_, error)| error)
    }

    #[inline(always)]
    pub(super) fn set_up(&self, scratch: &mut Scratch) {
        if scratch.registers.len() < self.registers || scratch.buffers.len() < self.buffers {
            scratch.grow(self);
        }
        for &(register, value) in &self.constants {
            scratch.registers[register as usize] = value;
        }
    }

    #[inline(always)]
    pub(super) fn execute(
        &self,
        outside: &mut impl Outside,
        scratch: &mut Scratch,
    ) -> Result<(), (usize, Error)> {
        let (ops, registers) = (self.ops.as_slice(), scratch.registers.as_mut_slice());
        outside.refresh(&self.homes, registers);
        let mut at = 0;
        while let Some(op) = ops.get(at) {
            at += 1;
            let read = |register: Register| registers[register as usize];
            let (to, value) = match *op {
                Op::Load(to, variable) => (to, outside.load(variable)),
                Op::LoadElement(to, variable, index) => (to, outside.element(variable, index)),
                Op::Element(to, buffer, index) => (to, scratch.buffers[buffer as usize][index]),
                Op::Move(to, a) => (to, read(a)),
                Op::Add(to, a, b) => (to, read(a) + read(b)),
                Op::Subtract(to, a, b) => (to, read(a) - read(b)),
                Op::Multiply(to, a, b) => (to, read(a) * read(b)),
                Op::Divide(to, a, b) => (to, read(a) / read(b)),
                Op::Less(to, a, b) => (to, truth(read(a) < read(b))),
                Op::AtMost(to, a, b) => (to, truth(read(a) <= read(b))),
                Op::Equal(to, a, b) => (to, truth(read(a) == read(b))),
                Op::Unequal(to, a, b) => (to, truth(read(a) != read(b))),
                Op::Least(to, a, b) => (to, least(read(a), read(b))),
                Op::Greatest(to, a, b) => (to, greatest(read(a), read(b))),
                Op::Unary(to, a, function) => (to, function(read(a))),
                Op::Binary(to, a, b, function) => (to, function(read(a), read(b))),
                Op::Ternary(to, [a, b, c], function) => (to, function(read(a), read(b), read(c))),
                Op::Draw(to, [a, b, c], draw) => {
                    let parameters = [read(a), read(b), read(c)];
                    (
                        to,
                        outside
                            .random()
                            .map_or(f64::NAN, |random| draw(random, parameters)),
                    )
                }
                Op::Skip(count) => {
                    at += count;
                    continue;
                }
                Op::SkipIf(condition, when, count) => {
                    if (read(condition) != 0.0) == when {
                        at += jump(count);
                    }
                    continue;
                }
                Op::Next(to, counter, buffer, count) => {
                    let Some(&item) = scratch.buffers[buffer as usize].get(read(counter) as usize)
                    else {
                        at += count;
                        continue;
                    };
                    registers[counter as usize] += 1.0;
                    (to, item)
                }
                Op::Back(count) => {
                    at -= count;
                    continue;
                }
                Op::Test(outcomes, a, b, count) => {
                    let outcome = u8::from(read(a) < read(b)) + 2 * u8::from(read(a) == read(b));
                    if outcomes >> outcome & 1 == 1 {
                        at += jump(count);
                    }
                    continue;
                }
                Op::Store(slot, home, value) => {
                    outside.store(slot, canonical(read(value)));
                    (home, read(value))
                }
                Op::StoreSum(slot, home, a, b) => {
                    outside.store(slot, canonical(read(a) + read(b)));
                    (home, read(a) + read(b))
                }
                Op::Fetch(to, slot, row, ref span) => (
                    to,
                    outside
                        .fetch(slot, read(row), span)
                        .map_err(|error| (at - 1, error))?,
                ),
                Op::Length(to, buffer) => (to, scratch.buffers[buffer as usize].len() as f64),
                Op::Reduce(to, buffer, reduce) => (to, reduce(&scratch.buffers[buffer as usize])),
                Op::Apply(to, from, value, apply) => {
                    if let Ok([to, from]) = scratch
                        .buffers
                        .get_disjoint_mut([to as usize, from as usize])
                    {
                        to.resize(from.len(), 0.0);
                        apply(Argument::Many(from), Argument::One(read(value)), to);
                    }
                    continue;
                }
                Op::Sums(ref sums) => {
                    sums.run(registers, &scratch.buffers)
                        .map_err(|error| (at - 1, error))?;
                    continue;
                }
                Op::Effect(ref effect) => {
                    let (values, room) = registers.split_at_mut(self.arguments);
                    let arguments = match effect.arguments[..] {
                        [only] => std::slice::from_ref(&values[only as usize]),
                        ref all => {
                            let arguments = &mut room[..all.len()];
                            arguments
                                .iter_mut()
                                .zip(all)
                                .for_each(|(argument, &from)| *argument = values[from as usize]);
                            arguments
                        }
                    };
                    if outside.effect(effect.id, arguments).is_break() {
                        break;
                    }
                    outside.refresh(&effect.stale, registers);
                    continue;
                }
                Op::AddTwice(both) => twice(both, registers, |a, b| a + b),
                Op::SubtractTwice(both) => twice(both, registers, |a, b| a - b),
                Op::MultiplyTwice(both) => twice(both, registers, |a, b| a * b),
                Op::DivideTwice(both) => twice(both, registers, |a, b| a / b),
                Op::Chance(to, p) => (
                    to,
                    truth(
                        outside
                            .random()
                            .is_some_and(|random| random.chance(read(p))),
                    ),
                ),
                Op::SkipUnlessChance(p, count) => {
                    if !outside
                        .random()
                        .is_some_and(|random| random.chance(read(p)))
                    {
                        at += jump(count);
                    }
                    continue;
                }
                Op::Step(ref step) => {
                    outside
                        .step(step, registers, &mut scratch.buffers)
                        .map_err(|error| (at - 1, error))?;
                    continue;
                }
                Op::Call(ref call) => {
                    outside
                        .call(call, registers, &mut scratch.buffers)
                        .map_err(|error| (at - 1, error))?;
                    continue;
                }
            };
            registers[to as usize] = value;
        }
        Ok(())
    }
}

/// Keeps a branch a branch. As a conditional move, a wrong guess would be found later, at the next instruction's jump.
#[inline(always)]
fn jump(count: usize) -> usize {
    std::hint::black_box(());
    count
}

/// Carries out the first of two instructions, and gives the result of the second.
#[inline(always)]
fn twice(
    both: [[Register; 3]; 2],
    registers: &mut [f64],
    operation: impl Fn(f64, f64) -> f64,
) -> (Register, f64) {
    let [[first, a, b], [second, c, d]] = both;
    registers[first as usize] = operation(registers[a as usize], registers[b as usize]);
    (
        second,
        operation(registers[c as usize], registers[d as usize]),
    )
}

impl Step {
    #[inline(never)]
    pub(super) fn run(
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
