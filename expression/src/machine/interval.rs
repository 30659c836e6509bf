//! What a function can give when its arguments are known only to lie within bounds.
//!
//! Rounding keeps the order of results, so the bounds hold for the numbers that are computed, with no margin.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use super::primitives::{Comparison, Primitive, address};
use crate::FUNCTIONS;
use crate::functions::Kernel;
use crate::functions::elementary::of_multiple;
use crate::functions::operators::{self, greatest, least};
use crate::syntax::Operator;
use crate::types::truth;

/// The numbers from `low` to `high`, which may be infinite. A NaN is a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    /// The least.
    pub low: f64,
    /// The greatest.
    pub high: f64,
}

impl Interval {
    /// All numbers.
    pub const ALL: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);

    /// With `low` at most `high`.
    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    /// One number.
    pub const fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    /// Whether it is one number.
    pub fn is_point(self) -> bool {
        self.low == self.high || self.low.is_nan()
    }

    /// The least that holds all `values`. With a NaN among them, nothing is known.
    pub(super) fn around(values: impl IntoIterator<Item = f64>) -> Self {
        let none = Self::new(f64::INFINITY, f64::NEG_INFINITY);
        let all = values.into_iter().fold(none, |all, value| {
            Self::new(least(all.low, value), greatest(all.high, value))
        });
        if all.low <= all.high { all } else { Self::ALL }
    }

    pub(super) fn joined(self, other: Self) -> Self {
        Self::around([self.low, self.high, other.low, other.high])
    }

    /// What a function gives over it that rises or falls between the rising `xs`, at which it has the `ys`.
    pub fn through(self, xs: &[f64], ys: &[f64], function: impl Fn(f64) -> f64) -> Self {
        let [first, last] = [self.low, self.high].map(|end| xs.partition_point(|&x| x <= end));
        let inner = ys.get(first..last).unwrap_or_default().iter().copied();
        Self::around(inner.chain([function(self.low), function(self.high)]))
    }

    fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    fn of_ends(self, function: impl Fn(f64) -> f64) -> Self {
        Self::around([function(self.low), function(self.high)])
    }

    /// For a function that only rises or falls, and is NaN below `from`. A condition may keep such arguments from it,
    /// so they count only if there are no others.
    fn of_monotone(self, from: f64, function: impl Fn(f64) -> f64) -> Self {
        match self.high < from {
            true => Self::point(f64::NAN),
            false => self.of_ends(|x| function(x.max(from))),
        }
    }

    /// For a function that turns only at 0.
    pub(super) fn of_even(self, function: impl Fn(f64) -> f64) -> Self {
        self.through(&[0.0], &[function(0.0)], &function)
    }

    fn of_corners(self, other: Self, function: impl Fn(f64, f64) -> f64) -> Self {
        let [a, b] = [self, other].map(|own| [own.low, own.high]);
        Self::around(a.into_iter().flat_map(|a| b.map(|b| function(a, b))))
    }

    /// For a sine or a cosine, which is 1 at `crest`.
    fn of_wave(self, crest: f64, function: impl Fn(f64) -> f64) -> Self {
        let reaches = |at: f64| ((self.low - at) / TAU).ceil() <= (self.high - at) / TAU;
        let ends = self.of_ends(function);
        Self::new(
            if reaches(crest + PI) { -1.0 } else { ends.low },
            if reaches(crest) { 1.0 } else { ends.high },
        )
    }
}

/// How a function without a [`Primitive`] rises and falls.
#[derive(Clone, Copy)]
enum Trend {
    /// Only one of them, from this argument on.
    Monotone(f64),
    Even,
    /// Between -1 and 1, with a crest here.
    Wave(f64),
    Remainder,
}

static TRENDS: LazyLock<BTreeMap<usize, Trend>> = LazyLock::new(|| {
    let trend = |function: &crate::Function| {
        let trend = match (function.name(), function.arity()) {
            ("exp" | "expm1" | "cbrt" | "atan" | "sinh" | "tanh" | "erf", 1) => {
                Trend::Monotone(f64::NEG_INFINITY)
            }
            ("ln" | "log" | "log2" | "log10", 1) => Trend::Monotone(0.0),
            ("log1p" | "asin" | "acos", 1) => Trend::Monotone(-1.0),
            ("cosh", 1) => Trend::Even,
            ("sin", 1) => Trend::Wave(PI / 2.0),
            ("cos", 1) => Trend::Wave(0.0),
            ("mod", 2) => Trend::Remainder,
            _ => return None,
        };
        Some((address(function.kernel)?, trend))
    };
    let unlisted = [
        (
            Some(operators::kernel(Operator::Remainder)),
            Trend::Remainder,
        ),
        (of_multiple("sin"), Trend::Wave(PI / 2.0)),
        (of_multiple("cos"), Trend::Wave(0.0)),
    ];
    let unlisted = unlisted
        .into_iter()
        .filter_map(|(kernel, trend)| Some((address(kernel?)?, trend)));
    FUNCTIONS.iter().filter_map(trend).chain(unlisted).collect()
});

