use std::f64::consts::PI;

use super::*;
use crate::{Random, simd};

fn assert_close(
    name: &str,
    ours: fn(f64) -> f64,
    truth: fn(f64) -> f64,
    draw: impl Fn(&mut Random) -> f64,
) {
    let mut random = Random::new(1);
    for _ in 0..20_000 {
        let x = draw(&mut random);
        let (ours, truth) = (ours(x), truth(x));
        let apart = ours.to_bits().abs_diff(truth.to_bits());
        assert!(apart <= 5, "{name}({x:e}) is {ours:e}, not {truth:e}");
    }
}

#[test]
fn functions_agree_with_libm_to_the_last_places() {
    for size in [1e-9, 1.0, 10.0, 700.0, 1e6, 1e18] {
        let draw = |random: &mut Random| random.between(-size, size);
        assert_close("sin", sin, libm::sin, draw);
        assert_close("cos", cos, libm::cos, draw);
        assert_close("tan", tan, libm::tan, draw);
        assert_close("exp", exp, libm::exp, draw);
    }
    assert_close("exp", exp, libm::exp, |random| {
        random.between(-750.0, -700.0)
    });
    assert_close("ln", ln, libm::log, |random| random.between(0.5, 2.0));
    assert_close("ln", ln, libm::log, |random| {
        f64::from_bits(random.bits() >> 2)
    });
    assert_close("ln", ln, libm::log, |random| {
        f64::from_bits(random.bits() >> 13)
    });
}

#[test]
fn half_turn_functions_agree_with_plain_ones() {
    let mut random = Random::new(2);
    for _ in 0..20_000 {
        let x = random.between(-4.0, 4.0);
        assert!((sin_pi(x) - libm::sin(PI * x)).abs() < 2e-15, "{x}");
        assert!((cos_pi(x) - libm::cos(PI * x)).abs() < 2e-15, "{x}");
    }
}

#[test]
fn special_values_are_exact() {
    assert_eq!(
        [sin(0.0), cos(0.0), sin(PI / 2.0), cos(PI)],
        [0.0, 1.0, 1.0, -1.0]
    );
    assert_eq!(
        [0.0, 0.5, 1.0, -0.5, 1e300].map(sin_pi),
        [0.0, 1.0, 0.0, -1.0, 0.0]
    );
    assert_eq!([0.0, 0.5, -3.0, 1e300].map(cos_pi), [1.0, 0.0, -1.0, 1.0]);
    assert_eq!(cos_pi(4_503_599_627_370_497.0), -1.0);
    assert_eq!(
        [0.0, -f64::INFINITY, 710.0].map(exp),
        [1.0, 0.0, f64::INFINITY]
    );
    assert_eq!(
        [1.0, 0.0, f64::INFINITY].map(ln),
        [0.0, -f64::INFINITY, f64::INFINITY]
    );
    assert_eq!(
        [powi(2.0, 10), powi(2.0, -2), powi(0.0, 0)],
        [1024.0, 0.25, 1.0]
    );
    assert!(ln(-1.0).is_nan() && sin(f64::INFINITY).is_nan() && cos_pi(f64::INFINITY).is_nan());
    for function in [sin, cos, tan, sin_pi, cos_pi, exp, ln] {
        assert!(function(f64::NAN).is_nan());
    }
}

#[test]
fn sums_take_every_element_once() {
    for length in 0..70u32 {
        let values: Vec<f64> = (1..=length).map(f64::from).collect();
        assert_eq!(sum(&values), f64::from(length * (length + 1) / 2));
    }
}

#[test]
fn every_level_gives_the_pinned_bits() {
    let mut random = Random::new(3);
    let values: Vec<f64> = (0..1003).map(|_| random.between(0.0, 9.0)).collect();
    let term = |[x]: [f64; 1]| sin_near(x) + cos_near(x) * sin_pi(x) + cos_pi(x) * exp(-x) + ln(x);
    for total in simd::at_each_level(|| {
        simd::dispatch(
            #[inline(always)]
            || sum_terms([&values], term),
        )
    }) {
        assert_eq!(total, 1415.4532030173878);
    }
}
