//! Runs a routine for many rows at once, where it is plain arithmetic on each row's own slots.

use std::ops::Range;

use super::pairs::unit;
use super::{Code, Op, canonical};
use crate::functions::operators::{greatest, least};
use crate::simd;
use crate::types::truth;

const BLOCK: usize = 64;

pub(super) type Block = [f64; BLOCK];

/// Fills the block `to` from three others. A result's register is always above those that it is made from.
#[inline(always)]
fn fill(blocks: &mut [Block], to: u32, from: [u32; 3], function: impl Fn(f64, f64, f64) -> f64) {
    let (earlier, later) = blocks.split_at_mut(to as usize);
    let read = |at: usize| &earlier[from[at] as usize];
    let (a, b, c) = (read(0), read(1), read(2));
    for (at, result) in later[0].iter_mut().enumerate() {
        *result = function(a[at], b[at], c[at]);
    }
}

#[inline(always)]
fn zip(blocks: &mut [Block], to: u32, a: u32, b: u32, function: impl Fn(f64, f64) -> f64) {
    fill(blocks, to, [a, b, b], |a, b, _| function(a, b));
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
                    | Unit(..)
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
        simd::dispatch(
            #[inline(always)]
            || {
                for start in (0..rows).step_by(BLOCK) {
                    for op in &self.ops {
                        carry_out(op, columns, start..rows.min(start + BLOCK), blocks);
                    }
                }
            },
        );
    }
}

#[inline(always)]
fn carry_out(op: &Op, columns: &mut [Vec<f64>], rows: Range<usize>, blocks: &mut [Block]) {
    match *op {
        Op::Load(to, slot) => {
            blocks[to as usize][..rows.len()].copy_from_slice(&columns[slot.index()][rows]);
        }
        Op::Store(slot, _, from) => {
            let cells = columns[slot as usize][rows].iter_mut();
            for (cell, &value) in cells.zip(&blocks[from as usize]) {
                *cell = canonical(value);
            }
        }
        Op::Add(to, a, b) => zip(blocks, to, a, b, |a, b| a + b),
        Op::Subtract(to, a, b) => zip(blocks, to, a, b, |a, b| a - b),
        Op::Multiply(to, a, b) => zip(blocks, to, a, b, |a, b| a * b),
        Op::Divide(to, a, b) => zip(blocks, to, a, b, |a, b| a / b),
        Op::Less(to, a, b) => zip(blocks, to, a, b, |a, b| truth(a < b)),
        Op::AtMost(to, a, b) => zip(blocks, to, a, b, |a, b| truth(a <= b)),
        Op::Equal(to, a, b) => zip(blocks, to, a, b, |a, b| truth(a == b)),
        Op::Unequal(to, a, b) => zip(blocks, to, a, b, |a, b| truth(a != b)),
        Op::Least(to, a, b) => zip(blocks, to, a, b, least),
        Op::Greatest(to, a, b) => zip(blocks, to, a, b, greatest),
        Op::Unit([x, y], [a, b]) => {
            zip(blocks, x, a, b, |a, b| unit(a, b)[0]);
            zip(blocks, y, a, b, |a, b| unit(a, b)[1]);
        }
        Op::Unary(to, a, function) => zip(blocks, to, a, a, |a, _| function(a)),
        Op::Binary(to, a, b, function) => zip(blocks, to, a, b, function),
        Op::Ternary(to, from, function) => fill(blocks, to, from, function),
        _ => unreachable!("the code is plain"),
    }
}
