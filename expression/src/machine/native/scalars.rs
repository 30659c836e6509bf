//! Arithmetic on single values. Each form has the operations of the interpreter's, in their order.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::F64;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::emitter::{Emitter, Scalar};
use super::primitives::{Comparison, Primitive, address, application, computation};
use super::registers::Storage;
use super::runtime::callbacks;
use crate::functions::Kernel;
use crate::functions::operators::small_exponent;
use crate::machine::{Op, Register};
use crate::maths::ROUNDER;

const ZERO: Scalar = Scalar::Constant(0.0);

impl From<Comparison> for FloatCC {
    fn from(how: Comparison) -> Self {
        match how {
            Comparison::Less => Self::LessThan,
            Comparison::AtMost => Self::LessThanOrEqual,
            Comparison::Greater => Self::GreaterThan,
            Comparison::AtLeast => Self::GreaterThanOrEqual,
            Comparison::Equal => Self::Equal,
            Comparison::Unequal => Self::NotEqual,
        }
    }
}

impl Emitter<'_> {
    /// Translates an instruction on single values. Says whether it is one.
    pub fn scalar(&mut self, op: &Op) -> bool {
        if let Op::Unit(to, from) = *op {
            let from = from.map(|register| self.read(register));
            let length = self.primitive(Primitive::Length, &from);
            for (to, part) in to.into_iter().zip(from) {
                let scaled = self.primitive(Primitive::Scale, &[part, length]);
                self.write(to, scaled);
            }
        } else if let Some((to, kernel, from)) = application(op) {
            let from = Vec::from_iter(from.into_iter().map(|register| self.read(register)));
            let value = self.apply(kernel, &from);
            self.write(to, value);
        } else if let Some((to, primitive, from)) = computation(op) {
            let from = Vec::from_iter(from.into_iter().map(|register| self.read(register)));
            let value = self.primitive(primitive, &from);
            self.write(to, value);
        } else {
            return false;
        }
        true
    }

    /// One element of the result of a kernel that goes element by element.
    pub fn apply(&mut self, kernel: Kernel, arguments: &[Scalar]) -> Scalar {
        let inline = Primitive::of(kernel).and_then(|primitive| self.compute(primitive, arguments));
        inline.unwrap_or_else(|| self.call_kernel(kernel, arguments))
    }

    pub fn call_kernel(&mut self, kernel: Kernel, arguments: &[Scalar]) -> Scalar {
        let (helper, count) = match kernel {
            Kernel::Unary(..) => (callbacks::unary as *const (), 1),
            Kernel::Binary(..) => (callbacks::binary as *const (), 2),
            Kernel::Ternary(..) => (callbacks::ternary as *const (), 3),
            Kernel::Draw(_) => {
                self.note_change();
                (callbacks::draw as *const (), 3)
            }
            _ => unreachable!("the kernel goes element by element"),
        };
        let mut values = vec![self.integer(address(kernel).expect("such a kernel has one"))];
        values.extend((0..count).map(|at| self.number(arguments.get(at).copied().unwrap_or(ZERO))));
        let helper = self.integer(helper as usize);
        Scalar::Number(self.call(helper, &values, F64))
    }

    /// For those that have a form for all arguments.
    pub fn primitive(&mut self, primitive: Primitive, arguments: &[Scalar]) -> Scalar {
        self.compute(primitive, arguments)
            .expect("it always has a form")
    }

    /// None if it must be called for such arguments.
    pub fn compute(&mut self, primitive: Primitive, arguments: &[Scalar]) -> Option<Scalar> {
        use Primitive::*;
        let [a, b, c] = [0, 1, 2].map(|at| arguments.get(at).copied().unwrap_or(ZERO));
        Some(match primitive {
            Same => a,
            Not => {
                let flag = self.flag(a);
                Scalar::Flag(self.b.ins().icmp_imm_u(IntCC::Equal, flag, 0))
            }
            And | Or => {
                let (a, b) = (self.flag(a), self.flag(b));
                Scalar::Flag(match primitive {
                    And => self.b.ins().band(a, b),
                    _ => self.b.ins().bor(a, b),
                })
            }
            Compare(how) => Scalar::Flag(self.compare(how.into(), a, b)),
            IsNan => Scalar::Flag(self.compare(FloatCC::Unordered, a, a)),
            IsFinite => {
                let size = self.primitive(Abs, &[a]);
                Scalar::Flag(self.compare(FloatCC::LessThan, size, Scalar::Constant(f64::INFINITY)))
            }
            Select => {
                let condition = self.flag(a);
                self.select(condition, b, c)
            }
            Clamp => {
                let raised = self.primitive(Greatest, &[a, b]);
                self.primitive(Least, &[raised, c])
            }
            Sign => {
                let is_positive = self.compare(FloatCC::GreaterThan, a, ZERO);
                let is_negative = self.compare(FloatCC::LessThan, a, ZERO);
                let other = self.select(is_negative, Scalar::Constant(-1.0), a);
                self.select(is_positive, Scalar::Constant(1.0), other)
            }
            Power => {
                let Scalar::Constant(exponent) = b else {
                    return None;
                };
                let (base, one) = (self.number(a), self.number(Scalar::Constant(1.0)));
                Scalar::Number(self.power(base, small_exponent(exponent)?, one))
            }
            Random | Uniform | Integer | Chance => return self.draw(primitive, a, b),
            Sum | Product | Mean | Minimum | Maximum | Any | All | Dot | Norm => return None,
            _ => {
                let (a, b) = (self.number(a), self.number(b));
                Scalar::Number(self.arithmetic(primitive, a, b))
            }
        })
    }

    pub fn arithmetic(&mut self, primitive: Primitive, a: Value, b: Value) -> Value {
        use Primitive::*;
        match primitive {
            Negate => self.b.ins().fneg(a),
            Add => self.b.ins().fadd(a, b),
            Subtract => self.b.ins().fsub(a, b),
            Multiply => self.b.ins().fmul(a, b),
            Divide => self.b.ins().fdiv(a, b),
            Abs => self.b.ins().fabs(a),
            Floor => self.b.ins().floor(a),
            Ceil => self.b.ins().ceil(a),
            Trunc => self.b.ins().trunc(a),
            Root => self.b.ins().sqrt(a),
            Round => {
                // Just under a half, so that only the rounding of the sum carries a half over.
                let half = self.b.ins().f64const(0.5f64.next_down());
                let half = self.b.ins().fcopysign(half, a);
                let sum = self.b.ins().fadd(a, half);
                self.b.ins().trunc(sum)
            }
            Least | Greatest => {
                // The first choice is one instruction, and the second a branch that is always guessed right.
                let (low, high) = if primitive == Least { (a, b) } else { (b, a) };
                let is_first = self.b.ins().fcmp(FloatCC::LessThan, low, high);
                let chosen = self.b.ins().select(is_first, a, b);
                let is_nan = self.b.ins().fcmp(FloatCC::Unordered, a, a);
                self.b.ins().select(is_nan, a, chosen)
            }
            Length => {
                let (a, b) = (self.b.ins().fmul(a, a), self.b.ins().fmul(b, b));
                let square = self.b.ins().fadd(a, b);
                self.b.ins().sqrt(square)
            }
            Scale => {
                let is_zero = self.compare(FloatCC::Equal, Scalar::Number(b), ZERO);
                let scaled = self.b.ins().fdiv(a, b);
                self.b.ins().select(is_zero, a, scaled)
            }
            _ => unreachable!("`compute` takes the others"),
        }
    }

    /// The exponent in a register, if it is known and is one for [`power`](Self::power).
    pub fn small_exponent(&self, register: Register) -> Option<i32> {
        let known = self
            .code
            .constants
            .iter()
            .find(|&&(other, _)| other == register);
        small_exponent(known?.1)
    }

    /// As `maths::powi`, for numbers or pairs of them.
    pub fn power(&mut self, base: Value, exponent: i32, one: Value) -> Value {
        let (mut product, mut square, mut left) = (None, base, exponent.unsigned_abs());
        while left > 0 {
            if left & 1 == 1 {
                product = Some(product.map_or(square, |own| self.b.ins().fmul(own, square)));
            }
            square = self.b.ins().fmul(square, square);
            left >>= 1;
        }
        let product = product.unwrap_or(one);
        if exponent < 0 {
            self.b.ins().fdiv(one, product)
        } else {
            product
        }
    }

    /// Whether an instruction only works out a single value, which nothing else writes.
    pub fn is_hoistable(&self, op: &Op) -> bool {
        computation(op).is_some_and(|(to, primitive, _)| {
            primitive != Primitive::Chance
                && matches!(self.storage[to as usize], Storage::Single(_))
        })
    }

    /// Chooses with no branch, which a choice between floats would be on x86-64.
    pub fn select(&mut self, condition: Value, then: Scalar, otherwise: Scalar) -> Scalar {
        if then.is_flag() && otherwise.is_flag() {
            let (then, otherwise) = (self.flag(then), self.flag(otherwise));
            return Scalar::Flag(self.b.ins().select(condition, then, otherwise));
        }
        let (then, otherwise) = (self.bits(then), self.bits(otherwise));
        let chosen = self.b.ins().select(condition, then, otherwise);
        Scalar::Number(self.cast(F64, chosen))
    }

    /// The one NaN in place of any other.
    pub fn canonical(&mut self, scalar: Scalar) -> Scalar {
        match scalar {
            Scalar::Constant(value) => Scalar::Constant(crate::machine::canonical(value)),
            Scalar::Number(value) => {
                let is_nan = self.b.ins().fcmp(FloatCC::Unordered, value, value);
                let nan = self.b.ins().f64const(f64::NAN);
                Scalar::Number(self.b.ins().select(is_nan, nan, value))
            }
            _ => scalar,
        }
    }

    /// The nearest integer, and that as a number. For a number from 2^51 in size, and NaN, the integer is at least
    /// that large too.
    pub fn rounded(&mut self, scalar: Scalar) -> (Value, Scalar) {
        let shifted = self.primitive(Primitive::Add, &[scalar, Scalar::Constant(ROUNDER)]);
        let bits = self.bits(shifted);
        let integer = self.b.ins().iadd_imm_s(bits, -(ROUNDER.to_bits() as i64));
        (
            integer,
            self.primitive(Primitive::Subtract, &[shifted, Scalar::Constant(ROUNDER)]),
        )
    }

    /// The same integer, with a guard that the number is whole.
    pub fn whole(&mut self, scalar: Scalar) -> Value {
        match scalar {
            Scalar::Flag(_) | Scalar::Count(_) => self.count(scalar),
            Scalar::Constant(value) if value as i32 as f64 == value => {
                self.integer(value as i32 as usize)
            }
            _ => {
                let (integer, nearest) = self.rounded(scalar);
                let is_whole = self.compare(FloatCC::Equal, nearest, scalar);
                self.guard(is_whole);
                integer
            }
        }
    }
}

impl Scalar {
    /// Whether it is known to be 0 or 1.
    pub fn is_flag(self) -> bool {
        match self {
            Scalar::Constant(value) => value == 1.0 || value.to_bits() == 0,
            scalar => matches!(scalar, Scalar::Flag(_)),
        }
    }
}
