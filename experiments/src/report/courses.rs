//! Figures of metrics over the course of the runs.

use rayon::prelude::*;

use super::{Figure, PanelData, Shown, axis_title, split_workplace};
use crate::Error;
use crate::chart::{Line, MOST_SERIES, Spacing, line_chart};
use crate::statistics::quantile;
use crate::study::{Curves, PRECISION, XAxis, distinct};

/// How many places along the axis a band is worked out at.
const GRID: usize = 200;

/// The figure of the compared metric, and those of the others.
pub(super) fn figures(data: &PanelData<'_>) -> Result<(Vec<Figure>, Vec<Figure>), Error> {
    let shown = data.shown(MOST_SERIES);
    let count: usize = shown.iter().map(|shown| shown.variant.runs.len()).sum();
    let limit = (500_000 / count.max(1)).clamp(32, 800);
    let wanted = |name: &str| {
        name == data.metric
            || (!["evaluations", "time"].contains(&name)
                && !data.study.is_derived(name)
                && split_workplace(name).is_none())
    };
    let read = |shown: &Shown<'_>| {
        shown
            .variant
            .runs
            .par_iter()
            .map(|run| Curves::read(run, limit, wanted))
            .collect()
    };
    let variants: Vec<Vec<Vec<Curves>>> = shown.iter().map(read).collect::<Result<_, Error>>()?;

    let (mut main, mut others) = (Vec::new(), Vec::new());
    for name in distinct(
        variants
            .iter()
            .flatten()
            .flatten()
            .map(|curves| curves.name.as_str()),
    ) {
        let of_metric = variants.iter().map(|runs| {
            runs.iter()
                .flatten()
                .filter(|curves| curves.name == name)
                .collect()
        });
        let figure = course(data, name, &shown, &of_metric.collect::<Vec<_>>());
        if name == data.metric {
            &mut main
        } else {
            &mut others
        }
        .extend(figure);
    }
    if let Some(best) = data.shown(1).first() {
        others.extend(by_workplace(best)?);
    }
    Ok((main, others))
}

