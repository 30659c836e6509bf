//! One HTML file that shows a study, and works offline.

mod analyses;
mod benchmarks;
mod charts;
mod courses;
mod finals;
mod genes;
mod page;
mod replay;
mod solutions;
mod tables;

use std::path::{Path, PathBuf};

use crate::Error;
use crate::chart::{MOST_SERIES, Spacing};
use crate::export::{Cell, METHOD, Table};
use crate::statistics::{Comparison, Panel, Row};
use crate::study::{Study, Variant};
use crate::text::file_name;

/// A study of more problems than this shows only the results of each.
const MOST_DETAILED: usize = 12;

/// The figures and tables of a study.
pub struct Report {
    title: String,
    subtitle: String,
    sections: Vec<Section>,
}

struct Section {
    title: String,
    /// A sentence above the figures.
    lead: Option<String>,
    figures: Vec<Figure>,
    replays: Vec<replay::Replay>,
    /// Each with its caption.
    tables: Vec<(String, Table)>,
}

impl Section {
    fn new(title: String, figures: Vec<Figure>, tables: Vec<(String, Table)>) -> Self {
        Self {
            title,
            lead: None,
            figures,
            replays: Vec::new(),
            tables,
        }
    }

    fn is_empty(&self) -> bool {
        self.figures.is_empty() && self.replays.is_empty() && self.tables.is_empty()
    }
}

struct Figure {
    /// A few words, for the name of its file.
    name: String,
    caption: String,
    /// The same figure in each spacing that can show it, the best first.
    views: Vec<(Spacing, String)>,
}

impl Figure {
    fn new(
        name: String,
        caption: String,
        spacings: Vec<Spacing>,
        draw: impl Fn(Spacing) -> String,
    ) -> Self {
        Self {
            name,
            caption,
            views: spacings
                .into_iter()
                .map(|spacing| (spacing, draw(spacing)))
                .collect(),
        }
    }
}

/// What the figures of one panel are drawn from.
struct PanelData<'a> {
    study: &'a Study,
    metric: &'a str,
    panel: &'a Panel,
}

/// A variant as it appears in figures. It keeps its style from one to the next.
struct Shown<'a> {
    row: &'a Row,
    variant: &'a Variant,
    style: usize,
}

impl<'a> PanelData<'a> {
    /// Up to `most` variants that have runs: a few in the order of the plan, or the best of many by rank.
    fn shown(&self, most: usize) -> Vec<Shown<'a>> {
        let rows = &self.panel.rows;
        let mut chosen = self.panel.ranking();
        let has_runs = |&index: &usize| !self.study.variants[rows[index].variant].runs.is_empty();
        chosen.extend(
            (0..rows.len())
                .filter(|&index| rows[index].runs == 0)
                .filter(has_runs),
        );
        chosen.truncate(most);
        let by_rank = rows.len() > MOST_SERIES;
        let mut styled: Vec<(usize, usize)> = chosen
            .into_iter()
            .enumerate()
            .map(|(rank, index)| (index, if by_rank { rank } else { index }))
            .collect();
        if !by_rank {
            styled.sort_unstable();
        }
        let show = |(index, style): (usize, usize)| {
            let row = &rows[index];
            Shown {
                row,
                variant: &self.study.variants[row.variant],
                style,
            }
        };
        styled.into_iter().map(show).collect()
    }

    /// A sentence for the caption, if not all variants fit.
    fn selection_note(&self, most: usize) -> String {
        let which = if self.panel.maximize.is_some() {
            "best"
        } else {
            "first"
        };
        match self.panel.rows.len() {
            count if count > most => format!(" The {which} {most} of {count} variants are shown."),
            _ => String::new(),
        }
    }

    /// A lone variant needs no legend.
    fn legend_label(&self, shown: &Shown<'_>) -> String {
        if self.study.variants.len() > 1 {
            shown.row.label.clone()
        } else {
            String::new()
        }
    }
}

/// A metric's name as the title of an axis: `best_fitness` reads "Best fitness".
pub(crate) fn axis_title(metric: &str) -> String {
    if !metric
        .chars()
        .all(|character| character.is_ascii_lowercase() || character == '_')
        || metric.len() < 2
    {
        return metric.to_owned();
    }
    metric[..1].to_uppercase() + &metric[1..].replace('_', " ")
}

