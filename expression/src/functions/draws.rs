//! Random draws. Parameters that make no distribution give NaN.

use super::{Function, Kernel};
use crate::Type::{Boolean, Number};
use crate::types::truth;
use crate::{Random, maths};

register! {
    Function::draw("random()", "A uniform draw from 0 up to 1.", |random, _| random.unit());
    Function::draw("uniform(low, high)", "A uniform draw between the bounds.",
        |random, [low, high, _]| provided(low <= high, random.between(low, high)));
    Function::draw("random_integer(low, high)", "A whole number drawn from `low` to `high`, both included.", integer);
    Function::draw("chance(p)", "True with probability `p`.", |random, [p, ..]| truth(random.chance(p)))
        .typed(Some(Number), Some(Boolean));
    Function::draw("normal()", "A standard normal draw.", |random, _| random.normal());
    Function::draw("normal(mean, sigma)", "A normal draw.", normal);
    Function::draw("lognormal(mu, sigma)", "`exp(normal(mu, sigma))`.",
        |random, parameters| maths::exp(normal(random, parameters)));
    Function::draw("exponential(mean)", "An exponential draw with that mean, which is 1 over the rate.",
        |random, [mean, ..]| provided(mean >= 0.0, mean * random.exponential()));
    Function::draw("cauchy(median, scale)", "A Cauchy draw.",
        |random, [median, scale, _]| provided(scale >= 0.0, median + scale * random.cauchy()));
    Function::draw("weibull(shape, scale)", "A Weibull draw.", |random, [shape, scale, _]| {
        provided(shape > 0.0 && scale >= 0.0, scale * maths::pow(random.exponential(), 1.0 / shape))
    });
    Function::draw("triangular(low, mode, high)", "A triangular draw.", triangular);
    Function::draw("gamma(shape, scale)", "A gamma draw, whose mean is `shape * scale`.",
        |random, [shape, scale, _]| provided(scale >= 0.0, scale * gamma(random, shape)));
    Function::draw("erlang(phases, mean)", "The sum of so many exponential draws, which has that mean.",
        |random, [phases, mean, _]| provided(mean >= 0.0 && phases.fract() == 0.0, mean / phases * gamma(random, phases)));
    Function::draw("beta(a, b)", "A beta draw from 0 to 1.", |random, [a, b, _]| beta(random, a, b));
    Function::draw("geometric(p)", "The number of failures before a trial succeeds with probability `p`.",
        |random, [p, ..]| provided(p > 0.0 && p <= 1.0, (random.exponential() / -maths::log1p(-p)).floor()));
    Function::draw("binomial(n, p)", "How many of `n` trials succeed with probability `p`.",
        |random, [n, p, _]| binomial(random, n, p));
    Function::draw("poisson(mean)", "A Poisson draw.", |random, [mean, ..]| poisson(random, mean));
    Function::new("pick(v)", "An element drawn at random.", Kernel::Pick).typed(None, None);
}

fn provided(valid: bool, draw: f64) -> f64 {
    if valid { draw } else { f64::NAN }
}

fn normal(random: &mut Random, [mean, sigma, _]: [f64; 3]) -> f64 {
    provided(sigma >= 0.0, mean + sigma * random.normal())
}

fn integer(random: &mut Random, [low, high, _]: [f64; 3]) -> f64 {
    let (first, last) = (low as i32, high as i32);
    if f64::from(first) == low && f64::from(last) == high && first <= last {
        // The same, without two calls for rounding.
        return low + random.below(last.abs_diff(first) as usize + 1) as f64;
    }
    let count = high.floor() - low.ceil() + 1.0;
    provided(
        (1.0..=usize::MAX as f64).contains(&count),
        low.ceil() + random.below(count as usize) as f64,
    )
}

/// Marsaglia and Tsang's method.
fn gamma(random: &mut Random, shape: f64) -> f64 {
    if !(shape > 0.0 && shape.is_finite()) {
        return f64::NAN;
    }
    if shape < 1.0 {
        return gamma(random, shape + 1.0) * maths::exp(-random.exponential() / shape);
    }
    let centre = shape - 1.0 / 3.0;
    loop {
        let normal = random.normal();
        let root = 1.0 + normal / (9.0 * centre).sqrt();
        let cube = root * root * root;
        if cube > 0.0
            && -random.exponential()
                < 0.5 * normal * normal + centre * (1.0 - cube + maths::ln(cube))
        {
            return centre * cube;
        }
    }
}

fn beta(random: &mut Random, a: f64, b: f64) -> f64 {
    let (first, second) = (gamma(random, a), gamma(random, b));
    if first + second == 0.0 {
        // Both have underflowed, as with tiny shapes, where nearly all of the weight is at the two ends.
        return f64::from(random.chance(a / (a + b)));
    }
    first / (first + second)
}

/// Counts past 2^53 are not exact.
const MOST_COUNT: f64 = 9e15;

/// The median of the trials' uniform draws is a beta draw, and settles half of them at once.
fn binomial(random: &mut Random, mut trials: f64, mut p: f64) -> f64 {
    if !((0.0..=MOST_COUNT).contains(&trials) && trials.fract() == 0.0 && (0.0..=1.0).contains(&p))
    {
        return f64::NAN;
    }
    let mut successes = 0.0;
    while trials > 16.0 {
        let rank = (trials / 2.0).ceil();
        let median = beta(random, rank, trials + 1.0 - rank);
        if median < p {
            (successes, trials, p) = (
                successes + rank,
                trials - rank,
                (p - median) / (1.0 - median),
            );
        } else {
            (trials, p) = (rank - 1.0, p / median);
        }
    }
    successes + (0..trials as u32).filter(|_| random.chance(p)).count() as f64
}

/// Counts the arrivals of a Poisson process within `time`, many at once while much of it is left.
fn poisson(random: &mut Random, mut time: f64) -> f64 {
    if !(0.0..=MOST_COUNT).contains(&time) {
        return f64::NAN;
    }
    let mut count = 0.0;
    loop {
        let arrivals = if time > 16.0 {
            (0.875 * time).floor()
        } else {
            1.0
        };
        let taken = if arrivals > 1.0 {
            gamma(random, arrivals)
        } else {
            random.exponential()
        };
        if taken >= time {
            return count + binomial(random, arrivals - 1.0, (time / taken).min(1.0));
        }
        (count, time) = (count + arrivals, time - taken);
    }
}

fn triangular(random: &mut Random, [low, mode, high]: [f64; 3]) -> f64 {
    let (width, share) = (high - low, random.unit());
    let draw = if share * width < mode - low {
        low + (share * width * (mode - low)).sqrt()
    } else {
        high - ((1.0 - share) * width * (high - mode)).sqrt()
    };
    provided(low <= mode && mode <= high, draw)
}