fn course(
    data: &PanelData<'_>,
    name: &str,
    shown: &[Shown<'_>],
    variants: &[Vec<&Curves>],
) -> Option<Figure> {
    let scale = scale_for(name, &variants.concat());
    let mut lines = Vec::new();
    for (shown, runs) in shown.iter().zip(variants) {
        let runs: Vec<Vec<[f64; 2]>> = runs
            .iter()
            .map(|curves| curves.points(scale))
            .filter(|points| !points.is_empty())
            .collect();
        if !runs.is_empty() {
            lines.push(Line {
                label: data.legend_label(shown),
                style: shown.style,
                ..median_line(runs)
            });
        }
    }
    // A count of things that never happened makes an empty figure.
    if name != data.metric
        && lines
            .iter()
            .flat_map(Line::heights)
            .all(|height| height == 0.0)
    {
        return None;
    }
    let title = axis_title(name);
    let banded = lines.iter().any(|line| !line.band.is_empty());
    let reading = if banded {
        ": the median of the runs, in a band from the first to the third quartile"
    } else {
        ""
    };
    let caption = format!("{title}{reading}.{}", data.selection_note(MOST_SERIES));
    line_figure(name, caption, &lines, scale.title())
}

/// Steps cost different algorithms different work, so quality is held against evaluations, and all else against
/// simulated time, where every run has recorded them.
pub(super) fn scale_for(name: &str, runs: &[&Curves]) -> XAxis {
    let is_quality =
        name.contains("fitness") || ["hypervolume", "igd", "igd_plus", PRECISION].contains(&name);
    let scale = if is_quality {
        XAxis::Evaluations
    } else {
        XAxis::Time
    };
    let has_it = |curves: &&Curves| curves.has(scale) || !curves.has(XAxis::Step);
    if name != "time" && runs.iter().all(has_it) {
        scale
    } else {
        XAxis::Step
    }
}

fn line_figure(name: &str, mut caption: String, lines: &[Line], across: &str) -> Option<Figure> {
    let heights = || lines.iter().flat_map(Line::heights);
    let spacings = Spacing::choices(heights());
    if spacings[0] == Spacing::Logarithmic && heights().any(|height| height == 0.0) {
        caption += " On the logarithmic scale, zero lies on the lower edge.";
    }
    let draw = |spacing: Spacing| {
        line_chart(
            lines,
            Spacing::Linear.axis(across),
            spacing.axis(&axis_title(name)),
        )
    };
    (!lines.is_empty()).then(|| Figure::new(name.to_owned(), caption, spacings, draw))
}

/// The median and quartiles of runs that each have a point, from where all have begun. One that has ended keeps its
/// last value: leaving it out would make a curve turn back when the best runs reach their target.
pub(super) fn median_line(mut runs: Vec<Vec<[f64; 2]>>) -> Line {
    if runs.len() == 1 {
        return Line {
            points: runs.remove(0),
            ..Line::default()
        };
    }
    let start = runs.iter().map(|run| run[0][0]).fold(f64::MIN, f64::max);
    let mut places: Vec<f64> = runs
        .iter()
        .flatten()
        .map(|point| point[0])
        .filter(|&place| place >= start)
        .collect();
    places.sort_by(f64::total_cmp);
    places.dedup();
    if places.len() > GRID {
        let length = places[places.len() - 1] - start;
        places = (0..=GRID)
            .map(|index| start + length * (index as f64 / GRID as f64))
            .collect();
    }
    let mut line = Line::default();
    for place in places {
        let mut values: Vec<f64> = runs.iter().map(|run| value_at(run, place)).collect();
        values.sort_by(f64::total_cmp);
        line.points.push([place, quantile(&values, 0.5)]);
        line.band
            .push([quantile(&values, 0.25), quantile(&values, 0.75)]);
    }
    line
}

/// Interpolates, as the line of a single run does.
fn value_at(run: &[[f64; 2]], place: f64) -> f64 {
    let next = run.partition_point(|point| point[0] <= place).max(1);
    let [from, value] = run[next - 1];
    run.get(next).map_or(value, |&[to, later]| {
        value + (later - value) * ((place - from) / (to - from))
    })
}

/// Workplaces of different runs have nothing to do with each other, so one run stands for all.
fn by_workplace(shown: &Shown<'_>) -> Result<Vec<Figure>, Error> {
    let run = &shown.variant.runs[0];
    let columns = Curves::read(run, 400, |name| {
        split_workplace(name).is_some_and(|(_, index)| index < MOST_SERIES)
    })?;
    let scale = scale_for("", &Vec::from_iter(&columns));
    let parts = || {
        columns
            .iter()
            .filter_map(|curves| Some((split_workplace(&curves.name)?, curves.points(scale))))
    };
    let figure = |name: &str| {
        let lines: Vec<Line> = parts()
            .filter(|((metric, _), points)| *metric == name && !points.is_empty())
            .map(|((_, style), points)| Line {
                label: format!("Workplace {style}"),
                style,
                points,
                band: Vec::new(),
            })
            .collect();
        let which = if lines.len() == MOST_SERIES {
            format!("in the first {MOST_SERIES} workplaces")
        } else {
            "by workplace".into()
        };
        let caption = format!(
            "{} {which}: {}, seed {}.",
            axis_title(name),
            shown.row.label,
            run.summary.seed
        );
        line_figure(name, caption, &lines, scale.title())
    };
    Ok(distinct(parts().map(|((name, _), _)| name))
        .into_iter()
        .filter_map(figure)
        .collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_that_has_ended_keeps_its_last_value() {
        let line = median_line(vec![
            vec![[0.0, 8.0], [2.0, 0.0]],
            vec![[1.0, 6.0], [4.0, 3.0]],
            vec![[0.0, 9.0], [4.0, 5.0]],
        ]);
        assert_eq!(line.points, [[1.0, 6.0], [2.0, 5.0], [4.0, 3.0]]);
        assert_eq!(line.band[2], [1.5, 4.0]);
    }
}
