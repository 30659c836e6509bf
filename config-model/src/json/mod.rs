//! The JSON adapter: the flat model, without includes, blocks or parameters.
//!
//! ```
//! use agewright_config_model::{Configuration, Definition, json};
//!
//! let built = Configuration::new().with(Definition::component("Sphere").property("dimension", 3));
//! let read: Configuration = serde_json::from_str(&json::to_json(&built))?;
//! assert_eq!(json::to_json(&read), json::to_json(&built));
//! # Ok::<(), serde_json::Error>(())
//! ```

mod read;
mod syntax;
mod write;

pub use read::{from_json, read_whole};
pub use write::to_json;

/// The version of the format, in the member `format`.
pub const FORMAT: u32 = 1;
