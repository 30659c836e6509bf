//! Tables that are all numbers.

use std::fmt::Display;

use agewright_config_model::Diagnostic;
use agewright_container::Fault;

use crate::layout::{Record, is_value};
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
pub(crate) fn is_header(record: &Record<'_>) -> Option<bool> {
    let cells = &record.cells[..record.reach()];
    let counts_from = |cells: &[Cell<'_>], first: usize| {
        cells
            .iter()
            .zip(first..)
            .all(|(cell, number)| cell.text.parse() == Ok(number))
    };
    match cells {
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
        let table = Table::new(name.to_string(), bytes, format, Header::Optional)?;
        let has_corner = table.header_line.is_some() && table.names()[0].is_empty();
        let has_names = format
            .row_names
            .unwrap_or_else(|| has_corner || starts_with_words(&table));
        let columns = usize::from(has_names)..table.width();
        // A cell takes at least two bytes, so rows that are too short cannot ask for more than the file could fill.
        let count = table
            .rows()
            .saturating_mul(columns.len())
            .min(bytes.len() / 2 + 1);
        let mut values = Vec::new();
        values.try_reserve_exact(count).map_err(|_| {
            Fault::new(format!(
                "the memory cannot hold the {count} numbers of {name}"
            ))
        })?;
        table.each_row(|row| {
            for column in columns.clone() {
                values.push(row.number(column)?);
            }
            Ok(())
        })?;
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
