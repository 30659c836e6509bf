//! A problem computed by the user's own program.

use agewright_agents::{Failure, Goal};
use agewright_container::Component;

use crate::Representation;
use crate::outside::Pool;

/// The members that ask a program for each fitness.
#[derive(Component)]
#[component(part)]
pub(super) struct Oracle {
    #[flatten]
    pool: Pool,
    /// The direction in which the answers get better.
    #[property(default = "minimize")]
    pub goal: Goal,
}

impl Oracle {
    pub fn evaluate<R: Representation>(&self, genes: &[R::Gene]) -> Result<f64, Failure> {
        let solution: serde_json::Value = genes.iter().copied().map(R::show).collect();
        self.pool.ask(&solution.to_string(), number)
    }

    pub fn finish(&self) {
        self.pool.close();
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
