//! The stream of rows in `metrics.csv`.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

use agewright_agents::{Column, Sample};

use super::appended::{AppendedFile, Mark};
use super::disk::length_of_whole_lines;
use crate::Error;
use crate::text::{from_csv_text, push_exact};

pub(crate) struct MetricsFile(AppendedFile);

impl MetricsFile {
    /// Starts the file with its header.
    pub fn create(path: &Path, columns: &[Column]) -> Result<Self, Error> {
        let names = columns.iter().map(|column| column.name.as_str());
        AppendedFile::create(path, ["step"].into_iter().chain(names)).map(Self)
    }

    /// As [`AppendedFile::reopen`].
    pub fn reopen(path: &Path, mark: &Mark) -> Result<Option<Self>, Error> {
        Ok(AppendedFile::reopen(path, mark)?.map(Self))
    }

    pub fn append(&mut self, samples: &[Sample]) -> Result<(), Error> {
        let mut rows = String::new();
        for sample in samples {
            rows += &sample.step.to_string();
            for value in &sample.values {
                rows.push(',');
                value.iter().for_each(|&value| push_exact(&mut rows, value));
            }
            rows.push('\n');
        }
        self.0.put(rows.as_bytes())
    }

    /// Makes sure that the rows so far are on the disk.
    pub fn mark(&mut self) -> Result<Mark, Error> {
        self.0.mark()
    }
}

/// Reads the rows back, one at a time. A last line without its end is left out: a number in it may be cut.
pub(crate) struct MetricsReader {
    path: PathBuf,
    reader: csv::Reader<io::Take<File>>,
    record: csv::StringRecord,
    /// The columns after `step`.
    pub names: Vec<String>,
}

impl MetricsReader {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let lines = File::open(path).and_then(whole_lines);
        let mut reader = csv::Reader::from_reader(lines.map_err(Error::cannot("read", path))?);
        let header = reader.headers().map_err(Error::cannot("read", path))?;
        if header.get(0).map(str::trim) != Some("step") {
            return Err(Error::cannot("read", path)(
                "line 1: expected UTF-8 text with commas, whose first column is `step`",
            ));
        }
        let names = header
            .iter()
            .skip(1)
            .map(|name| from_csv_text(name.trim()).to_owned())
            .collect();
        Ok(Self {
            path: path.to_owned(),
            reader,
            record: csv::StringRecord::new(),
            names,
        })
    }

    /// The place of a metric in a row.
    pub fn column(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|known| known == name)
    }

    /// The step of the next row, whose cells it puts in `values`.
    pub fn next_row(&mut self, values: &mut Vec<Option<f64>>) -> Result<Option<u64>, Error> {
        let more = self.reader.read_record(&mut self.record);
        if !more.map_err(Error::cannot("read", &self.path))? {
            return Ok(None);
        }
        values.clear();
        for cell in self.record.iter().skip(1).map(str::trim) {
            values.push((!cell.is_empty()).then(|| self.number(cell)).transpose()?);
        }
        self.number(self.record[0].trim()).map(Some)
    }

    fn number<T: std::str::FromStr>(&self, cell: &str) -> Result<T, Error> {
        let line = self.record.position().map_or(0, csv::Position::line);
        let fault =
            |_| Error::cannot("read", &self.path)(format!("line {line}: `{cell}` is not a number"));
        from_csv_text(cell).parse().map_err(fault)
    }
}

/// The file up to the end of its last line.
fn whole_lines(mut file: File) -> io::Result<io::Take<File>> {
    let end = length_of_whole_lines(&mut file, b"\n\r")?;
    file.rewind().map(|()| file.take(end))
}
