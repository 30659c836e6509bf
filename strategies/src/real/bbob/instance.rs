//! The pseudo-random numbers from which the BBOB suite of 2009 makes an instance's optimum and rotations.

use agewright_expression::maths;

/// Park and Miller's generator behind a shuffling table of 32, as the suite prescribes.
pub(super) fn uniform(seed: u64, count: usize) -> Vec<f64> {
    const MODULUS: u64 = (1 << 31) - 1;
    let mut state = seed.max(1);
    let mut advance = move || {
        state = state * 16807 % MODULUS;
        state
    };
    let mut table = [0; 40];
    table.iter_mut().rev().for_each(|entry| *entry = advance());
    let mut last = table[0];
    let mut draw = move || {
        last = std::mem::replace(&mut table[(last / 67_108_865) as usize], advance());
        last as f64 / MODULUS as f64
    };
    (0..count).map(|_| draw()).collect()
}

pub(super) fn normal(seed: u64, count: usize) -> Vec<f64> {
    let draws = uniform(seed, 2 * count);
    let (radii, turns) = draws.split_at(count);
    radii
        .iter()
        .zip(turns)
        .map(|(&radius, turn)| (-2.0 * maths::ln(radius)).sqrt() * maths::cos_pi(2.0 * turn))
        .collect()
}

/// A point in the cube of ±4, on a grid, with no coordinate 0.
pub(super) fn optimum(seed: u64, dimension: usize) -> Vec<f64> {
    let coordinates = uniform(seed, dimension)
        .into_iter()
        .map(|draw| 8.0 * (1e4 * draw).floor() / 1e4 - 4.0);
    coordinates
        .map(|x| if x == 0.0 { -1e-5 } else { x })
        .collect()
}

/// The value at the optimum: a Cauchy draw, to two decimals.
pub(super) fn least_value(seed: u64) -> f64 {
    let hundredths = 1e4 * normal(seed, 1)[0] / normal(seed + 1, 1)[0];
    ((hundredths + 0.5).floor() / 100.0).clamp(-1000.0, 1000.0)
}

/// A random order of `count` evenly spaced numbers from 0 to 1.
pub(super) fn shuffled_ramp(seed: u64, count: usize) -> Vec<f64> {
    let draws = uniform(seed, count);
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by(|&a, &b| draws[a].total_cmp(&draws[b]));
    order
        .into_iter()
        .map(|index| index as f64 / (count - 1) as f64)
        .collect()
}

/// An orthogonal matrix, row by row, from Gram and Schmidt's process on normal columns.
pub(super) fn rotation(seed: u64, dimension: usize) -> Vec<f64> {
    let mut columns = normal(seed, dimension * dimension);
    for index in 0..dimension {
        let (done, rest) = columns.split_at_mut(index * dimension);
        let column = &mut rest[..dimension];
        for earlier in done.chunks_exact(dimension) {
            let overlap = dot(column, earlier);
            column
                .iter_mut()
                .zip(earlier)
                .for_each(|(x, along)| *x -= overlap * along);
        }
        let length = dot(column, column).sqrt();
        column.iter_mut().for_each(|x| *x /= length);
    }
    (0..columns.len())
        .map(|at| columns[at % dimension * dimension + at / dimension])
        .collect()
}

#[inline(always)]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    maths::sum_terms([a, b], |[a, b]| a * b)
}
