//! The survival of NSGA-III.

use agewright_agents::{Context, Failure};
use agewright_container::Component;
use agewright_expression::Random;

use super::covers;
use super::directions::{Directions, dot, nearest_direction};
use crate::Score;

/// Makes a `Generation` NSGA-III: the last places go to those nearest to the directions that have the fewest, in place
/// of those with the greatest crowding distance. It suits three or more objectives, in any units.
///
/// There are as many directions as fit the population: 91 for 3 objectives and 92 individuals, or 210 for 5 and 212.
#[derive(Component)]
#[component(weak)]
pub(crate) struct ReferenceDirections {}

#[derive(Default)]
struct Buffers {
    directions: Directions,
}

impl ReferenceDirections {
    /// Moves the survivors into the first `size` places of `ranked`, which is in the order of the fronts.
    pub fn choose<'a>(
        &self,
        ranked: &mut [usize],
        size: usize,
        score: &dyn Fn(usize) -> &'a Score,
        context: &mut Context,
    ) -> Result<(), Failure> {
        if ranked.len() <= size {
            return Ok(());
        }
        let scores = Vec::from_iter(ranked.iter().map(|&row| score(row)));
        let ends = front_ends(&scores, size);
        let end = ends[ends.len() - 1];
        let start = ends[..ends.len() - 1].last().copied().unwrap_or(0);
        let points = Vec::from_iter(scores[..end].iter().map(|score| score.objectives()));
        let is_finite = |point: &&[f64]| point.iter().all(|value| value.is_finite());
        let is_comparable = scores[0].violation() == scores[end - 1].violation();
        if end == size || points[0].len() < 2 || !is_comparable || !points.iter().all(is_finite) {
            return Ok(());
        }
        context.with_scratch(|Buffers { directions }: &mut Buffers, context| {
            directions.fit(points[0].len(), size)?;
            let chosen = fill(
                &niches(&points, ends[0], directions),
                start,
                context.random(),
            );
            let rows = Vec::from_iter(chosen.iter().map(|&place| ranked[place]));
            ranked[start..end].copy_from_slice(&rows);
            Ok(())
        })
    }
}

/// Where each front ends, up to the one that reaches `size`.
fn front_ends(scores: &[&Score], size: usize) -> Vec<usize> {
    let (mut ends, mut start) = (Vec::new(), 0);
    for (at, own) in scores.iter().enumerate() {
        let is_behind = |other: &&Score| {
            other.violation() != own.violation() || covers(other.objectives(), own.objectives())
        };
        if scores[start..at].iter().any(is_behind) {
            ends.push(at);
            if at >= size {
                return ends;
            }
            start = at;
        }
    }
    ends.push(scores.len());
    ends
}

/// For each point the nearest direction, and the square of its distance. The first `leaders` are the best front.
fn niches(points: &[&[f64]], leaders: usize, directions: &Directions) -> Vec<(usize, f64)> {
    let objectives = points[0].len();
    let least = |at: usize| {
        points
            .iter()
            .fold(f64::INFINITY, |least, point| least.min(point[at]))
    };
    let ideal = Vec::from_iter((0..objectives).map(least));
    let shifted = points
        .iter()
        .flat_map(|point| point.iter().zip(&ideal).map(|(value, least)| value - least));
    let mut shifted = Vec::from_iter(shifted);
    let (extents, units) = (extents(&shifted, objectives, leaders), directions.units());
    let nearest = |point: &mut [f64]| {
        point
            .iter_mut()
            .zip(&extents)
            .for_each(|(value, extent)| *value /= extent);
        let (direction, length) = nearest_direction(&units, objectives, point);
        (direction, dot(point, point) - length * length)
    };
    shifted.chunks_exact_mut(objectives).map(nearest).collect()
}

