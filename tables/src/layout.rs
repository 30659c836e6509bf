//! Finds the separator and the header from the first lines.

use std::collections::{BTreeMap, BTreeSet};

use crate::body::Comments;
use crate::number::Form;
use crate::split::{BLANKS, Cell, Position, Splitter, reach};
use crate::words::{self, fold_name};

/// The rarer a sign is in ordinary text, the earlier it stands. Blanks are tried after all of them.
const SEPARATORS: [u8; 4] = [b'\t', b';', b'|', b','];
/// What is looked at: so many records, or fewer if they are long.
const SAMPLE_RECORDS: usize = 500;
const SAMPLE_BYTES: usize = 1 << 18;

/// One of the first records that are not empty.
#[derive(Clone)]
pub(crate) struct Record<'a> {
    pub start: Position,
    pub end: Position,
    /// Those of a comment are without its sign, since NumPy and gnuplot write the header as one.
    pub cells: Vec<Cell<'a>>,
    pub is_comment: bool,
}

impl Record<'_> {
    pub fn reach(&self) -> usize {
        reach(&self.cells)
    }

    pub fn has_number(&self) -> bool {
        self.cells.iter().any(|cell| Form::of(cell.text).is_some())
    }

    /// Whether it holds nothing that could be a name or a title.
    pub fn is_all_values(&self) -> bool {
        self.cells.iter().all(|cell| is_value(cell.text))
    }
}

/// Whether a cell is a number, or stands where one is missing.
pub(crate) fn is_value(cell: &str) -> bool {
    Form::of(cell).is_some()
        || cell.parse::<f64>().is_ok()
        || words::is_missing(cell)
        || words::is_error(cell)
}

/// The first records, as one separator splits them.
pub(crate) struct Sample<'a> {
    pub separator: u8,
    pub records: Vec<Record<'a>>,
}

/// The separator that Excel's line `sep=;` names, and where the text after that line starts.
pub(crate) fn declared_separator(text: &str) -> Option<(u8, Position)> {
    let mut splitter = Splitter::new(text, b',', Position::START);
    let line = std::iter::from_fn(|| (!splitter.is_done()).then(|| splitter.line()))
        .find(|line| line.contains(char::is_alphanumeric))?;
    let (key, signs) = line.trim_matches('"').split_once('=')?;
    let sign = *signs.as_bytes().first()?;
    let is_declared = key.eq_ignore_ascii_case("sep")
        && sign.is_ascii()
        && !signs.contains(char::is_alphanumeric);
    is_declared.then_some((sign, splitter.position))
}

impl<'a> Sample<'a> {
    pub fn new(text: &'a str, separator: u8, start: Position, comments: &Comments) -> Self {
        let (mut splitter, mut records) = (Splitter::new(text, separator, start), Vec::new());
        let (mut cells, mut rows) = (Vec::new(), 0);
        while !splitter.is_done()
            && rows < SAMPLE_RECORDS
            && (rows < 8 || splitter.position.offset - start.offset < SAMPLE_BYTES)
        {
            let (start, sign) = (splitter.position, comments.sign_at(splitter.rest()));
            if sign.is_some() || splitter.record(&mut cells).is_err() {
                let line = splitter.line().trim_start_matches(' ');
                let line = line.trim_start_matches(sign.unwrap_or("\""));
                // A comment or a title may have any quotation marks. In a row they are refused later.
                let _ = Splitter::new(line, separator, Position::START).record(&mut cells);
            }
            if reach(&cells) > 0 {
                // Of a long run of comments only the last can be a header.
                if sign.is_some() && records.len() > 2 * SAMPLE_RECORDS {
                    records.pop_if(|last: &mut Record<'_>| last.is_comment);
                }
                rows += usize::from(sign.is_none());
                records.push(Record {
                    start,
                    end: splitter.position,
                    cells: cells.clone(),
                    is_comment: sign.is_some(),
                });
            }
        }
        Self { separator, records }
    }

    /// The records from `first` on that are not comments.
    pub fn rows(&self, first: usize) -> impl Iterator<Item = &Record<'a>> + Clone {
        self.records[first..]
            .iter()
            .filter(|record| !record.is_comment)
    }

