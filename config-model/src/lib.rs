//! The Configuration Object Model of agewright: definitions, their arguments, and the place each was written.
//!
//! This crate is internal, and any version may change it. The supported API is the crate `agewright`.
//!
//! The model knows no XML and no classes. Adapters and the builder produce it; the container consumes it.
//!
//! ```
//! use agewright_config_model::{Configuration, Definition};
//!
//! let configuration = Configuration::new()
//!     .with(Definition::component("GaussianMutation").named("mutation").property("sigma", "0.1"));
//! assert_eq!(configuration.definitions[0].name.as_ref().unwrap().as_str(), "mutation");
//! ```

mod builder;
mod decode;
mod diagnostic;
mod java;
pub mod json;
pub mod limits;
pub mod literal;
pub mod memory;
mod model;
mod paths;
mod render;
mod source;
mod text;

pub use decode::{DecodeError, decode};
pub use diagnostic::{Diagnostic, Diagnostics, nearest};
pub use model::{
    Argument, Body, Collection, CollectionKind, ComponentBody, Configuration, Count, Definition,
    Entry, Item, Map, Multiple, Property, Scope, Value, ValueType,
};
pub use paths::canonical_path;
pub use source::{Location, Source, SourceId, Sources, Span};
pub use text::{Text, TextBuilder};
