//! The instructions.

use std::ops::Range;
use std::sync::Arc;

use super::{Action, Argument, Call};
use crate::error::Span;
use crate::{Error, Random, Variable, simd};

pub(crate) type Register = u32;

/// An instruction. Its first register takes the result. Those from `Next` on occur only in routines.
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
    Unequal(Register, Register, Register),
    Least(Register, Register, Register),
    Greatest(Register, Register, Register),
    Unary(Register, Register, fn(f64) -> f64),
    Binary(Register, Register, Register, fn(f64, f64) -> f64),
    Ternary(Register, [Register; 3], fn(f64, f64, f64) -> f64),
    Draw(Register, [Register; 3], fn(&mut Random, [f64; 3]) -> f64),
    Chance(Register, Register),
    /// Passes over so many instructions.
    Skip(usize),
    /// Does so if the condition is as given.
    SkipIf(Register, bool, usize),
    Step(Box<Step>),
    /// Takes a buffer's element by a counter, which it advances. Past the last it passes over so many instructions.
    Next(Register, Register, u32, usize),
    /// Goes back so many instructions.
    Back(usize),
    /// A slot, the register that keeps its value, and the value.
    Store(u32, Register, Register),
    /// A slot's value in the row that a register names.
    Fetch(Register, u32, Register, Box<Span>),
    Call(Box<Call>),
    Effect(Box<Effect>),
    Sums(Box<Sums>),
    /// Passes over so many instructions if the bit for the outcome of a comparison is set.
    Test(u8, Register, Register, usize),
    /// Does so unless a draw with this probability succeeds.
    SkipUnlessChance(Register, usize),
    /// Two instructions in one, as for the elements of a position.
    AddTwice([[Register; 3]; 2]),
    SubtractTwice([[Register; 3]; 2]),
    MultiplyTwice([[Register; 3]; 2]),
    DivideTwice([[Register; 3]; 2]),
    StoreSum(u32, Register, Register, Register),
    Length(Register, u32),
    Reduce(Register, u32, fn(&[f64]) -> f64),
    /// Fills a buffer from another and a single value.
    Apply(u32, u32, Register, fn(Argument, Argument, &mut [f64])),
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

/// A change that the host makes.
#[derive(Clone, Debug)]
pub(crate) struct Effect {
    pub id: u32,
    pub arguments: Vec<Register>,
    /// The slots to load again afterwards, with the registers that keep them.
    pub stale: Vec<(u32, Register)>,
}

/// The sums of two elements of a list of tuples, in one pass.
#[derive(Clone, Debug)]
pub(crate) struct Sums {
    pub to: [Register; 2],
    pub buffers: [usize; 2],
    /// The buffer that says which items count.
    pub filter: Option<usize>,
    pub span: Span,
}

impl Sums {
    #[inline(never)]
    pub(super) fn run(&self, registers: &mut [f64], buffers: &[Vec<f64>]) -> Result<(), Error> {
        let [xs, ys] = self.buffers.map(|buffer| &buffers[buffer]);
        let sums = match self.filter.map(|filter| &buffers[filter]) {
            None => sum_pairs(xs, ys, xs, |value, _| value),
            Some(filter) if filter.len() != xs.len() => {
                return Err(Error::new(
                    &self.span,
                    format!(
                        "the vectors have different lengths, {} and {}",
                        xs.len(),
                        filter.len()
                    ),
                ));
            }
            Some(filter) => sum_pairs(
                xs,
                ys,
                filter,
                |value, counts| if counts != 0.0 { value } else { 0.0 },
            ),
        };
        (
            registers[self.to[0] as usize],
            registers[self.to[1] as usize],
        ) = sums.into();
        Ok(())
    }
}

/// Adds in four lanes, and then the rest, so that the order is the same at every level.
#[inline(always)]
fn sum_pairs(xs: &[f64], ys: &[f64], filter: &[f64], term: impl Fn(f64, f64) -> f64) -> [f64; 2] {
    let [(xs, last_xs), (ys, last_ys), (filter, last_filter)] =
        [xs, ys, filter].map(<[f64]>::as_chunks::<4>);
    let lanes = simd::dispatch(
        #[inline(always)]
        || {
            let mut lanes = [[0.0; 4]; 2];
            for ((x, y), counts) in xs.iter().zip(ys).zip(filter) {
                for lane in 0..4 {
                    lanes[0][lane] += term(x[lane], counts[lane]);
                    lanes[1][lane] += term(y[lane], counts[lane]);
                }
            }
            lanes
        },
    );
    let sums = lanes.map(|[a, b, c, d]| (a + b) + (c + d));
    let rest = last_xs.iter().zip(last_ys).zip(last_filter);
    rest.fold(sums, |sums, ((&x, &y), &counts)| {
        [sums[0] + term(x, counts), sums[1] + term(y, counts)]
    })
}
