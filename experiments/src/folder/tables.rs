//! The files of streamed tables, `tables/NAME.csv`.

use std::path::{Path, PathBuf};

use agewright_agents::{Model, RowBatch, TableCell};

use super::appended::{AppendedFile, Mark};
use super::geojson;
use crate::Error;
use crate::text::{csv_text, push_exact};

pub(super) const FOLDER: &str = "tables";

/// The file of each of a model's tables, from the run folder.
pub(crate) fn file_names(model: &Model) -> impl Iterator<Item = String> {
    (model.tables().iter()).map(|table| format!("{FOLDER}/{}.csv", table.source.name()))
}

struct TableFile {
    name: String,
    path: PathBuf,
    file: AppendedFile,
}

/// In the order of the model's tables.
#[derive(Default)]
pub(crate) struct TableFiles(Vec<TableFile>);

impl TableFiles {
    /// Starts each file with its header.
    pub fn create(run_folder: &Path, model: &Model) -> Result<Self, Error> {
        let (folder, mut files) = (run_folder.join(FOLDER), Vec::new());
        for (table, name) in model.tables().iter().zip(file_names(model)) {
            std::fs::create_dir_all(&folder).map_err(Error::cannot("make", &folder))?;
            let path = run_folder.join(name);
            files.push(TableFile {
                name: table.source.name().to_owned(),
                file: AppendedFile::create(&path, table.columns.iter().map(String::as_str))?,
                path,
            });
        }
        Ok(Self(files))
    }

    /// Goes on from `marks` and drops the rows after them, or gives a file that no longer starts as it did then.
    pub fn reopen(
        run_folder: &Path,
        model: &Model,
        marks: &[Mark],
    ) -> Result<Result<Self, PathBuf>, Error> {
        let mut files = Vec::new();
        for (table, name) in model.tables().iter().zip(file_names(model)) {
            let path = run_folder.join(name);
            let reopened = (marks.get(files.len())).map(|mark| AppendedFile::reopen(&path, mark));
            let Some(file) = reopened.transpose()?.flatten() else {
                return Ok(Err(path));
            };
            let name = table.source.name().to_owned();
            files.push(TableFile { name, path, file });
        }
        Ok(Ok(Self(files)))
    }

    pub fn append(&mut self, batches: &[RowBatch]) -> Result<(), Error> {
        for TableFile { name, file, .. } in &mut self.0 {
            let mut text = String::new();
            let own = batches.iter().filter(|batch| batch.table == *name);
            for cells in own.flat_map(RowBatch::rows) {
                push_row(&mut text, cells);
                if text.len() > 1 << 20 {
                    file.put(std::mem::take(&mut text).as_bytes())?;
                }
            }
            file.put(text.as_bytes())?;
        }
        Ok(())
    }

    /// Makes sure that the rows so far are on the disk.
    pub fn mark(&mut self) -> Result<Vec<Mark>, Error> {
        self.0.iter_mut().map(|table| table.file.mark()).collect()
    }

    /// Writes `NAME.geojson` for each table that has a geometry.
    pub fn update_geojson(&self, model: &Model) -> Result<(), Error> {
        (self.0.iter().zip(model.tables()))
            .filter(|(_, table)| table.source.has_geometry())
            .try_for_each(|(file, table)| geojson::convert(&file.path, &*table.source))
    }
}

fn push_row<'a>(text: &mut String, cells: impl Iterator<Item = TableCell<'a>>) {
    let start = text.len();
    for (column, cell) in cells.enumerate() {
        if column > 0 {
            text.push(',');
        }
        match cell {
            TableCell::Number(number) if number.is_nan() => {}
            TableCell::Number(number) => push_exact(text, number),
            TableCell::Whole(whole) => *text += &whole.to_string(),
            TableCell::Text(words) if words.contains(['"', ',', '\n', '\r']) => {
                *text += &format!("\"{}\"", csv_text(words).replace('"', "\"\""));
            }
            TableCell::Text(words) => *text += &csv_text(words),
        }
    }
    // Readers pass over an empty line.
    *text += if text.len() == start { "\"\"\n" } else { "\n" };
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_stay_what_they_are() {
        let mut text = String::new();
        let words = ["[1, 2]", "=\"a\"", "-3"].map(TableCell::Text);
        let numbers = [
            TableCell::Number(f64::NAN),
            TableCell::Number(0.5),
            TableCell::Whole(u64::MAX),
        ];
        push_row(&mut text, words.into_iter().chain(numbers));
        push_row(&mut text, [TableCell::Number(f64::NAN)].into_iter());
        let expected = "\"[1, 2]\",\"'=\"\"a\"\"\",-3,,0.5,18446744073709551615\n\"\"\n";
        assert_eq!(text, expected);
    }
}
