//! Runs a routine for many rows at once, as a few passes over blocks of them, with the CPU's widest vectors.
//!
//! Both ways of each branch are worked out, and each row then takes the values of its own. A cell's neighbours are
//! the same column, read at an offset. The results go to other columns than are read, so a run that meets a failure
//! can be given up, and the interpreter then finds that failure.

mod graph;
mod passes;
mod plan;

use std::ops::Range;

use super::execute::Describe;
use super::{Code, Lattice, Scratch};
use graph::Plan;
use passes::{BLOCK, Batch};

pub(super) use passes::Block;

/// From this width on, the cells of a class are taken row by row, and below it column by column.
const WIDE: usize = 8;

/// What a [`BlockProgram`] gives for each row.
#[derive(Clone, Copy)]
pub enum BlockOutputs<'a> {
    /// The values of these slots after the turn, which changes nothing else.
    Slots(&'a [usize]),
    /// Whether the turn comes to the routine's one effect, as 0 or 1, and then its argument.
    Reports,
}

/// What a [`BlockProgram`] reads.
#[derive(Clone, Copy)]
pub struct BlockInputs<'a> {
    /// The column of a slot.
    pub column: &'a (dyn Fn(usize) -> &'a [f64] + Sync),
    /// As [`Exposed::given`](super::Exposed::given).
    pub given: [f64; 2],
}

/// A routine in a form that takes the turns of many rows at once. No turn sees what another has done.
pub struct BlockProgram {
    /// The cells in a row of the lattice, if there is one.
    width: usize,
    /// One for all rows, or one for each class of cells, with its columns and rows.
    plans: Vec<(Plan, Option<[Range<usize>; 2]>)>,
}

impl BlockProgram {
    /// None if the code has no such form, or none that is likely to be faster.
    pub(super) fn new(code: &Code, host: &dyn Describe, outputs: BlockOutputs<'_>) -> Option<Self> {
        let lattice = host.layout()?.lattice;
        let (first, radius) = plan::plan(code, host, outputs, 0)?;
        let of_class = |lattice: Lattice, class| {
            let cell = lattice.first_cell(&class)?;
            Some(plan::plan(code, host, outputs, cell).map(|(plan, _)| (plan, Some(class))))
        };
        let plans = match lattice.filter(|_| radius > 0) {
            None => vec![(first, None)],
            Some(lattice) => (lattice.classes(radius))
                .filter_map(|class| of_class(lattice, class))
                .collect::<Option<_>>()?,
        };
        let width = lattice.map_or(1, |lattice| lattice.size[0]);
        Some(Self { width, plans })
    }

    /// Fills each of `outputs` for `rows`. Says whether it could: if not, a turn fails, and they hold nothing of use.
    pub fn run(
        &self,
        inputs: BlockInputs<'_>,
        rows: Range<usize>,
        outputs: &mut [&mut [f64]],
        scratch: &mut Scratch,
    ) -> bool {
        self.plans.iter().all(|(plan, class)| {
            let runs = self.runs(class.as_ref(), rows.clone());
            let batches = runs.into_iter().flat_map(|run| {
                (0..run.count).step_by(BLOCK).map(move |done| Batch {
                    first: run.first + done * run.stride,
                    count: BLOCK.min(run.count - done),
                    ..run
                })
            });
            let outputs = (&mut *outputs, rows.start);
            plan.run(inputs, self.width, batches, outputs, &mut scratch.blocks)
        })
    }

    /// Those of `rows` that are in a class, as runs of any length.
    fn runs(&self, class: Option<&[Range<usize>; 2]>, rows: Range<usize>) -> Vec<Batch> {
        let run = |first: usize, end: usize, stride: usize| Batch {
            first,
            count: end.saturating_sub(first).div_ceil(stride),
            stride,
        };
        let (Some([columns, lines]), width) = (class, self.width) else {
            return vec![run(rows.start, rows.end, 1)];
        };
        if columns.len() < WIDE.min(lines.len()) {
            let down = |x: usize| {
                let line = lines
                    .start
                    .max(rows.start.saturating_sub(x).div_ceil(width));
                run(line * width + x, rows.end.min(lines.end * width), width)
            };
            return columns.clone().map(down).collect();
        }
        let along = |line: usize| {
            let [first, end] = [columns.start, columns.end].map(|x| line * width + x);
            run(first.max(rows.start), end.min(rows.end), 1)
        };
        let lines = lines.start.max(rows.start / width)..lines.end.min(rows.end.div_ceil(width));
        lines.map(along).collect()
    }
}
