//! Classes: what a configuration can name, and how it fills their fields.
//!
//! The derive [`macro@Component`] lists the attributes. Here is a class with a checked property, a choice and a
//! dependency. In the examples of this crate, `summary` is the result of running `loaded`, as [`experiments`](crate::experiments) shows.
//!
//! ```
//! use std::sync::Arc;
//!
//! use agewright::container::{Choice, Component, Fault};
//! use agewright::expression::Random;
//! use agewright::strategies::{Initialization, Problem, Real};
//! use agewright::xml::Loader;
//!
//! #[derive(Choice, Clone, Copy)]
//! enum Side {
//!     Lower,
//!     Upper,
//! }
//!
//! /// Starts every solution near one corner of the bounds.
//! #[derive(Component)]
//! #[component(provides = dyn Initialization<Real>, init = Self::init)]
//! struct CornerInitialization {
//!     /// The corner.
//!     #[property(default = "lower")]
//!     side: Side,
//!     /// The distance from it in each gene.
//!     #[property(default = 0, min = 0)]
//!     margin: f64,
//!     /// The problem, for its bounds.
//!     #[inject]
//!     problem: Arc<dyn Problem<Real>>,
//!     start: Vec<f64>,
//! }
//!
//! impl CornerInitialization {
//!     fn init(&mut self) -> Result<(), Fault> {
//!         let bounds = self.problem.domain();
//!         for (low, high) in bounds.lower().iter().zip(bounds.upper()) {
//!             if self.margin > high - low {
//!                 return Err(Fault::new("the margin is wider than the bounds").property("margin"));
//!             }
//!             self.start.push(match self.side {
//!                 Side::Lower => low + self.margin,
//!                 Side::Upper => high - self.margin,
//!             });
//!         }
//!         Ok(())
//!     }
//! }
//!
//! impl Initialization<Real> for CornerInitialization {
//!     fn initialize(&self, genes: &mut [f64], _: &mut Random) {
//!         genes.copy_from_slice(&self.start);
//!     }
//! }
//!
//! let loaded = Loader::new()
//!     .set("evaluations", "200")
//!     .block("problem", r#"<Sphere dimension="3" lower="-4" upper="4"/>"#)
//!     .block("initialization", r#"<CornerInitialization side="upper" margin="2"/>"#)
//!     .load("builtin:emas.xml");
//! # let experiment = agewright::experiments::Experiment::new(loaded, 100_000)?;
//! # let summary = agewright::experiments::Runner::new().seed(1).run(&experiment, &mut ())?;
//! assert_eq!(summary.metric("best_fitness"), Some(12.0));
//! # Ok::<(), agewright::experiments::Error>(())
//! ```

pub use agewright_container::{Choice, Component, DataFile, Factory, Fault, Site, Wired, register};
