//! Compares the variants of a study on one metric.

use std::path::Path;

use serde::Serialize;

use super::panel::{Panel, Row, Winner, test_pairs};
use super::{Acceptance, Description, HeatMap, Posterior, Ranks, RunTimes, Sensitivity};
use crate::Error;
use crate::study::{Observed, PRECISION, Study, Variant, label_of};
use crate::sweep::Method;

/// What to compare. The default suits most studies.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CompareOptions {
    /// The metric. By default the sweep's own, `best_fitness`, `hypervolume`, or the first that varies.
    pub metric: Option<String>,
    /// Tests every variant against this one only.
    pub baseline: Option<String>,
    /// Makes a separate comparison for each value of these varied parameters. By default, for each problem.
    pub by: Vec<String>,
    /// Two varied parameters over which to map the metric, or none.
    pub heat_map: Vec<String>,
    /// What was observed, for a posterior: `NAME=VALUE,NAME=VALUE`, or the path of a table.
    pub observed: Option<String>,
    /// The attributes of that table.
    pub observed_format: Vec<(String, String)>,
    /// Which runs make the posterior.
    pub acceptance: Acceptance,
    /// The values of fitness to which run times are measured. By default COCO's on BBOB, and none on other problems.
    pub targets: Vec<f64>,
}

/// Descriptions of the variants of a study, and tests between them.
#[derive(Clone, Debug, Serialize)]
pub struct Comparison {
    pub(crate) metric: String,
    pub(crate) panels: Vec<Panel>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) sensitivity: Vec<Sensitivity>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) heat_maps: Vec<HeatMap>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) posterior: Vec<Posterior>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) run_times: Vec<RunTimes>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) ranks: Option<Ranks>,
    #[serde(skip)]
    pub(crate) observed: Option<Observed>,
}

impl Comparison {
    /// The panels whose variants are listed: none if those serve only to give indices or a posterior.
    pub(crate) fn listed_panels(&self) -> &[Panel] {
        let is_designed =
            !self.sensitivity.is_empty() && self.sensitivity.iter().all(Sensitivity::is_designed);
        match is_designed || !self.posterior.is_empty() {
            true => &[],
            false => &self.panels,
        }
    }

    /// Whether its samples, if it has any, were drawn to find the best of them.
    pub(crate) fn is_search(&self) -> bool {
        self.posterior.is_empty()
            && (self.sensitivity.iter()).all(|found| found.design == Method::Random)
    }

    /// What was passed over or assumed in the table of observations, and those that no run reaches.
    pub fn warnings(&self) -> &[String] {
        self.observed
            .as_ref()
            .map_or(&[], |observed| &observed.warnings)
    }

    /// The table of observations, if there is one.
    pub fn observed_file(&self) -> Option<&Path> {
        self.observed.as_ref()?.file.as_deref()
    }
}

impl Study {
    /// Describes each variant, and tests the variants against each other.
    pub fn compare(&self, options: &CompareOptions) -> Result<Comparison, Error> {
        let metric = self.choose_metric(options.metric.as_ref().or(self.metric.as_ref()))?;
        let by = if options.by.is_empty() {
            &self.by
        } else {
            &options.by
        };
        let groups = self.split(by)?;
        let read = |written: &String| Observed::read(written, &options.observed_format, self);
        let mut observed = options.observed.as_ref().map(read).transpose()?;
        let mut posterior = Vec::new();
        if let Some(observed) = &mut observed {
            // The problem may be among what is to be inferred.
            let groups = if by.is_empty() {
                self.group(|_| String::new())
            } else {
                groups.clone()
            };
            for group in groups {
                let mut found = self.posterior(group, observed, options.acceptance)?;
                observed.warnings.extend(found.warning.take());
                posterior.push(found);
            }
        }
        let several = groups.len() > 1;
        let mut panels = Vec::new();
        for (title, members) in groups {
            let mut panel = Panel {
                title: if several { title } else { String::new() },
                maximize: self.direction(&members, &metric),
                rows: self.rows(&members, &metric, several),
                pairs: Vec::new(),
                sampled: self.sampled,
                best: None,
            };
            if self.sampled && panel.maximize.is_some() {
                panel.rows = panel.ranked(panel.rows.clone());
                panel.best = self.winner_of(&panel);
            }
            let baseline = options
                .baseline
                .as_ref()
                .filter(|_| panel.rows.iter().any(|row| row.runs > 0))
                .map(|wanted| self.find_row(&panel.rows, wanted))
                .transpose()?;
            panel.pairs = test_pairs(&panel.rows, baseline);
            panels.push(panel);
        }
        let run_times = self.run_times(&options.targets);
        if run_times.is_empty() && !options.targets.is_empty() {
            let cause = "--target needs runs that have kept their folders and have the metrics `best_fitness` and `evaluations`, of at most 40 variants on a problem that all have run";
            return Err(Error::Call(cause.into()));
        }
        Ok(Comparison {
            run_times,
            ranks: Ranks::of(&panels),
            sensitivity: self.sensitivities(&metric),
            heat_maps: self.heat_maps(&options.heat_map, &panels, &metric)?,
            posterior,
            observed,
            metric,
            panels,
        })
    }

