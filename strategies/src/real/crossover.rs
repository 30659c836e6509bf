//! Crossovers that compute a real gene from both parents'.

use agewright_container::Component;
use agewright_expression::Random;

use crate::{Crossover, Real};

/// Puts the child on the straight line between its parents.
#[derive(Component)]
#[component(provides = dyn Crossover<Real>)]
struct ArithmeticCrossover {
    /// The first parent's share; without it, a uniform draw for each child.
    #[property(min = 0, max = 1)]
    weight: Option<f64>,
}

impl Crossover<Real> for ArithmeticCrossover {
    fn cross(&self, first: &[f64], second: &[f64], child: &mut [f64], random: &mut Random) {
        let weight = self.weight.unwrap_or_else(|| random.unit());
        for ((gene, first), second) in child.iter_mut().zip(first).zip(second) {
            *gene = second + weight * (first - second);
        }
    }
}

/// Draws each gene uniformly from the interval between the parents' genes, widened at both ends (BLX-α).
#[derive(Component)]
#[component(provides = dyn Crossover<Real>)]
struct BlendCrossover {
    /// By what share of its width the interval is widened at each end.
    #[property(default = 0.5, min = 0, max = 1000)]
    alpha: f64,
}

impl Crossover<Real> for BlendCrossover {
    fn cross(&self, first: &[f64], second: &[f64], child: &mut [f64], random: &mut Random) {
        for ((gene, first), second) in child.iter_mut().zip(first).zip(second) {
            *gene = first + random.between(-self.alpha, 1.0 + self.alpha) * (second - first);
        }
    }
}
