//! The loops over a block.

use super::BlockInputs;
use super::graph::{Pass, Plan};
use crate::functions::Kernel;
use crate::functions::operators::{greatest, least};
use crate::machine::canonical;
use crate::machine::exposed::MOST_WHOLE;
use crate::machine::primitives::{Comparison, Primitive};
use crate::simd;
use crate::types::truth;

/// The rows of a block. The blocks of a plan then stay in the processor's first cache.
pub(super) const BLOCK: usize = 256;
/// The rows that a loop takes at once. It may go on past a batch's last row, to the next multiple of this.
const LANES: usize = 16;

/// One value for each row of a batch.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub(in crate::machine) struct Block([f64; BLOCK]);

/// Rows that lie `stride` apart.
#[derive(Clone, Copy)]
pub(super) struct Batch {
    pub first: usize,
    pub count: usize,
    pub stride: usize,
}

impl Batch {
    #[inline(always)]
    fn padded(self) -> usize {
        self.count.next_multiple_of(LANES)
    }

    /// Gives each of `out` the value for its row, after an offset is added to that.
    #[inline(always)]
    fn fill(self, out: &mut [f64], offset: isize, value: impl Fn(usize) -> f64) {
        let mut row = self.first.wrapping_add_signed(offset);
        for out in out {
            (*out, row) = (value(row), row + self.stride);
        }
    }
}

impl Plan {
    /// Fills the outputs, which start at the given row, for each batch. Says whether it could.
    pub fn run(
        &self,
        inputs: BlockInputs<'_>,
        width: usize,
        batches: impl Iterator<Item = Batch>,
        (outputs, first): (&mut [&mut [f64]], usize),
        blocks: &mut Vec<Block>,
    ) -> bool {
        blocks.resize(blocks.len().max(self.blocks), Block([0.0; BLOCK]));
        // A value that lies in a column as it is needed is not copied to its block.
        let (mut in_columns, mut filled) = (vec![None; self.blocks], 0);
        for batch in batches {
            if filled < batch.padded() {
                filled = batch.padded();
                if self.fill_uniform(inputs, blocks, filled).is_none() {
                    return false;
                }
            }
            let done = simd::dispatch(
                #[inline(always)]
                || {
                    self.take(inputs, width, batch, blocks, &mut in_columns)?;
                    for (output, &block) in outputs.iter_mut().zip(&self.outputs) {
                        let values = &in_columns[block].unwrap_or(&blocks[block].0)[..batch.count];
                        write(&mut output[batch.first - first..], batch.stride, values);
                    }
                    Some(())
                },
            );
            if done.is_none() {
                return false;
            }
        }
        true
    }

    fn fill_uniform(
        &self,
        inputs: BlockInputs<'_>,
        blocks: &mut [Block],
        length: usize,
    ) -> Option<()> {
        for &(pass, to, _) in &self.passes {
            blocks[to].0[..length].fill(match pass {
                Pass::Constant(bits) => f64::from_bits(bits),
                Pass::Given(at) => inputs.given[at],
                Pass::Shared { column, row } => *(inputs.column)(column).get(row)?,
                _ => continue,
            });
        }
        Some(())
    }

    /// Makes all other passes over one batch.
    #[inline(always)]
    fn take<'a>(
        &self,
        inputs: BlockInputs<'a>,
        width: usize,
        batch: Batch,
        blocks: &mut [Block],
        in_columns: &mut [Option<&'a [f64]>],
    ) -> Option<()> {
        let (count, padded) = (batch.count, batch.padded());
        for &(pass, to, from) in self.passes.iter().filter(|(pass, ..)| !pass.is_uniform()) {
            let (before, rest) = blocks.split_at_mut(to);
            let (Block(out), after) = rest.split_first_mut()?;
            if let Pass::Read { column, offset } = pass {
                let (column, first) = (
                    (inputs.column)(column),
                    batch.first.wrapping_add_signed(offset),
                );
                let values = column
                    .get(first..)
                    .filter(|rest| (count - 1) * batch.stride < rest.len())?;
                in_columns[to] = values.get(..padded).filter(|_| batch.stride == 1);
                if in_columns[to].is_none() {
                    batch.fill(&mut out[..count], offset, |row| column[row]);
                }
                continue;
            }
            in_columns[to] = None;
            let mut arguments: [&[f64]; 3] = [&[]; 3];
            for (argument, from) in arguments.iter_mut().zip(from) {
                *argument = match (in_columns[from], from.checked_sub(to + 1)) {
                    (Some(values), _) => values,
                    (None, Some(later)) => &after[later].0,
                    (None, None) => &before[from].0,
                };
            }
            match pass {
                Pass::Map(primitive) => map(primitive, &mut out[..padded], arguments),
                Pass::RequireWhole => require_whole(&arguments[0][..count], arguments[2])?,
                _ => self.one_by_one(pass, inputs, width, batch, &mut out[..count], arguments)?,
            }
        }
        Some(())
    }

