//! The agents of one species in continuous space, in the cells of a coarse grid.
//!
//! A search lists the blocks of the cells in reach, marks the lanes that are near, lists those, and copies them out.
//! Each of the four is one loop with no branch on an agent, since a processor would often guess that wrong.

use agewright_expression::simd;

use super::{resize, room};
use crate::Geometry;
use crate::world::space::shortest;
use agewright_rules::values::{handle, row_of};

/// The agents that are compared at once.
const LANES: usize = 4;
/// The blocks that are listed at once.
const STRIDE: usize = 8;

/// Some agents of one cell. A vacant lane is NaN, which is within no radius.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Block {
    xs: [f64; LANES],
    ys: [f64; LANES],
    agents: [f64; LANES],
}

const VACANT: Block = Block {
    xs: [f64::NAN; LANES],
    ys: [f64::NAN; LANES],
    agents: [f64::NAN; LANES],
};

/// For each set of lanes as bits, those lanes in order.
static CHOSEN: [[u32; LANES]; 1 << LANES] = {
    let (mut table, mut at) = ([[0; LANES]; 1 << LANES], 0);
    while at < LANES << LANES {
        let (bits, lane) = (at / LANES, at % LANES);
        if bits >> lane & 1 == 1 {
            table[bits][(bits % (1 << lane)).count_ones() as usize] = lane as u32;
        }
        at += 1;
    }
    table
};

/// How many lanes each set has, as a hexadecimal digit. Not every processor can count bits.
const SIZES: u64 = 0x4332_3221_3221_2110;

/// Its agents fill the lanes from the block `first` on, of which it owns `room`.
#[derive(Clone, Copy, Default)]
struct Cell {
    first: u32,
    room: u32,
    agents: u32,
}

#[derive(Default)]
pub(crate) struct Buckets {
    blocks: Vec<Block>,
    cells: Vec<Cell>,
    size: [usize; 2],
    /// Cells for each unit of length.
    scale: [f64; 2],
    /// For each row, its cell and its position in that.
    slots: Vec<[u32; 2]>,
}

/// Room for the stages of a search. It only grows, so it needs no clearing.
#[derive(Default)]
pub(crate) struct BucketSearch {
    visited: Vec<u32>,
    marks: Vec<[u64; LANES]>,
    found: Vec<u32>,
}

/// The cells along one axis that a search visits. After the last comes the first.
#[derive(Clone, Copy)]
struct Reach {
    first: usize,
    count: usize,
    is_across_seam: bool,
}

impl Buckets {
    /// Fills it anew with those of `rows` rows that `position` knows, in cells that fit searches of about this radius.
    pub fn reset(
        &mut self,
        extent: [f64; 2],
        radius: f64,
        rows: usize,
        position: impl Fn(usize) -> Option<[f64; 2]>,
    ) {
        let most = (rows + 16) as f64;
        let side = radius.max((extent[0] / most).sqrt() * extent[1].sqrt());
        self.size = extent.map(|extent| (extent / side).clamp(1.0, most) as usize);
        self.scale = [0, 1].map(|axis| self.size[axis] as f64 / extent[axis]);
        self.cells.clear();
        resize(
            &mut self.cells,
            self.size[0] * self.size[1],
            Cell::default(),
        );
        resize(&mut self.slots, rows, [0; 2]);
        let placed = || (0..rows).filter_map(|row| Some((row, position(row)?)));
        for (row, position) in placed() {
            let cell = self.cell(position);
            self.slots[row] = [cell as u32, self.cells[cell].agents];
            self.cells[cell].agents += 1;
        }
        let mut blocks = 0;
        for cell in &mut self.cells {
            let wanted = cell.agents + cell.agents / 4;
            (cell.first, cell.room) = (blocks, wanted.div_ceil(LANES as u32));
            blocks += cell.room;
        }
        self.blocks.clear();
        resize(&mut self.blocks, blocks as usize, VACANT);
        for (row, position) in placed() {
            self.put(self.slots[row], position, handle(row));
        }
    }

