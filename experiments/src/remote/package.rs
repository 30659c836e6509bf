//! An experiment packed for a machine that shares no disk with this one.

use std::collections::hash_map::{Entry, HashMap};
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use agewright_agents::{Failure, Model, Settings};
use agewright_config_model::json::{read_whole, to_json};
use agewright_config_model::{Location, Source, Span};
use agewright_container::{Confinement, rewrite_paths};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::portable::{portable_key, portable_path};
use crate::wiring::FileAccess;
use crate::{Error, Experiment, Input};

/// All that a run needs but its files.
#[derive(Clone, Serialize, Deserialize)]
pub struct Package {
    /// As JSON, which cannot include other files.
    configuration: String,
    seed: u64,
    max_agents: u64,
    /// The name of its [`Cargo`].
    pub cargo: String,
}

/// The files of a package, which many packages may share.
#[derive(Default, Serialize, Deserialize)]
pub struct Cargo {
    /// By their locations, as the submitter's system writes them. They stay in memory.
    data: Vec<(String, Vec<u8>)>,
    /// Those in which outside programs run.
    folders: Vec<String>,
    scripts: Vec<Script>,
}

#[derive(Serialize, Deserialize)]
struct Script {
    path: String,
    is_executable: bool,
    bytes: Vec<u8>,
}

impl FileAccess {
    fn of_job(cargo: Arc<Cargo>, confinement: Confinement) -> Self {
        let keys = (cargo.data.iter().enumerate()).map(|(at, (name, _))| (portable_key(name), at));
        let keys = HashMap::<_, _>::from_iter(keys);
        let read = move |location: &Location| {
            let name = location.to_string();
            // On Unix two files can have one key, if a name holds a backslash.
            let found = (cargo.data.iter().find(|(known, _)| *known == name))
                .or_else(|| Some(&cargo.data[*keys.get(&portable_key(&name))?]));
            let missing = || io::Error::new(ErrorKind::NotFound, "it was not sent with the job");
            found.map(|(_, bytes)| bytes.clone()).ok_or_else(missing)
        };
        Self {
            files: Some(Arc::new(read)),
            confinement: Some(confinement),
        }
    }
}

/// A package that is wired on a node.
pub struct Unpacked {
    pub(super) experiment: Experiment,
    pub(super) seed: u64,
}

/// The cargoes that have been packed, each with its name. The runs of a sweep share a few.
#[derive(Default)]
pub(crate) struct CargoCache(HashMap<Contents, (String, Arc<Cargo>)>);

/// What a cargo is made from.
#[derive(PartialEq, Eq, Hash)]
struct Contents {
    /// The location and the hash of each data file.
    data: Vec<(String, String)>,
    folders: Vec<PathBuf>,
    scripts: Vec<PathBuf>,
}

impl CargoCache {
    /// Packs a run of `experiment`, with the programs of what it `later` changes into.
    pub fn pack(
        &mut self,
        experiment: &Experiment,
        later: &[Experiment],
        seed: u64,
    ) -> Result<(Package, Arc<Cargo>), Error> {
        let (name, cargo) = match self.0.entry(Contents::of(experiment, later)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                let cargo = Cargo::read(experiment, place.key())?;
                place.insert((cargo.name(), Arc::new(cargo)))
            }
        };
        let package = Package {
            configuration: to_json(&experiment.configuration),
            seed,
            max_agents: experiment.max_agents,
            cargo: name.clone(),
        };
        Ok((package, cargo.clone()))
    }
}

impl Contents {
    fn of(experiment: &Experiment, later: &[Experiment]) -> Self {
        let file = |file: &Input| (file.path.clone(), file.sha256.clone());
        let mut contents = Self {
            data: experiment.data_files().iter().map(file).collect(),
            folders: Vec::new(),
            scripts: Vec::new(),
        };
        for stage in later.iter().chain([experiment]) {
            let container = stage.model.container();
            // A component that is made late declares its program only then. Its faults are for the run to report.
            container.verify();
            let needs = container.plan().program_files();
            contents.folders.extend(needs.folders);
            contents.scripts.extend(needs.files);
        }
        contents.folders.sort();
        contents.folders.dedup();
        contents.scripts.sort();
        contents.scripts.dedup();
        contents
    }
}

impl Package {
    /// Packs one run of `experiment`.
    pub fn of(experiment: &Experiment, seed: u64) -> Result<(Self, Arc<Cargo>), Error> {
        CargoCache::default().pack(experiment, &[], seed)
    }

    /// Wires it so that it reaches nothing of this machine but `folder`. The error says why it cannot run here.
    pub fn unpack(
        &self,
        cargo: &Arc<Cargo>,
        folder: &Path,
        allows_programs: bool,
    ) -> Result<Unpacked, String> {
        let confinement = Confinement::new(folder.to_owned(), allows_programs);
        if !cargo.folders.is_empty() || !cargo.scripts.is_empty() {
            confinement.check_programs()?;
        }
        cargo
            .lay_out(&confinement)
            .map_err(|error| format!("cannot write to {}: {error}", folder.display()))?;

        let root = Location::File("/".into());
        let mut configuration =
            read_whole(Source::new("(sent)", self.configuration.as_str(), root))
                .map_err(|fault| fault.message().to_owned())?;
        rewrite_paths(&mut configuration, &|_, path| {
            Some(portable_path(path.as_str()))
        });
        let experiment = Experiment::within(
            configuration,
            self.max_agents,
            FileAccess::of_job(cargo.clone(), confinement),
        )
        .map_err(|error| Trouble::new(&error, None).message)?;
        Ok(Unpacked {
            experiment,
            seed: self.seed,
        })
    }
}

