//! Writes comparisons and runs in the formats of other tools.

mod delimited;
mod ioh;
mod latex;
mod table;
mod terminal;

pub(crate) use delimited::csv_document;
pub(crate) use table::{Cell, METHOD, Table};
