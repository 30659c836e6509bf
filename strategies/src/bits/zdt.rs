//! The one problem of Zitzler, Deb and Thiele that is on bits.

use agewright_agents::Failure;
use agewright_container::{Component, Fault};

use crate::{Bits, Evaluation, Problem};

const HEAD: usize = 30;
const GROUP: usize = 5;

/// Two objectives on bits, with deceptive groups of five that lead away from the front.
#[derive(Component)]
#[component(provides = dyn Problem<Bits>, init = Self::init)]
struct Zdt5 {
    /// The number of bits, if not 80: 30 for the first objective, and 5 for each group.
    #[property(min = 35, max = 1e7, fixed)]
    dimension: Option<usize>,
    length: usize,
}

impl Zdt5 {
    fn init(&mut self) -> Result<(), Fault> {
        self.length = self.dimension.unwrap_or(80);
        if !self.length.is_multiple_of(GROUP) {
            let message = format!(
                "Zdt5 has 30 bits and then groups of 5, which {} bits are not",
                self.length
            );
            return Err(Fault::new(message).property("dimension"));
        }
        Ok(())
    }
}

impl Problem<Bits> for Zdt5 {
    fn domain(&self) -> &usize {
        &self.length
    }

    fn evaluate(&self, genes: &[bool], evaluation: &mut Evaluation<'_>) -> Result<f64, Failure> {
        let ones = |bits: &[bool]| bits.iter().filter(|&&bit| bit).count();
        let trap = |count| if count == GROUP { 1 } else { 2 + count };
        let first = (1 + ones(&genes[..HEAD])) as f64;
        let g: usize = genes[HEAD..].chunks(GROUP).map(ones).map(trap).sum();
        evaluation
            .objectives()
            .copy_from_slice(&[first, g as f64 / first]);
        Ok(first)
    }

    fn objectives(&self) -> usize {
        2
    }

    fn reference_point(&self) -> Option<Vec<f64>> {
        let worst = [HEAD + 1, (self.length - HEAD) / GROUP];
        Some(worst.map(|value| (11 * value) as f64 / 10.0).into())
    }
}