    /// The passes that have no form for vectors.
    #[inline(never)]
    fn one_by_one(
        &self,
        pass: Pass,
        inputs: BlockInputs<'_>,
        width: usize,
        batch: Batch,
        out: &mut [f64],
        [a, b, conditions]: [&[f64]; 3],
    ) -> Option<()> {
        let is_wanted = |&(at, _): &(usize, &mut f64)| conditions[at] != 0.0;
        match pass {
            Pass::Row { offset } => batch.fill(out, offset, |row| f64::from_bits(row as u64)),
            Pass::Number { offset } => batch.fill(out, offset, |row| row as i64 as f64),
            Pass::Coordinate { axis, offset } => {
                let first = batch.first.wrapping_add_signed(offset);
                let ([mut x, mut y], step) = (
                    [first % width, first / width],
                    [batch.stride % width, batch.stride / width],
                );
                for out in out {
                    *out = (if axis == 0 { x } else { y }) as i64 as f64;
                    [x, y] = if x + step[0] == width {
                        [0, y + 1]
                    } else {
                        [x + step[0], y + step[1]]
                    };
                }
            }
            Pass::Gather { column } => {
                let column = (inputs.column)(column);
                for (at, out) in out.iter_mut().enumerate().filter(is_wanted) {
                    *out = *column.get(usize::try_from(a[at].to_bits()).ok()?)?;
                }
            }
            Pass::Call(kernel) => {
                let wanted = out.iter_mut().enumerate().filter(is_wanted);
                match self.kernels[kernel] {
                    Kernel::Unary(one, _) => wanted.for_each(|(at, out)| *out = one(a[at])),
                    Kernel::Binary(one, _) => wanted.for_each(|(at, out)| *out = one(a[at], b[at])),
                    _ => unreachable!("a plan calls no other"),
                }
            }
            _ => unreachable!("`take` makes the other passes"),
        }
        Some(())
    }
}

#[inline(always)]
fn write(output: &mut [f64], stride: usize, values: &[f64]) {
    match stride {
        1 => (output.iter_mut().zip(values)).for_each(|(out, &value)| *out = canonical(value)),
        _ => (values.iter().enumerate())
            .for_each(|(at, &value)| output[at * stride] = canonical(value)),
    }
}

#[inline(always)]
fn require_whole(values: &[f64], conditions: &[f64]) -> Option<()> {
    let mut faults = 0;
    for (&value, &condition) in values.iter().zip(conditions) {
        let is_whole = (value.trunc() == value) & (value.abs() <= MOST_WHOLE);
        faults |= u64::from((condition != 0.0) & !is_whole).wrapping_neg();
    }
    (faults == 0).then_some(())
}

#[inline(always)]
fn map(primitive: Primitive, out: &mut [f64], arguments: [&[f64]; 3]) {
    use Comparison::*;
    use Primitive::*;
    match primitive {
        Negate => zip(out, arguments, |a, _, _| -a),
        Not => zip(out, arguments, |a, _, _| truth(a == 0.0)),
        And => zip(out, arguments, |a, b, _| truth((a != 0.0) & (b != 0.0))),
        Or => zip(out, arguments, |a, b, _| truth((a != 0.0) | (b != 0.0))),
        Compare(Less) => zip(out, arguments, |a, b, _| truth(a < b)),
        Compare(AtMost) => zip(out, arguments, |a, b, _| truth(a <= b)),
        Compare(Greater) => zip(out, arguments, |a, b, _| truth(a > b)),
        Compare(AtLeast) => zip(out, arguments, |a, b, _| truth(a >= b)),
        Compare(Equal) => zip(out, arguments, |a, b, _| truth(a == b)),
        Compare(Unequal) => zip(out, arguments, |a, b, _| truth(a != b)),
        Add => zip(out, arguments, |a, b, _| a + b),
        Subtract => zip(out, arguments, |a, b, _| a - b),
        Multiply => zip(out, arguments, |a, b, _| a * b),
        Divide => zip(out, arguments, |a, b, _| a / b),
        Least => zip(out, arguments, |a, b, _| least(a, b)),
        Greatest => zip(out, arguments, |a, b, _| greatest(a, b)),
        Select => zip(out, arguments, |a, b, c| if a != 0.0 { b } else { c }),
        Abs => zip(out, arguments, |a, _, _| a.abs()),
        Floor => zip(out, arguments, |a, _, _| a.floor()),
        Root => zip(out, arguments, |a, _, _| a.sqrt()),
        _ => unreachable!("a plan calls the others"),
    }
}

// Plain index loops, because an iterator adapter that is not inlined would run at the baseline level.
#[allow(clippy::needless_range_loop)]
#[inline(always)]
fn zip(out: &mut [f64], [a, b, c]: [&[f64]; 3], function: impl Fn(f64, f64, f64) -> f64) {
    // That the length is a multiple of the lanes spares the loop a rest.
    let length = out.len() / LANES * LANES;
    let (out, a, b, c) = (&mut out[..length], &a[..length], &b[..length], &c[..length]);
    for at in 0..length {
        out[at] = function(a[at], b[at], c[at]);
    }
}