    /// The first of a panel that is in order, unless it has no rival.
    fn winner_of(&self, panel: &Panel) -> Option<Winner> {
        let (first, others) = panel.rows.split_first()?;
        let median = first.median().filter(|_| !others.is_empty())?;
        let variant = &self.variants[first.variant];
        Some(Winner {
            label: first.label.clone(),
            median,
            settings: (variant.settings.iter())
                .map(|setting| (setting.name.clone(), setting.value.clone()))
                .collect(),
            config: variant.config.display().to_string(),
            ties: others
                .iter()
                .filter(|row| row.median() == Some(median))
                .count(),
        })
    }

    fn choose_metric(&self, wanted: Option<&String>) -> Result<String, Error> {
        let known = self.metric_names();
        if let Some(wanted) = wanted {
            return match known.contains(&wanted.as_str()) {
                true => Ok(wanted.clone()),
                false => Err(unknown("metric", wanted, known)),
            };
        }
        let varies = |name: &&str| {
            let mut values = self.runs().filter_map(|run| run.metric(name));
            values
                .next()
                .is_some_and(|first| values.any(|value| value != first))
        };
        // Instances differ in their optimum.
        let pooled = self.is_pooled.then_some(PRECISION);
        let usual = (pooled.into_iter().chain(["best_fitness", "hypervolume"]))
            .find(|name| known.contains(name));
        let has_goal = |name: &&str| self.runs().any(|run| run.summary.goals.contains_key(*name));
        let results = || known.iter().copied().filter(|&name| name != "time");
        let chosen =
            (usual.or_else(|| results().find(has_goal))).or_else(|| results().find(varies));
        Ok(chosen.or(results().next()).unwrap_or("steps").to_owned())
    }

    fn split(&self, by: &[String]) -> Result<Vec<(String, Vec<usize>)>, Error> {
        let known = self.setting_names();
        if let Some(name) = by.iter().find(|name| !known.contains(&name.as_str())) {
            return Err(unknown("varied parameter", name, known));
        }
        if !by.is_empty() {
            return Ok(self.group(|variant| {
                let chosen = variant
                    .settings
                    .iter()
                    .filter(|setting| by.contains(&setting.name));
                chosen
                    .map(|setting| format!("{}={}", setting.name, setting.value))
                    .collect::<Vec<_>>()
                    .join(", ")
            }));
        }
        // Fitness on different problems is not comparable, unless the problem is all that was varied.
        let by_problem = self.group(|variant| {
            variant
                .runs
                .first()
                .map_or("No finished run".into(), |run| run.task())
        });
        let tasks = by_problem
            .iter()
            .filter(|(_, members)| !self.variants[members[0]].runs.is_empty());
        let sizes: Vec<usize> = tasks.map(|(_, members)| members.len()).collect();
        let worth_splitting = sizes.len() > 1 && sizes.iter().any(|&size| size > 1);
        Ok(if worth_splitting {
            by_problem
        } else {
            self.group(|_| String::new())
        })
    }

    fn group(&self, title_of: impl Fn(&Variant) -> String) -> Vec<(String, Vec<usize>)> {
        let mut groups: Vec<(String, Vec<usize>)> = Vec::new();
        for (index, variant) in self.variants.iter().enumerate() {
            let title = title_of(variant);
            match groups.iter_mut().find(|(known, _)| *known == title) {
                Some((_, members)) => members.push(index),
                None => groups.push((title, vec![index])),
            }
        }
        groups
    }

    fn rows(&self, members: &[usize], metric: &str, shorten: bool) -> Vec<Row> {
        let mut shared = self.variants[members[0]].settings.clone();
        shared.retain(|setting| {
            shorten
                && members
                    .iter()
                    .all(|&other| self.variants[other].settings.contains(setting))
        });
        let row = |&index: &usize| {
            let variant = &self.variants[index];
            let own = label_of(
                variant
                    .settings
                    .iter()
                    .filter(|setting| !shared.contains(setting)),
            );
            let values = variant.values(metric);
            Row {
                variant: index,
                label: if own.is_empty() { variant.label() } else { own },
                runs: values.len(),
                missing: variant.planned - values.len(),
                description: Description::of(&values),
                values,
            }
        };
        members.iter().map(row).collect()
    }

    fn find_row(&self, rows: &[Row], wanted: &str) -> Result<usize, Error> {
        rows.iter()
            .position(|row| row.label == wanted || self.variants[row.variant].label() == wanted)
            .ok_or_else(|| {
                unknown(
                    "variant",
                    wanted,
                    rows.iter().map(|row| row.label.as_str()).collect(),
                )
            })
    }

    fn direction(&self, members: &[usize], metric: &str) -> Option<bool> {
        let runs = members.iter().flat_map(|&index| &self.variants[index].runs);
        let mut directions = runs
            .filter(|run| run.metric(metric).is_some())
            .map(|run| run.maximizes(metric));
        directions
            .next()?
            .filter(|&first| directions.all(|other| other == Some(first)))
    }
}

pub(super) fn unknown(kind: &str, wanted: &str, known: Vec<&str>) -> Error {
    const LISTED: usize = 20;
    let listed: Vec<String> = known
        .iter()
        .take(LISTED)
        .map(|name| format!("`{name}`"))
        .collect();
    let choices = match known.len() {
        0 => "none".to_owned(),
        1..=LISTED => listed.join(", "),
        count => format!("{} and {} more", listed.join(", "), count - LISTED),
    };
    Error::Call(format!(
        "there is no {kind} `{wanted}`; there are: {choices}"
    ))
}
