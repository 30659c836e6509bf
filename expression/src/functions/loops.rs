//! Element-by-element loops, compiled for each SIMD level.

use crate::machine::Argument::{self, Many, One};
use crate::simd;

#[inline(always)]
fn each(xs: &[f64], out: &mut [f64], function: impl Fn(f64) -> f64) {
    for (out, &x) in out.iter_mut().zip(xs) {
        *out = function(x);
    }
}

#[inline(always)]
pub(super) fn map(xs: &[f64], out: &mut [f64], function: impl Fn(f64) -> f64) {
    simd::dispatch(
        #[inline(always)]
        || each(xs, out, function),
    );
}

#[inline(always)]
pub(super) fn zip(a: Argument, b: Argument, out: &mut [f64], function: impl Fn(f64, f64) -> f64) {
    simd::dispatch(
        #[inline(always)]
        || match (a, b) {
            (Many(a), Many(b)) => {
                for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
                    *out = function(a, b);
                }
            }
            (Many(a), One(b)) => each(
                a,
                out,
                #[inline(always)]
                |a| function(a, b),
            ),
            (One(a), Many(b)) => each(
                b,
                out,
                #[inline(always)]
                |b| function(a, b),
            ),
            (One(a), One(b)) => out.fill(function(a, b)),
        },
    );
}

#[inline(always)]
pub(super) fn zip3(
    arguments: [Argument; 3],
    out: &mut [f64],
    function: impl Fn(f64, f64, f64) -> f64,
) {
    // Single values are spread over a block, so that one loop serves all eight mixes of values and vectors.
    const BLOCK: usize = 32;
    simd::dispatch(
        #[inline(always)]
        || {
            let spread = arguments.map(|argument| {
                [if let One(value) = argument {
                    value
                } else {
                    0.0
                }; BLOCK]
            });
            for (start, out) in (0..).step_by(BLOCK).zip(out.chunks_mut(BLOCK)) {
                let block = |k: usize| {
                    if let Many(xs) = arguments[k] {
                        &xs[start..]
                    } else {
                        &spread[k][..]
                    }
                };
                for (((out, &a), &b), &c) in
                    out.iter_mut().zip(block(0)).zip(block(1)).zip(block(2))
                {
                    *out = function(a, b, c);
                }
            }
        },
    );
}

/// Applies a trigonometric function to multiples of `xs` as the sine of what `reduce` gives, and again by `any` if an
/// angle was too large.
#[inline(always)]
pub(super) fn map_angles(
    factor: f64,
    xs: &[f64],
    out: &mut [f64],
    reduce: impl Fn(f64) -> f64,
    any: fn(f64) -> f64,
) {
    let far = simd::dispatch(
        #[inline(always)]
        || {
            // Sizes order as their bits do, and a difference's sign bit is cheaper to gather than a comparison.
            let mut far = 0;
            for (out, &x) in out.iter_mut().zip(xs) {
                let x = factor * x;
                far |= crate::maths::NEAR.to_bits().wrapping_sub(x.abs().to_bits());
                *out = reduce(x);
            }
            // In one loop the chain of operations is so long that the processor overlaps few of them.
            (out.iter_mut()).for_each(|angle| *angle = crate::maths::sin_of_reduced(*angle));
            far >> 63 == 1
        },
    );
    if far {
        each(xs, out, |x| any(factor * x));
    }
}
