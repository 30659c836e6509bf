//! Normal numbers by Marsaglia and Tsang's ziggurat: 256 layers of equal area under the density.

use std::sync::LazyLock;

use super::{Random, unit_of};
use crate::maths;

const LAYERS: usize = 256;
/// Where the tail starts.
const TAIL: f64 = 3.654_152_885_361_009;

/// The width of each layer from the bottom up, then 0. The bottom layer's counts the tail in.
static WIDTHS: LazyLock<[f64; LAYERS + 1]> = LazyLock::new(|| {
    let beyond =
        std::f64::consts::FRAC_PI_2.sqrt() * maths::erfc(TAIL * std::f64::consts::FRAC_1_SQRT_2);
    let area = TAIL * density(TAIL) + beyond;
    let mut widths = [0.0; LAYERS + 1];
    widths[0] = area / density(TAIL);
    widths[1] = TAIL;
    for layer in 2..LAYERS {
        let below = widths[layer - 1];
        widths[layer] = (-2.0 * maths::ln(area / below + density(below))).sqrt();
    }
    widths
});

fn density(x: f64) -> f64 {
    maths::exp(-0.5 * x * x)
}

#[inline]
pub(super) fn normal(random: &mut Random) -> f64 {
    let widths = &*WIDTHS;
    loop {
        let bits = random.bits();
        let layer = bits as usize % LAYERS;
        let x = (2.0 * unit_of(bits) - 1.0) * widths[layer];
        if x.abs() < widths[layer + 1] {
            return x;
        }
        if let Some(x) = at_the_edge(random, layer, x) {
            return x;
        }
    }
}

#[cold]
fn at_the_edge(random: &mut Random, layer: usize, x: f64) -> Option<f64> {
    if layer > 0 {
        let height = random.between(density(WIDTHS[layer]), density(WIDTHS[layer + 1]));
        return (height < density(x)).then_some(x);
    }
    loop {
        let excess = random.exponential() / TAIL;
        if 2.0 * random.exponential() > excess * excess {
            return Some((TAIL + excess).copysign(x));
        }
    }
}
