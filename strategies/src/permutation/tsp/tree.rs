//! Finds a city's nearest cities without looking at all of them.

use super::distances::Point;

/// A k-d tree laid out in a slice: the middle city of each range splits the rest of it.
pub(super) struct Tree {
    points: Vec<Point>,
    order: Vec<u32>,
    /// For each city, the axis along which it splits its range.
    axes: Vec<usize>,
}

impl Tree {
    pub(super) fn new(points: Vec<Point>) -> Self {
        let mut order = Vec::from_iter(0..points.len() as u32);
        let mut axes = vec![0; points.len()];
        split(&points, &mut order, &mut axes);
        Self {
            points,
            order,
            axes,
        }
    }

    /// The cities nearest to `home` in a straight line, nearest first.
    pub(super) fn nearest(&self, home: u32, wanted: usize) -> Vec<u32> {
        let mut found = Vec::with_capacity(wanted + 1);
        self.visit(&self.order, home, wanted, &mut found);
        found.into_iter().map(|(_, city)| city).collect()
    }

    /// Keeps in `found` the nearest cities so far, sorted by their squared distances.
    fn visit(&self, range: &[u32], home: u32, wanted: usize, found: &mut Vec<(f64, u32)>) {
        let (below, rest) = range.split_at(range.len() / 2);
        let Some((&city, above)) = rest.split_first() else {
            return;
        };
        let [here, there] = [home, city].map(|city| self.points[city as usize]);
        if city != home {
            let squared = here.iter().zip(there).map(|(a, b)| (a - b) * (a - b)).sum();
            let rank = found.partition_point(|&(other, _)| other <= squared);
            found.insert(rank, (squared, city));
            found.truncate(wanted);
        }
        let axis = self.axes[city as usize];
        let gap = here[axis] - there[axis];
        let (near, far) = if (here[axis], home) < (there[axis], city) {
            (below, above)
        } else {
            (above, below)
        };
        self.visit(near, home, wanted, found);
        if found.len() < wanted || found.last().is_some_and(|&(worst, _)| gap * gap < worst) {
            self.visit(far, home, wanted, found);
        }
    }
}

fn split(points: &[Point], range: &mut [u32], axes: &mut [usize]) {
    if range.len() < 2 {
        return;
    }
    let extent = |axis: usize| {
        let along = || range.iter().map(|&city| points[city as usize][axis]);
        along().fold(f64::MIN, f64::max) - along().fold(f64::MAX, f64::min)
    };
    let extents = [0, 1, 2].map(extent);
    let axis = (1..3).fold(0, |widest, axis| {
        if extents[axis] > extents[widest] {
            axis
        } else {
            widest
        }
    });
    // The order is total, so the tree does not depend on how the library selects.
    let (below, middle, above) = range.select_nth_unstable_by(range.len() / 2, |&a, &b| {
        points[a as usize][axis]
            .total_cmp(&points[b as usize][axis])
            .then(a.cmp(&b))
    });
    axes[*middle as usize] = axis;
    split(points, below, axes);
    split(points, above, axes);
}

#[cfg(test)]
mod tests {
    use agewright_expression::Random;

    use super::super::distances::{Distances, Metric};
    use super::*;

    #[test]
    fn the_tree_finds_what_a_full_scan_finds() {
        let mut random = Random::new(1);
        for metric in [Metric::Euclidean, Metric::Geographic] {
            // A coarse grid, so that some cities coincide and many tie.
            let mut coordinate = || random.below(80) as f64 - 40.0;
            let points = (0..2100)
                .map(|_| [coordinate(), coordinate(), 0.0])
                .collect();
            let distances = Distances::from_points(metric, points);
            let tree = Tree::new(distances.embedding().unwrap());
            for home in (0..2100).step_by(37) {
                let from_home = |city| distances.between(home, city);
                let mut all: Vec<_> = (0..2100)
                    .filter(|&city| city != home)
                    .map(from_home)
                    .collect();
                all.sort_unstable();
                assert_eq!(
                    Vec::from_iter(tree.nearest(home, 6).into_iter().map(from_home)),
                    all[..6]
                );
            }
        }
    }
}
