//! Multi-agent computation and simulation, composed in XML.
//!
//! This crate is the whole Rust API of agewright, and the only dependency that an extension needs. A class is a struct
//! that derives [`Component`](container::Component) and implements a trait. It registers itself when the program is
//! linked, and [`main`] is the whole command line with it in it.
//!
//! | To | See |
//! |---|---|
//! | Write a class, with properties and dependencies | [`container`] |
//! | Add a problem, an operator, a rule of an algorithm or a representation | [`strategies`] |
//! | Add an agent, an action, a probe, a stop condition, a topology or a service of an aggregate | [`agents`] |
//! | Add a space, a statement, a reaction, a driver or a rule for junctions | [`simulation`] |
//! | Take an expression as a property, draw random numbers, do portable maths | [`expression`] |
//! | Add a function to expressions, or a `builtin:` file | [`functions!`], [`builtin_files!`] |
//! | Load a configuration, or build one in code | [`xml`], [`config`] |
//! | Run an experiment from a program | [`experiments`] |
//! | Limit the memory of runs, or grow a buffer within that limit | [`memory`] |
//!
//! # Compatibility
//!
//! What these pages show stays source compatible. Later versions may add items, methods with a default, and fields
//! and variants of what is `#[non_exhaustive]`. Whatever is hidden from these pages, and the crates named
//! `agewright-…`, may change in any version.

mod api;
mod cli;

pub use api::{
    agents, config, container, experiments, expression, memory, simulation, strategies, xml,
};
#[doc(hidden)]
pub use cli::embedding as __embedding;
pub use cli::main;
/// For the states of agents: derive with `#[serde(crate = "agewright::serde")]`.
#[doc(no_inline)]
pub use serde;
/// For the details that probes and problems add to a run's results.
#[doc(no_inline)]
pub use serde_json;

/// What the macros expand to.
#[doc(hidden)]
pub mod __private {
    pub use agewright_container::__private::*;
    pub use agewright_expression::FUNCTIONS;
    pub use agewright_xml_adapter::{BUILTIN, BuiltinFile};
    pub use linkme;
}

use agewright_xml_adapter::BuiltinFile;

#[linkme::distributed_slice(agewright_xml_adapter::BUILTIN)]
static CONFIGS: &[BuiltinFile] = include!(concat!(env!("OUT_DIR"), "/configs.rs"));
