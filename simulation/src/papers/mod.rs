//! The experiments of single papers: TDS's factory and MACE3J's testbed.

mod factory;
mod testbed;
