//! End-to-end tests, through the binary.

mod algorithm_runs;
mod algorithms;
#[cfg(feature = "bbob")]
mod bbob;
mod browser;
mod combinatorial;
mod comparisons;
mod emas;
mod expressions;
#[cfg(target_os = "linux")]
mod external;
mod formula;
mod language;
mod pareto;
mod program;
mod reports;
mod sweep_files;
mod sweeps;
mod testbed;
