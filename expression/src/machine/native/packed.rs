//! Reads the small values that a host holds for each cell of its lattice, packed into bits.

use std::mem::offset_of;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};

use super::emitter::{Emitter, Fact, PLAIN, Scalar, WORD};
use super::runtime::State;
use crate::machine::{Call, Op, PACKED, PackedCount};

const UNALIGNED: MemFlagsData = MemFlagsData::new().with_notrap();
/// The bits of a word that are there, at whatever bit of its first byte a cell starts.
const WINDOW: usize = 56;
/// The greatest radius whose rows are written out.
const MOST_RADIUS: usize = 7;

impl Emitter<'_> {
    /// The address of a packed array, with a guard that it has so many bytes.
    fn packed(&mut self, array: usize, bytes: usize) -> Value {
        self.needs.packed = true;
        let offset = offset_of!(State, packed) + 2 * WORD * array;
        let (length, last) = (self.field(offset + WORD), self.integer(bytes - 1));
        self.guard_once(Fact::HasBytes(array, bytes), |this| {
            this.below(last, length)
        });
        self.field(offset)
    }

    /// Whether a cell's bit in an array is 0.
    pub fn is_clear(&mut self, array: usize, cell: Scalar) -> Option<Scalar> {
        let (cell, _) = (array < PACKED).then(|| self.coordinates(cell))??;
        let (start, word) = (
            self.packed(array, WORD * self.cell_count().div_ceil(64)),
            self.b.ins().ushr_imm_u(cell, 6),
        );
        let address = self.item(start, word);
        let bits = self.b.ins().load(I64, PLAIN, address, 0);
        let (bits, one) = (self.b.ins().bnot(bits), self.integer(1));
        let shifted = self.b.ins().ushr(bits, cell);
        let bit = self.b.ins().band(shifted, one);
        Some(Scalar::Flag(self.flag(Scalar::Count(bit))))
    }

    /// Counts a row of the neighbourhood at a time. Near an edge it calls the host.
    pub fn count_around(
        &mut self,
        (op, call): (&Op, &Call),
        count: &PackedCount<'_>,
    ) -> Option<()> {
        let [radius, centre, wanted] = [0, 1, 2].map(|at| self.read(call.inputs[at]));
        let (lattice, bits) = (self.lattice()?, count.bits);
        let (radius, exact) = lattice
            .radius(radius)
            .filter(|&(radius, _)| radius <= MOST_RADIUS)?;
        let cells = |cell| (count.cells)(exact, cell).into_iter().map(Some).collect();
        let mut offsets = lattice
            .offsets(radius, cells)
            .nth(lattice.middle(radius))??;
        if count.array >= PACKED || ![2, 4, 8].contains(&bits) {
            return None;
        }
        offsets.sort_unstable();
        let (centre, coordinates) = self.coordinates(centre)?;
        let start = self.packed(count.array, (self.cell_count() * bits).div_ceil(8) + WORD);
        let (edge, after) = (self.cold_block(), self.b.create_block());
        let result = self.b.append_block_param(after, I64);
        self.continue_if_inner(lattice, coordinates, radius, edge);
        let first = self.b.ins().imul_imm_u(centre, bits as i64);
        let words = self.read_cells(start, first, &offsets, bits);
        let total = self.count_equal(&words, wanted, bits);
        self.b.ins().jump(after, &[total.into()]);

        self.b.switch_to_block(edge);
        self.delegate_seldom(op);
        let answer = self.read(call.outputs[0]);
        let (answer, _) = self.rounded(answer);
        self.b.ins().jump(after, &[answer.into()]);
        self.b.switch_to_block(after);
        self.write(call.outputs[0], Scalar::Count(result));
        Some(())
    }

    /// The values at some rising offsets from the cell whose first bit is `first`, side by side in words that are else 0.
    fn read_cells(
        &mut self,
        start: Value,
        first: Value,
        mut offsets: &[isize],
        bits: usize,
    ) -> Vec<Value> {
        let (mut words, mut used) = (Vec::new(), 0);
        while let [lowest, ..] = *offsets {
            let position = |offset: isize| (offset - lowest) as usize * bits;
            let own;
            (own, offsets) =
                offsets.split_at(offsets.partition_point(|&offset| position(offset) < WINDOW));
            let mask = own.iter().fold(0u64, |mask, &offset| {
                mask | ((1 << bits) - 1) << position(offset)
            });
            let bit = self
                .b
                .ins()
                .iadd_imm_s(first, (lowest * bits as isize) as i64);
            let (byte, within) = (
                self.b.ins().ushr_imm_u(bit, 3),
                self.b.ins().band_imm_u(bit, 7),
            );
            let address = self.b.ins().iadd(start, byte);
            let word = self.b.ins().load(I64, UNALIGNED, address, 0);
            let word = self.b.ins().ushr(word, within);
            let (word, width) = (self.b.ins().band_imm_u(word, mask as i64), mask.ilog2() + 1);
            match words.last_mut().filter(|_| used + width <= u64::BITS) {
                Some(joined) => {
                    let shifted = self.b.ins().ishl_imm_u(word, i64::from(used));
                    (*joined, used) = (self.b.ins().bor(*joined, shifted), used + width);
                }
                None => {
                    words.push(word);
                    used = width;
                }
            }
        }
        words
    }

    /// How many of the values in some words are `wanted` plus one.
    fn count_equal(&mut self, words: &[Value], wanted: Scalar, bits: usize) -> Value {
        let ones = u64::MAX / ((1 << bits) - 1);
        let (highs, (wanted, _)) = (ones << (bits - 1), self.rounded(wanted));
        let code = self.b.ins().iadd_imm_u(wanted, 1);
        let (pattern, mut total) = (
            self.b.ins().imul_imm_u(code, ones as i64),
            self.integer(words.len() * 64 / bits),
        );
        for &word in words {
            // A value's highest bit is set if any of its bits differs.
            let differences = self.b.ins().bxor(word, pattern);
            let low = self.b.ins().band_imm_u(differences, !highs as i64);
            let carried = self.b.ins().iadd_imm_u(low, !highs as i64);
            let any = self.b.ins().bor(carried, differences);
            let any = self.b.ins().band_imm_u(any, highs as i64);
            let others = self.b.ins().popcnt(any);
            total = self.b.ins().isub(total, others);
        }
        total
    }
}
