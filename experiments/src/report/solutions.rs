//! Figures of what the runs found: Pareto fronts and tours.

use super::{Figure, PanelData, Shown};
use crate::Error;
use crate::chart::{MOST_SERIES, Points, Spacing, scatter_plot, tour_map};
use crate::study::{FinishedRun, Solutions};
use crate::text::rounded;

/// Fronts are drawn two objectives at a time, and five would take ten figures.
const MOST_OBJECTIVES: usize = 5;

pub(super) fn figures(data: &PanelData<'_>) -> Result<Vec<Figure>, Error> {
    let (mut fronts, mut tours) = (Vec::new(), Vec::new());
    for shown in data.shown(MOST_SERIES) {
        let middle = median_run(data, &shown).solutions()?;
        tours.extend(tour(&shown, best_run(&shown))?);
        if !middle.front.is_empty() {
            fronts.push((shown, middle));
        }
    }
    let objectives = fronts
        .iter()
        .map(|(_, found)| found.front[0].objectives.len())
        .max()
        .unwrap_or(0);
    let pairs = (1..objectives.min(MOST_OBJECTIVES))
        .flat_map(|second| (0..second).map(move |first| [first, second]));
    Ok(pairs
        .map(|pair| front(data, &fronts, pair, objectives))
        .chain(tours)
        .collect())
}

pub(super) fn median_run<'a>(data: &PanelData<'_>, shown: &Shown<'a>) -> &'a FinishedRun {
    let runs = ranked(shown, data.metric, data.panel.maximize == Some(true));
    runs[(runs.len() - 1) / 2]
}

pub(super) fn best_run<'a>(shown: &Shown<'a>) -> &'a FinishedRun {
    let maximize = shown.variant.runs[0].summary.maximize == Some(true);
    ranked(shown, "best_fitness", maximize)[0]
}

/// The best run first, and those without a value last.
fn ranked<'a>(shown: &Shown<'a>, metric: &str, maximize: bool) -> Vec<&'a FinishedRun> {
    let cost = |run: &FinishedRun| {
        run.metric(metric)
            .map_or(f64::INFINITY, |value| if maximize { -value } else { value })
    };
    let mut runs: Vec<&FinishedRun> = shown.variant.runs.iter().collect();
    runs.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
    runs
}

fn front(
    data: &PanelData<'_>,
    fronts: &[(Shown<'_>, Solutions)],
    pair: [usize; 2],
    objectives: usize,
) -> Figure {
    let project = |(shown, found): &(Shown<'_>, Solutions)| {
        let point =
            |values: &[Option<f64>]| Some([(*values.get(pair[0])?)?, (*values.get(pair[1])?)?]);
        let points = found
            .front
            .iter()
            .filter_map(|member| point(&member.objectives))
            .collect();
        Points {
            label: data.legend_label(shown),
            style: shown.style,
            points,
        }
    };
    let sets: Vec<Points> = fronts.iter().map(project).collect();
    let [x, y] = pair.map(|index| format!("Objective {}", index + 1));
    let mut caption = String::from("Pareto front");
    if fronts.iter().any(|(shown, _)| shown.variant.runs.len() > 1) {
        caption += &format!(" of the run with the median {}", data.metric);
    }
    if objectives > 2 {
        caption += &format!(", in two of its {objectives} objectives");
    }
    caption += &format!(".{}", data.selection_note(MOST_SERIES));
    let draw = |spacing: Spacing| scatter_plot(&sets, spacing.axis(&x), spacing.axis(&y));
    Figure::new("pareto front".into(), caption, vec![Spacing::Linear], draw)
}

fn tour(shown: &Shown<'_>, run: &FinishedRun) -> Result<Option<Figure>, Error> {
    let found = run.solutions()?;
    let Some(best) = found.best.first().filter(|_| !found.cities.is_empty()) else {
        return Ok(None);
    };
    let city = |number: &serde_json::Value| {
        found
            .cities
            .get((number.as_f64()? as usize).checked_sub(1)?)
            .copied()
    };
    let cities: Option<Vec<[f64; 2]>> = best
        .solution
        .as_array()
        .and_then(|tour| tour.iter().map(city).collect());
    let cities = cities.filter(|cities| !cities.is_empty()).ok_or_else(|| {
        let cause = format!(
            "the best solution is not a tour of the cities 1 to {}",
            found.cities.len()
        );
        Error::cannot("read", &run.folder.join("solutions.json"))(cause)
    })?;
    let length = best
        .fitness
        .map(|length| format!("length {}, ", rounded(length, 6)))
        .unwrap_or_default();
    let caption = format!(
        "The best tour of {}: {length}seed {}.",
        shown.row.label, run.summary.seed
    );
    let draw = |_| tour_map(&cities, shown.style, &caption);
    Ok(Some(Figure::new(
        format!("tour {}", shown.row.label),
        caption.clone(),
        vec![Spacing::Linear],
        draw,
    )))
}
