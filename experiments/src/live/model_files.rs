//! The files from which a watched configuration was loaded, and whether they have been saved since.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use agewright_config_model::{Location, canonical_path};
use agewright_xml_adapter::{FileStore, InputFile, read};

/// Files as they were read, so that an edit takes effect only when it is reloaded.
#[derive(Debug, Default)]
pub(super) struct LoadedFiles(pub Vec<InputFile>);

impl FileStore for LoadedFiles {
    /// A parameter may name a file that has not been read yet.
    fn open(&self, location: &Location) -> io::Result<InputFile> {
        let canonical = location.path().and_then(|path| canonical_path(path).ok());
        let location = canonical.map_or_else(|| location.clone(), Location::File);
        match self.0.iter().find(|file| file.location == location) {
            Some(file) => Ok(file.clone()),
            None => read(&location).map(|bytes| InputFile::new(location, Arc::from(bytes))),
        }
    }
}

impl LoadedFiles {
    /// Those on the disk. A pipe cannot be read again.
    pub fn paths(&self) -> impl Iterator<Item = PathBuf> {
        let paths = self.0.iter().filter_map(|file| file.location.path());
        paths.filter(|path| path.is_file()).map(PathBuf::from)
    }

    /// The names of those that now hold something else.
    pub fn edited(&self) -> Vec<String> {
        let edited = self.0.iter().filter_map(|file| {
            let path = file.location.path().filter(|path| path.is_file())?;
            let name = path.file_name()?.to_string_lossy().into_owned();
            (*read(&file.location).ok()? != *file.bytes).then_some(name)
        });
        edited.collect()
    }
}

/// Tells cheaply whether any of some files may have been saved.
#[derive(Default)]
pub(super) struct Stamps(Vec<(PathBuf, Option<(SystemTime, u64)>)>);

impl Stamps {
    pub fn watch(&mut self, paths: impl Iterator<Item = PathBuf>) {
        for path in paths {
            if self.0.iter().all(|(known, _)| *known != path) {
                self.0.push((path, None));
            }
        }
    }

    /// Whether any is new, or has another time or length than at the last call.
    pub fn have_moved(&mut self) -> bool {
        let mut moved = false;
        for (path, stamp) in &mut self.0 {
            let now = path.metadata().ok();
            let now = now.and_then(|file| Some((file.modified().ok()?, file.len())));
            moved |= std::mem::replace(stamp, now) != now;
        }
        moved
    }
}
