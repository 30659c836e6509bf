//! The folder of a sweep, which holds all that is needed to go on with it.

use std::fs;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::journal::remove_recorded;
use super::{Manifest, Outcome, Shard, SweepPlan};
use crate::Error;
use crate::folder::disk::{Lock, write_with_folder};

/// A sweep in a folder that this process may write.
pub struct Sweep {
    pub(super) path: PathBuf,
    pub(super) manifest: Manifest,
    /// By the number of the run.
    pub(super) outcomes: Vec<Outcome>,
    pub(super) lock: Lock,
    pub(super) warnings: Vec<String>,
}

impl Sweep {
    /// Whether a sweep was started in `path`.
    pub fn exists(path: &Path) -> bool {
        Manifest::is_in(path)
    }

    /// Stores a plan in a folder that is empty or does not exist. Nothing runs yet.
    pub fn create(path: &Path, plan: SweepPlan) -> Result<Self, Error> {
        let SweepPlan {
            mut manifest,
            configs,
            inputs,
            ..
        } = plan;
        let lock = Lock::take_empty(path, &["variants", "inputs"])?;
        let configs: Vec<_> = configs
            .into_iter()
            .enumerate()
            .map(|(index, xml)| (manifest.config_path(index), xml.into_bytes()))
            .collect();
        store(path, &mut manifest, configs.into_iter().chain(inputs))?;
        // Last, as it marks the sweep as started.
        manifest.write(path)?;
        let outcomes = (0..manifest.run_count())
            .map(|_| Outcome::Pending)
            .collect();
        Ok(Self {
            path: path.to_owned(),
            manifest,
            outcomes,
            lock,
            warnings: Vec::new(),
        })
    }

    /// Opens the folder if this very plan was started there, and else makes it, so that a job can be run again.
    pub fn create_or_open(path: &Path, mut plan: SweepPlan) -> Result<Self, Error> {
        if !Self::exists(path) {
            return Self::create(path, plan);
        }
        let mut sweep = Self::open(path)?;
        for script in sweep.manifest.edited_programs(&plan.manifest) {
            sweep.warnings.push(format!(
                "{script} has changed since the sweep started, and the runs that have finished are not run again"
            ));
        }
        let configs = (plan.configs.iter().enumerate())
            .map(|(index, xml)| (plan.manifest.config_path(index), hash(xml.as_bytes())));
        let inputs = (plan.inputs.iter()).map(|(name, bytes)| (name.clone(), hash(bytes)));
        plan.manifest.files = configs.chain(inputs).collect();
        let shard = (sweep.shard() != plan.manifest.shard).then_some("the shard");
        match sweep.manifest.difference(&plan.manifest).or(shard) {
            None => Ok(sweep),
            Some(difference) => Err(Error::Call(format!(
                "{0} holds a sweep that differs in {difference}, and results are never overwritten; \
                 name another folder, or go on with: agewright resume {0}",
                path.display()
            ))),
        }
    }

    /// The seed of the sweep in `path`, if there is one that can be read.
    pub fn seed_in(path: &Path) -> Option<u64> {
        Manifest::read(path).ok().map(|manifest| manifest.seed)
    }

    /// Opens the folder of a sweep that has started.
    pub fn open(path: &Path) -> Result<Self, Error> {
        // The lock first, as whoever holds it may extend the plan.
        let lock = Lock::take(path)?;
        let manifest = Manifest::read(path)?;
        for (name, expected) in &manifest.files {
            let file = path.join(name);
            if matches!(file.try_exists(), Ok(false)) {
                let file = file.display();
                return Err(Error::Call(format!(
                    "{file} is missing, so the sweep cannot go on; put a file with the SHA-256 {expected} there, or start a new sweep"
                )));
            }
            if hash(&fs::read(&file).map_err(Error::cannot("read", &file))?) != *expected {
                let file = file.display();
                return Err(Error::Call(format!(
                    "{file} has been edited since the sweep started; undo that, or start a new sweep"
                )));
            }
        }
        let outcomes = Outcome::read_all(path, &manifest)?;
        remove_recorded(path, &manifest, &outcomes)?;
        Ok(Self {
            path: path.to_owned(),
            manifest,
            outcomes,
            lock,
            warnings: Vec::new(),
        })
    }

    /// What was found amiss when it was opened for a plan, or merged.
    #[doc(hidden)]
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The seed from which those of the runs are derived.
    pub fn seed(&self) -> u64 {
        self.manifest.seed
    }

    /// The part of the runs that it is for, unless it is for all.
    pub fn shard(&self) -> Option<Shard> {
        self.manifest.shard
    }

    /// Whether it is to end with a report.
    pub fn wants_report(&self) -> bool {
        self.manifest.report
    }

    /// Its folder.
    pub fn path(&self) -> &Path {
        &self.path
    }
}

/// Writes files into a sweep's folder, and notes their hashes.
pub(super) fn store(
    folder: &Path,
    manifest: &mut Manifest,
    files: impl IntoIterator<Item = (String, Vec<u8>)>,
) -> Result<(), Error> {
    for (name, bytes) in files {
        write_with_folder(&folder.join(&name), |out| out.write_all(&bytes))?;
        manifest.files.insert(name, hash(&bytes));
    }
    Ok(())
}

pub(super) fn hash(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}
