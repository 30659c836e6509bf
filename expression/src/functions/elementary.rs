//! Functions of numbers.

use super::loops::map_angles;
use super::operators::{self, GREATEST, LEAST, greatest, least};
use super::{Function, Kernel};
use crate::Type::{Boolean, Number};
use crate::maths::{self, cos, reduced_for_cos, reduced_for_sin, sin, tan};
use crate::syntax::Operator;
use crate::types::truth;

fn sines(factor: f64, xs: &[f64], out: &mut [f64]) {
    map_angles(factor, xs, out, reduced_for_sin, sin);
}

fn cosines(factor: f64, xs: &[f64], out: &mut [f64]) {
    map_angles(factor, xs, out, reduced_for_cos, cos);
}

const SINE: Kernel = Kernel::Unary(sin, Some(|xs, out| sines(1.0, xs, out)));
const COSINE: Kernel = Kernel::Unary(cos, Some(|xs, out| cosines(1.0, xs, out)));

/// A function of the product of a single value and a vector, in that order, if it can be done in one pass.
// One copy gives each kernel one address, by which intervals know it.
#[inline(never)]
pub(crate) fn of_multiple(name: &str) -> Option<Kernel> {
    Some(match name {
        "sin" => Kernel::Binary(
            |a, b| sin(a * b),
            Some(|a, b, out| sines(a.at(0), b.elements(), out)),
        ),
        "cos" => Kernel::Binary(
            |a, b| cos(a * b),
            Some(|a, b, out| cosines(a.at(0), b.elements(), out)),
        ),
        _ => return None,
    })
}

static LOGARITHM: Kernel = unary!(|x| maths::ln(x));

register! {
    Function::new("abs(x)", "The absolute value.", unary!(|x| x.abs()));
    Function::new("sign(x)", "-1, 0 or 1.", unary!(|x| if x > 0.0 { 1.0 } else if x < 0.0 { -1.0 } else { x }));
    Function::new("floor(x)", "The whole number at or below.", unary!(|x| x.floor()));
    Function::new("ceil(x)", "The whole number at or above.", unary!(|x| x.ceil()));
    Function::new("round(x)", "The nearest whole number; halves go away from 0.", unary!(|x| x.round()));
    Function::new("trunc(x)", "The whole part.", unary!(|x| x.trunc()));
    Function::new("min(a, b, …)", "The least of its arguments.", LEAST);
    Function::new("max(a, b, …)", "The greatest of its arguments.", GREATEST);
    Function::new("clamp(x, low, high)", "`x`, kept within the bounds.",
        ternary!(|x, low, high| least(greatest(x, low), high)));
    Function::new("mod(a, b)", "`a % b`.", operators::kernel(Operator::Remainder));
    Function::new("pow(a, b)", "`a ^ b`.", operators::kernel(Operator::Power));
    Function::new("sqrt(x)", "The square root.", unary!(|x| x.sqrt()));
    Function::unary("cbrt(x)", "The cube root.", maths::cbrt);
    Function::binary("hypot(a, b)", "`sqrt(a^2 + b^2)`, without overflow.", maths::hypot);
    Function::new("exp(x)", "`e ^ x`.", unary!(|x| maths::exp(x)));
    Function::unary("expm1(x)", "`exp(x) - 1`, accurate near 0.", maths::expm1);
    Function::new("ln(x)", "The natural logarithm.", LOGARITHM);
    Function::new("log(x)", "The natural logarithm.", LOGARITHM);
    Function::unary("log1p(x)", "`ln(1 + x)`, accurate near 0.", maths::log1p);
    Function::unary("log2(x)", "The logarithm to base 2.", maths::log2);
    Function::unary("log10(x)", "The logarithm to base 10.", maths::log10);
    Function::new("sin(x)", "The sine of an angle in radians.", SINE);
    Function::new("cos(x)", "The cosine of an angle in radians.", COSINE);
    Function::unary("tan(x)", "The tangent of an angle in radians.", tan);
    Function::unary("asin(x)", "The inverse sine.", maths::asin);
    Function::unary("acos(x)", "The inverse cosine.", maths::acos);
    Function::unary("atan(x)", "The inverse tangent.", maths::atan);
    Function::binary("atan2(y, x)", "The angle of the point (`x`, `y`), from `-pi` to `pi`.", maths::atan2);
    Function::unary("sinh(x)", "The hyperbolic sine.", maths::sinh);
    Function::unary("cosh(x)", "The hyperbolic cosine.", maths::cosh);
    Function::unary("tanh(x)", "The hyperbolic tangent.", maths::tanh);
    Function::unary("erf(x)", "The error function.", maths::erf);
    Function::new("is_nan(x)", "Whether `x` is not a number.", unary!(|x| truth(x.is_nan())))
        .typed(Some(Number), Some(Boolean));
    Function::new("is_finite(x)", "Whether `x` is neither infinite nor NaN.", unary!(|x| truth(x.is_finite())))
        .typed(Some(Number), Some(Boolean));
    Function::new("number(condition)", "1 for true and 0 for false.", unary!(|x| x)).typed(None, Some(Number));
}
