//! First values from a CSV file, as spreadsheets save it.

use agewright_config_model::{Diagnostic, decode};
use agewright_container::{DataFile, Fault, Site};

use super::values::Shape;

/// The text of a file's cells.
pub(crate) struct Sheet {
    location: String,
    /// In lower case, with `_` for each space, hyphen and dot.
    header: Vec<String>,
    is_read: Vec<bool>,
    cells: csv::StringRecord,
    /// The line of each row.
    lines: Vec<usize>,
}

fn plain(name: &str) -> String {
    name.to_lowercase().replace([' ', '-', '.'], "_")
}

/// The separator that Excel's first line `sep=;` names, or else the one that the header holds most often.
fn separator(text: &str) -> u8 {
    let is_filled = |line: &&str| line.contains(char::is_alphanumeric);
    let first = text.lines().find(is_filled).unwrap_or_default();
    if let Some(&[separator]) = first
        .trim_matches('"')
        .strip_prefix("sep=")
        .map(str::as_bytes)
    {
        return separator;
    }
    let count = |separator: &u8| {
        first
            .split('"')
            .step_by(2)
            .flat_map(str::bytes)
            .filter(|byte| byte == separator)
            .count()
    };
    // With one column, a comma in a value is a decimal one.
    [b',', b'\t', b';']
        .into_iter()
        .max_by_key(count)
        .unwrap_or(b';')
}

