//! Solutions that put things in an order.

mod crossover;
mod mutation;
mod tsp;

use agewright_config_model::literal::parse_integer;
use agewright_expression::Random;

use crate::Representation;
use crate::representation::words;

/// The representation whose genes are the numbers below its domain, each once. Users see them counted from 1.
pub struct Permutation;

crate::representation!(Permutation);

impl Representation for Permutation {
    const NAME: &'static str = "permutation";
    type Gene = u32;
    type Domain = usize;

    fn length(length: &usize) -> usize {
        *length
    }

    fn sample(_: &usize, genes: &mut [u32], random: &mut Random) {
        genes
            .iter_mut()
            .zip(0..)
            .for_each(|(gene, item)| *gene = item);
        random.shuffle(genes);
    }

    fn parse(&length: &usize, text: &str) -> Result<Vec<u32>, String> {
        let mut seen = vec![false; length];
        let gene = |word| {
            let number = parse_integer(word)?;
            let rule = || format!("a permutation holds each number from 1 to {length} once");
            if !(1..=length as i128).contains(&number) {
                return Err(format!("{number} is out of range: {}", rule()));
            }
            if std::mem::replace(&mut seen[number as usize - 1], true) {
                return Err(format!("{number} is there twice: {}", rule()));
            }
            Ok(number as u32 - 1)
        };
        words(text).map(gene).collect()
    }

    fn show(gene: u32) -> serde_json::Value {
        (gene + 1).into()
    }
}
