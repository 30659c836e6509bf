//! A file that only grows, and of whose start a checkpoint can be sure.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::disk::unless_unsupported;
use crate::Error;
use crate::text::csv_text;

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

/// A CSV file to which whole rows are appended.
pub(crate) struct AppendedFile {
    path: PathBuf,
    file: File,
    bytes: u64,
    hasher: Sha256,
}

impl AppendedFile {
    /// Starts the file with its header.
    pub fn create<'a>(path: &Path, columns: impl Iterator<Item = &'a str>) -> Result<Self, Error> {
        let file = File::create(path).map_err(Error::cannot("write", path))?;
        let mut created = Self {
            path: path.to_owned(),
            file,
            bytes: 0,
            hasher: Sha256::new(),
        };
        let mut header = csv::Writer::from_writer(Vec::new());
        header
            .write_record(columns.map(|name| csv_text(name).into_owned()))
            .map_err(Error::cannot("write", path))?;
        created.put(&header.into_inner().map_err(Error::cannot("write", path))?)?;
        Ok(created)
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

    pub fn put(&mut self, bytes: &[u8]) -> Result<(), Error> {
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
