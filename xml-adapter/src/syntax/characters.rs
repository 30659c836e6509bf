//! Entities and line endings in character data.

use std::ops::Range;

use agewright_config_model::{SourceId, TextBuilder};

use super::{Extent, Fault};

/// A stretch of character data, as written.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub extent: Extent,
    pub kind: RunKind,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum RunKind {
    Attribute,
    Text,
    CData,
}

/// The name between `&` and `;` at the start of `rest`.
fn entity_name(rest: &str) -> Option<&str> {
    let end = rest.bytes().take(40).position(|byte| byte == b';')?;
    let name = &rest[1..end];
    (!name.is_empty()
        && name
            .chars()
            .all(|c| c.is_alphanumeric() || "#._-".contains(c)))
    .then_some(name)
}

fn entity(name: &str) -> Option<char> {
    let code = match name {
        "lt" => return Some('<'),
        "gt" => return Some('>'),
        "amp" => return Some('&'),
        "quot" => return Some('"'),
        "apos" => return Some('\''),
        _ => name.strip_prefix('#')?,
    };
    char::from_u32(
        code.strip_prefix('x')
            .map_or_else(|| code.parse(), |hex| u32::from_str_radix(hex, 16))
            .ok()?,
    )
}

/// The first `&` in `range` that starts no known entity.
pub(super) fn check_entities(text: &str, range: Range<usize>) -> Option<Fault> {
    text[range.clone()].match_indices('&').find_map(|(offset, _)| {
        let at = range.start + offset;
        match entity_name(&text[at..range.end]) {
            Some(name) if entity(name).is_some() => None,
            Some(name) => Some(
                Fault::error(at..at + name.len() + 2, format!("unknown entity `&{name};`"))
                    .help("write the character itself; the entities are &lt; &gt; &amp; &quot; &apos; and numbers like &#233;"),
            ),
            None => Some(bare_ampersand(at)),
        }
    })
}

pub(super) fn bare_ampersand(at: usize) -> Fault {
    Fault::error(at..at + 1, "a bare `&` is not allowed in XML").help("write `&amp;`")
}

pub(super) fn bare_less_than(at: usize) -> Fault {
    Fault::error(at..at + 1, "a bare `<` is not allowed in a value")
        .help("write `&lt;`, or turn the comparison round: `>` is allowed")
}

/// Appends what a run means. As XML asks, a line ending is one line feed, and in an attribute one space.
pub(crate) fn unescape(text: &str, run: Run, source: SourceId, out: &mut TextBuilder) {
    let Range { start: mut at, end } = run.extent.range();
    let special = |byte: u8| match byte {
        b'&' => run.kind != RunKind::CData,
        b'\n' | b'\t' => run.kind == RunKind::Attribute,
        _ => byte == b'\r',
    };
    while let Some(length) = text[at..end].bytes().position(special) {
        out.push(&text[at..at + length], source.span(at..at + length));
        at += length;
        let rest = &text[at..end];
        let (meaning, written) = if rest.starts_with('&') {
            entity_name(rest)
                .and_then(|name| Some((entity(name)?, name.len() + 2)))
                .unwrap_or(('&', 1))
        } else {
            (
                if run.kind == RunKind::Attribute {
                    ' '
                } else {
                    '\n'
                },
                if rest.starts_with("\r\n") { 2 } else { 1 },
            )
        };
        out.push(
            meaning.encode_utf8(&mut [0; 4]),
            source.span(at..at + written),
        );
        at += written;
    }
    out.push(&text[at..end], source.span(at..end));
}
