//! What becomes of a real gene that leaves its bounds.

use std::sync::Arc;

use agewright_container::Component;
use agewright_expression::Random;

use crate::{Problem, Real, Repair};

macro_rules! repairs {
    ($($(#[$doc:meta])* $class:ident, $rule:expr;)*) => {$(
        $(#[$doc])*
        #[derive(Component)]
        #[component(provides = dyn Repair<Real>)]
        struct $class {
            /// The problem, which has the bounds.
            #[inject]
            problem: Arc<dyn Problem<Real>>,
        }

        impl Repair<Real> for $class {
            fn repair(&self, genes: &mut [f64], random: &mut Random) {
                let bounds = self.problem.domain();
                for ((gene, &low), &high) in genes.iter_mut().zip(bounds.lower()).zip(bounds.upper()) {
                    if !(low..=high).contains(gene) {
                        *gene = $rule(*gene, low, high, random);
                    }
                }
            }
        }
    )*};
}

repairs! {
    /// Puts a gene that has left its bounds on the nearer one. This is what happens without a repair.
    Clamp, |gene, low, high, _: &mut Random| super::clamp(gene, low, high);
    /// Mirrors a gene that has left its bounds back across them.
    Reflect, |gene, low, high, _: &mut Random| reflect(gene, low, high);
    /// Draws a gene that has left its bounds anew, uniformly within them.
    Resample, |_, low, high, random: &mut Random| random.between(low, high);
}

fn reflect(gene: f64, low: f64, high: f64) -> f64 {
    let width = high - low;
    let folded = (gene - low).rem_euclid(2.0 * width);
    super::clamp(
        low + if folded > width {
            2.0 * width - folded
        } else {
            folded
        },
        low,
        high,
    )
}

#[cfg(test)]
mod tests {
    use super::reflect;

    #[test]
    fn reflection_folds_as_often_as_needed() {
        assert_eq!(
            [5.0, 0.5, 8.0, -6.0].map(|gene| reflect(gene, 1.0, 4.0)),
            [3.0, 1.5, 2.0, 2.0]
        );
        assert_eq!(
            [f64::INFINITY, f64::NAN].map(|gene| reflect(gene, 1.0, 4.0)),
            [1.0, 1.0]
        );
        assert_eq!(reflect(7.0, 2.0, 2.0), 2.0);
    }
}
