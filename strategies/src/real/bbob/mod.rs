//! The noiseless BBOB suite.
//!
//! It is computed here and not by COCO's C library, whose results depend on the platform's maths, whose problems
//! cannot be shared between threads, and which has only six dimensions.

mod instance;
mod suite;
mod transforms;

use agewright_agents::Failure;
use agewright_container::{Component, Fault};
use serde_json::{Map, Value, json};

use crate::{Bounds, Evaluation, Problem, Real};
use suite::Function;

/// One of the 24 noiseless functions of COCO's BBOB suite, on ±5.
#[derive(Component)]
#[component(provides = dyn Problem<Real>, init = Self::init)]
struct Bbob {
    /// The function's number in the suite.
    #[property(min = 1, max = 24)]
    function: u64,
    /// The instance, which decides the optimum, its value and the rotations.
    #[property(default = 1, min = 1, max = 100000)]
    instance: u64,
    /// The number of genes.
    #[property(min = 2, max = 1000, fixed)]
    dimension: usize,
    /// Subtracts the optimum's value, so that the least fitness is 0 on every instance.
    #[property(default = false)]
    relative: bool,
    bounds: Bounds,
    made: Option<Function>,
}

impl Bbob {
    fn init(&mut self) -> Result<(), Fault> {
        self.bounds = Bounds::new(self.dimension, &[-5.0], &[5.0])?;
        self.made = Some(Function::new(self.function, self.instance, self.dimension));
        Ok(())
    }

    fn made(&self) -> &Function {
        self.made.as_ref().expect("`init` has made it")
    }

    fn least(&self) -> f64 {
        if self.relative {
            0.0
        } else {
            self.made().least
        }
    }
}

impl Problem<Real> for Bbob {
    fn domain(&self) -> &Bounds {
        &self.bounds
    }

    fn evaluate(&self, genes: &[f64], _: &mut Evaluation<'_>) -> Result<f64, Failure> {
        Ok(self.made().excess(genes) + self.least())
    }

    fn logs_improvements(&self) -> bool {
        true
    }

    fn details(&self, details: &mut Map<String, Value>) {
        let instance = format!("f{} i{}", self.function, self.instance);
        details.insert("instance".to_owned(), instance.into());
        details.insert(
            "bbob".to_owned(),
            json!({"function": self.function, "instance": self.instance, "optimum": self.least()}),
        );
    }
}
