//! Where the agents of a world without a space are drawn: linked ones attract each other, and all repel each other,
//! after Fruchterman and Reingold (1991).
//!
//! It depends on the network alone, and not on earlier pictures, so a resumed run draws the same ones.

use std::sync::{Arc, Mutex, PoisonError};

use agewright_expression::{Random, maths};

const ROUNDS: usize = 100;
/// The pairs that repel each other in one round. In a larger network each node meets a sample of the others.
const MOST_PAIRS: usize = 250_000;

type Network = (usize, Vec<[u32; 2]>);
pub(super) type Positions = Arc<[[f64; 2]]>;

/// The last few layouts, since most networks stay as they are between two pictures.
#[derive(Default)]
pub(crate) struct Layouts(Mutex<Vec<(Network, Positions)>>);

impl Layouts {
    const KEPT: usize = 4;

    /// A position in the unit square for each of so many nodes.
    pub(super) fn of(&self, network: Network) -> Positions {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, positions)) = kept.iter().find(|(other, _)| *other == network) {
            return positions.clone();
        }
        if kept.len() == Self::KEPT {
            kept.remove(0);
        }
        let positions = fit(&lay_out(network.0, &network.1));
        kept.push((network, positions.clone()));
        positions
    }
}

/// Two nodes that only have each other rest about 1 apart.
fn lay_out(count: usize, edges: &[[u32; 2]]) -> Vec<[f64; 2]> {
    let (radius, mut random) = ((count as f64).sqrt(), Random::new(0));
    // A ring or a small world is in order on a circle. The noise lets a node leave it.
    let mut positions = Vec::from_iter((0..count).map(|node| {
        let (angle, reach) = (2.0 * node as f64 / count as f64, random.between(0.9, 1.1));
        [maths::cos_pi(angle), maths::sin_pi(angle)].map(|part| part * reach * radius)
    }));
    let others = count.saturating_sub(1);
    let met = others.min(MOST_PAIRS / count.max(1));
    let (share, mut longest_move) = (others as f64 / met.max(1) as f64, 0.3 * radius);
    let mut forces = vec![[0.0; 2]; count];
    for _ in 0..ROUNDS {
        // The pull to the centre keeps the parts of a network together.
        (forces.iter_mut().zip(&positions)).for_each(|(force, at)| *force = at.map(|part| -part));
        for stratum in 0..met {
            let (first, end) = (stratum * others / met, (stratum + 1) * others / met);
            let (before, after) = positions.split_at(1 + first + random.below(end - first));
            let pairs = positions.iter().zip(after.iter().chain(before));
            for (force, (own, other)) in forces.iter_mut().zip(pairs) {
                let [x, y] = [own[0] - other[0], own[1] - other[1]];
                let push = share / (x * x + y * y + 0.01 * share);
                *force = [force[0] + push * x, force[1] + push * y];
            }
        }
        for [from, to] in edges.iter().map(|ends| ends.map(|node| node as usize)) {
            let offset = [0, 1].map(|axis| positions[to][axis] - positions[from][axis]);
            for (axis, pull) in offset
                .map(|part| part * length(offset))
                .into_iter()
                .enumerate()
            {
                forces[from][axis] += pull;
                forces[to][axis] -= pull;
            }
        }
        for (at, &force) in positions.iter_mut().zip(&forces) {
            let scale = longest_move / length(force).max(2.0 * longest_move);
            *at = [at[0] + scale * force[0], at[1] + scale * force[1]];
        }
        longest_move *= 0.95;
    }
    positions
}

pub(super) fn length([x, y]: [f64; 2]) -> f64 {
    (x * x + y * y).sqrt()
}

/// Moves and scales positions into the middle of the unit square.
fn fit(positions: &[[f64; 2]]) -> Positions {
    let bounds = [0, 1].map(|axis| {
        let all = positions.iter().map(|at| at[axis]);
        [
            all.clone().fold(f64::MAX, f64::min),
            all.fold(f64::MIN, f64::max),
        ]
    });
    let side = bounds
        .iter()
        .fold(1.0, |side, [least, most]| f64::max(side, most - least));
    let place = |at: &[f64; 2]| {
        [0, 1].map(|axis| 0.5 + (at[axis] - bounds[axis][0].midpoint(bounds[axis][1])) / side)
    };
    positions.iter().map(place).collect()
}
