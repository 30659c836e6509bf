//! An operator.

use std::sync::Arc;

use agewright::container::Component;
use agewright::expression::Random;
use agewright::strategies::{Mutation, Problem, Real};

/// Moves one gene by a share of its range, which is halved a random number of times.
#[derive(Component)]
#[component(provides = dyn Mutation<Real>)]
struct HalvingMutation {
    /// The most halvings.
    #[property(default = 12, max = 60)]
    halvings: usize,
    /// The problem, for its bounds.
    #[inject]
    problem: Arc<dyn Problem<Real>>,
}

impl Mutation<Real> for HalvingMutation {
    fn mutate(&self, genes: &mut [f64], random: &mut Random) {
        let (bounds, at) = (self.problem.domain(), random.below(genes.len()));
        let range = bounds.upper()[at] - bounds.lower()[at];
        let reach = range / (1u64 << random.below(self.halvings + 1)) as f64;
        genes[at] += random.between(-reach, reach);
    }
}
