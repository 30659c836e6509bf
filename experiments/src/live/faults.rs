//! Errors and warnings, each with the lines of the file around it.

use agewright_config_model::{Diagnostic, Sources};
use serde_json::{Value, json};

use crate::{Error, Findings};

const MOST_FAULTS: usize = 20;
/// Before and after the fault.
const LINES_AROUND: usize = 2;
/// A file may be one line.
const BYTES_AROUND: usize = 600;

pub(super) fn of_error(error: &Error) -> Value {
    match error {
        Error::Configuration(findings) | Error::Run(findings) => of_findings(findings),
        other => {
            json!([{"error": true, "message": other.cause(), "remarks": [], "text": other.to_string()}])
        }
    }
}

pub(super) fn of_findings(findings: &Findings) -> Value {
    let mut faults = Vec::from_iter(findings.diagnostics());
    faults.sort_by_key(|fault| !fault.is_error());
    let shown = faults.into_iter().take(MOST_FAULTS);
    shown
        .map(|fault| describe(fault, findings.sources()))
        .collect()
}

fn describe(fault: &Diagnostic, sources: &Sources) -> Value {
    let text = fault.render(sources, false);
    let remarks = text
        .lines()
        .filter_map(|line| line.trim_start().strip_prefix("= "));
    let mut described = json!({
        "error": fault.is_error(),
        "message": fault.message(),
        "remarks": Vec::from_iter(remarks),
        "text": text,
    });
    if let Some(source) = sources.get(fault.span()) {
        described["place"] = sources.place(fault.span()).into();
        described["excerpt"] = excerpt(source.text(), fault.span().range());
    }
    described
}

/// The text before the fault from the start of line `line` on, the fault's own as far as its first line goes, and that after it.
fn excerpt(text: &str, fault: std::ops::Range<usize>) -> Value {
    let at = |offset: usize| text.floor_char_boundary(offset);
    let start = at(fault.start);
    let own = &text[start..at(fault.end.min(start + BYTES_AROUND))];
    let end = start + own.find(['\r', '\n']).unwrap_or(own.len());
    let (earliest, latest) = (
        at(start.saturating_sub(BYTES_AROUND)),
        at(end + BYTES_AROUND),
    );
    let first = text[earliest..start].rmatch_indices('\n').nth(LINES_AROUND);
    let first = first.map_or(earliest, |(offset, _)| earliest + offset + 1);
    let last = text[end..latest].match_indices('\n').nth(LINES_AROUND);
    let last = last.map_or(latest, |(offset, _)| end + offset);
    json!({
        "line": text[..first].matches('\n').count() + 1,
        "before": &text[first..start],
        "marked": &text[start..end],
        "after": &text[end..last],
    })
}
