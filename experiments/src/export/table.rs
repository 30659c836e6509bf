//! The tables of a comparison, as the terminal, LaTeX and the report all show them.

use super::place;
use crate::statistics::{Comparison, Description, Pair, Panel, Row, SIGNIFICANCE};
use crate::summary::FULL;
use crate::text::{counted, digits_apart, rounded, shared_digits};

/// How to read the table of tests.
pub(crate) const METHOD: &str = "Two-sided Mann-Whitney tests with Holm's correction, at the 5% level. \
    A12 is the chance that a run of the first variant gives a higher value than a run of the second.";

pub(crate) enum Cell {
    Text(String),
    StrongText(String),
    Number(String),
    /// A number that stands out: the best median, or a significant p-value.
    Strong(String),
    Interval([String; 2]),
    Empty,
}

impl Cell {
    pub fn plain(&self) -> String {
        match self {
            Self::Text(text) | Self::StrongText(text) | Self::Number(text) | Self::Strong(text) => {
                text.clone()
            }
            Self::Interval([low, high]) => format!("[{low}, {high}]"),
            Self::Empty => "-".into(),
        }
    }

    pub fn number(text: String, strong: bool) -> Self {
        if strong {
            Self::Strong(text)
        } else {
            Self::Number(text)
        }
    }
}

pub(crate) struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn new(header: &[&str], rows: Vec<Vec<Cell>>) -> Self {
        Self {
            header: header.iter().map(|&name| name.to_owned()).collect(),
            rows,
        }
    }

    pub fn is_text(&self, column: usize) -> bool {
        self.rows
            .iter()
            .any(|row| matches!(row[column], Cell::Text(_) | Cell::StrongText(_)))
    }

    fn without_empty_columns(mut self) -> Self {
        for column in (0..self.header.len()).rev() {
            if self
                .rows
                .iter()
                .all(|row| matches!(row[column], Cell::Empty))
            {
                self.header.remove(column);
                self.rows
                    .iter_mut()
                    .for_each(|row| drop(row.remove(column)));
            }
        }
        self
    }
}

impl Comparison {
    /// What a panel's tables are about.
    pub(crate) fn heading(&self, panel: &Panel) -> String {
        let direction = match panel.maximize {
            Some(true) => " (higher is better)",
            Some(false) => " (lower is better)",
            None => "",
        };
        format!("{}{}{direction}", self.metric, place(&panel.title))
    }

    /// Names the winner of sampled variants, or says why there is none.
    pub(crate) fn verdict(&self, panel: &Panel) -> Option<String> {
        let (metric, place) = (&self.metric, place(&panel.title));
        let Some(winner) = &panel.best else {
            let lacks_direction = panel.sampled
                && panel.maximize.is_none()
                && panel.ranking().len() > 1
                && self.is_search();
            return lacks_direction.then(|| {
                format!("No winner{place}: neither more nor less of {metric} is known to be better; give its probe a `goal`.")
            });
        };
        let (row, median) = (&panel.rows[0], rounded(winner.median, panel.digits()));
        let mut text = format!(
            "Winner{place}: {}, with a median {metric} of {median} in {}",
            winner.label,
            counted(row.runs, "run")
        );
        if row.missing > 0 {
            text += &format!(" ({} missing)", row.missing);
        }
        if winner.ties > 0 {
            text += &format!(", tied with {}", counted(winner.ties, "other"));
        }
        Some(format!("{text}. Its configuration is {}", winner.config))
    }
}

impl Panel {
    pub(crate) fn summary_table(&self) -> Table {
        let (best, digits) = (self.best_median(), self.digits());
        let number = |value: f64| rounded(value, digits);
        let interval = |bounds: Option<[f64; 2]>| {
            bounds.map_or(Cell::Empty, |bounds| Cell::Interval(bounds.map(number)))
        };
        let header = [
            "Variant",
            "Runs",
            "Missing",
            "Median",
            "95% CI of median",
            "Quartiles",
            "Mean",
            "SD",
        ];
        let cells = |row: &Row| {
            let missing = if row.missing == 0 {
                Cell::Empty
            } else {
                Cell::Number(row.missing.to_string())
            };
            let mut cells = vec![
                Cell::Text(row.label.clone()),
                Cell::Number(row.runs.to_string()),
                missing,
            ];
            if let Some(found) = &row.description {
                cells.push(Cell::number(
                    number(found.median),
                    best == Some(found.median),
                ));
                if let Some(sd) = found.sd {
                    cells.extend([
                        interval(found.median_interval),
                        interval(Some([found.q1, found.q3])),
                    ]);
                    cells.extend([
                        Cell::Number(number(found.mean)),
                        Cell::Number(rounded(sd, 3)),
                    ]);
                }
            }
            cells.resize_with(header.len(), || Cell::Empty);
            cells
        };
        Table::new(&header, self.rows.iter().map(cells).collect()).without_empty_columns()
    }

    pub(crate) fn test_table(&self) -> Table {
        let cells = |pair: &Pair| {
            vec![
                Cell::Text(pair.first.clone()),
                Cell::Text(pair.second.clone()),
                Cell::Number(pair.test.u.to_string()),
                Cell::Number(rounded(pair.test.p, 3)),
                Cell::number(rounded(pair.p_holm, 3), pair.p_holm < SIGNIFICANCE),
                Cell::Number(format!("{:.2}", pair.test.a12)),
                Cell::Text(pair.test.magnitude().into()),
                self.winner(pair)
                    .map_or(Cell::Empty, |winner| Cell::Text(winner.into())),
            ]
        };
        let verdict = if self.maximize.is_some() {
            "Better"
        } else {
            "Higher"
        };
        Table::new(
            &[
                "First", "Second", "U", "p", "p (Holm)", "A12", "Effect", verdict,
            ],
            self.pairs.iter().map(cells).collect(),
        )
    }

    /// Enough significant digits to show the differences between values such as 0.87101 and 0.87134, to tell the
    /// leading medians apart, and to show an optimum on which the runs of a variant agree.
    fn digits(&self) -> usize {
        const LEADING: usize = 20;
        let described = || self.rows.iter().filter_map(|row| row.description.as_ref());
        let mut least = 3 + shared_digits(described().flat_map(|found| [found.q1, found.q3]));
        let agree = |found: &Description| {
            found.sd.is_some() && found.q3 - found.q1 < 1e-6 * found.median.abs()
        };
        if self.maximize.is_some() && described().any(agree) {
            least = least.max(FULL);
        }
        let leading = self.ranking().into_iter().take(LEADING);
        let medians = leading.filter_map(|at| self.rows[at].median());
        digits_apart(medians, least)
    }
}
