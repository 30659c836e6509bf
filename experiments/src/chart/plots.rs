//! The kinds of figure. Each takes finite numbers and returns one `<svg>` element.

use super::canvas::{Canvas, INK, colour, path, rectangle};
use super::scale::{Axis, Scale, Spacing};
use crate::statistics::quantile;

const MARGIN: f64 = 0.04;

/// A curve, perhaps with a band around it. `style` chooses its colour and dashes; an empty label is not in the legend.
#[derive(Default)]
pub(crate) struct Line {
    pub label: String,
    pub style: usize,
    pub points: Vec<[f64; 2]>,
    /// The lower and upper edge at each point, or nothing.
    pub band: Vec<[f64; 2]>,
}

impl Line {
    pub fn heights(&self) -> impl Iterator<Item = f64> {
        self.points
            .iter()
            .map(|point| point[1])
            .chain(self.band.iter().flatten().copied())
    }
}

pub(crate) struct Points {
    pub label: String,
    pub style: usize,
    pub points: Vec<[f64; 2]>,
}

pub(crate) struct BoxRow {
    pub label: String,
    pub style: usize,
    /// At least one value, in rising order.
    pub values: Vec<f64>,
}

pub(crate) fn line_chart(lines: &[Line], x: Axis<'_>, y: Axis<'_>) -> String {
    let up = Scale::fit(lines.iter().flat_map(Line::heights), y.spacing, MARGIN);
    draw_lines(lines, x, (&up, y.title))
}

/// A line chart of shares, which shows all from 0 to 1.
pub(crate) fn share_chart(lines: &[Line], x: Axis<'_>, title: &str) -> String {
    draw_lines(
        lines,
        x,
        (&Scale::fit([0.0, 1.0], Spacing::Linear, 0.0), title),
    )
}

fn draw_lines(lines: &[Line], x: Axis<'_>, (up, title): (&Scale, &str)) -> String {
    let places = || {
        lines
            .iter()
            .flat_map(|line| &line.points)
            .map(|point| point[0])
    };
    // A first point close to zero would otherwise cost the axis its first tick.
    let near_zero = places().fold(f64::MAX, f64::min) < 0.2 * places().fold(0.0, f64::max);
    let origin = (near_zero && x.spacing == Spacing::Linear).then_some(0.0);
    let across = Scale::fit(places().chain(origin), x.spacing, 0.0);
    let mut canvas = Canvas::with_axes((&across, x.title), (up, title));
    let place =
        |canvas: &Canvas, x: f64, y: f64| [canvas.x(across.share(x)), canvas.y(up.share(y))];
    for line in lines.iter().filter(|line| !line.band.is_empty()) {
        let edge = |side: usize| {
            line.points
                .iter()
                .zip(&line.band)
                .map(move |(point, band)| (point[0], band[side]))
        };
        let outline = path(
            edge(0)
                .chain(edge(1).rev())
                .map(|(x, y)| place(&canvas, x, y)),
        );
        canvas.fill(&outline, colour(line.style), 0.18);
    }
    for line in lines {
        let places: Vec<[f64; 2]> = line
            .points
            .iter()
            .map(|&[x, y]| place(&canvas, x, y))
            .collect();
        match places.len() {
            1 => canvas.marks(places, line.style, 1.0),
            _ => canvas.line(&path(places), line.style),
        }
    }
    name_lines(&mut canvas, lines);
    canvas.finish(&format!("{title} by {}", x.title))
}

fn name_lines(canvas: &mut Canvas, lines: &[Line]) {
    let entries = lines.iter().map(|line| (line.label.as_str(), line.style));
    canvas.legend(entries, |canvas, [x, y], style| {
        canvas.line(&path([[x - 13.0, y], [x + 13.0, y]]), style)
    });
}

/// Paths in the plane of two metrics, each with a dot at its end.
pub(crate) fn phase_plot(lines: &[Line], x: &str, y: &str) -> String {
    let [across, up] = [0, 1].map(|side| {
        let points = lines.iter().flat_map(|line| &line.points);
        Scale::fit(points.map(|point| point[side]), Spacing::Linear, MARGIN)
    });
    let mut canvas = Canvas::with_axes((&across, x), (&up, y));
    for line in lines {
        let place = |&[x, y]: &[f64; 2]| [canvas.x(across.share(x)), canvas.y(up.share(y))];
        let places = Vec::from_iter(line.points.iter().map(place));
        if let Some(&[x, y]) = places.last() {
            canvas.line(&path(places), line.style);
            let dot = format!("M{x:.1} {y:.1}m-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0 -9 0z");
            canvas.fill(&dot, INK, 1.0);
        }
    }
    name_lines(&mut canvas, lines);
    canvas.finish(&format!("{y} against {x}"))
}

