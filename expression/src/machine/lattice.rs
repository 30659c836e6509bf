//! The cells of a grid, in classes whose neighbourhoods have the same shape.

use std::ops::Range;

/// Cells that are numbered row by row.
///
/// For a radius, each coordinate has a *class*. Those within the radius of an edge have one each, and all between them
/// share the middle one. The neighbours of cells with the same two classes lie at the same offsets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lattice {
    /// The cells in a row, and the rows.
    pub size: [usize; 2],
    /// Whether opposite edges meet.
    pub torus: bool,
}

impl Lattice {
    /// How far a radius reaches along an axis, which is also the number of the middle class.
    #[inline(always)]
    pub(super) fn reach(&self, radius: usize, axis: usize) -> usize {
        if self.size[axis] == 1 { 0 } else { radius }
    }

    /// The position among the [`classes`](Self::classes) of the cell at these coordinates.
    #[inline(always)]
    pub fn class_of(&self, coordinates: [usize; 2], radius: usize) -> usize {
        let along = |axis: usize| {
            let (at, reach) = (coordinates[axis], self.reach(radius, axis));
            (at.min(reach) as isize).max((at + 2 * reach + 1) as isize - self.size[axis] as isize)
        };
        (along(1) * (2 * self.reach(radius, 0) + 1) as isize + along(0)) as usize
    }

    /// The columns and the rows of each class. Along a short axis some are empty.
    pub fn classes(self, radius: usize) -> impl Iterator<Item = [Range<usize>; 2]> {
        let along = move |axis: usize| {
            let (side, reach) = (self.size[axis], self.reach(radius, axis));
            let count = 2 * reach + 1;
            (0..count).map(move |class| match (class + side).checked_sub(count) {
                None => 0..0,
                Some(far) if side < count || class > reach => far..far + 1,
                Some(far) if class == reach => class..far + 1,
                Some(_) => class..class + 1,
            })
        };
        along(1).flat_map(move |rows| along(0).map(move |columns| [columns, rows.clone()]))
    }

    /// The number of the first cell of a class, if it has any.
    pub fn first_cell(&self, [columns, rows]: &[Range<usize>; 2]) -> Option<usize> {
        (!columns.is_empty() && !rows.is_empty()).then(|| rows.start * self.size[0] + columns.start)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_cell_is_in_just_the_class_that_is_worked_out_for_it() {
        for (width, height, radius) in
            (0..7 * 7 * 4).map(|at| (1 + at % 7, 1 + at / 7 % 7, at / 49))
        {
            let (size, torus) = ([width, height], false);
            let lattice = Lattice { size, torus };
            for [x, y] in (0..width * height).map(|cell| [cell % width, cell / width]) {
                let holding = (lattice.classes(radius).enumerate())
                    .filter(|(_, [columns, rows])| columns.contains(&x) && rows.contains(&y));
                let holding = Vec::from_iter(holding.map(|(class, _)| class));
                assert_eq!(holding, [lattice.class_of([x, y], radius)], "{lattice:?}");
            }
        }
    }
}
