//! Spreads the values of the places to their neighbours.
//!
//! Among regular cells a place gives the same part in each direction, and keeps those for which it has no neighbour.
//! Elsewhere it divides its share among the neighbours that it has. Either way the total stays. A place that holds NaN,
//! as where a raster has no data, is no neighbour.

use agewright_expression::simd;
use agewright_rules::values::canonical;

use super::area::Area;
use super::{Adjacency, Geometry, Tiling};

/// What is smaller becomes 0. A fading value would otherwise stay subnormal for ever, and such numbers are slow.
const TINY: f64 = 1e-300;

#[derive(Clone, Copy)]
pub(crate) struct Diffusion {
    /// What a place gives away.
    pub share: f64,
    /// What is left of each value afterwards.
    pub left: f64,
}

#[inline(always)]
fn flushed(value: f64) -> f64 {
    if value.abs() < TINY { 0.0 } else { value }
}

#[inline(always)]
fn stored(value: f64) -> f64 {
    canonical(flushed(value))
}

/// The steps to the neighbours of a cell in an even row, and in an odd one.
fn directions(adjacency: Adjacency, axes: usize) -> [Vec<[isize; 3]>; 2] {
    [1, -1].map(|missing| {
        let all = (0..27).map(|at| [at % 3 - 1, at / 3 % 3 - 1, at / 9 - 1]);
        let is_adjacent = |&[x, y, z]: &[isize; 3]| match (x.abs() + y.abs() + z.abs(), adjacency) {
            (0, _) => false,
            (_, Adjacency::Corners) => true,
            (moved, Adjacency::Sides) => moved == 1,
            (_, Adjacency::Hexagons) => y == 0 || x != missing,
        };
        all.filter(|step| axes == 3 || step[2] == 0)
            .filter(is_adjacent)
            .collect()
    })
}

impl Diffusion {
    /// Fills `new` with whole rows of regular cells, from the row `first` on, which counts through all layers.
    pub fn among_cells(
        self,
        geometry: &Geometry,
        tiling: Tiling,
        old: &[f64],
        first: usize,
        new: &mut [f64],
    ) {
        let steps = directions(tiling.adjacency, geometry.axes());
        let rows = match steps[0].len() {
            4 => Self::rows::<4>,
            6 => Self::rows::<6>,
            8 => Self::rows::<8>,
            _ => Self::rows::<26>,
        };
        rows(self, (tiling.size, geometry.torus), &steps, old, first, new);
    }

    fn rows<const N: usize>(
        self,
        ([width, height, depth], torus): ([usize; 3], bool),
        steps: &[Vec<[isize; 3]>; 2],
        old: &[f64],
        first: usize,
        new: &mut [f64],
    ) {
        let moved = move |at: usize, by: isize, side: usize| match at.wrapping_add_signed(by) {
            to if to < side => Some(to),
            _ => torus.then_some(if by < 0 { side - 1 } else { 0 }),
        };
        let (stays, part) = (
            self.left * (1.0 - self.share),
            self.left * self.share / N as f64,
        );
        let (mut y, mut z) = (first % height, first / height);
        for new in new.chunks_exact_mut(width) {
            let row = |y: usize, z: usize| &old[(z * height + y) * width..][..width];
            let own = row(y, z);
            // Where there is no neighbour, a cell gets back what it has given.
            let mut sources = [(own, 0); N];
            for (source, &[across, up, back]) in sources.iter_mut().zip(&steps[y % 2]) {
                if let (Some(y), Some(z)) = (moved(y, up, height), moved(z, back, depth)) {
                    *source = (row(y, z), across);
                }
            }
            let one = |x: usize| {
                let value = |&(row, across): &(&[f64], isize)| {
                    let there = moved(x, across, width).map(|x| row[x]);
                    there.filter(|value| !value.is_nan()).unwrap_or(own[x])
                };
                let sum = (sources[1..].iter())
                    .fold(value(&sources[0]), |sum, source| sum + value(source));
                stored(stays * own[x] + part * sum)
            };
            if width > 2 {
                let inner = &mut new[1..width - 1];
                let shifted = sources.map(|(row, across)| &row[(1 + across) as usize..]);
                let has_nan = simd::dispatch(
                    #[inline(always)]
                    || blend(inner, &own[1..], &shifted, stays, part),
                );
                if has_nan {
                    for (new, x) in inner.iter_mut().zip(1..).filter(|(new, _)| new.is_nan()) {
                        *new = if own[x].is_nan() { f64::NAN } else { one(x) };
                    }
                }
            }
            // After the others, so that memory is read in order.
            (new[0], new[width - 1]) = (one(0), one(width - 1));
            (y, z) = if y + 1 == height {
                (0, z + 1)
            } else {
                (y + 1, z)
            };
        }
    }

    /// What is left where nothing is shared, so that not even an infinite value reaches a neighbour.
    pub fn in_place(self, values: &mut [f64]) {
        values
            .iter_mut()
            .for_each(|value| *value = stored(self.left * *value));
    }

    /// Fills `new` for any places.
    pub fn among_places(self, geometry: &Geometry, old: &[f64], new: &mut [f64], room: &mut Area) {
        new.fill(0.0);
        for (place, &value) in old.iter().enumerate() {
            let (near, shift) = geometry.places_within(place, 1, room);
            let others = near
                .iter()
                .map(|&other| other as usize + shift)
                .filter(|&other| other != place && !value.is_nan() && !old[other].is_nan());
            let count = others.clone().count();
            let share = if count == 0 { 0.0 } else { self.share };
            let part = value * share / count as f64;
            others.for_each(|other| new[other] += part);
            new[place] += value * (1.0 - share);
        }
        self.in_place(new);
    }
}

/// Says whether any result is NaN. Those must be worked out again.
#[inline(always)]
fn blend<const N: usize>(
    new: &mut [f64],
    own: &[f64],
    sources: &[&[f64]; N],
    stays: f64,
    part: f64,
) -> bool {
    // Slices of one known length need no check in the loop.
    let (count, mut cut, mut has_nan) = (new.len(), *sources, 0);
    cut.iter_mut().for_each(|source| *source = &source[..count]);
    let own = &own[..count];
    for at in 0..count {
        let mut sum = cut[0][at];
        for source in &cut[1..] {
            sum += source[at];
        }
        let value = stays * own[at] + part * sum;
        has_nan |= u64::from(value.is_nan()).wrapping_neg();
        new[at] = flushed(value);
    }
    has_nan != 0
}
