//! The classic test functions of real vectors, as SIMD kernels that give the same bits on every CPU.
//!
//! Each takes `genes` and an optional `shift` of the same length, and gives `f(genes - shift)`. Each is written so that
//! nothing cancels near its optimum, where its value is 0.

use std::cell::RefCell;
use std::f64::consts::E;

use agewright_expression::{maths, simd};

/// Sums `term` of each shifted gene.
#[inline(always)]
fn total(genes: &[f64], shift: Option<&[f64]>, term: impl Fn(f64) -> f64) -> f64 {
    match shift {
        None => simd::dispatch(
            #[inline(always)]
            || {
                maths::sum_terms(
                    [genes],
                    #[inline(always)]
                    |[x]| term(x),
                )
            },
        ),
        Some(shift) => simd::dispatch(
            #[inline(always)]
            || {
                maths::sum_terms(
                    [genes, shift],
                    #[inline(always)]
                    |[x, by]| term(x - by),
                )
            },
        ),
    }
}

/// `20 sin²(pi x)`, which is `10 - 10 cos(2 pi x)` without the cancellation.
#[inline(always)]
fn ripple(x: f64) -> f64 {
    /// `sqrt(20) sin(pi r)/r` as a polynomial in `r²`, through the Chebyshev nodes of `|r| <= 1/2`.
    const SINE: [f64; 8] = [
        14.049629462081452,
        -23.11071412877148,
        11.40468029381324,
        -2.679992445915166,
        0.36736753820945994,
        -0.032961271306121885,
        0.0020839572879385233,
        -9.451245473723606e-05,
    ];
    let rest = x - maths::nearest(x);
    let sine = rest * maths::polynomial(rest * rest, &SINE);
    sine * sine
}

/// A sum of squares below this has no gene too large for [`ripple`].
const RIPPLE_HOLDS: f64 = 1e30;

/// `Σ x²`, least at 0.
pub fn sphere(genes: &[f64], shift: Option<&[f64]>) -> f64 {
    total(
        genes,
        shift,
        #[inline(always)]
        |x| x * x,
    )
}

/// `Σ (x² + 10 - 10 cos(2 pi x))`, least at 0.
pub fn rastrigin(genes: &[f64], shift: Option<&[f64]>) -> f64 {
    let value = total(
        genes,
        shift,
        #[inline(always)]
        |x| x * x + ripple(x),
    );
    // So far out, the ripples are lost in the rounding of the squares.
    if value < RIPPLE_HOLDS {
        value
    } else {
        sphere(genes, shift)
    }
}

/// `20 + e - 20 exp(-0.2 sqrt(mean x²)) - exp(mean cos(2 pi x))`, least at 0.
pub fn ackley(genes: &[f64], shift: Option<&[f64]>) -> f64 {
    let count = genes.len().max(1) as f64;
    let squares = sphere(genes, shift);
    let ripples = if squares < RIPPLE_HOLDS {
        total(genes, shift, ripple)
    } else {
        total(genes, shift, |x| 10.0 - 10.0 * maths::cos_pi(2.0 * x))
    };
    -20.0 * maths::expm1(-0.2 * (squares / count).sqrt()) - E * maths::expm1(-0.1 * ripples / count)
}

/// `1 + Σ x²/4000 - Π cos(x/sqrt(i))` with `i` from 1, least at 0.
pub fn griewank(genes: &[f64], shift: Option<&[f64]>) -> f64 {
    thread_local! {
        /// `1/(2 pi sqrt(i))`, kept because a root and a division would cost more than the sine.
        static RATES: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
    }
    // With a = 1 - cos p and b = 1 - cos q, 1 - cos p cos q is a + b (1 - a).
    let join = |a: f64, b: f64| a + b * (1.0 - a);
    #[inline(always)]
    fn versine(turns: f64) -> f64 {
        let sine = maths::sin_pi(turns);
        2.0 * sine * sine
    }
    let waves = RATES.with_borrow_mut(|rates| {
        let missing = rates.len() + 1..=genes.len();
        rates.extend(missing.map(|i| 1.0 / (std::f64::consts::TAU * (i as f64).sqrt())));
        simd::dispatch(
            #[inline(always)]
            || match shift {
                None => maths::fold_terms(
                    [genes, rates],
                    0.0,
                    join,
                    #[inline(always)]
                    |[x, rate]| versine(x * rate),
                ),
                Some(shift) => maths::fold_terms(
                    [genes, shift, rates],
                    0.0,
                    join,
                    #[inline(always)]
                    |[x, by, rate]| versine((x - by) * rate),
                ),
            },
        )
    });
    sphere(genes, shift) / 4000.0 + waves
}

