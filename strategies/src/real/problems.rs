//! The classic test functions, as problems.

use agewright_agents::Failure;
use agewright_container::{Component, Fault};

use super::{functions, per_gene};
use crate::{Bounds, Evaluation, Problem, Real};

macro_rules! problems {
    ($($(#[$doc:meta])* $class:ident, $function:ident, $fewest:literal, $lower:literal, $upper:literal;)*) => {$(
        $(#[$doc])*
        #[derive(Component)]
        #[component(provides = dyn Problem<Real>, init = Self::init)]
        struct $class {
            /// The number of genes.
            #[property(min = $fewest, max = 1e7, fixed)]
            dimension: usize,
            /// The least value of the genes: one number, or one for each.
            #[property(default = $lower)]
            lower: Vec<f64>,
            /// The greatest value of the genes: one number, or one for each.
            #[property(default = $upper)]
            upper: Vec<f64>,
            /// Moves the function, and its optimum, by one number or by one for each gene. The bounds stay.
            #[property]
            shift: Option<Vec<f64>>,
            bounds: Bounds,
        }

        impl $class {
            fn init(&mut self) -> Result<(), Fault> {
                self.bounds = Bounds::new(self.dimension, &self.lower, &self.upper)?;
                self.shift = self.shift.as_deref().map(|shift| per_gene("shift", shift, self.dimension)).transpose()?;
                Ok(())
            }
        }

        impl Problem<Real> for $class {
            fn domain(&self) -> &Bounds {
                &self.bounds
            }

            fn evaluate(&self, genes: &[f64], _: &mut Evaluation<'_>) -> Result<f64, Failure> {
                Ok(functions::$function(genes, self.shift.as_deref()))
            }
        }
    )*};
}

problems! {
    /// The sum of the squares of the genes. Its least value is 0, at the origin.
    Sphere, sphere, 1, "-5.12", "5.12";
    /// Rastrigin's function, with a local optimum near every whole point. Its least value is 0, at the origin.
    Rastrigin, rastrigin, 1, "-5.12", "5.12";
    /// Ackley's function: a deep funnel in a rippled plain. Its least value is 0, at the origin.
    Ackley, ackley, 1, "-32.768", "32.768";
    /// Griewank's function: a bowl with fine ripples. Its least value is 0, at the origin.
    Griewank, griewank, 1, "-600", "600";
    /// Rosenbrock's function: a narrow curved valley. Its least value is 0, where every gene is 1.
    Rosenbrock, rosenbrock, 2, "-5", "10";
    /// Schwefel's function, whose best optima lie far apart. Its least value is 0, where every gene is 420.9687.
    ///
    /// Beyond ±500 it falls below 0, so move the bounds along with a shift.
    Schwefel, schwefel, 1, "-500", "500";
}
