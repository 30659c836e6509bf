//! Adding repeats or budget to a sweep that has started.

use std::collections::BTreeMap;

use super::jobs::Jobs;
use super::{MOST_RUNS, Outcome, Sweep};
use crate::runner::Limit;
use crate::study::label_of;
use crate::text::terminal_text;
use crate::{Budget, Error, Runner};

impl Sweep {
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
