//! The layouts in which a TSPLIB file lists its weights.

use agewright_agents::Failure;
use agewright_config_model::memory;

/// The part of a matrix that is listed, row by row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Layout {
    Full,
    Upper { diagonal: bool },
    Lower { diagonal: bool },
}

/// The matrix is symmetric, so one triangle by columns is the other by rows.
pub(super) const LAYOUTS: [(&str, Layout); 9] = [
    ("FULL_MATRIX", Layout::Full),
    ("UPPER_ROW", Layout::Upper { diagonal: false }),
    ("LOWER_ROW", Layout::Lower { diagonal: false }),
    ("UPPER_DIAG_ROW", Layout::Upper { diagonal: true }),
    ("LOWER_DIAG_ROW", Layout::Lower { diagonal: true }),
    ("UPPER_COL", Layout::Lower { diagonal: false }),
    ("LOWER_COL", Layout::Upper { diagonal: false }),
    ("UPPER_DIAG_COL", Layout::Lower { diagonal: true }),
    ("LOWER_DIAG_COL", Layout::Upper { diagonal: true }),
];

impl Layout {
    /// How many numbers are listed.
    pub(super) fn count(self, cities: usize) -> u64 {
        let cities = cities as u64;
        match self {
            Self::Full => cities * cities,
            Self::Upper { diagonal } | Self::Lower { diagonal } => {
                cities * (cities - 1) / 2 + cities * u64::from(diagonal)
            }
        }
    }

    /// The row and column of each listed number.
    pub(super) fn cells(self, cities: usize) -> impl Iterator<Item = (usize, usize)> {
        (0..cities).flat_map(move |row| {
            let columns = match self {
                Self::Full => 0..cities,
                Self::Upper { diagonal } => row + usize::from(!diagonal)..cities,
                Self::Lower { diagonal } => 0..row + usize::from(diagonal),
            };
            columns.map(move |column| (row, column))
        })
    }

    /// The full matrix, row by row.
    pub(super) fn expand(self, cities: usize, listed: Vec<i32>) -> Vec<i32> {
        if self == Self::Full {
            return listed;
        }
        memory::claim::<i32>(cities * cities, "the matrix of distances")
            .unwrap_or_else(Failure::raise);
        let mut table = vec![0; cities * cities];
        for ((row, column), weight) in self.cells(cities).zip(listed) {
            table[row * cities + column] = weight;
            table[column * cities + row] = weight;
        }
        table
    }
}
