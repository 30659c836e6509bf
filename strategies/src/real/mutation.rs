//! Mutations that add noise to real genes.

use agewright_container::Component;
use agewright_expression::Random;

use crate::operators::positional::Loci;
use crate::operators::standard::Standard;
use crate::{Bounds, Mutation, Real};

/// Adds normal noise to each gene with a small probability.
#[derive(Component)]
#[component(provides = dyn Mutation<Real>)]
struct GaussianMutation {
    /// The standard deviation of the noise.
    #[property(default = 0.1, min = 0)]
    sigma: f64,
    #[flatten]
    loci: Loci<Real>,
}

impl Mutation<Real> for GaussianMutation {
    fn mutate(&self, genes: &mut [f64], random: &mut Random) {
        self.loci.each(genes.len(), random, |at, random| {
            genes[at] += self.sigma * random.normal()
        });
    }
}

/// Adds Cauchy noise to each gene with a small probability: mostly small steps, and now and then a long jump.
#[derive(Component)]
#[component(provides = dyn Mutation<Real>)]
struct CauchyMutation {
    /// The median size of a step.
    #[property(default = 0.05, min = 0)]
    scale: f64,
    #[flatten]
    loci: Loci<Real>,
}

impl Mutation<Real> for CauchyMutation {
    fn mutate(&self, genes: &mut [f64], random: &mut Random) {
        self.loci.each(genes.len(), random, |at, random| {
            genes[at] += self.scale * random.cauchy()
        });
    }
}

impl Standard for Real {
    fn change(bounds: &Bounds, genes: &mut [f64], at: usize, random: &mut Random) {
        genes[at] += (bounds.upper()[at] - bounds.lower()[at]) / 200.0 * random.cauchy();
    }
}
