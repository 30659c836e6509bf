//! Adding samples, repeats or budget to a sweep that has started.

use std::collections::{BTreeMap, HashMap};

use serde_json::Value;

use super::folder::{hash, store};
use super::jobs::Jobs;
use super::{MOST_RUNS, Outcome, Sample, Sweep, SweepPlan, SweepRequest};
use crate::runner::Limit;
use crate::study::label_of;
use crate::text::terminal_text;
use crate::{Budget, Error, Runner};

impl Sweep {
    /// A shard that grew alone would no longer fit the others.
    fn refuse_shard(&self) -> Result<(), Error> {
        self.shard().map_or(Ok(()), |shard| {
            Err(Error::Call(format!(
                "{} is only shard {shard} of a sweep; join the shards with `agewright merge`, and add to the whole",
                self.path.display()
            )))
        })
    }

    /// Brings each sample up to `count`. Nothing runs yet.
    ///
    /// The folder holds only resolved variants, so the sweep is planned again: `request` makes the request from its
    /// [`origin`](SweepRequest::origin), and `plan` plans it. The variants that it has must come out as they were.
    pub fn add_samples(
        &mut self,
        count: usize,
        request: impl FnOnce(&Value) -> Result<SweepRequest, Error>,
        plan: impl FnOnce(&SweepRequest) -> Result<SweepPlan, Error>,
    ) -> Result<(), Error> {
        self.refuse_shard()?;
        let counts = || self.manifest.samples.iter().map(Sample::count);
        let (Some(origin), Some(old)) = (&self.manifest.origin, counts().max()) else {
            return Err(Error::Call(
                "--samples adds to a sweep with --random or a <Sample>, and this one records none"
                    .into(),
            ));
        };
        if count < old {
            return Err(Error::Call(format!(
                "the sweep has {old} samples; --samples gives the new total, which cannot be lowered to {count}"
            )));
        } else if counts().all(|old| old == count) {
            return Ok(());
        }
        let mut request = request(origin)?;
        (request.seed, request.repeat) = (Some(self.manifest.seed), Some(self.manifest.repeat));
        request.sample_raises = [&self.manifest.sample_raises[..], &[count]].concat();
        self.adopt(plan(&request)?)
    }

    /// Adds the variants of `plan` that are new. The plan is written last, so a crash leaves all of them or none.
    fn adopt(&mut self, plan: SweepPlan) -> Result<(), Error> {
        let (old, manifest) = (self.manifest.variants.len(), &mut self.manifest);
        let mut unmet: HashMap<String, usize> =
            manifest.variants.iter().map(label_of).zip(0..).collect();
        let changed = |label: &str| {
            Error::Call(format!(
                "the sweep's original files no longer give its variant `{}`; undo what was changed in them, or start a new sweep",
                terminal_text(label)
            ))
        };
        let (mut places, mut added, mut configs) = (Vec::new(), Vec::new(), Vec::new());
        for (settings, config) in plan.manifest.variants.into_iter().zip(plan.configs) {
            let label = label_of(&settings);
            let Some(place) = unmet.remove(&label) else {
                places.push(old + added.len());
                added.push(settings);
                configs.push(config.into_bytes());
                continue;
            };
            if manifest.files.get(&manifest.config_path(place)) != Some(&hash(config.as_bytes())) {
                return Err(changed(&label));
            }
            places.push(place);
        }
        if let Some((label, _)) = unmet.iter().min_by_key(|(_, place)| **place) {
            return Err(changed(label));
        }
        manifest.add_variants(added);
        if !manifest.instances.is_empty() {
            manifest.instances.resize(manifest.variants.len(), 1);
            (places.iter().zip(plan.manifest.instances))
                .for_each(|(&at, own)| manifest.instances[at] = own);
        }
        let names =
            Vec::from_iter((old..manifest.variants.len()).map(|at| manifest.config_path(at)));
        store(
            &self.path,
            manifest,
            names.into_iter().zip(configs).chain(plan.inputs),
        )?;
        manifest.samples = plan.manifest.samples;
        (manifest
            .samples
            .iter_mut()
            .flat_map(|sample| &mut sample.points))
        .for_each(|variant| *variant = places[*variant]);
        (manifest.metrics, manifest.sample_raises) =
            (plan.manifest.metrics, plan.manifest.sample_raises);
        manifest.write(&self.path)?;
        self.outcomes = Outcome::read_all(&self.path, manifest)?;
        Ok(())
    }

