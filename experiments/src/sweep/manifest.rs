//! `sweep.json`: the plan of a sweep as its folder keeps it, and where each run lies.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::MOST_RUNS;
use super::seeds::run_seed;
use crate::Error;
use crate::folder::disk::read_json;
use crate::study::{FinishedRun, Setting};

pub(super) const FORMAT: u32 = 1;
pub(super) const MANIFEST: &str = "sweep.json";

/// In the folder of a run that failed: the message.
pub(super) const FAILURE: &str = "error.txt";

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub format: u32,
    pub version: String,
    pub seed: u64,
    pub repeat: usize,
    pub independent_seeds: bool,
    pub metric: Option<String>,
    pub by: Vec<String>,
    pub max_agents: u64,
    /// The metrics of all variants.
    pub metrics: Vec<String>,
    /// The SHA-256 of each variant and each copy of a data file, by which an edit is noticed.
    pub files: BTreeMap<String, String>,
    pub variants: Vec<Vec<Setting>>,
}

/// One run of a sweep.
#[derive(Clone, Debug)]
pub(crate) struct Job {
    pub variant: usize,
    pub repeat: usize,
    pub seed: u64,
    /// Within the sweep's folder.
    pub folder: String,
}

impl Manifest {
    pub fn is_in(folder: &Path) -> bool {
        folder.join(MANIFEST).exists()
    }

    pub fn read(folder: &Path) -> Result<Self, Error> {
        let path = folder.join(MANIFEST);
        let manifest: Self = read_json(&path, FORMAT)?;
        match manifest.repeat.checked_mul(manifest.variants.len()) {
            Some(1..=MOST_RUNS) => Ok(manifest),
            _ => Err(Error::cannot("read", &path)(format!(
                "the file is damaged: a sweep has 1 to {MOST_RUNS} runs"
            ))),
        }
    }

    /// Within the sweep's folder.
    pub fn config_path(&self, variant: usize) -> String {
        format!("variants/{}.xml", padded(variant, self.variants.len()))
    }

    fn job(&self, variant: usize, repeat: usize) -> Job {
        let stream = if self.independent_seeds {
            variant * MOST_RUNS
        } else {
            0
        };
        Job {
            variant,
            repeat,
            seed: run_seed(self.seed, (stream + repeat) as u64),
            folder: format!(
                "runs/{}-{}",
                padded(variant, self.variants.len()),
                padded(repeat, self.repeat)
            ),
        }
    }

    pub fn run_count(&self) -> usize {
        self.variants.len() * self.repeat
    }

    /// The runs are numbered variant by variant.
    pub fn nth_job(&self, number: usize) -> Job {
        self.job(number / self.repeat, number % self.repeat)
    }

    pub fn jobs_of(&self, variant: usize) -> impl Iterator<Item = Job> {
        (0..self.repeat).map(move |repeat| self.job(variant, repeat))
    }
}

/// Counts from 1, with the zeros that make names sort in order.
fn padded(index: usize, count: usize) -> String {
    format!("{:0width$}", index + 1, width = count.to_string().len())
}

/// How far one run has come. Its own folder is the only record, so no two records can disagree after a crash.
pub(crate) enum Outcome {
    Done(Box<FinishedRun>),
    Failed(String),
    Pending,
}

impl Outcome {
    pub fn read(folder: &Path) -> Result<Self, Error> {
        if let Some(run) = FinishedRun::read(folder)? {
            return Ok(Self::Done(Box::new(run)));
        }
        let path = folder.join(FAILURE);
        match std::fs::read(&path) {
            Ok(message) => Ok(Self::Failed(
                String::from_utf8_lossy(&message).trim_end().to_owned(),
            )),
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                Ok(Self::Pending)
            }
            Err(error) => Err(Error::cannot("read", &path)(error)),
        }
    }
}
