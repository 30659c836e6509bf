//! Mutations of whole numbers.

use agewright_container::Component;
use agewright_expression::Random;

use super::draw;
use crate::operators::positional::Loci;
use crate::operators::standard::Standard;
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
#[component(provides = dyn Mutation<Integer>)]
struct CreepMutation {
    /// The longest move. All moves up to it are equally likely.
    #[property(default = 1, min = 1, max = 1e15)]
    step: i64,
    #[flatten]
    loci: Loci<Integer>,
}

impl Mutation<Integer> for CreepMutation {
    fn mutate(&self, genes: &mut [i64], random: &mut Random) {
        let bounds = self.loci.problem.domain();
        self.loci.each(genes.len(), random, |at, random| {
            let (low, high) = bounds.range(at).into_inner();
            let gene = genes[at].clamp(low, high);
            genes[at] = another(
                gene,
                low.max(gene - self.step),
                high.min(gene + self.step),
                random,
            );
        });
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
