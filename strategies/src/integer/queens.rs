//! The n queens problem.

use std::cell::RefCell;

use agewright_agents::Failure;
use agewright_container::{Component, Fault};

use crate::{Evaluation, Integer, IntegerBounds, Problem};

/// Places a queen in each column of a square board; a gene is its row, from 0. The fitness is the number of pairs
/// that share a row or a diagonal. Its least value is 0, except on boards of 2 and 3.
#[derive(Component)]
#[component(provides = dyn Problem<Integer>, init = Self::init)]
struct Queens {
    /// The number of queens, rows and columns.
    #[property(min = 1, max = 1e7, fixed)]
    dimension: usize,
    bounds: IntegerBounds,
}

impl Queens {
    fn init(&mut self) -> Result<(), Fault> {
        self.bounds = IntegerBounds::new(self.dimension, &[0], &[self.dimension as i64 - 1])?;
        Ok(())
    }
}

impl Problem<Integer> for Queens {
    fn domain(&self) -> &IntegerBounds {
        &self.bounds
    }

    fn evaluate(&self, genes: &[i64], _: &mut Evaluation<'_>) -> Result<f64, Failure> {
        Ok(attacking_pairs(genes) as f64)
    }
}

fn attacking_pairs(rows: &[i64]) -> u64 {
    thread_local! {
        /// The queens so far on each row, rising diagonal and falling diagonal.
        static LINES: RefCell<Vec<u32>> = RefCell::default();
    }
    let side = rows.len();
    LINES.with_borrow_mut(|lines| {
        lines.clear();
        lines.resize(5 * side, 0);
        let mut pairs = 0;
        for (column, &row) in rows.iter().enumerate() {
            let row = row as usize;
            for line in [row, side + row + column, 4 * side + row - column] {
                pairs += u64::from(lines[line]);
                lines[line] += 1;
            }
        }
        pairs
    })
}

#[cfg(test)]
mod tests {
    use agewright_expression::Random;

    use super::attacking_pairs;

    #[test]
    fn counting_by_lines_agrees_with_looking_at_each_pair() {
        let mut random = Random::new(1);
        for side in 1..40 {
            let rows: Vec<_> = (0..side).map(|_| random.below(side) as i64).collect();
            let pairs = (0..side).flat_map(|b| (0..b).map(move |a| (a, b)));
            let attacking =
                pairs.filter(|&(a, b)| [0, (b - a) as u64].contains(&rows[a].abs_diff(rows[b])));
            assert_eq!(attacking_pairs(&rows), attacking.count() as u64);
        }
    }
}