    /// How many records have the most usual number of cells, and that number.
    fn usual_length(&self) -> (usize, usize) {
        let mut counts = BTreeMap::new();
        for record in self.rows(0) {
            *counts.entry(record.cells.len()).or_insert(0) += 1;
        }
        let counts = counts.into_iter().map(|(length, count)| (count, length));
        counts.max().unwrap_or_default()
    }

    /// The record that holds most of `names`, and how many it holds.
    fn naming(&self, names: &BTreeSet<String>) -> Option<(usize, usize)> {
        let count = |record: &Record<'_>| {
            let words = record
                .cells
                .iter()
                .filter(|cell| Form::of(cell.text).is_none());
            let found = words
                .map(|cell| fold_name(cell.text))
                .filter(|name| names.contains(name));
            BTreeSet::from_iter(found).len()
        };
        let counts = Vec::from_iter(self.records.iter().map(count));
        let candidates = self.records.iter().enumerate().filter(|&(at, record)| {
            let is_above_header = self
                .records
                .get(at + 1)
                .is_some_and(|next| counts[at + 1] > 0 && !next.has_number());
            counts[at] > 0 && !(record.is_comment && is_above_header)
        });
        // Reversed, so that the first of equals is taken.
        let best = candidates.rev().max_by_key(|&(at, record)| {
            let fits = self.separator != BLANKS || self.fits(at);
            (
                fits,
                counts[at],
                !record.has_number(),
                !record.is_comment,
                record.reach(),
            )
        });
        best.map(|(at, _)| (at, counts[at]))
    }

    /// Whether the row below a header has a cell for each of its own, and at most a name more.
    fn fits(&self, header: usize) -> bool {
        let width = self.records[header].cells.len();
        let first = self.rows(header + 1).next();
        first.is_none_or(|row| (width..=width + 1).contains(&row.cells.len()))
    }

    /// Whether the rows below a header of one cell start with names, as R writes them.
    fn has_named_rows(&self, header: usize) -> bool {
        let is_named = |(row, number): (&Record<'_>, usize)| match row.cells[..] {
            [name, _] if name.is_quoted => true,
            // `1 200` and `1,5` are numbers.
            [name, value] => {
                let joined = format!("{}{}{}", name.text, char::from(self.separator), value.text);
                name.text.parse() == Ok(number) && Form::of(&joined).is_none()
            }
            _ => false,
        };
        let rows = self.rows(header + 1);
        rows.clone().all(|row| row.cells.len() == 2) && rows.zip(1..).any(is_named)
    }

    /// Whether the record above `first` may be a header without a cell for the numbers of the rows.
    pub fn is_below_short_header(&self, first: usize) -> bool {
        let Some(above) = self.records[..first].last() else {
            return false;
        };
        let counts_from = |start: usize| {
            self.rows(first)
                .zip(start..)
                .all(|(row, number)| row.cells[0].text.parse() == Ok(number))
        };
        let is_one_short = above.reach() + 1 == self.records[first].cells.len();
        is_one_short && above.reach() > 1 && !above.is_comment && (counts_from(0) || counts_from(1))
    }

    /// Whether a record has numbers, and has its values in the columns in which the next row has them.
    pub fn is_like_next_row(&self, at: usize) -> bool {
        let values = |record: &Record<'_>| {
            Vec::from_iter(record.cells.iter().map(|cell| is_value(cell.text)))
        };
        let (record, next) = (&self.records[at], self.rows(at + 1).next());
        let is_boolean =
            |cell: &Cell<'_>| !is_value(cell.text) && words::boolean(cell.text).is_some();
        // A word above booleans is their name, whatever the other columns are called.
        let names_booleans = |next: &Record<'_>| {
            let mut pairs = record.cells.iter().zip(&next.cells);
            pairs.any(|(above, below)| is_boolean(below) && !is_boolean(above))
        };
        record.has_number()
            && next.is_some_and(|next| values(next) == values(record) && !names_booleans(next))
    }

    /// Whether the record above the row `first` names its columns, as a comment or without a cell for the rows' names.
    pub fn is_below_header(&self, first: usize) -> bool {
        let row = &self.records[first];
        self.records[..first].last().is_some_and(|above| {
            let fits = match above.is_comment {
                true => above.reach() == row.reach(),
                false => above.reach() + 1 == row.cells.len(),
            };
            fits && above.end.line == row.start.line && !above.has_number()
        })
    }

    /// The first record that is no title.
    pub fn first_of_table(&self) -> Option<usize> {
        let (_, length) = self.usual_length();
        let usual = self.rows(0).filter(|record| record.cells.len() == length);
        let width = usual.map(Record::reach).max()?;
        let records = || {
            self.records
                .iter()
                .enumerate()
                .filter(|(_, record)| !record.is_comment)
        };
        if width == 1 {
            // A title is as wide as the header, which is the last word above the numbers.
            let words = records().take_while(|(_, record)| !record.is_all_values());
            let header = words
                .last()
                .filter(|&(at, _)| self.rows(at + 1).next().is_some());
            return header.or(records().next()).map(|(at, _)| at);
        }
        let first = records().find(|(_, record)| {
            let lacks_row_name =
                record.cells.len() + 1 == width && record.cells.iter().all(|cell| cell.is_quoted);
            record.reach() >= width || record.is_all_values() || lacks_row_name
        });
        first.map(|(at, _)| at)
    }
}

