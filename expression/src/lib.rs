//! The expression language and portable maths of agewright.
//!
//! This crate is internal, and any version may change it. The supported API is the crate `agewright`.
//!
//! A host declares its variables in a [`Scope`], compiles a text once, and evaluates the [`Program`] against
//! [`Bindings`] as often as it likes. The language is described in `docs/expressions.md`.
//!
//! ```
//! use agewright_expression::{Scope, Type};
//!
//! let mut scope = Scope::new();
//! scope.variable("x", Type::Numbers(Some(3)));
//! scope.constant("centre", 1.0);
//! let program = scope.compile_as("sum((x - centre)^2)", Type::Number)?;
//!
//! let x: &[f64] = &[1.0, 2.0, 4.0];
//! assert_eq!(program.number(&[x])?, 10.0);
//! # Ok::<(), agewright_expression::Error>(())
//! ```
//!
//! A host with values, functions and effects of its own, such as the rules of agents, gives a [`Vocabulary`] to a
//! [`Compiler`], and runs the [`Routine`] against a [`Host`].

mod compile;
pub mod constant;
mod error;
mod functions;
mod machine;
pub mod maths;
mod program;
mod random;
mod scope;
pub mod simd;
mod sources;
mod syntax;
mod types;

pub use compile::{Compiler, Definition, Definitions, Jump, Loop, Term, Vocabulary};
pub use error::{Error, Span};
pub use functions::{FUNCTIONS, Function};
pub use machine::{
    Array, Bindings, BlockInputs, BlockOutputs, BlockProgram, Bytes, ColumnWrite, Columns,
    Compilation, Coroutine, Describe, Edit, EffectLog, Exposed, Frame, Host, Interval,
    LOOP_INTERRUPTED, Lattice, Layout, LoggedEffects, Member, NO_ROW, PACKED, PackedCount, Part,
    PartReads, Paused, RESUMED_WITH, Routine, Scratch, Shortcut, SingleValue, SlotPlace, Turns,
    is_whole, position, stop_loops_if, stop_loops_when,
};
pub use program::Program;
pub use random::{Gaps, Random};
pub use scope::{Scope, Variable};
pub use syntax::is_name;
pub use types::{Type, Value};
