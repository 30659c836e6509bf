//! The 24 noiseless functions, each a list of transforms and then a measure.

use std::cell::RefCell;

use agewright_expression::maths::{self, cos_pi, pow, powi};

use super::instance::{self, dot};
use super::transforms::Transform::{self, Couple, Oscillate, Rotate, Scale, Shift, Skew};
use super::transforms::{oscillate, ramp};
use crate::real::functions;

type Measure = Box<dyn Fn(&[f64]) -> f64 + Send + Sync>;

/// One instance of one function in one dimension.
pub(super) struct Function {
    transforms: Vec<Transform>,
    measure: Measure,
    /// The weight of the squared distance from the cube of ±5.
    penalty: f64,
    pub least: f64,
}

impl Function {
    /// `number` is from 1 to 24, and `dimension` at least 2.
    pub fn new(number: u64, instance: u64, dimension: usize) -> Self {
        let family = if matches!(number, 4 | 18) {
            number - 1
        } else {
            number
        };
        let seed = family + 10_000 * instance;
        let penalty = match number {
            4 => 100.0,
            7 | 21..=23 => 1.0,
            16 => 10.0 / dimension as f64,
            17 | 18 => 10.0,
            24 => 1e4,
            _ => 0.0,
        };
        let (transforms, measure) = define(number, seed, dimension);
        Self {
            transforms,
            measure,
            penalty,
            least: instance::least_value(seed),
        }
    }

    /// How far the value at `x` is above the least.
    pub fn excess(&self, x: &[f64]) -> f64 {
        thread_local!(static ROOM: RefCell<[Vec<f64>; 2]> = RefCell::default());
        let measured = ROOM.with_borrow_mut(|[z, spare]| {
            x.clone_into(z);
            self.transforms
                .iter()
                .for_each(|transform| transform.apply(z, spare));
            (self.measure)(z)
        });
        measured + self.penalty * beyond(x, 5.0)
    }
}

fn measure(measure: impl Fn(&[f64]) -> f64 + Send + Sync + 'static) -> Measure {
    Box::new(measure)
}

