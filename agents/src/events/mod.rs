//! Discrete events. An aggregate under an `EventScheduler` is a society, with a clock and an agenda of its own.

pub mod agenda;
mod federated;
pub mod fipa;
pub mod notice;
mod pending;
mod posting;
mod processes;
pub mod queue;
pub mod scheduler;
pub mod services;
pub mod society;
mod succession;
pub mod timers;
