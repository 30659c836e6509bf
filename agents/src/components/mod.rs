//! The classes that come with the kernel. They use nothing that an outside crate cannot.

mod aggregates;
mod expression_probe;
mod migration;
mod probes;
pub mod run_settings;
mod stop;
mod topologies;
mod when;
