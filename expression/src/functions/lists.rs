//! Functions that order, thin out and draw from lists, whose items may be a host's values.

use super::operators::{greatest, least};
use super::vectors::order;
use super::{Function, Kernel};
use crate::Random;
use crate::machine::Argument;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Parameter {
    /// A vector of anything.
    List,
    Numbers,
    Number,
    /// A number, or a vector of them.
    Each,
}

/// What a function gives, in terms of its first argument.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Outcome {
    Like,
    /// Any number of its items.
    Items,
    Item,
}

type Work = fn([Argument; 3], Option<&mut Random>, &mut Vec<f64>) -> Result<f64, String>;

/// A function with parameters of several sorts. It gives a single result, or leaves a vector.
#[derive(Debug)]
pub(crate) struct General {
    pub parameters: &'static [Parameter],
    pub gives: Outcome,
    pub draws: bool,
    pub work: Work,
}

macro_rules! general {
    ($usage:literal, $description:literal, [$($parameter:ident),*] -> $gives:ident, $draws:literal, $work:expr) => {
        Function::new($usage, $description, Kernel::General(&General {
            parameters: &[$(Parameter::$parameter),*],
            gives: Outcome::$gives,
            draws: $draws,
            work: $work,
        })).weak()
    };
}

register! {
    general!("argsort(v)", "The indices that sort `v`; equal elements keep their order.", [Numbers] -> Like, false, argsort);
    general!("sort_by(list, keys)", "The items by rising key; those with equal keys keep their order.", [List, Numbers] -> Like, false, sort_by);
    general!("min_by(list, keys)", "The first item with the least key.", [List, Numbers] -> Item, false, |given, _, _| best_by(given, 1.0));
    general!("max_by(list, keys)", "The first item with the greatest key.", [List, Numbers] -> Item, false, |given, _, _| best_by(given, -1.0));
    general!("shuffle(list)", "The items in a random order.", [List] -> Like, true, shuffle);
    general!("unique(list)", "The first of each set of equal items, in their order.", [List] -> Items, false, unique);
    general!("sample(list, k)", "`k` of the items, drawn without replacement; all if there are fewer.", [List, Number] -> Items, true, sample);
    general!("pick(list, weights)", "An item, drawn with a probability in proportion to its weight.", [List, Numbers] -> Item, true, pick);
    general!("interpolate(at, xs, ys)", "The line through the points with rising `xs`, which is level beyond its ends.", [Each, Numbers, Numbers] -> Like, false, interpolate);
    Function::new("cummax(v)", "The running maxima.", Kernel::Rearrange(|v| running(v, greatest))).weak();
    Function::new("cummin(v)", "The running minima.", Kernel::Rearrange(|v| running(v, least))).weak();
}

fn running(values: &mut [f64], join: fn(f64, f64) -> f64) {
    for index in 1..values.len() {
        values[index] = join(values[index - 1], values[index]);
    }
}

/// Leaves in `out` the indices that sort `keys`. Ties go by index, so no other memory is needed to keep their order.
fn ranks(keys: &[f64], out: &mut Vec<f64>) {
    out.clear();
    out.extend((0..keys.len()).map(|index| index as f64));
    // Adding 0 makes -0 equal to 0.
    let key = |index: &f64| keys[*index as usize] + 0.0;
    out.sort_unstable_by(|a, b| match (key(a), key(b)) {
        (x, y) if x.is_nan() && y.is_nan() => a.total_cmp(b),
        (x, y) => order(&x, &y).then(a.total_cmp(b)),
    });
}

fn matching<'a>(
    list: Argument<'a>,
    other: Argument<'a>,
    what: &str,
) -> Result<[&'a [f64]; 2], String> {
    match [list.elements(), other.elements()] {
        [list, other] if list.len() == other.len() => Ok([list, other]),
        [list, other] => Err(format!(
            "the list has {} items, and there are {} {what}",
            list.len(),
            other.len()
        )),
    }
}

fn argsort(
    [keys, ..]: [Argument; 3],
    _: Option<&mut Random>,
    out: &mut Vec<f64>,
) -> Result<f64, String> {
    ranks(keys.elements(), out);
    Ok(0.0)
}

fn sort_by(
    [list, keys, _]: [Argument; 3],
    _: Option<&mut Random>,
    out: &mut Vec<f64>,
) -> Result<f64, String> {
    let [list, keys] = matching(list, keys, "keys")?;
    ranks(keys, out);
    out.iter_mut()
        .for_each(|index| *index = list[*index as usize]);
    Ok(0.0)
}

