//! A table whose layout is known.

use std::borrow::Cow;
use std::fmt::Display;

use agewright_config_model::Diagnostic;
use agewright_container::Fault;

use crate::body::{Body, Comments, Rows};
use crate::decimal::Evidence;
use crate::layout::{self, Record, Sample};
use crate::split::{OpenQuote, Position, Splitter};
use crate::text::{self, NAME_THE_ENCODING, UNKNOWN, excerpt};
use crate::words::fold_name;
use crate::{Decimal, Row, TableFormat, matrix};

/// What a caller knows of the header.
#[derive(Clone, Copy)]
pub(crate) enum Header<'a> {
    /// It has some of these names, or any if there are none.
    Naming(&'a [&'a str]),
    /// The table is all numbers, and may have none.
    Optional,
}

/// A table in a file. It borrows the file's bytes and keeps no cell.
pub struct Table<'a> {
    pub(crate) name: String,
    text: Cow<'a, str>,
    pub(crate) body: Body,
    pub(crate) header_line: Option<usize>,
    /// As written, one for each column. Those of a table without a header are empty.
    names: Vec<String>,
    folded: Vec<String>,
    /// Whether the first column holds names of rows, and the header has no cell for it.
    pub(crate) is_shifted: bool,
    pub(crate) rows: usize,
    pub(crate) decimal: Option<Decimal>,
    /// By column. A matrix has one for all.
    pub(crate) evidence: Vec<Evidence>,
    pub(crate) file_evidence: Evidence,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// The first few of many names.
fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const MOST: usize = 20;
    let mut names = names.into_iter().filter(|name| !name.is_empty());
    let mut shown = Vec::from_iter(names.by_ref().take(MOST).map(excerpt));
    shown.extend(names.next().map(|_| "…".to_owned()));
    shown.join(", ")
}

impl<'a> Table<'a> {
    /// Opens the table in a file, which messages call `name`.
    ///
    /// Its header is the line that has most of the `wanted` names, and it is a fault if no line has any. If none is
    /// wanted, the header is the first line that is as wide as the rows.
    pub fn open(
        name: impl Display,
        bytes: &'a [u8],
        format: &TableFormat,
        wanted: &[&str],
    ) -> Result<Self, Fault> {
        Self::new(name.to_string(), bytes, format, Header::Naming(wanted))
    }

    pub(crate) fn new(
        name: String,
        bytes: &'a [u8],
        format: &TableFormat,
        header: Header<'_>,
    ) -> Result<Self, Fault> {
        let text = text::read(&name, bytes, format.given_encoding()?)?;
        let content = text::content(&text);
        let comments = Comments::new(format.comment.as_deref());
        let declared = layout::declared_separator(content);
        let separator = format.given_separator()?.or(declared.map(|(sign, _)| sign));
        let mut top = Splitter::new(
            content,
            b',',
            declared.map_or(Position::START, |(_, start)| start),
        );
        while !top.is_done() && format.header.is_some_and(|line| top.position.line < line) {
            top.line();
        }
        let samples = layout::samples(content, separator, top.position, &comments);
        let (sample, first, has_header) = find_start(&name, &samples, format, header)?;
        let record = &sample.records[first];
        let (width, length) = (record.reach(), record.cells.len());
        let names = record.cells[..width].iter().map(|cell| match has_header {
            true => cell.unescaped().into_owned(),
            false => String::new(),
        });
        let mut table = Table {
            name,
            text: Cow::Borrowed(content),
            body: Body {
                separator: sample.separator,
                start: if has_header { record.end } else { record.start },
                width,
                comments,
            },
            header_line: has_header.then_some(record.start.line),
            names: names.collect(),
            folded: Vec::new(),
            is_shifted: false,
            rows: 0,
            decimal: format.decimal,
            evidence: Vec::new(),
            file_evidence: Evidence::default(),
            warnings: Vec::new(),
        };
        let is_matrix = matches!(header, Header::Optional);
        // The header of a matrix may have a word above the names of the rows.
        let is_full = sample.rows(first + 1).all(|row| row.cells.len() <= length);
        let has_corner = table.names[0].is_empty() || is_matrix && is_full;
        if has_header
            && !has_corner
            && format
                .row_names
                .unwrap_or_else(|| table.has_row_names(record))
        {
            table.is_shifted = true;
            table.names.insert(0, String::new());
            table.body.width += 1;
        }
        table.folded = table.names.iter().map(|name| fold_name(name)).collect();
        table.survey(length + usize::from(table.is_shifted), is_matrix)?;
        Ok(Table {
            name: table.name,
            body: table.body,
            header_line: table.header_line,
            names: table.names,
            folded: table.folded,
            is_shifted: table.is_shifted,
            rows: table.rows,
            decimal: table.decimal,
            evidence: table.evidence,
            file_evidence: table.file_evidence,
            warnings: table.warnings,
            text,
        })
    }

