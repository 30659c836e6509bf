//! The files of a simulated configuration.
//!
//! They are read once, before the run, and keep the paths that they had then. So includes and parameters lead to the
//! same files in a folder that has been moved, and on a node.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io;
use std::path::{self, Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, PoisonError, RwLock};

use agewright_config_model::{Body, Configuration, Definition, Location, Scope, canonical_path};
use agewright_container::{
    Component, Container, DataFile, Fault, Input, PropertyValue, Site, ValueKind,
};
use agewright_xml_adapter::{FileStore, InputFile, read};

use super::Simulation;
use crate::definitions::each_definition;
use crate::remote::portable_key;

/// A file of the configuration that a `Simulation` runs. The `config.xml` of a run lists them; you need not write any.
#[derive(Component)]
#[component(weak)]
pub(super) struct KeptFile {
    /// The path by which the configuration reaches it.
    #[property(fixed)]
    path: KeptPath,
    /// Where that path led, if through a symbolic link.
    #[property(fixed)]
    target: Option<KeptPath>,
    /// Its content.
    #[property(fixed)]
    file: DataFile,
}

/// A path that only names a file, so a node does not move it into the job's folder. Like any path it is no part of a
/// fingerprint.
#[derive(Clone)]
struct KeptPath(PathBuf);

impl PropertyValue for KeptPath {
    fn kind() -> ValueKind {
        ValueKind::Path
    }

    fn read(input: &mut Input<'_>) -> Result<Self, Fault> {
        Ok(Self(input.text()?.as_str().into()))
    }
}

#[derive(Debug)]
pub(super) struct ModelFiles {
    /// The configuration's own file.
    pub root: Location,
    /// By their [`key`]s.
    files: RwLock<BTreeMap<PathBuf, InputFile>>,
    origin: Origin,
    /// Whether the run may have begun, after which nothing new is read.
    is_closed: AtomicBool,
}

/// Where files that are not yet known come from.
#[derive(Debug)]
enum Origin {
    Disk,
    /// The `Simulation` that runs the configuration in which this one stands.
    Enclosing(Arc<ModelFiles>),
    Nowhere,
}

thread_local! {
    /// The simulated configurations that this thread is wiring or running, outermost first.
    static ENCLOSING: RefCell<Vec<Arc<ModelFiles>>> = const { RefCell::new(Vec::new()) };
}

impl ModelFiles {
    pub fn new(file: &DataFile, kept: &[Arc<KeptFile>], site: &Site) -> Result<Self, Fault> {
        let enclosing = ENCLOSING.with_borrow(Vec::clone);
        let origin = match enclosing.last() {
            _ if !kept.is_empty() => Origin::Nowhere,
            Some(outer) => Origin::Enclosing(outer.clone()),
            None if site.confinement().is_some() => Origin::Nowhere,
            None => Origin::Disk,
        };
        let entry = |kept: &KeptFile, content: &DataFile| {
            let target = kept.target.as_ref().unwrap_or(&kept.path);
            let file = InputFile::new(Location::File(target.0.clone()), content.bytes().into());
            (key(&kept.path.0), file)
        };
        let mut files = BTreeMap::from_iter(kept.iter().map(|kept| entry(kept, &kept.file)));
        // The first that is kept says where the configuration's own file lay.
        let root = match kept.first().filter(|_| file.location().path().is_some()) {
            Some(first) => {
                files.extend([entry(first, file)]);
                Location::File(first.path.0.clone())
            }
            None => file.location().clone(),
        };
        let files = Self {
            root,
            files: RwLock::new(files),
            origin,
            is_closed: AtomicBool::new(false),
        };
        let own = files.root_target();
        if enclosing.iter().any(|outer| outer.root_target() == own) {
            let fault = Fault::new(format!("{own} simulates itself, which would never end"));
            let help = "put the model into a file of its own";
            return Err(fault.property("file").help(help));
        }
        Ok(files)
    }

    fn root_target(&self) -> Location {
        (self.open(&self.root)).map_or_else(|_| self.root.clone(), |file| file.location)
    }

