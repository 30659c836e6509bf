//! What solutions are made of.

use agewright_expression::Random;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// A kind of solution: a fixed number of genes of one type. Register a new one with [`representation!`](crate::representation!).
pub trait Representation: Send + Sync + 'static {
    /// What its state is stored under. It must stay the same between versions.
    const NAME: &'static str;

    /// One gene.
    type Gene: Copy + Default + PartialEq + Serialize + DeserializeOwned + Send + Sync + 'static;

    /// What a problem says about its valid solutions, such as their length and bounds.
    type Domain: Send + Sync;

    /// How many genes a solution has.
    fn length(domain: &Self::Domain) -> usize;

    /// Overwrites `genes` with a valid solution, drawn uniformly.
    fn sample(domain: &Self::Domain, genes: &mut [Self::Gene], random: &mut Random);

    /// Brings genes that an operator has moved out of the domain back into it.
    fn confine(_domain: &Self::Domain, _genes: &mut [Self::Gene]) {}

    /// Reads a solution as a user writes it, or says what is wrong with it. The caller checks its length.
    fn parse(domain: &Self::Domain, text: &str) -> Result<Vec<Self::Gene>, String>;

    /// A gene as users see it: a JSON number.
    fn show(gene: Self::Gene) -> serde_json::Value;
}

/// The words of a solution, which commas or spaces separate. Brackets around it are left out.
pub(crate) fn words(text: &str) -> impl Iterator<Item = &str> {
    let inner = text.trim().trim_start_matches('[').trim_end_matches(']');
    inner
        .split(|c: char| c == ',' || c.is_whitespace())
        .filter(|word| !word.is_empty())
}