    pub(crate) fn content(&self) -> &str {
        text::content(&self.text)
    }

    /// The number of rows below the header.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.body.width
    }

    /// The name of each column as it is written. It is empty for R's row names and pandas' index.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// What was passed over or assumed. The caller shows it.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The column of this name, if there is one. Names are compared as [`fold_name`] gives them.
    pub fn column(&self, name: &str) -> Result<Option<usize>, Fault> {
        self.column_from(0, name)
    }

    /// The same, among the columns from `first` on.
    pub fn column_from(&self, first: usize, name: &str) -> Result<Option<usize>, Fault> {
        let wanted = fold_name(name);
        let mut found = (first..self.width()).filter(|&at| self.folded[at] == wanted);
        match (found.next(), found.next()) {
            (Some(_), Some(_)) => Err(Fault::new(format!(
                "{} has two columns `{name}`",
                self.name
            ))),
            (None, _)
                if !name.is_ascii() && self.names.iter().any(|name| name.contains(UNKNOWN)) =>
            {
                let cause =
                    format_args!("the header is not valid UTF-8, so `{name}` cannot be looked for");
                Err(self
                    .fault(self.header_line.unwrap_or(1), cause)
                    .help(NAME_THE_ENCODING))
            }
            (column, _) => Ok(column),
        }
    }

    /// The column of this name, which must be there.
    pub fn require(&self, name: &str) -> Result<usize, Fault> {
        self.column(name)?.ok_or_else(|| self.lacks(name))
    }

    /// The fault of a column that is needed and is not there.
    pub fn lacks(&self, name: &str) -> Fault {
        let names = self.names.iter().map(String::as_str);
        Fault::new(format!("{} has no column `{name}`", self.name))
            .suggest(name, names.clone())
            .help(format!(
                "its header, in line {}, has: {}",
                self.header_line.unwrap_or(1),
                listed(names)
            ))
    }

    /// A fault at a line of the file.
    pub fn fault(&self, line: usize, cause: impl Display) -> Fault {
        Fault::new(format!("{}:{line}: {cause}", self.name))
    }

    /// Lends each row to `read`, in order, until that fails.
    pub fn each_row(
        &self,
        mut read: impl FnMut(&mut Row<'_>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let (mut rows, mut scratch) = (self.body.rows(self.content()), String::new());
        for _ in 0..self.rows {
            self.advance(&mut rows)?;
            read(&mut Row::new(self, &rows, &mut scratch))?;
        }
        Ok(())
    }

    pub(crate) fn advance(&self, rows: &mut Rows<'_>) -> Result<bool, Fault> {
        rows.advance()
            .map_err(|OpenQuote| self.fault(rows.line, "a quotation mark is never closed"))
    }
}

