//! The copies of data files by which the folder of a run or a sweep is complete in itself.
//!
//! A file is known by its hash. Its copy is `inputs/HASH/NAME`, and a stored configuration names it by a relative path.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use agewright_config_model::{Configuration, Diagnostic, Location};
use agewright_container::{ValueKind, rewrite_paths};
use sha2::{Digest, Sha256};

use super::disk::{set_aside, write_with_folder};
use super::{CONFIG, RunManifest};
use crate::{Error, Experiment, Input};

pub(crate) const INPUTS: &str = "inputs";
/// The digits of a hash in the path of a copy.
const DIGITS: usize = 12;
/// From the folder of a sweep's run to that of the sweep.
pub(crate) const TO_SWEEP: &str = "../../";

impl Input {
    /// The file at `path`, which is read piece by piece. A pipe is not read, as that might never end.
    pub(crate) fn read(path: &Path) -> Option<Self> {
        let (mut file, mut hasher) = (
            path.is_file().then(|| File::open(path).ok())??,
            Sha256::new(),
        );
        io::copy(&mut file, &mut hasher).ok()?;
        Some(Self {
            path: path.to_string_lossy().into_owned(),
            sha256: format!("{:x}", hasher.finalize()),
        })
    }

    /// The path of its copy within a folder. The name stays, as summaries and messages show it.
    pub(crate) fn copy_name(&self) -> String {
        let hash = self.sha256.chars().filter(char::is_ascii_hexdigit);
        let hash = String::from_iter(hash.take(DIGITS));
        format!("{INPUTS}/{hash}/{}", self.file_name())
    }

    /// It may have been recorded on another system.
    fn file_name(&self) -> &str {
        self.path.rsplit(['/', '\\']).next().unwrap_or_default()
    }

    /// Whether `path` is where it lay, or that of a copy.
    pub(crate) fn is_named_by(&self, path: &str) -> bool {
        path == self.path || Path::new(path).ends_with(self.copy_name())
    }

    fn is_copy(&self) -> bool {
        Path::new(&self.path).ends_with(self.copy_name())
    }

    fn is_at(&self, path: &Path) -> bool {
        Self::read(path).is_some_and(|found| found.sha256 == self.sha256)
    }

    /// Its copy as a run in `folder` names it. The runs of a sweep share the sweep's.
    fn place_in(&self, folder: &Path) -> String {
        let (name, sweep) = (self.copy_name(), folder.join(TO_SWEEP));
        let is_shared = crate::Sweep::exists(&sweep) && sweep.join(&name).is_file();
        if is_shared {
            TO_SWEEP.to_owned() + &name
        } else {
            name
        }
    }

    /// The same path, as it is when the configuration has been loaded.
    pub(super) fn full_place_in(&self, folder: &Path) -> String {
        let within = Location::current().join(&folder.to_string_lossy());
        within.join(&self.place_in(folder)).to_string()
    }

    /// Whether this is the file `then`, with another content.
    pub(super) fn is_altered(&self, then: &Self) -> bool {
        self.path == then.path && self.sha256 != then.sha256
    }
}

/// `configuration` with the path of each data file replaced by what `place` gives for it, if anything.
pub(crate) fn relocated(
    configuration: &Configuration,
    place: impl Fn(&str) -> Option<String>,
) -> Configuration {
    let mut configuration = configuration.clone();
    rewrite_paths(&mut configuration, &|kind, path| {
        matches!(kind, ValueKind::File).then(|| place(path.as_str()))?
    });
    configuration
}

/// A `Change` keeps the path that its author wrote, as checkpoints hold a hash of it. Where that path leads to no
/// file, and just one copy among the `known` files has its name, this puts the copy in its place.
pub(crate) fn fall_back_on_copies(configuration: &mut Configuration, known: &[Input]) {
    let copies = Vec::from_iter(known.iter().filter(|file| file.is_copy()));
    if copies.is_empty() {
        return;
    }
    let sources = configuration.sources.clone();
    rewrite_paths(configuration, &|kind, path| {
        let place = sources.locate(path);
        let lost = place
            .path()
            .filter(|path| *kind == ValueKind::File && !path.exists())?;
        let mut namesakes = (copies.iter()).filter(|copy| lost.ends_with(copy.file_name()));
        let only = namesakes.next().filter(|_| namesakes.next().is_none())?;
        Some(only.path.clone())
    });
}

/// The data files of a run.
#[derive(Default)]
pub(super) struct DataFiles {
    /// Each with the path by which the configuration in memory names it.
    files: Vec<(String, Input)>,
}

impl DataFiles {
    pub fn of(experiment: &Experiment) -> Self {
        let entry = |(file, _): (&Input, _)| (file.path.clone(), file.clone());
        Self {
            files: experiment.data_on_disk().map(entry).collect(),
        }
    }

    /// Those of the `recorded` inputs that a stored configuration names: by their old paths, by their copies, or by
    /// the path of any file with their content.
    pub fn named_in(configuration: &Configuration, recorded: &[Input]) -> Self {
        let paths = std::cell::RefCell::new(std::collections::BTreeSet::new());
        relocated(configuration, |path| {
            paths.borrow_mut().insert(path.to_owned());
            None
        });
        let identify = |path: String| {
            let by_content = || {
                let found = Input::read(Path::new(&path))?;
                let same = recorded.iter().filter(|file| file.sha256 == found.sha256);
                same.min_by_key(|file| file.file_name() != found.file_name())
            };
            let by_path = recorded.iter().find(|file| file.path == path);
            let by_copy = || recorded.iter().find(|file| file.is_named_by(&path));
            let file = by_path.or_else(by_copy).or_else(by_content)?.clone();
            (!path.starts_with("builtin:")).then_some((path, file))
        };
        Self {
            files: paths
                .into_inner()
                .into_iter()
                .filter_map(identify)
                .collect(),
        }
    }