/// Whether a column holds one workplace's share of a metric, as `population[2]` does.
pub(crate) fn split_workplace(column: &str) -> Option<(&str, usize)> {
    let (name, index) = column.strip_suffix(']')?.rsplit_once('[')?;
    Some((name, index.parse().ok()?))
}

impl Report {
    /// Reads the runs' metrics and solutions, and draws them. The `damage` that was found in them heads the page.
    pub fn new(study: &Study, comparison: &Comparison, damage: &[String]) -> Result<Self, Error> {
        let mut sections = Vec::new();
        let mut add = |section: Section| sections.extend((!section.is_empty()).then_some(section));
        if !damage.is_empty() {
            let rows = damage
                .iter()
                .map(|warning| vec![Cell::Text(warning.clone())]);
            let caption = "The figures below may be incomplete or wrong.".to_owned();
            let table = Table::new(&["Warning"], rows.collect());
            add(Section::new(
                "Damaged files".into(),
                Vec::new(),
                vec![(caption, table)],
            ));
        }
        add(Section::new(
            "Failed runs".into(),
            Vec::new(),
            tables::failures(study),
        ));
        benchmarks::sections(comparison)
            .into_iter()
            .for_each(&mut add);
        analyses::sections(study, comparison)
            .into_iter()
            .for_each(&mut add);
        for panel in &comparison.panels {
            let data = PanelData {
                study,
                metric: &comparison.metric,
                panel,
            };
            let is_brief = comparison.ranks.is_some() && comparison.panels.len() > MOST_DETAILED;
            let title = |name: &str| {
                if panel.title.is_empty() {
                    name.into()
                } else if is_brief {
                    panel.title.clone()
                } else {
                    format!("{}: {name}", panel.title)
                }
            };
            if comparison.listed_panels().is_empty() {
                let responses = finals::responses(&data);
                add(Section::new(title("Responses"), responses, Vec::new()));
                continue;
            }
            let (mut results, other_courses) = courses::figures(&data)?;
            results.extend(finals::boxes(&data, data.metric));
            results.extend(finals::responses(&data));
            if !comparison.run_times.is_empty() && !panel.title.is_empty() {
                (results.iter_mut())
                    .for_each(|own| own.name = format!("{} {}", panel.title, own.name));
            }
            let mut tables = vec![(
                format!("Final {}.", comparison.heading(panel)),
                panel.summary_table(),
            )];
            if !panel.pairs.is_empty() {
                tables.push((METHOD.into(), panel.test_table()));
            }
            add(Section {
                lead: comparison.verdict(panel),
                ..Section::new(title("Results"), results, tables)
            });
            if is_brief {
                continue;
            }
            add(Section {
                replays: replay::replays(&data, comparison.panels.len())?,
                ..Section::new(title("Space"), Vec::new(), Vec::new())
            });
            add(Section::new(
                title("Charts"),
                charts::figures(&data)?,
                Vec::new(),
            ));
            add(Section::new(
                title("Solutions"),
                solutions::figures(&data)?,
                genes::tables(&data)?,
            ));
            add(Section::new(
                title("Course of the runs"),
                other_courses,
                Vec::new(),
            ));
            add(Section::new(
                title("Other final values"),
                finals::other_boxes(&data),
                Vec::new(),
            ));
        }
        add(Section::new(
            "Configurations".into(),
            Vec::new(),
            tables::configurations(study)?,
        ));
        add(Section::new(
            "Runs".into(),
            Vec::new(),
            tables::runs(study, &comparison.metric),
        ));
        Ok(Self {
            title: tables::title(study),
            subtitle: tables::subtitle(study),
            sections,
        })
    }

    /// Each figure as an SVG file in `folder`: its path and its content.
    pub fn figures(&self, folder: &Path) -> Vec<(PathBuf, &str)> {
        let figures = self.sections.iter().flat_map(|section| &section.figures);
        (figures.zip(1..))
            .map(|(figure, number)| (folder.join(figure.file_name(number)), &*figure.views[0].1))
            .collect()
    }
}

impl Figure {
    fn file_name(&self, number: usize) -> String {
        format!("{number:02}-{}.svg", file_name(&self.name))
    }
}
