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
    Function::new("pick(v)", "An element drawn at random.", Kernel::Pick).typed(None, None);
}

fn provided(valid: bool, draw: f64) -> f64 {
    if valid { draw } else { f64::NAN }
}

fn normal(random: &mut Random, [mean, sigma, _]: [f64; 3]) -> f64 {
    provided(sigma >= 0.0, mean + sigma * random.normal())
}

fn integer(random: &mut Random, [low, high, _]: [f64; 3]) -> f64 {
    let count = high.floor() - low.ceil() + 1.0;
    provided(
        (1.0..=usize::MAX as f64).contains(&count),
        low.ceil() + random.below(count as usize) as f64,
    )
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
