//! The members that give a user's own problem its genes.

use agewright_container::{Component, Fault};

use crate::Bounds;

#[derive(Component)]
#[component(part, init = Self::init)]
pub(super) struct Space {
    /// The number of genes.
    #[property(min = 1, max = 1e7)]
    pub dimension: usize,
    /// The least value of the genes: one number, or one for each.
    #[property]
    lower: Vec<f64>,
    /// The greatest value of the genes: one number, or one for each.
    #[property]
    upper: Vec<f64>,
    pub bounds: Bounds,
}

impl Space {
    fn init(&mut self) -> Result<(), Fault> {
        self.bounds = Bounds::new(self.dimension, &self.lower, &self.upper)?;
        Ok(())
    }
}