/// The first item whose key, times `sign`, is least.
fn best_by([list, keys, _]: [Argument; 3], sign: f64) -> Result<f64, String> {
    let [list, keys] = matching(list, keys, "keys")?;
    if keys.iter().any(|key| key.is_nan()) {
        return Err("one of the numbers to choose by is NaN".to_owned());
    }
    let better = |best: usize, at: usize| {
        if sign * keys[at] < sign * keys[best] {
            at
        } else {
            best
        }
    };
    let best = (0..keys.len()).reduce(better).map(|at| list[at]);
    best.ok_or_else(|| "there is nothing to choose from an empty list".to_owned())
}

fn shuffle(
    [list, ..]: [Argument; 3],
    random: Option<&mut Random>,
    out: &mut Vec<f64>,
) -> Result<f64, String> {
    list.elements().clone_into(out);
    random.into_iter().for_each(|random| random.shuffle(out));
    Ok(0.0)
}

fn unique(
    [list, ..]: [Argument; 3],
    _: Option<&mut Random>,
    out: &mut Vec<f64>,
) -> Result<f64, String> {
    let list = list.elements();
    ranks(list, out);
    out.dedup_by(|a, b| {
        let (a, b) = (list[*a as usize], list[*b as usize]);
        a == b || a.is_nan() && b.is_nan()
    });
    out.sort_unstable_by(f64::total_cmp);
    out.iter_mut()
        .for_each(|index| *index = list[*index as usize]);
    Ok(0.0)
}

fn sample(
    [list, count, _]: [Argument; 3],
    random: Option<&mut Random>,
    out: &mut Vec<f64>,
) -> Result<f64, String> {
    let count = count.at(0);
    if count < 0.0 || count.trunc() != count {
        return Err(format!(
            "the size of a sample must be a whole number from 0, not {count}"
        ));
    }
    list.elements().clone_into(out);
    let count = out.len().min(count as usize);
    if let Some(random) = random {
        for at in 0..count {
            let other = at + random.below(out.len() - at);
            out.swap(at, other);
        }
    }
    out.truncate(count);
    Ok(0.0)
}

fn pick(
    [list, weights, _]: [Argument; 3],
    random: Option<&mut Random>,
    _: &mut Vec<f64>,
) -> Result<f64, String> {
    let [list, weights] = matching(list, weights, "weights")?;
    let picked = random.map_or(Ok(None), |random| random.weighted(weights))?;
    picked
        .map(|at| list[at])
        .ok_or_else(|| "there is nothing to pick: no weight is above 0".to_owned())
}

impl Random {
    /// An index, drawn in proportion to its weight. None if no weight is above 0.
    #[doc(hidden)]
    pub fn weighted(&mut self, weights: &[f64]) -> Result<Option<usize>, String> {
        let total: f64 = weights.iter().sum();
        let bad = weights
            .iter()
            .copied()
            .chain([total])
            .find(|weight| !(0.0..f64::INFINITY).contains(weight));
        if let Some(bad) = bad {
            return Err(format!(
                "weights and their sum must be finite and not negative, and here is {bad}"
            ));
        }
        let Some(last) = weights.iter().rposition(|&weight| weight > 0.0) else {
            return Ok(None);
        };
        let (draw, mut sum) = (self.unit() * total, 0.0);
        let found = weights.iter().position(|weight| {
            sum += weight;
            draw < sum
        });
        Ok(found.or(Some(last)))
    }
}

/// For `xs` that were found to rise while compiling, so that a long table costs only a search.
pub(crate) static INTERPOLATE_SORTED: Function = general!("interpolate(at, xs, ys)", "", [Each, Numbers, Numbers] -> Like, false, interpolate_sorted);

fn interpolate(
    arguments: [Argument; 3],
    random: Option<&mut Random>,
    out: &mut Vec<f64>,
) -> Result<f64, String> {
    if !arguments[1].elements().is_sorted() {
        return Err("the `xs` must rise; order both with `sort_by`".to_owned());
    }
    interpolate_sorted(arguments, random, out)
}

fn interpolate_sorted(
    [at, xs, ys]: [Argument; 3],
    _: Option<&mut Random>,
    out: &mut Vec<f64>,
) -> Result<f64, String> {
    let (xs, ys) = (xs.elements(), ys.elements());
    if xs.is_empty() || xs.len() != ys.len() {
        return Err(format!(
            "there are {} `xs` and {} `ys`; they need as many, and at least one",
            xs.len(),
            ys.len()
        ));
    }
    let value = |x: f64| match xs.partition_point(|&point| point <= x) {
        _ if x.is_nan() => x,
        0 => ys[0],
        next if next == xs.len() => ys[next - 1],
        next => {
            ys[next - 1]
                + (x - xs[next - 1]) / (xs[next] - xs[next - 1]) * (ys[next] - ys[next - 1])
        }
    };
    out.clear();
    out.extend(at.elements().iter().map(|&x| value(x)));
    Ok(if let Argument::One(x) = at {
        value(x)
    } else {
        0.0
    })
}
