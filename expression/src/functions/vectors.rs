//! Functions of whole vectors.

use std::cmp::Ordering;

use super::operators::{greatest, least};
use super::{Function, Kernel};
use crate::Type::{Boolean, Number};
use crate::types::truth;
use crate::{maths, simd};

pub(crate) const SUM: Kernel = Kernel::Reduce(sum);

pub(crate) const FILL: Kernel = Kernel::Generate(|_, value| value);

pub(crate) static LENGTH: Kernel = binary!(|x, y| (x * x + y * y).sqrt());
pub(crate) static ROOT: Kernel = unary!(|x| x.sqrt());
/// An element of a unit vector.
pub(crate) static SCALE: Kernel = binary!(|x, length| if length == 0.0 { x } else { x / length });

register! {
    Function::new("len(v)", "The number of elements.", Kernel::Length).typed(None, Some(Number));
    Function::new("sum(v)", "The sum. True counts as 1.", SUM).typed(None, Some(Number));
    Function::reduction("prod(v)", "The product.", |v| fold(v, 1.0, |a, b| a * b));
    Function::reduction("mean(v)", "The mean; of booleans, the share that is true.", mean).typed(None, Some(Number));
    Function::reduction("min(v)", "The least element.", minimum);
    Function::reduction("max(v)", "The greatest element.", maximum);
    Function::reduction("argmin(v)", "The index of the first least element.", |v| index_of(v, minimum(v)));
    Function::reduction("argmax(v)", "The index of the first greatest element.", |v| index_of(v, maximum(v)));
    Function::reduction("var(v)", "The variance, dividing by `len(v)`.", variance);
    Function::reduction("std(v)", "The standard deviation, dividing by `len(v)`.", |v| variance(v).sqrt());
    Function::new("median(v)", "The median.", Kernel::Rank(|v, _| quantile(v, 0.5)));
    Function::new("quantile(v, p)", "The quantile for `p` from 0 to 1, interpolated linearly.", Kernel::Rank(quantile));
    Function::reduction("count(conditions)", "How many are true.", sum).typed(Some(Boolean), Some(Number));
    Function::reduction("any(conditions)", "Whether one is true.", |v| truth(v.iter().any(|&x| x != 0.0)))
        .typed(Some(Boolean), None);
    Function::reduction("all(conditions)", "Whether none is false.", |v| truth(!v.contains(&0.0)))
        .typed(Some(Boolean), None);
    Function::new("dot(v, w)", "The scalar product.", Kernel::ReducePair(dot));
    Function::reduction("norm(v)", "The Euclidean length.", |v| dot(v, v).sqrt());
    Function::new("unit(v)", "`v / norm(v)`, or `v` if that length is 0.", Kernel::Rearrange(unit));
    Function::new("cumsum(v)", "The running sums.", Kernel::Rearrange(running_sums));
    Function::new("sort(v)", "The elements from least to greatest, NaN last.",
        Kernel::Rearrange(|v| v.sort_unstable_by(order)));
    Function::new("reverse(v)", "The elements from last to first.", Kernel::Rearrange(<[f64]>::reverse))
        .typed(None, None);
    Function::new("range(n)", "The vector 0, 1, …, `n - 1`.", Kernel::Generate(|index, _| index as f64));
    Function::new("fill(n, x)", "A vector of `n` copies of `x`.", FILL);
}

#[inline(always)]
fn fold(values: &[f64], identity: f64, join: impl Fn(f64, f64) -> f64) -> f64 {
    simd::dispatch(
        #[inline(always)]
        || maths::fold_terms([values], identity, join, |[x]| x),
    )
}

fn sum(values: &[f64]) -> f64 {
    fold(values, 0.0, |a, b| a + b)
}

fn mean(values: &[f64]) -> f64 {
    sum(values) / values.len() as f64
}

fn minimum(values: &[f64]) -> f64 {
    fold(values, values.first().copied().unwrap_or(f64::NAN), least)
}

fn maximum(values: &[f64]) -> f64 {
    fold(
        values,
        values.first().copied().unwrap_or(f64::NAN),
        greatest,
    )
}

fn index_of(values: &[f64], wanted: f64) -> f64 {
    values
        .iter()
        .position(|&x| x == wanted)
        .map_or(f64::NAN, |index| index as f64)
}

fn variance(values: &[f64]) -> f64 {
    let mean = mean(values);
    simd::dispatch(
        #[inline(always)]
        || maths::sum_terms([values], |[x]| (x - mean) * (x - mean)),
    ) / values.len() as f64
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    simd::dispatch(
        #[inline(always)]
        || maths::sum_terms([a, b], |[a, b]| a * b),
    )
}

fn unit(values: &mut [f64]) {
    let length = dot(values, values).sqrt();
    if length != 0.0 {
        values.iter_mut().for_each(|x| *x /= length);
    }
}

fn running_sums(values: &mut [f64]) {
    for index in 1..values.len() {
        values[index] += values[index - 1];
    }
}

/// The sign of a NaN depends on the CPU, so it must not decide its place.
pub(super) fn order(a: &f64, b: &f64) -> Ordering {
    a.is_nan().cmp(&b.is_nan()).then_with(|| a.total_cmp(b))
}

fn quantile(values: &mut [f64], share: f64) -> f64 {
    if values.is_empty() || !(0.0..=1.0).contains(&share) || values.iter().any(|x| x.is_nan()) {
        return f64::NAN;
    }
    let rank = share * (values.len() - 1) as f64;
    let (_, &mut below, higher) = values.select_nth_unstable_by(rank as usize, f64::total_cmp);
    if rank.fract() == 0.0 || below.is_infinite() {
        return below;
    }
    below + rank.fract() * (minimum(higher) - below)
}
