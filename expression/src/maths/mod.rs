//! Maths that gives the same bits on every CPU.
//!
//! `f64::sin` and its kin call the platform's library, whose last bit depends on the CPU. Code whose results must
//! repeat uses this module. The common functions are polynomials without fused operations, within a few units in the
//! last place, and vectorise inside [`simd::dispatch`](crate::simd::dispatch). The others come from `libm`.

mod exponential;
mod sums;
#[cfg(test)]
mod tests;
mod trigonometry;

pub use exponential::{exp, ln, powi};
pub use libm::{
    acos, acosh, asin, asinh, atan, atan2, atanh, cbrt, cosh, erf, erfc, expm1, hypot, lgamma,
    log1p, log2, log10, pow, sinh, tanh, tgamma,
};
pub(crate) use sums::fold_items;
pub use sums::{fold_terms, sum, sum_terms};
pub use trigonometry::{NEAR, cos, cos_near, cos_pi, sin, sin_near, sin_pi, tan};
pub(crate) use trigonometry::{reduced_for_cos, reduced_for_sin, sin_of_reduced};

/// Adding this to a number below 2^51 in size rounds it to a whole number, which the sum's low bits then hold.
pub(crate) const ROUNDER: f64 = 6_755_399_441_055_744.0;

/// The nearest whole number, ties to even, for `|x|` below 2^51. Unlike `round_ties_even`, it is never a call.
#[inline(always)]
pub fn nearest(x: f64) -> f64 {
    (x + ROUNDER) - ROUNDER
}

/// `c[0] + c[1] x + … + c[7] x^7`, by Estrin's scheme, whose short chains keep the pipelines full.
#[inline(always)]
pub fn polynomial(x: f64, c: &[f64; 8]) -> f64 {
    let square = x * x;
    let low = (c[0] + c[1] * x) + (c[2] + c[3] * x) * square;
    let high = (c[4] + c[5] * x) + (c[6] + c[7] * x) * square;
    low + high * (square * square)
}
