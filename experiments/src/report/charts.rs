//! The charts, phase plots and histograms that the configurations ask for.

use rayon::prelude::*;

use super::courses::{median_line, scale_for};
use super::{Figure, PanelData, Shown, axis_title};
use crate::Error;
use crate::chart::{Line, MOST_SERIES, Spacing, line_chart, phase_plot};
use crate::folder::charts::{Distribution, SharedChart, StoredCharts};
use crate::study::Curves;

/// The most variants that each get a figure for a chart or a histogram.
const MOST_VARIANTS: usize = 4;

pub(super) fn figures(data: &PanelData<'_>) -> Result<Vec<Figure>, Error> {
    let (mut figures, mut planes) = (Vec::new(), Vec::new());
    let note = data.selection_note(MOST_VARIANTS);
    for shown in data.shown(MOST_VARIANTS) {
        let stored = StoredCharts::read(&shown.variant.runs[0].folder)?;
        for chart in &stored.charts {
            figures.extend(shared(chart, &shown, &note)?);
        }
        figures.extend(
            stored
                .histograms
                .iter()
                .map(|one| histogram(one, &shown, &note)),
        );
        for plane in stored.phase_plots {
            planes.extend((!planes.contains(&plane)).then_some(plane));
        }
    }
    for plane in &planes {
        figures.extend(paths(data, plane)?);
    }
    Ok(figures)
}

fn shared(chart: &SharedChart, shown: &Shown<'_>, note: &str) -> Result<Option<Figure>, Error> {
    let runs = &shown.variant.runs;
    let limit = (500_000 / runs.len()).clamp(32, 800);
    let is_wanted = |name: &str| chart.metrics.iter().any(|metric| metric == name);
    let read = runs
        .par_iter()
        .map(|run| Curves::read(run, limit, is_wanted));
    let runs: Vec<Vec<Curves>> = read.collect::<Result<_, _>>()?;
    let all = Vec::from_iter(runs.iter().flatten());
    let scale = scale_for("", &all);
    let line = |(style, metric): (usize, &String)| {
        let own = all.iter().filter(|curves| curves.name == *metric);
        let mut runs = Vec::from_iter(own.map(|curves| curves.points(scale)));
        runs.retain(|points| !points.is_empty());
        (!runs.is_empty()).then(|| Line {
            label: metric.clone(),
            style,
            ..median_line(runs)
        })
    };
    let lines = Vec::from_iter(chart.metrics.iter().enumerate().filter_map(line));
    let reading = match runs.len() {
        1 => "",
        _ => ", as the median of the runs in a band from the first to the third quartile",
    };
    let caption = format!("{}: {}{reading}.{note}", chart.title, shown.row.label);
    let mut spacings = Spacing::choices(lines.iter().flat_map(Line::heights));
    spacings.sort_by_key(|&spacing| spacing == Spacing::Logarithmic);
    let across = Spacing::Linear.axis(scale.title());
    let draw = |spacing: Spacing| line_chart(&lines, across, spacing.axis(&chart.title));
    Ok((!lines.is_empty()).then(|| Figure::new(chart.title.clone(), caption, spacings, draw)))
}

fn histogram(distribution: &Distribution, shown: &Shown<'_>, note: &str) -> Figure {
    let Distribution {
        title,
        value,
        bins,
        left_out,
    } = distribution;
    let (label, seed) = (&shown.row.label, shown.variant.runs[0].summary.seed);
    let mut caption = format!("{title} at the end: {label}, seed {seed}.");
    if *left_out > 0 {
        caption += &format!(" Values that are left out: {left_out}.");
    }
    let draw = |_| bins.draw(&axis_title(value), shown.style);
    Figure::new(title.clone(), caption + note, vec![Spacing::Linear], draw)
}

/// A median of paths would be the path of no run, so the first run of each variant stands for it.
fn paths(data: &PanelData<'_>, [x, y]: &[String; 2]) -> Result<Option<Figure>, Error> {
    let mut lines = Vec::new();
    for shown in data.shown(MOST_SERIES) {
        let points = shown.variant.runs[0].path([x, y])?;
        lines.extend((!points.is_empty()).then(|| Line {
            label: data.legend_label(&shown),
            style: shown.style,
            points,
            band: Vec::new(),
        }));
    }
    let name = format!("{} against {x}", axis_title(y));
    let which = if data.study.runs().nth(1).is_some() {
        ", in the first run of each variant"
    } else {
        ""
    };
    let caption = format!(
        "{name}{which}. A dot marks the end.{}",
        data.selection_note(MOST_SERIES)
    );
    let draw = |_| phase_plot(&lines, &axis_title(x), &axis_title(y));
    Ok((!lines.is_empty()).then(|| Figure::new(name, caption, vec![Spacing::Linear], draw)))
}