fn define(number: u64, seed: u64, dimension: usize) -> (Vec<Transform>, Measure) {
    const SECOND: u64 = 1_000_000;
    let optimum = instance::optimum(seed, dimension);
    let centre = Shift(optimum.clone());
    let r = || Rotate(instance::rotation(seed + SECOND, dimension));
    let q = || Rotate(instance::rotation(seed, dimension));
    let rising = |to: f64| Vec::from_iter(ramp(dimension).map(|share| pow(to, share)));
    let condition = |ratio: f64| Scale(rising(ratio.sqrt()));
    let all = |value: f64| vec![value; dimension];
    let valley = || Scale(all(((dimension as f64).sqrt() / 8.0).max(1.0)));
    let sphere = measure(|z| dot(z, z));
    let rastrigin = measure(|z| functions::rastrigin(z, None));
    let rosenbrock = measure(|z| functions::rosenbrock(z, None));
    let split =
        |join: fn(f64, f64) -> f64| measure(move |z| join(z[0] * z[0], dot(&z[1..], &z[1..])));
    match number {
        1 => (vec![centre], sphere),
        2 => (vec![centre, Oscillate, condition(1e6)], sphere),
        3 => (
            vec![centre, Oscillate, Skew(0.2), condition(10.0)],
            rastrigin,
        ),
        4 => {
            let optimum = optimum
                .iter()
                .enumerate()
                .map(|(at, x)| if at % 2 == 0 { x.abs() } else { *x });
            (
                vec![Shift(optimum.collect()), Oscillate, condition(10.0)],
                measure(bueche_rastrigin),
            )
        }
        5 => {
            let (signs, slopes) = (optimum.iter().map(|x| x.signum()).collect(), rising(10.0));
            (
                vec![Scale(signs)],
                measure(move |z| {
                    maths::sum_terms([z, &slopes], |[x, slope]| slope * (5.0 - x).max(0.0))
                }),
            )
        }
        6 => {
            let square = |[x, best]: [f64; 2]| if x * best > 0.0 { 1e4 * x * x } else { x * x };
            let sector =
                measure(move |z| pow(oscillate(maths::sum_terms([z, &optimum], square)), 0.9));
            (vec![centre, q(), condition(10.0), r()], sector)
        }
        7 => (
            vec![centre, q(), condition(10.0)],
            step_ellipsoid(instance::rotation(seed + SECOND, dimension), rising(100.0)),
        ),
        8 => (
            vec![
                Shift(optimum.iter().map(|x| 0.75 * x).collect()),
                valley(),
                Shift(all(-1.0)),
            ],
            rosenbrock,
        ),
        9 => (vec![q(), valley(), Shift(all(-0.5))], rosenbrock),
        10 => (vec![centre, r(), Oscillate, condition(1e6)], sphere),
        11 => (
            vec![centre, r(), Oscillate],
            split(|first, rest| 1e6 * first + rest),
        ),
        12 => {
            let centre = Shift(instance::optimum(seed + SECOND, dimension));
            (
                vec![centre, r(), Skew(0.5), r()],
                split(|first, rest| first + 1e6 * rest),
            )
        }
        13 => (
            vec![centre, q(), condition(10.0), r()],
            split(|first, rest| first + 100.0 * rest.sqrt()),
        ),
        14 => (vec![centre, r()], measure(different_powers)),
        15 => (
            vec![centre, r(), Oscillate, Skew(0.2), q(), condition(10.0), r()],
            rastrigin,
        ),
        16 => (
            vec![centre, r(), Oscillate, q(), condition(0.01), r()],
            measure(weierstrass),
        ),
        17 => (
            vec![centre, r(), Skew(0.5), q(), condition(10.0)],
            measure(schaffer),
        ),
        18 => (
            vec![centre, r(), Skew(0.5), q(), condition(1000.0)],
            measure(schaffer),
        ),
        19 => (
            vec![q(), valley(), Shift(all(-0.5))],
            measure(griewank_rosenbrock),
        ),
        20 => {
            const BEST: f64 = 4.209_687_463_7;
            let mirror = instance::uniform(seed, dimension)
                .into_iter()
                .map(|draw| 2f64.copysign(draw - 0.5));
            let (mirror, back) = (Scale(mirror.collect()), Shift(all(-BEST)));
            (
                vec![
                    mirror,
                    Shift(all(BEST)),
                    Couple,
                    condition(10.0),
                    back,
                    Scale(all(100.0)),
                ],
                measure(schwefel),
            )
        }
        21 => (
            vec![q()],
            gallagher(seed, dimension, 101, 1000f64.sqrt(), 5.0),
        ),
        22 => (vec![q()], gallagher(seed, dimension, 21, 1000.0, 4.9)),
        23 => (vec![centre, q(), condition(100.0), r()], measure(katsuura)),
        _ => {
            let mirror = instance::normal(seed, dimension)
                .into_iter()
                .map(|draw| 2f64.copysign(draw));
            (
                vec![Scale(mirror.collect()), Shift(all(2.5))],
                lunacek([q(), condition(100.0), r()]),
            )
        }
    }
}

/// The squared distance from the cube of ±`bound`.
fn beyond(x: &[f64], bound: f64) -> f64 {
    maths::sum_terms([x], |[x]| powi((x.abs() - bound).max(0.0), 2))
}

fn bueche_rastrigin(z: &[f64]) -> f64 {
    let stretched = z
        .iter()
        .enumerate()
        .map(|(at, &x)| if at % 2 == 0 && x > 0.0 { 10.0 * x } else { x });
    stretched
        .map(|x| x * x + 20.0 * powi(maths::sin_pi(x), 2))
        .sum()
}

fn step_ellipsoid(rotation: Vec<f64>, weights: Vec<f64>) -> Measure {
    let step = |x: f64| {
        if x.abs() > 0.5 {
            (x + 0.5).floor()
        } else {
            (10.0 * x + 0.5).floor() / 10.0
        }
    };
    measure(move |z| {
        let stepped = Vec::from_iter(z.iter().map(|&x| step(x)));
        let terms = rotation
            .chunks_exact(z.len())
            .zip(&weights)
            .map(|(row, weight)| weight * powi(dot(row, &stepped), 2));
        0.1 * terms.sum::<f64>().max(1e-4 * z[0].abs())
    })
}

fn different_powers(z: &[f64]) -> f64 {
    ramp(z.len())
        .zip(z)
        .map(|(share, x)| pow(x.abs(), 2.0 + 4.0 * share))
        .sum::<f64>()
        .sqrt()
}

