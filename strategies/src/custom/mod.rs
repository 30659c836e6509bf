//! Users' own problems, as a formula or as a program, in each representation.

mod external;
mod formula;
mod space;

use std::cell::RefCell;

use agewright_agents::{Failure, Goal};
use agewright_container::{Component, Fault};

use self::external::Oracle;
use self::formula::Formulas;
use self::space::{IntegerSpace, Length, RealSpace};
use crate::pareto::sampled_reference;
use crate::{Bits, Evaluation, Integer, Permutation, Problem, Real, Representation};

macro_rules! formulas {
    ($($(#[$doc:meta])* $class:ident: $representation:ty, $space:ty, $evaluate:path;)*) => {$(
        $(#[$doc])*
        #[derive(Component)]
        #[component(provides = dyn Problem<$representation>, init = Self::init)]
        struct $class {
            #[flatten]
            space: $space,
            #[flatten]
            formulas: Formulas,
        }

        impl $class {
            fn init(&mut self) -> Result<(), Fault> {
                self.formulas.compile(self.dimension())
            }
        }

        impl Problem<$representation> for $class {
            fn domain(&self) -> &<$representation as Representation>::Domain {
                &self.space.domain
            }

            fn evaluate(
                &self,
                genes: &[<$representation as Representation>::Gene],
                evaluation: &mut Evaluation<'_>,
            ) -> Result<f64, Failure> {
                $evaluate(&self.formulas, genes, evaluation)
            }

            fn goal(&self) -> Goal {
                self.formulas.goal()
            }

            fn objectives(&self) -> usize {
                self.formulas.objectives()
            }

            fn reference_point(&self) -> Option<Vec<f64>> {
                sampled_reference(self)
            }
        }
    )*};
}

formulas! {
    /// A problem written as an expression, in which `x` is the solution, `n` its length and `i` the vector 0, 1, …, n - 1.
    ///
    /// Give one of `minimize`, `maximize` and `objectives`.
    Formula: Real, RealSpace, Formulas::evaluate;
    /// A `Formula` whose `x` holds whole numbers.
    IntegerFormula: Integer, IntegerSpace, as_shown::<Integer>;
    /// A `Formula` whose `x` holds the numbers 0 and 1.
    BitFormula: Bits, Length, as_shown::<Bits>;
    /// A `Formula` whose `x` holds each number from 1 to `n` once.
    PermutationFormula: Permutation, Length, as_shown::<Permutation>;
}

/// Evaluates with the genes as the numbers that users see.
fn as_shown<R: Representation>(
    formulas: &Formulas,
    genes: &[R::Gene],
    evaluation: &mut Evaluation<'_>,
) -> Result<f64, Failure> {
    thread_local! {
        static NUMBERS: RefCell<Vec<f64>> = RefCell::default();
    }
    NUMBERS.with_borrow_mut(|numbers| {
        numbers.clear();
        numbers.extend(
            genes
                .iter()
                .map(|&gene| R::show(gene).as_f64().unwrap_or(f64::NAN)),
        );
        formulas.evaluate(numbers, evaluation)
    })
}

macro_rules! externals {
    ($($(#[$doc:meta])* $class:ident: $representation:ty, $space:ty;)*) => {$(
        $(#[$doc])*
        #[derive(Component)]
        #[component(provides = dyn Problem<$representation>, finish = Self::finish)]
        struct $class {
            #[flatten]
            oracle: Oracle,
            #[flatten]
            space: $space,
        }

        impl $class {
            fn finish(&self) {
                self.oracle.finish();
            }
        }

        impl Problem<$representation> for $class {
            fn domain(&self) -> &<$representation as Representation>::Domain {
                &self.space.domain
            }

            fn evaluate(
                &self,
                genes: &[<$representation as Representation>::Gene],
                _: &mut Evaluation<'_>,
            ) -> Result<f64, Failure> {
                self.oracle.evaluate::<$representation>(genes)
            }

            fn goal(&self) -> Goal {
                self.oracle.goal
            }
        }
    )*};
}

externals! {
    /// A problem computed by your own program, in any language.
    ///
    /// The program reads a solution as a JSON array on each line, and answers each with a number on a line, flushed at
    /// once. It is kept alive, one process for each thread that evaluates.
    External: Real, RealSpace;
    /// An `External` problem whose solutions are whole numbers.
    IntegerExternal: Integer, IntegerSpace;
    /// An `External` problem whose solutions hold the numbers 0 and 1.
    BitExternal: Bits, Length;
    /// An `External` problem whose solutions hold each number from 1 to `dimension` once.
    PermutationExternal: Permutation, Length;
}
