//! Tables of the best solutions by the names of their genes.

use serde_json::{Map, Value};

use super::PanelData;
use super::solutions::{best_run, median_run};
use crate::Error;
use crate::export::{Cell, Table};
use crate::study::{Solution, distinct};
use crate::summary::{FULL, shown};
use crate::text::{digits_apart, rounded};

const MOST_VARIANTS: usize = 20;
const MOST_FRONTS: usize = 3;
const MOST_OF_A_FRONT: usize = 100;

/// The cells before the genes, and the genes.
type Entry = (Vec<Cell>, Map<String, Value>);

pub(super) fn tables(data: &PanelData<'_>) -> Result<Vec<(String, Table)>, Error> {
    let (mut best, mut tables) = (Vec::new(), Vec::new());
    for variant in data.shown(MOST_VARIANTS) {
        let run = best_run(&variant);
        let mut found = run.solutions()?;
        if let Some(genes) = found.best.first_mut().and_then(|first| first.genes.take()) {
            best.push((variant, run, genes));
        } else if tables.len() < MOST_FRONTS && found.front.iter().any(|one| one.genes.is_some()) {
            let run = median_run(data, &variant);
            let about = format!("{}, seed {}", variant.row.label, run.summary.seed);
            tables.extend(front(run.solutions()?.front, &about));
        }
    }
    if best.is_empty() {
        return Ok(tables);
    }
    let digits = digits_apart(
        best.iter()
            .filter_map(|(_, run, _)| run.metric("best_fitness")),
        FULL,
    );
    let is_confirmed = best
        .iter()
        .any(|(_, run, _)| run.summary.confirmation.is_some());
    let entries = best.into_iter().map(|(variant, run, genes)| {
        let mut cells = vec![
            Cell::Text(variant.row.label.clone()),
            Cell::Number(run.summary.seed.to_string()),
            number(run.metric("best_fitness"), digits),
        ];
        let interval = run
            .summary
            .confirmation
            .as_ref()
            .and_then(|found| found.interval_texts());
        cells.extend(is_confirmed.then(|| interval.map_or(Cell::Empty, Cell::Interval)));
        (cells, genes)
    });
    let header = ["Variant", "Seed", "Fitness", "95% CI"];
    let table = with_genes(&header[..3 + usize::from(is_confirmed)], entries.collect());
    let caption = format!(
        "The best solution of each variant's best run.{}",
        data.selection_note(MOST_VARIANTS)
    );
    tables.insert(0, (caption, table));
    Ok(tables)
}

fn front(members: Vec<Solution>, about: &str) -> Option<(String, Table)> {
    let (count, objectives) = (members.len(), members.first()?.objectives.len());
    let every = count.div_ceil(MOST_OF_A_FRONT);
    let entries = members.into_iter().step_by(every).map(|member| {
        let values =
            (0..objectives).map(|at| number(*member.objectives.get(at).unwrap_or(&None), FULL));
        (values.collect(), member.genes.unwrap_or_default())
    });
    let header = Vec::from_iter((1..=objectives).map(|number| format!("Objective {number}")));
    let table = with_genes(
        &Vec::from_iter(header.iter().map(String::as_str)),
        entries.collect(),
    );
    let part = if every > 1 {
        format!(" One in {every} of its {count} solutions is shown.")
    } else {
        String::new()
    };
    Some((format!("The Pareto front of {about}.{part}"), table))
}

fn number(value: Option<f64>, digits: usize) -> Cell {
    value.map_or(Cell::Empty, |value| Cell::Number(rounded(value, digits)))
}

/// Adds a column for each gene that any entry has.
fn with_genes(header: &[&str], entries: Vec<Entry>) -> Table {
    let (mut rows, genes): (Vec<_>, Vec<_>) = entries.into_iter().unzip();
    let names = distinct(genes.iter().flat_map(Map::keys).map(String::as_str));
    for &name in &names {
        let values = || genes.iter().map(|all| all.get(name));
        let digits = digits_apart(values().filter_map(|value| value?.as_f64()), FULL);
        for (row, value) in rows.iter_mut().zip(values()) {
            row.push(match value {
                None => Cell::Empty,
                Some(value) if value.is_number() => Cell::Number(shown(value, digits)),
                Some(value) => Cell::Text(shown(value, digits)),
            });
        }
    }
    Table::new(&[header, &names].concat(), rows)
}
