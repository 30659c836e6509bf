//! A problem.

use agewright::agents::Failure;
use agewright::container::{Component, Fault};
use agewright::strategies::{Bounds, Evaluation, Problem, Real};

/// The function of Styblinski and Tang. Its least value is -39.166 a gene, where every gene is -2.9035.
#[derive(Component)]
#[component(provides = dyn Problem<Real>, init = Self::init)]
struct StyblinskiTang {
    /// The number of genes.
    #[property(min = 1, max = 1e6)]
    dimension: usize,
    bounds: Bounds,
}

impl StyblinskiTang {
    fn init(&mut self) -> Result<(), Fault> {
        self.bounds = Bounds::new(self.dimension, &[-5.0], &[5.0])?;
        Ok(())
    }
}

impl Problem<Real> for StyblinskiTang {
    fn domain(&self) -> &Bounds {
        &self.bounds
    }

    fn evaluate(&self, genes: &[f64], _: &mut Evaluation<'_>) -> Result<f64, Failure> {
        let term = |x: &f64| x * x * x * x - 16.0 * x * x + 5.0 * x;
        Ok(genes.iter().map(term).sum::<f64>() / 2.0)
    }
}
