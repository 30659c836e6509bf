//! Tables that are all numbers.

use std::fmt::Display;

use agewright_config_model::{Diagnostic, memory};
use agewright_container::Fault;

use crate::layout::{Record, is_value};
use crate::number::Form;
use crate::split::Cell;
use crate::table::Header;
use crate::{Table, TableFormat};

/// The numbers of a table, without its header and the names of its rows if it has them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Matrix {
    /// The number of rows.
    pub rows: usize,
    /// The number of columns.
    pub columns: usize,
    /// Row after row.
    pub values: Vec<f64>,
    /// What was passed over or assumed. The caller shows it.
    pub warnings: Vec<Diagnostic>,
}

/// Whether the first record of a matrix is a header. None if that cannot be told.
pub(crate) fn is_header(record: &Record<'_>, next: Option<&Record<'_>>) -> Option<bool> {
    let cells = &record.cells[..record.reach()];
    let counts_from = |cells: &[Cell<'_>], first: usize| {
        cells
            .iter()
            .zip(first..)
            .all(|(cell, number)| cell.text.parse() == Ok(number))
    };
    let is_bare_number = |cell: &Cell<'_>| !cell.is_quoted && Form::of(cell.text).is_some();
    // R quotes names and no numbers. A spreadsheet quotes the numbers that hold its separator.
    let is_quoted_name = |cell: &Cell<'_>| cell.is_quoted && !cell.text.contains(',');
    let has_quoted_names = cells.iter().all(is_quoted_name)
        && next.is_some_and(|next| next.cells.iter().any(is_bare_number));
    match cells {
        _ if has_quoted_names => Some(true),
        _ if counts_from(cells, 0) && cells.len() > 2 => None,
        [only] => Some(!is_value(only.text)),
        // A row may start with its name, and a header with an empty corner.
        [_, rest @ ..] if rest.iter().all(|cell| !is_value(cell.text)) => Some(true),
        [first, rest @ ..] if first.text.is_empty() => {
            let is_numbered = rest.len() > 1 && (counts_from(rest, 0) || counts_from(rest, 1));
            (is_numbered || rest.iter().all(|cell| cell.is_quoted)).then_some(true)
        }
        _ => Some(false),
    }
}

impl Matrix {
    /// Reads the matrix in a file, which messages call `name`.
    pub fn read(name: impl Display, bytes: &[u8], format: &TableFormat) -> Result<Self, Fault> {
        let mut table = Table::new(name.to_string(), bytes, format, Header::Optional)?;
        let has_corner = table.header_line.is_some() && table.names()[0].is_empty();
        let has_names = format
            .row_names
            .unwrap_or_else(|| has_corner || starts_with_words(&table) || repeats_header(&table));
        let columns = usize::from(has_names)..table.width();
        // A cell takes at least two bytes, so rows that are too short cannot ask for more than the file could fill.
        let count = table
            .rows()
            .saturating_mul(columns.len())
            .min(bytes.len() / 2 + 1);
        let mut values = Vec::new();
        memory::reserve(&mut values, count, format_args!("the numbers of {name}"))
            .map_err(Fault::new)?;
        table.each_row(|row| {
            for column in columns.clone() {
                values.push(row.number(column)?);
            }
            Ok(())
        })?;
        warn_of_labels(&mut table, format, &values, columns.len());
        Ok(Self {
            rows: table.rows(),
            columns: columns.len(),
            values,
            warnings: table.warnings,
        })
    }
}

/// Whether the first of several columns has no number.
fn starts_with_words(table: &Table<'_>) -> bool {
    let mut rows = table.body.rows(table.content());
    while let Ok(true) = rows.advance() {
        if is_value(rows.cells[0].text) {
            return false;
        }
    }
    table.width() > 1 && table.rows() > 0
}

/// Whether the first column repeats the rest of the header, as in a table of distances between numbered zones.
fn repeats_header(table: &Table<'_>) -> bool {
    let mut rows = table.body.rows(table.content());
    let starts_next_row =
        |name: &String| matches!(rows.advance(), Ok(true)) && rows.cells[0].text == name;
    table.header_line.is_some()
        && table.rows() > 1
        && table.rows() + 1 == table.width()
        && table.names()[1..].iter().all(starts_next_row)
}

/// Whether there are three or more whole numbers, each one above the last.
fn counts_up<'a>(numbers: impl Iterator<Item = &'a f64> + Clone) -> bool {
    let mut pairs = numbers.clone().zip(numbers.clone().skip(1));
    numbers.count() > 2 && pairs.all(|(last, next)| last.fract() == 0.0 && *next == last + 1.0)
}

/// Warns of a first row or column that was read as values, but counts up as years and the numbers of rows do.
fn warn_of_labels(table: &mut Table<'_>, format: &TableFormat, values: &[f64], columns: usize) {
    if columns == 0 {
        return;
    }
    let line = table.body.start.line;
    let mut counting = values.chunks(columns).map(|row| counts_up(row.iter()));
    if format.header.is_none()
        && table.header_line.is_none()
        && counting.next() == Some(true)
        && counting.next() == Some(false)
    {
        table.warn(
            line,
            "the first row counts up as a header may, and is read like the others",
            &format!("add header=\"{line}\" if it is a header, or header=\"0\""),
        );
    }
    let is_square_without = columns == table.width() && columns == table.rows() + 1;
    if format.row_names.is_none() && is_square_without && counts_up(values.iter().step_by(columns))
    {
        table.warn(
            line,
            "the first column counts up as the rows' names may, and is read like the others",
            "add row-names=\"true\" if it names the rows, or row-names=\"false\"",
        );
    }
}
