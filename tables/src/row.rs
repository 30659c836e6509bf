//! Reads the cells of one row.

use std::borrow::Cow;
use std::fmt::Display;

use agewright_config_model::literal;
use agewright_container::Fault;

use crate::body::Rows;
use crate::number::{Form, write_plain};
use crate::text::{NAME_THE_ENCODING, UNKNOWN, excerpt};
use crate::{Decimal, Table, words};

/// A row of a [`Table`]. Each fault names the line and the column.
pub struct Row<'a> {
    table: &'a Table<'a>,
    rows: &'a Rows<'a>,
    /// For numbers that Rust does not read as they are written.
    scratch: &'a mut String,
}

/// Why a cell is not read as a number in digits.
enum Obstacle {
    OtherForm,
    /// It has this decimal sign, and its column the other.
    OtherSign(Decimal),
    Doubt(Decimal),
}

impl<'a> Row<'a> {
    pub(crate) fn new(table: &'a Table<'a>, rows: &'a Rows<'a>, scratch: &'a mut String) -> Self {
        Self {
            table,
            rows,
            scratch,
        }
    }

    /// Its line in the file, from 1.
    pub fn line(&self) -> usize {
        self.rows.line
    }

    pub(crate) fn length(&self) -> usize {
        self.rows.cells.len()
    }

