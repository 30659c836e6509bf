//! The commands `compare` and `report`.

use std::path::{Path, PathBuf};

use agewright_config_model::literal::parse_number;
use agewright_experiments::{Acceptance, CompareOptions, Comparison, Error, Study, write_export};
use serde_json::json;

use super::terminal::{print, print_json, tell, warn};
use super::values::{assignment, positive};
use super::wildcards::expanded;

/// The results to read, and how to compare them.
#[derive(clap::Args)]
struct Results {
    /// Run folders and sweep folders
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// The metric to compare [default: the sweep's, best_fitness, hypervolume, or the first that varies]
    #[arg(long, value_name = "NAME")]
    metric: Option<String>,
    /// Compare separately for each value of this varied parameter [default: for each problem]
    #[arg(long, value_name = "NAME")]
    by: Vec<String>,
    /// Test each variant against this one, instead of all pairs
    #[arg(long, value_name = "LABEL")]
    baseline: Option<String>,
    /// Measure run times to this fitness; on BBOB, to this distance from the optimum [default: on BBOB, COCO's 51]
    #[arg(long, value_name = "VALUE", value_parser = target, allow_hyphen_values = true)]
    target: Vec<f64>,
    /// Map the metric over these two varied parameters [default: in a report, the two that matter most]
    #[arg(long, value_name = "NAME,NAME", value_delimiter = ',')]
    heat_map: Vec<String>,
    /// Give the posterior of what was varied, for these observations: METRIC=VALUE,METRIC=VALUE or a table
    #[arg(long, value_name = "VALUES|FILE")]
    observed: Option<String>,
    /// Set an attribute of that table: separator, decimal, encoding, header, row-names or comment
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment, requires = "observed")]
    observed_format: Vec<(String, String)>,
    /// How many of the nearest runs make the posterior: a count, or a share such as 0.02 or 2% [default: 5%]
    #[arg(long, value_name = "N", value_parser = accept, requires = "observed")]
    accept: Option<Acceptance>,
    /// Accept the runs within this distance instead
    #[arg(long, value_name = "DISTANCE", value_parser = tolerance, requires = "observed", conflicts_with = "accept")]
    tolerance: Option<Acceptance>,
}

fn accept(text: &str) -> Result<Acceptance, String> {
    let share = match text.strip_suffix('%') {
        Some(percent) => parse_number(percent.trim())? / 100.0,
        None => match positive(text) {
            Ok(count) => return Ok(Acceptance::Count(count)),
            Err(_) => parse_number(text)?,
        },
    };
    let refusal = "write a count from 1, or a share above 0 and up to 100%";
    (share > 0.0 && share <= 1.0)
        .then_some(Acceptance::Share(share))
        .ok_or(refusal.into())
}

fn target(text: &str) -> Result<f64, String> {
    let value = Some(parse_number(text)?).filter(|value| value.is_finite());
    value.ok_or("it must be finite".into())
}

fn tolerance(text: &str) -> Result<Acceptance, String> {
    let distance = Some(parse_number(text)?).filter(|&distance| distance >= 0.0);
    distance
        .map(Acceptance::Tolerance)
        .ok_or("it must be 0 or more".into())
}

impl Results {
    fn compare(self) -> Result<(Study, Comparison), Error> {
        let mut options = CompareOptions::default();
        (options.metric, options.by, options.baseline) = (self.metric, self.by, self.baseline);
        options.heat_map = Vec::from_iter(self.heat_map.iter().map(|name| name.trim().to_owned()));
        (options.observed, options.observed_format) = (self.observed, self.observed_format);
        options.acceptance = self.accept.or(self.tolerance).unwrap_or_default();
        options.targets = self.target;
        let study = Study::load(&expanded(&self.folders), &options)?;
        let comparison = study.compare(&options)?;
        comparison
            .warnings()
            .iter()
            .for_each(|warning| warn(warning));
        Ok((study, comparison))
    }
}