    /// From now on only the files that have been read can be.
    pub fn close(&self) {
        self.is_closed.store(true, Ordering::Relaxed);
    }

    /// Does `work`, in which a `Simulation` that is made takes its files from these.
    pub fn enclose<T>(self: &Arc<Self>, work: impl FnOnce() -> T) -> T {
        struct Leave;
        impl Drop for Leave {
            fn drop(&mut self) {
                ENCLOSING.with_borrow_mut(Vec::pop);
            }
        }
        ENCLOSING.with_borrow_mut(|enclosing| enclosing.push(self.clone()));
        let _leave = Leave;
        work()
    }

    /// A `KeptFile` for each file that came from the disk, the configuration's own first.
    fn definitions(&self, site: &Site) -> Vec<Definition> {
        if !matches!(self.origin, Origin::Disk) {
            return Vec::new();
        }
        let files = self.files.read().unwrap_or_else(PoisonError::into_inner);
        let (mut files, root) = (Vec::from_iter(&*files), self.root.path().map(key));
        files.sort_by_key(|&(path, _)| Some(path) != root.as_ref());
        let definition = |(path, file): (&PathBuf, &InputFile)| {
            let (path, target) = (path.to_string_lossy(), file.location.to_string());
            let mut kept = Definition::component("KeptFile")
                .scope(Scope::Singleton)
                .property("path", &*path)
                .property("file", target.as_str());
            kept.span = site.span();
            match path == target {
                true => kept,
                false => kept.property("target", target.as_str()),
            }
        };
        files.into_iter().map(definition).collect()
    }
}

impl FileStore for ModelFiles {
    fn open(&self, location: &Location) -> io::Result<InputFile> {
        let Some(path) = location.path() else {
            return Ok(InputFile::new(location.clone(), read(location)?.into()));
        };
        let key = key(path);
        let files = self.files.read().unwrap_or_else(PoisonError::into_inner);
        // They may have been found on another system, where an include's path is spelled in another way.
        let respelled = || {
            let portable = |path: &Path| self::key(portable_key(&path.to_string_lossy()).as_ref());
            let wanted = matches!(self.origin, Origin::Nowhere).then(|| portable(path))?;
            (files.iter()).find_map(|(known, file)| (portable(known) == wanted).then_some(file))
        };
        if let Some(known) = files.get(&key).or_else(respelled) {
            return Ok(known.clone());
        }
        drop(files);
        let file = match &self.origin {
            Origin::Enclosing(outer) => outer.open(location)?,
            Origin::Disk if !self.is_closed.load(Ordering::Relaxed) => {
                let target = Location::File(canonical_path(path)?);
                InputFile::new(target, read(location)?.into())
            }
            _ => {
                return Err(io::Error::other(
                    "it is not among the files that the Simulation found before the run",
                ));
            }
        };
        let mut files = self.files.write().unwrap_or_else(PoisonError::into_inner);
        Ok(files.entry(key).or_insert(file).clone())
    }
}

/// `path` without its `..`, as a node spells it.
fn key(path: &Path) -> PathBuf {
    let mut key = PathBuf::new();
    for part in path.components() {
        match part {
            path::Component::ParentDir => drop(key.pop()),
            other => key.push(other),
        }
    }
    key
}

/// Writes into each `Simulation` of `configuration` the files that it has found on the disk. They are then data files
/// like any other, which a folder keeps and a node gets. Says whether there were any.
pub(crate) fn keep_files(container: &Container, configuration: &mut Configuration) -> bool {
    let simulations = container.factories::<Simulation>();
    if simulations.is_empty() {
        return false;
    }
    let (mut simulations, mut is_changed) = (simulations.iter(), false);
    each_definition(configuration, &mut |_, definition| {
        if let Body::Component(body) = &mut definition.body
            && body.class.as_str() == "Simulation"
            // The fault of a lazy one is reported where it is needed.
            && let Some(Ok(simulation)) = simulations.next().map(|factory| factory.make())
        {
            let kept = simulation.model.files().definitions(&simulation.site);
            is_changed |= !kept.is_empty();
            body.inner.extend(kept);
        }
    });
    is_changed
}
