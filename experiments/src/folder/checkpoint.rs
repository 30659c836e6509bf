//! The file format of a checkpoint: a signature, a format version, a line of JSON, the state, and a SHA-256 of all that.

use std::fs;
use std::io::{self, BufRead, Read, Write};
use std::path::{Path, PathBuf};

use agewright_agents::Run;
use agewright_config_model::memory;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::appended::Mark;
use super::clutter::is_clutter;
use super::disk::{remove_unfinished, too_new, when_free, write_whole};
use crate::{Change, Error};

const SIGNATURE: &[u8] = b"agewright checkpoint\n";
/// The newest. A run is stored in the oldest [format](Run::format) that can hold it, and each reads as the newest.
const FORMAT: u32 = 2;
const EXTENSION: &str = "checkpoint";
/// The newest may turn out damaged, so one more is kept.
const KEPT: usize = 2;

/// What a checkpoint holds beside the kernel's state.
#[derive(Serialize, Deserialize)]
pub(crate) struct Header {
    pub step: u64,
    pub seconds: f64,
    /// How many of the configuration's changes have taken effect.
    pub changes: usize,
    /// The SHA-256 of those changes.
    changes_sha256: String,
    pub metrics: Mark,
    /// One for each streamed table.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tables: Vec<Mark>,
}

impl Header {
    pub fn new(
        step: u64,
        seconds: f64,
        applied: &[Change],
        metrics: Mark,
        tables: Vec<Mark>,
    ) -> Self {
        Self {
            step,
            seconds,
            changes: applied.len(),
            changes_sha256: hash(applied),
            metrics,
            tables,
        }
    }

    /// Whether a run with `changes` passes through this checkpoint.
    pub fn follows(&self, changes: &[Change]) -> bool {
        changes
            .split_at_checked(self.changes)
            .is_some_and(|(applied, pending)| {
                hash(applied) == self.changes_sha256
                    && pending.iter().all(|change| change.step >= self.step)
            })
    }
}

fn hash(changes: &[Change]) -> String {
    format!("{:x}", Sha256::digest(Change::to_xml(changes)))
}

pub(crate) struct Checkpoint {
    pub header: Header,
    bytes: Vec<u8>,
    state: std::ops::Range<usize>,
}

struct Hashing<'a>(&'a mut dyn Write, Sha256);

impl Write for Hashing<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0
            .write(bytes)
            .inspect(|&written| self.1.update(&bytes[..written]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Checkpoint {
    /// Adds a checkpoint to `folder`, and then removes the old ones.
    pub fn write(folder: &Path, header: &Header, run: &Run) -> Result<(), Error> {
        fs::create_dir_all(folder).map_err(Error::cannot("make", folder))?;
        remove_unfinished(folder);
        let path = folder.join(format!("{:020}.{EXTENSION}", header.step));
        write_whole(&path, |file| {
            let mut hashing = Hashing(file, Sha256::new());
            hashing.write_all(SIGNATURE)?;
            hashing.write_all(&run.format().to_le_bytes())?;
            serde_json::to_writer(&mut hashing, header)?;
            writeln!(hashing)?;
            run.save(&mut hashing).map_err(io::Error::other)?;
            hashing.0.write_all(&hashing.1.finalize())
        })?;
        let mut older = Self::list(folder)
            .into_iter()
            .filter(|other| *other < path)
            .skip(KEPT - 1);
        older.try_for_each(|old| {
            when_free(|| fs::remove_file(&old)).map_err(Error::cannot("remove", &old))
        })
    }

    /// The checkpoints in `folder`, newest first.
    pub fn list(folder: &Path) -> Vec<PathBuf> {
        let paths = fs::read_dir(folder)
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path());
        let mut paths: Vec<_> = paths
            .filter(|path| {
                path.extension().is_some_and(|found| found == EXTENSION) && !is_clutter(path)
            })
            .collect();
        paths.sort_by(|a, b| b.cmp(a));
        paths
    }

    /// The checkpoint at `path`, or none if it is damaged.
    pub fn read(path: &Path) -> Result<Option<Self>, Error> {
        let length = fs::metadata(path).map_or(0, |file| file.len() as usize);
        memory::claim::<u8>(length, "the checkpoint").map_err(Error::cannot("read", path))?;
        let bytes = fs::read(path).map_err(Error::cannot("read", path))?;
        let content = bytes
            .split_last_chunk::<32>()
            .filter(|(content, sum)| Sha256::digest(content)[..] == sum[..]);
        let Some((format, rest)) =
            content.and_then(|(content, _)| content.strip_prefix(SIGNATURE)?.split_first_chunk())
        else {
            return Ok(None);
        };
        if u32::from_le_bytes(*format) > FORMAT {
            return Err(too_new(path, u32::from_le_bytes(*format).into()));
        }
        let line = rest.split(|&byte| byte == b'\n').next().unwrap_or_default();
        let state = SIGNATURE.len() + format.len() + line.len() + 1..bytes.len() - 32;
        let header = serde_json::from_slice(line)
            .ok()
            .filter(|_| state.start <= state.end);
        Ok(header.map(|header| Self {
            header,
            bytes,
            state,
        }))
    }

    /// The header alone, unchecked, which is quick whatever the size of the state.
    pub fn peek(path: &Path) -> Option<Header> {
        let mut reader = io::BufReader::new(fs::File::open(path).ok()?.take(1 << 20));
        let mut line = Vec::new();
        reader
            .read_exact(&mut [0; SIGNATURE.len() + size_of_val(&FORMAT)])
            .ok()?;
        reader.read_until(b'\n', &mut line).ok()?;
        serde_json::from_slice(&line).ok()
    }

    pub fn state(&self) -> &[u8] {
        &self.bytes[self.state.clone()]
    }
}