/// Whether a number may have `sign` between its thousands.
fn may_be_grouped(cell: &str, sign: char) -> bool {
    let digits = cell.trim_start_matches(['-', '+']);
    let (whole, rest) = digits.split_once(sign).unwrap_or_default();
    (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
        && rest.split(sign).all(|group| group.len() == 3)
}

/// A last line that no file has. If it is not read as a row, a quotation mark is still open.
const LAST: &str = "\u{4}";

impl Sheet {
    pub fn read(file: &DataFile) -> Result<Self, Fault> {
        let location = file.location().to_string();
        let text =
            decode(file.bytes()).map_err(|error| Fault::new(format!("{location}: {error}")))?;
        let text = text.replace("\r\n", "\n").replace('\r', "\n") + "\n" + LAST;
        let mut sheet = Self {
            location,
            header: Vec::new(),
            is_read: Vec::new(),
            cells: csv::StringRecord::new(),
            lines: Vec::new(),
        };
        let mut reader = csv::ReaderBuilder::new();
        reader
            .delimiter(separator(&text))
            .has_headers(false)
            .flexible(true)
            .trim(csv::Trim::All);
        for record in reader.from_reader(text.as_bytes()).records() {
            let record =
                record.map_err(|error| Fault::new(format!("{}: {error}", sheet.location)))?;
            // The reader's position is before the empty lines that it has passed over.
            let (line, byte) = record
                .position()
                .map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
            let line = line
                + text.as_bytes()[byte..]
                    .iter()
                    .take_while(|&&byte| byte == b'\n')
                    .count();
            match record.iter().next_back() {
                Some(LAST) if record.len() == 1 && text[byte..].trim_start() == LAST => break,
                Some(cell) if cell.ends_with(LAST) => {
                    return Err(sheet.fault(line, "a quotation mark is never closed"));
                }
                _ => {}
            }
            let filled = record
                .iter()
                .enumerate()
                .filter(|(_, cell)| !cell.is_empty())
                .last()
                .map_or(0, |(at, _)| at + 1);
            if filled == 0 || sheet.header.is_empty() && record[0].starts_with("sep=") {
                continue;
            }
            if sheet.header.is_empty() {
                sheet.header = record.iter().take(filled).map(plain).collect();
            } else if filled > sheet.header.len() {
                let fault = sheet.fault(
                    line,
                    format_args!(
                        "the row has {filled} values, and the header {}",
                        sheet.header.len()
                    ),
                );
                return Err(fault.help(
                    "the first row must be the header, with no title above it; and if a number has a decimal comma, semicolons must separate the columns",
                ));
            } else {
                sheet
                    .cells
                    .extend((0..sheet.header.len()).map(|at| record.get(at).unwrap_or_default()));
                sheet.lines.push(line);
            }
        }
        if sheet.header.is_empty() {
            return Err(Fault::new(format!("{} is empty", sheet.location))
                .help("its first row names the columns"));
        }
        sheet.is_read = vec![false; sheet.header.len()];
        Ok(sheet)
    }

    pub fn rows(&self) -> usize {
        self.lines.len()
    }

    fn fault(&self, line: usize, cause: impl std::fmt::Display) -> Fault {
        Fault::new(format!("{}:{line}: {cause}", self.location))
    }

    pub fn fault_in(&self, row: usize, cause: impl std::fmt::Display) -> Fault {
        self.fault(self.lines[row], cause)
    }

    /// The fault of a column that is needed and is not there.
    pub fn lacks(&self, name: &str) -> Fault {
        let fault = Fault::new(format!("{} has no column `{name}`", self.location));
        let fault = fault.suggest(name, self.header.iter().map(String::as_str));
        fault.help(format!(
            "its first row names the columns, and has: {}",
            self.header.join(", ")
        ))
    }

    /// The values of the column `name`, if there is one.
    pub fn column(&mut self, name: &str, shape: &Shape) -> Result<Option<Vec<f64>>, Fault> {
        let wanted = plain(name);
        let mut found = (0..self.header.len()).filter(|&at| self.header[at] == wanted);
        let Some(at) = found.next() else {
            return Ok(None);
        };
        if found.next().is_some() {
            return Err(Fault::new(format!(
                "{} has two columns `{name}`",
                self.location
            )));
        }
        self.is_read[at] = true;
        let cells = || self.cells.iter().skip(at).step_by(self.header.len());
        let is_numeric = matches!(shape, Shape::Number | Shape::Integer | Shape::Vector(_));
        let with = |sign: char| cells().position(|cell| is_numeric && cell.contains(sign));
        let all_grouped =
            |sign| cells().all(|cell| !cell.contains(sign) || may_be_grouped(cell, sign));
        let with_comma = with(',');
        // Only a number that no separator of thousands can explain shows that the file's commas are decimal ones.
        let doubt = match (with_comma, with('.')) {
            (Some(row), Some(_)) => Some((row, "comma")),
            (Some(row), None) if all_grouped(',') && !self.has_decimal_commas() => {
                Some((row, "comma"))
            }
            (None, Some(row)) if all_grouped('.') && self.has_decimal_commas() => {
                Some((row, "point"))
            }
            _ => None,
        };
        if let Some((row, sign)) = doubt {
            let cell = cells().nth(row).unwrap_or_default();
            let fault = self.fault_in(row, format_args!("in the column `{name}`, the {sign} of `{cell}` may be a decimal one or may separate thousands"));
            return Err(fault.help("save the numbers with no separator of thousands, and all with one decimal sign; a fourth decimal removes the doubt"));
        }
        let values = cells().enumerate().map(|(row, cell)| {
            let value = match cell {
                "" => Err("the cell is empty".to_owned()),
                _ if with_comma.is_some() => shape.parse(&cell.replacen(',', ".", 1)),
                _ => shape.parse(cell),
            };
            value.map_err(|cause| {
                self.fault_in(row, format_args!("in the column `{name}`, {cause}"))
            })
        });
        values.collect::<Result<_, _>>().map(Some)
    }

    fn has_decimal_commas(&self) -> bool {
        let is_decimal =
            |cell: &str| cell.contains(',') && cell.replacen(',', ".", 1).parse::<f64>().is_ok();
        self.cells
            .iter()
            .any(|cell| is_decimal(cell) && !may_be_grouped(cell, ','))
    }

    /// Warns of the columns that nothing has asked for, since one may be a misspelt field.
    pub fn warn_of_unread<'a>(&self, site: &Site, fields: impl Iterator<Item = &'a str> + Clone) {
        for (name, _) in self
            .header
            .iter()
            .zip(&self.is_read)
            .filter(|(name, is_read)| !**is_read && !name.is_empty())
        {
            let warning = Diagnostic::warning(format!(
                "the column `{name}` of {} is no field, and is not read",
                self.location
            ));
            site.warn(warning.suggest(name, fields.clone()));
        }
    }
}
