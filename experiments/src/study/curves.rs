//! Streams a run's `metrics.csv`, which can be far larger than memory.

use std::fs::File;
use std::path::{Path, PathBuf};

use super::FinishedRun;
use crate::Error;
use crate::text::from_csv_text;

/// Evenly thinned points of one metric, the first and the last among them.
#[derive(Clone, Debug)]
pub(crate) struct Curve {
    points: Vec<[f64; 2]>,
    last: Option<[f64; 2]>,
    seen: usize,
    stride: usize,
    limit: usize,
}

impl Curve {
    /// A curve that keeps about `limit` points at most, and half as many at least.
    pub fn new(limit: usize) -> Self {
        Self {
            points: Vec::new(),
            last: None,
            seen: 0,
            stride: 1,
            limit,
        }
    }

    pub fn push(&mut self, point: [f64; 2]) {
        self.last = Some(point);
        if self.seen.is_multiple_of(self.stride) {
            self.points.push(point);
            self.last = None;
        }
        self.seen += 1;
        if self.points.len() > self.limit && self.points.len() % 2 == 1 {
            self.points = self.points.iter().copied().step_by(2).collect();
            self.stride *= 2;
        }
    }

    pub fn points(&self) -> Vec<[f64; 2]> {
        self.points.iter().copied().chain(self.last).collect()
    }
}

/// The course of one metric in one run.
#[derive(Debug)]
pub(crate) struct Curves {
    pub name: String,
    pub by_step: Curve,
    /// Empty if the run does not record its evaluations.
    pub by_evaluations: Curve,
}

impl Curves {
    /// The wanted metrics of a run. A run that has no `metrics.csv` has none.
    pub fn read(
        run: &FinishedRun,
        limit: usize,
        wanted: impl Fn(&str) -> bool,
    ) -> Result<Vec<Self>, Error> {
        let Some(mut rows) = Rows::open(&run.folder)? else {
            return Ok(Vec::new());
        };
        let evaluations = rows.column("evaluations");
        let new = |name: &String| Self {
            name: name.clone(),
            by_step: Curve::new(limit),
            by_evaluations: Curve::new(limit),
        };
        let mut columns: Vec<(usize, Self, Option<f64>)> = (rows.names.iter().enumerate().skip(1))
            .filter(|(_, name)| wanted(name))
            .map(|(column, name)| (column, new(name), None))
            .collect();
        while rows.advance()? {
            let step = rows
                .number(Some(0))?
                .ok_or_else(|| rows.fault("the step is missing"))?;
            let spent = rows.number(evaluations)?;
            for (column, curves, waiting) in &mut columns {
                if let Some(value) = rows.number(Some(*column))? {
                    curves.by_step.push([step, value]);
                    *waiting = Some(value);
                }
                // A value waits for the next count of evaluations: an earlier count would flatter the run.
                if let Some(spent) = spent
                    && let Some(value) = waiting.take()
                {
                    curves.by_evaluations.push([spent, value]);
                }
            }
        }
        Ok(columns.into_iter().map(|(_, curves, _)| curves).collect())
    }
}

/// Hands over the evaluations and the best fitness of each row in which that is better than in all before.
pub(crate) fn for_each_improvement(
    run: &FinishedRun,
    mut visit: impl FnMut(u64, f64) -> Result<(), Error>,
) -> Result<(), Error> {
    let Some(mut rows) = Rows::open(&run.folder)? else {
        return Ok(());
    };
    let (evaluations, fitness) = (rows.column("evaluations"), rows.column("best_fitness"));
    let sign = if run.summary.maximize == Some(true) {
        -1.0
    } else {
        1.0
    };
    let (mut best, mut waiting) = (f64::INFINITY, None);
    while rows.advance()? {
        if let Some(value) = rows.number(fitness)?.filter(|value| sign * value < best) {
            (best, waiting) = (sign * value, Some(value));
        }
        if let Some(spent) = rows.number(evaluations)?
            && let Some(value) = waiting.take()
        {
            visit(spent as u64, value)?;
        }
    }
    Ok(())
}

struct Rows {
    path: PathBuf,
    reader: csv::Reader<File>,
    names: Vec<String>,
    record: csv::StringRecord,
}

impl Rows {
    fn open(folder: &Path) -> Result<Option<Self>, Error> {
        let path = folder.join("metrics.csv");
        if !path.exists() {
            return Ok(None);
        }
        let mut reader = csv::Reader::from_path(&path).map_err(Error::cannot("read", &path))?;
        let header = reader.headers().map_err(Error::cannot("read", &path))?;
        let names: Vec<String> = header
            .iter()
            .map(|name| from_csv_text(name.trim()).to_owned())
            .collect();
        if names.first().is_none_or(|name| name != "step") {
            return Err(Error::cannot("read", &path)(
                "line 1: expected UTF-8 text with commas, whose first column is `step`",
            ));
        }
        Ok(Some(Self {
            path,
            reader,
            names,
            record: csv::StringRecord::new(),
        }))
    }

    fn column(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|known| known == name)
    }

    fn advance(&mut self) -> Result<bool, Error> {
        self.reader
            .read_record(&mut self.record)
            .map_err(Error::cannot("read", &self.path))
    }

    /// `None` for an empty cell, and for a number that is not finite.
    fn number(&self, column: Option<usize>) -> Result<Option<f64>, Error> {
        let cell = column.map_or("", |column| self.record[column].trim());
        if cell.is_empty() {
            return Ok(None);
        }
        let value: f64 = from_csv_text(cell)
            .parse()
            .map_err(|_| self.fault(&format!("`{cell}` is not a number")))?;
        Ok(value.is_finite().then_some(value))
    }

    fn fault(&self, cause: &str) -> Error {
        let line = self.record.position().map_or(0, csv::Position::line);
        Error::cannot("read", &self.path)(format!("line {line}: {cause}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_is_even_and_keeps_both_ends() {
        for count in [1, 2, 64, 65, 66, 129, 10_007] {
            let mut curve = Curve::new(64);
            (0..count).for_each(|step| curve.push([f64::from(step), 0.0]));
            let steps: Vec<f64> = curve.points().iter().map(|point| point[0]).collect();
            assert_eq!(
                (steps[0], steps[steps.len() - 1]),
                (0.0, f64::from(count - 1))
            );
            assert!((count.min(32) as usize..=66).contains(&steps.len()));
            let gaps: Vec<f64> = steps.windows(2).map(|pair| pair[1] - pair[0]).collect();
            assert!(gaps.iter().rev().skip(1).all(|&gap| gap == gaps[0]));
        }
    }
}
