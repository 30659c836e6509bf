//! Coordinates and street maps, as both a world and the traffic read them.

pub mod crs;
pub mod georeference;
pub mod osm;
pub mod streets;

use agewright_expression::maths;

/// East and north.
pub type Point = [f64; 2];

pub fn distance(from: Point, to: Point) -> f64 {
    maths::hypot(to[0] - from[0], to[1] - from[1])
}

/// The least and the greatest coordinates of some points.
pub fn bounds(points: impl Iterator<Item = Point>) -> [Point; 2] {
    let join = |[low, high]: [Point; 2], [point, _]: [Point; 2]| {
        [
            [0, 1].map(|axis| low[axis].min(point[axis])),
            [0, 1].map(|axis| high[axis].max(point[axis])),
        ]
    };
    (points.map(|point| [point; 2]).reduce(join)).unwrap_or_default()
}
