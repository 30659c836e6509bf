//! Rows that components stream to tables in the run folder. They are no part of the state.

use agewright_config_model::{Diagnostic, memory};
use agewright_container::{Container, Wired};
use serde::{Deserialize, Serialize};

use crate::{Context, Failure, Run, Workplace};

const ROWS: &str = "the rows of tables";

/// A table to which a run adds rows as it goes, with [`Context::row`]. Declare it with
/// `#[component(provides = dyn StreamedTable)]`, at any depth.
pub trait StreamedTable: Send + Sync {
    /// The name of its file, without the extension.
    fn name(&self) -> &str;

    /// The names of its columns. It is asked once, when all else is bound.
    fn columns(&self) -> Vec<String>;

    /// Adds what is unfinished in a workplace when the run stops. These rows go again if the run goes on.
    fn last_rows(&self, _workplace: &Workplace, _rows: &mut Rows) -> Result<(), Failure> {
        Ok(())
    }

    /// Whether its rows are also written as features on a map.
    fn has_geometry(&self) -> bool {
        false
    }

    /// The name of the coordinate system of its geometry, unless that is longitude and latitude.
    fn coordinate_system(&self) -> Option<&str> {
        None
    }

    /// Appends the line, or the point, of the row with these `cells`.
    fn geometry(&self, _cells: &[&str], _points: &mut Vec<[f64; 2]>) {}
}

/// A [`StreamedTable`] of a model.
#[non_exhaustive]
pub struct DeclaredTable {
    /// Its component.
    pub source: Wired<dyn StreamedTable>,
    /// The names of its columns.
    pub columns: Vec<String>,
}

/// The tables of a configuration, in the order of the document.
pub(super) fn declared(container: &Container, faults: &mut Vec<Diagnostic>) -> Vec<DeclaredTable> {
    let mut tables: Vec<DeclaredTable> = Vec::new();
    for factory in container.factories::<dyn StreamedTable>() {
        let span = factory.site().span();
        let source = match factory.make() {
            Ok(source) => source,
            Err(fault) => {
                faults.push(fault.or_at(span));
                continue;
            }
        };
        let name = source.name();
        // Some file systems do not tell capitals from small letters.
        let is_same =
            |other: &&DeclaredTable| other.source.name().to_lowercase() == name.to_lowercase();
        if name.is_empty()
            || !name
                .chars()
                .all(|c| c.is_alphanumeric() || "-_ ".contains(c))
        {
            let cause = format!(
                "`{name}` names a file, so it may hold only letters, digits, spaces, `-` and `_`"
            );
            faults.push(Diagnostic::error(cause).at(span));
        } else if let Some(other) = tables.iter().find(is_same) {
            faults.push(
                (Diagnostic::error(format!("two tables are named `{name}`")).at(span))
                    .also(other.source.site().span(), "this is the other")
                    .help("give each a name of its own"),
            );
        }
        let columns = source.columns();
        tables.push(DeclaredTable { source, columns });
    }
    tables
}

/// One cell of a row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TableCell<'a> {
    /// NaN stands for an empty cell.
    Number(f64),
    /// A count or an identifier, with all its digits.
    Whole(u64),
    /// Text.
    Text(&'a str),
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum StoredCell {
    Number(f64),
    Whole(u64),
    /// Its range in the batch's text.
    Text(usize, usize),
    /// Stands before each row.
    Start,
}

/// The rows that one workplace has added to one table in one step.
#[derive(Serialize, Deserialize)]
pub struct RowBatch {
    /// The name of the table.
    pub table: String,
    step: u64,
    workplace: usize,
    cells: Vec<StoredCell>,
    text: String,
}

impl RowBatch {
    /// The cells of each row.
    pub fn rows(&self) -> impl Iterator<Item = impl ExactSizeIterator<Item = TableCell<'_>>> {
        let rows = self.cells.split(|cell| matches!(cell, StoredCell::Start));
        rows.skip(1).map(|cells| {
            cells.iter().map(|cell| match *cell {
                StoredCell::Number(number) => TableCell::Number(number),
                StoredCell::Whole(whole) => TableCell::Whole(whole),
                StoredCell::Text(start, end) => {
                    TableCell::Text(self.text.get(start..end).unwrap_or(""))
                }
                StoredCell::Start => unreachable!("rows are split there"),
            })
        })
    }
}

/// A row that is being written, with one call for each column.
pub struct Row<'a>(&'a mut RowBatch);

impl Row<'_> {
    /// Adds a number, or an empty cell for NaN.
    pub fn number(&mut self, number: f64) -> &mut Self {
        self.0.cells.push(StoredCell::Number(number));
        self
    }

    /// Adds a count or an identifier.
    pub fn whole(&mut self, whole: u64) -> &mut Self {
        self.0.cells.push(StoredCell::Whole(whole));
        self
    }

    /// Adds text.
    pub fn text(&mut self, text: &str) -> &mut Self {
        let RowBatch {
            cells, text: all, ..
        } = self.0;
        cells.push(StoredCell::Text(all.len(), all.len() + text.len()));
        all.push_str(text);
        self
    }
}

/// The rows of one workplace that the run has yet to take.
#[derive(Default)]
pub struct Rows {
    step: u64,
    workplace: usize,
    pub(super) batches: Vec<RowBatch>,
}

impl Rows {
    /// Starts a row of the table of this name.
    pub fn row(&mut self, table: &str) -> Result<Row<'_>, Failure> {
        let mut of_this_step = (self.batches.iter().enumerate().rev())
            .take_while(|(_, batch)| batch.step == self.step);
        let found = of_this_step.find(|(_, batch)| batch.table == table);
        let at = found.map_or(self.batches.len(), |(at, _)| at);
        if at == self.batches.len() {
            memory::reserve(&mut self.batches, 1, ROWS)?;
            self.batches.push(RowBatch {
                table: table.to_owned(),
                step: self.step,
                workplace: self.workplace,
                cells: Vec::new(),
                text: String::new(),
            });
        }
        let batch = &mut self.batches[at];
        // Room for a usual row, and a guess at its text that makes sure that this is measured.
        memory::reserve(&mut batch.cells, 16, ROWS)?;
        memory::claim::<u8>(64, ROWS)?;
        batch.cells.push(StoredCell::Start);
        Ok(Row(batch))
    }
}

impl Context {
    /// Starts a row of the [`StreamedTable`] of this name.
    #[doc(hidden)]
    pub fn row(&mut self, table: &str) -> Result<Row<'_>, Failure> {
        (self.table_rows.step, self.table_rows.workplace) = (self.step(), self.index);
        self.table_rows.row(table)
    }
}

impl Run {
    /// The rows since the last call, by step and then by workplace. So their order is the same on any threads.
    #[doc(hidden)]
    pub fn take_rows(&mut self) -> Vec<RowBatch> {
        let mut batches = std::mem::take(&mut self.rows);
        (self.workplaces.iter_mut()).for_each(|workplace| batches.append(workplace.rows()));
        batches.sort_by_key(|batch| (batch.step, batch.workplace));
        batches
    }

    /// The [last rows](StreamedTable::last_rows) of all tables.
    #[doc(hidden)]
    pub fn last_rows(&self) -> Result<Vec<RowBatch>, Failure> {
        let mut rows = Rows::default();
        for DeclaredTable { source, .. } in self.model.tables() {
            for workplace in self.fetched()? {
                Failure::catching(|| source.last_rows(workplace, &mut rows))
                    .map_err(|failure| failure.in_component(source.site()))?;
            }
        }
        Ok(rows.batches)
    }
}