    #[inline]
    fn along(&self, coordinate: f64, axis: usize) -> usize {
        ((coordinate * self.scale[axis]) as u32 as usize).min(self.size[axis] - 1)
    }

    #[inline]
    fn cell(&self, [x, y]: [f64; 2]) -> usize {
        self.along(y, 1) * self.size[0] + self.along(x, 0)
    }

    /// Writes a slot, and gives what it held.
    #[inline]
    fn put(&mut self, [cell, nth]: [u32; 2], [x, y]: [f64; 2], agent: f64) -> ([f64; 2], f64) {
        let first = self.cells[cell as usize].first as usize;
        let (block, lane) = (
            &mut self.blocks[first + nth as usize / LANES],
            nth as usize % LANES,
        );
        let held = ([block.xs[lane], block.ys[lane]], block.agents[lane]);
        (block.xs[lane], block.ys[lane], block.agents[lane]) = (x, y, agent);
        held
    }

    pub fn insert(&mut self, row: usize, position: [f64; 2]) {
        if self.slots.len() <= row {
            resize(&mut self.slots, row + 1, [0; 2]);
        }
        let at = self.cell(position);
        let cell = &mut self.cells[at];
        if cell.agents == cell.room * LANES as u32 {
            // Its old blocks lie idle until the next reset.
            let (first, end) = (cell.first as usize, self.blocks.len());
            let old = first..first + cell.room as usize;
            (cell.first, cell.room) = (end as u32, 2 * cell.room + 1);
            resize(&mut self.blocks, end + cell.room as usize, VACANT);
            self.blocks.copy_within(old, end);
        }
        self.slots[row] = [at as u32, cell.agents];
        cell.agents += 1;
        self.put(self.slots[row], position, handle(row));
    }

    pub fn remove(&mut self, row: usize) {
        let slot @ [cell, _] = self.slots[row];
        self.cells[cell as usize].agents -= 1;
        let last = [cell, self.cells[cell as usize].agents];
        let (position, agent) = self.put(last, [f64::NAN; 2], f64::NAN);
        if slot != last {
            self.put(slot, position, agent);
            self.slots[row_of(agent)] = slot;
        }
    }

    #[inline(always)]
    pub fn shift(&mut self, row: usize, position: [f64; 2]) {
        if self.slots[row][0] as usize == self.cell(position) {
            self.put(self.slots[row], position, handle(row));
        } else {
            self.remove(row);
            self.insert(row, position);
        }
    }

    #[inline(always)]
    fn reach(&self, geometry: &Geometry, centre: f64, radius: f64, axis: usize) -> Reach {
        let (extent, size) = (geometry.extent[axis], self.size[axis]);
        // The margin covers the rounding of a coordinate at the border of a cell.
        let radius = radius + extent * 1e-12;
        let (low, high) = (centre - radius, centre + radius);
        let (is_below, is_above) = (
            geometry.torus & (low < 0.0),
            geometry.torus & (high >= extent),
        );
        let first = self.along(if is_below { low + extent } else { low }, axis);
        let last = self.along(if is_above { high - extent } else { high }, axis);
        let rounds = usize::from(is_below) + usize::from(is_above);
        Reach {
            first,
            count: (last + rounds * size + 1 - first).min(size),
            is_across_seam: rounds > 0,
        }
    }

    /// Lists the blocks that hold the agents of some cells, and says how many they are.
    #[inline(always)]
    fn visit(&self, columns: Reach, rows: Reach, visited: &mut [u32]) -> usize {
        let ([width, height], mut count) = (self.size, 0);
        let cells = self.cells.as_slice();
        let next = |at: usize, size: usize| if at + 1 == size { 0 } else { at + 1 };
        let mut row = rows.first;
        for _ in 0..rows.count {
            let mut column = columns.first;
            for _ in 0..columns.count {
                let cell = cells[row * width + column];
                let (mut block, end) = (cell.first, count + (cell.agents as usize).div_ceil(LANES));
                // What is written past the cell's end is overwritten by the next one.
                loop {
                    for (slot, offset) in visited[count..count + STRIDE].iter_mut().zip(0..) {
                        *slot = block + offset;
                    }
                    (block, count) = (block + STRIDE as u32, count + STRIDE);
                    if count >= end {
                        break;
                    }
                }
                (count, column) = (end, next(column, width));
            }
            row = next(row, height);
        }
        count
    }

