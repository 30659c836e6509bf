//! One run of a sweep on a node. Its folder there is a copy, and what changes in it goes back at each checkpoint.

use std::collections::HashMap;
use std::fs;
use std::path::{Component, Path};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

use super::{Cargo, CargoCache, Package, Trouble, Unpacked};
use crate::folder::checkpoint::Checkpoint;
use crate::folder::disk::{LOCK, write_with_folder};
use crate::folder::{CHECKPOINTS, CONFIG, MANIFEST, METRICS, RunFolder, SUMMARY, tables};
use crate::{Error, Experiment, Observer, Runner};

/// A run to start, or to go on with.
#[derive(Serialize, Deserialize)]
pub struct Errand {
    /// What it runs.
    pub package: Package,
    checkpoint_every: Duration,
    files: Files,
}

/// Takes the deliveries of an errand to its submitter.
pub trait Courier: Sync {
    /// Whether the errand is to stop at a checkpoint.
    fn wants_stop(&self) -> bool;

    /// Whether the last delivery has been stored. If not, a checkpoint is passed over, so that none pile up.
    fn is_free(&self) -> bool;

    /// Sends a delivery.
    fn deliver(&self, delivery: Delivery);
}

/// How far an errand has come.
#[derive(Default, Serialize, Deserialize)]
pub struct Delivery {
    /// Those that have changed since the last delivery.
    files: Files,
    /// The checkpoints that the run keeps.
    checkpoints: Vec<String>,
    pub(crate) warnings: Vec<String>,
    pub(crate) ending: Option<Ending>,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Ending {
    Finished,
    Failed(Trouble),
    Interrupted,
}

/// Files of a run's folder, by their paths within it.
#[derive(Default, Serialize, Deserialize)]
struct Files(Vec<(String, Vec<u8>)>);

impl Files {
    fn read(folder: &Path, names: Vec<String>) -> Result<Self, Error> {
        let read = |name: String| {
            let path = folder.join(&name);
            Ok((name, fs::read(&path).map_err(Error::cannot("read", &path))?))
        };
        names
            .into_iter()
            .map(read)
            .collect::<Result<_, _>>()
            .map(Self)
    }

    /// A checkpoint vouches for the files before it, and the summary for all, so they come last.
    fn write(mut self, folder: &Path) -> Result<(), Error> {
        (self.0).sort_by_key(|(name, _)| (name == SUMMARY, name.starts_with(CHECKPOINTS)));
        for (name, bytes) in self.0 {
            let is_plain = |part| matches!(part, Component::Normal(_));
            if name.is_empty() || !Path::new(&name).components().all(is_plain) {
                return Err(Error::Storage(format!(
                    "`{}` is not a file of a run's folder",
                    name.escape_debug()
                )));
            }
            write_with_folder(&folder.join(name), |file| file.write_all(&bytes))?;
        }
        Ok(())
    }
}

fn checkpoint_names(folder: &Path) -> Vec<String> {
    let name = |path: &Path| Some(format!("{CHECKPOINTS}/{}", path.file_name()?.to_str()?));
    let paths = Checkpoint::list(&folder.join(CHECKPOINTS));
    paths.iter().filter_map(|path| name(path)).collect()
}

impl Errand {
    pub(crate) fn new(
        folder: &RunFolder,
        experiment: &Experiment,
        checkpoint_every: Duration,
        cargoes: &mut CargoCache,
    ) -> Result<(Self, Arc<Cargo>), Error> {
        let mut later: Vec<Experiment> = Vec::new();
        for change in experiment.changes() {
            later.push(later.last().unwrap_or(experiment).changed(&change)?);
        }
        let (package, cargo) = cargoes.pack(experiment, &later, folder.manifest.seed)?;
        let mut names = checkpoint_names(&folder.path);
        let others = [MANIFEST, METRICS].map(String::from).into_iter();
        let others = others.chain(tables::file_names(&experiment.model));
        names.extend(others.filter(|name| folder.path.join(name).exists()));
        let errand = Self {
            package,
            checkpoint_every,
            files: Files::read(&folder.path, names)?,
        };
        Ok((errand, cargo))
    }

