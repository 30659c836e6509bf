//! The agents of one species in continuous space, in the cells of a coarse grid.

use std::ops::Range;

use agewright_expression::simd;

use crate::Geometry;
use crate::world::values::{handle, row_of};

/// An agent's position and its handle.
type Entry = [f64; 3];

#[derive(Default)]
pub(crate) struct Buckets {
    cells: Vec<Vec<Entry>>,
    size: [usize; 2],
    /// Cells for each unit of length.
    scale: [f64; 2],
    /// For each row, its cell and its position in that.
    slots: Vec<[u32; 2]>,
    found: Found,
}

/// Room for the offsets and handles that a search finds. It only ever grows, so it needs no clearing.
#[derive(Default)]
struct Found {
    entries: Vec<Entry>,
    count: usize,
}

impl Found {
    /// Adds the entries within `radius`, by the offset that `offset` gives for a position.
    #[inline(always)]
    fn sift(&mut self, entries: &[Entry], radius: f64, offset: impl Fn(f64, f64) -> [f64; 2]) {
        if self.entries.len() < self.count + entries.len() {
            self.entries
                .resize(2 * (self.count + entries.len()), [0.0; 3]);
        }
        let (room, mut count, square) = (self.entries.as_mut_slice(), self.count, radius * radius);
        // Every entry is written, and only a near one is kept: a branch here would be mispredicted too often.
        for &[x, y, agent] in entries {
            let [x, y] = offset(x, y);
            room[count] = [x, y, agent];
            count += usize::from(x * x + y * y <= square);
        }
        self.count = count;
    }
}

impl Buckets {
    /// Empties it, and makes its cells fit so many agents and searches of about this radius.
    pub fn reset(&mut self, extent: [f64; 2], agents: usize, radius: f64) {
        let most = (2 * agents + 16) as f64;
        let side = radius.max((extent[0] / most).sqrt() * extent[1].sqrt());
        self.size = extent.map(|extent| (extent / side).clamp(1.0, most) as usize);
        self.scale = [0, 1].map(|axis| self.size[axis] as f64 / extent[axis]);
        self.cells.iter_mut().for_each(Vec::clear);
        self.cells
            .resize_with(self.size[0] * self.size[1], Vec::new);
    }

    #[inline]
    fn along(&self, coordinate: f64, axis: usize) -> usize {
        ((coordinate * self.scale[axis]) as u32 as usize).min(self.size[axis] - 1)
    }

    #[inline]
    fn cell(&self, [x, y]: [f64; 2]) -> usize {
        self.along(y, 1) * self.size[0] + self.along(x, 0)
    }

    #[inline]
    pub fn insert(&mut self, row: usize, position: [f64; 2]) {
        if self.slots.len() <= row {
            self.slots.resize(row + 1, [0; 2]);
        }
        let cell = self.cell(position);
        self.slots[row] = [cell as u32, self.cells[cell].len() as u32];
        self.cells[cell].push([position[0], position[1], handle(row)]);
    }

    #[inline]
    pub fn remove(&mut self, row: usize) {
        let [cell, slot] = self.slots[row];
        let entries = &mut self.cells[cell as usize];
        entries.swap_remove(slot as usize);
        if let Some(moved) = entries.get(slot as usize) {
            self.slots[row_of(moved[2])][1] = slot;
        }
    }

    #[inline]
    pub fn shift(&mut self, row: usize, position: [f64; 2]) {
        let [cell, slot] = self.slots[row].map(|part| part as usize);
        if cell == self.cell(position) {
            self.cells[cell][slot] = [position[0], position[1], handle(row)];
        } else {
            self.remove(row);
            self.insert(row, position);
        }
    }

    /// The cells along one axis that a search must visit, each part with what to add to a difference from the
    /// centre. None if a cell can be reached from both sides.
    #[inline]
    fn reach(
        &self,
        geometry: &Geometry,
        centre: f64,
        radius: f64,
        axis: usize,
    ) -> Option<[(Range<usize>, f64); 2]> {
        let (extent, size) = (geometry.extent[axis], self.size[axis]);
        // The margin covers the rounding of a coordinate at the border of a cell.
        let radius = radius + extent * 1e-12;
        let (low, high) = (centre - radius, centre + radius);
        let direct = self.along(low, axis)..self.along(high, axis) + 1;
        let across = if !geometry.torus {
            (0..0, 0.0)
        } else if 2.0 * radius >= extent {
            return None;
        } else if low < 0.0 {
            (self.along(low + extent, axis)..size, -extent)
        } else if high >= extent {
            (0..self.along(high - extent, axis) + 1, extent)
        } else {
            (0..0, 0.0)
        };
        (direct.len() + across.0.len() <= size).then_some([(direct, 0.0), across])
    }

    /// Replaces `lists` by the agents within `radius` of `centre`, without the row `except`, and their offsets.
    pub fn collect(
        &mut self,
        geometry: &Geometry,
        centre: [f64; 2],
        radius: f64,
        except: usize,
        lists: [&mut Vec<f64>; 3],
    ) {
        let [x, y] = centre;
        // No distance to a NaN is within the radius.
        let hidden = self
            .slots
            .get(except)
            .map(|slot| slot.map(|part| part as usize));
        let hidden = hidden.and_then(|[cell, slot]| {
            let entry = self
                .cells
                .get_mut(cell)?
                .get_mut(slot)
                .filter(|entry| row_of(entry[2]) == except)?;
            Some((cell, slot, std::mem::replace(&mut entry[0], f64::NAN)))
        });
        self.found.count = 0;
        match (
            self.reach(geometry, x, radius, 0),
            self.reach(geometry, y, radius, 1),
        ) {
            (Some(columns), Some(rows)) => simd::dispatch(
                #[inline(always)]
                || {
                    let parts =
                        |axis: &[(Range<usize>, f64); 2]| if axis[1].0.is_empty() { 1 } else { 2 };
                    for &(ref rows, up) in &rows[..parts(&rows)] {
                        for &(ref columns, right) in &columns[..parts(&columns)] {
                            for row in rows.clone() {
                                for entries in &self.cells[row * self.size[0]..][columns.clone()] {
                                    self.found
                                        .sift(entries, radius, |a, b| [a - x + right, b - y + up]);
                                }
                            }
                        }
                    }
                },
            ),
            (columns, rows) => {
                let all = |reach: Option<[(Range<usize>, f64); 2]>, size| {
                    reach
                        .map_or([0..size, 0..0], |parts| parts.map(|part| part.0))
                        .into_iter()
                        .flatten()
                };
                let offset = |a, b| [geometry.shortest(a - x, 0), geometry.shortest(b - y, 1)];
                for row in all(rows, self.size[1]) {
                    for column in all(columns.clone(), self.size[0]) {
                        self.found
                            .sift(&self.cells[row * self.size[0] + column], radius, offset);
                    }
                }
            }
        }
        if let Some((cell, slot, x)) = hidden {
            self.cells[cell][slot][0] = x;
        }
        let found = &self.found.entries[..self.found.count];
        let [agents, xs, ys] = lists.map(|list| super::room(list, found.len()));
        for (((agent, x), y), entry) in agents.iter_mut().zip(xs).zip(ys).zip(found) {
            [*x, *y, *agent] = *entry;
        }
    }
}
