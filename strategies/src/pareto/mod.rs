//! The geometry of several objectives, all of which are minimised.

pub mod probe;
mod volume;

use std::cmp::Ordering;

use agewright_expression::Random;

use crate::{Evaluation, Problem, Representation};

/// Whether `point` is nowhere worse than `other`.
#[inline]
pub(crate) fn covers(point: &[f64], other: &[f64]) -> bool {
    point.iter().zip(other).all(|(mine, theirs)| mine <= theirs)
}

#[inline]
pub(crate) fn lexicographic(point: &[f64], other: &[f64]) -> Ordering {
    point.partial_cmp(other).unwrap_or(Ordering::Equal)
}

/// Keeps the items whose points no other dominates, each point once, in lexicographic order.
fn keep_front<T>(items: &mut Vec<T>, point: impl Fn(&T) -> &[f64]) {
    items.sort_by(|a, b| lexicographic(point(a), point(b)));
    let mut kept = 0usize;
    for at in 0..items.len() {
        let own = point(&items[at]);
        // With two objectives, the last one kept has the least second one.
        let first = if own.len() == 2 {
            kept.saturating_sub(1)
        } else {
            0
        };
        if !items[first..kept]
            .iter()
            .any(|other| covers(point(other), own))
        {
            items.swap(kept, at);
            kept += 1;
        }
    }
    items.truncate(kept);
}

/// The positions of the points that [`keep_front`] keeps.
#[inline(never)]
fn front_among(points: &[&[f64]]) -> Vec<usize> {
    let mut items = Vec::from_iter(points.iter().copied().zip(0..));
    keep_front(&mut items, |item| item.0);
    items.into_iter().map(|(_, at)| at).collect()
}

/// A reference point for a problem that is cheap and has no side effects: a tenth of the range beyond the worst of
/// some random solutions. They are the same in every run, so that hypervolumes can be compared.
pub(crate) fn sampled_reference<R: Representation>(problem: &dyn Problem<R>) -> Option<Vec<f64>> {
    const SAMPLES: u64 = 1000;
    let (mut random, mut genes) = (
        Random::new(0),
        vec![R::Gene::default(); problem.dimension()],
    );
    let mut point = vec![0.0; problem.objectives()];
    let mut ranges = vec![(f64::INFINITY, f64::NEG_INFINITY); point.len()];
    for index in 0..SAMPLES {
        R::sample(problem.domain(), &mut genes, &mut random);
        let outcome = problem.evaluate(&genes, &mut Evaluation::new(0, index, &mut point));
        if outcome.is_ok() && point.iter().all(|value| value.is_finite()) {
            for ((low, high), &value) in ranges.iter_mut().zip(&point) {
                (*low, *high) = (low.min(value), high.max(value));
            }
        }
    }
    let beyond =
        |(low, high): (f64, f64)| high + if high > low { (high - low) / 10.0 } else { 1.0 };
    (ranges.into_iter().map(beyond))
        .map(|value| value.is_finite().then_some(value))
        .collect()
}
