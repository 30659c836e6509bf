//! What one cell shows about how its number is written.

use crate::Decimal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// It has no point and no comma.
    Whole,
    /// It has this decimal sign, as `0.5` and `1 200.500` have.
    Fraction(Decimal),
    /// It has this decimal sign, and the other between thousands: `1,200.5`.
    GroupedFraction(Decimal),
    /// It has no fraction, and the other sign between thousands: `1,200,300`.
    GroupedWhole(Decimal),
    /// Its one sign may be a decimal one or may separate thousands: `1,200`.
    Doubtful(Decimal),
}

/// The ASCII sign for a typographic or a full-width one.
#[inline]
fn ascii(letter: char) -> char {
    match letter {
        '\0'..='\x7f' => letter,
        '−' | '–' => '-',
        '\u{a0}' | '\u{202f}' | '\u{2009}' => ' ',
        '’' => '\'',
        '！'..='～' => char::from((letter as u32 - 0xfee0) as u8),
        _ => letter,
    }
}

fn as_decimal(mark: char) -> Option<Decimal> {
    [Decimal::Point, Decimal::Comma]
        .into_iter()
        .find(|decimal| decimal.sign() == mark)
}

impl Form {
    /// None if the cell is not a number in digits.
    pub fn of(cell: &str) -> Option<Self> {
        let mut letters = cell.chars().map(ascii).peekable();
        letters.next_if(|&letter| letter == '-' || letter == '+');
        let starts_with_zero = letters.peek() == Some(&'0');
        // The marks between the runs of digits, and the lengths of the runs.
        let (mut marks, mut first_mark, mut last_mark) = (0, ' ', ' ');
        let (mut first, mut previous, mut run) = (0, 0, 0);
        let mut has_exponent = false;
        while let Some(letter) = letters.next() {
            match letter {
                '0'..='9' => run += 1,
                '.' | ',' | ' ' | '\'' => {
                    match marks {
                        0 => (first, first_mark) = (run, letter),
                        // India has groups of two before the last.
                        _ if last_mark == first_mark && (run == 3 || run == 2 && first <= 2) => {}
                        _ => return None,
                    }
                    (marks, last_mark, previous, run) = (marks + 1, letter, run, 0);
                }
                'e' | 'E' => {
                    letters.next_if(|&letter| letter == '-' || letter == '+');
                    letters.peek()?;
                    has_exponent = letters.all(|letter| letter.is_ascii_digit());
                    has_exponent.then_some(())?;
                }
                _ => return None,
            }
        }
        let may_group = (1..=3).contains(&first) && !starts_with_zero && !has_exponent;
        match (marks, as_decimal(last_mark)) {
            (0, _) => (run > 0).then_some(Self::Whole),
            (1, Some(sign)) if may_group && run == 3 => Some(Self::Doubtful(sign)),
            (1, Some(sign)) => (first + run > 0).then_some(Self::Fraction(sign)),
            _ if !may_group => None,
            (_, sign) if last_mark == first_mark => {
                let form = sign.map_or(Self::Whole, |sign| Self::GroupedWhole(sign.other()));
                (run == 3).then_some(form)
            }
            (_, Some(sign)) if previous == 3 => Some(match as_decimal(first_mark) {
                Some(_) => Self::GroupedFraction(sign),
                None => Self::Fraction(sign),
            }),
            _ => None,
        }
    }

    /// The decimal sign that it proves.
    pub fn decimal(self) -> Option<Decimal> {
        match self {
            Self::Fraction(sign) | Self::GroupedFraction(sign) | Self::GroupedWhole(sign) => {
                Some(sign)
            }
            Self::Whole | Self::Doubtful(_) => None,
        }
    }
}

/// Writes a cell that has a [`Form`] as Rust reads numbers.
pub(crate) fn write_plain(cell: &str, decimal: Decimal, plain: &mut String) {
    plain.clear();
    plain.extend(cell.chars().map(ascii).filter_map(|letter| match letter {
        _ if letter == decimal.sign() => Some('.'),
        '.' | ',' | ' ' | '\'' => None,
        _ => Some(letter),
    }));
}
