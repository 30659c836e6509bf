//! The simplest random draws, on the stream's state in place.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::emitter::{Emitter, PLAIN, Scalar, WORD};
use super::primitives::Primitive;
use super::runtime::State;
use crate::random::ROW_CONSTANTS;

/// A step of the stream that has not yet been taken, so that a guard may still look at its bits.
#[must_use]
pub(super) struct Peeked {
    pub bits: Value,
    stream: Value,
    words: [Value; 4],
}

impl Emitter<'_> {
    /// The address of the stream, with a guard that there is one.
    pub fn stream(&mut self) -> Value {
        self.pointer(offset_of!(State, random))
    }

    /// The output of Xoshiro256++.
    pub fn peek(&mut self) -> Peeked {
        let stream = self.stream();
        let words = [0, 1, 2, 3].map(|at| self.b.ins().load(I64, PLAIN, stream, at * WORD as i32));
        let sum = self.b.ins().iadd(words[0], words[3]);
        let turned = self.b.ins().rotl_imm_u(sum, 23);
        Peeked {
            bits: self.b.ins().iadd(turned, words[0]),
            stream,
            words,
        }
    }

    /// Takes the step, unless a condition is given and does not hold. Gives its bits.
    pub fn advance(&mut self, peeked: Peeked, when: Option<Value>) -> Value {
        let [a, b, c, d] = peeked.words;
        let (shifted, c, d) = (
            self.b.ins().ishl_imm_u(b, 17),
            self.b.ins().bxor(c, a),
            self.b.ins().bxor(d, b),
        );
        let words = [
            self.b.ins().bxor(a, d),
            self.b.ins().bxor(b, c),
            self.b.ins().bxor(c, shifted),
            self.b.ins().rotl_imm_u(d, 45),
        ];
        for (at, word) in (0..).zip(words) {
            let word = when.map_or(word, |when| {
                self.b.ins().select(when, word, peeked.words[at as usize])
            });
            self.b
                .ins()
                .store(PLAIN, word, peeked.stream, at * WORD as i32);
        }
        self.note_change();
        peeked.bits
    }

    /// As `Random::of_row`.
    pub fn start_own_stream(&mut self) {
        let ([step, pattern], stream) = (ROW_CONSTANTS, self.stream());
        let (key, offset) = (
            self.fixed(offset_of!(State, key)),
            self.b
                .ins()
                .imul_imm_u(self.row, step.wrapping_mul(4) as i64),
        );
        let mut count = self.b.ins().iadd(key, offset);
        for at in 0..4 {
            let other = self.b.ins().bxor_imm_u(count, pattern as i64);
            let (high, low) = (
                self.b.ins().umulhi(count, other),
                self.b.ins().imul(count, other),
            );
            let word = self.b.ins().bxor(high, low);
            self.b.ins().store(PLAIN, word, stream, at * WORD as i32);
            count = self.b.ins().iadd_imm_u(count, step as i64);
        }
        self.note_change();
    }

    pub fn random_bits(&mut self) -> Value {
        let peeked = self.peek();
        self.advance(peeked, None)
    }

    /// As `Random::below`.
    pub fn random_below(&mut self, count: Value) -> Value {
        let bits = self.random_bits();
        self.b.ins().umulhi(bits, count)
    }

    /// As `Random::unit`.
    fn random_unit(&mut self) -> Scalar {
        let bits = self.random_bits();
        let high = Scalar::Count(self.b.ins().ushr_imm_u(bits, 11));
        self.primitive(
            Primitive::Multiply,
            &[high, Scalar::Constant(f64::EPSILON / 2.0)],
        )
    }

    /// It has no guard but that of the stream, so that several can follow each other in one instruction.
    pub fn draw(&mut self, primitive: Primitive, a: Scalar, b: Scalar) -> Option<Scalar> {
        Some(match (primitive, a, b) {
            (Primitive::Random, ..) => self.random_unit(),
            (Primitive::Chance, ..) => {
                let unit = self.random_unit();
                Scalar::Flag(self.compare(FloatCC::LessThan, unit, a))
            }
            (Primitive::Uniform, ..) => {
                let (width, unit) = (
                    self.primitive(Primitive::Subtract, &[b, a]),
                    self.random_unit(),
                );
                let offset = self.primitive(Primitive::Multiply, &[width, unit]);
                let drawn = self.primitive(Primitive::Add, &[a, offset]);
                if matches!((a, b), (Scalar::Constant(low), Scalar::Constant(high)) if low <= high)
                {
                    return Some(drawn);
                }
                let is_valid = self.compare(FloatCC::LessThanOrEqual, a, b);
                self.select(is_valid, drawn, Scalar::Constant(f64::NAN))
            }
            (Primitive::Integer, Scalar::Constant(low), Scalar::Constant(high)) => {
                let count = high.floor() - low.ceil() + 1.0;
                let count = self.integer((1.0..1e15).contains(&count).then_some(count as usize)?);
                let drawn = Scalar::Count(self.random_below(count));
                self.primitive(Primitive::Add, &[Scalar::Constant(low.ceil()), drawn])
            }
            _ => return None,
        })
    }
}
