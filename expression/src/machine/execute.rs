//! The loop that carries out instructions.

use std::ops::ControlFlow;
use std::slice::Iter;

use super::action::resize;
use super::pairs::unit;
use super::{
    Argument, Arguments, Bindings, Call, Code, ColumnWrite, Effect, Exposed, Layout, Op, Operand,
    Register, Scratch, Shortcut, SlotPlace, Step, Tier, Turns, canonical,
};
use crate::error::Span;
use crate::functions::operators::{greatest, least};
use crate::types::truth;
use crate::{Error, Random, Variable};

/// What the compilers of machine code and of passes over blocks ask of a [`Host`](super::Host).
pub trait Describe {
    /// As [`Host::layout`](super::Host::layout).
    #[inline(always)]
    fn layout(&self) -> Option<Layout> {
        None
    }

    /// What a call comes to.
    fn shortcut(&self, _id: u32) -> Option<Shortcut<'_>> {
        None
    }

    /// Where a slot is, unless it is the column of that number.
    fn slot_place(&self, _slot: u32) -> Option<SlotPlace> {
        None
    }

    /// What an effect comes to.
    fn column_write(&self, _id: u32) -> Option<ColumnWrite> {
        None
    }
}

/// What instructions reach beyond their scratch. Those that a side leaves out are never compiled for it.
#[cfg_attr(not(native), allow(dead_code))]
pub(super) trait Outside: Describe {
    /// Whether the code is to run once more.
    fn next_run(&mut self) -> bool;

    fn load(&self, variable: Variable) -> f64;

    /// It must stay as it is for as long as `self` lives.
    fn vector(&self, _variable: Variable) -> &[f64] {
        &[]
    }

    fn expose(&mut self) -> Exposed<'_> {
        Exposed::default()
    }

    fn next_turns<'t>(&mut self) -> Option<Turns<'t>>
    where
        Self: 't,
    {
        None
    }

    fn turn_to(&mut self, _row: usize) {}

    fn store(&mut self, _slot: u32, _value: f64) {}

    fn fetch(&self, _slot: u32, _row: f64, _: &Span) -> Result<f64, Error> {
        Ok(f64::NAN)
    }

    fn put(&mut self, _slot: u32, _row: f64, _value: f64, _: &Span) -> Result<(), Error> {
        Ok(())
    }

    fn offer(&mut self, _slot: u32, _value: f64) -> bool {
        false
    }

    /// Loads slots into the registers that keep them.
    #[inline(always)]
    fn refresh(&self, homes: &[(u32, Register)], registers: &mut [f64]) {
        for &(slot, home) in homes {
            registers[home as usize] = self.load(Variable(slot));
        }
    }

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

struct Bound<'a, B> {
    bindings: &'a B,
    random: Option<&'a mut Random>,
    is_due: bool,
}

impl<B> Describe for Bound<'_, B> {}

impl<B: Bindings> Outside for Bound<'_, B> {
    #[inline(always)]
    fn next_run(&mut self) -> bool {
        std::mem::take(&mut self.is_due)
    }

    #[inline(always)]
    fn load(&self, variable: Variable) -> f64 {
        self.bindings.number(variable)
    }

    #[inline(always)]
    fn vector(&self, variable: Variable) -> &[f64] {
        self.bindings.vector(variable)
    }

    #[inline(always)]
    fn random(&mut self) -> Option<&mut Random> {
        self.random.as_deref_mut()
    }

    #[inline(always)]
    fn step(
        &mut self,
        step: &Step,
        registers: &mut [f64],
        buffers: &mut [Vec<f64>],
    ) -> Result<(), Error> {
        step.run(
            self.bindings,
            self.random.as_deref_mut(),
            registers,
            buffers,
        )
    }
}

impl Code {
    #[inline]
    pub fn run(
        &self,
        tier: &Tier,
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
        let mut bound = Bound {
            bindings,
            random,
            is_due: true,
        };
        tier.run([self, self], &mut bound, scratch)
    }

