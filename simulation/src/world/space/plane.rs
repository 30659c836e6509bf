//! Continuous space.

use agewright_container::Component;

use super::{Geometry, Space};

/// A rectangle in which an agent can be at any point. Distances are Euclidean.
#[derive(Component)]
#[component(provides = dyn Space)]
struct ContinuousSpace {
    /// Its extent along x.
    #[property(above = 0, max = 1e100, fixed)]
    width: f64,
    /// Its extent along y. Without it, the width.
    #[property(above = 0, max = 1e100, fixed)]
    height: Option<f64>,
    /// Whether opposite edges meet. Otherwise an agent stops at the edge.
    #[property(default = false)]
    torus: bool,
}

impl Space for ContinuousSpace {
    fn geometry(&self, _: u64) -> Geometry {
        Geometry::new([self.width, self.height.unwrap_or(self.width)], self.torus)
    }
}
