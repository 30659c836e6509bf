//! Runs as IOHprofiler logs, for IOHanalyzer and iohinspector.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;

use serde_json::{Value, json};

use crate::Error;
use crate::folder::clutter::is_clutter;
use crate::statistics::{Comparison, Row};
use crate::study::{FinishedRun, Study, distinct, for_each_improvement, label_of};
use crate::text::{exact, file_name};

/// IOHanalyzer chooses its reader by this, so it is the version of their format, not of this program.
const FORMAT_VERSION: &str = "0.3.18";

/// A run that has what a log needs.
struct Logged<'a> {
    run: &'a FinishedRun,
    evaluations: u64,
    fitness: f64,
}

/// The runs of one algorithm, by the index of the function and then by dimension.
type Functions<'a> = BTreeMap<usize, BTreeMap<u64, Vec<Logged<'a>>>>;

impl Study {
    /// Writes IOHprofiler logs into a new or empty folder, and returns how many runs they hold. Each variant is an
    /// algorithm, named as in the comparison; each problem is a function.
    pub fn export_ioh(&self, comparison: &Comparison, folder: &Path) -> Result<usize, Error> {
        if let Some(sweep) = self.table_only.first() {
            return Err(Error::Call(format!(
                "IOHprofiler logs need the course of each run, and {sweep} keeps only its table; sweep again without --table-only"
            )));
        }
        let mut functions: Vec<(String, bool)> = Vec::new();
        let mut algorithms: BTreeMap<String, Functions<'_>> = BTreeMap::new();
        let mut count = 0;
        for panel in &comparison.panels {
            let tasks: Vec<String> = (panel
                .rows
                .iter()
                .flat_map(|row| self.variants[row.variant].runs.first()))
            .map(FinishedRun::task)
            .collect();
            let a_task_each =
                tasks.len() > 1 && distinct(tasks.iter().map(String::as_str)).len() == tasks.len();
            for row in &panel.rows {
                let algorithm = self.algorithm_name(comparison, row, a_task_each);
                for run in &self.variants[row.variant].runs {
                    let (Some(evaluations), Some(fitness)) =
                        (run.metric("evaluations"), run.metric("best_fitness"))
                    else {
                        continue;
                    };
                    let function = (
                        run.problem().unwrap_or("Problem".into()),
                        run.summary.maximize == Some(true),
                    );
                    let index = functions
                        .iter()
                        .position(|known| *known == function)
                        .unwrap_or(functions.len());
                    functions.extend((index == functions.len()).then_some(function));
                    let dimensions = algorithms
                        .entry(algorithm.clone())
                        .or_default()
                        .entry(index)
                        .or_default();
                    let logged = Logged {
                        run,
                        evaluations: evaluations as u64,
                        fitness,
                    };
                    dimensions
                        .entry(run.summary.dimension.unwrap_or(1))
                        .or_default()
                        .push(logged);
                    count += 1;
                }
            }
        }
        if count == 0 {
            let cause = "IOHprofiler logs need the metrics `best_fitness` and `evaluations`, and no run has both";
            return Err(Error::Call(cause.into()));
        }
        let mut entries = fs::read_dir(folder).into_iter().flatten().flatten();
        if entries.any(|entry| !is_clutter(&entry.path())) {
            let cause = format!(
                "{} is not empty, and old logs would mix with the new; name a new folder",
                folder.display()
            );
            return Err(Error::Call(cause));
        }
        for (number, (algorithm, logged)) in algorithms.iter().enumerate() {
            let folder = folder.join(format!("{}-{}", number + 1, file_name(algorithm)));
            for (&index, dimensions) in logged {
                write_function(&folder, algorithm, index + 1, &functions[index], dimensions)?;
            }
        }
        Ok(count)
    }

    /// A variant's name without the problem, so that one algorithm keeps its name from function to function.
    fn algorithm_name(&self, comparison: &Comparison, row: &Row, a_task_each: bool) -> String {
        let variant = &self.variants[row.variant];
        let task = variant.runs.first().map(FinishedRun::task);
        let same_place = |other: &&Row| {
            other.label == row.label
                && self.variants[other.variant]
                    .runs
                    .first()
                    .map(FinishedRun::task)
                    == task
        };
        // Runs of different variants must never be pooled, as they would be after a split by another parameter.
        if comparison
            .panels
            .iter()
            .flat_map(|panel| &panel.rows)
            .filter(same_place)
            .count()
            > 1
        {
            label_of(&variant.settings)
        } else if a_task_each && variant.settings.iter().all(|setting| !setting.named) {
            variant.source.clone()
        } else {
            row.label.clone()
        }
    }
}

fn write_function(
    folder: &Path,
    algorithm: &str,
    id: usize,
    (name, maximize): &(String, bool),
    dimensions: &BTreeMap<u64, Vec<Logged<'_>>>,
) -> Result<(), Error> {
    let stem = format!("f{id}_{}", file_name(name));
    let data = folder.join(format!("data_{stem}"));
    fs::create_dir_all(&data).map_err(Error::cannot("write", &data))?;
    let mut scenarios = Vec::new();
    for (dimension, runs) in dimensions {
        let relative = format!("data_{stem}/IOHprofiler_f{id}_DIM{dimension}.dat");
        let path = folder.join(&relative);
        let failed = |error| Error::cannot("write", &path)(error);
        let mut out = BufWriter::new(File::create(&path).map_err(failed)?);
        let runs = runs
            .iter()
            .map(|logged| write_run(&mut out, &path, logged))
            .collect::<Result<Vec<_>, _>>()?;
        out.flush().map_err(failed)?;
        scenarios.push(json!({"dimension": dimension, "path": relative, "runs": runs}));
    }
    // There are no `experiment_attributes`: iohinspector evaluates their values as Python.
    let index = json!({
        "version": FORMAT_VERSION,
        "suite": "agewright",
        "function_id": id,
        "function_name": name,
        "maximization": maximize,
        "algorithm": {"name": algorithm, "info": concat!("agewright ", env!("CARGO_PKG_VERSION"))},
        "attributes": ["evaluations", "raw_y"],
        "scenarios": scenarios,
    });
    let path = folder.join(format!("IOHprofiler_{stem}.json"));
    fs::write(&path, format!("{index:#}\n")).map_err(Error::cannot("write", &path))
}

/// Writes the run's lines, and returns its entry for the index.
fn write_run(out: &mut impl Write, path: &Path, logged: &Logged<'_>) -> Result<Value, Error> {
    let mut line = |text: String| writeln!(out, "{text}").map_err(Error::cannot("write", path));
    line("evaluations raw_y".into())?;
    // iohinspector finds the start of a run by a line for evaluation 1. No probe saw that one, so it has no value.
    let mut held = (1, None);
    let text = |(spent, value): (u64, Option<f64>)| {
        format!("{spent} {}", value.map_or("None".into(), exact))
    };
    let mut found_at = logged.evaluations;
    let mut record = |spent: u64, value: f64| {
        if value == logged.fitness {
            found_at = found_at.min(spent);
        }
        if spent > held.0 {
            line(text(held))?;
        }
        held = (spent.max(held.0), Some(value));
        Ok(())
    };
    for_each_improvement(logged.run, &mut record)?;
    record(logged.evaluations, logged.fitness)?;
    line(text(held))?;

    let best = logged
        .run
        .solutions()?
        .best
        .into_iter()
        .next()
        .map(|best| best.solution);
    let x = best.filter(Value::is_array).unwrap_or(json!([]));
    Ok(
        json!({"instance": 1, "evals": logged.evaluations, "best": {"evals": found_at, "y": logged.fitness, "x": x}}),
    )
}