    /// `configuration` with each of these files at its `place`.
    pub fn placed(
        &self,
        configuration: &Configuration,
        place: impl Fn(&Input) -> String,
    ) -> Configuration {
        relocated(configuration, |path| {
            let (_, file) = self.files.iter().find(|(known, _)| known == path)?;
            Some(place(file))
        })
    }

    /// `configuration` as the `config.xml` of `folder` holds it.
    pub fn stored(&self, configuration: &Configuration, folder: &Path) -> Configuration {
        self.placed(configuration, |file| file.place_in(folder))
    }

    /// Sees to it that `folder` has a sound copy of each, from wherever one is found, the `offered` files and folders
    /// included. From now on `configuration` and this list name the copies. Gives warnings.
    pub fn gather(
        &mut self,
        configuration: &mut Configuration,
        folder: &Path,
        offered: &[PathBuf],
    ) -> Result<Vec<String>, Error> {
        let copy_of = |file: &Input| file.full_place_in(folder);
        let mut warnings = Vec::new();
        for (named, file) in &self.files {
            let copy = PathBuf::from(copy_of(file));
            if file.is_at(&copy) {
                continue;
            }
            let source = find(file, Path::new(named), folder, offered)?;
            if copy.exists() {
                warnings.push(format!(
                    "{} has changed; it is kept as {}, and the run goes on with a copy of {}",
                    copy.display(),
                    set_aside(&copy, ".damaged")?.display(),
                    source.display()
                ));
            }
            write_with_folder(&copy, |out| {
                io::copy(&mut File::open(&source)?, out).map(drop)
            })?;
        }
        *configuration = self.placed(configuration, copy_of);
        (self.files.iter_mut()).for_each(|(named, file)| *named = copy_of(file));
        Ok(warnings)
    }

    /// Whether each is named by its copy, as it is not in a folder of version 0.1.0.
    pub fn are_copies_in(&self, folder: &Path) -> bool {
        (self.files.iter()).all(|(named, file)| *named == file.full_place_in(folder))
    }
}

/// Copies the data files of a new run into its folder, as they were read.
pub(super) fn store(experiment: &Experiment, folder: &Path) -> Result<(), Error> {
    for (file, bytes) in experiment.data_on_disk() {
        let place = file.place_in(folder);
        if !place.starts_with(TO_SWEEP) {
            write_with_folder(&folder.join(place), |out| out.write_all(bytes))?;
        }
    }
    Ok(())
}

/// A file with the content of `file`, which the configuration has `named`.
fn find(file: &Input, named: &Path, folder: &Path, offered: &[PathBuf]) -> Result<PathBuf, Error> {
    let near = [folder.to_owned(), folder.join(".."), PathBuf::new()];
    let within = |folder: &PathBuf| [folder.join(file.file_name()), folder.join(file.copy_name())];
    let known = [named.to_owned(), PathBuf::from(&file.path)];
    let mut places =
        (known.iter().chain(offered).cloned()).chain(offered.iter().chain(&near).flat_map(within));
    places.find(|place| file.is_at(place)).ok_or_else(|| {
        let changed = known.iter().chain(offered).find(|place| place.is_file());
        let fault = match changed {
            Some(other) if offered.contains(other) => {
                format!("{} is not the file {} that the run started with", other.display(), file.path)
            }
            Some(changed) => format!("{} has changed since the run started", changed.display()),
            None => format!("the run's data file {} is missing", named.display()),
        };
        Error::Call(format!(
            "{fault}, so the run cannot go on; `resume --data PATH` takes any file with the SHA-256 {}",
            file.sha256
        ))
    })
}

/// The files of its outside programs, as far as they are few and small enough to be hashed for every run.
pub(crate) fn programs(experiment: &Experiment) -> Vec<Input> {
    let files = experiment.model.container().plan().program_files().files;
    let is_small = |path: &&PathBuf| path.metadata().is_ok_and(|file| file.len() <= 16 << 20);
    (files.iter().filter(is_small).take(100))
        .filter_map(|path| Input::read(path))
        .collect()
}

/// Warns of each file that is no longer what a stored run read, if `experiment` repeats one.
pub(crate) fn changes_since_stored(experiment: &Experiment) -> Vec<Diagnostic> {
    let manifest_beside = |file: &Input| {
        let path = Some(Path::new(&file.path)).filter(|path| path.ends_with(CONFIG))?;
        RunManifest::read(path.parent()?).ok()
    };
    let manifests = Vec::from_iter(experiment.inputs.iter().filter_map(manifest_beside));
    let recorded = || {
        manifests
            .iter()
            .flat_map(|run| run.inputs.iter().chain(&run.programs))
    };
    let programs = manifests.first().map(|_| programs(experiment));
    let data = experiment.data_on_disk().map(|(file, _)| file);
    let warning = |file: &Input| {
        let path = &file.path;
        Diagnostic::warning(format!(
            "{path} has changed since the stored run read it, so the result may differ"
        ))
    };
    (data.chain(programs.iter().flatten()))
        .filter(|now| is_altered_copy(now) || recorded().any(|then| now.is_altered(then)))
        .map(warning)
        .collect()
}

/// Whether the file lies where a copy with another hash belongs.
fn is_altered_copy(file: &Input) -> bool {
    let parts = Vec::from_iter(file.path.rsplit(['/', '\\']).take(3));
    matches!(parts[..], [_, hash, INPUTS] if hash.len() == DIGITS
        && hash.bytes().all(|digit| digit.is_ascii_hexdigit())
        && !file.sha256.starts_with(hash))
}
