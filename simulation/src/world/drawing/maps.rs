//! Polygons and streets in a picture.

use agewright_agents::{Failure, Picture};

use super::Drawing;
use crate::geography::Point;
use crate::geography::streets::blank_picture;
use crate::world::runtime::reader::WorldReader;
use crate::world::space::planar::squared_distance;
use crate::world::space::polygons::Polygons;
use crate::world::space::streets::Streets;

/// The most corners of polygons, or pieces of streets, that are worth drawing.
const MOST_CORNERS: usize = 5 * Picture::MOST_MARKS;

/// The streets, and the usual diameter of an agent.
pub(super) fn streets(streets: &Streets) -> (Picture, f64) {
    let (mut picture, width) = blank_picture(streets.bounds);
    let stride = streets.lines().len().div_ceil(MOST_CORNERS);
    (streets.lines().step_by(stride)).for_each(|[from, to]| picture.line(from, to));
    if stride > 1 {
        picture.note(&format!("One piece of street in {stride} is drawn."));
    }
    (picture, 1.2 * width)
}

/// A ring without the corners that are nearer than `step` to the last that is kept.
fn simplified(ring: &[Point], step: f64) -> Vec<Point> {
    let mut kept = ring.to_vec();
    kept.dedup_by(|corner, last| squared_distance(*corner, *last) < step * step);
    match kept.len() {
        3.. => kept,
        _ => ring.iter().copied().step_by(ring.len() / 3).collect(),
    }
}

impl Drawing {
    /// The places, and the usual diameter of an agent.
    pub(super) fn polygons(
        &self,
        reader: &mut WorldReader<'_>,
        polygons: &Polygons,
    ) -> Result<(Picture, f64), Failure> {
        let (extent, features) = (reader.view.geometry.extent, &polygons.features);
        let (longer, stride) = (
            extent[0].max(extent[1]),
            features.len().div_ceil(Picture::MOST_MARKS),
        );
        let mut picture =
            Picture::new([-0.01 * longer; 2], extent.map(|side| side + 0.02 * longer));
        let places = Vec::from_iter((0..features.len()).step_by(stride));
        let rings = |place: usize| features[place].polygons.iter().flatten();
        let corners = |ring: &Vec<Point>| ring.len();
        let is_detailed = places
            .iter()
            .flat_map(|&place| rings(place))
            .map(corners)
            .sum::<usize>()
            > MOST_CORNERS;
        let step = longer / if is_detailed { 1000.0 } else { 8000.0 };
        let markers = self.places.of(reader, &places, 1.0, &mut picture)?;
        for (&place, marker) in places.iter().zip(markers) {
            picture.polygon(
                &Vec::from_iter(rings(place).map(|ring| simplified(ring, step))),
                marker.colour,
            );
        }
        if stride > 1 {
            picture.note(&format!("One place in {stride} is drawn."));
        }
        Ok((
            picture,
            longer * (0.25 / (features.len() as f64).sqrt()).clamp(0.004, 0.03),
        ))
    }
}
