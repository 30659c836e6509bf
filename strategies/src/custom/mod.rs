//! Users' own problems, as a formula, a program or a function, in each representation.

mod answer;
mod arguments;
mod callback;
mod external;
mod formula;
mod space;

use std::cell::RefCell;

use agewright_agents::{Failure, Goal};
use agewright_container::{Component, Fault};

use self::callback::FunctionFitness;
pub use self::callback::{Candidates, Objective, SuppliedObjective};
use self::external::ProgramFitness;
pub use self::formula::Formulas;
use self::space::{IntegerSpace, Length, RealSpace, Space};
use crate::pareto::sampled_reference;
use crate::{
    Bits, Evaluation, EvaluationPolicy, Genes, Integer, Job, Outcomes, Permutation, Problem, Real,
    Representation,
};

thread_local! {
    /// The numbers of the solution that a formula is evaluating.
    static NUMBERS: RefCell<Vec<f64>> = RefCell::default();
}

/// The methods of [`Problem`] that a class with the members `space` and `policy` answers from those.
macro_rules! space_and_policy {
    ($representation:ty) => {
        fn domain(&self) -> &<$representation as Representation>::Domain {
            self.space.domain()
        }

        fn named_genes(&self) -> Option<&Genes> {
            self.space.named()
        }

        fn policy(&self) -> Option<&EvaluationPolicy> {
            Some(&self.policy)
        }
    };
}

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
            #[flatten]
            policy: EvaluationPolicy,
        }

        impl $class {
            fn init(&mut self) -> Result<(), Fault> {
                self.formulas.compile(self.dimension(), self.space.named())?;
                if self.formulas.draws() {
                    self.policy.note_noise();
                }
                self.policy.refuse_cached_noise()
            }
        }

        impl Problem<$representation> for $class {
            space_and_policy!($representation);

            fn evaluate(
                &self,
                genes: &[<$representation as Representation>::Gene],
                evaluation: &mut Evaluation<'_>,
            ) -> Result<f64, Failure> {
                $evaluate(&self.formulas, &self.space, genes, evaluation)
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
    /// Give one of `minimize`, `maximize` and `objectives`. With `Gene`s inside it, their names take the place of those three.
    Formula: Real, RealSpace, as_used;
    /// A `Formula` whose `x` holds whole numbers.
    IntegerFormula: Integer, IntegerSpace, as_shown::<Integer>;
    /// A `Formula` whose `x` holds the numbers 0 and 1.
    BitFormula: Bits, Length, as_shown::<Bits>;
    /// A `Formula` whose `x` holds each number from 1 to `n` once.
    PermutationFormula: Permutation, Length, as_shown::<Permutation>;
}

/// Evaluates with the values of named genes, or else with the genes as they are.
#[inline]
fn as_used(
    formulas: &Formulas,
    space: &RealSpace,
    genes: &[f64],
    evaluation: &mut Evaluation<'_>,
) -> Result<f64, Failure> {
    let Some(named) = space.named() else {
        return formulas.evaluate(&[genes], evaluation);
    };
    NUMBERS.with_borrow_mut(|values| {
        named.decode(genes, values);
        formulas.evaluate(&named.bindings(values), evaluation)
    })
}

/// Evaluates with the genes as the numbers that users see.
fn as_shown<R: Representation>(
    formulas: &Formulas,
    _: &impl Space,
    genes: &[R::Gene],
    evaluation: &mut Evaluation<'_>,
) -> Result<f64, Failure> {
    NUMBERS.with_borrow_mut(|numbers| {
        numbers.clear();
        R::to_numbers(genes, numbers);
        formulas.evaluate(&[&numbers[..]], evaluation)
    })
}

macro_rules! externals {
    ($($(#[$doc:meta])* $class:ident: $representation:ty, $space:ty;)*) => {$(
        $(#[$doc])*
        #[derive(Component)]
        #[component(provides = dyn Problem<$representation>, init = Self::init, finish = Self::finish)]
        struct $class {
            #[flatten]
            program: ProgramFitness,
            #[flatten]
            space: $space,
            #[flatten]
            policy: EvaluationPolicy,
        }

        impl $class {
            fn init(&mut self) -> Result<(), Fault> {
                self.program.prepare(self.space.named(), &mut self.policy)
            }

            fn finish(&self) {
                self.program.finish();
            }
        }

        impl Problem<$representation> for $class {
            space_and_policy!($representation);

            fn evaluate(
                &self,
                genes: &[<$representation as Representation>::Gene],
                evaluation: &mut Evaluation<'_>,
            ) -> Result<f64, Failure> {
                let solution = self.program.solution(self, genes, evaluation.random());
                Ok(self.program.evaluate(solution)?.report(evaluation))
            }

            fn evaluate_jobs(&self, jobs: &[Job<'_, $representation>]) -> Option<Outcomes> {
                Some(self.program.evaluate_jobs(self, jobs))
            }

            fn objectives(&self) -> usize {
                self.program.objectives
            }

            fn goal(&self) -> Goal {
                self.program.goal
            }
        }
    )*};
}

externals! {
    /// A problem computed by your own program, in any language.
    ///
    /// The program reads a solution as a JSON array on each line, and answers each with a number on a line, flushed at
    /// once. It is kept alive, one process for each thread that evaluates. With `Gene`s inside it, a solution is a JSON
    /// object.
    External: Real, RealSpace;
    /// An `External` problem whose solutions are whole numbers.
    IntegerExternal: Integer, IntegerSpace;
    /// An `External` problem whose solutions hold the numbers 0 and 1.
    BitExternal: Bits, Length;
    /// An `External` problem whose solutions hold each number from 1 to `dimension` once.
    PermutationExternal: Permutation, Length;
}

macro_rules! callbacks {
    ($($(#[$doc:meta])* $class:ident: $representation:ty, $space:ty;)*) => {$(
        $(#[$doc])*
        #[derive(Component)]
        #[component(weak, provides = dyn Problem<$representation>, init = Self::init)]
        struct $class {
            #[flatten]
            space: $space,
            #[flatten]
            function: FunctionFitness,
            #[flatten]
            policy: EvaluationPolicy,
        }

        impl $class {
            fn init(&mut self) -> Result<(), Fault> {
                self.function.prepare(&mut self.policy)
            }
        }

        impl Problem<$representation> for $class {
            space_and_policy!($representation);

            fn evaluate(
                &self,
                genes: &[<$representation as Representation>::Gene],
                evaluation: &mut Evaluation<'_>,
            ) -> Result<f64, Failure> {
                Ok(self.function.evaluate(self, genes)?.report(evaluation))
            }

            fn evaluate_jobs(&self, jobs: &[Job<'_, $representation>]) -> Option<Outcomes> {
                self.function.evaluate_jobs(self, jobs)
            }

            fn objectives(&self) -> usize {
                self.function.objectives
            }

            fn goal(&self) -> Goal {
                self.function.goal
            }
        }
    )*};
}

callbacks! {
    /// A problem computed by the Python function `f` of `agewright.run(file, problem=f)`.
    ///
    /// The function gets a solution as a NumPy array, and returns a number. With `Gene`s inside it, a solution is a
    /// dictionary.
    Callback: Real, RealSpace;
    /// A `Callback` problem whose solutions are whole numbers.
    IntegerCallback: Integer, IntegerSpace;
    /// A `Callback` problem whose solutions hold the numbers 0 and 1.
    BitCallback: Bits, Length;
    /// A `Callback` problem whose solutions hold each number from 1 to `dimension` once.
    PermutationCallback: Permutation, Length;
}