/// Compare the variants of sweeps or runs, and export the statistics
#[derive(clap::Args)]
pub(super) struct Compare {
    #[command(flatten)]
    results: Results,
    /// Write a row for each variant
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Write a row for each test
    #[arg(long, value_name = "FILE")]
    tests_csv: Option<PathBuf>,
    /// Write a row for each sensitivity index
    #[arg(long, value_name = "FILE")]
    indices_csv: Option<PathBuf>,
    /// Write a row for each accepted run of the posterior
    #[arg(long, value_name = "FILE", requires = "observed")]
    posterior_csv: Option<PathBuf>,
    /// Write the expected running time of each algorithm, problem and target
    #[arg(long, value_name = "FILE")]
    ert_csv: Option<PathBuf>,
    /// Write the tables for LaTeX
    #[arg(long, value_name = "FILE")]
    latex: Option<PathBuf>,
    /// Write IOHprofiler logs into a new folder
    #[arg(long, value_name = "DIR")]
    ioh: Option<PathBuf>,
    /// Print the comparison as one JSON object
    #[arg(long)]
    json: bool,
}

impl Compare {
    pub fn execute(self) -> Result<(), Error> {
        let (study, comparison) = self.results.compare()?;
        type Export = fn(&Comparison) -> Option<String>;
        let exports: [(_, _, Export); _] = [
            (self.csv, "variant", |found| Some(found.to_summary_csv())),
            (self.tests_csv, "test", |found| Some(found.to_tests_csv())),
            (
                self.indices_csv,
                "sample to give indices",
                Comparison::to_indices_csv,
            ),
            (
                self.posterior_csv,
                "posterior",
                Comparison::to_posterior_csv,
            ),
            (
                self.ert_csv,
                "run times; give a --target",
                Comparison::to_run_times_csv,
            ),
            (self.latex, "table", |found| Some(found.to_latex())),
        ];
        let mut files = Vec::new();
        for (path, what, export) in exports {
            if let Some(path) = path {
                let lack = || {
                    Error::Call(format!(
                        "cannot write {}: the results have no {what}",
                        path.display()
                    ))
                };
                files.push((export(&comparison).ok_or_else(lack)?, path));
            }
        }
        let paths = files.iter().map(|(_, path)| path).chain(&self.ioh);
        study.check_exports(&comparison, &Vec::from_iter(paths.map(PathBuf::as_path)))?;
        warn_of(&match self.ioh {
            Some(_) => study.damage(),
            None => study.edited_configurations(),
        });
        if let Some(folder) = &self.ioh {
            let runs = study.export_ioh(folder)?;
            tell(&format!("Wrote {} (runs: {runs})", folder.display()));
        }
        for (text, path) in &files {
            write_export(path, text)?;
            tell(&format!("Wrote {}", path.display()));
        }
        match self.json {
            true => print_json(&json!({"format": 1, "comparison": comparison})),
            false => print(&comparison.to_string()),
        }
    }
}

/// Write one HTML file with the figures and tables of sweeps or runs
#[derive(clap::Args)]
pub(super) struct Report {
    #[command(flatten)]
    results: Results,
    /// The file to write [default: report.html in the first folder]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Also write each figure into this folder, as SVG
    #[arg(long, value_name = "DIR")]
    figures: Option<PathBuf>,
}

impl Report {
    pub fn execute(self) -> Result<(), Error> {
        let (study, comparison) = self.results.compare()?;
        let path = self
            .out
            .unwrap_or_else(|| study.first_folder().join("report.html"));
        let count = write_report(&study, &comparison, &path, self.figures.as_deref())?;
        print(&format!("Wrote {}\n", path.display()))?;
        (self.figures.iter()).try_for_each(|folder| {
            print(&format!("Wrote {} (figures: {count})\n", folder.display()))
        })
    }
}

/// Writes the page, and each figure into a folder if one is given. Returns how many figures it wrote.
pub(super) fn write_report(
    study: &Study,
    comparison: &Comparison,
    page: &Path,
    figures: Option<&Path>,
) -> Result<usize, Error> {
    study.table_only_note().inspect(|note| tell(note));
    let damage = study.damage();
    warn_of(&damage);
    let report = agewright_experiments::Report::new(study, comparison, &damage)?;
    let figures = figures.map_or(Vec::new(), |folder| report.figures(folder));
    let paths = figures.iter().map(|(path, _)| path.as_path()).chain([page]);
    study.check_exports(comparison, &Vec::from_iter(paths))?;
    write_export(page, &report.to_html())?;
    (figures.iter()).try_for_each(|(path, svg)| write_export(path, svg))?;
    Ok(figures.len())
}

/// Shows the first few, as a damaged sweep may have thousands.
fn warn_of(damage: &[String]) {
    const SHOWN: usize = 20;
    damage.iter().take(SHOWN).for_each(|warning| warn(warning));
    if damage.len() > SHOWN {
        warn(&format!(
            "{} more files are damaged or missing",
            damage.len() - SHOWN
        ));
    }
}
