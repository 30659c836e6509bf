//! Evaluates one solution that a user has written.

use agewright_agents::Failure;
use agewright_container::{Component, Wired};

use crate::{Evaluation, Problem, Real, Representation};

/// Evaluates solutions of a configuration's problem, whatever its representation.
pub trait Judge: Send + Sync {
    /// The verdict on the solution in `text`. The inner error says why the text is no solution.
    fn judge(&self, text: &str) -> Result<Result<Verdict, String>, Failure>;
}

/// What a solution scores.
#[non_exhaustive]
pub struct Verdict {
    /// The fitness, or each objective where there are several.
    pub values: Vec<f64>,
    /// By how much it misses the constraints.
    pub violation: f64,
}

impl Verdict {
    /// Adds to `wiring` the root that provides [`Judge`].
    pub fn wire(wiring: agewright_container::Wiring<'_>) -> agewright_container::Wiring<'_> {
        wiring.root::<SolutionJudge<Real>>()
    }
}

/// The root that provides [`Judge`].
#[derive(Component)]
#[component(internal, provides = dyn Judge, when = dyn Problem<R>)]
pub struct SolutionJudge<R: Representation> {
    #[inject]
    problem: Wired<dyn Problem<R>>,
}

impl<R: Representation> Judge for SolutionJudge<R> {
    fn judge(&self, text: &str) -> Result<Result<Verdict, String>, Failure> {
        let (genes, dimension) = (
            R::parse(self.problem.domain(), text),
            self.problem.dimension(),
        );
        let genes = match genes {
            Ok(genes) if genes.len() == dimension => genes,
            Ok(genes) => {
                return Ok(Err(format!(
                    "it has {} genes, and the problem has {dimension}",
                    genes.len()
                )));
            }
            Err(cause) => return Ok(Err(cause)),
        };
        let mut values = vec![0.0; self.problem.objectives()];
        let mut evaluation = Evaluation::new(0, 0, &mut values);
        let fitness = self
            .problem
            .evaluate(&genes, &mut evaluation)
            .map_err(|failure| failure.in_component(self.problem.site()))?;
        let violation = evaluation.violation;
        values[0] = fitness;
        Ok(Ok(Verdict { values, violation }))
    }
}
