//! The report as HTML. Users' text reaches the page only as escaped content, never inside the script.

use super::replay::Replay;
use super::{Figure, Report};
use crate::chart::Spacing;
use crate::export::{Cell, Table};
use crate::text::html_text;

/// Longer tables start folded.
const OPEN_ROWS: usize = 30;

/// A browser is slow to lay out more, and nobody reads them.
const MOST_ROWS: usize = 2000;

impl Report {
    /// The whole page. It loads nothing, and needs scripts only to draw spaces.
    pub fn to_html(&self) -> String {
        let (mut links, mut body, mut figures) = (String::new(), String::new(), 0);
        for (index, section) in self.sections.iter().enumerate() {
            let title = html_text(&section.title);
            links += &format!("<a href=\"#s{index}\">{title}</a>");
            body += &format!("<section id=\"s{index}\">\n<h2>{title}</h2>\n");
            body.extend((section.lead.iter()).map(|lead| format!("<p>{}</p>\n", html_text(lead))));
            body += "<div class=\"figures\">\n";
            for figure in &section.figures {
                figures += 1;
                body += &figure_html(figure, figures);
            }
            body.extend(section.replays.iter().map(Replay::to_html));
            body += "</div>\n";
            body.extend(
                section
                    .tables
                    .iter()
                    .map(|(caption, table)| table_html(caption, table)),
            );
            body += "</section>\n";
        }
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" \
             content=\"default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n\
             <title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n\
             <header>\n<h1>{title}</h1>\n<p>{subtitle}</p>\n<nav>{links}</nav>\n</header>\n\
             <main>\n{body}</main>\n<script>\n{script}</script>\n</body>\n</html>\n",
            title = html_text(&self.title),
            subtitle = html_text(&self.subtitle),
            style = concat!(
                include_str!("../chart/picture.css"),
                include_str!("report.css")
            ),
            script = concat!(
                include_str!("../chart/picture.js"),
                include_str!("../chart/animation.js"),
                include_str!("report.js")
            ),
        )
    }
}

fn figure_html(figure: &Figure, number: usize) -> String {
    let mut html = format!("<figure data-file=\"{}\">", figure.file_name(number));
    for (index, (_, svg)) in figure.views.iter().enumerate() {
        html += &format!(
            "<div class=\"view\"{}>{svg}</div>",
            if index == 0 { "" } else { " hidden" }
        );
    }
    html += &format!(
        "\n<figcaption><b>Figure {number}.</b> {} <span class=\"tools\">",
        html_text(&figure.caption)
    );
    if figure.views.len() > 1 {
        let pressed = figure.views[0].0 == Spacing::Logarithmic;
        html += &format!("<button class=\"scale\" aria-pressed=\"{pressed}\">Log scale</button> ");
    }
    html + "<button class=\"save\">Save SVG</button></span></figcaption></figure>\n"
}

fn table_html(caption: &str, table: &Table) -> String {
    let classes: Vec<&str> = (0..table.header.len())
        .map(|column| {
            if table.is_text(column) {
                ""
            } else {
                " class=\"number\""
            }
        })
        .collect();
    let count = table.rows.len();
    let (open, size) = match count {
        0..=OPEN_ROWS => (" open", String::new()),
        _ if count <= MOST_ROWS => ("", format!(" ({count} rows)")),
        _ => ("", format!(" (the first {MOST_ROWS} of {count} rows)")),
    };
    let mut html = format!(
        "<details{open}><summary>{}{size}</summary><div><table>\n<thead><tr>",
        html_text(caption)
    );
    for (name, class) in table.header.iter().zip(&classes) {
        html += &format!("<th{class}>{}</th>", html_text(name));
    }
    html += "</tr></thead>\n<tbody>\n";
    for row in table.rows.iter().take(MOST_ROWS) {
        html += "<tr>";
        for (cell, class) in row.iter().zip(&classes) {
            let text = html_text(&cell.plain());
            html += &match cell {
                Cell::Strong(_) => format!("<td{class}><b>{text}</b></td>"),
                _ => format!("<td{class}>{text}</td>"),
            };
        }
        html += "</tr>\n";
    }
    html + "</tbody></table></div></details>\n"
}
