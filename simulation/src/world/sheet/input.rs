//! Reads the cells of one column as a field's values.

use agewright_agents::Address;
use agewright_config_model::literal;
use agewright_container::Fault;
use agewright_rules::List;
use agewright_rules::values::colours;
use agewright_rules::values::{NOBODY, Shape, handle, is_whole, of_address};
use agewright_tables::{Row, fold_name};

use crate::world::state::keys::Keys;

/// Where one number of each row comes from, and those numbers.
pub(crate) struct Input<'a> {
    pub column: usize,
    pub shape: &'a Shape,
    /// Its position in a cell that holds a whole vector.
    pub part: Option<usize>,
    /// For a field of addresses, the keys that its cells hold. Its values are then the rows of those.
    pub keys: Option<&'a Keys>,
    pub values: Vec<f64>,
    /// For a listed field, whose `values` are the lengths.
    pub lists: Vec<List>,
}

/// The items of a cell. A snapshot has an apostrophe before a minus, and pandas has brackets around a list.
pub(in crate::world) fn items(cell: &str) -> impl Iterator<Item = &str> + Clone {
    let inner = cell
        .trim_start_matches(['\'', '[', '('])
        .trim_end_matches([']', ')']);
    inner
        .split_whitespace()
        .map(|item| item.trim_end_matches(','))
}

/// The position of a word of an enumeration, or else of one that differs from it only as names of columns may.
pub(in crate::world) fn find_word(words: &[String], text: &str) -> Option<usize> {
    words.iter().position(|word| word == text).or_else(|| {
        let folded = fold_name(text);
        words.iter().position(|word| fold_name(word) == folded)
    })
}

impl Input<'_> {
    pub fn list(&self, row: &Row<'_>, is_snapshot: bool) -> Result<List, Fault> {
        let (column, text) = (self.column, row.text(self.column)?);
        let items = Vec::from_iter(items(&text));
        let number = |&item: &&str| {
            if is_snapshot && item == "NaN" {
                Ok(f64::NAN)
            } else {
                literal::parse_number(item)
            }
        };
        // A snapshot has a space between an address's workplace and its serial number.
        let address = |parts: &[&str]| match self.keys {
            Some(keys) => keys
                .find(parts.join(".").trim_matches(['\'', '"']))
                .map(handle),
            None => parts.join(".").parse::<Address>().map(of_address),
        };
        let list = match self.shape {
            Shape::Vector(width) if items.len() != *width => {
                Err(format!("expected {width} numbers with spaces between them"))
            }
            Shape::List(Some(_)) => items
                .chunks(if is_snapshot { 2 } else { 1 })
                .map(address)
                .collect(),
            _ => items.iter().map(number).collect(),
        };
        list.map_err(|cause| row.refuse(column, cause))
    }

    pub fn value(&self, row: &mut Row<'_>, is_snapshot: bool) -> Result<f64, Fault> {
        let column = self.column;
        match (self.shape, self.part) {
            (Shape::Vector(width), Some(part)) => {
                let text = row.text(column)?;
                let numbers = items(&text);
                let number = numbers
                    .clone()
                    .nth(part)
                    .filter(|_| part > 0 || numbers.count() == *width);
                match number {
                    Some("NaN") if is_snapshot => Ok(f64::NAN),
                    Some(number) => {
                        literal::parse_number(number).map_err(|cause| row.refuse(column, cause))
                    }
                    None => Err(row.refuse(
                        column,
                        format_args!("expected {width} numbers with spaces between them"),
                    )),
                }
            }
            (Shape::Number, _) if is_snapshot && row.text(column)? == "NaN" => Ok(f64::NAN),
            (Shape::Number | Shape::Vector(_) | Shape::List(_), _) => row.number(column),
            (Shape::Integer, _) => {
                let whole = row.integer(column)?;
                let exact = Some(whole as f64)
                    .filter(|&number| is_whole(number) && number as i128 == whole);
                exact.ok_or_else(|| {
                    row.fault(
                        column,
                        format_args!("`{whole}` is too large for an integer field"),
                    )
                })
            }
            (Shape::Colour, _) => {
                colours::parse(&row.text(column)?).map_err(|cause| row.refuse(column, cause))
            }
            (Shape::Boolean, _) => row.boolean(column).map(f64::from),
            (Shape::Enumeration(words), _) => {
                let text = row.text(column)?;
                let found = find_word(words, &text);
                // The snapshots of 0.1.0 have a word's position.
                let numbered = || {
                    text.parse()
                        .ok()
                        .filter(|&at| is_snapshot && at < words.len())
                };
                let found = found.or_else(numbered).map(|at| at as f64);
                found.ok_or_else(|| {
                    row.refuse(
                        column,
                        format_args!("`{text}` is not {}", self.shape.kind()),
                    )
                })
            }
            (Shape::Address(_), _) if let Some(keys) = self.keys => {
                let text = row.text(column)?;
                let found = match is_snapshot {
                    true => keys.find(&text.replacen(' ', ".", 1)),
                    false => keys.find(&text),
                };
                match found {
                    Ok(at) => Ok(handle(at)),
                    Err(_) if row.is_missing(column) || text.eq_ignore_ascii_case("nobody") => {
                        Ok(NOBODY)
                    }
                    Err(cause) => Err(row.fault(column, cause)),
                }
            }
            (Shape::Address(_), _) => match &*row.text(column)? {
                "" if is_snapshot => Ok(NOBODY),
                text if text.eq_ignore_ascii_case("nobody") => Ok(NOBODY),
                // A snapshot has a space between the workplace and the serial number.
                text => {
                    let address = text.replacen(' ', ".", 1).parse::<Address>();
                    address
                        .map(of_address)
                        .map_err(|cause| row.refuse(column, cause))
                }
            },
        }
    }
}
