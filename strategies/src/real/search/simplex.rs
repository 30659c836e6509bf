//! The method of Nelder and Mead, with coefficients that grow milder with the dimension.

use agewright_config_model::memory;

use super::{End, Landscape, Trials};
use crate::Score;

/// `centre`, moved by `factor` times the way to `corner`.
fn along(centre: &[f64], corner: &[f64], factor: f64) -> Vec<f64> {
    centre
        .iter()
        .zip(corner)
        .map(|(centre, corner)| centre + factor * (corner - centre))
        .collect()
}

fn scored(trials: &mut Trials<'_, '_, '_>, mut point: Vec<f64>) -> Result<(Vec<f64>, Score), End> {
    trials.score(&mut point).map(|score| (point, score))
}

pub(super) fn descend(trials: &mut Trials<'_, '_, '_>, step: f64) -> Result<(), End> {
    let start = trials.start();
    let (length, size) = (start.len(), start.len().max(2) as f64);
    let (expansion, contraction, shrinkage) =
        (1.0 + 2.0 / size, 0.75 - 0.5 / size, 1.0 - 1.0 / size);
    let mut corners = vec![(start.clone(), trials.best.score.clone())];
    for axis in 0..length {
        memory::claim::<f64>(length, "the corners of a simplex")
            .map_err(|cause| End::Failed(cause.into()))?;
        let mut corner = start.clone();
        corner[axis] += if corner[axis] + step <= 1.0 {
            step
        } else {
            -step
        };
        corners.push(scored(trials, corner)?);
    }
    loop {
        corners.sort_by(|a, b| a.1.rank(&b.1));
        let is_near = |(corner, _): &(Vec<f64>, Score)| {
            corner
                .iter()
                .zip(&corners[0].0)
                .all(|(a, b)| (a - b).abs() <= 4.0 * f64::EPSILON)
        };
        if corners.iter().rev().all(is_near) {
            return Ok(());
        }
        let mut centre = vec![0.0; length];
        for (corner, _) in &corners[..length] {
            (centre.iter_mut().zip(corner)).for_each(|(sum, share)| *sum += share / length as f64);
        }
        let worst = &corners[length];
        let reflected = scored(trials, along(&centre, &worst.0, -1.0))?;
        let next = if reflected.1.beats(&corners[0].1) {
            let expanded = scored(trials, along(&centre, &worst.0, -expansion))?;
            Some(if expanded.1.beats(&reflected.1) {
                expanded
            } else {
                reflected
            })
        } else if reflected.1.beats(&corners[length - 1].1) {
            Some(reflected)
        } else {
            let nearer = if reflected.1.beats(&worst.1) {
                &reflected
            } else {
                worst
            };
            Some(scored(trials, along(&centre, &nearer.0, contraction))?)
                .filter(|contracted| contracted.1.beats(&nearer.1))
        };
        match next {
            Some(corner) => corners[length] = corner,
            None => {
                for at in 1..=length {
                    corners[at] = scored(trials, along(&corners[0].0, &corners[at].0, shrinkage))?;
                }
            }
        }
    }
}