    /// Replaces `lists` by the agents of the first `blocks` visited blocks whose offsets, by `right` and `up`, are
    /// within `radius`, and by those offsets.
    #[inline(always)]
    fn sift(
        &self,
        (search, blocks): (&mut BucketSearch, usize),
        (radius, except): (f64, f64),
        (right, up): (impl Fn(f64) -> f64, impl Fn(f64) -> f64),
        [agents, xs, ys]: [&mut Vec<f64>; 3],
    ) {
        let (all, visited) = (self.blocks.as_slice(), &search.visited[..blocks]);
        let (marks, found) = (&mut search.marks[..blocks], search.found.as_mut_slice());
        // The compiler takes its vector width from the store, so the next loop must stay apart.
        for (marks, &at) in marks.iter_mut().zip(visited) {
            let block = all[at as usize];
            let (xs, ys) = (block.xs.map(&right), block.ys.map(&up));
            for (lane, mark) in marks.iter_mut().enumerate() {
                let (x, y) = (xs[lane], ys[lane]);
                let is_near = (x * x + y * y <= radius * radius) & (block.agents[lane] != except);
                *mark = u64::from(is_near).wrapping_neg();
            }
        }
        let mut count = 0;
        for (&[a, b, c, d], &at) in marks.iter().zip(visited) {
            let bits = (a & 1 | b & 2 | c & 4 | d & 8) as usize;
            for (slot, lane) in found[count..count + LANES].iter_mut().zip(CHOSEN[bits]) {
                *slot = at * LANES as u32 + lane;
            }
            count += (SIZES >> (4 * bits) & 7) as usize;
        }
        let (agents, xs, ys) = (room(agents, count), room(xs, count), room(ys, count));
        for (nth, &at) in found[..count].iter().enumerate() {
            let (block, lane) = (&all[at as usize / LANES], at as usize % LANES);
            agents[nth] = block.agents[lane];
            (xs[nth], ys[nth]) = (right(block.xs[lane]), up(block.ys[lane]));
        }
    }

    /// Replaces `lists` by the agents within `radius` of `[x, y]`, without the row `except`, and their offsets.
    pub fn collect(
        &self,
        geometry: &Geometry,
        search: &mut BucketSearch,
        [x, y]: [f64; 2],
        radius: f64,
        except: usize,
        lists: [&mut Vec<f64>; 3],
    ) {
        if search.visited.len() < self.blocks.len() + STRIDE {
            resize(&mut search.visited, self.blocks.len() + STRIDE, 0);
        }
        simd::dispatch(
            #[inline(always)]
            || {
                let columns = self.reach(geometry, x, radius, 0);
                let rows = self.reach(geometry, y, radius, 1);
                let (blocks, wanted) = (
                    self.visit(columns, rows, &mut search.visited),
                    (radius, handle(except)),
                );
                if search.marks.len() < blocks {
                    resize(&mut search.marks, blocks, [0; LANES]);
                    resize(&mut search.found, LANES * blocks, 0);
                }
                // The closures own the centre. Through a reference it is read again for each lane, one at a time.
                if columns.is_across_seam | rows.is_across_seam {
                    let [width, height] = geometry.extent;
                    let offsets = (
                        move |a| shortest(a - x, width),
                        move |b| shortest(b - y, height),
                    );
                    self.sift((search, blocks), wanted, offsets, lists);
                } else {
                    self.sift(
                        (search, blocks),
                        wanted,
                        (move |a| a - x, move |b| b - y),
                        lists,
                    );
                }
            },
        );
    }
}