/// `Σ (100 (x[i+1] - x[i]²)² + (1 - x[i])²)`, least where every gene is 1.
pub fn rosenbrock(genes: &[f64], shift: Option<&[f64]>) -> f64 {
    #[inline(always)]
    fn term(x: f64, next: f64) -> f64 {
        let (valley, slope) = (next - x * x, 1.0 - x);
        100.0 * (valley * valley) + slope * slope
    }
    let Some(later) = genes.get(1..) else {
        return 0.0;
    };
    simd::dispatch(
        #[inline(always)]
        || match shift {
            None => maths::sum_terms([genes, later], |[x, next]| term(x, next)),
            Some(shift) => maths::sum_terms(
                [genes, shift, later, &shift[1..]],
                |[x, by, next, next_by]| term(x - by, next - next_by),
            ),
        },
    )
}

/// The gene at which [`schwefel`] is least within ±500.
#[cfg(test)]
const SCHWEFEL_OPTIMUM: f64 = 420.968_746_359_982;

/// `Σ (418.98… - x sin(sqrt |x|))`. Within ±500 it is least where every gene is 420.9687.
pub fn schwefel(genes: &[f64], shift: Option<&[f64]>) -> f64 {
    const PEAK: f64 = 418.982_887_272_433_7;
    total(
        genes,
        shift,
        #[inline(always)]
        |x| {
            let term = PEAK - x * maths::sin_pi(x.abs().sqrt() * std::f64::consts::FRAC_1_PI);
            // Two last places of the peak are rounding, which must not read as better than the optimum.
            if term.abs() < 1.2e-13 { 0.0 } else { term }
        },
    )
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use agewright_expression::Random;

    use super::*;

    type Kernel = fn(&[f64], Option<&[f64]>) -> f64;
    type Textbook = fn(&[f64]) -> f64;

    fn add(x: &[f64], term: fn(f64) -> f64) -> f64 {
        x.iter().map(|&x| term(x)).sum()
    }

    /// Each kernel, its textbook form, its usual bound and its best gene.
    const FUNCTIONS: [(Kernel, Textbook, f64, f64); 6] = [
        (sphere, |x| add(x, |x| x * x), 5.12, 0.0),
        (
            rastrigin,
            |x| add(x, |x| x * x + 10.0 - 10.0 * (TAU * x).cos()),
            5.12,
            0.0,
        ),
        (
            ackley,
            |x| {
                let mean = |term| add(x, term) / x.len() as f64;
                20.0 + E
                    - 20.0 * (-0.2 * mean(|x| x * x).sqrt()).exp()
                    - mean(|x| (TAU * x).cos()).exp()
            },
            32.768,
            0.0,
        ),
        (
            griewank,
            |x| {
                let waves = x
                    .iter()
                    .zip(1..)
                    .map(|(x, i)| (x / f64::from(i).sqrt()).cos());
                1.0 + add(x, |x| x * x) / 4000.0 - waves.product::<f64>()
            },
            600.0,
            0.0,
        ),
        (
            rosenbrock,
            |x| {
                x.windows(2)
                    .map(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2))
                    .sum()
            },
            30.0,
            1.0,
        ),
        (
            schwefel,
            |x| add(x, |x| 418.9828872724337 - x * x.abs().sqrt().sin()),
            500.0,
            SCHWEFEL_OPTIMUM,
        ),
    ];

    #[test]
    fn kernels_match_the_textbook_with_the_same_bits_at_every_level() {
        let mut random = Random::new(1);
        for (kernel, textbook, bound, _) in FUNCTIONS {
            for length in (1..40).chain([100, 1001]) {
                let bound = if length % 2 == 0 { bound } else { 0.5 };
                let mut draw =
                    || -> Vec<f64> { (0..length).map(|_| random.between(-bound, bound)).collect() };
                let (genes, shift) = (draw(), draw());
                let moved: Vec<f64> = genes.iter().zip(&shift).map(|(x, by)| x - by).collect();
                let (value, truth) = (kernel(&moved, None), textbook(&moved));
                assert!(
                    (value - truth).abs() <= 1e-13 * truth.abs().max(1.0),
                    "{value} {truth}"
                );
                for both in
                    simd::at_each_level(|| [kernel(&moved, None), kernel(&genes, Some(&shift))])
                {
                    assert_eq!(both, [value; 2]);
                }
            }
        }
    }

    #[test]
    fn values_fall_to_zero_at_the_optimum_and_never_below() {
        let mut random = Random::new(2);
        for (kernel, _, _, best) in FUNCTIONS {
            assert_eq!(kernel(&[best; 100], None).to_bits(), 0);
            for power in 1..=15 {
                let reach = maths::powi(0.1, power);
                let genes: Vec<f64> = (0..100)
                    .map(|_| best + random.between(-reach, reach))
                    .collect();
                let value = kernel(&genes, None);
                assert!(
                    value >= 0.0 && value < 1e4 * reach,
                    "{value} within {reach}"
                );
            }
        }
    }

    #[test]
    fn huge_genes_give_no_false_optimum() {
        assert_eq!(rastrigin(&[3e31], None), 3e31 * 3e31);
        assert_eq!(ackley(&[3e31], None), 20.0);
        assert!(rastrigin(&[f64::NAN], None).is_nan());
    }
}
