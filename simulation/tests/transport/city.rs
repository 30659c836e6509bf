//! `traffic.xml` on maps and demands that a test writes.

use std::collections::BTreeMap;
use std::sync::Arc;

use agewright_agents::{Model, RowBatch, TableCell};

use crate::traffic::town;
use crate::trial::Trial;

/// A directed map. A line is `node X Y`, or `from to LENGTH KMH`; either may go on with `name=value`.
#[derive(Default)]
pub struct City {
    graph: String,
    demand: Option<(String, String)>,
}

impl City {
    pub fn new<S: AsRef<str>>(lines: impl IntoIterator<Item = S>) -> Self {
        let mut graph = String::new();
        for line in lines {
            let (tags, words): (Vec<_>, Vec<_>) =
                (line.as_ref().split(' ')).partition(|word| word.contains('='));
            let (element, ids, own) = match words[..] {
                [id, x, y] => ("node", format!("id='{id}'"), [("x", x), ("y", y)]),
                [from, to, length, limit] => (
                    "edge",
                    format!("source='{from}' target='{to}'"),
                    [("length", length), ("maxspeed", limit)],
                ),
                _ => panic!("{words:?}"),
            };
            let data = (own.into_iter()).chain(tags.iter().filter_map(|tag| tag.split_once('=')));
            let data = data.map(|(key, value)| format!("<data key='{key}'>{value}</data>"));
            graph += &format!("<{element} {ids}>{}</{element}>\n", String::from_iter(data));
        }
        Self {
            graph,
            demand: None,
        }
    }

    /// A one-way ring of equal streets.
    pub fn ring(streets: usize, rest: &str) -> Self {
        Self::new((0..streets).map(|at| format!("{at} {} {rest}", (at + 1) % streets)))
    }

    /// With a table of trips, and the `attributes` of its `Demand`. There are no other cars unless a setting says so.
    pub fn with_demand(mut self, table: &str, attributes: &str) -> Self {
        self.demand = Some((table.to_owned(), attributes.to_owned()));
        self
    }

    pub fn model(&self, settings: &[(&str, &str)]) -> Result<Arc<Model>, String> {
        let folder = tempfile::tempdir().unwrap();
        let write = |name: &str, text: &str| {
            std::fs::write(folder.path().join(name), text).unwrap();
            folder.path().join(name).display().to_string()
        };
        let graph = format!(
            "<graphml><graph edgedefault='directed'>\n{}</graph></graphml>",
            self.graph
        );
        let network = write("map.graphml", &graph);
        let demand = (self.demand.as_ref()).map(|(table, attributes)| {
            format!(
                "<Demand file='{}' {attributes}/>",
                write("trips.csv", table)
            )
        });
        let mut all = vec![("network", network.as_str())];
        all.extend(demand.iter().map(|demand| ("demand", demand.as_str())));
        if demand.is_some() && settings.iter().all(|(name, _)| *name != "cars") {
            all.push(("cars", "0"));
        }
        town(&[&all, settings].concat())
    }

    pub fn run(&self, settings: &[(&str, &str)]) -> Trial {
        Trial::finished(self.model(settings), 1)
    }
}

/// A row of a table, by the names of its columns.
#[derive(Clone, Debug, PartialEq)]
pub struct Row(BTreeMap<String, String>);

impl Row {
    pub fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    pub fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap()
    }
}

/// The rows of each table.
pub type Tables = BTreeMap<String, Vec<Row>>;

impl Trial {
    /// The rows since the last call, and the last ones if the run has stopped.
    pub fn tables(&mut self) -> Tables {
        let (mut batches, mut tables): (Vec<RowBatch>, _) = (self.0.take_rows(), Tables::new());
        if self.0.stopped_by().is_some() {
            batches.extend(self.0.last_rows().unwrap());
        }
        for table in self.0.model().tables() {
            let name = table.source.name();
            let own = batches.iter().filter(|batch| batch.table == name);
            let rows = own.flat_map(RowBatch::rows).map(|cells| {
                assert_eq!(cells.len(), table.columns.len());
                let texts = cells.map(|cell| match cell {
                    TableCell::Number(number) => number.to_string(),
                    TableCell::Whole(whole) => whole.to_string(),
                    TableCell::Text(text) => text.to_owned(),
                });
                Row(table.columns.iter().cloned().zip(texts).collect())
            });
            tables.insert(name.to_owned(), rows.collect());
        }
        tables
    }

    #[track_caller]
    pub fn assert_safe(&mut self, what: impl std::fmt::Debug) {
        let faults = ["collisions", "offences"].map(|name| self.metric(name));
        assert_eq!(faults, [0.0; 2], "{what:?}");
    }
}
