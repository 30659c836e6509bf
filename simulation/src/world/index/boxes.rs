//! The agents of one species in a continuous space of three dimensions, in the boxes of a coarse grid.

use agewright_rules::values::handle;

use super::rows_by_place::RowsByPlace;
use super::{resize, room};
use crate::Geometry;

#[derive(Default)]
pub(crate) struct Boxes {
    rows: RowsByPlace,
    /// By row.
    points: Vec<[f64; 3]>,
    size: [usize; 3],
    /// Boxes for each unit of length.
    scale: [f64; 3],
}

impl Boxes {
    /// Fills it anew with those of `rows` rows that `point` knows, in boxes that fit searches of about this radius.
    pub fn reset(
        &mut self,
        geometry: &Geometry,
        radius: f64,
        rows: usize,
        point: impl Fn(usize) -> Option<[f64; 3]>,
    ) {
        let (extent, most) = (
            [0, 1, 2].map(|axis| geometry.side(axis)),
            (2 * rows + 16) as f64,
        );
        let longest = extent.into_iter().fold(0.0, f64::max);
        let size = |side: f64| extent.map(|extent| (extent / side).floor().max(1.0));
        let mut side = radius.max(longest / most).max(f64::MIN_POSITIVE);
        while size(side).iter().product::<f64>() > most {
            side *= 1.25;
        }
        self.size = size(side).map(|count| count as usize);
        self.scale = [0, 1, 2].map(|axis| self.size[axis] as f64 / extent[axis]);
        self.rows.reset(self.size.iter().product(), false);
        for (row, point) in (0..rows).filter_map(|row| Some((row, point(row)?))) {
            self.insert(row, point);
        }
    }

    #[inline]
    fn along(&self, coordinate: f64, axis: usize) -> usize {
        ((coordinate * self.scale[axis]) as u32 as usize).min(self.size[axis] - 1)
    }

    #[inline]
    fn holding(&self, [x, y, z]: [f64; 3]) -> usize {
        (self.along(z, 2) * self.size[1] + self.along(y, 1)) * self.size[0] + self.along(x, 0)
    }

    #[inline(never)]
    pub fn insert(&mut self, row: usize, point: [f64; 3]) {
        if self.points.len() <= row {
            resize(&mut self.points, row + 1, [0.0; 3]);
        }
        self.points[row] = point;
        self.rows.insert(row, self.holding(point));
    }

    #[inline(never)]
    pub fn remove(&mut self, row: usize) {
        self.rows.remove(row, self.holding(self.points[row]));
    }

    /// The boxes along one axis that a search visits, each once.
    fn reach(
        &self,
        geometry: &Geometry,
        centre: f64,
        radius: f64,
        axis: usize,
    ) -> impl Iterator<Item = usize> + Clone {
        let (extent, size) = (geometry.side(axis), self.size[axis]);
        // The margin covers the rounding of a coordinate at the border of a box.
        let radius = radius + extent * 1e-12;
        let (low, high) = (centre - radius, centre + radius);
        let [below, above] =
            [low < 0.0, high >= extent].map(|is_past| u8::from(geometry.torus && is_past));
        let first = self.along(low + f64::from(below) * extent, axis);
        let end = self.along(high - f64::from(above) * extent, axis)
            + usize::from(below + above) * size
            + 1;
        (first..end.min(first + size)).map(move |at| if at < size { at } else { at - size })
    }

    /// Replaces `lists` by the agents within `radius` of `centre`, without the row `except`, and their offsets.
    pub fn collect(
        &self,
        geometry: &Geometry,
        (centre, radius): ([f64; 3], f64),
        except: usize,
        found: &mut Vec<u32>,
        [agents, xs, ys, zs]: [&mut Vec<f64>; 4],
    ) {
        let offset = |row: usize| {
            let [x, y, z] = self.points[row];
            [
                geometry.offset(x - centre[0], 0),
                geometry.offset(y - centre[1], 1),
                geometry.offset(z - centre[2], 2),
            ]
        };
        let [columns, rows, layers] =
            [0, 1, 2].map(|axis| self.reach(geometry, centre[axis], radius, axis));
        if found.len() <= self.points.len() {
            resize(found, self.points.len() + 1, 0);
        }
        let mut count = 0;
        for layer in layers {
            for first in rows
                .clone()
                .map(|row| (layer * self.size[1] + row) * self.size[0])
            {
                for row in columns
                    .clone()
                    .flat_map(|column| self.rows.at(first + column))
                {
                    let [x, y, z] = offset(row);
                    found[count] = row as u32;
                    count +=
                        usize::from((x * x + y * y + z * z <= radius * radius) & (row != except));
                }
            }
        }
        let [agents, xs, ys, zs] = [agents, xs, ys, zs].map(|list| room(list, count));
        for (nth, &row) in found[..count].iter().enumerate() {
            agents[nth] = handle(row as usize);
            [xs[nth], ys[nth], zs[nth]] = offset(row as usize);
        }
    }
}
