//! Exponentials, logarithms and whole powers.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

use super::{ROUNDER, nearest, polynomial};

/// ln 2 in two parts. The first has 32 bits, so that its product with an exponent is exact.
const LN_2_PARTS: [f64; 2] = [0.6931471803691238, 1.9082149292705877e-10];

/// `(exp(r) - 1 - r)/r²` through the Chebyshev nodes of `|r| <= ln(2)/2`: the two lowest coefficients, and the rest.
const EXP_LOW: [f64; 2] = [0.5000000000000001, 0.16666666666666669];
const EXP_HIGH: [f64; 8] = [
    0.04166666666662404,
    0.008333333333330055,
    0.0013888888917258759,
    0.0001984126986308827,
    2.4801521225986426e-05,
    2.755726840617336e-06,
    2.762012171738529e-07,
    2.510041108926723e-08,
];

/// `ln((1 + s)/(1 - s))/s` as a polynomial in `s²` for `|s| < 0.1716`, less its constant term 2.
const LOGARITHM: [f64; 8] = [
    0.0,
    0.666666666666667,
    0.3999999999989945,
    0.28571428626001427,
    0.22222211130560662,
    0.18182889433761523,
    0.15331711346554028,
    0.14616576422992905,
];

/// 2 to a whole power from -1022 to 1023.
#[inline(always)]
fn power_of_two(exponent: f64) -> f64 {
    f64::from_bits((exponent + (ROUNDER + 1023.0)).to_bits() << 52)
}

/// `e^x`, without branches.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let x = if x > 710.0 { 710.0 } else { x };
    let x = if x < -746.0 { -746.0 } else { x };
    let exponent = nearest(x * LOG2_E);
    let rest = (x - exponent * LN_2_PARTS[0]) - exponent * LN_2_PARTS[1];
    let square = rest * rest;
    let series = (EXP_LOW[0] + EXP_LOW[1] * rest) + square * polynomial(rest, &EXP_HIGH);
    // Scaling in two halves overflows and underflows where the true value does.
    let half = nearest(0.5 * exponent);
    (1.0 + (rest + square * series)) * power_of_two(half) * power_of_two(exponent - half)
}

/// `ln(x 2^-shift)` for a positive, finite `x` that is not subnormal.
#[inline(always)]
fn ln_scaled(x: f64, shift: f64) -> f64 {
    const FRACTION: u64 = (1 << 52) - 1;
    const LEAST: u64 = FRAC_1_SQRT_2.to_bits();
    // The offset makes the exponent step at sqrt(2), which leaves a factor within sqrt(2) of 1.
    let bits = x.to_bits().wrapping_add(1f64.to_bits() - LEAST);
    let exponent = f64::from_bits((bits >> 52) | ROUNDER.to_bits()) - (ROUNDER + 1023.0 + shift);
    let f = f64::from_bits((bits & FRACTION) + LEAST) - 1.0;
    let s = f / (2.0 + f);
    // 2s = f - sf, so the leading term f carries no rounding error.
    let correction = s * (f - polynomial(s * s, &LOGARITHM)) - exponent * LN_2_PARTS[1];
    exponent * LN_2_PARTS[0] + (f - correction)
}

/// The natural logarithm, without branches.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    let tiny = x < f64::MIN_POSITIVE;
    let scale = if tiny { (1u64 << 54) as f64 } else { 1.0 };
    let value = ln_scaled(x * scale, if tiny { 54.0 } else { 0.0 });
    let value = if x < f64::INFINITY { value } else { x };
    let value = if x == 0.0 { f64::NEG_INFINITY } else { value };
    if x < 0.0 { f64::NAN } else { value }
}

/// `x` to a whole power, by squaring. Unlike `f64::powi`, its order of products is fixed.
#[inline(always)]
pub fn powi(x: f64, exponent: i32) -> f64 {
    let (mut product, mut square, mut left) = (1.0, x, exponent.unsigned_abs());
    while left > 0 {
        if left & 1 == 1 {
            product *= square;
        }
        square *= square;
        left >>= 1;
    }
    if exponent < 0 { 1.0 / product } else { product }
}
