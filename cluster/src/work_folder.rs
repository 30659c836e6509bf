//! The folder in which a node keeps its jobs, and the clearing of those that killed nodes have left.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

const PREFIX: &str = "agewright-node-";

/// Its node holds a lock on this file, which the system takes back when the process ends. It names the machine.
const OWNER: &str = "owner";

/// It is removed when it is dropped.
pub(crate) struct WorkFolder {
    /// None on a file system without locks, where the folder is never taken for abandoned.
    _lock: Option<File>,
    folder: TempDir,
}

impl WorkFolder {
    pub fn create(parent: &Path) -> io::Result<Self> {
        fs::create_dir_all(parent)?;
        let folder = TempDir::with_prefix_in(PREFIX, std::path::absolute(parent)?)?;
        // The file gets its name once it is locked, so a node that is starting never looks dead.
        let unnamed = folder.path().join("starting");
        let mut file = File::create(&unnamed)?;
        file.write_all(Machine::current().to_text().as_bytes())?;
        let lock = file.try_lock().is_ok().then_some(file);
        if lock.is_some() {
            fs::rename(&unnamed, folder.path().join(OWNER))?;
        }
        Ok(Self {
            _lock: lock,
            folder,
        })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Removes the folders in `parent` whose nodes have ended on this machine, and says what it did.
    pub fn clear_abandoned(parent: &Path, tell: impl Fn(&str)) {
        let machine = Machine::current();
        for entry in fs::read_dir(parent).into_iter().flatten().flatten() {
            let is_candidate = entry.file_name().to_string_lossy().starts_with(PREFIX)
                && entry.file_type().is_ok_and(|kind| kind.is_dir());
            let folder = entry.path();
            if is_candidate && let Some(lock) = lock_abandoned(&folder, &machine) {
                let shown = folder.display();
                tell(&match remove(&folder, lock) {
                    Ok(()) => format!("Removed {shown}, which a killed node had left"),
                    Err(error) => format!(
                        "warning: cannot remove {shown}, which a killed node has left: {error}"
                    ),
                });
            }
        }
    }
}

/// The lock of a folder whose node is certain to have ended.
fn lock_abandoned(folder: &Path, machine: &Machine) -> Option<File> {
    let path = folder.join(OWNER);
    path.symlink_metadata().ok().filter(fs::Metadata::is_file)?;
    let file = File::options().read(true).write(true).open(&path).ok()?;
    file.try_lock().ok()?;
    let mut owner = String::new();
    (&file).take(1024).read_to_string(&mut owner).ok()?;
    // Another node may have cleared it since it was opened.
    (machine.is_named_by(&owner) && path.exists()).then_some(file)
}

/// The owner's file goes last, so that the next node finishes a removal that was cut short.
fn remove(folder: &Path, lock: File) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            fs::remove_dir_all(entry.path())?;
        } else if entry.file_name() != OWNER {
            fs::remove_file(entry.path())?;
        }
    }
    fs::remove_file(folder.join(OWNER))?;
    drop(lock);
    fs::remove_dir(folder)
}

/// On some shared disks a lock is seen only on the machine that took it, so only that one can tell that it is free.
struct Machine {
    /// It outlasts a restart.
    name: String,
    /// It is the same in all containers on one kernel.
    boot: String,
}

impl Machine {
    fn current() -> Self {
        let boot = fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
        Self {
            name: host_name().unwrap_or_default(),
            boot: boot.trim().to_owned(),
        }
    }

    fn to_text(&self) -> String {
        format!("{}\n{}\n", self.name, self.boot)
    }

    fn is_named_by(&self, text: &str) -> bool {
        let is_same = |(own, other): (&String, &str)| !own.is_empty() && own == other;
        text == self.to_text()
            || [&self.name, &self.boot]
                .into_iter()
                .zip(text.lines())
                .any(is_same)
    }
}

pub(crate) fn host_name() -> Option<String> {
    let from_environment =
        || (["HOSTNAME", "COMPUTERNAME"].iter()).find_map(|name| std::env::var(name).ok());
    // macOS has neither.
    let from_program = || String::from_utf8(Command::new("hostname").output().ok()?.stdout).ok();
    let name = fs::read_to_string("/proc/sys/kernel/hostname").ok();
    let name = name.or_else(from_environment).or_else(from_program)?;
    Some(name.trim().to_owned()).filter(|name| !name.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_folder_whose_node_has_ended_on_this_machine_is_cleared() {
        let parent = TempDir::new().unwrap();
        let leave = |name: &str, owner: Option<&str>| {
            let folder = parent.path().join(name);
            fs::create_dir_all(folder.join("job-1/run")).unwrap();
            owner.inspect(|owner| fs::write(folder.join(OWNER), owner).unwrap());
            folder
        };
        let here = Machine::current().to_text();
        let killed = leave("agewright-node-killed", Some(&here));
        let living = WorkFolder::create(parent.path()).unwrap();
        let kept = [
            living.path().to_owned(),
            leave("agewright-node-elsewhere", Some("far-away\n0\n")),
            leave("agewright-node-unlocked", None),
            leave("results", Some(&here)),
        ];
        WorkFolder::clear_abandoned(parent.path(), |text| assert!(text.contains("node-killed")));
        assert!(!killed.exists());
        assert!(kept.iter().all(|folder| folder.exists()));
    }
}
