//! What the options of a cluster do in a program that was built without one.

use std::path::PathBuf;

use agewright_experiments::{Error, Runner};

use super::{Node, Remote, Status};

fn refusal<T>() -> Result<T, Error> {
    Err(Error::Call(
        "this program was built without the Cargo feature `cluster`".into(),
    ))
}

pub fn allotted_cpus() -> Option<usize> {
    None
}

pub fn slurm_folder(_: &str) -> Result<Option<PathBuf>, Error> {
    refusal()
}

impl Remote {
    pub fn attach(&self, runner: Runner, _: &str) -> Result<Runner, Error> {
        self.url.as_ref().map_or(Ok(runner), |_| refusal())
    }
}

impl Node {
    pub fn execute(self) -> Result<(), Error> {
        refusal()
    }
}

impl Status {
    pub fn execute(self) -> Result<(), Error> {
        refusal()
    }
}
