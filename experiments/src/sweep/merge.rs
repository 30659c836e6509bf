//! Joins the shards of a sweep into the folder that the whole sweep would have left.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::journal::{JOURNAL, Journal};
use super::manifest::RUNS;
use super::results::write_results;
use super::{Manifest, Outcome, Shard, Sweep};
use crate::folder::disk::{Lock, UNFINISHED, write_with_folder};
use crate::{Error, counted, terminal_text};

impl Sweep {
    /// Copies the shards that are `folders`, or lie in them, into a new sweep at `path`. Unless it may be `partial`,
    /// each must be there and have ended its runs.
    pub fn merge(folders: &[PathBuf], path: &Path, partial: bool) -> Result<Self, Error> {
        let (mut manifest, shards) = find_shards(folders)?;
        let (first, count) = (manifest.shard.take()).map_or((0, 0), |it| (it.number, it.count));
        if !partial {
            check_complete(&shards, count)?;
        }
        let lock = Lock::take_empty(path, &["variants", "inputs", RUNS, JOURNAL])?;
        // A merge that was cut short may have been one of other shards.
        let _ = fs::remove_dir_all(path.join(RUNS));
        let _ = fs::remove_file(path.join(JOURNAL));
        let mut journal =
            (manifest.table_only.then(|| Journal::open(path, &manifest))).transpose()?;
        let mut unlike = BTreeMap::<_, Vec<_>>::new();
        for (index, (number, folder)) in shards.iter().enumerate() {
            let shard = Self::open(folder)?;
            for what in other_code(&manifest, &shard.manifest) {
                unlike.entry(what).or_default().push(*number);
            }
            for name in manifest.files.keys().filter(|_| index == 0) {
                copy(folder, path, Path::new(name))?;
            }
            for number in shard.manifest.own_runs() {
                let job = manifest.nth_job(number);
                if folder.join(&job.folder).exists() {
                    copy(folder, path, Path::new(&job.folder))?;
                }
                (journal.iter_mut()).try_for_each(|it| it.add(&job, &shard.outcomes[number]))?;
            }
        }
        journal.iter().try_for_each(Journal::sync)?;
        let outcomes = Outcome::read_all(path, &manifest)?;
        // Only now is it a sweep, so a merge that was cut short can be made again.
        manifest.write(path)?;
        write_results(path, &manifest, &outcomes)?;
        Ok(Self {
            path: path.to_owned(),
            manifest,
            outcomes,
            lock,
            warnings: Vec::from_iter(unlike.iter().map(|(what, numbers)| {
                format!(
                    "not all shards were started with the same {what}, so their runs may not be comparable; \
                     these differ from shard {first}: {}",
                    ranges(numbers)
                )
            })),
        })
    }
}

/// What computes the runs of `shard`, and is not as in `plan`.
fn other_code(plan: &Manifest, shard: &Manifest) -> Vec<String> {
    let mut found = plan.edited_programs(shard);
    if plan.version != shard.version {
        let versions = format!("{} and {}", plan.version, shard.version);
        found.push(format!(
            "version of agewright ({})",
            terminal_text(&versions)
        ));
    }
    found
}

/// As `sbatch --array` takes them.
fn ranges(numbers: &[usize]) -> String {
    let range = |run: &[usize]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    Vec::from_iter(numbers.chunk_by(|a, b| a + 1 == *b).map(range)).join(",")
}

/// The plan that they share, and their folders by their numbers.
fn find_shards(folders: &[PathBuf]) -> Result<(Manifest, BTreeMap<usize, PathBuf>), Error> {
    let (mut first, mut shards) = (None::<(Manifest, PathBuf)>, BTreeMap::<_, PathBuf>::new());
    for given in folders {
        for folder in shards_in(given)? {
            let (manifest, shown) = (Manifest::read(&folder)?, folder.display());
            let shard = manifest.shard.ok_or_else(|| {
                Error::Call(format!(
                    "{shown} is a whole sweep, and no shard; `agewright compare` takes several sweeps"
                ))
            })?;
            if let Some((plan, other)) = &first
                && let Some(difference) = plan.difference(&manifest)
            {
                return Err(Error::Call(format!(
                    "{} and {shown} are not shards of one sweep: they differ in {difference}",
                    other.display()
                )));
            }
            if let Some(twin) = shards.insert(shard.number, folder.clone())
                && twin.canonicalize().ok() != folder.canonicalize().ok()
            {
                return Err(Error::Call(format!(
                    "{} and {shown} are both shard {shard}; name only one of them",
                    twin.display()
                )));
            }
            first.get_or_insert((manifest, folder));
        }
    }
    let (manifest, _) = first.ok_or_else(|| Error::Call("no shard was named".into()))?;
    Ok((manifest, shards))
}

fn shards_in(given: &Path) -> Result<Vec<PathBuf>, Error> {
    if Sweep::exists(given) {
        return Ok(vec![given.to_owned()]);
    }
    let entries = fs::read_dir(given)
        .map_err(|error| Error::Call(format!("cannot read {}: {error}", given.display())))?;
    let mut found: Vec<_> = (entries.flatten())
        .map(|entry| entry.path())
        .filter(|path| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            // One that was renamed counts too, and the sweep that shards were merged into does not.
            let is_shard = || Manifest::read(path).is_ok_and(|own| own.shard.is_some());
            Sweep::exists(path) && (name.starts_with(Shard::PREFIX) || is_shard())
        })
        .collect();
    found.sort();
    match found.is_empty() {
        true => Err(Error::Call(format!(
            "{} is not a shard of a sweep, and holds none",
            given.display()
        ))),
        false => Ok(found),
    }
}

fn check_complete(shards: &BTreeMap<usize, PathBuf>, count: usize) -> Result<(), Error> {
    let mut lacking = Vec::new();
    for number in 1..=count {
        let is_done = |folder: &PathBuf| Sweep::open(folder).map(|it| it.tally().pending() == 0);
        if shards.get(&number).map(is_done).transpose()? != Some(true) {
            lacking.push(number);
        }
    }
    if lacking.is_empty() {
        return Ok(());
    }
    let list = ranges(&lacking);
    Err(Error::Call(format!(
        "the sweep lacks {} of {count}, missing or unfinished: {list}; run those again, or merge the rest with --partial",
        counted(lacking.len(), "shard")
    )))
}

/// Copies the file or the folder `name` from one sweep to another.
fn copy(from: &Path, to: &Path, name: &Path) -> Result<(), Error> {
    let (source, target) = (from.join(name), to.join(name));
    if !(name.components()).all(|part| matches!(part, std::path::Component::Normal(_))) {
        return Err(Error::cannot("copy", &source)("it lies outside the sweep"));
    } else if !source.is_dir() {
        let mut file = fs::File::open(&source).map_err(Error::cannot("read", &source))?;
        // The shards may be removed once they are merged, so each copy is flushed.
        return write_with_folder(&target, |out| std::io::copy(&mut file, out).map(drop));
    }
    for entry in fs::read_dir(&source).map_err(Error::cannot("read", &source))? {
        let entry = entry.map_err(Error::cannot("read", &source))?.file_name();
        if !entry.to_string_lossy().ends_with(UNFINISHED) {
            copy(from, to, &name.join(entry))?;
        }
    }
    Ok(())
}