pub(crate) fn scatter_plot(sets: &[Points], x: Axis<'_>, y: Axis<'_>) -> String {
    let values = |side: usize| {
        sets.iter()
            .flat_map(|set| &set.points)
            .map(move |point| point[side])
    };
    let (across, up) = (
        Scale::fit(values(0), x.spacing, MARGIN),
        Scale::fit(values(1), y.spacing, MARGIN),
    );
    let mut canvas = Canvas::with_axes((&across, x.title), (&up, y.title));
    for set in sets {
        let places: Vec<_> = set
            .points
            .iter()
            .map(|&[x, y]| [canvas.x(across.share(x)), canvas.y(up.share(y))])
            .collect();
        canvas.marks(places, set.style, 0.8);
    }
    let entries = sets.iter().map(|set| (set.label.as_str(), set.style));
    canvas.legend(entries, |canvas, [x, y], style| {
        canvas.marks([[x + 8.0, y]], style, 1.0)
    });
    canvas.finish(&format!("{} by {}", y.title, x.title))
}

/// Boxes lie on their side, which leaves room for long labels. Whiskers reach the last value within 1.5 box lengths.
pub(crate) fn box_plot(rows: &[BoxRow], axis: Axis<'_>) -> String {
    /// Larger samples show their outliers alone.
    const MOST_MARKS: usize = 100;

    let pitch = (270.0 / rows.len() as f64).clamp(22.0, 135.0);
    let half = (pitch * 0.3).min(22.0);
    let mut canvas = Canvas::with_rows(
        &Vec::from_iter(rows.iter().map(|row| row.label.as_str())),
        pitch,
    );
    let scale = Scale::fit(
        rows.iter().flat_map(|row| &row.values).copied(),
        axis.spacing,
        MARGIN,
    );
    canvas.x_axis(&scale, axis.title);
    for (index, row) in rows.iter().enumerate() {
        let y = canvas.row(index, rows.len());
        let [q1, median, q3] = [0.25, 0.5, 0.75].map(|share| quantile(&row.values, share));
        let reach = q1 - 1.5 * (q3 - q1)..=q3 + 1.5 * (q3 - q1);
        let inside = row.values.iter().filter(|value| reach.contains(value));
        let (low, high) = inside.fold((q1, q3), |(low, high), &value| {
            (low.min(value), high.max(value))
        });
        let [low, q1, median, q3, high] =
            [low, q1, median, q3, high].map(|value| canvas.x(scale.share(value)));

        let outline = rectangle([q1, y - half], [q3, y + half]);
        canvas.fill(&outline, colour(row.style), 0.2);
        let shown = row
            .values
            .iter()
            .filter(|value| row.values.len() <= MOST_MARKS || !reach.contains(value));
        // Steps of the golden ratio spread the marks evenly across the box, the same way each time.
        let offset = |index: usize| ((index as f64 * 0.618_034 + 0.5).fract() - 0.5) * 1.4 * half;
        let marks: Vec<_> = shown
            .enumerate()
            .map(|(index, &value)| [canvas.x(scale.share(value)), y + offset(index)])
            .collect();
        canvas.marks(marks, row.style, 0.6);
        let whisker = |from: f64, to: f64| {
            path([[from, y], [to, y]]) + &path([[to, y - half / 2.0], [to, y + half / 2.0]])
        };
        canvas.stroke(
            &(outline + &whisker(q1, low) + &whisker(q3, high)),
            INK,
            0.9,
        );
        canvas.stroke(&path([[median, y - half], [median, y + half]]), INK, 2.2);
    }
    canvas.finish(&format!("Box plot of {}", axis.title))
}

/// A closed tour through the cities in the order given, with one scale for both directions.
pub(crate) fn tour_map(cities: &[[f64; 2]], style: usize, title: &str) -> String {
    const HEIGHT: f64 = 310.0;

    let mut canvas = Canvas::new(26.0, HEIGHT);
    let range = |side: usize| {
        let values = cities.iter().map(|city| city[side]);
        let (low, high) = (
            values.clone().fold(f64::MAX, f64::min),
            values.fold(f64::MIN, f64::max),
        );
        ((low + high) / 2.0, (high - low).max(1e-300))
    };
    let ((middle_x, width), (middle_y, height)) = (range(0), range(1));
    let zoom = ((canvas.x(1.0) - canvas.left) / width).min(HEIGHT / height);
    let place = |city: &[f64; 2]| {
        [
            canvas.x(0.5) + (city[0] - middle_x) * zoom,
            canvas.y(0.5) - (city[1] - middle_y) * zoom,
        ]
    };
    let places: Vec<[f64; 2]> = cities.iter().map(place).collect();
    canvas.stroke(
        &(path(places.iter().copied()) + "Z"),
        colour(style),
        if cities.len() > 500 { 0.7 } else { 1.5 },
    );
    if cities.len() <= 500 {
        let dots: String = places
            .iter()
            .map(|[x, y]| format!("M{x:.1} {y:.1}m-2 0a2 2 0 1 0 4 0a2 2 0 1 0 -4 0z"))
            .collect();
        canvas.fill(&dots, INK, 1.0);
    }
    canvas.finish(title)
}
