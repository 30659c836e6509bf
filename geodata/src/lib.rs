//! The readers of users' rasters and shapes.
//!
//! This crate is internal, and any version may change it. The supported API is the crate `agewright`.
//!
//! A file is told by its content, not by its name. One that is cut off, or in a form that is not read, gives a fault
//! with the cause.

mod kind;
mod raster;
mod shapes;

pub use kind::raster_kind;
pub use raster::{Colouring, Placement, Raster};
pub use shapes::{Feature, Shapes};
