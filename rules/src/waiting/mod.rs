//! Waiting for a server, as the nodes of a network and the resources of scripts both do it.

mod line;
mod shifts;
mod time_weighted;

pub use line::{Rank, Waiter, WaitingLine, displaced};
pub use shifts::{MOST_STRETCHES, ShiftEnd, shift_end};
pub use time_weighted::{Occupancy, TimeWeighted};
