//! Slices and joins of lists of any length.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::emitter::{Emitter, Scalar};
use super::runtime::callbacks;
use crate::machine::{Action, MAX_LENGTH, Operand, Step};

/// A part of the list that a step makes.
enum Piece {
    One(Scalar),
    /// An address and a length.
    Many(Value, Value),
}

impl Emitter<'_> {
    /// None if the step is no such copy. It has then emitted nothing that matters.
    pub fn copy_step(&mut self, step: &Step) -> Option<()> {
        let pieces = match (step.action, &step.operands[..]) {
            (Action::Join, operands) => Vec::from_iter(operands.iter().map(|own| match own {
                Operand::Register(register) => Piece::One(self.read(*register)),
                list => {
                    let (start, length) = self.span(list);
                    Piece::Many(start, length)
                }
            })),
            (
                Action::Slice,
                &[
                    ref list,
                    Operand::Register(from),
                    Operand::Register(to),
                    Operand::Register(stride),
                ],
            ) if self.read(stride) == Scalar::Constant(1.0) => {
                let (start, length) = self.span(list);
                let [from, to] = [from, to].map(|bound| {
                    let bound = self.read(bound);
                    self.slice_bound(bound, length)
                });
                let to = self.b.ins().umax(from, to);
                vec![Piece::Many(
                    self.item(start, from),
                    self.b.ins().isub(to, from),
                )]
            }
            _ => return None,
        };
        let mut offsets = vec![self.integer(0)];
        for (at, piece) in pieces.iter().enumerate() {
            offsets.push(match *piece {
                Piece::One(_) => self.b.ins().iadd_imm_u(offsets[at], 1),
                Piece::Many(_, length) => self.b.ins().iadd(offsets[at], length),
            });
        }
        let (vector, total) = (self.vector(step.buffer), offsets[pieces.len()]);
        let ([start, _, capacity], most) = (self.vector_parts(vector), self.integer(MAX_LENGTH));
        for bound in [capacity, most] {
            let fits = (self.b.ins()).icmp(IntCC::UnsignedLessThanOrEqual, total, bound);
            self.guard(fits);
        }
        for (piece, offset) in pieces.into_iter().zip(offsets) {
            let to = self.item(start, offset);
            match piece {
                Piece::One(value) => self.store(to, 0, value),
                Piece::Many(from, length) => {
                    let helper = self.integer(callbacks::copy as *const () as usize);
                    self.call(helper, &[to, from, length], I32);
                }
            }
        }
        self.set_length(vector, total);
        self.known.lists.remove(&step.buffer);
        Some(())
    }

    /// As in `stride`, with a guard that it is a whole number of a usual size.
    fn slice_bound(&mut self, bound: Scalar, length: Value) -> Value {
        if bound == Scalar::Constant(f64::INFINITY) {
            return length;
        }
        let whole = self.whole(bound);
        let sign = self.b.ins().sshr_imm_u(whole, 63);
        let turn = self.b.ins().band(sign, length);
        let (place, most) = (self.b.ins().iadd(whole, turn), self.integer(MAX_LENGTH));
        self.guard_below(place, most);
        self.b.ins().umin(place, length)
    }
}