    /// Brings each variant up to `repeat` runs, and each run up to `budget`, and gives warnings. Nothing runs yet.
    /// One write of the plan records both, so a crash leaves all of it or none.
    pub fn extend(
        &mut self,
        repeat: Option<usize>,
        budget: &Budget,
        runner: &Runner,
    ) -> Result<Vec<String>, Error> {
        let (old, variants) = (self.manifest.repeat, self.manifest.variants.len());
        let repeat = repeat.unwrap_or(old);
        if repeat < old {
            return Err(Error::Call(format!(
                "each variant has {old} runs; --repeat gives the new total, which cannot be lowered to {repeat}"
            )));
        } else if repeat.saturating_mul(variants) > MOST_RUNS {
            return Err(Error::Call(format!(
                "a sweep may have {MOST_RUNS} runs, and this would have {variants} times {repeat}"
            )));
        }
        let mut warnings = Vec::new();
        let raise = self.checked_raise(budget, runner, &mut warnings)?;
        if repeat == old && raise.is_empty() {
            return Ok(warnings);
        }
        self.refuse_shard()?;
        if !raise.is_empty() {
            self.manifest.raises.push(raise);
            if self.manifest.table_only {
                warnings.push(
                    "the sweep keeps only its table and no checkpoints, so its runs start again"
                        .into(),
                );
            }
        }
        self.manifest.set_repeat(repeat);
        self.manifest.write(&self.path)?;
        self.outcomes = Outcome::read_all(&self.path, &self.manifest)?;
        Ok(warnings)
    }

    /// The limits of `budget` that are new, if every variant can take them.
    fn checked_raise(
        &self,
        budget: &Budget,
        runner: &Runner,
        warnings: &mut Vec<String>,
    ) -> Result<BTreeMap<Limit, f64>, Error> {
        let mut raise = budget.limits.clone();
        for (limit, old) in self.manifest.raised_limits() {
            match raise.get(&limit) {
                Some(&new) if new < old => return Err(limit.lowered(old, new)),
                Some(&new) if new == old => drop(raise.remove(&limit)),
                _ => {}
            }
        }
        if raise.is_empty() {
            return Ok(raise);
        }
        let jobs = Jobs {
            sweep: &self.path,
            manifest: &self.manifest,
            runner,
        };
        // For each limit, the first variant's value and whether another's differs.
        let mut seen: BTreeMap<Limit, (Option<f64>, bool)> = BTreeMap::new();
        for (variant, settings) in self.manifest.variants.iter().enumerate() {
            let experiment = jobs.load_variant(variant)?;
            budget.changes(&experiment).map_err(|error| match error {
                Error::Call(cause) if !settings.is_empty() => {
                    let label = terminal_text(&label_of(settings));
                    Error::Call(format!("in the variant `{label}`, {cause}"))
                }
                other => other,
            })?;
            let last = experiment.fully_changed()?;
            for &limit in raise.keys() {
                let value =
                    (limit.values(&last).into_iter().map(|(_, value)| value)).reduce(f64::min);
                let (first, differs) = seen.entry(limit).or_insert((value, false));
                *differs |= *first != value;
            }
        }
        raise.retain(|limit, new| seen[limit] != (Some(*new), false));
        warnings.extend(raise.iter().filter(|(limit, _)| seen[limit].1).map(|(limit, new)| {
            format!(
                "the variants differed in the limit of `{}`; now it is {new} in all, whatever their labels say",
                limit.class()
            )
        }));
        Ok(raise)
    }
}
