//! Multi-agent computation and simulation, composed in XML.
//!
//! A crate that defines components of its own gets the whole command line, with them in it, by calling [`main`].
//! A program can also run an experiment itself:
//!
//! ```
//! use agewright::agents::Settings;
//! use agewright::experiments::{Experiment, Runner};
//! use agewright::xml::Loader;
//!
//! let loaded = Loader::new().set("evaluations", "5000").load("builtin:emas.xml");
//! let experiment = Experiment::new(loaded, Settings::DEFAULT_MAX_AGENTS)?;
//! let summary = Runner::new().seed(1).run(&experiment, &mut ())?;
//! assert_eq!(summary.metric("evaluations"), Some(5000.0));
//! # Ok::<(), agewright::experiments::Error>(())
//! ```

mod cli;

pub use agewright_agents as agents;
pub use agewright_config_model as config;
pub use agewright_container as container;
#[doc(hidden)]
pub use agewright_container::__private;
pub use agewright_experiments as experiments;
pub use agewright_expression as expression;
pub use agewright_simulation as simulation;
pub use agewright_strategies as strategies;
pub use agewright_xml_adapter as xml;
pub use cli::main;
/// For the states of agents: derive with `#[serde(crate = "agewright::serde")]`.
pub use serde;

use xml::BuiltinFile;

#[linkme::distributed_slice(xml::BUILTIN)]
static CONFIGS: &[BuiltinFile] = include!(concat!(env!("OUT_DIR"), "/configs.rs"));