    /// Runs `unpacked`, its package, in the new `folder`, until it ends or is told to. The last delivery says how
    /// it ended. An error is one of this machine, such as a full disk, and another may do better.
    pub fn carry_out(
        self,
        unpacked: &Unpacked,
        folder: &Path,
        threads: usize,
        courier: &dyn Courier,
    ) -> Result<(), Error> {
        let is_new = self.files.0.iter().all(|(name, _)| name == MANIFEST);
        self.files.write(folder)?;
        let mut packer = Packer {
            folder,
            courier,
            sent: HashMap::new(),
            warnings: Vec::new(),
            failure: None,
        };
        packer.changed_files()?;
        let runner = Runner::new()
            .threads(threads)
            .checkpoint_every(self.checkpoint_every);
        let copy = RunFolder::lock(folder)?;
        let ended = match is_new {
            true => runner.start(Some(copy), &unpacked.experiment, unpacked.seed, &mut packer),
            false => runner.go_on(copy, &unpacked.experiment, Vec::new(), &mut packer),
        };
        let ending = match ended {
            Ok(_) => Ending::Finished,
            Err(Error::Interrupted(_)) => Ending::Interrupted,
            Err(error @ Error::Storage(_)) => return Err(error),
            Err(error) => Ending::Failed(Trouble::new(&error, Some(unpacked.model()))),
        };
        (packer.failure.take()).map_or_else(|| packer.send(Some(ending)), Err)
    }
}

struct Packer<'a> {
    folder: &'a Path,
    courier: &'a dyn Courier,
    /// The length and the time of each file that the submitter has.
    sent: HashMap<String, (u64, Option<SystemTime>)>,
    warnings: Vec<String>,
    failure: Option<Error>,
}

impl Packer<'_> {
    /// Those at the top are rewritten in place, perhaps within one tick of the clock, so they always count.
    fn changed_files(&mut self) -> Result<Vec<String>, Error> {
        let (mut changed, mut folders) = (Vec::new(), vec![String::new()]);
        while let Some(prefix) = folders.pop() {
            let path = self.folder.join(&prefix);
            for entry in fs::read_dir(&path).map_err(Error::cannot("read", &path))? {
                let entry = entry.map_err(Error::cannot("read", &path))?;
                let file = entry.metadata().map_err(Error::cannot("read", &path))?;
                let name = format!("{prefix}{}", entry.file_name().display());
                let stamp = (file.len(), file.modified().ok());
                if file.is_dir() {
                    folders.push(name + "/");
                } else if self.sent.insert(name.clone(), stamp) != Some(stamp) || prefix.is_empty()
                {
                    changed.push(name);
                }
            }
        }
        changed.retain(|name| !is_submitters(name));
        Ok(changed)
    }

    fn send(&mut self, ending: Option<Ending>) -> Result<(), Error> {
        let delivery = Delivery {
            files: Files::read(self.folder, self.changed_files()?)?,
            checkpoints: checkpoint_names(self.folder),
            warnings: std::mem::take(&mut self.warnings),
            ending,
        };
        self.courier.deliver(delivery);
        Ok(())
    }
}

/// Whether only the submitter writes this file.
fn is_submitters(name: &str) -> bool {
    [LOCK, CONFIG, MANIFEST].contains(&name)
}

impl Observer for Packer<'_> {
    fn warn(&mut self, message: &str) {
        let here = format!("{}{}", self.folder.display(), std::path::MAIN_SEPARATOR);
        self.warnings.push(message.replace(&here, ""));
    }

    fn checkpointed(&mut self) {
        if self.courier.is_free() {
            self.failure = self.send(None).err();
        }
    }

    fn wants_stop(&self) -> bool {
        self.failure.is_some() || self.courier.wants_stop()
    }
}

impl Delivery {
    /// Whether the node is done with the errand.
    pub fn is_last(&self) -> bool {
        self.ending.is_some()
    }

    /// Brings the run's own folder up to date.
    pub(crate) fn store(&mut self, folder: &Path) -> Result<(), Error> {
        let _locked = RunFolder::lock(folder)?;
        self.files.0.retain(|(name, _)| !is_submitters(name));
        std::mem::take(&mut self.files).write(folder)?;
        let mut old = checkpoint_names(folder);
        old.retain(|name| !self.checkpoints.contains(name));
        (old.iter().map(|name| folder.join(name)))
            .try_for_each(|path| fs::remove_file(&path).map_err(Error::cannot("remove", &path)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_stay_within_the_folder() {
        let scratch = tempfile::tempdir().unwrap();
        let (folder, outside) = (scratch.path().join("run"), scratch.path().join("outside"));
        for name in [
            "../outside",
            "a/../../outside",
            outside.to_str().unwrap(),
            "",
        ] {
            let refusal = Files(vec![(name.into(), vec![1])]).write(&folder);
            assert!(refusal.unwrap_err().to_string().contains("is not a file"));
        }
        assert_eq!(fs::read_dir(scratch.path()).unwrap().count(), 0);
    }
}
