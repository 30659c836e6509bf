//! Finds the decimal sign of a column from its numbers, from the other columns and from the separator.

use crate::Decimal::{self, Comma, Point};
use crate::number::Form;

/// What the numbers of a column, or of a whole file, show. The arrays are by decimal sign.
#[derive(Clone, Default)]
pub(crate) struct Evidence {
    /// How many numbers prove the sign.
    proofs: [usize; 2],
    /// Whether a number has the sign before a fraction.
    has_fraction: [bool; 2],
    /// Whether such a number also has the other sign between thousands.
    has_grouped_fraction: [bool; 2],
    has_whole: bool,
    /// Whether a doubtful number ends in 0, as `1.200` does.
    has_padded: bool,
}

impl Evidence {
    pub fn add(&mut self, cell: &str) {
        let Some(form) = Form::of(cell) else { return };
        if let Some(sign) = form.decimal() {
            self.proofs[sign as usize] += 1;
            self.has_fraction[sign as usize] |= !matches!(form, Form::GroupedWhole(_));
            self.has_grouped_fraction[sign as usize] |= matches!(form, Form::GroupedFraction(_));
        }
        self.has_whole |= form == Form::Whole;
        self.has_padded |= matches!(form, Form::Doubtful(_)) && cell.ends_with('0');
    }

    /// Only fractions count beyond their column, since `600.100.200` may be a telephone number.
    pub fn of_file(columns: &[Self]) -> Self {
        let any = |has: fn(&Self) -> [bool; 2]| {
            [0, 1].map(|sign| columns.iter().any(|column| has(column)[sign]))
        };
        Self {
            has_fraction: any(|column| column.has_fraction),
            has_grouped_fraction: any(|column| column.has_grouped_fraction),
            ..Self::default()
        }
    }

    /// The sign that most of the column's numbers prove.
    pub fn proven(&self) -> Option<Decimal> {
        match self.proofs {
            [0, 0] => None,
            [points, commas] => Some(if points >= commas { Point } else { Comma }),
        }
    }

    /// The decimal sign of a column that proves none, and has a doubtful number with `sign`. None if the doubt stays.
    ///
    /// `separator` is none for a file of one column. `is_whole` says that the column is read as whole numbers.
    pub fn infer(
        &self,
        sign: Decimal,
        file: &Self,
        separator: Option<u8>,
        is_whole: bool,
    ) -> Option<Decimal> {
        let (other, by_semicolons) = (sign.other(), separator == Some(b';'));
        let has = |sign: Decimal| file.has_fraction[sign as usize];
        let groups = is_whole || file.has_grouped_fraction[other as usize];
        match (has(sign), has(other), sign) {
            (true, false, _) => Some(sign),
            (true, true, Comma) if by_semicolons => Some(Comma),
            (false, true, _) if groups => Some(other),
            // Programs write points whatever the locale, so a point beside decimal commas proves less than the reverse.
            (false, true, Comma) if !by_semicolons => Some(Point),
            (false, false, Comma) if is_whole && separator == Some(b',') => Some(Point),
            (false, false, Point) if is_whole || by_semicolons => None,
            (false, false, Point) if separator == Some(b',') => Some(Point),
            // What writes `1.200` for 1.2 does not write `88` for 88.
            (false, false, Point) if !(self.has_padded && self.has_whole) => Some(Point),
            _ => None,
        }
    }
}
