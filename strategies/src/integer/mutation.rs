//! Mutations of whole numbers.

use agewright_container::{Component, Fault};
use agewright_expression::Random;

use super::draw;
use crate::operators::positional::Loci;
use crate::operators::standard::Standard;
use crate::operators::step::{Step, StepUnit};
use crate::{Integer, IntegerBounds, Mutation};

/// With a small probability gives each gene another value, drawn uniformly within its bounds. It suits genes that
/// are labels.
#[derive(Component)]
#[component(provides = dyn Mutation<Integer>)]
struct ResetMutation {
    #[flatten]
    loci: Loci<Integer>,
}

impl Mutation<Integer> for ResetMutation {
    fn mutate(&self, genes: &mut [i64], random: &mut Random) {
        let bounds = self.loci.problem.domain();
        self.loci.each(genes.len(), random, |at, random| {
            let (low, high) = bounds.range(at).into_inner();
            genes[at] = another(genes[at], low, high, random);
        });
    }
}

/// With a small probability moves each gene a little up or down, within its bounds. It suits genes that are amounts.
#[derive(Component)]
#[component(provides = dyn Mutation<Integer>, init = Self::init)]
struct CreepMutation {
    /// The longest move: a whole number, or a share that is rounded to one, at least 1. All moves up to it are equally
    /// likely.
    #[property(default = 1, above = 0, max = 1e15)]
    step: f64,
    #[flatten]
    loci: Loci<Integer>,
    #[flatten]
    unit: StepUnit,
}

impl CreepMutation {
    fn init(&mut self) -> Result<(), Fault> {
        if !self.unit.relative && self.step.fract() != 0.0 {
            let fault = Fault::new(format!(
                "`step` is {}, which is not a whole number",
                self.step
            ));
            return Err(fault
                .property("step")
                .help("for a share of each gene's range, add relative=\"true\""));
        }
        let bounds = self.loci.problem.domain();
        let width = |at| {
            let (low, high) = bounds.range(at).into_inner();
            (at, high.abs_diff(low) as f64)
        };
        // A move ends at the bounds, so a step that suits the widest gene does no harm to a narrower one.
        let widest = (self.loci.changeable().rev().map(width)).max_by(|a, b| a.1.total_cmp(&b.1));
        let step = Step {
            property: "step",
            size: self.step,
            least_share: 1e-5,
        };
        self.unit.warn_unless_suited(step, widest.into_iter());
        Ok(())
    }

    /// `reach` gives the longest move within a range of some width.
    #[inline(always)]
    fn creep(&self, reach: impl Fn(u64) -> i64, genes: &mut [i64], random: &mut Random) {
        let bounds = self.loci.problem.domain();
        self.loci.each(genes.len(), random, |at, random| {
            let (low, high) = bounds.range(at).into_inner();
            let (gene, step) = (genes[at].clamp(low, high), reach(high.abs_diff(low)));
            genes[at] = another(gene, low.max(gene - step), high.min(gene + step), random);
        });
    }
}

impl Mutation<Integer> for CreepMutation {
    fn mutate(&self, genes: &mut [i64], random: &mut Random) {
        if self.unit.relative {
            let share = self.step.min(1.0);
            let reach = |width| ((share * width as f64).round() as i64).max(1);
            self.creep(reach, genes, random);
        } else {
            let step = self.step as i64;
            self.creep(|_| step, genes, random);
        }
    }
}

impl Standard for Integer {
    fn change(bounds: &IntegerBounds, genes: &mut [i64], at: usize, random: &mut Random) {
        let (mut low, mut high) = bounds.range(at).into_inner();
        let gene = genes[at].clamp(low, high);
        if random.chance(0.5) {
            (low, high) = (low.max(gene - 1), high.min(gene + 1));
        }
        genes[at] = another(gene, low, high, random);
    }
}

/// A uniform value from `low` to `high` that is not `gene`, if there is one.
fn another(gene: i64, low: i64, high: i64, random: &mut Random) -> i64 {
    if low == high {
        return low;
    }
    let drawn = draw(low, high - 1, random);
    drawn + i64::from(drawn >= gene)
}
