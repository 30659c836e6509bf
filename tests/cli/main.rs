//! End-to-end tests, through the binary.

mod algorithm_runs;
mod algorithms;
mod arguments;
#[cfg(feature = "bbob")]
mod bbob;
mod browser;
mod changes;
mod checkpoints;
#[cfg(unix)]
mod cluster;
mod combinatorial;
mod comparisons;
mod competing_solvers;
mod damage;
mod designs;
mod emas;
mod events;
mod evolution;
mod exploring;
mod exports;
mod expressions;
#[cfg(target_os = "linux")]
mod external;
#[cfg(target_os = "linux")]
mod failed_runs;
mod formula;
#[cfg(unix)]
mod hla;
mod language;
mod library;
mod links;
mod live;
mod live_page;
mod manual;
mod many_objectives;
mod many_workplaces;
mod maps;
#[cfg(target_os = "linux")]
mod memory;
mod models;
mod moved_runs;
mod papers;
mod pareto;
mod posteriors;
mod problems;
mod processes;
mod program;
mod real_optimisers;
mod released;
mod reports;
mod restarts;
mod rules;
mod run_folder;
mod shards;
#[cfg(target_os = "linux")]
mod signals;
mod simulation;
#[cfg(feature = "bbob")]
mod studies;
mod sweep_extension;
mod sweep_files;
mod sweep_tables;
mod sweep_verdicts;
mod sweeps;
#[cfg(target_os = "linux")]
mod terminal;
mod testbed;
mod transport;
mod variants;
mod watched;
