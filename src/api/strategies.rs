//! Evolutionary computation: problems, operators, the rules of algorithms, and representations.
//!
//! | To add | Provide and implement |
//! |---|---|
//! | A problem | [`Problem`] |
//! | An operator | [`Initialization`], [`Crossover`], [`Mutation`], [`Repair`], [`LocalSearch`] |
//! | A rule of EMAS | [`Pairing`], [`Fight`], [`EnergyTransfer`], [`Reproduction`] |
//! | A rule of the other algorithms | [`Selection`], [`Replacement`], [`DifferentialCrossover`] |
//! | An algorithm | An [action](crate::agents::ActionOn) on [`Individual`]s, with an [`Evaluator`] and perhaps a [`Variation`] |
//!
//! # A problem, an operator and a rule
//!
//! ```
//! use agewright::agents::Failure;
//! use agewright::container::{Component, Fault};
//! use agewright::expression::Random;
//! use agewright::strategies::{Bounds, EnergyTransfer, Evaluation, Mutation, Problem, Real};
//! # use agewright::xml::Loader;
//!
//! /// Booth's function. Its least value is 0, at (1, 3).
//! #[derive(Component)]
//! #[component(provides = dyn Problem<Real>, init = Self::init)]
//! struct Booth {
//!     bounds: Bounds,
//! }
//!
//! impl Booth {
//!     fn init(&mut self) -> Result<(), Fault> {
//!         self.bounds = Bounds::new(2, &[-10.0], &[10.0])?;
//!         Ok(())
//!     }
//! }
//!
//! impl Problem<Real> for Booth {
//!     fn domain(&self) -> &Bounds {
//!         &self.bounds
//!     }
//!
//!     fn evaluate(&self, x: &[f64], _: &mut Evaluation<'_>) -> Result<f64, Failure> {
//!         let (first, second) = (x[0] + 2.0 * x[1] - 7.0, 2.0 * x[0] + x[1] - 5.0);
//!         Ok(first * first + second * second)
//!     }
//! }
//!
//! /// Moves one gene by a uniform step.
//! #[derive(Component)]
//! #[component(provides = dyn Mutation<Real>)]
//! struct Nudge {
//!     /// The longest step.
//!     #[property(default = 0.3, above = 0)]
//!     reach: f64,
//! }
//!
//! impl Mutation<Real> for Nudge {
//!     fn mutate(&self, genes: &mut [f64], random: &mut Random) {
//!         genes[random.below(genes.len())] += random.between(-self.reach, self.reach);
//!     }
//! }
//!
//! /// The loser of a fight pays all that it has.
//! #[derive(Component)]
//! #[component(provides = dyn EnergyTransfer)]
//! struct WinnerTakesAll;
//!
//! impl EnergyTransfer for WinnerTakesAll {
//!     fn stake(&self, energy: u64) -> u64 {
//!         energy
//!     }
//! }
//!
//! let loaded = Loader::new()
//!     .set("evaluations", "10000")
//!     .block("problem", "<Booth/>")
//!     .block("mutation", "<Nudge/>")
//!     .block("energy-transfer", "<WinnerTakesAll/>")
//!     .load("builtin:emas.xml");
//! # let experiment = agewright::experiments::Experiment::new(loaded, 100_000)?;
//! # let summary = agewright::experiments::Runner::new().seed(1).run(&experiment, &mut ())?;
//! assert!(summary.metric("best_fitness").unwrap() < 0.01);
//! # Ok::<(), agewright::experiments::Error>(())
//! ```
//!
//! # A representation
//!
//! [`representation!`] gives it the individuals, algorithms and probes, and [`positional_operators!`] the crossovers
//! that mix genes by position. It then needs a problem and a mutation.
//!
//! ```
//! use agewright::agents::Failure;
//! use agewright::container::Component;
//! use agewright::expression::Random;
//! use agewright::serde_json::Value;
//! use agewright::strategies::{Evaluation, Mutation, Problem, Representation};
//! # use agewright::xml::Loader;
//!
//! /// Genes from 0 to 9. The domain is their number.
//! struct Digits;
//!
//! agewright::strategies::representation!(Digits);
//! agewright::strategies::positional_operators!(Digits);
//!
//! impl Representation for Digits {
//!     const NAME: &'static str = "digits";
//!     type Gene = u8;
//!     type Domain = usize;
//!
//!     fn length(length: &usize) -> usize {
//!         *length
//!     }
//!
//!     fn sample(_: &usize, genes: &mut [u8], random: &mut Random) {
//!         genes.fill_with(|| random.below(10) as u8);
//!     }
//!
//!     fn parse(_: &usize, text: &str) -> Result<Vec<u8>, String> {
//!         let digit = |c: char| c.to_digit(10).map(|digit| digit as u8).ok_or(format!("`{c}` is not a digit"));
//!         text.chars().map(digit).collect()
//!     }
//!
//!     fn show(gene: u8) -> Value {
//!         gene.into()
//!     }
//! }
//!
//! /// The sum of the digits.
//! #[derive(Component)]
//! #[component(provides = dyn Problem<Digits>)]
//! struct DigitSum {
//!     /// The number of digits.
//!     #[property(min = 1)]
//!     dimension: usize,
//! }
//!
//! impl Problem<Digits> for DigitSum {
//!     fn domain(&self) -> &usize {
//!         &self.dimension
//!     }
//!
//!     fn evaluate(&self, genes: &[u8], _: &mut Evaluation<'_>) -> Result<f64, Failure> {
//!         Ok(genes.iter().map(|&digit| f64::from(digit)).sum())
//!     }
//! }
//!
//! /// Draws one digit anew.
//! #[derive(Component)]
//! #[component(provides = dyn Mutation<Digits>)]
//! struct DigitMutation;
//!
//! impl Mutation<Digits> for DigitMutation {
//!     fn mutate(&self, genes: &mut [u8], random: &mut Random) {
//!         genes[random.below(genes.len())] = random.below(10) as u8;
//!     }
//! }
//!
//! let loaded = Loader::new()
//!     .set("evaluations", "10000")
//!     .block("problem", r#"<DigitSum dimension="6"/>"#)
//!     .block("mutation", "<DigitMutation/>")
//!     .load("builtin:emas.xml");
//! # let experiment = agewright::experiments::Experiment::new(loaded, 100_000)?;
//! # let summary = agewright::experiments::Runner::new().seed(1).run(&experiment, &mut ())?;
//! assert_eq!(summary.metric("best_fitness"), Some(0.0));
//! # Ok::<(), agewright::experiments::Error>(())
//! ```

pub use agewright_strategies::{
    Bits, Bounds, Crossover, DifferentialCrossover, EnergyTransfer, Evaluation, Evaluator, Fight,
    Individual, Initialization, Integer, IntegerBounds, Litter, LocalSearch, Mutation, Pairing,
    Permutation, Problem, Real, Repair, Replacement, Representation, Reproduction, Score,
    Selection, Variation, positional_operators, representation,
};