/// What a kernel that goes element by element can give.
pub(super) fn of_kernel(kernel: Kernel, arguments: &[Interval]) -> Option<Interval> {
    if arguments.iter().all(|argument| argument.is_point()) {
        return Some(Interval::point(match (kernel, arguments) {
            (Kernel::Unary(one, _), [a]) => one(a.low),
            (Kernel::Binary(one, _), [a, b]) => one(a.low, b.low),
            (Kernel::Ternary(one, _), [a, b, c]) => one(a.low, b.low, c.low),
            _ => return None,
        }));
    }
    use Primitive::*;
    let trend = TRENDS.get(&address(kernel)?).copied();
    Some(match (kernel, Primitive::of(kernel), trend, arguments) {
        (
            Kernel::Unary(one, _),
            Some(Same | Negate | Not | Sign | Floor | Ceil | Trunc | Round),
            _,
            &[a],
        ) => a.of_ends(one),
        (Kernel::Unary(one, _), Some(Abs), _, &[a])
        | (Kernel::Unary(one, _), _, Some(Trend::Even), &[a]) => a.of_even(one),
        (Kernel::Unary(one, _), Some(Root), _, &[a]) => a.of_monotone(0.0, one),
        (Kernel::Unary(one, _), _, Some(Trend::Monotone(from)), &[a]) => a.of_monotone(from, one),
        (Kernel::Unary(one, _), _, Some(Trend::Wave(crest)), &[a]) => a.of_wave(crest, one),
        (Kernel::Binary(one, _), _, Some(Trend::Wave(crest)), _) => {
            of_primitive(Multiply, arguments)?.of_wave(crest, |x| one(1.0, x))
        }
        (Kernel::Binary(one, _), _, Some(Trend::Remainder), &[a, b])
            if b.is_point() && b.low > 0.0 =>
        {
            let (first, last) = (one(a.low, b.low), one(a.high, b.low));
            match a.high - a.low < b.low && first < last {
                true => Interval::new(first, last),
                false => Interval::new(0.0, b.low.next_down()),
            }
        }
        (Kernel::Binary(one, _), Some(Power), _, &[a, b]) if b.is_point() => {
            match b.low.fract() == 0.0 {
                true if b.low < 0.0 && a.contains(0.0) => Interval::ALL,
                true => a.of_even(|x| one(x, b.low)),
                false => a.of_monotone(0.0, |x| one(x, b.low)),
            }
        }
        (Kernel::Binary(one, _), Some(Power), _, &[a, b]) if a.low >= 0.0 => a.of_corners(b, one),
        (_, Some(primitive), _, _) => return of_primitive(primitive, arguments),
        _ => Interval::ALL,
    })
}

/// The same for arithmetic, comparisons and choices.
pub(super) fn of_primitive(primitive: Primitive, arguments: &[Interval]) -> Option<Interval> {
    use Primitive::*;
    let are_points = arguments.iter().all(|argument| argument.is_point());
    let corners = |a: Interval, b: Interval, function: fn(f64, f64) -> f64| match are_points {
        true => Interval::point(function(a.low, b.low)),
        false => a.of_corners(b, function),
    };
    Some(match (primitive, arguments) {
        (Same, &[a]) => a,
        (Add, &[a, b]) => corners(a, b, |a, b| a + b),
        (Subtract, &[a, b]) => corners(a, b, |a, b| a - b),
        (Multiply, &[a, b]) if are_points => Interval::point(a.low * b.low),
        // An infinite end only says that there is no bound.
        (Multiply, &[a, b]) => {
            a.of_corners(b, |a, b| if a == 0.0 || b == 0.0 { 0.0 } else { a * b })
        }
        (Divide, &[_, b]) if !are_points && b.contains(0.0) => Interval::ALL,
        (Divide, &[a, b]) => corners(a, b, |a, b| a / b),
        (Least | And, &[a, b]) => corners(a, b, least),
        (Greatest | Or, &[a, b]) => corners(a, b, greatest),
        (Compare(Comparison::Less), &[a, b]) | (Compare(Comparison::Greater), &[b, a]) => {
            corners(a, b, |a, b| truth(a < b))
        }
        (Compare(Comparison::AtMost), &[a, b]) | (Compare(Comparison::AtLeast), &[b, a]) => {
            corners(a, b, |a, b| truth(a <= b))
        }
        (Compare(_), &[a, b]) if !are_points && a.low <= b.high && b.low <= a.high => {
            Interval::new(0.0, 1.0)
        }
        (Compare(Comparison::Equal), &[a, b]) => Interval::point(truth(a.low == b.low)),
        (Compare(Comparison::Unequal), &[a, b]) => Interval::point(truth(a.low != b.low)),
        (Clamp, &[x, low, high]) => {
            of_primitive(Least, &[of_primitive(Greatest, &[x, low])?, high])?
        }
        (Select, &[condition, a, b]) if condition.is_point() => {
            if condition.low != 0.0 {
                a
            } else {
                b
            }
        }
        (Select, &[_, a, b]) => a.joined(b),
        _ => return None,
    })
}
