//! The course of the metrics so far, in memory that does not grow with the run.

use agewright_agents::Column;
use serde_json::{Value, json};

use crate::chart::{Line, MOST_SERIES, Spacing, line_chart};
use crate::report::{axis_title, split_workplace};
use crate::study::Curve;
use crate::text::rounded;

const MOST_POINTS: usize = 400;
const MOST_CHARTS: usize = 48;
const MOST_MARKS: usize = 20;
/// Grey and dashed.
const MARK_STYLE: usize = 7;

#[derive(Clone, Default)]
pub(crate) struct History {
    charts: Vec<Chart>,
}

/// One metric, overall or by workplace.
#[derive(Clone)]
struct Chart {
    metric: String,
    by_workplace: bool,
    /// Counts span decades too, but only a quality reads better on a logarithmic scale.
    has_goal: bool,
    series: Vec<Series>,
}

#[derive(Clone)]
struct Series {
    column: usize,
    curve: Curve,
    /// The step and the value, which need not be finite.
    latest: Option<(u64, f64)>,
}

impl History {
    pub fn new(columns: &[Column]) -> Self {
        let mut charts: Vec<Chart> = Vec::new();
        for (column, Column { name, goal, .. }) in columns.iter().enumerate() {
            let series = Series {
                column,
                curve: Curve::new(MOST_POINTS),
                latest: None,
            };
            let is_last = |metric: &str| charts.last().is_some_and(|chart| chart.metric == metric);
            let part = split_workplace(name).filter(|(metric, _)| is_last(metric));
            match (part, charts.last_mut()) {
                (Some((_, MOST_SERIES..)), _) => {}
                (Some(_), Some(chart)) if chart.by_workplace => chart.series.push(series),
                _ => charts.push(Chart {
                    metric: part.map_or(name.as_str(), |(metric, _)| metric).to_owned(),
                    by_workplace: part.is_some(),
                    has_goal: goal.is_some(),
                    series: vec![series],
                }),
            }
        }
        charts.truncate(MOST_CHARTS);
        Self { charts }
    }

    /// Adds a row. One for a step that it has already only updates the latest values.
    pub fn push(&mut self, step: u64, values: &[Option<f64>]) {
        for series in self.charts.iter_mut().flat_map(|chart| &mut chart.series) {
            let Some(&Some(value)) = values.get(series.column) else {
                continue;
            };
            if value.is_finite() && series.latest.is_none_or(|(last, _)| last < step) {
                series.curve.push([step as f64, value]);
            }
            series.latest = Some((step, value));
        }
    }

    /// The latest value of each overall metric, by name.
    pub fn latest(&self) -> Value {
        let overall = self.charts.iter().filter(|chart| !chart.by_workplace);
        overall
            .map(|chart| {
                (
                    chart.metric.as_str(),
                    chart.series[0].latest.map(|(_, value)| value),
                )
            })
            .collect()
    }

    /// Each chart as SVG, with a mark at the steps of `changes`.
    pub fn charts(&self, flipped: &[usize], changes: &[u64]) -> Value {
        let charts = self.charts.iter().enumerate();
        charts
            .map(|(index, chart)| chart.draw(flipped.contains(&index), changes))
            .collect()
    }
}

impl Chart {
    fn draw(&self, flipped: bool, changes: &[u64]) -> Value {
        let line = |(style, series): (usize, &Series)| Line {
            label: if self.by_workplace {
                style.to_string()
            } else {
                String::new()
            },
            style,
            points: series.curve.points(),
            band: Vec::new(),
        };
        let mut lines: Vec<Line> = self.series.iter().enumerate().map(line).collect();
        lines.retain(|line| !line.points.is_empty());
        let heights: Vec<f64> = lines.iter().flat_map(Line::heights).collect();
        let mut spacings = Spacing::choices(heights.iter().copied());
        spacings.sort_by_key(|&spacing| !self.has_goal && spacing == Spacing::Logarithmic);
        let spacing = spacings[usize::from(flipped) % spacings.len()];

        let latest = self.series[0].latest;
        let ends = [f64::min, f64::max].map(|end| heights.iter().copied().reduce(end));
        if let ([Some(low), Some(high)], Some((now, _))) = (ends, latest) {
            let past = changes.iter().rev().filter(|&&step| step <= now);
            lines.extend(past.take(MOST_MARKS).map(|&step| Line {
                style: MARK_STYLE,
                points: vec![[step as f64, low], [step as f64, high]],
                ..Line::default()
            }));
        }
        let title = axis_title(&self.metric);
        json!({
            "svg": line_chart(&lines, Spacing::Linear.axis("Step"), spacing.axis(&title)),
            "title": if self.by_workplace { title + " by workplace" } else { title },
            "value": latest.filter(|_| !self.by_workplace).map(|(_, value)| rounded(value, 6)),
            "logarithmic": (spacings.len() > 1).then_some(spacing == Spacing::Logarithmic),
        })
    }
}
