//! Reads and writes agewright's configurations: decoding, includes, blocks and parameters.
//!
//! This crate is internal, and any version may change it. The supported API is the crate `agewright`.
//!
//! ```
//! use agewright_xml_adapter::{Loader, to_xml};
//!
//! let text = r#"<configuration><GaussianMutation sigma="${sigma:0.1}"/></configuration>"#;
//! let loaded = Loader::new().set("sigma", "0.5").load_text("example.xml", text);
//! assert!(!loaded.has_errors());
//! assert!(to_xml(&loaded.configuration).contains(r#"<property name="sigma" value="0.5"/>"#));
//! ```

mod builtin;
mod definitions;
mod expand;
mod files;
mod grammar;
mod loaded;
mod loader;
mod properties;
mod syntax;
mod write;

pub use agewright_config_model::json::to_json;
pub use builtin::{BUILTIN, BuiltinFile, builtin_files};
pub use files::{FileStore, read};
pub use loaded::{Block, Control, InputFile, Loaded, Override, Parameter, Supplier};
pub use loader::Loader;
pub use write::{escape, to_xml};