impl Cargo {
    fn read(experiment: &Experiment, contents: &Contents) -> Result<Self, Error> {
        let files = experiment.model.container().plan().files();
        let text = |path: &PathBuf| path.to_string_lossy().into_owned();
        Ok(Self {
            data: (files.iter())
                .map(|file| (file.location().to_string(), file.bytes().to_vec()))
                .collect(),
            folders: contents.folders.iter().map(text).collect(),
            scripts: (contents.scripts.iter())
                .map(|path| Script::read(path).map_err(Error::cannot("send", path)))
                .collect::<Result<_, _>>()?,
        })
    }

    /// A hash of its content.
    fn name(&self) -> String {
        let mut hasher = Sha256::new();
        let mut add = |name: &str, bytes: &[u8]| {
            hasher.update(format!("{name}\0{}\0", bytes.len()));
            hasher.update(bytes);
        };
        self.data.iter().for_each(|(name, bytes)| add(name, bytes));
        self.folders.iter().for_each(|name| add(name, &[]));
        (self.scripts.iter()).for_each(|script| add(&script.path, &script.bytes));
        format!("{:x}", hasher.finalize())
    }

    fn lay_out(&self, confinement: &Confinement) -> io::Result<()> {
        let place = |path: &String| confinement.place(Path::new(&portable_path(path)));
        fs::create_dir_all(place(&String::new()))?;
        (self.folders.iter()).try_for_each(|folder| fs::create_dir_all(place(folder)))?;
        (self.scripts.iter()).try_for_each(|script| script.write(&place(&script.path)))
    }
}

impl Script {
    fn read(path: &Path) -> io::Result<Self> {
        let bytes = agewright_xml_adapter::read(&Location::File(path.to_owned()))?;
        #[cfg(unix)]
        let is_executable = std::os::unix::fs::MetadataExt::mode(&path.metadata()?) & 0o111 != 0;
        #[cfg(not(unix))]
        let is_executable = bytes.starts_with(b"#!");
        Ok(Self {
            path: path.to_string_lossy().into_owned(),
            is_executable,
            bytes,
        })
    }

    fn write(&self, path: &Path) -> io::Result<()> {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let mut options = fs::File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(
            &mut options,
            if self.is_executable { 0o700 } else { 0o600 },
        );
        let mut file = options.write(true).create(true).truncate(true).open(path)?;
        io::Write::write_all(&mut file, &self.bytes)
    }
}

impl Unpacked {
    /// What the kernel runs.
    pub fn model(&self) -> &Model {
        &self.experiment.model
    }

    /// The settings of its run, on the threads of the current pool if `parallel`.
    pub fn settings(&self, parallel: bool) -> Settings {
        self.experiment.settings(self.seed, parallel)
    }

    /// A failure of its run, for the submitter.
    pub fn trouble(&self, failure: Failure) -> Trouble {
        Trouble::new(&self.experiment.failed(failure), Some(self.model()))
    }
}

/// A failure on a node, with its place in a form that the submitter can find in the user's own files.
#[derive(Clone, Serialize, Deserialize)]
pub struct Trouble {
    message: String,
    place: Option<Place>,
}

/// A part of one of the plan's places.
#[derive(Clone, Serialize, Deserialize)]
struct Place {
    index: usize,
    length: usize,
    part: std::ops::Range<usize>,
}

impl Trouble {
    pub(super) fn new(error: &Error, model: Option<&Model>) -> Self {
        let first = match error {
            Error::Configuration(findings) | Error::Run(findings) => {
                findings.diagnostics().iter().find(|fault| fault.is_error())
            }
            _ => None,
        };
        Self {
            message: first.map_or_else(|| error.cause(), |fault| fault.message().to_owned()),
            place: (first.zip(model)).and_then(|(fault, model)| Place::of(fault.span(), model)),
        }
    }

    /// The failure in the submitter's `model`.
    pub fn failure(&self, model: &Model) -> Failure {
        let span = self.place.as_ref().and_then(|place| place.span(model));
        Failure::new(&self.message).at(span.unwrap_or_default())
    }
}

impl Place {
    fn of(span: Span, model: &Model) -> Option<Self> {
        let part = span.source().and(Some(span.range()))?;
        let places = model.container().plan().places().map(Span::range);
        let (index, whole) = (places.enumerate())
            .filter(|(_, whole)| whole.start <= part.start && part.end <= whole.end)
            .min_by_key(|(_, whole)| whole.len())?;
        Some(Self {
            index,
            length: whole.len(),
            part: part.start - whole.start..part.end - whole.start,
        })
    }

    /// Where the two spellings differ in length, as with an escape or a parameter, it is the whole place.
    fn span(&self, model: &Model) -> Option<Span> {
        let whole = model.container().plan().places().nth(self.index)?;
        Some(match whole.range().len() == self.length {
            true => whole.slice(self.part.clone()),
            false => whole,
        })
    }
}
