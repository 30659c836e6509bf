//! The kernel, through configurations and the public extension points.

extern crate agewright_container as agewright;

mod execution;
mod heavy;
mod messages;
mod queries;
mod services;
mod world;
