//! Friedman's test of algorithms over several problems, and Nemenyi's critical difference.

use std::collections::HashMap;
use std::f64::consts::{SQRT_2, TAU};
use std::ops::Range;

use serde::Serialize;

use super::rank_test::ranks;
use super::{Panel, Row, SIGNIFICANCE};
use crate::study::distinct;

/// How variants rank over the panels of a comparison, by their medians.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Ranks {
    /// The titles of the panels that count.
    pub problems: Vec<String>,
    /// Those that lack a median of some algorithm.
    pub left_out: usize,
    /// The best first.
    pub algorithms: Vec<Ranked>,
    /// Friedman's χ², corrected for ties.
    pub statistic: f64,
    pub p: f64,
    /// Two mean ranks that are farther apart differ significantly.
    pub critical_difference: f64,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Ranked {
    pub label: String,
    pub mean_rank: f64,
    /// The problems on which no other is better.
    pub wins: usize,
}

impl Ranks {
    /// None unless two or more panels have a direction, and the same two or more variants.
    pub fn of(panels: &[Panel]) -> Option<Self> {
        fn median(row: &Row) -> Option<(&str, f64)> {
            Some((&row.label, row.median()?))
        }
        let rows = panels.iter().flat_map(|panel| &panel.rows);
        let labels = distinct(rows.filter_map(median).map(|(label, _)| label));
        let ranked = |panel: &Panel| {
            let sign = if panel.maximize? { -1.0 } else { 1.0 };
            let medians: HashMap<_, _> = panel.rows.iter().filter_map(median).collect();
            let costs: Option<Vec<f64>> = labels
                .iter()
                .map(|label| Some(sign * medians.get(label)?))
                .collect();
            Some((panel.title.clone(), ranks(&costs?)))
        };
        let (problems, table): (Vec<String>, Vec<Vec<f64>>) =
            panels.iter().filter_map(ranked).unzip();
        if table.len() < 2 || labels.len() < 2 {
            return None;
        }
        let (blocks, count) = (table.len() as f64, labels.len() as f64);
        let algorithm = |(at, label): (usize, &&str)| Ranked {
            label: (*label).to_owned(),
            mean_rank: table.iter().map(|row| row[at]).sum::<f64>() / blocks,
            wins: table
                .iter()
                .filter(|row| row.iter().all(|&other| other >= row[at]))
                .count(),
        };
        let mut algorithms = Vec::from_iter(labels.iter().enumerate().map(algorithm));
        let square = |rank: f64| (rank - (count + 1.0) / 2.0) * (rank - (count + 1.0) / 2.0);
        let between: f64 = algorithms.iter().map(|it| square(it.mean_rank)).sum();
        let all: f64 = table.iter().flatten().copied().map(square).sum();
        let statistic = if all > 0.0 {
            (count - 1.0) * blocks * blocks * between / all
        } else {
            0.0
        };
        algorithms.sort_by(|a, b| a.mean_rank.total_cmp(&b.mean_rank));
        Some(Self {
            left_out: panels.len() - problems.len(),
            problems,
            algorithms,
            statistic,
            p: chi_square_tail(statistic, labels.len() - 1),
            critical_difference: range_bound(count)
                * (count * (count + 1.0) / (12.0 * blocks)).sqrt(),
        })
    }

    /// The longest stretches of two or more algorithms within which none differs significantly from another.
    pub fn cliques(&self) -> Vec<Range<usize>> {
        let mut cliques: Vec<Range<usize>> = Vec::new();
        for (start, first) in self.algorithms.iter().enumerate() {
            // The pairs are tested only if the whole test finds a difference.
            let is_near = |other: &Ranked| {
                self.p >= SIGNIFICANCE
                    || other.mean_rank - first.mean_rank <= self.critical_difference
            };
            let end = self.algorithms.partition_point(is_near);
            if end > start + 1 && cliques.last().is_none_or(|last| last.end < end) {
                cliques.push(start..end);
            }
        }
        cliques
    }
}

/// For whole degrees of freedom it is a finite series.
fn chi_square_tail(value: f64, freedom: usize) -> f64 {
    if value <= 0.0 {
        return 1.0;
    }
    let (half, offset) = (value / 2.0, (freedom % 2) as f64 / 2.0);
    let term = |index: usize| {
        let power = index as f64 + offset;
        libm::exp(power * libm::log(half) - half - libm::lgamma(power + 1.0))
    };
    let start = if offset > 0.0 {
        libm::erfc(half.sqrt())
    } else {
        0.0
    };
    (start + (0..freedom / 2).map(term).sum::<f64>()).min(1.0)
}

/// What the range of so many standard normal numbers passes with the chance [`SIGNIFICANCE`].
fn range_bound(count: f64) -> f64 {
    const STEP: f64 = 0.05;
    let below = |z: f64| libm::erfc(-z / SQRT_2) / 2.0;
    let within = |range: f64| {
        let highest_at =
            |z: f64| libm::exp(-z * z / 2.0) * libm::pow(below(z) - below(z - range), count - 1.0);
        let places = (-180..=180).map(|index| f64::from(index) * STEP);
        count * STEP / TAU.sqrt() * places.map(highest_at).sum::<f64>()
    };
    let (mut low, mut high) = (0.0, 16.0);
    for _ in 0..48 {
        let middle = (low + high) / 2.0;
        if within(middle) < 1.0 - SIGNIFICANCE {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_distributions_match_their_tables() {
        for (freedom, bound) in [(1, 3.8415), (2, 5.9915), (5, 11.0705), (100, 124.3421)] {
            assert!(
                (chi_square_tail(bound, freedom) - 0.05).abs() < 1e-5,
                "{freedom}"
            );
        }
        for (count, bound) in [(2.0, 2.772), (3.0, 3.314), (5.0, 3.858), (10.0, 4.474)] {
            assert!((range_bound(count) - bound).abs() < 1e-3, "{count}");
        }
    }
}