/// A sample for the given separator, or else for each that is usual.
pub(crate) fn samples<'a>(
    text: &'a str,
    separator: Option<u8>,
    start: Position,
    comments: &Comments,
) -> Vec<Sample<'a>> {
    let separators = separator.map_or([&SEPARATORS[..], &[BLANKS]].concat(), |given| vec![given]);
    let sample = |separator| Sample::new(text, separator, start, comments);
    separators.into_iter().map(sample).collect()
}

/// The sample in which one record holds most of `names`, and that record.
pub(crate) fn by_names<'s, 'a>(
    samples: &'s [Sample<'a>],
    names: &[&str],
) -> Option<(&'s Sample<'a>, usize)> {
    let names = BTreeSet::from_iter(names.iter().map(|name| fold_name(name)));
    let found = samples.iter().filter_map(|sample| {
        let (header, count) = sample.naming(&names)?;
        let record = &sample.records[header];
        let is_split = record.cells.len() > 1 || sample.has_named_rows(header);
        // Any title has blanks, so they count only where no sign splits a header.
        let rank = match sample.separator {
            BLANKS if is_split && sample.fits(header) => 1,
            BLANKS => 0,
            _ if is_split && record.is_comment => 1,
            _ if is_split => 2,
            _ => 1,
        };
        // In a file of one column a comma is a decimal one.
        let key = (
            rank,
            count,
            !record.is_comment,
            is_split,
            record.reach(),
            sample.separator == b';',
        );
        Some((key, sample, header))
    });
    found
        .max_by_key(|found| found.0)
        .map(|(_, sample, header)| (sample, header))
}

/// The sample in which most records have one number of cells.
pub(crate) fn by_shape<'s, 'a>(samples: &'s [Sample<'a>]) -> &'s Sample<'a> {
    let key = |sample: &&Sample<'_>| match sample.usual_length() {
        (_, 0 | 1) => (false, sample.separator == b';', 0),
        (count, _) => (true, sample.separator != BLANKS, count),
    };
    samples
        .iter()
        .rev()
        .max_by_key(key)
        .expect("there is a sample for each separator")
}

/// The sample in which the commas are decimal ones: the rows are all numbers, and their header has no comma.
///
/// `1,5` may also be two cells, so there must be a header unless `is_declared` says that numbers have decimal commas.
pub(crate) fn by_decimal_commas<'s, 'a>(
    samples: &'s [Sample<'a>],
    is_declared: bool,
) -> Option<&'s Sample<'a>> {
    let fits = |sample: &&Sample<'_>| {
        let words = sample.rows(0).take_while(|record| !record.is_all_values());
        let mut rows = sample.rows(0).skip(words.clone().count()).peekable();
        let is_header =
            |header: &Record<'_>| header.cells.iter().all(|cell| !cell.text.contains(','));
        words.last().map_or(is_declared, is_header)
            && rows.peek().is_some()
            && rows.all(Record::is_all_values)
    };
    samples.iter().find(fits)
}
