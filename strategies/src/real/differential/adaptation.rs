//! How individuals find their own weight and rate.

use agewright_container::{Component, Fault};
use agewright_expression::Random;

use crate::individual::Control;

/// Now and then a trial of differential evolution is made with a random weight F or rate CR, and the individual keeps
/// them if it keeps the trial (jDE).
#[derive(Component)]
#[component(init = Self::init)]
pub(super) struct SelfAdaptation {
    /// The probability of a new weight, and that of a new rate.
    #[property(default = 0.1, min = 0, max = 1)]
    probability: f64,
    /// The least weight that is drawn.
    #[property(default = 0.1, above = 0, max = 2)]
    least_weight: f64,
    /// The greatest weight that is drawn.
    #[property(default = 1, above = 0, max = 2)]
    greatest_weight: f64,
}

impl SelfAdaptation {
    fn init(&mut self) -> Result<(), Fault> {
        if self.least_weight > self.greatest_weight {
            return Err(
                Fault::new("the least weight is above the greatest").property("least-weight")
            );
        }
        Ok(())
    }

    #[inline]
    pub fn vary(&self, mut control: Control, random: &mut Random) -> Control {
        if random.chance(self.probability) {
            control.weight = random.between(self.least_weight, self.greatest_weight) as f32;
        }
        if random.chance(self.probability) {
            control.rate = random.unit() as f32;
        }
        control
    }
}
