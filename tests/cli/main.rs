//! End-to-end tests, through the binary.

mod algorithm_runs;
mod algorithms;
#[cfg(feature = "bbob")]
mod bbob;
mod browser;
mod checkpoints;
mod combinatorial;
mod comparisons;
mod damage;
mod emas;
mod events;
mod expressions;
#[cfg(target_os = "linux")]
mod external;
mod formula;
mod language;
mod live;
mod live_page;
mod models;
mod pareto;
mod program;
mod reports;
mod run_folder;
mod sweep_files;
mod sweeps;
mod testbed;
mod transport;
mod watched;
