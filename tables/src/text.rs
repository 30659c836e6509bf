//! The text of a table's file.

use std::borrow::Cow;

use agewright_config_model::decode;
use agewright_container::Fault;
use encoding_rs::Encoding;

/// Stands for bytes that the encoding does not have. It is a fault only in a cell that is read.
pub(crate) const UNKNOWN: char = char::REPLACEMENT_CHARACTER;

pub(crate) const NAME_THE_ENCODING: &str =
    "name its code page, such as encoding=\"windows-1252\", or save it as UTF-8";

/// How files start that users may take for tables in text.
const BINARY: [(&[u8], &str); 4] = [
    (b"PK\x03\x04", "is compressed, or is an office document"),
    (b"\x1f\x8b", "is compressed"),
    (b"\xd0\xcf\x11\xe0", "is an office document"),
    (b"PAR1\x15", "is a Parquet file"),
];

/// UTF-8 is not copied. A byte-order mark outweighs `encoding`.
pub(crate) fn read<'a>(
    name: &str,
    bytes: &'a [u8],
    encoding: Option<&'static Encoding>,
) -> Result<Cow<'a, str>, Fault> {
    if let Some((_, kind)) = BINARY.iter().find(|(start, _)| bytes.starts_with(start)) {
        return Err(Fault::new(format!("{name} {kind}")).help("save the table as CSV"));
    }
    let unmarked = bytes.strip_prefix(b"\xef\xbb\xbf");
    Ok(match (unmarked, encoding) {
        (None, Some(encoding)) => encoding.decode(bytes).0,
        _ if bytes.contains(&0)
            || bytes.starts_with(b"\xff\xfe")
            || bytes.starts_with(b"\xfe\xff") =>
        {
            let text = decode(bytes).map_err(|error| Fault::new(format!("{name}: {error}")))?;
            text.into()
        }
        _ => lossy(unmarked.unwrap_or(bytes)),
    })
}

fn lossy(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        match chunk.invalid() {
            [] => {}
            // The space between thousands is this byte in every Windows and ISO code page of one byte.
            [0xa0] => text.push('\u{a0}'),
            _ => text.push(UNKNOWN),
        }
    }
    text.into()
}

/// Without further byte-order marks, and without the mark that DOS puts at the end.
pub(crate) fn content(text: &str) -> &str {
    text.trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}')
}

/// The start of a cell, on one line, for a message.
pub(crate) fn excerpt(cell: &str) -> String {
    const MOST: usize = 60;
    let visible = |letter: char| if letter.is_control() { ' ' } else { letter };
    let mut shown = String::from_iter(cell.chars().take(MOST).map(visible));
    shown.extend(cell.chars().nth(MOST).map(|_| '…'));
    shown
}
