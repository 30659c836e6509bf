//! What the BBOB functions do to a point before they measure it.

use agewright_expression::{maths, simd};

use super::instance::dot;

pub(super) enum Transform {
    /// Subtracts a vector.
    Shift(Vec<f64>),
    /// Multiplies each coordinate by its own factor.
    Scale(Vec<f64>),
    /// Multiplies by a matrix, given row by row.
    Rotate(Vec<f64>),
    /// Adds small, smooth irregularities.
    Oscillate,
    /// Stretches positive coordinates, the later ones more, by this strength.
    Skew(f64),
    /// Adds a quarter of each coordinate to the next.
    Couple,
}

impl Transform {
    pub fn apply(&self, z: &mut Vec<f64>, spare: &mut Vec<f64>) {
        match self {
            Self::Shift(by) => z.iter_mut().zip(by).for_each(|(x, by)| *x -= by),
            Self::Scale(by) => z.iter_mut().zip(by).for_each(|(x, by)| *x *= by),
            Self::Rotate(matrix) => {
                spare.resize(z.len(), 0.0);
                simd::dispatch(
                    #[inline(always)]
                    || {
                        for (x, row) in spare.iter_mut().zip(matrix.chunks_exact(z.len())) {
                            *x = dot(row, z);
                        }
                    },
                );
                std::mem::swap(z, spare);
            }
            Self::Oscillate => simd::dispatch(
                #[inline(always)]
                || {
                    for x in z.iter_mut() {
                        *x = oscillate(*x);
                    }
                },
            ),
            Self::Skew(strength) => {
                for (share, x) in ramp(z.len()).zip(z).filter(|(_, x)| **x > 0.0) {
                    *x = maths::pow(*x, 1.0 + strength * share * x.sqrt());
                }
            }
            Self::Couple => (1..z.len()).rev().for_each(|at| z[at] += 0.25 * z[at - 1]),
        }
    }
}

/// `count` evenly spaced numbers from 0 to 1.
pub(super) fn ramp(count: usize) -> impl Iterator<Item = f64> {
    (0..count).map(move |index| index as f64 / (count - 1) as f64)
}

#[inline(always)]
pub(super) fn oscillate(x: f64) -> f64 {
    let (fast, slow) = if x > 0.0 { (10.0, 7.9) } else { (5.5, 3.1) };
    let size = maths::ln(x.abs());
    let waved =
        x * maths::exp(0.049 * (maths::sin_near(fast * size) + maths::sin_near(slow * size)));
    if size.is_finite() { waved } else { x }
}
