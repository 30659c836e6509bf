//! Runs a routine for many rows at once, where it is plain arithmetic on each row's own slots.

use super::{Code, Op, canonical};
use crate::functions::operators::{greatest, least};
use crate::types::truth;

const BLOCK: usize = 64;

pub(super) type Block = [f64; BLOCK];

#[inline(always)]
fn zip(a: &Block, b: &Block, function: impl Fn(f64, f64) -> f64) -> Block {
    std::array::from_fn(|at| function(a[at], b[at]))
}

impl Code {
    /// Whether the rows cannot affect each other, and all take the same way.
    pub fn is_plain(&self) -> bool {
        use Op::*;
        self.ops.iter().all(|op| {
            matches!(
                op,
                Load(..)
                    | Store(..)
                    | Add(..)
                    | Subtract(..)
                    | Multiply(..)
                    | Divide(..)
                    | Less(..)
                    | AtMost(..)
                    | Equal(..)
                    | Unequal(..)
                    | Least(..)
                    | Greatest(..)
                    | Unary(..)
                    | Binary(..)
                    | Ternary(..)
            )
        })
    }

    pub(super) fn run_blocks(
        &self,
        columns: &mut [Vec<f64>],
        rows: usize,
        blocks: &mut Vec<Block>,
    ) {
        blocks.resize(blocks.len().max(self.registers), [0.0; BLOCK]);
        self.constants
            .iter()
            .for_each(|&(register, value)| blocks[register as usize].fill(value));
        for start in (0..rows).step_by(BLOCK) {
            let rows = start..rows.min(start + BLOCK);
            for op in &self.ops {
                let read = |register: u32| &blocks[register as usize];
                let (to, block) = match *op {
                    Op::Load(to, slot) => {
                        blocks[to as usize][..rows.len()]
                            .copy_from_slice(&columns[slot.index()][rows.clone()]);
                        continue;
                    }
                    Op::Store(slot, _, from) => {
                        let cells = columns[slot as usize][rows.clone()].iter_mut();
                        cells
                            .zip(read(from))
                            .for_each(|(cell, &value)| *cell = canonical(value));
                        continue;
                    }
                    Op::Add(to, a, b) => (to, zip(read(a), read(b), |a, b| a + b)),
                    Op::Subtract(to, a, b) => (to, zip(read(a), read(b), |a, b| a - b)),
                    Op::Multiply(to, a, b) => (to, zip(read(a), read(b), |a, b| a * b)),
                    Op::Divide(to, a, b) => (to, zip(read(a), read(b), |a, b| a / b)),
                    Op::Less(to, a, b) => (to, zip(read(a), read(b), |a, b| truth(a < b))),
                    Op::AtMost(to, a, b) => (to, zip(read(a), read(b), |a, b| truth(a <= b))),
                    Op::Equal(to, a, b) => (to, zip(read(a), read(b), |a, b| truth(a == b))),
                    Op::Unequal(to, a, b) => (to, zip(read(a), read(b), |a, b| truth(a != b))),
                    Op::Least(to, a, b) => (to, zip(read(a), read(b), least)),
                    Op::Greatest(to, a, b) => (to, zip(read(a), read(b), greatest)),
                    Op::Unary(to, a, function) => (to, read(a).map(function)),
                    Op::Binary(to, a, b, function) => (to, zip(read(a), read(b), function)),
                    Op::Ternary(to, [a, b, c], function) => (
                        to,
                        std::array::from_fn(|at| function(read(a)[at], read(b)[at], read(c)[at])),
                    ),
                    _ => unreachable!("the code is plain"),
                };
                blocks[to as usize] = block;
            }
        }
    }
}
