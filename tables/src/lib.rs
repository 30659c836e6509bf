//! The one reader of users' tables, as spreadsheets, R, pandas and people save them.
//!
//! This crate is internal, and any version may change it. The supported API is the crate `agewright`.
//!
//! A class that takes a table has a `DataFile` and a flattened [`TableFormat`]. [`Table::open`] finds the separator and
//! the header, and goes over the rows once to check their shape and to see how numbers are written.
//! [`Table::each_row`] goes over them again and lends each to its caller, so no cell is stored. [`Matrix`] does both for
//! a table that is all numbers.
//!
//! ```
//! use agewright_tables::{Table, TableFormat};
//!
//! let bytes = b"Survey 2024;\nName;Area\nGdynia;1.200,5\n";
//! let table = Table::open("towns.csv", bytes, &TableFormat::default(), &["area"])?;
//! let (area, mut areas) = (table.require("area")?, Vec::new());
//! table.each_row(|row| row.number(area).map(|number| areas.push(number)))?;
//! assert_eq!(areas, [1200.5]);
//! # Ok::<(), agewright_container::Fault>(())
//! ```

extern crate agewright_container as agewright;

mod body;
mod clock;
mod decimal;
mod format;
mod layout;
mod matrix;
mod number;
mod row;
mod split;
mod survey;
mod table;
mod text;
mod words;

pub use clock::clock_time;
pub use format::{Decimal, TableFormat};
pub use matrix::Matrix;
pub use row::Row;
pub use table::Table;
pub use words::fold_name;
