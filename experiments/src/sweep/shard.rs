//! A part of a sweep's runs, which a process does alone and in a folder of its own.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::MOST_RUNS;

/// Every `count`th run of a sweep, from that of this `number` on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    /// From 1.
    pub(super) number: usize,
    pub(super) count: usize,
}

impl Shard {
    /// How the name of its folder starts.
    pub(super) const PREFIX: &str = "shard-";

    /// Its folder within the one that all shards are given.
    pub fn folder(self, parent: &Path) -> PathBuf {
        parent.join(format!("{}{}-of-{}", Self::PREFIX, self.number, self.count))
    }

    pub(super) fn is_sound(self) -> bool {
        (1..=self.count).contains(&self.number) && self.count <= MOST_RUNS
    }

    /// Runs are dealt in turn, so each shard has its part of the slow variants.
    pub(super) fn has(self, run: usize) -> bool {
        run % self.count + 1 == self.number
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let whole = |text: &str| text.trim().parse().ok();
        let (number, count) = (text.split_once('/'))
            .and_then(|(number, count)| whole(number).zip(whole(count)))
            .ok_or("it must be K/N with two whole numbers, as in 3/8")?;
        let shard = Self { number, count };
        match (number, count) {
            _ if shard.is_sound() => Ok(shard),
            (_, 1..=MOST_RUNS) => Err(format!(
                "shards count from 1 to {count}, as the tasks of `sbatch --array=1-{count}` do"
            )),
            _ => Err(format!("a sweep may have 1 to {MOST_RUNS} shards")),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}/{}", self.number, self.count)
    }
}
