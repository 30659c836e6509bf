//! The classes that come with the kernel.

mod aggregates;
mod channel;
mod expression_probe;
mod graphs;
mod message_probes;
mod migration;
mod probes;
pub mod queries;
pub mod run_settings;
mod services;
mod stop;
mod time;
mod topologies;
mod when;
