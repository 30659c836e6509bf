//! Writing files so that a crash or a full disk destroys nothing, and keeping a folder to one writer.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use agewright_config_model::canonical_path;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::RunFolder;
use super::clutter::is_clutter;
use crate::{Error, Sweep};

pub(crate) const LOCK: &str = ".lock";
pub(crate) const UNFINISHED: &str = ".part";

/// Writes a file beside its place and then renames it, so that readers see the old content or the new, whole.
pub(crate) fn write_whole(
    path: &Path,
    write: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>,
) -> Result<(), Error> {
    let mut unfinished = path.as_os_str().to_owned();
    unfinished.push(UNFINISHED);
    let written = File::create(&unfinished).and_then(|file| {
        let mut writer = BufWriter::new(file);
        write(&mut writer)?;
        unless_unsupported(writer.into_inner()?.sync_all())?;
        when_free(|| fs::rename(&unfinished, path))
    });
    if written.is_err() {
        // It only takes up room, and the error that matters is the first.
        let _ = fs::remove_file(&unfinished);
    }
    written.map_err(Error::cannot("write", path))
}

/// The same, and makes its folder if need be.
pub(crate) fn write_with_folder(
    path: &Path,
    write: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>,
) -> Result<(), Error> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder).map_err(Error::cannot("make", folder))?;
    }
    write_whole(path, write)
}

/// The length of `file` up to the last of `line_ends`. What follows is a line that is being written, or was cut short.
pub(crate) fn length_of_whole_lines(file: &mut File, line_ends: &[u8]) -> io::Result<u64> {
    let (mut start, mut block) = (file.metadata()?.len(), [0; 512]);
    while start > 0 {
        let block = &mut block[..start.min(512) as usize];
        start -= block.len() as u64;
        file.seek(SeekFrom::Start(start))?;
        file.read_exact(block)?;
        if let Some(last) = block.iter().rposition(|byte| line_ends.contains(byte)) {
            return Ok(start + last as u64 + 1);
        }
    }
    Ok(0)
}

/// Renames or removes a file by `change`. Windows refuses that while another program has it open, as a virus scanner
/// has each new file for a moment, so it is tried again for two seconds.
pub(crate) fn when_free(change: impl Fn() -> io::Result<()>) -> io::Result<()> {
    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    let is_in_use = |error: &io::Error| {
        cfg!(windows)
            && matches!(
                error.raw_os_error(),
                Some(ACCESS_DENIED | SHARING_VIOLATION)
            )
    };
    let mut pauses = (0..11).map(|doublings| Duration::from_millis(1 << doublings));
    loop {
        match (change(), pauses.next()) {
            (Err(error), Some(pause)) if is_in_use(&error) => std::thread::sleep(pause),
            (Err(error), None) if is_in_use(&error) => {
                let text = format!("{error}; close any program that has it open");
                return Err(io::Error::new(error.kind(), text));
            }
            (result, _) => return result,
        }
    }
}

/// Some network file systems cannot flush a file on demand, which is no reason to lose it.
pub(crate) fn unless_unsupported(flushed: io::Result<()>) -> io::Result<()> {
    /// `ENOTSUP`, which has no `ErrorKind` there.
    const ON_MACOS: i32 = 45;
    flushed.or_else(|error| match error.kind() {
        io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput => Ok(()),
        _ if cfg!(target_os = "macos") && error.raw_os_error() == Some(ON_MACOS) => Ok(()),
        _ => Err(error),
    })
}

/// Renames a file, so that it is neither used nor overwritten.
pub(crate) fn set_aside(path: &Path, suffix: &str) -> Result<PathBuf, Error> {
    let mut aside = path.to_owned();
    while aside.exists() {
        aside.as_mut_os_string().push(suffix);
    }
    when_free(|| fs::rename(path, &aside)).map_err(Error::cannot("rename", path))?;
    Ok(aside)
}

/// Frees the room taken by writes into `folder` that a crash cut short. One that stays does no other harm.
pub(crate) fn remove_unfinished(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().ends_with(UNFINISHED) {
            let _ = fs::remove_file(entry.path());
        }
    }
}

pub(crate) fn write_json(path: &Path, value: &impl Serialize) -> Result<(), Error> {
    write_whole(path, |file| {
        serde_json::to_writer_pretty(&mut *file, value)?;
        writeln!(file)
    })
}

/// Reads an object whose member `format` is at most `format`.
pub(crate) fn read_json<T: DeserializeOwned>(path: &Path, format: u32) -> Result<T, Error> {
    let bytes = fs::read(path).map_err(Error::cannot("read", path))?;
    let damaged = |cause: serde_json::Error| {
        Error::Storage(format!("{} is damaged: {cause}", path.display()))
    };
    // Some editors add a byte-order mark.
    let json = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    let value: serde_json::Value = serde_json::from_slice(json).map_err(damaged)?;
    match value["format"].as_u64() {
        Some(found) if found > format.into() => Err(too_new(path, found)),
        _ => serde_json::from_value(value).map_err(damaged),
    }
}

