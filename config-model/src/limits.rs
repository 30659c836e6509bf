//! The bounds on a configuration, which keep a refusal quick.

use crate::Diagnostic;

/// Bytes in one file, and in one value.
pub const FILE_BYTES: usize = 16 << 20;
/// Levels of nesting below the root.
pub const NESTING: usize = 128;
/// Levels of includes.
pub const INCLUDE_DEPTH: usize = 64;
/// Definitions after includes.
pub const DEFINITIONS: usize = 1_000_000;
/// Includes, blocks and parameters after includes. They make no definition, so [`DEFINITIONS`] does not bound them.
pub const DIRECTIVES: usize = 250_000;
/// Elements and attributes after includes.
pub const NODES: usize = 8_000_000;
/// Bytes of text after includes and substitution.
pub const TEXT_BYTES: usize = 256 << 20;
/// Errors that are reported, and warnings.
pub const DIAGNOSTICS: usize = 200;

/// The fault of passing [`NESTING`].
pub fn too_deep() -> Diagnostic {
    Diagnostic::error(format!("nesting is past the limit of {} levels", NESTING))
}

/// The fault of passing [`DEFINITIONS`].
pub fn too_many_definitions() -> Diagnostic {
    Diagnostic::error("the configuration is past the limit of a million definitions")
}
