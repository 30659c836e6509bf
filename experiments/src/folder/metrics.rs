//! The stream of rows in `metrics.csv`.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use agewright_agents::{Column, Sample};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::disk::unless_unsupported;
use crate::Error;
use crate::text::{csv_text, from_csv_text, push_exact};

/// How much of the file a checkpoint counts on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Mark {
    bytes: u64,
    sha256: String,
}

impl Mark {
    /// Whether the file at `path` is what was marked, and no more.
    pub fn fits(&self, path: &Path) -> bool {
        crate::Input::read(path).is_some_and(|file| file.sha256 == self.sha256)
    }
}

pub(crate) struct MetricsFile {
    path: PathBuf,
    file: File,
    bytes: u64,
    hasher: Sha256,
}

impl MetricsFile {
    /// Starts the file with its header.
    pub fn create(path: &Path, columns: &[Column]) -> Result<Self, Error> {
        let file = File::create(path).map_err(Error::cannot("write", path))?;
        let mut metrics = Self {
            path: path.to_owned(),
            file,
            bytes: 0,
            hasher: Sha256::new(),
        };
        let mut header = csv::Writer::from_writer(Vec::new());
        let names = columns
            .iter()
            .map(|column| csv_text(&column.name).into_owned());
        header
            .write_record(["step".to_owned()].into_iter().chain(names))
            .map_err(Error::cannot("write", path))?;
        metrics.put(&header.into_inner().map_err(Error::cannot("write", path))?)?;
        Ok(metrics)
    }

    /// Goes on from `mark` and drops the rows after it, unless the file no longer starts as it did then.
    pub fn reopen(path: &Path, mark: &Mark) -> Result<Option<Self>, Error> {
        let mut file = match File::options().read(true).write(true).open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            opened => opened.map_err(Error::cannot("open", path))?,
        };
        let mut hasher = Sha256::new();
        io::copy(&mut (&mut file).take(mark.bytes), &mut hasher)
            .map_err(Error::cannot("read", path))?;
        if format!("{:x}", hasher.clone().finalize()) != mark.sha256 {
            return Ok(None);
        }
        file.set_len(mark.bytes)
            .and_then(|()| file.seek(SeekFrom::End(0)))
            .map_err(Error::cannot("write", path))?;
        Ok(Some(Self {
            path: path.to_owned(),
            file,
            bytes: mark.bytes,
            hasher,
        }))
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
        self.put(rows.as_bytes())
    }

    fn put(&mut self, bytes: &[u8]) -> Result<(), Error> {
        if let Err(error) = self.file.write_all(bytes) {
            // Half a row could be read as a whole one. The error that matters is the first.
            let _ = self.file.set_len(self.bytes);
            return Err(Error::cannot("write", &self.path)(error));
        }
        self.hasher.update(bytes);
        self.bytes += bytes.len() as u64;
        Ok(())
    }

    /// Makes sure that the rows so far are on the disk.
    pub fn mark(&mut self) -> Result<Mark, Error> {
        unless_unsupported(self.file.sync_data()).map_err(Error::cannot("write", &self.path))?;
        Ok(Mark {
            bytes: self.bytes,
            sha256: format!("{:x}", self.hasher.clone().finalize()),
        })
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
    let (mut end, mut block) = (file.metadata()?.len(), [0; 512]);
    while end > 0 {
        let start = end.saturating_sub(block.len() as u64);
        let block = &mut block[..(end - start) as usize];
        file.seek(SeekFrom::Start(start))?;
        file.read_exact(block)?;
        if let Some(at) = block.iter().rposition(|byte| b"\n\r".contains(byte)) {
            end = start + at as u64 + 1;
            break;
        }
        end = start;
    }
    file.rewind().map(|()| file.take(end))
}
