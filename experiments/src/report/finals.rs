//! Figures of the values that the runs ended with.

use super::{Figure, PanelData, axis_title, split_workplace};
use crate::chart::{BoxRow, Points, Spacing, box_plot, scatter_plot};
use crate::statistics::Row;

const MOST_BOXES: usize = 30;

pub(super) fn boxes(data: &PanelData<'_>, metric: &str) -> Option<Figure> {
    let rows: Vec<BoxRow> = (data.shown(MOST_BOXES).iter())
        .map(|shown| BoxRow {
            label: shown.row.label.clone(),
            style: shown.style,
            values: shown.variant.values(metric),
        })
        .filter(|row| !row.values.is_empty())
        .collect();
    let values: Vec<f64> = rows.iter().flat_map(|row| &row.values).copied().collect();
    let varies = values.iter().any(|&value| value != values[0]);
    if values.len() < 2 || !(varies || metric == data.metric) {
        return None;
    }
    let title = axis_title(metric);
    let spacings = Spacing::choices(values.iter().copied());
    let mut caption = format!(
        "{title} at the end of the runs: median, quartiles, and whiskers to the last run within 1.5 box lengths.{}",
        data.selection_note(MOST_BOXES)
    );
    if spacings[0] == Spacing::Logarithmic && values.contains(&0.0) {
        caption += " On the logarithmic scale, zero lies on the left edge.";
    }
    Some(Figure::new(
        format!("final {metric}"),
        caption,
        spacings,
        |spacing| box_plot(&rows, spacing.axis(&title)),
    ))
}

pub(super) fn other_boxes(data: &PanelData<'_>) -> Vec<Figure> {
    let others = data.study.metric_names().into_iter().filter(|&name| {
        name != data.metric && !data.study.is_derived(name) && split_workplace(name).is_none()
    });
    others.filter_map(|name| boxes(data, name)).collect()
}

/// The compared metric against each parameter that took three or more numeric values.
pub(super) fn responses(data: &PanelData<'_>) -> Vec<Figure> {
    let response = |name: &str| {
        let point = |row: &Row| {
            let value = data.study.variants[row.variant].number(name)?;
            Some([value, row.median()?])
        };
        let points: Vec<[f64; 2]> = data.panel.rows.iter().filter_map(point).collect();
        let mut values: Vec<f64> = points.iter().map(|point| point[0]).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        if values.len() < 3 {
            return None;
        }
        let title = axis_title(data.metric);
        let across = data.study.spacing_of(name, &values).axis(name);
        let spacings = Spacing::choices(points.iter().map(|point| point[1]));
        let sets = [Points {
            label: String::new(),
            style: 0,
            points,
        }];
        let caption = format!("{title} against {name}. A mark is the median of one variant.");
        let draw = |spacing: Spacing| scatter_plot(&sets, across, spacing.axis(&title));
        Some(Figure::new(
            format!("{} by {name}", data.metric),
            caption,
            spacings,
            draw,
        ))
    };
    data.study
        .setting_names()
        .into_iter()
        .filter_map(response)
        .collect()
}