/// How far the front reaches in each objective: to where the plane through its corners cuts the axis, or else to its
/// worst member.
fn extents(points: &[f64], objectives: usize, leaders: usize) -> Vec<f64> {
    let worst = |count: usize, at: usize| {
        let values = points
            .chunks_exact(objectives)
            .take(count)
            .map(|point| point[at]);
        values.fold(0.0, f64::max)
    };
    let of_all = Vec::from_iter((0..objectives).map(|at| worst(usize::MAX, at)));
    let rough = (0..objectives).map(|at| match (worst(leaders, at), of_all[at]) {
        (_, 0.0) => 1.0,
        (front, all) if front > 1e-6 * all => front,
        (_, all) => all,
    });
    let rough = Vec::from_iter(rough);
    let corner = |axis: usize| {
        // Among those that are on the axis within a thousandth, the one nearest to the ideal wins.
        let cost = |point: &[f64]| {
            let parts = point
                .iter()
                .zip(&rough)
                .map(|(value, extent)| value / extent)
                .enumerate();
            parts.fold(0.0f64, |most, (at, part)| {
                most.max(if at == axis {
                    part
                } else if part < 1e-3 {
                    0.0
                } else {
                    1e6 * part
                })
            })
        };
        let front = points.chunks_exact(objectives).take(leaders);
        let corner = front
            .min_by(|a, b| cost(a).total_cmp(&cost(b)))
            .unwrap_or_default();
        Vec::from_iter(
            corner
                .iter()
                .zip(&rough)
                .map(|(value, extent)| value / extent)
                .chain([1.0]),
        )
    };
    let plane = solve((0..objectives).map(corner).collect());
    match plane.filter(|plane| plane.iter().all(|slope| (1e-6..1e6).contains(slope))) {
        Some(plane) => (0..objectives)
            .map(|at| (rough[at] / plane[at]).min(of_all[at].max(rough[at])))
            .collect(),
        None => rough,
    }
}

/// Solves linear equations, each a row with its right side last, by elimination.
fn solve(mut rows: Vec<Vec<f64>>) -> Option<Vec<f64>> {
    let count = rows.len();
    for at in 0..count {
        let largest =
            (at..count).max_by(|&a, &b| rows[a][at].abs().total_cmp(&rows[b][at].abs()))?;
        rows.swap(at, largest);
        let pivot = std::mem::take(&mut rows[at]);
        if pivot[at].abs() < 1e-12 {
            return None;
        }
        for row in rows.iter_mut().filter(|row| !row.is_empty()) {
            let factor = row[at] / pivot[at];
            row.iter_mut()
                .zip(&pivot)
                .for_each(|(entry, own)| *entry -= factor * own);
        }
        rows[at] = pivot;
    }
    Some(
        (0..count)
            .map(|at| rows[at][count] / rows[at][at])
            .collect(),
    )
}

/// The places from `start` on, in the order in which they are given a place.
fn fill(niches: &[(usize, f64)], start: usize, random: &mut Random) -> Vec<usize> {
    let mut counts = vec![0; niches.iter().map(|niche| niche.0 + 1).max().unwrap_or(0)];
    niches[..start]
        .iter()
        .for_each(|niche| counts[niche.0] += 1);
    let mut places = Vec::from_iter(start..niches.len());
    random.shuffle(&mut places);
    // An empty direction takes its nearest first, and any other a random one.
    let mut nearest = vec![None::<usize>; counts.len()];
    for &place in &places {
        let (direction, distance) = niches[place];
        if counts[direction] == 0
            && nearest[direction].is_none_or(|other| distance < niches[other].1)
        {
            nearest[direction] = Some(place);
        }
    }
    let turn = |place: usize| {
        let direction = niches[place].0;
        if nearest[direction] == Some(place) {
            return (0, random.bits(), place);
        }
        counts[direction] += 1;
        (
            counts[direction] - usize::from(nearest[direction].is_none()),
            random.bits(),
            place,
        )
    };
    let mut turns = Vec::from_iter(places.into_iter().map(turn));
    turns.sort_unstable();
    turns.into_iter().map(|(.., place)| place).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_extents_are_the_intercepts_of_a_flat_front_in_any_units() {
        // They lie on x / 2 + y / 3000 + z / 0.04 = 1, and the last is behind the front.
        let points = [
            1.8, 150.0, 0.002, 0.1, 2700.0, 0.002, 0.1, 150.0, 0.036, 0.6, 900.0, 0.016, 9.0,
            9000.0, 9.0,
        ];
        for (found, expected) in extents(&points, 3, 4).iter().zip([2.0, 3000.0, 0.04]) {
            assert!((found / expected - 1.0).abs() < 1e-12);
        }
    }

    #[test]
    fn empty_directions_get_their_nearest_before_any_gets_a_second() {
        let niches = [(0, 0.0), (0, 0.0), (0, 0.1), (1, 0.3), (1, 0.2), (2, 0.9)];
        for seed in 0..20 {
            let mut places = fill(&niches, 2, &mut Random::new(seed));
            places[..2].sort_unstable();
            assert_eq!(places, [4, 5, 3, 2]);
        }
    }
}