    /// Runs the code as often as `outside` asks, and then breaks; or until the budget of work is spent.
    #[inline(always)]
    pub(super) fn execute(
        &self,
        outside: &mut impl Outside,
        scratch: &mut Scratch,
        budget: &mut i64,
    ) -> Result<ControlFlow<()>, Error> {
        scratch.fit(self.registers, self.buffers);
        self.load_constants(&mut scratch.registers);
        self.interpret(
            self.ops.len(),
            outside,
            (&mut scratch.registers, &mut scratch.buffers),
            budget,
        )
    }

    #[inline(always)]
    pub(super) fn load_constants(&self, registers: &mut [f64]) {
        for &(register, value) in &self.constants {
            registers[register as usize] = value;
        }
    }

    /// The same, after it has ended the current run from the instruction `first` on.
    // A function of its own leaves the processor's registers to the loop.
    #[inline(never)]
    pub(super) fn interpret(
        &self,
        first: usize,
        outside: &mut impl Outside,
        (registers, buffers): (&mut [f64], &mut [Vec<f64>]),
        budget: &mut i64,
    ) -> Result<ControlFlow<()>, Error> {
        let mut rest = self.ops[first..].iter();
        loop {
            while let Some(op) = rest.next() {
                match self.carry_out(op, &mut rest, outside, registers, buffers, budget) {
                    Ok(ControlFlow::Continue(())) => {}
                    Ok(ControlFlow::Break(())) => return Ok(ControlFlow::Break(())),
                    Err(error) => return Err(error.located(&self.sources)),
                }
            }
            if *budget <= 0 {
                return Ok(ControlFlow::Continue(()));
            }
            if !outside.next_run() {
                return Ok(ControlFlow::Break(()));
            }
            *budget -= self.work;
            outside.refresh(&self.homes, registers);
            rest = self.ops.iter();
        }
    }

    /// Hands an effect its arguments.
    #[inline(always)]
    pub(super) fn apply(
        &self,
        effect: &Effect,
        outside: &mut impl Outside,
        registers: &mut [f64],
        buffers: &[Vec<f64>],
    ) -> ControlFlow<()> {
        let arguments = match effect.arguments[..] {
            [] => effect
                .joined
                .map_or(&[][..], |buffer| &buffers[buffer as usize]),
            [only] => std::slice::from_ref(&registers[only as usize]),
            ref all => {
                for (to, &from) in (self.arguments..).zip(all) {
                    registers[to] = registers[from as usize];
                }
                &registers[self.arguments..][..all.len()]
            }
        };
        outside.effect(effect.id, arguments)
    }

