//! The operators of NSGA-II, whose steps follow a polynomial distribution that is cut off at the bounds.

use std::sync::Arc;

use agewright_container::Component;
use agewright_expression::{Random, maths};

use super::clamp;
use crate::operators::positional::Loci;
use crate::{Crossover, Mutation, Problem, Real};

/// Simulated binary crossover: a crossed gene lands near either parent's, the nearer the more alike they are, and
/// within its bounds.
#[derive(Component)]
#[component(provides = dyn Crossover<Real>)]
struct SbxCrossover {
    /// The distribution index. The larger it is, the closer a child stays to its parents.
    #[property(default = 15, min = 0)]
    eta: f64,
    /// The probability that each gene is crossed. The others are the first parent's.
    #[property(default = 0.5, min = 0, max = 1)]
    rate: f64,
    /// The problem, which has the bounds.
    #[inject]
    problem: Arc<dyn Problem<Real>>,
}

impl Crossover<Real> for SbxCrossover {
    fn cross(&self, first: &[f64], second: &[f64], child: &mut [f64], random: &mut Random) {
        let bounds = self.problem.domain();
        let order = self.eta + 1.0;
        child.copy_from_slice(first);
        for (((gene, &other), &low), &high) in child
            .iter_mut()
            .zip(second)
            .zip(bounds.lower())
            .zip(bounds.upper())
        {
            let half_gap = (*gene - other).abs() / 2.0;
            if half_gap == 0.0 || !random.chance(self.rate) {
                continue;
            }
            let middle = gene.min(other) + half_gap;
            let (side, room) = if random.chance(0.5) {
                (-1.0, middle - low)
            } else {
                (1.0, high - middle)
            };
            // Twice the probability of a spread that stays within the bound on that side.
            let within = 2.0 - power((room / half_gap).max(1.0), -order);
            let draw = random.unit() * within;
            let spread = power(
                if draw <= 1.0 {
                    draw
                } else {
                    1.0 / (2.0 - draw)
                },
                1.0 / order,
            );
            *gene = clamp(middle + side * spread * half_gap, low, high);
        }
    }
}

/// With a small probability moves each gene by a share of its range, mostly a small one, and within its bounds.
#[derive(Component)]
#[component(provides = dyn Mutation<Real>)]
struct PolynomialMutation {
    /// The distribution index. Far from the bounds, the mean step is the range divided by `eta` + 2.
    #[property(default = 20, min = 0)]
    eta: f64,
    #[flatten]
    loci: Loci<Real>,
}

impl Mutation<Real> for PolynomialMutation {
    fn mutate(&self, genes: &mut [f64], random: &mut Random) {
        let bounds = self.loci.problem.domain();
        let order = self.eta + 1.0;
        self.loci.each(genes.len(), random, |at, random| {
            let (low, high) = (bounds.lower()[at], bounds.upper()[at]);
            if low == high {
                return;
            }
            let gene = clamp(genes[at], low, high);
            let (side, room) = if random.chance(0.5) {
                (-1.0, gene - low)
            } else {
                (1.0, high - gene)
            };
            // The probability of a step that would pass the bound on that side.
            let beyond = power(1.0 - room / (high - low), order);
            let step = 1.0 - power(random.between(beyond, 1.0), 1.0 / order);
            genes[at] = clamp(gene + side * step * (high - low), low, high);
        });
    }
}

/// For a base of at least 0 and an exponent that is not 0. It is quicker than `pow`, and exact enough for a draw.
fn power(base: f64, exponent: f64) -> f64 {
    maths::exp(exponent * maths::ln(base))
}
