use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::{FRAC_1_SQRT_2, PI};

use super::*;

/// Kolmogorov and Smirnov's test at the 0.1% level.
fn assert_follows(draw: fn(&mut Random) -> f64, distribution: fn(f64) -> f64) {
    let (mut random, count) = (Random::new(7), 100_000);
    let mut draws: Vec<f64> = (0..count).map(|_| draw(&mut random)).collect();
    draws.sort_by(f64::total_cmp);
    let gaps = (0..count).map(|i| (distribution(draws[i]) - i as f64 / count as f64).abs());
    let widest = gaps.fold(0.0, f64::max);
    assert!(widest < 1.95 / (count as f64).sqrt(), "{widest}");
}

#[test]
fn draws_follow_their_distributions() {
    assert_follows(Random::unit, |x| x);
    assert_follows(|random| random.between(-1.0, 3.0), |x| (x + 1.0) / 4.0);
    assert_follows(Random::normal, |x| 0.5 * libm::erfc(-x * FRAC_1_SQRT_2));
    assert_follows(Random::cauchy, |x| 0.5 + libm::atan(x) / PI);
    assert_follows(Random::exponential, |x| 1.0 - libm::exp(-x));
    assert_follows(
        |random| Random::derive(1, random.bits() >> 40).unit(),
        |x| x,
    );
}

#[test]
fn the_normal_tail_has_its_weight() {
    let mut random = Random::new(8);
    let beyond = (0..2_000_000)
        .filter(|_| random.normal().abs() > 3.8)
        .count() as f64;
    let expected = 2e6 * libm::erfc(3.8 * FRAC_1_SQRT_2);
    assert!(
        (beyond - expected).abs() < 4.0 * expected.sqrt(),
        "{beyond}"
    );
}

#[test]
fn the_exponential_has_its_weight_at_both_ends() {
    // The first range lies in the ziggurat's top layer, and the second in its tail.
    for range in [0.0..0.01, 8.0..f64::INFINITY] {
        let mut random = Random::new(11);
        let draws = (0..2_000_000).map(|_| random.exponential());
        let within = draws.filter(|draw| range.contains(draw)).count() as f64;
        let expected = 2e6 * (libm::exp(-range.start) - libm::exp(-range.end));
        assert!(
            (within - expected).abs() < 4.0 * expected.sqrt(),
            "{within}"
        );
    }
}

#[test]
fn gaps_are_geometric() {
    let mut random = Random::new(9);
    assert_eq!(Gaps::new(0.0).next(&mut random), usize::MAX);
    assert_eq!(Gaps::new(1.0).next(&mut random), 0);
    let gaps = Gaps::new(0.2);
    let mean = (0..100_000).map(|_| gaps.next(&mut random)).sum::<usize>() as f64 / 1e5;
    assert!((mean - 4.0).abs() < 0.06, "{mean}");
}

#[test]
fn every_order_is_as_likely() {
    let (mut random, mut counts) = (Random::new(10), BTreeMap::new());
    for _ in 0..24_000 {
        let mut items = [0, 1, 2, 3];
        random.shuffle(&mut items);
        *counts.entry(items).or_insert(0) += 1;
    }
    assert_eq!(counts.len(), 24);
    assert!(
        counts.values().all(|count| (870..1130).contains(count)),
        "{counts:?}"
    );
}

#[test]
fn neighbouring_seeds_and_streams_differ() {
    let first = |i: u64| Random::derive(i / 64, i % 64).bits();
    assert_eq!((0..4096).map(first).collect::<BTreeSet<_>>().len(), 4096);
}

#[test]
fn streams_are_pinned() {
    let mut random = Random::new(1);
    let whole = [
        random.bits(),
        Random::derive(1, 2).bits(),
        random.below(1000) as u64,
        Gaps::new(0.01).next(&mut random) as u64,
    ];
    let draws = [
        Random::unit,
        Random::normal,
        Random::cauchy,
        Random::exponential,
    ];
    let sums = draws.map(|draw| (0..10_000).map(|_| draw(&mut random)).sum::<f64>());
    assert_eq!(whole, [14971601782005023387, 2511056597416625432, 747, 35]);
    assert_eq!(
        sums,
        [
            5023.580129584232,
            -93.34083420775029,
            -10737.111091146537,
            10231.496115822838
        ]
    );
}