    /// Carries out one instruction. `rest` are those after it.
    #[inline(always)]
    pub(super) fn carry_out<'c>(
        &'c self,
        op: &Op,
        rest: &mut Iter<'c, Op>,
        outside: &mut impl Outside,
        registers: &mut [f64],
        buffers: &mut [Vec<f64>],
        budget: &mut i64,
    ) -> Result<ControlFlow<()>, Error> {
        const GO_ON: Result<ControlFlow<()>, Error> = Ok(ControlFlow::Continue(()));
        let read = |register: Register| registers[register as usize];
        let mut skip_if = |holds: bool, count: usize| {
            if holds {
                // This keeps a branch a branch. As a conditional move, a wrong guess would be found later.
                std::hint::black_box(());
                *rest = rest.as_slice()[count..].iter();
            }
            GO_ON
        };
        let (to, value) = match *op {
            Op::Load(to, variable) => (to, outside.load(variable)),
            Op::LoadElement(to, variable, index) => (to, outside.vector(variable)[index]),
            Op::Element(to, buffer, index) => (to, buffers[buffer as usize][index]),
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
            Op::Unit([first, second], [a, b]) => {
                let [x, y] = unit(read(a), read(b));
                registers[first as usize] = x;
                (second, y)
            }
            Op::Unary(to, a, function) => (to, function(read(a))),
            Op::Binary(to, a, b, function) => (to, function(read(a), read(b))),
            Op::Ternary(to, [a, b, c], function) => (to, function(read(a), read(b), read(c))),
            Op::Draw(to, [a, b, c], draw) => {
                let (parameters, random) = ([read(a), read(b), read(c)], outside.random());
                (
                    to,
                    random.map_or(f64::NAN, |random| draw(random, parameters)),
                )
            }
            Op::Chance(to, p) => (to, truth(chance(outside, read(p)))),
            Op::Skip(count) => return skip_if(true, count),
            Op::SkipIf(a, when, count) => return skip_if((read(a) != 0.0) == when, count),
            Op::SkipIfLess(a, b, when, count) => {
                return skip_if((read(a) < read(b)) == when, count);
            }
            Op::SkipIfAtMost(a, b, when, count) => {
                return skip_if((read(a) <= read(b)) == when, count);
            }
            Op::SkipIfEqual(a, b, when, count) => {
                return skip_if((read(a) == read(b)) == when, count);
            }
            Op::SkipUnlessChance(p, count) => return skip_if(!chance(outside, read(p)), count),
            Op::Next(to, counter, buffer, count) => {
                let Some(&item) = buffers[buffer as usize].get(read(counter) as usize) else {
                    return skip_if(true, count);
                };
                registers[counter as usize] += 1.0;
                (to, item)
            }
            Op::Back(count) => {
                *budget -= count as i64;
                *rest = self.ops[self.ops.len() - rest.len() - count..].iter();
                return GO_ON;
            }
            Op::Round(ref rounds) => return rounds.count(registers).and(GO_ON),
            Op::Fail(ref failure) => return Err(Error::new(&failure.1, failure.0.as_str())),
            Op::Store(slot, home, value) => (home, store(outside, slot, read(value))),
            Op::Offer(slot, home, value, count) => {
                let value = read(value);
                if !outside.offer(slot, value) {
                    return GO_ON;
                }
                registers[home as usize] = value;
                return skip_if(true, count);
            }
            Op::Fetch(to, slot, row, ref span) => (to, outside.fetch(slot, read(row), span)?),
            Op::Put(slot, row, value, ref span) => {
                outside.put(slot, read(row), canonical(read(value)), span)?;
                return GO_ON;
            }
            Op::Length(to, buffer) => (to, buffers[buffer as usize].len() as f64),
            Op::Reduce(to, buffer, reduce) => (to, reduce(&buffers[buffer as usize])),
            Op::Apply(to, from, value, apply) => {
                if let Ok([to, from]) = buffers.get_disjoint_mut([to as usize, from as usize]) {
                    resize(to, from.len()).map_err(|cause| Error::new(&(0..0), cause))?;
                    apply(Argument::Many(from), Argument::One(read(value)), to);
                }
                return GO_ON;
            }
            Op::Within(to, ref disc) => {
                disc.mark(to, buffers);
                return GO_ON;
            }
            Op::Sums(ref sums) => return sums.run(registers, buffers).and(GO_ON),
            Op::Effect(ref effect) => {
                if self.apply(effect, outside, registers, buffers).is_break() {
                    return Ok(ControlFlow::Break(()));
                }
                outside.refresh(&effect.stale, registers);
                return GO_ON;
            }
            Op::Step(ref step) => return outside.step(step, registers, buffers).and(GO_ON),
            Op::Call(ref call) => return outside.call(call, registers, buffers).and(GO_ON),
        };
        registers[to as usize] = value;
        GO_ON
    }
}

#[inline(always)]
fn chance(outside: &mut impl Outside, probability: f64) -> bool {
    let random = outside.random();
    random.is_some_and(|random| random.chance(probability))
}

/// Gives the value back, for the register that keeps the slot.
#[inline(always)]
pub(super) fn store(outside: &mut impl Outside, slot: u32, value: f64) -> f64 {
    // A branch is shorter than `canonical`, and always guessed right.
    if value.is_nan() {
        std::hint::cold_path();
        outside.store(slot, f64::NAN);
    } else {
        outside.store(slot, value);
    }
    value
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
