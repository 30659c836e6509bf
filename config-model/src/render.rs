//! Prints a diagnostic with its source lines.

use std::fmt::Write;

use crate::{Diagnostic, Sources, Span};

/// How many characters of a line are shown before, within and after a span.
const CONTEXT: usize = 80;
/// How many characters of one line of a message are shown; a message may quote a huge value.
const LONGEST_MESSAGE: usize = 2000;

const RED: &str = "1;31";
const YELLOW: &str = "1;33";
const BLUE: &str = "1;34";
const BOLD: &str = "1";

impl Diagnostic {
    /// The message, each place as `file:line:column` with its line and carets, the include chain, notes and cures.
    /// It ends with a line break.
    #[doc(hidden)]
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let parts = &self.0;
        let spans = std::iter::once(parts.span).chain(parts.also.iter().map(|(span, _)| *span));
        let last_line = spans
            .filter_map(|span| Some(sources.get(span)?.line_at(span.range().start).0))
            .max();
        let margin = last_line.map_or(1, |number| number.to_string().len());
        let mut page = Page {
            out: String::new(),
            sources,
            colour,
            margin,
        };

        let (level, tone) = if parts.is_error {
            ("error", RED)
        } else {
            ("warning", YELLOW)
        };
        page.out = format!(
            "{}: {}\n",
            page.paint(tone, level),
            page.paint(BOLD, &printable(&parts.message))
        );
        page.excerpt(parts.span, "-->", "^", tone, &parts.label);
        for (span, label) in &parts.also {
            page.excerpt(*span, ":::", "-", BLUE, label);
        }
        for include in sources.include_chain(parts.span) {
            page.footer("note", &format!("included from {}", sources.place(include)));
        }
        parts
            .notes
            .iter()
            .for_each(|note| page.footer("note", note));
        parts
            .helps
            .iter()
            .for_each(|help| page.footer("help", help));
        page.out
    }
}

struct Page<'a> {
    out: String,
    sources: &'a Sources,
    colour: bool,
    margin: usize,
}

impl Page<'_> {
    fn paint(&self, tone: &str, text: &str) -> String {
        if self.colour {
            format!("\x1b[{tone}m{text}\x1b[0m")
        } else {
            text.to_owned()
        }
    }

    fn excerpt(&mut self, span: Span, arrow: &str, mark: &str, tone: &str, label: &str) {
        let Some(source) = self.sources.get(span) else {
            if !label.is_empty() {
                self.footer("note", label);
            }
            return;
        };
        let text = source.text();
        let (number, line) = source.line_at(span.range().start);
        let start = text
            .floor_char_boundary(span.range().start)
            .clamp(line.start, line.end);
        let end = text
            .floor_char_boundary(span.range().end)
            .clamp(start, line.end);
        let before = visible(&tail(&text[line.start..start]));
        let marked = visible(&head(&text[start..end], CONTEXT));
        let after = visible(&head(text[end..line.end].trim_end(), CONTEXT));

        let margin = self.margin;
        let bar = self.paint(BLUE, &format!("{:margin$} |", ""));
        let numbered = self.paint(BLUE, &format!("{number:margin$} |"));
        let marks = format!(
            "{} {}",
            mark.repeat(marked.chars().count().max(1)),
            printable(label)
        );
        let (arrow, marks) = (self.paint(BLUE, arrow), self.paint(tone, marks.trim_end()));
        let indent = before.chars().count();
        let place = visible(&self.sources.place(span));
        let _ = write!(
            self.out,
            "{:margin$}{arrow} {place}\n{bar}\n{numbered} {before}{marked}{after}\n{bar} {:indent$}{marks}\n",
            "", ""
        );
    }

    fn footer(&mut self, kind: &str, text: &str) {
        let margin = self.margin;
        let text = printable(text).replace('\n', &format!("\n{:1$}", "", margin + kind.len() + 5));
        let (sign, kind) = (self.paint(BLUE, "="), self.paint(BOLD, kind));
        let _ = writeln!(self.out, "{:margin$} {sign} {kind}: {text}", "");
    }
}

fn head(text: &str, characters: usize) -> String {
    match text.char_indices().nth(characters) {
        Some((cut, _)) => format!("{}...", &text[..cut]),
        None => text.to_owned(),
    }
}

fn tail(text: &str) -> String {
    match text.char_indices().nth_back(CONTEXT) {
        Some((cut, _)) => format!("...{}", &text[cut..]),
        None => text.to_owned(),
    }
}

/// Keeps a file's control characters from reaching the terminal.
fn visible(text: &str) -> String {
    text.replace('\t', "    ")
        .replace(char::is_control, "\u{fffd}")
}

fn printable(text: &str) -> String {
    text.lines()
        .map(|line| visible(&head(line, LONGEST_MESSAGE)))
        .collect::<Vec<_>>()
        .join("\n")
}
