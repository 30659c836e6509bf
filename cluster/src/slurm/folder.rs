//! The folders of a job's commands that name none.
//!
//! Slurm runs a requeued script from its top, and commands in the background start in any order. So a folder belongs to
//! a command line, and each start of the job hands it out once. Files in `runs/.jobs` record both.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use agewright_experiments::Error;

use super::job::{number, slurm_job};

/// `runs/NAME-job-ID`, or that with `-2`, `-3` and so on: a new one, or after a requeue the one that this command had.
pub fn slurm_folder(name: &str) -> Result<Option<PathBuf>, Error> {
    let command = format!("{:?}", Vec::from_iter(std::env::args_os().skip(1)));
    let start = number("SLURM_RESTART_COUNT").unwrap_or(0);
    let claim = |job| {
        claim(
            Path::new("runs"),
            &format!("{name}-job-{job}"),
            &command,
            start,
        )
    };
    (slurm_job().map(claim).transpose())
        .map_err(|error| Error::Storage(format!("cannot write to runs/.jobs: {error}")))
}

fn claim(runs: &Path, stem: &str, command: &str, start: usize) -> io::Result<PathBuf> {
    let records = runs.join(".jobs");
    fs::create_dir_all(&records)?;
    let mut count = 0;
    loop {
        count += 1;
        let name = match count {
            1 => stem.to_owned(),
            _ => format!("{stem}-{count}"),
        };
        let (folder, owner) = (runs.join(&name), records.join(format!("{name}.command")));
        if !folder.exists() {
            create(&owner, command)?;
        }
        if fs::read(&owner).is_ok_and(|known| known == command.as_bytes())
            && create(&records.join(format!("{name}.start-{start}")), "")?
        {
            return Ok(folder);
        }
    }
}

/// Says whether the file is new.
fn create(path: &Path, text: &str) -> io::Result<bool> {
    match File::create_new(path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(false),
        file => file?.write_all(text.as_bytes()).map(|()| true),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_command_has_its_own_folder_and_finds_it_after_a_requeue() {
        let runs = tempfile::tempdir().unwrap();
        fs::create_dir(runs.path().join("x-3")).unwrap();
        for (start, command, expected) in [
            (0, "a", "x"),
            (0, "b", "x-2"),
            (0, "a", "x-4"),
            (1, "b", "x-2"),
            (1, "a", "x"),
            (1, "c", "x-5"),
            (1, "a", "x-4"),
            (1, "a", "x-6"),
        ] {
            let folder = claim(runs.path(), "x", command, start).unwrap();
            assert_eq!(folder, runs.path().join(expected));
            fs::create_dir_all(folder).unwrap();
        }
    }
}
