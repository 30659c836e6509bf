//! Points and lines on a map.

use agewright_geodata::Placement;

use crate::geography::Point;

#[inline]
pub fn squared_distance(from: Point, to: Point) -> f64 {
    let [x, y] = [to[0] - from[0], to[1] - from[1]];
    x * x + y * y
}

/// The point after a share of the way along a line.
#[inline]
pub fn between([from, to]: [Point; 2], share: f64) -> Point {
    match share {
        1.0.. => to,
        _ => [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis])),
    }
}

/// The share of the way along a line, from 0 to 1, at which it is nearest to a point.
#[inline]
pub fn nearest_share([from, to]: [Point; 2], point: Point) -> f64 {
    let along = |axis: usize| (point[axis] - from[axis]) * (to[axis] - from[axis]);
    match (along(0) + along(1)) / squared_distance(from, to) {
        share @ 0.0.. => share.min(1.0),
        _ => 0.0,
    }
}

/// How the coordinates of a file become those of a space.
#[derive(Clone, Copy)]
pub struct Projection {
    /// The units of the space in one of the file.
    pub scale: Point,
    /// What is then subtracted.
    pub origin: Point,
}

impl Projection {
    /// Into a space in which each cell of a raster is 1 wide and high.
    pub fn onto_cells(Placement { corner, cell }: Placement) -> Self {
        let scale = cell.map(|side| 1.0 / side);
        let origin = [corner[0] * scale[0], corner[1] * scale[1]];
        Self { scale, origin }
    }

    /// Whether what is given as a position in a space of this `extent` is rather the file's coordinates of a point there, in
    /// either order. Degrees can be told so, since those of a whole map span only centimetres as positions.
    pub fn is_needed_for(&self, [x, y]: Point, extent: Point) -> bool {
        let size = extent[0].max(extent[1]);
        let is_near = |point: Point| point.iter().all(|side| (-size..2.0 * size).contains(side));
        // Two whole numbers are far more likely to be metres.
        let is_in_degrees = self.scale[1] > 1e3 && [x, y].map(f64::fract) != [0.0; 2];
        (is_in_degrees || !is_near([x / 20.0, y / 20.0]))
            && (is_near(self.apply([x, y])) || is_near(self.apply([y, x])))
    }

    pub fn apply(&self, point: Point) -> Point {
        [0, 1].map(|axis| point[axis] * self.scale[axis] - self.origin[axis])
    }
}
