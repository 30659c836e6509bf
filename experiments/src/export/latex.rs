//! A comparison as LaTeX tables, which need no package.

use super::latex_text::latex_text;
use super::{Cell, METHOD, Table};
use crate::chart::RankDiagram;
use crate::statistics::{Comparison, Ranks};

/// LaTeX holds only so many floats that wait for a page.
const FLOATS_AT_ONCE: usize = 16;

impl Comparison {
    /// The descriptions and the tests as `table` environments, for `\input`.
    pub fn to_latex(&self) -> String {
        let mut tables = Vec::new();
        for panel in self.listed_panels() {
            let heading = self.heading(panel);
            tables.push(environment(
                &panel.summary_table(),
                &format!("Final {heading}."),
            ));
            if !panel.pairs.is_empty() {
                let (table, verdict) = mark_winners(panel.test_table());
                let caption = format!(
                    "Tests of {heading}; a significantly {verdict} variant is in bold. {METHOD}"
                );
                tables.push(environment(&table, &caption));
            }
        }
        let of_panels = tables.len();
        let analyses = self
            .analysis_tables()
            .into_iter()
            .filter(|(_, table)| !table.rows.is_empty());
        tables.extend(analyses.map(|(caption, table)| environment(&table, &caption)));
        let drawn = self
            .ranks
            .iter()
            .filter(|ranks| ranks.algorithms.len() <= Ranks::MOST_DRAWN);
        tables.extend(drawn.map(|ranks| picture(&RankDiagram::new(ranks))));
        // What sums up the panels comes before them.
        tables.rotate_left(of_panels);
        let batches = tables
            .chunks(FLOATS_AT_ONCE)
            .map(|floats| floats.join("\n"));
        Vec::from_iter(batches).join("\n\\clearpage\n\n")
    }
}

/// A `figure` in LaTeX's own `picture` environment, whose heights count upwards.
fn picture(diagram: &RankDiagram) -> String {
    let [width, height] = diagram.size;
    let mut body = String::new();
    for &([[x1, y1], [x2, y2]], thickness) in &diagram.lines {
        let (x, y) = (x1.min(x2), height - y1.max(y2));
        let (slope, length) = if y1 == y2 {
            ("1,0", x2 - x1)
        } else {
            ("0,1", y2 - y1)
        };
        body += &format!(
            "    \\linethickness{{{:.1}pt}}\\put({x:.1},{y:.1}){{\\line({slope}){{{:.1}}}}}\n",
            thickness * 0.6,
            length.abs()
        );
    }
    for ([x, y], anchor, text) in &diagram.texts {
        let side = match *anchor {
            "start" => "l",
            "end" => "r",
            _ => "",
        };
        let (y, text) = (height - y, latex_text(text));
        body +=
            &format!("    \\put({x:.1},{y:.1}){{\\makebox(0,0)[b{side}]{{\\smash{{{text}}}}}}}\n");
    }
    format!(
        "\\begin{{figure}}\n  \\centering\\footnotesize\\setlength{{\\unitlength}}{{0.64pt}}\n  \
         \\begin{{picture}}({width},{height})\n{body}  \\end{{picture}}\n  \\caption{{{}}}\n\\end{{figure}}\n",
        latex_text(Ranks::DIAGRAM)
    )
}

/// A third column of names would not fit the page, so the winner's name is marked where it stands.
fn mark_winners(mut table: Table) -> (Table, String) {
    for row in &mut table.rows {
        if let Some(Cell::Text(winner)) = row.pop()
            && let Some(name) = row[..2].iter_mut().find(|name| name.plain() == winner)
        {
            *name = Cell::StrongText(winner);
        }
    }
    let verdict = table.header.pop().unwrap_or_default().to_lowercase();
    (table, verdict)
}

fn environment(table: &Table, caption: &str) -> String {
    let line = |cells: Vec<String>| format!("    {} \\\\\n", cells.join(" & "));
    let columns: String = (0..table.header.len())
        .map(|column| if table.is_text(column) { 'l' } else { 'r' })
        .collect();
    let header = line(table.header.iter().map(|name| latex_text(name)).collect());
    let body: String = table
        .rows
        .iter()
        .map(|row| line(row.iter().map(cell).collect()))
        .collect();
    let caption = latex_text(caption);
    let (size, gap) = match table.header.len() {
        ..=12 => ("footnotesize", 4),
        _ => ("scriptsize", 2),
    };
    format!(
        "\\begin{{table}}\n  \\centering\\{size}\\setlength{{\\tabcolsep}}{{{gap}pt}}\n  \\caption{{{caption}}}\n  \
         \\begin{{tabular}}{{{columns}}}\n    \\hline\n{header}    \\hline\n{body}    \\hline\n  \
         \\end{{tabular}}\n\\end{{table}}\n"
    )
}

fn cell(cell: &Cell) -> String {
    let maths = |number: &str| match number.split_once('e') {
        Some((mantissa, exponent)) => format!("{mantissa}{{\\times}}10^{{{exponent}}}"),
        None => number.to_owned(),
    };
    match cell {
        Cell::Text(text) => latex_text(text),
        Cell::StrongText(text) => format!("\\textbf{{{}}}", latex_text(text)),
        Cell::Number(number) => format!("${}$", maths(number)),
        Cell::Strong(number) => format!("{{\\boldmath${}$}}", maths(number)),
        Cell::Interval([low, high]) => format!("$[{}, {}]$", maths(low), maths(high)),
        Cell::Empty => "--".into(),
    }
}
