//! A space of three dimensions, seen from its greatest z, a little from the right and from above.

use agewright_agents::{Address, Failure, Marker, Picture};

use super::{BACKGROUND, Drawing};
use crate::world::runtime::reader::WorldReader;
use crate::world::space::Geometry;

/// How far along x and y each unit of depth shifts what is drawn. The plane of x and y keeps its lengths and angles.
pub(super) const SLANT: [f64; 2] = [0.4, 0.27];
/// The part of its side with which a cell is drawn, so that those behind it show.
const CELL: f64 = 0.5;

/// A marker at a position, and the agent that it stands for.
pub(super) type Mark = ([f64; 3], Marker, Option<Address>);

/// Where a position is drawn.
pub(super) fn project(geometry: &Geometry, [x, y, z]: [f64; 3]) -> [f64; 2] {
    match geometry.depth {
        Some(depth) => [x + SLANT[0] * (depth - z), y + SLANT[1] * (depth - z)],
        None => [x, y],
    }
}

/// A picture of the edges of the box.
pub(super) fn frame(geometry: &Geometry) -> Picture {
    let least = if geometry.places_of_agents().is_some() {
        -0.5
    } else {
        0.0
    };
    let corner = |bits: usize| {
        project(
            geometry,
            [0, 1, 2].map(|axis| least + (bits >> axis & 1) as f64 * geometry.side(axis)),
        )
    };
    let (low, high) = (corner(0b100), corner(0b011));
    let margin = (high[0] - low[0]).max(high[1] - low[1]) / 50.0;
    let mut picture = Picture::new(
        low.map(|at| at - margin),
        [0, 1].map(|axis| high[axis] - low[axis] + 2.0 * margin),
    );
    for (bits, axis) in (0..8).flat_map(|bits| [1, 2, 4].map(|axis| (bits, axis))) {
        if bits & axis == 0 {
            picture.line(corner(bits), corner(bits | axis));
        }
    }
    picture
}

impl Drawing {
    /// The places that have a colour, from back to front. Of many, every so many along each axis are looked at.
    pub(super) fn coloured_cells(
        &self,
        reader: &mut WorldReader<'_>,
        picture: &mut Picture,
    ) -> Result<Vec<(usize, Marker)>, Failure> {
        let geometry = reader.view.geometry;
        let Some(size @ [width, height, _]) = geometry.tiling.map(|tiling| tiling.size) else {
            return Ok(Vec::new());
        };
        let count = |stride: usize| {
            size.iter()
                .map(|side| side.div_ceil(stride))
                .product::<usize>()
        };
        let most = Picture::MOST_TILES * Picture::MOST_TILES;
        let stride = (1..).find(|&stride| count(stride) <= most).unwrap_or(1);
        let along = |axis: usize| (0..size[axis]).step_by(stride);
        let rows = along(2).flat_map(|z| along(1).map(move |y| (z * height + y) * width));
        let places = Vec::from_iter(rows.flat_map(|first| along(0).map(move |x| first + x)));
        let diameter = CELL * stride as f64 * geometry.extent[0] / width as f64;
        let markers = self.places.of(reader, &places, diameter, picture)?;
        let coloured = Vec::from_iter(
            (places.into_iter().zip(markers)).filter(|(_, marker)| marker.colour != BACKGROUND),
        );
        let thinned = coloured.len().div_ceil(Picture::MOST_MARKS).max(1);
        if stride.max(thinned) > 1 && !coloured.is_empty() {
            picture.note(&format!(
                "About one cell in {} is drawn.",
                count(1) / count(stride) * thinned
            ));
        }
        Ok(coloured.into_iter().step_by(thinned).collect())
    }
}
