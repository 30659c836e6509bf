//! Mutations that add noise to real genes.

use agewright_container::{Component, Fault};
use agewright_expression::Random;

use crate::operators::positional::Loci;
use crate::operators::standard::Standard;
use crate::operators::step::{Step, StepUnit};
use crate::{Bounds, Mutation, Real};

/// The members of a mutation that adds noise.
#[derive(Component)]
#[component(part)]
struct Noise {
    #[flatten]
    loci: Loci<Real>,
    #[flatten]
    unit: StepUnit,
}

impl Noise {
    fn check(&self, step: Step) {
        let bounds = self.loci.problem.domain();
        let ranges = self.loci.changeable().map(|at| (at, width(bounds, at)));
        self.unit.warn_unless_suited(step, ranges);
    }

    /// Adds `size` times a normal or a Cauchy draw to some genes.
    #[inline(always)]
    fn add<const IS_NORMAL: bool>(&self, size: f64, genes: &mut [f64], random: &mut Random) {
        if self.unit.relative {
            return self.add_shares(
                size,
                if IS_NORMAL {
                    Random::normal
                } else {
                    Random::cauchy
                },
                genes,
                random,
            );
        }
        self.loci.each(genes.len(), random, |at, random| {
            genes[at] += size
                * if IS_NORMAL {
                    random.normal()
                } else {
                    random.cauchy()
                }
        });
    }

    /// Out of line, so that the loop of absolute steps is compiled as if it were alone.
    #[inline(never)]
    fn add_shares(
        &self,
        share: f64,
        draw: fn(&mut Random) -> f64,
        genes: &mut [f64],
        random: &mut Random,
    ) {
        let bounds = self.loci.problem.domain();
        self.loci.each(genes.len(), random, |at, random| {
            genes[at] += share * width(bounds, at) * draw(random)
        });
    }
}

fn width(bounds: &Bounds, at: usize) -> f64 {
    bounds.upper()[at] - bounds.lower()[at]
}

/// Adds normal noise to each gene with a small probability.
#[derive(Component)]
#[component(provides = dyn Mutation<Real>, init = Self::init)]
struct GaussianMutation {
    /// The standard deviation of the noise.
    #[property(default = 0.1, min = 0)]
    sigma: f64,
    #[flatten]
    noise: Noise,
}

impl GaussianMutation {
    fn init(&mut self) -> Result<(), Fault> {
        self.noise.check(Step {
            property: "sigma",
            size: self.sigma,
            // A step that was chosen may be the fine one among several. The default was chosen for no range.
            least_share: if self.sigma == 0.1 { 2e-4 } else { 1e-5 },
        });
        Ok(())
    }
}

impl Mutation<Real> for GaussianMutation {
    fn mutate(&self, genes: &mut [f64], random: &mut Random) {
        self.noise.add::<true>(self.sigma, genes, random);
    }
}

/// Adds Cauchy noise to each gene with a small probability: mostly small steps, and now and then a long jump.
#[derive(Component)]
#[component(provides = dyn Mutation<Real>, init = Self::init)]
struct CauchyMutation {
    /// The median size of a step.
    #[property(default = 0.05, min = 0)]
    scale: f64,
    #[flatten]
    noise: Noise,
}

impl CauchyMutation {
    fn init(&mut self) -> Result<(), Fault> {
        self.noise.check(Step {
            property: "scale",
            size: self.scale,
            // Less than for normal noise, as the long jumps make up for some of it.
            least_share: if self.scale == 0.05 { 8e-6 } else { 8e-7 },
        });
        Ok(())
    }
}

impl Mutation<Real> for CauchyMutation {
    fn mutate(&self, genes: &mut [f64], random: &mut Random) {
        self.noise.add::<false>(self.scale, genes, random);
    }
}

impl Standard for Real {
    fn change(bounds: &Bounds, genes: &mut [f64], at: usize, random: &mut Random) {
        genes[at] += width(bounds, at) / 200.0 * random.cauchy();
    }
}
