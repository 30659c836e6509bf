//! A comparison as CSV, with every digit.

use crate::statistics::Comparison;
use crate::text::{csv_text, exact};

impl Comparison {
    /// A row for each variant: its centre, spread and 95% intervals.
    pub fn to_summary_csv(&self) -> String {
        let header = "metric,group,variant,runs,missing,min,q1,median,q3,max,median_low,median_high,mean,sd,mean_low,mean_high";
        let mut rows = vec![header.split(',').map(String::from).collect::<Vec<_>>()];
        for panel in &self.panels {
            for row in &panel.rows {
                let mut cells = vec![self.metric.clone(), panel.title.clone(), row.label.clone()];
                cells.extend([row.runs.to_string(), row.missing.to_string()]);
                if let Some(found) = &row.description {
                    let bounds = |interval: Option<[f64; 2]>| {
                        interval.map(|ends| ends.map(exact)).unwrap_or_default()
                    };
                    cells.extend(
                        [found.min, found.q1, found.median, found.q3, found.max].map(exact),
                    );
                    cells.extend(bounds(found.median_interval));
                    cells.extend([exact(found.mean), found.sd.map(exact).unwrap_or_default()]);
                    cells.extend(bounds(found.mean_interval));
                }
                cells.resize(rows[0].len(), String::new());
                rows.push(cells);
            }
        }
        csv_document(rows)
    }

    /// A row for each pair of variants that was tested.
    pub fn to_tests_csv(&self) -> String {
        let header = "metric,group,first,second,u,p,p_holm,a12,effect,winner";
        let mut rows = vec![header.split(',').map(String::from).collect::<Vec<_>>()];
        for panel in &self.panels {
            for pair in &panel.pairs {
                let mut cells = vec![
                    self.metric.clone(),
                    panel.title.clone(),
                    pair.first.clone(),
                    pair.second.clone(),
                ];
                cells.extend([pair.test.u, pair.test.p, pair.p_holm, pair.test.a12].map(exact));
                cells.extend(
                    [pair.test.magnitude(), panel.winner(pair).unwrap_or("")].map(String::from),
                );
                rows.push(cells);
            }
        }
        csv_document(rows)
    }
}

/// Rows of equal length as CSV in which no cell is a formula.
pub(crate) fn csv_document(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        let cells = row.iter().map(|cell| csv_text(cell).into_owned());
        writer
            .write_record(cells)
            .expect("rows have one length, and memory takes any write");
    }
    let bytes = writer.into_inner().expect("memory takes any write");
    String::from_utf8(bytes).expect("the cells are UTF-8")
}
