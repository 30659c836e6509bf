//! A problem computed by the user's own program.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use agewright_agents::{Failure, Goal};
use agewright_container::Component;

use crate::Representation;
use crate::outside::{Process, Program};

/// The members that ask a program for each fitness.
#[derive(Component)]
#[component(part)]
pub(super) struct Oracle {
    #[flatten]
    program: Program,
    /// The direction in which the answers get better.
    #[property(default = "minimize")]
    pub goal: Goal,
    idle: Mutex<Vec<Process>>,
    /// The first failure, which spares the evaluations under way a time-out each.
    failure: OnceLock<Failure>,
}

impl Oracle {
    fn idle(&self) -> MutexGuard<'_, Vec<Process>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn evaluate<R: Representation>(&self, genes: &[R::Gene]) -> Result<f64, Failure> {
        if let Some(failure) = self.failure.get() {
            return Err(failure.clone());
        }
        let solution: serde_json::Value = genes.iter().copied().map(R::show).collect();
        self.ask(&solution.to_string())
            .map_err(|failure| self.failure.get_or_init(|| failure).clone())
    }

    fn ask(&self, question: &str) -> Result<f64, Failure> {
        let idle = self.idle().pop();
        let mut process = idle.map_or_else(|| self.program.start(), Ok)?;
        let fitness = process.ask(question, number)?;
        self.idle().push(process);
        Ok(fitness)
    }

    pub fn finish(&self) {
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
