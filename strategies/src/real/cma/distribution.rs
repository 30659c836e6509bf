//! The normal distribution that CMA-ES draws from, and how it learns from a ranked sample.

use agewright_agents::Failure;
use agewright_expression::Random;
use agewright_expression::maths::{exp, sum_terms};
use serde::{Deserialize, Serialize};

use super::matrix::{Block, Covariance, blocks, weighted_sum, zeros};
use super::rates::Rates;

/// It knows no bounds: they are [folded](super::folding) into the genes.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Distribution {
    mean: Vec<f64>,
    sigma: f64,
    /// The unit of each gene: its range, until its standard deviation has to be held within limits.
    scales: Vec<f64>,
    covariance: Covariance,
    sigma_path: Vec<f64>,
    path: Vec<f64>,
    rates: Rates,
    /// The weight that is still missing from `sigma_path`, which started at zero.
    path_deficit: f64,
    /// How much of the covariance has been renewed since it was factorised.
    staleness: f64,
}

/// One generation's draws, each a row.
#[derive(Default)]
pub(super) struct Samples {
    /// The numbers of samples and of genes.
    shape: (usize, usize),
    normals: Vec<Block>,
    /// With one more row, for the path.
    steps: Vec<Block>,
    mean_step: Vec<Block>,
    weights: Vec<f64>,
    spare: Vec<f64>,
}

impl Distribution {
    pub fn new(
        mean: Vec<f64>,
        ranges: Vec<f64>,
        sigma: f64,
        rates: Rates,
        covariance: Covariance,
    ) -> Self {
        Self {
            sigma_path: vec![0.0; mean.len()],
            path: vec![0.0; mean.len()],
            mean,
            sigma,
            scales: ranges,
            covariance,
            rates,
            path_deficit: 1.0,
            staleness: 0.0,
        }
    }

    pub fn genes(&self) -> usize {
        self.mean.len()
    }

    pub fn samples(&self) -> usize {
        self.rates.weights.len()
    }

    pub fn draw(&self, samples: &mut Samples, random: &mut Random) -> Result<(), Failure> {
        let (count, genes) = (self.samples(), self.genes());
        if samples.shape != (count, genes) {
            (samples.normals, samples.steps) = (zeros(count, genes)?, zeros(count + 1, genes)?);
            (samples.mean_step, samples.shape) = (zeros(1, genes)?, (count, genes));
        }
        for row in samples.normals.chunks_exact_mut(blocks(genes)) {
            row.as_flattened_mut()[..genes].fill_with(|| random.normal());
        }
        self.covariance
            .correlate(&samples.normals, &mut samples.steps);
        Ok(())
    }

    /// Writes the point of one sample.
    #[inline]
    pub fn point(&self, samples: &Samples, index: usize, point: &mut [f64]) {
        let steps = samples.steps[index * blocks(self.genes())..].as_flattened();
        let terms = self.mean.iter().zip(&self.scales).zip(steps);
        for (gene, ((mean, scale), step)) in point.iter_mut().zip(terms) {
            *gene = mean + self.sigma * scale * step;
        }
    }

    /// Learns from the samples, whose indices are `ranked` best first. Says whether it can go on.
    pub fn learn(&mut self, samples: &mut Samples, ranked: &[usize]) -> bool {
        let (genes, rates) = (self.genes(), &self.rates);
        let (n, width) = (genes as f64, blocks(genes));
        let Samples {
            normals,
            steps,
            mean_step,
            weights,
            spare,
            ..
        } = samples;
        weights.resize(ranked.len(), 0.0);
        for (&index, weight) in ranked.iter().zip(&rates.weights) {
            weights[index] = weight.max(0.0);
        }

        weighted_sum(weights, normals, mean_step);
        accumulate(
            &mut self.sigma_path,
            rates.sigma_path,
            rates.mass,
            mean_step,
        );
        let square = sum_terms([&self.sigma_path], |[x]| x * x);
        self.path_deficit *= (1.0 - rates.sigma_path) * (1.0 - rates.sigma_path);
        // While the step size grows fast, the path would stretch the covariance for no good reason.
        let is_steady = square / (1.0 - self.path_deficit) < n * (2.0 + 4.0 / (n + 1.0));

        weighted_sum(weights, steps, mean_step);
        let mass = if is_steady { rates.mass } else { 0.0 };
        accumulate(&mut self.path, rates.path, mass, mean_step);
        let terms = self.scales.iter().zip(mean_step.as_flattened());
        for (mean, (scale, step)) in self.mean.iter_mut().zip(terms) {
            *mean += self.sigma * scale * step;
        }

        for (&index, &weight) in ranked.iter().zip(&rates.weights) {
            // A bad sample counts as one of the usual length, so that no variance falls below zero.
            let normal = &normals[index * width..].as_flattened()[..genes];
            weights[index] = match weight < 0.0 {
                true => rates.rank_mu * weight * n / sum_terms([normal], |[x]| x * x).max(1e-300),
                false => rates.rank_mu * weight,
            };
        }
        weights.push(rates.rank_one);
        steps[ranked.len() * width..].as_flattened_mut()[..genes].copy_from_slice(&self.path);
        let lost = if is_steady {
            0.0
        } else {
            rates.path * (2.0 - rates.path)
        };
        let total: f64 = rates.weights.iter().sum();
        let kept = 1.0 - rates.rank_one * (1.0 - lost) - rates.rank_mu * total;
        self.covariance.update(kept, weights, steps, spare);

        let usual = n.sqrt() * (1.0 - 1.0 / (4.0 * n) + 1.0 / (21.0 * n * n));
        self.sigma *=
            exp((rates.sigma_path / rates.damping * (square.sqrt() / usual - 1.0)).min(1.0));

        self.staleness += rates.rank_one + rates.rank_mu;
        if self.staleness * n < 0.5 && !self.covariance.is_diagonal() {
            return true;
        }
        self.staleness = 0.0;
        self.covariance.factorize(spare)
    }

    /// Holds each standard deviation within the share `widest` of the gene's range, and that of a whole number above a share of
    /// its cell. Says whether a gene that is no whole number still moves by more than `least` of its range.
    pub fn limit(&mut self, ranges: &[f64], cells: &[f64], [least, widest]: [f64; 2]) -> bool {
        let floor = (self.rates.mass / self.genes() as f64).min(0.2);
        let (mut moves, mut has_reals) = (false, false);
        for (gene, scale) in self.scales.iter_mut().enumerate() {
            let (range, cell) = (ranges[gene], cells[gene]);
            let deviation = self.sigma * *scale * self.covariance.variance(gene).sqrt();
            let allowed = deviation.min(widest * range).max(floor * cell);
            if allowed != deviation && deviation > 0.0 {
                *scale *= allowed / deviation;
            }
            let is_real = cell == 0.0 && range > 0.0;
            let drift = (self.sigma * *scale * self.path[gene]).abs();
            let resolution = (least * range).max(f64::EPSILON * self.mean[gene].abs());
            has_reals |= is_real;
            moves |= is_real && deviation.max(drift) > resolution;
        }
        (moves || !has_reals) && (1e-100..1e100).contains(&self.sigma)
    }
}

/// Fades `path` by `rate`, and adds so much of `step` that its variance stays.
fn accumulate(path: &mut [f64], rate: f64, mass: f64, step: &[Block]) {
    let share = (rate * (2.0 - rate) * mass).sqrt();
    for (path, step) in path.iter_mut().zip(step.as_flattened()) {
        *path = (1.0 - rate) * *path + share * step;
    }
}
