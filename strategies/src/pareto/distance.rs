//! How far a front is from the true one.

use agewright_agents::{Failure, Goal, Metric, Probe, Workplace};
use agewright_container::{Component, DataFile, Fault, Site, Wired};
use agewright_tables::{Matrix, TableFormat};

use super::{expect_several_objectives, found_front};
use crate::{Problem, Representation};

/// The metric `igd_plus`: the mean distance from the points of the true Pareto front to the region that the living
/// and the archived feasible solutions dominate. It has no value while there are none.
#[derive(Component)]
#[component(provides = dyn Probe, when = dyn Problem<R>, init = Self::init, weak)]
pub struct IgdPlus<R: Representation> {
    #[site]
    site: Site,
    /// A table of the true front, with a row for each point. Without it, the problem's own.
    #[property]
    front: Option<DataFile>,
    #[flatten]
    format: TableFormat,
    #[flatten]
    metric: Metric,
    /// The problem.
    #[inject]
    problem: Wired<dyn Problem<R>>,
    /// The points of the true front, end to end.
    targets: Vec<f64>,
}

impl<R: Representation> IgdPlus<R> {
    fn init(&mut self) -> Result<(), Fault> {
        let count = expect_several_objectives(&self.problem, "IGD+")?;
        let class = self.problem.site().class();
        self.targets = match &self.front {
            Some(file) => read(file, &self.format, count, &self.site)
                .map_err(|fault| fault.property("front"))?,
            None => self.problem.pareto_front().ok_or_else(|| {
                Fault::new(format!("the Pareto front of `{class}` is not known"))
                    .help("give IgdPlus a table of its points, as in front=\"front.csv\"")
            })?,
        };
        Ok(())
    }
}

fn read(
    file: &DataFile,
    format: &TableFormat,
    objectives: usize,
    site: &Site,
) -> Result<Vec<f64>, Fault> {
    let (name, matrix) = (
        file.location(),
        Matrix::read(file.location(), file.bytes(), format)?,
    );
    matrix
        .warnings
        .into_iter()
        .for_each(|warning| site.warn(warning));
    if matrix.columns != objectives {
        let columns = matrix.columns;
        return Err(Fault::new(format!(
            "{name} has {columns} columns of numbers, and the problem has {objectives} objectives"
        )));
    }
    if matrix.rows == 0 || !matrix.values.iter().all(|value| value.is_finite()) {
        return Err(Fault::new(format!(
            "{name} must hold at least one point, and finite numbers only"
        )));
    }
    Ok(matrix.values)
}

impl<R: Representation> Probe for IgdPlus<R> {
    fn metric(&self) -> &Metric {
        &self.metric
    }

    fn default_name(&self) -> &str {
        "igd_plus"
    }

    fn goal(&self) -> Option<Goal> {
        Some(Goal::Minimize)
    }

    fn observe(&self, workplace: &Workplace, values: &mut Vec<f64>) -> Result<(), Failure> {
        let front = found_front::<R>(std::slice::from_ref(workplace), self.problem.objectives())?;
        values.extend(front.into_iter().flat_map(|(point, _)| point));
        Ok(())
    }

    fn conclude(&self, observations: &[&[f64]]) -> Result<f64, Failure> {
        Ok(igd_plus(
            &observations.concat(),
            &self.targets,
            self.problem.objectives(),
        ))
    }
}

fn igd_plus(points: &[f64], targets: &[f64], objectives: usize) -> f64 {
    let nearest = |target: &[f64]| {
        let square = |point: &[f64]| -> f64 {
            let excess = point
                .iter()
                .zip(target)
                .map(|(value, best)| (value - best).max(0.0));
            excess.map(|excess| excess * excess).sum()
        };
        points
            .chunks_exact(objectives)
            .map(square)
            .reduce(f64::min)
            .map_or(f64::NAN, f64::sqrt)
    };
    targets.chunks_exact(objectives).map(nearest).sum::<f64>() / (targets.len() / objectives) as f64
}

#[cfg(test)]
mod tests {
    use super::igd_plus;

    #[test]
    fn only_the_objectives_in_which_a_point_is_worse_count() {
        // The first target is missed by (3, 4), and the second by 1 in one objective.
        assert_eq!(
            igd_plus(&[3.0, 14.0, 11.0, -9.0], &[0.0, 10.0, 10.0, 0.0], 2),
            3.0
        );
        assert!(igd_plus(&[], &[0.0, 1.0], 2).is_nan());
    }
}
