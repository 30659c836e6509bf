//! What components may reach of the machine, and what they have said that they need of it.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use agewright_config_model::{Location, Span};

use crate::plan::Binding;
use crate::{Fault, Plan, Site};

/// Keeps a configuration from another machine within one folder, which stands for that machine's root.
#[derive(Clone, Debug)]
pub struct Confinement {
    folder: PathBuf,
    allows_programs: bool,
}

impl Confinement {
    /// Within `folder`. An outside program, if allowed, starts there and is not held to it.
    pub fn new(folder: PathBuf, allows_programs: bool) -> Self {
        Self {
            folder,
            allows_programs,
        }
    }

    /// Whether outside programs may start.
    pub fn check_programs(&self) -> Result<(), &'static str> {
        (self.allows_programs.then_some(()))
            .ok_or("the configuration starts an outside program, and the node has no --allow-exec")
    }

    /// Where the other machine's `path` lies. No number of `..` leads out of the folder.
    pub fn place(&self, path: &Path) -> PathBuf {
        let mut within = PathBuf::new();
        for part in path.components() {
            match part {
                Component::Normal(name) if cfg!(windows) => {
                    within.push(plain_on_windows(&name.to_string_lossy()))
                }
                Component::Normal(name) => within.push(name),
                Component::ParentDir => drop(within.pop()),
                _ => {}
            }
        }
        self.folder.join(within)
    }

    /// The other machine's path for one that [`place`](Self::place) gave.
    #[doc(hidden)]
    pub fn original(&self, placed: &Path) -> PathBuf {
        Path::new("/").join(placed.strip_prefix(&self.folder).unwrap_or(placed))
    }
}

/// A part of a path that Windows takes neither for a drive, which would replace all before it, nor for `..`.
fn plain_on_windows(name: &str) -> String {
    match name.trim_matches(['.', ' ']).is_empty() {
        true => name.replace(['.', ' '], "_"),
        false => name.replace(':', "_"),
    }
}

/// What a configuration needs on another machine, beside its data files.
#[derive(Clone, Debug, Default)]
pub struct ProgramFiles {
    /// The folders in which its outside programs run.
    pub folders: BTreeSet<PathBuf>,
    /// Their scripts and the like.
    pub files: BTreeSet<PathBuf>,
}

#[derive(Debug, Default)]
pub(crate) struct MachineAccess {
    pub confinement: Option<Confinement>,
    pub program_files: Mutex<ProgramFiles>,
}

impl MachineAccess {
    pub fn admit(&self, location: Location) -> Location {
        match (&self.confinement, location) {
            (Some(confinement), Location::File(path)) => Location::File(confinement.place(&path)),
            (_, location) => location,
        }
    }

    fn program_files(&self) -> MutexGuard<'_, ProgramFiles> {
        self.program_files
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }
}

impl Site {
    /// What a configuration that this component wires must be kept within.
    #[doc(hidden)]
    pub fn confinement(&self) -> Option<&Confinement> {
        self.machine_access.confinement.as_ref()
    }

    /// The folder for scratch files: the one `wanted`, or else the system's. On a node it is the job's own.
    #[doc(hidden)]
    pub fn scratch_folder(&self, wanted: Option<&Path>) -> PathBuf {
        let confined = self.machine_access.confinement.as_ref();
        (confined.map(|confinement| confinement.folder.as_path()))
            .or(wanted)
            .map_or_else(std::env::temp_dir, Path::to_owned)
    }

    /// For `init`: says that the component starts a program in `folder`, with `files`. A node may refuse that,
    /// and they are then not looked for.
    #[doc(hidden)]
    pub fn declare_program(
        &self,
        folder: &Path,
        files: &dyn Fn() -> Result<Vec<PathBuf>, Fault>,
    ) -> Result<(), Fault> {
        (self.machine_access.confinement.iter())
            .try_for_each(Confinement::check_programs)
            .map_err(Fault::new)?;
        let (files, mut program_files) = (files()?, self.machine_access.program_files());
        program_files.folders.insert(folder.to_owned());
        program_files.files.extend(files);
        Ok(())
    }
}

impl Plan {
    /// What the components that have been made need on another machine.
    pub fn program_files(&self) -> ProgramFiles {
        self.machine_access.program_files().clone()
    }

    /// Where each definition and each of its values is written. Two spellings of one model give lists that match.
    pub fn places(&self) -> impl Iterator<Item = Span> {
        self.nodes.iter().flat_map(|node| {
            let values = node.bindings.iter().map(|binding| match binding {
                Binding::Value(_, Some(text)) => text.span(),
                _ => node.span,
            });
            std::iter::once(node.span).chain(values)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_path_leads_out_of_the_folder() {
        let confinement = Confinement::new("/job".into(), false);
        for (path, placed) in [
            ("/home/a/fit.py", "/job/home/a/fit.py"),
            ("/home/a/../b/./c", "/job/home/b/c"),
            ("/../../x", "/job/x"),
            ("../../x/../../y", "/job/y"),
            ("/", "/job"),
        ] {
            assert_eq!(confinement.place(Path::new(path)), Path::new(placed));
        }
        assert!(confinement.place(Path::new("/a/C:/x")).starts_with("/job"));
        let names = ["C:", "c:x", ".. ", "fit.py"].map(plain_on_windows);
        assert_eq!(names, ["C_", "c_x", "___", "fit.py"]);
    }
}
