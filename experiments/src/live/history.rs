//! The course of the metrics so far, in memory that does not grow with the run.

use agewright_agents::Column;
use serde_json::{Value, json};

use crate::chart::{Line, MOST_SERIES, Spacing, line_chart, phase_plot};
use crate::folder::charts::Charts;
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
    /// Those that the configuration asks for come first.
    charts: Vec<Chart>,
    paths: Vec<PhasePath>,
}

#[derive(Clone)]
struct Chart {
    /// The metric, or the title of a shared chart.
    metric: String,
    content: Content,
    /// Counts span decades too, but only a quality reads better on a logarithmic scale.
    has_goal: bool,
    series: Vec<Series>,
}

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Overall,
    ByWorkplace,
    Shared,
}

/// A phase plot.
#[derive(Clone)]
struct PhasePath {
    metrics: [String; 2],
    columns: [usize; 2],
    curve: Curve,
    last_step: Option<u64>,
}

#[derive(Clone)]
struct Series {
    column: usize,
    name: String,
    curve: Curve,
    /// The step and the value, which need not be finite.
    latest: Option<(u64, f64)>,
}

impl History {
    pub fn new(columns: &[Column], asked: &Charts) -> Self {
        let series_of = |column: usize| Series {
            column,
            name: columns[column].name.clone(),
            curve: Curve::new(MOST_POINTS),
            latest: None,
        };
        let find = |name: &String| {
            let column = columns.iter().position(|column| column.name == *name);
            column.expect("wiring has found it")
        };
        let shared = Vec::from_iter(asked.shared().map(|chart| {
            Chart {
                metric: chart.title,
                content: Content::Shared,
                has_goal: chart
                    .metrics
                    .iter()
                    .all(|name| columns[find(name)].goal.is_some()),
                series: chart.metrics.iter().map(find).map(series_of).collect(),
            }
        }));
        let paths = asked
            .phase_plots()
            .take(MOST_CHARTS)
            .map(|metrics| PhasePath {
                columns: metrics.each_ref().map(find),
                metrics,
                curve: Curve::new(Curve::MOST_OF_PATH),
                last_step: None,
            });
        let mut charts: Vec<Chart> = Vec::new();
        for (column, Column { name, goal, .. }) in columns.iter().enumerate() {
            let series = series_of(column);
            let is_last = |metric: &str| charts.last().is_some_and(|chart| chart.metric == metric);
            let part = split_workplace(name).filter(|(metric, _)| is_last(metric));
            match (part, charts.last_mut()) {
                (Some((_, MOST_SERIES..)), _) => {}
                (Some(_), Some(chart)) if chart.content == Content::ByWorkplace => {
                    chart.series.push(series)
                }
                _ => charts.push(Chart {
                    metric: part.map_or(name.as_str(), |(metric, _)| metric).to_owned(),
                    content: part.map_or(Content::Overall, |_| Content::ByWorkplace),
                    has_goal: goal.is_some(),
                    series: vec![series],
                }),
            }
        }
        Self {
            charts: shared.into_iter().chain(charts).take(MOST_CHARTS).collect(),
            paths: paths.collect(),
        }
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
        for path in self
            .paths
            .iter_mut()
            .filter(|path| path.last_step < Some(step))
        {
            let finite = |column: usize| (*values.get(column)?).filter(|value| value.is_finite());
            if let [Some(x), Some(y)] = path.columns.map(finite) {
                path.curve.push([x, y]);
                path.last_step = Some(step);
            }
        }
    }

    /// The latest value of each overall metric, by name.
    pub fn latest(&self) -> Value {
        let overall = self
            .charts
            .iter()
            .filter(|chart| chart.content == Content::Overall);
        overall
            .map(|chart| {
                (
                    chart.metric.as_str(),
                    chart.series[0].latest.map(|(_, value)| value),
                )
            })
            .collect()
    }

    /// Each chart as SVG, with a mark at the steps of `changes`. A metric that shares one has none of its own.
    pub fn charts(&self, flipped: &[usize], changes: &[u64]) -> Value {
        let (shared, single): (Vec<_>, Vec<_>) =
            (self.charts.iter()).partition(|chart| chart.content == Content::Shared);
        let is_shown = |chart: &&Chart| {
            let mut sharing = shared.iter().flat_map(|chart| &chart.series);
            chart.content != Content::Overall || sharing.all(|series| series.name != chart.metric)
        };
        let mut drawn = Vec::new();
        let add = |drawn: &mut Vec<Value>, chart: &Chart| {
            drawn.push(chart.draw(flipped.contains(&drawn.len()), changes));
        };
        shared.iter().for_each(|chart| add(&mut drawn, chart));
        drawn.extend(self.paths.iter().map(PhasePath::draw));
        single
            .into_iter()
            .filter(is_shown)
            .for_each(|chart| add(&mut drawn, chart));
        drawn.into()
    }
}

impl PhasePath {
    fn draw(&self) -> Value {
        let [x, y] = self.metrics.each_ref().map(|metric| axis_title(metric));
        let line = Line {
            points: self.curve.points(),
            ..Line::default()
        };
        json!({
            "svg": phase_plot(&[line], &x, &y),
            "title": format!("{y} against {}", self.metrics[0]),
            "value": null,
            "logarithmic": null,
        })
    }
}

impl Chart {
    fn draw(&self, flipped: bool, changes: &[u64]) -> Value {
        let line = |(style, series): (usize, &Series)| Line {
            label: match self.content {
                Content::Overall => String::new(),
                Content::ByWorkplace => style.to_string(),
                // The page enlarges the text, for which the spaces leave room.
                Content::Shared => series.name.clone() + &" ".repeat(series.name.len().min(40)),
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
        let values = self
            .series
            .iter()
            .filter(|_| self.content != Content::ByWorkplace);
        let values = values
            .filter_map(|series| series.latest)
            .map(|(_, value)| rounded(value, 6));
        json!({
            "svg": line_chart(&lines, Spacing::Linear.axis("Step"), spacing.axis(&title)),
            "title": if self.content == Content::ByWorkplace { title + " by workplace" } else { title },
            "value": values.reduce(|all, next| all + ", " + &next),
            "logarithmic": (spacings.len() > 1).then_some(spacing == Spacing::Logarithmic),
        })
    }
}
