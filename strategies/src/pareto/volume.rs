//! The exact volume that a set of points dominates.

use super::keep_front;

/// The volume of all that is dominated by one of `points` and lies below `reference`.
pub(super) fn hypervolume(mut points: Vec<&[f64]>, reference: &[f64]) -> f64 {
    points.retain(|point| point.iter().zip(reference).all(|(value, end)| value < end));
    if points
        .iter()
        .any(|point| point.contains(&f64::NEG_INFINITY))
    {
        return f64::INFINITY;
    }
    volume(points, reference)
}

/// Sweeps along the last objective. Each point adds a column that reaches the reference, on the part of its base that
/// no earlier point covers.
fn volume(mut points: Vec<&[f64]>, reference: &[f64]) -> f64 {
    let last = reference.len() - 1;
    if last != 2 {
        keep_front(&mut points, |point| point);
    }
    points.sort_by(|a, b| a[last].total_cmp(&b[last]));
    let (mut total, mut stairs, mut corners) = (0.0, Vec::new(), Vec::new());
    for (at, point) in points.iter().enumerate() {
        let base = match last {
            1 => at.checked_sub(1).map_or(reference[0], |at| points[at][0]) - point[0],
            2 => add_stair(&mut stairs, [point[0], point[1]], reference),
            _ => {
                corners.clear();
                for earlier in &points[..at] {
                    corners.extend(point[..last].iter().zip(*earlier).map(|(a, b)| a.max(*b)));
                }
                let sides = reference[..last]
                    .iter()
                    .zip(*point)
                    .map(|(end, value)| end - value);
                sides.product::<f64>() - volume(corners.chunks(last).collect(), &reference[..last])
            }
        };
        total += base * (reference[last] - point[last]);
    }
    total
}

/// Adds a point to a front of two objectives, in which the first rises, and returns the area that it gains.
fn add_stair(stairs: &mut Vec<[f64; 2]>, [x, y]: [f64; 2], reference: &[f64]) -> f64 {
    let start = stairs.partition_point(|stair| stair[0] < x);
    let mut top = stairs[..start]
        .last()
        .map_or(reference[1], |stair| stair[1]);
    if top <= y {
        return 0.0;
    }
    let (mut area, mut left, mut end) = (0.0, x, start);
    while let Some(stair) = stairs.get(end).filter(|stair| stair[1] >= y) {
        area += (stair[0] - left) * (top - y);
        (left, top, end) = (stair[0], stair[1], end + 1);
    }
    let right = stairs.get(end).map_or(reference[0], |stair| stair[0]);
    if right > x {
        stairs.splice(start..end, [[x, y]]);
    }
    area + (right - left) * (top - y)
}

#[cfg(test)]
mod tests {
    use agewright_expression::Random;

    use super::hypervolume;
    use crate::pareto::covers;

    #[test]
    fn whole_points_dominate_as_many_cells_as_counting_finds() {
        const SIDE: usize = 5;
        let mut random = Random::new(1);
        for case in 0..400 {
            let objectives = 2 + case % 4;
            // Some lie on the reference or beyond it, and many share coordinates.
            let values: Vec<f64> = (0..objectives * (case / 4 % 25))
                .map(|_| random.below(SIDE + 2) as f64)
                .collect();
            let points: Vec<&[f64]> = values.chunks(objectives).collect();
            let cells = (0..SIDE.pow(objectives as u32)).filter(|cell| {
                let corner: Vec<f64> = (0..objectives as u32)
                    .map(|axis| (cell / SIDE.pow(axis) % SIDE) as f64)
                    .collect();
                points.iter().any(|point| covers(point, &corner))
            });
            let (count, reference) = (cells.count(), vec![SIDE as f64; objectives]);
            assert_eq!(hypervolume(points, &reference), count as f64, "{values:?}");
        }
    }
}
