//! City traffic: a workplace is a city or a district, its agents are streets, and theirs are cars.
//!
//! In each step a [`survey`] tells every car what is ahead, and lets each [`crossing`] give [`permits`]. The cars
//! then act on that alone, so the order of the streets has no bearing on what they see. Before the survey,
//! [`dispatch`] looks after trips and routes.

mod actions;
mod border;
mod car;
mod city;
mod conditions;
mod crossing;
mod demand;
mod departures;
mod dispatch;
mod drawing;
mod driver;
mod flows;
mod give_way;
mod junction;
mod lanes;
mod layout;
mod lookup;
mod map;
mod occupancy;
mod permits;
mod placement;
mod probe;
mod reachability;
mod routing;
mod sight;
mod speed_limits;
mod stop_line;
mod street;
mod street_ids;
mod survey;
mod tags;
mod trips;
mod turns;

pub use driver::{Driver, Situation};
pub use junction::{Approach, JunctionRule};
pub use map::StreetMap;
pub use routing::Router;
