//! The limit on the memory of the process, which `--max-memory` sets on the command line.
//!
//! It holds in any program and with any allocator, since what is in use is asked of the operating system. A run that
//! meets it fails with an error that names what grew. A class whose buffers can grow without bound calls [`reserve`]
//! before it adds to one, or [`claim`] before it allocates; `?` turns the error into a run's failure.
//!
//! ```
//! use agewright::memory;
//!
//! memory::set_limit(Some(500_000_000));
//! let mut history: Vec<f64> = Vec::new();
//! memory::reserve(&mut history, 1000, "the history of prices")?;
//!
//! let refused = memory::reserve(&mut history, 100_000_000, "the history of prices").unwrap_err();
//! assert!(refused.to_string().starts_with("out of memory for the history of prices: 800 MB more"));
//! # Ok::<(), memory::OutOfMemory>(())
//! ```

pub use agewright_config_model::memory::{OutOfMemory, claim, reserve, set_limit};
