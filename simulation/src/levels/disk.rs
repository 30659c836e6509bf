//! Dormant agents on disk.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use agewright_agents::{Failure, Shelf};
use agewright_container::{Component, Site};

/// The members that say where dormant agents lie.
#[derive(Component, Clone)]
#[component(part)]
pub struct DormantStore {
    /// Keeps them in a scratch file and not in memory. No result changes, and checkpoints hold them either way.
    #[property(default = false)]
    on_disk: bool,
    /// The folder of that file, from the working directory. Without it, the system's for temporary files.
    #[property]
    folder: Option<String>,
    #[site]
    site: Site,
}

impl DormantStore {
    pub fn shelf(&self) -> Option<Box<dyn Shelf>> {
        let folder = self.folder.as_ref().map(Path::new);
        self.on_disk.then(|| {
            Box::new(Disk {
                folder: self.site.scratch_folder(folder),
                file: None,
                end: 0,
                free: BTreeMap::new(),
            }) as _
        })
    }
}

/// A file without a name, which the system removes however the program ends.
struct Disk {
    folder: PathBuf,
    file: Option<File>,
    end: u64,
    /// The starts of the stretches that are free again, by their room.
    free: BTreeMap<u64, Vec<u64>>,
}

/// Rounded up, so that a stretch fits an agent whose numbers have grown by a byte.
fn room(length: usize) -> u64 {
    (length as u64).next_multiple_of(32)
}

impl Disk {
    fn write(&mut self, start: u64, bytes: &[u8]) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile_in(&self.folder)?),
        };
        file.seek(SeekFrom::Start(start))?;
        file.write_all(bytes)
    }

    fn failure(&self, error: io::Error) -> Failure {
        Failure::new(format!(
            "dormant agents cannot be kept in {}: {error}",
            self.folder.display()
        ))
    }
}

impl Shelf for Disk {
    fn put(&mut self, bytes: &[u8]) -> Result<u64, Failure> {
        let room = room(bytes.len());
        let free = self.free.get_mut(&room).and_then(Vec::pop);
        let start = free.unwrap_or(self.end);
        self.end = self.end.max(start + room);
        self.write(start, bytes)
            .map_err(|error| self.failure(error))?;
        Ok(start)
    }

    fn get(&self, place: u64, length: usize) -> Result<Vec<u8>, Failure> {
        let mut file = self.file.as_ref().expect("something was put there");
        let mut bytes = vec![0; length];
        file.seek(SeekFrom::Start(place))
            .and_then(|_| file.read_exact(&mut bytes))
            .map_err(|error| self.failure(error))?;
        Ok(bytes)
    }

    fn free(&mut self, place: u64, length: usize) {
        self.free.entry(room(length)).or_default().push(place);
    }
}
