//! Normal and exponential numbers by Marsaglia and Tsang's ziggurat: 256 layers of equal area under the density.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2};
use std::sync::LazyLock;

use super::{Random, unit_of};
use crate::maths;

const LAYERS: usize = 256;

/// Where the tails start.
const NORMAL_TAIL: f64 = 3.654_152_885_361_009;
const EXPONENTIAL_TAIL: f64 = 7.697_117_470_131_05;

static NORMAL: LazyLock<Ziggurat> = LazyLock::new(|| {
    let beyond = FRAC_PI_2.sqrt() * maths::erfc(NORMAL_TAIL * FRAC_1_SQRT_2);
    let inverse = |height| (-2.0 * maths::ln(height)).sqrt();
    Ziggurat::new(|x| maths::exp(-0.5 * x * x), inverse, NORMAL_TAIL, beyond)
});

static EXPONENTIAL: LazyLock<Ziggurat> = LazyLock::new(|| {
    let beyond = maths::exp(-EXPONENTIAL_TAIL);
    Ziggurat::new(
        |x| maths::exp(-x),
        |height| -maths::ln(height),
        EXPONENTIAL_TAIL,
        beyond,
    )
});

struct Ziggurat {
    /// The width of each layer from the bottom up, then 0. The bottom layer's counts the tail in.
    widths: [f64; LAYERS + 1],
    /// The density at each of the widths.
    heights: [f64; LAYERS + 1],
    density: fn(f64) -> f64,
}

impl Ziggurat {
    /// `beyond` is the area of the tail, which starts at `tail`.
    fn new(density: fn(f64) -> f64, inverse: fn(f64) -> f64, tail: f64, beyond: f64) -> Self {
        let area = tail * density(tail) + beyond;
        let mut widths = [0.0; LAYERS + 1];
        widths[0] = area / density(tail);
        widths[1] = tail;
        for layer in 2..LAYERS {
            let below = widths[layer - 1];
            widths[layer] = inverse(area / below + density(below));
        }
        Self {
            widths,
            heights: widths.map(density),
            density,
        }
    }

    /// Whether a random point at `x`, in a layer above the bottom one, lies under the density.
    fn covers(&self, layer: usize, x: f64, random: &mut Random) -> bool {
        random.between(self.heights[layer], self.heights[layer + 1]) < (self.density)(x)
    }
}

#[inline(always)]
pub(super) fn normal(random: &mut Random) -> f64 {
    let (widths, bits) = (&NORMAL.widths, random.bits());
    let layer = bits as usize % LAYERS;
    let x = (2.0 * unit_of(bits) - 1.0) * widths[layer];
    if x.abs() < widths[layer + 1] {
        x
    } else {
        normal_at_the_edge(random, layer, x)
    }
}

#[cold]
fn normal_at_the_edge(random: &mut Random, layer: usize, x: f64) -> f64 {
    if layer > 0 {
        return if NORMAL.covers(layer, x, random) {
            x
        } else {
            normal(random)
        };
    }
    loop {
        let excess = exponential(random) / NORMAL_TAIL;
        if 2.0 * exponential(random) > excess * excess {
            return (NORMAL_TAIL + excess).copysign(x);
        }
    }
}

#[inline(always)]
pub(super) fn exponential(random: &mut Random) -> f64 {
    let (widths, bits) = (&EXPONENTIAL.widths, random.bits());
    let layer = bits as usize % LAYERS;
    let x = unit_of(bits) * widths[layer];
    if x < widths[layer + 1] {
        x
    } else {
        exponential_at_the_edge(random, layer, x)
    }
}

#[cold]
fn exponential_at_the_edge(random: &mut Random, layer: usize, x: f64) -> f64 {
    match layer {
        // The tail of an exponential distribution is the distribution again.
        0 => EXPONENTIAL_TAIL + exponential(random),
        _ if EXPONENTIAL.covers(layer, x, random) => x,
        _ => exponential(random),
    }
}
