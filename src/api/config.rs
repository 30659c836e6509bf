//! The Configuration Object Model: configurations built in code, and places in those that were written.
//!
//! ```
//! use agewright::config::{Configuration, Definition, Item};
//! use agewright::experiments::{DEFAULT_MAX_AGENTS, Experiment, Runner};
//!
//! let agents = Definition::list().named("agents").item(Item::multiple(5, Definition::component("Individual")));
//! let configuration = Configuration::new()
//!     .with(Definition::component("Sphere").property("dimension", 3))
//!     .with(Definition::component("UniformInitialization"))
//!     .with(Definition::component("Workplace").inner(agents))
//!     .with(Definition::component("Population"))
//!     .with(Definition::component("Steps").property("limit", 10));
//!
//! let experiment = Experiment::from_configuration(configuration, DEFAULT_MAX_AGENTS)?;
//! let summary = Runner::new().seed(1).run(&experiment, &mut ())?;
//! assert_eq!((summary.steps, summary.metric("population")), (10, Some(5.0)));
//! # Ok::<(), agewright::experiments::Error>(())
//! ```

pub use agewright_config_model::{
    Configuration, Definition, Diagnostic, Item, Location, Scope, Span, Text,
};
