//! Sines, cosines and tangents.

use std::f64::consts::{FRAC_1_PI, PI};

use super::{ROUNDER, polynomial};

/// The largest size of argument for which [`sin_near`] and [`cos_near`] hold.
pub const NEAR: f64 = 1e6;

/// Pi in three parts. The first two have 32 bits, so that their products with a count of half turns are exact.
const PI_PARTS: [f64; 3] = [
    3.1415926534682512,
    1.2154201012607932e-10,
    4.044532497591901e-21,
];

/// `(sin(r)/r - 1)/r²` as a polynomial in `r²`, through the Chebyshev nodes of `|r| <= pi/2`.
const SINE: [f64; 8] = [
    -0.16666666666666666,
    0.008333333333333316,
    -0.00019841269841254966,
    2.7557319219160833e-06,
    -2.5052107616690446e-08,
    1.6058977292642508e-10,
    -7.643969663981248e-13,
    2.7314368768589648e-15,
];

/// The sine of an angle within a quarter turn of 0, negated if the lowest bit of `odd` is set.
#[inline(always)]
fn quarter_sine(angle: f64, odd: u64) -> f64 {
    let square = angle * angle;
    let sine = angle + (angle * square) * polynomial(square, &SINE);
    // Rounding must not carry it past 1, or `1 - cos(x)` would be negative.
    let sine = if sine > 1.0 { 1.0 } else { sine };
    let sine = if sine < -1.0 { -1.0 } else { sine };
    negated_if(sine, odd)
}

#[inline(always)]
fn negated_if(x: f64, odd: u64) -> f64 {
    f64::from_bits(x.to_bits() ^ (odd << 63))
}

#[inline(always)]
fn minus_half_turns(x: f64, count: f64) -> f64 {
    ((x - count * PI_PARTS[0]) - count * PI_PARTS[1]) - count * PI_PARTS[2]
}

/// The angle within a quarter turn of 0 whose sine is that of `x`, for `|x| <= NEAR`.
#[inline(always)]
pub(crate) fn reduced_for_sin(x: f64) -> f64 {
    let rounded = x * FRAC_1_PI + ROUNDER;
    negated_if(minus_half_turns(x, rounded - ROUNDER), rounded.to_bits())
}

/// That whose sine is the cosine of `x`.
#[inline(always)]
pub(crate) fn reduced_for_cos(x: f64) -> f64 {
    let x = x.abs();
    let rounded = (x * FRAC_1_PI + 0.5) + ROUNDER;
    negated_if(
        minus_half_turns(x, (rounded - ROUNDER) - 0.5),
        rounded.to_bits(),
    )
}

/// The sine of such an angle.
#[inline(always)]
pub(crate) fn sin_of_reduced(angle: f64) -> f64 {
    quarter_sine(angle, 0)
}

/// The sine, without branches, for `|x| <= NEAR`.
#[inline(always)]
pub fn sin_near(x: f64) -> f64 {
    sin_of_reduced(reduced_for_sin(x))
}

/// The cosine, without branches, for `|x| <= NEAR`.
#[inline(always)]
pub fn cos_near(x: f64) -> f64 {
    sin_of_reduced(reduced_for_cos(x))
}

/// The sine.
#[inline]
pub fn sin(x: f64) -> f64 {
    if x.abs() <= NEAR {
        sin_near(x)
    } else {
        libm::sin(x)
    }
}

/// The cosine.
#[inline]
pub fn cos(x: f64) -> f64 {
    if x.abs() <= NEAR {
        cos_near(x)
    } else {
        libm::cos(x)
    }
}

/// The tangent.
#[inline]
pub fn tan(x: f64) -> f64 {
    if x.abs() <= NEAR {
        sin_near(x) / cos_near(x)
    } else {
        libm::tan(x)
    }
}

/// What is left of `|x|` after the nearest whole number is taken, and a word whose lowest bit says if that was odd.
#[inline(always)]
fn split(x: f64) -> (f64, u64) {
    const WHOLE: f64 = 4_503_599_627_370_496.0;
    let size = x.abs();
    let rounder = if size < WHOLE { WHOLE } else { 0.0 };
    let rounded = size + rounder;
    let odd = if size < 2.0 * WHOLE {
        rounded.to_bits()
    } else {
        0
    };
    (size - (rounded - rounder), odd)
}

/// `sin(pi x)`, without branches, for any `x`. It is exact at whole and half numbers.
#[inline(always)]
pub fn sin_pi(x: f64) -> f64 {
    let (rest, odd) = split(x);
    quarter_sine(PI * rest, odd ^ (x.to_bits() >> 63))
}

/// `cos(pi x)`, without branches, for any `x`. It is exact at whole and half numbers.
#[inline(always)]
pub fn cos_pi(x: f64) -> f64 {
    let (rest, odd) = split(x);
    quarter_sine(PI * (0.5 - rest.abs()), odd)
}
