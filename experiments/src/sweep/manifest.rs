//! `sweep.json`: the plan of a sweep as its folder keeps it, and where each run lies.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::seeds::run_seed;
use super::{MOST_RUNS, Sample, Shard};
use crate::Error;
use crate::folder::disk::{read_json, write_json};
use crate::runner::Limit;
use crate::study::Setting;

/// Format 2 adds `table_only`, `raises`, `repeat_digits`, `variant_digits`, `instances` and `shard`.
pub(super) const FORMAT: u32 = 2;
const MANIFEST: &str = "sweep.json";

/// Within the sweep's folder: that of the runs' folders.
pub(super) const RUNS: &str = "runs";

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
    /// The same for the scripts of outside programs, which are not copied.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub programs: BTreeMap<String, String>,
    pub variants: Vec<Vec<Setting>>,
    /// Whether some variants were drawn at random, which makes the sweep a search for the best.
    #[serde(default)]
    pub sampled: bool,
    /// Whether a run that has ended leaves a line in the journal, and no folder.
    #[serde(default)]
    pub table_only: bool,
    /// Each time that the budget was raised. Every run goes to its end before each of them.
    #[serde(default)]
    pub raises: Vec<BTreeMap<Limit, f64>>,
    /// The digits of a repeat in a folder's name, if added repeats have outgrown them.
    #[serde(default)]
    pub repeat_digits: Option<u8>,
    /// The same for a variant, if added samples have outgrown them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub variant_digits: Option<u8>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub samples: Vec<Sample>,
    /// Each total that the samples have been raised to.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sample_raises: Vec<usize>,
    /// Each variant's instance of BBOB, if those differ. Instances are runs of one function, so each has its own seeds.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub instances: Vec<u64>,
    /// Whether it ends with a report.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub report: bool,
    /// How the sweep was asked for, from which more samples are drawn.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<serde_json::Value>,
    /// The part of the runs that this folder is for, unless it is for all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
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
        if !(manifest.samples.iter()).all(|sample| sample.is_sound(manifest.variants.len())) {
            let cause = "the file is damaged: a sample does not fit the variants";
            return Err(Error::cannot("read", &path)(cause));
        }
        if manifest.shard.is_some_and(|shard| !shard.is_sound()) {
            let cause = "the file is damaged: there is no such shard";
            return Err(Error::cannot("read", &path)(cause));
        }
        match manifest.repeat.checked_mul(manifest.variants.len()) {
            Some(1..=MOST_RUNS) => Ok(manifest),
            _ => Err(Error::cannot("read", &path)(format!(
                "the file is damaged: a sweep has 1 to {MOST_RUNS} runs"
            ))),
        }
    }

    /// Writes the oldest format that can hold it, so that earlier versions read what they can understand.
    pub fn write(&mut self, folder: &Path) -> Result<(), Error> {
        let is_plain = !self.table_only
            && self.raises.is_empty()
            && self.instances.is_empty()
            && self.shard.is_none()
            && self.repeat_digits.or(self.variant_digits).is_none();
        self.format = if is_plain { 1 } else { FORMAT };
        write_json(&folder.join(MANIFEST), self)
    }

    /// Gives each variant `repeat` runs. Those that it has keep their seeds and their folders.
    pub fn set_repeat(&mut self, repeat: usize) {
        if digits(repeat) != digits(self.repeat) {
            self.repeat_digits.get_or_insert(digits(self.repeat));
        }
        self.repeat = repeat;
    }

    /// Adds variants after those that it has, which keep their files and their folders.
    pub fn add_variants(&mut self, added: Vec<Vec<Setting>>) {
        let old = digits(self.variants.len());
        self.variants.extend(added);
        if digits(self.variants.len()) != old {
            self.variant_digits.get_or_insert(old);
        }
    }

    fn variant_name(&self, variant: usize) -> String {
        padded(
            variant,
            self.variant_digits.unwrap_or(digits(self.variants.len())),
        )
    }

    /// The limits as they are after all raises.
    pub fn raised_limits(&self) -> BTreeMap<Limit, f64> {
        self.raises.iter().flat_map(BTreeMap::clone).collect()
    }

    /// Within the sweep's folder.
    pub fn config_path(&self, variant: usize) -> String {
        format!("variants/{}.xml", self.variant_name(variant))
    }

    fn job(&self, variant: usize, repeat: usize) -> Job {
        let stream = match self.instances.get(variant) {
            _ if self.independent_seeds => variant as u64,
            Some(instance) => instance.wrapping_sub(1),
            None => 0,
        };
        let first = stream.wrapping_mul(MOST_RUNS as u64);
        Job {
            variant,
            repeat,
            seed: run_seed(self.seed, first.wrapping_add(repeat as u64)),
            folder: format!(
                "{RUNS}/{}-{}",
                self.variant_name(variant),
                padded(repeat, self.repeat_digits.unwrap_or(digits(self.repeat)))
            ),
        }
    }

    pub fn run_count(&self) -> usize {
        self.variants.len() * self.repeat
    }

    /// Whether the run of this number is one that the folder is for.
    pub fn owns(&self, number: usize) -> bool {
        self.shard.is_none_or(|shard| shard.has(number))
    }

    /// The numbers of those runs.
    pub fn own_runs(&self) -> impl Iterator<Item = usize> {
        (0..self.run_count()).filter(|&number| self.owns(number))
    }

    /// The first thing by which `other` is the plan of another sweep, or of another division into shards.
    pub fn difference(&self, other: &Self) -> Option<&'static str> {
        let shards = |of: &Self| of.shard.map(|shard| shard.count);
        let same = [
            (self.seed == other.seed, "the seed"),
            (self.repeat == other.repeat, "the number of repeats"),
            (self.variants == other.variants, "what is varied"),
            (self.files == other.files, "the configuration or its data"),
            (self.raises == other.raises, "the budget"),
            (
                self.independent_seeds == other.independent_seeds,
                "--independent-seeds",
            ),
            (self.table_only == other.table_only, "--table-only"),
            (shards(self) == shards(other), "the number of shards"),
        ];
        (same.iter()).find_map(|&(is_same, what)| (!is_same).then_some(what))
    }

    /// The scripts that had another content when `other` was planned.
    pub fn edited_programs(&self, other: &Self) -> Vec<String> {
        (self.programs.iter())
            .filter(|&(path, hash)| other.programs.get(path).is_some_and(|it| it != hash))
            .map(|(path, _)| crate::terminal_text(path))
            .collect()
    }

    /// The runs are numbered variant by variant.
    pub fn nth_job(&self, number: usize) -> Job {
        self.job(number / self.repeat, number % self.repeat)
    }

    /// The number of a run, if the sweep has it.
    pub fn number(&self, variant: usize, repeat: usize) -> Option<usize> {
        (variant < self.variants.len() && repeat < self.repeat)
            .then(|| variant * self.repeat + repeat)
    }
}

/// Counts from 1, with the zeros that make names sort in order.
fn padded(index: usize, digits: u8) -> String {
    format!("{:0width$}", index + 1, width = usize::from(digits))
}

fn digits(count: usize) -> u8 {
    count.max(1).ilog10() as u8 + 1
}
