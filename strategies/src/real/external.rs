//! A problem computed by the user's own program.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use agewright_agents::{Failure, Goal};
use agewright_container::Component;

use super::space::Space;
use crate::outside::{Process, Program};
use crate::{Bounds, Evaluation, Problem, Real};

/// A problem computed by your own program, in any language.
///
/// The program reads a solution as a JSON array on each line, and answers each with a number on a line, flushed at
/// once. It is kept alive, one process for each thread that evaluates.
#[derive(Component)]
#[component(provides = dyn Problem<Real>, finish = Self::finish)]
struct External {
    #[flatten]
    program: Program,
    #[flatten]
    space: Space,
    /// The direction in which the answers get better.
    #[property(default = "minimize")]
    goal: Goal,
    idle: Mutex<Vec<Process>>,
    /// The first failure, which spares the evaluations under way a time-out each.
    failure: OnceLock<Failure>,
}

impl External {
    fn idle(&self) -> MutexGuard<'_, Vec<Process>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn ask(&self, genes: &[f64]) -> Result<f64, Failure> {
        let question =
            serde_json::to_string(genes).map_err(|error| Failure::new(error.to_string()))?;
        let idle = self.idle().pop();
        let mut process = idle.map_or_else(|| self.program.start(), Ok)?;
        let fitness = process.ask(&question, number)?;
        self.idle().push(process);
        Ok(fitness)
    }

    fn finish(&self) {
        self.idle().clear();
    }
}

fn number(line: &str) -> Result<f64, String> {
    // Fortran writes the exponent of a double with a D.
    line.replace(['D', 'd'], "e").parse().map_err(|_| {
        let hint = if line.replace(',', ".").parse::<f64>().is_ok() {
            "write it with a decimal point"
        } else {
            "anything else belongs on standard error"
        };
        format!("is not one number: {hint}")
    })
}

impl Problem<Real> for External {
    fn domain(&self) -> &Bounds {
        &self.space.bounds
    }

    fn evaluate(&self, genes: &[f64], _: &mut Evaluation<'_>) -> Result<f64, Failure> {
        match self.failure.get() {
            Some(failure) => Err(failure.clone()),
            None => self
                .ask(genes)
                .map_err(|failure| self.failure.get_or_init(|| failure).clone()),
        }
    }

    fn goal(&self) -> Goal {
        self.goal
    }
}