/// The sample with the right separator, the record with which the table starts, and whether that is a header.
fn find_start<'s, 'a>(
    name: &str,
    samples: &'s [Sample<'a>],
    format: &TableFormat,
    header: Header<'_>,
) -> Result<(&'s Sample<'a>, usize, bool), Fault> {
    let line = format.header;
    let fault = |record: &Record<'_>, cause: &str| {
        Fault::new(format!("{name}:{}: {cause}", record.start.line))
    };
    let wanted = match header {
        Header::Naming(_) if line == Some(0) => {
            return Err(
                Fault::new(format!("{name} needs a header, which names its columns"))
                    .property("header"),
            );
        }
        Header::Naming(wanted) => wanted,
        Header::Optional => &[],
    };
    let is_given = line.is_some_and(|line| line > 0);
    if let Some((sample, at)) =
        layout::by_names(samples, wanted).filter(|&(_, at)| at == 0 || !is_given)
    {
        let record = &sample.records[at];
        let is_row = |above: &&Record<'_>| {
            let is_adjacent =
                above.end.line == record.start.line && above.reach() == record.reach();
            let is_label = above.cells[0].text.ends_with(':');
            is_adjacent
                && above.has_number()
                && !above.is_comment
                && !is_label
                && !above.cells[0].text.is_empty()
        };
        return match sample.records[..at].last().filter(is_row) {
            Some(above) => Err(fault(
                above,
                "the line looks like a row, but stands above the header",
            )
            .help(format!(
                "move it, or add header=\"{}\" to pass over it",
                record.start.line
            ))),
            None => Ok((sample, at, true)),
        };
    }
    let mut sample = layout::by_shape(samples);
    let has_decimal_commas = format.decimal == Some(Decimal::Comma);
    if sample.separator == b',' && (has_decimal_commas || matches!(header, Header::Naming([]))) {
        sample = layout::by_decimal_commas(samples, has_decimal_commas).unwrap_or(sample);
    }
    let has_content = samples.iter().all(|sample| !sample.records.is_empty());
    let first = if is_given {
        Some(0)
    } else {
        sample.first_of_table()
    };
    let Some((at, record)) = first
        .and_then(|at| Some((at, sample.records.get(at)?)))
        .filter(|_| has_content)
    else {
        return Err(match line {
            Some(line @ 1..) => {
                Fault::new(format!("{name} has nothing from line {line} on")).property("header")
            }
            _ => Fault::new(format!("{name} is empty")),
        });
    };
    let cells = || record.cells.iter().map(|cell| cell.text);
    let lacks_header = || {
        fault(
            record,
            &format!(
                "the table has no header: it starts with {}",
                listed(cells())
            ),
        )
    };
    match header {
        Header::Optional if line.is_some() => Ok((sample, at, is_given)),
        Header::Optional if sample.is_below_short_header(at) => {
            let above = &sample.records[at - 1];
            Err(fault(
                above,
                "the line may be a title, or a header above rows that start with their numbers",
            )
            .help(format!(
                "add header=\"{}\" row-names=\"true\" if it is a header, or header=\"0\"",
                above.start.line
            )))
        }
        Header::Naming([]) if sample.is_below_short_header(at) => Ok((sample, at - 1, true)),
        Header::Optional => match matrix::is_header(record, sample.rows(at + 1).next()) {
            Some(has_header) => Ok((sample, at, has_header)),
            None => Err(fault(
                record,
                "the line may number the columns, as pandas does, or may be a row",
            )
            .help(format!(
                "add header=\"{}\" if it is a header, or header=\"0\"",
                record.start.line
            ))),
        },
        Header::Naming([])
            if is_given || !(record.is_all_values() || sample.is_like_next_row(at)) =>
        {
            Ok((sample, at, true))
        }
        Header::Naming([]) if sample.is_below_header(at) => Ok((sample, at - 1, true)),
        Header::Naming([]) => Err(lacks_header().help(format!(
            "add a first row that names the columns, or header=\"{}\" if this line does",
            record.start.line
        ))),
        Header::Naming(_) => {
            let expected = format!(
                "its first row names the columns, with some of: {}",
                listed(wanted.iter().copied())
            );
            if record.has_number() {
                return Err(lacks_header().help(expected));
            }
            let cause = format!("no column is a field: the header has {}", listed(cells()));
            let fault = fault(record, &cause).help(expected);
            Err(match cells().any(|cell| cell.contains(UNKNOWN)) {
                true => fault.help(format!(
                    "the header is not valid UTF-8: {NAME_THE_ENCODING}"
                )),
                false if record.reach() == 1 => {
                    fault.help("if the line has several columns, name their `separator`")
                }
                false => fault,
            })
        }
    }
}
