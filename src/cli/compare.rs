//! The commands `compare` and `report`.

use std::path::PathBuf;

use agewright_experiments::{CompareOptions, Comparison, Error, Study, write_export};
use serde_json::json;

use super::terminal::{print, tell, warn};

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
}

impl Results {
    fn compare(self) -> Result<(Study, Comparison), Error> {
        let mut options = CompareOptions::default();
        (options.metric, options.by, options.baseline) = (self.metric, self.by, self.baseline);
        let study = Study::load(&self.folders)?;
        study
            .compare(&options)
            .map(|comparison| (study, comparison))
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
    /// Write both tables for LaTeX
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
        let paths = [&self.csv, &self.tests_csv, &self.latex, &self.ioh];
        study.check_exports(&Vec::from_iter(
            paths.into_iter().filter_map(Option::as_deref),
        ))?;
        warn_of(&match self.ioh {
            Some(_) => study.damage(),
            None => study.edited_configurations(),
        });
        if let Some(folder) = &self.ioh {
            let runs = study.export_ioh(&comparison, folder)?;
            tell(&format!("Wrote {} (runs: {runs})", folder.display()));
        }
        let exports = [
            (
                self.csv,
                Comparison::to_summary_csv as fn(&Comparison) -> String,
            ),
            (self.tests_csv, Comparison::to_tests_csv),
            (self.latex, Comparison::to_latex),
        ];
        for (path, export) in exports {
            if let Some(path) = path {
                write_export(&path, &export(&comparison))?;
                tell(&format!("Wrote {}", path.display()));
            }
        }
        match self.json {
            true => print(&format!(
                "{}\n",
                json!({"format": 1, "comparison": comparison})
            )),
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
        study.table_only_note().inspect(|note| tell(note));
        let damage = study.damage();
        warn_of(&damage);
        let report = agewright_experiments::Report::new(&study, &comparison, &damage)?;
        let figures = Vec::from_iter(
            self.figures
                .iter()
                .flat_map(|folder| report.figures(folder)),
        );
        let paths = figures.iter().map(|(path, _)| path).chain([&path]);
        study.check_exports(&Vec::from_iter(paths.map(PathBuf::as_path)))?;
        write_export(&path, &report.to_html())?;
        print(&format!("Wrote {}\n", path.display()))?;
        let Some(folder) = self.figures else {
            return Ok(());
        };
        (figures.iter()).try_for_each(|(path, svg)| write_export(path, svg))?;
        let count = figures.len();
        print(&format!("Wrote {} (figures: {count})\n", folder.display()))
    }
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