    #[inline]
    pub(crate) fn cell(&self, column: usize) -> &'a str {
        self.rows.cells.get(column).map_or("", |cell| cell.text)
    }

    /// Whether a cell is empty, or holds a word such as `NA`.
    pub fn is_missing(&self, column: usize) -> bool {
        words::is_missing(self.cell(column))
    }

    /// The text of a cell, which may be empty.
    pub fn text(&self, column: usize) -> Result<Cow<'a, str>, Fault> {
        let cell = self.rows.cells.get(column).copied().unwrap_or_default();
        match cell.text.contains(UNKNOWN) {
            true => Err(self.refuse(column, "")),
            false => Ok(cell.unescaped()),
        }
    }

    /// A cell such as `true`, `FALSE`, `yes` or `0`.
    pub fn boolean(&self, column: usize) -> Result<bool, Fault> {
        let cell = self.cell(column);
        words::boolean(cell).ok_or_else(|| {
            let cause = format_args!(
                "expected `true` or `false`, `yes` or `no`, or 1 or 0, found `{}`",
                excerpt(cell)
            );
            self.refuse(column, cause)
        })
    }

    /// A number, which may be infinite. NaN is a missing value, and is refused.
    #[inline]
    pub fn number(&mut self, column: usize) -> Result<f64, Fault> {
        match self.try_number(column) {
            Some(number) => Ok(number),
            None => self.parse(column, false, literal::parse_number),
        }
    }

    /// A whole number, exactly. `12.0` and `1e3` are whole.
    pub fn integer(&mut self, column: usize) -> Result<i128, Fault> {
        match self.cell(column).parse() {
            Ok(number) => Ok(number),
            Err(_) => self.parse(column, true, |plain| {
                // Here the point is known to be a decimal one.
                literal::parse_integer(
                    plain
                        .strip_suffix(".000")
                        .filter(|whole| !whole.is_empty())
                        .unwrap_or(plain),
                )
            }),
        }
    }

    /// A finite number in digits, without the cost of a message for anything else.
    #[inline]
    pub(crate) fn try_number(&mut self, column: usize) -> Option<f64> {
        let cell = self.cell(column);
        let is_finite = |number: &f64| number.is_finite();
        if self.known_decimal(column) == Some(Decimal::Point)
            && let Ok(number) = cell.parse()
        {
            return Some(number).filter(is_finite);
        }
        write_plain(cell, self.decimal_of(column, false).ok()?, self.scratch);
        self.scratch.parse().ok().filter(is_finite)
    }

    fn parse<T>(
        &mut self,
        column: usize,
        is_whole: bool,
        parse: fn(&str) -> Result<T, String>,
    ) -> Result<T, Fault> {
        let cell = self.cell(column);
        let shown = || excerpt(cell);
        match self.decimal_of(column, is_whole) {
            Ok(decimal) => {
                write_plain(cell, decimal, self.scratch);
                parse(self.scratch).map_err(|cause| self.refuse(column, cause))
            }
            // The advice on quotation marks that an attribute gets does not fit a cell.
            Err(Obstacle::OtherForm) if cell.contains('"') => Err(self.refuse(
                column,
                format_args!("expected a number, found `{}`", shown()),
            )),
            // An apostrophe keeps a spreadsheet from taking `-inf` for a formula.
            Err(Obstacle::OtherForm) => parse(if cell == "'-inf" { "-inf" } else { cell })
                .map_err(|cause| self.refuse(column, cause.replace(cell, &shown()))),
            Err(Obstacle::OtherSign(sign)) => {
                let (shown, sign, other) = (shown(), sign.word(), sign.other().word());
                let cause = match self.table.decimal {
                    Some(_) => format!("`{shown}` is not a number with decimal=\"{other}\""),
                    None => format!(
                        "`{shown}` is written for a decimal {sign} and other numbers for a decimal {other}, so either may separate thousands"
                    ),
                };
                Err(self
                    .fault(column, cause)
                    .help("write all numbers of a column with one decimal sign"))
            }
            Err(Obstacle::Doubt(sign)) => {
                let (word, other) = (sign.word(), sign.other().word());
                let cause = format_args!(
                    "the {word} of `{cell}` may be a decimal one or may separate thousands"
                );
                let (fraction, whole) = (cell.replace(',', "."), cell.replace(sign.sign(), ""));
                let help = format!(
                    "add decimal=\"{word}\" to read it as {fraction}, or decimal=\"{other}\" to read it as {whole}"
                );
                Err(self.fault(column, cause).help(help))
            }
        }
    }

    #[inline]
    fn known_decimal(&self, column: usize) -> Option<Decimal> {
        self.table
            .decimal
            .or_else(|| self.evidence(column).proven())
    }

    #[inline]
    fn evidence(&self, column: usize) -> &'a crate::decimal::Evidence {
        let all = &self.table.evidence;
        &all[column.min(all.len() - 1)]
    }

    fn decimal_of(&self, column: usize, is_whole: bool) -> Result<Decimal, Obstacle> {
        let form = Form::of(self.cell(column)).ok_or(Obstacle::OtherForm)?;
        match (form, form.decimal(), self.known_decimal(column)) {
            (_, Some(own), Some(known)) if own != known => Err(Obstacle::OtherSign(own)),
            (_, _, Some(known)) => Ok(known),
            (Form::Doubtful(sign), _, None) => {
                let table = self.table;
                let separator = Some(table.body.separator).filter(|_| table.width() > 1);
                let inferred =
                    self.evidence(column)
                        .infer(sign, &table.file_evidence, separator, is_whole);
                inferred.ok_or(Obstacle::Doubt(sign))
            }
            (_, own, None) => Ok(own.unwrap_or(Decimal::Point)),
        }
    }

    /// The fault of a cell that is not what its column must hold. It says so if the cell is empty, is missing or is in
    /// an unknown code page, and otherwise gives the `cause`.
    #[cold]
    pub fn refuse(&self, column: usize, cause: impl Display) -> Fault {
        const NOTE: &str = "if the line is a note or gives units, start it with `#`";
        let cell = self.cell(column);
        let shown = excerpt(cell);
        let is_first = self
            .table
            .header_line
            .is_some_and(|line| line + 1 == self.line());
        match cell {
            _ if column >= self.length() => self
                .fault(column, "the cell is empty: the row ends before it")
                .help(NOTE),
            "" => self
                .fault(column, "the cell is empty")
                .help("fill it in, or delete the row"),
            _ if cell.contains(UNKNOWN) => self
                .fault(
                    column,
                    format_args!("`{shown}` is not valid UTF-8, or in the given encoding"),
                )
                .help(NAME_THE_ENCODING),
            _ if words::is_missing(cell) => self
                .fault(column, format_args!("`{shown}` is a missing value"))
                .help("fill it in, or delete the row"),
            _ if self.rows.is_marked => self
                .fault(column, cause)
                .help("if the line is a comment, add comment=\"#\""),
            _ if self.table.header_line.is_none() && self.line() == self.table.body.start.line => {
                self.fault(column, cause).help(format!(
                    "if the line is a header, add header=\"{}\"",
                    self.line()
                ))
            }
            _ if is_first
                && !self
                    .rows
                    .cells
                    .iter()
                    .any(|cell| Form::of(cell.text).is_some()) =>
            {
                self.fault(column, cause).help(NOTE)
            }
            _ => self.fault(column, cause),
        }
    }

    /// A fault in a cell.
    #[cold]
    pub fn fault(&self, column: usize, cause: impl Display) -> Fault {
        let name = match self
            .table
            .names()
            .get(column)
            .filter(|name| !name.is_empty())
        {
            Some(name) => format!("the column `{}`", excerpt(name)),
            None => format!("column {}", column + 1),
        };
        self.table
            .fault(self.line(), format_args!("in {name}, {cause}"))
    }
}
