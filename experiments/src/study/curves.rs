//! Streams a run's `metrics.csv`, which can be far larger than memory.

use super::{FinishedRun, PRECISION};
use crate::Error;
use crate::folder::METRICS;
use crate::folder::metrics::MetricsReader;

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
    /// The points of a phase plot, whose loops need more than a course does.
    pub const MOST_OF_PATH: usize = 4000;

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

/// What a metric can be drawn against.
#[derive(Clone, Copy, Debug)]
pub(crate) enum XAxis {
    Step,
    Evaluations,
    Time,
}

impl XAxis {
    pub fn title(self) -> &'static str {
        match self {
            Self::Step => "Step",
            Self::Evaluations => "Evaluations",
            Self::Time => "Time",
        }
    }
}

/// The course of one metric in one run.
#[derive(Debug)]
pub(crate) struct Curves {
    pub name: String,
    /// One for each [`XAxis`].
    curves: [Curve; 3],
}

impl Curves {
    /// There are none if the run does not record that scale.
    pub fn points(&self, scale: XAxis) -> Vec<[f64; 2]> {
        self.curves[scale as usize].points()
    }

    /// Whether there are points on that scale.
    pub fn has(&self, scale: XAxis) -> bool {
        self.curves[scale as usize].seen > 0
    }

    /// The wanted metrics of a run. A run that has no `metrics.csv` has none.
    pub fn read(
        run: &FinishedRun,
        limit: usize,
        wanted: impl Fn(&str) -> bool,
    ) -> Result<Vec<Self>, Error> {
        let Some(mut rows) = open(run) else {
            return Ok(Vec::new());
        };
        let (evaluations, time) = (rows.column("evaluations"), rows.column("time"));
        let has_precision = run.summary.optimum.is_some() && rows.column(PRECISION).is_none();
        let fitness = rows.column("best_fitness").filter(|_| has_precision);
        let names = Vec::from_iter(
            rows.names
                .iter()
                .cloned()
                .chain(fitness.map(|_| PRECISION.to_owned())),
        );
        let new = |name: &String| Self {
            name: name.clone(),
            curves: [limit; 3].map(Curve::new),
        };
        let mut columns: Vec<(usize, Self, [Option<f64>; 3])> = (names.iter().enumerate())
            .filter(|(_, name)| wanted(name))
            .map(|(column, name)| (column, new(name), [None; 3]))
            .collect();
        let mut row = Vec::new();
        while let Some(step) = rows.next_row(&mut row)? {
            row.extend(fitness.map(|_| finite(&row, fitness).and_then(|best| run.precision(best))));
            let places = [
                Some(step as f64),
                finite(&row, evaluations),
                finite(&row, time),
            ];
            for (column, Self { curves, .. }, waiting) in &mut columns {
                // A value waits for the next reading of a scale: an earlier one would flatter the run.
                for ((curve, waiting), place) in curves.iter_mut().zip(waiting).zip(places) {
                    *waiting = finite(&row, Some(*column)).or(*waiting);
                    if let Some(place) = place
                        && let Some(value) = waiting.take()
                    {
                        curve.push([place, value]);
                    }
                }
            }
        }
        let mut all = Vec::from_iter(columns.into_iter().map(|(_, curves, _)| curves));
        if has_precision && let Some(own) = all.iter_mut().find(|own| own.name == PRECISION) {
            own.refine(run, limit);
        }
        Ok(all)
    }

    /// Takes the precision by evaluations from the run's log of improvements, if it has one.
    fn refine(&mut self, run: &FinishedRun, limit: usize) {
        let Ok((log, true)) = run.improvements() else {
            return;
        };
        let (curve, mut finer) = (
            &mut self.curves[XAxis::Evaluations as usize],
            Curve::new(limit),
        );
        let points = log
            .iter()
            .filter_map(|&(at, fitness)| Some([at as f64, run.precision(fitness)?]));
        let logged = log.last().map_or(0.0, |&(at, _)| at as f64);
        let end = curve.points().pop().filter(|end| end[0] > logged);
        points.chain(end).for_each(|point| finer.push(point));
        *curve = finer;
    }
}

impl FinishedRun {
    /// The values of two metrics, in the rows that have both.
    pub fn path(&self, metrics: [&str; 2]) -> Result<Vec<[f64; 2]>, Error> {
        let (mut curve, mut row) = (Curve::new(Curve::MOST_OF_PATH), Vec::new());
        if let Some(mut rows) = open(self) {
            let columns = metrics.map(|name| rows.column(name));
            while rows.next_row(&mut row)?.is_some() {
                if let [Some(x), Some(y)] = columns.map(|column| finite(&row, column)) {
                    curve.push([x, y]);
                }
            }
        }
        Ok(curve.points())
    }

    /// The evaluations and the fitness of each solution that was better than all before, and whether those come from
    /// its log. Without one, an improvement is known only from the next row of its metrics.
    pub fn improvements(&self) -> Result<(Vec<(u64, f64)>, bool), Error> {
        if let Some(log) = self.solutions()?.improvements {
            return Ok((log.evaluations.into_iter().zip(log.fitness).collect(), true));
        }
        let mut found = Vec::new();
        let Some(mut rows) = open(self) else {
            return Ok((found, false));
        };
        let (evaluations, fitness) = (rows.column("evaluations"), rows.column("best_fitness"));
        let (sign, mut best, mut waiting, mut row) = (self.sign(), f64::INFINITY, None, Vec::new());
        while rows.next_row(&mut row)?.is_some() {
            if let Some(value) = finite(&row, fitness).filter(|value| sign * value < best) {
                (best, waiting) = (sign * value, Some(value));
            }
            if let Some(spent) = finite(&row, evaluations)
                && let Some(value) = waiting.take()
            {
                found.push((spent as u64, value));
            }
        }
        Ok((found, false))
    }
}

/// None if the file or its header is lost, of which [`FinishedRun::damage`] warns.
fn open(run: &FinishedRun) -> Option<MetricsReader> {
    MetricsReader::open(&run.folder.join(METRICS)).ok()
}

fn finite(row: &[Option<f64>], column: Option<usize>) -> Option<f64> {
    row[column?].filter(|value| value.is_finite())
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
