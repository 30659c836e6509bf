//! Run folders, sweeps, statistics and reports of agewright.
//!
//! This crate is internal, and any version may change it. The supported API is the crate `agewright`.

extern crate agewright_container as agewright;

mod change;
mod chart;
mod confirmation;
mod definitions;
mod error;
mod experiment;
mod export;
mod fitness;
mod folder;
mod interrupt;
mod live;
mod named_fields;
mod program;
mod remote;
mod report;
mod runner;
mod shortfall;
mod statistics;
mod study;
mod summary;
mod sweep;
mod text;
mod wiring;

pub use change::Change;
pub use error::{Error, Findings};
pub use experiment::{Experiment, Input};
pub use export::{refuse_stored_file, write_export};
pub use folder::disk::{new_folder, new_folder_beside};
pub use interrupt::{clear_interrupt, interrupt, is_interrupted, stop_on_signals};
pub use live::{LiveView, Restart};
pub use program::{set_this_program, this_program};
pub use remote::{Build, Cargo, Cluster, Courier, Delivery, Errand, Package, Trouble, Unpacked};
pub use report::Report;
pub use runner::{Budget, Column, Moment, Observer, Runner, Stepper};
pub use statistics::{Acceptance, CompareOptions, Comparison};
pub use study::Study;
pub use summary::Summary;
pub use sweep::{
    Errands, Shard, Sweep, SweepElement, SweepEvent, SweepPlan, SweepRequest, SweepTally,
    is_experiment_file,
};
pub use text::{class_element, counted, exact, terminal_text};