pub(crate) fn too_new(path: &Path, format: u64) -> Error {
    Error::Storage(format!(
        "{} has format {format}, which a later version of agewright wrote",
        path.display()
    ))
}

/// The sole right to write into a folder. The system takes it back when the process ends, however it does.
pub(crate) struct Lock {
    _file: File,
    /// Set where the file system has no locks, so that nothing keeps a second writer out.
    pub warning: Option<String>,
}

impl Lock {
    pub fn take(folder: &Path) -> Result<Self, Error> {
        let path = folder.join(LOCK);
        let file = File::options()
            .create(true)
            .truncate(false)
            .write(true)
            .open(&path)
            .map_err(Error::cannot("write", &path))?;
        let warning = Self::judge(file.try_lock(), folder)?;
        Ok(Self {
            _file: file,
            warning,
        })
    }

    fn judge(attempt: Result<(), TryLockError>, folder: &Path) -> Result<Option<String>, Error> {
        match attempt {
            Ok(()) => Ok(None),
            Err(TryLockError::WouldBlock) => Err(Error::Call(format!(
                "{} is in use by another process",
                folder.display()
            ))),
            Err(TryLockError::Error(error)) => Ok(Some(format!(
                "cannot lock {}: {error}; take care that no other process writes there meanwhile",
                folder.display()
            ))),
        }
    }

    /// Makes `folder` if need be and locks it. It may hold nothing but `leftovers` of a start that was cut short.
    pub fn take_empty(folder: &Path, leftovers: &[&str]) -> Result<Self, Error> {
        let refuse_unless_empty = || {
            let mut entries = fs::read_dir(folder)
                .map_err(Error::cannot("read", folder))?
                .flatten()
                .filter(|entry| !is_clutter(&entry.path()));
            // A start takes the lock first, so without it these names are a stranger's files.
            let started = folder.join(LOCK).exists();
            let harmless = |name: &str| {
                started && (name == LOCK || leftovers.contains(&name) || name.ends_with(UNFINISHED))
            };
            if entries.all(|entry| harmless(&entry.file_name().to_string_lossy())) {
                return Ok(());
            }
            let advice = match RunFolder::exists(folder) && RunFolder::is_in(folder)
                || Sweep::exists(folder)
            {
                true => format!(", or go on with: agewright resume {}", folder.display()),
                false => String::new(),
            };
            let folder = folder.display();
            Err(Error::Call(format!(
                "{folder} is not empty, and results are never overwritten; name another folder{advice}"
            )))
        };
        fs::create_dir_all(folder).map_err(|error| {
            Error::Call(format!(
                "cannot make the folder {}: {error}",
                folder.display()
            ))
        })?;
        // Before the lock, to leave nothing in a stranger's folder; and after it, in case another run was quicker.
        refuse_unless_empty()?;
        let lock = Self::take(folder)?;
        refuse_unless_empty().map(|()| lock)
    }
}

/// Makes the first of `runs/NAME-1`, `runs/NAME-2` and so on that does not exist, where `NAME` is the stem of `file`.
pub fn new_folder(file: &str) -> Result<PathBuf, Error> {
    let name = Path::new(file.trim_start_matches("builtin:"))
        .file_stem()
        .map_or("run".into(), |stem| stem.to_string_lossy());
    let runs = Path::new("runs");
    fs::create_dir_all(runs).map_err(Error::cannot("make", runs))?;
    make_numbered(&runs.join(&*name), 0)
}

/// Makes the first of `FOLDER-2`, `FOLDER-3` and so on that does not exist.
pub fn new_folder_beside(folder: &Path) -> Result<PathBuf, Error> {
    let named = match folder.file_name() {
        Some(name) => folder.with_file_name(name),
        None => canonical_path(folder).map_err(Error::cannot("find", folder))?,
    };
    make_numbered(&named, 1)
}

/// Makes the first folder that does not exist, of those that are called `stem` with a number above `number`.
fn make_numbered(stem: &Path, mut number: u64) -> Result<PathBuf, Error> {
    loop {
        number += 1;
        let mut path = stem.to_owned();
        path.as_mut_os_string().push(format!("-{number}"));
        match fs::create_dir(&path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            made => {
                return made
                    .map_err(Error::cannot("make", &path))
                    .map(|()| path.clone());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_system_without_locks_gets_a_warning() {
        let judge = |error| Lock::judge(Err(error), Path::new("r"));
        let warning = judge(TryLockError::Error(io::ErrorKind::Unsupported.into()));
        assert!(warning.unwrap().unwrap().starts_with("cannot lock r: "));
        assert!(judge(TryLockError::WouldBlock).is_err());
    }
}
