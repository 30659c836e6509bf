//! City traffic: a workplace is a city or a district, its agents are streets, and theirs are cars.
//!
//! In each step a [`survey`] tells every car what is ahead, and lets each [`crossing`] give permits. The cars
//! then act on that alone, so the order of the streets has no bearing on what they see.

mod actions;
mod border;
mod car;
mod city;
mod crossing;
mod drawing;
mod driver;
mod junction;
mod lookup;
mod map;
mod probe;
mod routing;
mod speed_limits;
mod street;
mod survey;

pub use driver::{Driver, Situation};
pub use junction::{Approach, JunctionRule};
pub use map::StreetMap;
pub use routing::Router;
