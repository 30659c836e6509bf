//! The first pass over the rows: their number and shape, their names, and how their numbers are written.

use agewright_config_model::Diagnostic;
use agewright_container::Fault;

use crate::decimal::Evidence;
use crate::layout::Record;
use crate::number::Form;
use crate::split::{BLANKS, Cell, reach};
use crate::{Table, words};

fn is_digits(cell: &Cell<'_>) -> bool {
    !cell.is_quoted && !cell.text.is_empty() && cell.text.bytes().all(|byte| byte.is_ascii_digit())
}

impl Table<'_> {
    /// Whether each row starts with a name that the header has no cell for, as in R's `write.table`.
    ///
    /// A cell too many may also be the last, or half of a number with a decimal comma. So the names must be quoted as R
    /// quotes them, must count the rows, or must stand below blanks as in pandas.
    pub(crate) fn has_row_names(&self, header: &Record<'_>) -> bool {
        let (width, mut rows) = (header.cells.len(), self.body.rows(self.content()));
        let mut are_quoted = header.cells.iter().all(|cell| cell.is_quoted);
        let mut stand_out =
            self.body.separator == BLANKS && self.content()[header.start.offset..].starts_with(' ');
        let (mut count, mut first, mut are_counted) = (0, 0, true);
        let (mut is_too_long, mut may_be_split) = (false, self.body.separator == b',');
        while let Ok(true) = rows.advance() {
            let cells = &rows.cells[..];
            if cells.len() != width + 1 {
                return false;
            }
            let quotes_numbers =
                cells.iter().all(|cell| cell.is_quoted) && Form::of(cells[width].text).is_some();
            are_quoted &= cells[0].is_quoted && !quotes_numbers;
            stand_out &= !rows.is_indented;
            let number = cells[0].text.parse::<usize>().ok();
            if count == 0 {
                first = usize::from(number != Some(0));
            }
            are_counted &= number == Some(first + count);
            may_be_split &= cells[1..].iter().any(is_digits)
                && !cells
                    .iter()
                    .any(|cell| matches!(Form::of(cell.text), Some(Form::Fraction(_))));
            is_too_long |= reach(cells) > width;
            count += 1;
        }
        is_too_long && (are_quoted || stand_out || are_counted && count > 1 && !may_be_split)
    }

    /// `length` is the number of the header's cells, with the empty ones at its end.
    pub(crate) fn survey(&mut self, length: usize, is_matrix: bool) -> Result<(), Fault> {
        let mut evidence = vec![Evidence::default(); if is_matrix { 1 } else { self.width() }];
        let mut rows = self.body.rows(self.content());
        let (mut count, mut marked, mut first_marked, mut gap) = (0, 0, 0, None);
        // These three are of the last row.
        let (mut last, mut is_total, mut lacks_label) = (0, false, false);
        let (mut unlabelled, mut inner_total) = (0, None);
        while self.advance(&mut rows)? {
            self.check_length(&rows.cells, rows.line, length)?;
            for (column, cell) in rows.cells.iter().take(self.width()).enumerate() {
                evidence[if is_matrix { 0 } else { column }].add(cell.text);
            }
            if rows.is_marked && marked == 0 {
                first_marked = rows.line;
            }
            marked += usize::from(rows.is_marked);
            gap = gap.or(rows.gap.filter(|_| count > 0));
            inner_total = inner_total.or(is_total.then_some(last));
            let label = rows.cells.iter().find(|cell| !cell.text.is_empty());
            is_total = label.is_some_and(|label| words::is_total(label.text));
            lacks_label = rows.cells[0].text.is_empty();
            (unlabelled, last) = (unlabelled + usize::from(lacks_label), rows.line);
            count += 1;
        }
        (self.rows, self.file_evidence) = (count, Evidence::of_file(&evidence));
        self.evidence = evidence;
        if (1..count).contains(&marked) {
            self.warn(
                first_marked,
                "the line starts with `#`, but has the cells of a row and is read as one",
                "add comment=\"#\" to pass over such lines, or comment=\"none\" to read them all",
            );
        }
        if let Some(line) = gap.filter(|_| self.width() == 1) {
            self.warn(
                line,
                "the empty line is passed over, though in a table of one column it may be an empty cell",
                "fill it in, or delete it",
            );
        }
        if let Some(line) = inner_total.filter(|_| count > 2 && self.width() > 1) {
            self.warn(
                line,
                "the row may sum up others, and is read like them",
                "if it does, delete it",
            );
        }
        if count > 2 && (is_total || lacks_label && unlabelled == 1) {
            match (is_total, self.ends_with_sums()) {
                (true, true) => {
                    self.rows -= 1;
                    self.warn(
                        last,
                        "the last row holds the sums of the others, and is not read",
                        "delete it, or rename it to have it read",
                    );
                }
                (false, false) => {}
                _ => self.warn(
                    last,
                    "the last row may sum up the others, and is read like them",
                    "if it does, delete it",
                ),
            }
        }
        Ok(())
    }

    pub(crate) fn warn(&mut self, line: usize, cause: &str, help: &str) {
        let warning = Diagnostic::warning(format!("{}:{line}: {cause}", self.name));
        self.warnings.push(warning.help(help));
    }

    fn check_length(&self, cells: &[Cell<'_>], line: usize, length: usize) -> Result<(), Fault> {
        let (filled, width, separator) = (reach(cells), self.width(), self.body.separator);
        // Notes may stand in columns without a name, but digits there may be the fraction of a number.
        let has_notes = || {
            cells.len() <= length && !(separator == b',' && cells[width..].iter().any(is_digits))
        };
        let help = match separator {
            BLANKS if filled != width && cells.len() != width => {
                "between blanks no cell can be empty, and one with blanks needs quotation marks"
            }
            _ if filled <= width || has_notes() => return Ok(()),
            b',' => {
                "a number with a decimal comma needs quotation marks, or semicolons between the columns"
            }
            _ => "a cell that holds the separator needs quotation marks",
        };
        let (above, columns) = match self.header_line {
            Some(_) => ("the header", width - usize::from(self.is_shifted)),
            None => ("the first row", width),
        };
        let values = if filled == 1 { "value" } else { "values" };
        let fault = self.fault(
            line,
            format_args!("the row has {filled} {values}, and {above} {columns}"),
        );
        Err(match self.header_line {
            Some(_) if filled == width + 1 && !self.is_shifted => fault.help(format!(
                "{help}; if each row starts with its name, add row-names=\"true\""
            )),
            _ => fault.help(help),
        })
    }

    /// Whether some column's last number is the sum of its others, as far as rounding lets one tell.
    fn ends_with_sums(&self) -> bool {
        let mut sums = vec![0.0; self.width()];
        let (mut seen, mut is_sum) = (0, false);
        let _ = self.each_row(|row| {
            seen += 1;
            for (column, sum) in sums.iter_mut().enumerate().take(row.length()) {
                match row.try_number(column) {
                    Some(last) if seen == self.rows => {
                        is_sum |= last != 0.0 && (last - *sum).abs() <= 1e-3 * last.abs()
                    }
                    number => *sum += number.unwrap_or_default(),
                }
            }
            Ok(())
        });
        is_sum
    }
}
