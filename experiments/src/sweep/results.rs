//! `results.csv`: a row for each run of a sweep. It is made from the runs' records, and never read back.

use std::collections::HashSet;
use std::path::Path;

use super::manifest::Job;
use super::{Manifest, Outcome};
use crate::Error;
use crate::export::csv_document;
use crate::folder::CONFIG;
use crate::folder::disk::write_whole;
use crate::study::{distinct, label_of};
use crate::text::exact;

/// Scripts rely on these names, so no parameter or metric can take them.
const FIXED: [&str; 3] = ["seed", "status", "digest"];
const BEFORE: [&str; 2] = ["label", "repeat"];
const AFTER: [&str; 6] = [
    "steps",
    "seconds",
    "stopped_by",
    "config",
    "folder",
    "error",
];

pub(super) fn write_results(
    folder: &Path,
    manifest: &Manifest,
    outcomes: &[Outcome],
) -> Result<(), Error> {
    let varied = distinct(
        manifest
            .variants
            .iter()
            .flatten()
            .map(|setting| setting.name.as_str()),
    );
    let rows = (manifest.own_runs()).map(|number| {
        row(
            manifest,
            &varied,
            manifest.nth_job(number),
            &outcomes[number],
        )
    });
    let text = csv_document([header(&varied, &manifest.metrics)].into_iter().chain(rows));
    write_whole(&folder.join("results.csv"), |file| {
        file.write_all(text.as_bytes())
    })
}

fn header(varied: &[&str], metrics: &[String]) -> Vec<String> {
    let mut taken: HashSet<String> = FIXED.map(String::from).into();
    let mut claim = |prefix: &str, name: &str| {
        let mut name = name.to_owned();
        while !taken.insert(name.clone()) {
            name = format!("{prefix}.{name}");
        }
        name
    };
    let varied: Vec<String> = varied.iter().map(|name| claim("param", name)).collect();
    let metrics: Vec<String> = metrics.iter().map(|name| claim("metric", name)).collect();
    let (before, after) = (
        BEFORE.map(|name| claim("run", name)),
        AFTER.map(|name| claim("run", name)),
    );
    [
        &varied[..],
        &before,
        &FIXED.map(String::from),
        &metrics,
        &after,
    ]
    .concat()
}

fn row(manifest: &Manifest, varied: &[&str], job: Job, outcome: &Outcome) -> Vec<String> {
    let settings = &manifest.variants[job.variant];
    let value = |name: &&str| {
        settings
            .iter()
            .find(|setting| setting.name == *name)
            .map(|setting| setting.value.clone())
    };
    let (status, summary, error) = match outcome {
        Outcome::Done(run) => ("done", Some(&run.summary), ""),
        Outcome::Failed(message) => ("failed", None, message.lines().next().unwrap_or_default()),
        Outcome::Pending => ("pending", None, ""),
    };
    let mut cells: Vec<Option<String>> = varied.iter().map(value).collect();
    cells.extend(
        [
            label_of(settings),
            (job.repeat + 1).to_string(),
            job.seed.to_string(),
            status.into(),
        ]
        .map(Some),
    );
    cells.push(summary.map(|summary| summary.digest.clone()));
    cells.extend(
        manifest
            .metrics
            .iter()
            .map(|name| summary?.metric(name).map(exact)),
    );
    cells.push(summary.map(|summary| summary.steps.to_string()));
    cells.push(summary.map(|summary| exact(summary.seconds)));
    cells.push(summary.map(|summary| summary.stopped_by.clone()));
    // Only a run's own configuration holds the steps at which its budget was raised.
    let config = match summary.is_some() && !manifest.raises.is_empty() && !manifest.table_only {
        true => format!("{}/{CONFIG}", job.folder),
        false => manifest.config_path(job.variant),
    };
    let folder = Some(job.folder).filter(|_| !manifest.table_only);
    cells.extend(
        [
            config,
            folder.unwrap_or_default(),
            error.trim_start_matches("error: ").into(),
        ]
        .map(Some),
    );
    cells.into_iter().map(Option::unwrap_or_default).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_columns_share_a_name() {
        let names = header(
            &["evaluations", "seed", "steps"],
            &["evaluations".into(), "label".into()],
        )
        .join(" ");
        let expected = "evaluations param.seed steps run.label repeat seed status digest metric.evaluations label run.steps";
        assert!(names.starts_with(expected), "{names}");
    }
}
