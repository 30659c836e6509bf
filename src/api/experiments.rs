//! Runs experiments from a program.
//!
//! An [`Experiment`] is a configuration that has been checked and wired. A [`Runner`] runs it any number of times, with
//! or without a run folder, and tells an [`Observer`] how it goes; `()` is the observer that does nothing.
//!
//! ```
//! use agewright::experiments::{DEFAULT_MAX_AGENTS, Experiment, Runner};
//! use agewright::xml::Loader;
//!
//! let loaded = Loader::new().set("evaluations", "5000").load("builtin:emas.xml");
//! let experiment = Experiment::new(loaded, DEFAULT_MAX_AGENTS)?;
//! let summary = Runner::new().seed(1).run(&experiment, &mut ())?;
//! assert_eq!(summary.metric("evaluations"), Some(5000.0));
//!
//! let on_two_threads = Runner::new().seed(1).threads(2).run(&experiment, &mut ())?;
//! assert_eq!(on_two_threads.digest, summary.digest);
//! # Ok::<(), agewright::experiments::Error>(())
//! ```

pub use agewright_agents::Sample;
pub use agewright_experiments::{
    Budget, Error, Experiment, Findings, Input, Moment, Observer, Runner, Summary,
};

/// The most agents that the command line lets a run have, unless `--max-agents` says otherwise.
pub const DEFAULT_MAX_AGENTS: u64 = agewright_agents::Settings::DEFAULT_MAX_AGENTS;
