//! The capabilities that the kernel asks of a configuration's components.

pub mod ability;
pub mod added;
pub mod agent;
mod checks;
pub mod environment;
pub mod expression;
pub mod federation;
pub mod kinds;
pub mod named;
pub mod probe;
pub mod process;
pub mod services;
pub mod stop;
pub mod topology;
