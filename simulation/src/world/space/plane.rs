//! Continuous space.

use std::sync::Arc;

use agewright_container::{Component, Fault};

use super::cells::Cells;
use super::grid::{Grid, Neighbourhood, check_size};
use super::{Capacity, Geometry, Space};

/// A rectangle or a box in which an agent can be at any point. Distances are Euclidean.
///
/// If its world has `Places`, those are square cells that lie under the agents.
#[derive(Component, Clone)]
#[component(provides = dyn Space, init = Self::init)]
struct ContinuousSpace {
    /// Its extent along x.
    #[property(above = 0, max = 1e100, fixed)]
    width: f64,
    /// Its extent along y. Without it, the width.
    #[property(above = 0, max = 1e100, fixed)]
    height: Option<f64>,
    /// Its extent along z. With it, the space has three dimensions.
    #[property(above = 0, max = 1e100, fixed)]
    depth: Option<f64>,
    /// Whether opposite edges meet. Otherwise an agent stops at the edge.
    #[property(default = false)]
    torus: bool,
    /// The side of a cell, which must divide each extent. Without it, 1 if the world has `Places`, and else it has no cells.
    #[property(above = 0, max = 1e100, fixed)]
    cell_size: Option<f64>,
    /// How `places(radius)` and `Diffuse` count the steps between cells, as on a `GridSpace`.
    #[property(default = "moore")]
    neighbourhood: Neighbourhood,
    /// The cells along x and y, and along z.
    cells: Option<([usize; 2], Option<usize>)>,
}

impl ContinuousSpace {
    fn extent(&self) -> [f64; 2] {
        [self.width, self.height.unwrap_or(self.width)]
    }

    fn init(&mut self) -> Result<(), Fault> {
        let divided = self.cell_size.map_or(Ok(()), |size| self.divide(size));
        divided.map_err(|fault| fault.property("cell-size"))
    }

    fn divide(&mut self, cell_size: f64) -> Result<(), Fault> {
        let count = |name: &str, extent: f64| {
            let (exact, whole) = (extent / cell_size, (extent / cell_size).round());
            match whole >= 1.0 && (exact - whole).abs() <= 1e-9 * whole {
                true => Ok(whole as usize),
                false => Err(Fault::new(format!(
                    "cells of the size {cell_size} do not fill the {name} of the space, which is {extent}"
                ))
                .help("give the space a `cell-size` that divides its extents")),
            }
        };
        let [width, height] = self.extent();
        let size = [count("width", width)?, count("height", height)?];
        let layers = self.depth.map(|depth| count("depth", depth)).transpose()?;
        self.cells = Some((size, layers));
        check_size(size, layers).map_err(|fault| fault.help("give the space a greater `cell-size`"))
    }
}

impl Space for ContinuousSpace {
    fn geometry(&self, _: u64) -> Geometry {
        let space = Geometry {
            depth: self.depth,
            ..Geometry::new(self.extent(), self.torus)
        };
        let Some((size, layers)) = self.cells else {
            return space;
        };
        let grid = Grid::new(size, self.torus, self.neighbourhood, Capacity::Many);
        Cells::under(space, grid.geometry(layers))
    }

    fn with_cells(&self) -> Result<Option<Arc<dyn Space>>, Fault> {
        let mut space = self.clone();
        space.divide(self.cell_size.unwrap_or(1.0))?;
        Ok(Some(Arc::new(space)))
    }
}
