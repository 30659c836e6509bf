//! Directions that are spread evenly among the objectives.

use agewright_agents::Failure;
use agewright_config_model::memory;

/// Points whose coordinates are at least 0 and add up to 1.
#[derive(Default)]
pub(crate) struct Directions {
    objectives: usize,
    most: usize,
    points: Vec<f64>,
}

impl Directions {
    /// The finest lattice of Das and Dennis with at most `most` points, and at least the axes. If all of those lie on
    /// the edge of the simplex, a second lattice of half the extent takes the places that are left.
    pub fn new(objectives: usize, most: usize) -> Result<Self, Failure> {
        let count = most.max(objectives).saturating_mul(objectives);
        memory::claim::<f64>(count, "the reference directions")?;
        let (mut points, outer) = (Vec::with_capacity(count), finest(objectives, most).max(1));
        add_lattice(objectives, outer, 1.0, &mut points);
        let inner = finest(objectives, most.saturating_sub(points.len() / objectives));
        if outer < objectives && inner > 0 {
            add_lattice(objectives, inner, 0.5, &mut points);
        }
        Ok(Self {
            objectives,
            most,
            points,
        })
    }

    /// Makes them anew, unless they are for these numbers.
    pub fn fit(&mut self, objectives: usize, most: usize) -> Result<(), Failure> {
        if (self.objectives, self.most) != (objectives, most) {
            *self = Self::new(objectives, most)?;
        }
        Ok(())
    }

    pub fn iter(&self) -> std::slice::ChunksExact<'_, f64> {
        self.points.chunks_exact(self.objectives)
    }

    /// Each scaled to the length 1.
    pub fn units(&self) -> Vec<f64> {
        let unit = |point: &'_ [f64]| {
            let length = dot(point, point).sqrt();
            Vec::from_iter(point.iter().map(|part| part / length))
        };
        self.iter().flat_map(unit).collect()
    }
}

#[inline]
pub(crate) fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

/// Which of `units`, which lie end to end, is the nearest in angle to `point`, and how far along it that lies.
#[inline]
pub(super) fn nearest_direction(units: &[f64], objectives: usize, point: &[f64]) -> (usize, f64) {
    let along = units.chunks_exact(objectives).map(|unit| dot(point, unit));
    (along.enumerate()).fold(
        (0, 0.0),
        |most, next| if next.1 > most.1 { next } else { most },
    )
}

/// The most parts into which a lattice of at most `most` points divides an edge.
fn finest(objectives: usize, most: usize) -> usize {
    let (mut parts, mut count) = (0, 1);
    loop {
        count = count * (parts + objectives) / (parts + 1);
        if count > most {
            return parts;
        }
        parts += 1;
    }
}

/// Appends each way to share out `parts`, drawn towards the centre to `extent`.
fn add_lattice(objectives: usize, parts: usize, extent: f64, points: &mut Vec<f64>) {
    let mut shares = vec![0; objectives];
    shares[0] = parts;
    let centre = (1.0 - extent) / objectives as f64;
    loop {
        points.extend(
            shares
                .iter()
                .map(|&share| centre + extent * share as f64 / parts as f64),
        );
        let Some(first) = shares[..objectives - 1].iter().position(|&share| share > 0) else {
            return;
        };
        shares[0] = std::mem::take(&mut shares[first]) - 1;
        shares[first + 1] += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The counts are binomial coefficients: 156 is 120 + 36, and 275 is 220 + 55.
    #[test]
    fn the_usual_populations_get_the_usual_lattices() {
        for (objectives, most, count) in [
            (2, 100, 100),
            (3, 92, 91),
            (5, 212, 210),
            (8, 156, 156),
            (10, 276, 275),
            (4, 1, 4),
        ] {
            let directions = Directions::new(objectives, most).unwrap();
            let all = Vec::from_iter(directions.iter());
            assert_eq!(all.len(), count);
            for (at, point) in all.iter().enumerate() {
                assert!(
                    (point.iter().sum::<f64>() - 1.0).abs() < 1e-12 && !all[..at].contains(point)
                );
            }
        }
    }
}