fn weierstrass(z: &[f64]) -> f64 {
    // Every wave is at its lowest, -1, at the optimum.
    let waves = (0..12).map(|k| {
        let (height, rate) = (powi(0.5, k), powi(3.0, k));
        height * maths::sum_terms([z], |[x]| 1.0 + cos_pi(2.0 * rate * (x + 0.5)))
    });
    10.0 * powi(waves.sum::<f64>() / z.len() as f64, 3)
}

fn mean_of_pairs(z: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    z.windows(2).map(|pair| term(pair[0], pair[1])).sum::<f64>() / (z.len() - 1) as f64
}

fn schaffer(z: &[f64]) -> f64 {
    let term = |x: f64, next: f64| {
        let radius = (x * x + next * next).sqrt();
        radius.sqrt() * (1.0 + powi(maths::sin(50.0 * pow(radius, 0.2)), 2))
    };
    powi(mean_of_pairs(z, term), 2)
}

fn griewank_rosenbrock(z: &[f64]) -> f64 {
    10.0 * mean_of_pairs(z, |x, next| {
        let valley = 100.0 * powi(x * x - next, 2) + powi(1.0 - x, 2);
        valley / 4000.0 + (1.0 - maths::cos(valley))
    })
}

fn schwefel(z: &[f64]) -> f64 {
    0.01 * (beyond(z, 500.0) + functions::schwefel(z, None) / z.len() as f64)
}

/// `count` Gaussian peaks within ±`reach`. The highest has the condition `first`.
fn gallagher(seed: u64, dimension: usize, count: usize, first: f64, reach: f64) -> Measure {
    let conditions = instance::shuffled_ramp(seed, count - 1)
        .into_iter()
        .map(|share| pow(1000.0, share));
    let others = conditions
        .zip(ramp(count - 1))
        .map(|(condition, share)| (1.1 + 8.0 * share, condition, reach));
    let (places, rotation) = (
        instance::uniform(seed, dimension * count),
        instance::rotation(seed, dimension),
    );
    let shapes = [(10.0, first, 0.8 * reach)].into_iter().chain(others);
    let peaks = Vec::from_iter((0..).zip(shapes).zip(places.chunks_exact(dimension)).map(
        |((index, shape), place)| {
            let (height, condition, reach) = shape;
            let place = Vec::from_iter(place.iter().map(|draw| reach * (2.0 * draw - 1.0)));
            let centre =
                Vec::from_iter(rotation.chunks_exact(dimension).map(|row| dot(row, &place)));
            let axes = instance::shuffled_ramp(seed + 1000 * index, dimension);
            (
                height,
                centre,
                Vec::from_iter(axes.into_iter().map(|share| pow(condition, share - 0.5))),
            )
        },
    ));
    measure(move |z| {
        let heights = peaks.iter().map(|(height, centre, weights)| {
            let distance = maths::sum_terms([z, centre, weights], |[x, centre, weight]| {
                weight * powi(x - centre, 2)
            });
            height * maths::exp(-0.5 * distance / z.len() as f64)
        });
        powi(oscillate(10.0 - heights.fold(0.0, f64::max)), 2)
    })
}

fn katsuura(z: &[f64]) -> f64 {
    let dimension = z.len() as f64;
    let teeth = |x: f64| {
        (1..=32)
            .map(|k| (1u64 << k) as f64)
            .map(|rate| (rate * x - (rate * x).round()).abs() / rate)
            .sum::<f64>()
    };
    let logarithm: f64 = (1u32..)
        .zip(z)
        .map(|(place, &x)| maths::log1p(f64::from(place) * teeth(x)))
        .sum();
    10.0 / powi(dimension, 2) * maths::expm1(logarithm * 10.0 / pow(dimension, 1.2))
}

/// Two funnels, the better one at 0, under ripples that have `transforms` of their own.
fn lunacek(transforms: [Transform; 3]) -> Measure {
    measure(move |z| {
        let dimension = z.len() as f64;
        let breadth = 1.0 - 0.5 / ((dimension + 20.0).sqrt() - 4.1);
        let apart = 2.5 + (5.25 / breadth).sqrt();
        let funnels =
            dot(z, z).min(dimension + breadth * maths::sum_terms([z], |[x]| powi(x + apart, 2)));
        let (mut turned, mut spare) = (z.to_vec(), Vec::new());
        transforms
            .iter()
            .for_each(|transform| transform.apply(&mut turned, &mut spare));
        funnels + 20.0 * maths::sum_terms([&turned], |[x]| powi(maths::sin_pi(x), 2))
    })
}
