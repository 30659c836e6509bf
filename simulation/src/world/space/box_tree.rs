//! Finds the things near a point by the rectangles around them, however unevenly they are spread.

use std::ops::Range;

use crate::geography::{Point, bounds};

/// The most things in a leaf.
const LEAF: usize = 4;

/// The least and the greatest coordinates of a thing.
pub type Bounds = [Point; 2];

/// Each node has half of its parent's things, split across their longer side.
pub struct BoxTree {
    things: Vec<(Bounds, u32)>,
    /// The children of the node `n` are `2n + 1` and `2n + 2`.
    nodes: Vec<Bounds>,
}

fn halves(node: usize, things: &Range<usize>) -> Option<[(usize, Range<usize>); 2]> {
    let middle = things.start + things.len() / 2;
    (things.len() > LEAF).then_some([
        (2 * node + 1, things.start..middle),
        (2 * node + 2, middle..things.end),
    ])
}

#[inline]
fn overlap([low, high]: &Bounds, [from, to]: &Bounds) -> bool {
    (low[0] <= to[0]) & (from[0] <= high[0]) & (low[1] <= to[1]) & (from[1] <= high[1])
}

fn squared_gap([low, high]: &Bounds, point: Point) -> f64 {
    let [x, y] = [0, 1].map(|axis| {
        (low[axis] - point[axis])
            .max(point[axis] - high[axis])
            .max(0.0)
    });
    x * x + y * y
}

/// A rectangle with a margin on all sides.
pub fn widened([low, high]: Bounds, margin: f64) -> Bounds {
    [
        low.map(|side| side - margin),
        high.map(|side| side + margin),
    ]
}

impl BoxTree {
    /// The things are numbered from 0.
    pub fn new(things: impl Iterator<Item = Bounds>) -> Self {
        let things = Vec::from_iter(things.zip(0..));
        let nodes = vec![Bounds::default(); 2 * things.len().div_ceil(LEAF).next_power_of_two()];
        let mut tree = Self { things, nodes };
        tree.build(0, 0..tree.things.len());
        tree
    }

    fn build(&mut self, node: usize, range: Range<usize>) {
        let things = &mut self.things[range.clone()];
        let [low, high] = bounds(things.iter().flat_map(|(corners, _)| *corners));
        self.nodes[node] = [low, high];
        if let Some(halves) = halves(node, &range) {
            let axis = usize::from(high[1] - low[1] > high[0] - low[0]);
            let middle = |([low, high], _): &(Bounds, u32)| low[axis] + high[axis];
            things.select_nth_unstable_by(range.len() / 2, |a, b| middle(a).total_cmp(&middle(b)));
            (halves.into_iter()).for_each(|(node, range)| self.build(node, range));
        }
    }

    /// Visits the things whose rectangles touch `area`, in no particular order.
    pub fn touching(&self, area: Bounds, mut visit: impl FnMut(usize)) {
        self.visit(0, 0..self.things.len(), &area, &mut visit);
    }

    fn visit(
        &self,
        node: usize,
        range: Range<usize>,
        area: &Bounds,
        visit: &mut impl FnMut(usize),
    ) {
        let Some(halves) = halves(node, &range) else {
            let things = self.things[range].iter();
            return (things.filter(|(own, _)| overlap(own, area)))
                .for_each(|&(_, thing)| visit(thing as usize));
        };
        for (node, range) in halves {
            if overlap(&self.nodes[node], area) {
                self.visit(node, range, area, visit);
            }
        }
    }

    /// The first of the things whose squared distance from `point` is least. There must be one.
    pub fn nearest(&self, point: Point, squared_distance: impl Fn(usize) -> f64) -> usize {
        let (mut best, mut open) = ((f64::INFINITY, 0), vec![(0, 0..self.things.len())]);
        while let Some((node, range)) = open.pop() {
            // The margin keeps rounding from deciding a tie by the shape of the tree.
            if squared_gap(&self.nodes[node], point) > best.0 * 1.000_001 {
                continue;
            }
            if let Some([a, b]) = halves(node, &range) {
                let is_nearer =
                    squared_gap(&self.nodes[a.0], point) < squared_gap(&self.nodes[b.0], point);
                open.extend(if is_nearer { [b, a] } else { [a, b] });
                continue;
            }
            for &(_, thing) in &self.things[range] {
                let found = (squared_distance(thing as usize), thing as usize);
                if found < best {
                    best = found;
                }
            }
        }
        best.1
    }
}
