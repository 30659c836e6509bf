//! End-to-end tests, through the binary.

mod browser;
mod comparisons;
mod emas;
mod language;
mod program;
mod reports;
mod sweep_files;
mod sweeps;
