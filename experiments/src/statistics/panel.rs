//! Variants on one problem: their order, and the tests between them.

use std::collections::BTreeMap;

use serde::Serialize;

use super::Description;
use super::rank_test::{RankTest, holm};

/// A corrected p-value below this is called significant.
pub(crate) const SIGNIFICANCE: f64 = 0.05;

/// With more variants than this, each is tested against the first alone: the pairs grow as the square.
const ALL_PAIRS_UP_TO: usize = 40;

/// Variants that can be held against each other, such as those on one problem. Its tests are one family for Holm.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Panel {
    /// Empty if this is the only panel.
    pub title: String,
    /// Whether more is better, where that is known.
    pub maximize: Option<bool>,
    #[serde(rename = "variants")]
    pub rows: Vec<Row>,
    #[serde(rename = "tests")]
    pub pairs: Vec<Pair>,
    /// Whether the variants were sampled, and so are listed best first.
    #[serde(skip)]
    pub sampled: bool,
    #[serde(rename = "winner", skip_serializing_if = "Option::is_none")]
    pub best: Option<Winner>,
}

/// The sampled variant with the best median.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Winner {
    pub label: String,
    pub median: f64,
    /// The values of what was varied.
    pub settings: BTreeMap<String, String>,
    /// The path of its configuration.
    pub config: String,
    /// How many other variants have the same median.
    pub ties: usize,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Row {
    /// The index in the study.
    #[serde(skip)]
    pub variant: usize,
    pub label: String,
    /// The finite values of the metric, in rising order.
    #[serde(skip)]
    pub values: Vec<f64>,
    pub runs: usize,
    /// Runs that failed, have not finished, or have no finite value of the metric.
    pub missing: usize,
    #[serde(flatten)]
    pub description: Option<Description>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Pair {
    pub first: String,
    pub second: String,
    #[serde(flatten)]
    pub test: RankTest,
    pub p_holm: f64,
}

impl Row {
    pub fn median(&self) -> Option<f64> {
        Some(self.description.as_ref()?.median)
    }
}

impl Panel {
    /// Its variants' indices in the study, in the order of the plan.
    pub fn members(&self) -> Vec<usize> {
        let mut members = Vec::from_iter(self.rows.iter().map(|row| row.variant));
        members.sort_unstable();
        members
    }

    /// The indices of the rows that have values: the best median first, or as planned if neither way is better.
    pub fn ranking(&self) -> Vec<usize> {
        let mut ranked: Vec<(usize, f64)> = (0..self.rows.len())
            .filter_map(|index| Some((index, self.rows[index].median()?)))
            .collect();
        if let Some(maximize) = self.maximize {
            ranked.sort_by(|a, b| {
                if maximize {
                    b.1.total_cmp(&a.1)
                } else {
                    a.1.total_cmp(&b.1)
                }
            });
        }
        ranked.into_iter().map(|(index, _)| index).collect()
    }

    /// `items`, one for each row, in the order of the ranking. Those of rows without values come last.
    pub fn ranked<T>(&self, items: Vec<T>) -> Vec<T> {
        let mut items: Vec<_> = items.into_iter().map(Some).collect();
        let take = |row: usize| items[row].take();
        let mut ranked: Vec<T> = self.ranking().into_iter().filter_map(take).collect();
        ranked.extend(items.into_iter().flatten());
        ranked
    }

    /// The best median, if there is a direction and something to beat.
    pub fn best_median(&self) -> Option<f64> {
        let ranking = self.ranking();
        self.maximize.filter(|_| ranking.len() > 1)?;
        self.rows[ranking[0]].median()
    }

    /// The label of the better variant, or of the higher where neither way is better, if the difference is significant.
    pub fn winner<'a>(&self, pair: &'a Pair) -> Option<&'a str> {
        let first_wins = (pair.test.a12 > 0.5) == self.maximize.unwrap_or(true);
        (pair.p_holm < SIGNIFICANCE).then_some(if first_wins {
            &pair.first
        } else {
            &pair.second
        })
    }
}

pub(super) fn test_pairs(rows: &[Row], baseline: Option<usize>) -> Vec<Pair> {
    let baseline = baseline.or((rows.len() > ALL_PAIRS_UP_TO).then_some(0));
    let all = 0..rows.len();
    let indices: Vec<(usize, usize)> = match baseline {
        Some(base) => all
            .filter(|&other| other != base)
            .map(|other| (base, other))
            .collect(),
        None => all
            .flat_map(|first| (first + 1..rows.len()).map(move |second| (first, second)))
            .collect(),
    };
    let mut pairs: Vec<Pair> = indices
        .into_iter()
        .map(|(first, second)| (&rows[first], &rows[second]))
        .filter(|(first, second)| first.runs > 1 && second.runs > 1)
        .map(|(first, second)| Pair {
            first: first.label.clone(),
            second: second.label.clone(),
            test: RankTest::of(&first.values, &second.values),
            p_holm: 1.0,
        })
        .collect();
    let adjusted = holm(&pairs.iter().map(|pair| pair.test.p).collect::<Vec<_>>());
    for (pair, p_holm) in pairs.iter_mut().zip(adjusted) {
        pair.p_holm = p_holm;
    }
    pairs
}
