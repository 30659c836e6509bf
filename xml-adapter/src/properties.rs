//! Java's `.properties` syntax.

use std::ops::Range;

use agewright_config_model::{DecodeError, Diagnostic, SourceId, Text, TextBuilder};

/// Java's own encoding for properties is ISO 8859-1, so a line that is not UTF-8 is in that.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    agewright_config_model::decode(bytes).or_else(|error| {
        if bytes.contains(&0) {
            return Err(error);
        }
        let (bytes, mut text) = (
            bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes),
            String::new(),
        );
        for line in bytes.split_inclusive(|&byte| ends_line(byte.into())) {
            match str::from_utf8(line) {
                Ok(line) => text.push_str(line),
                Err(_) => text.extend(line.iter().copied().map(char::from)),
            }
        }
        Ok(text)
    })
}

/// The keys and values in order.
pub(crate) fn parse(
    text: &str,
    source: SourceId,
    report: &mut dyn FnMut(Diagnostic),
) -> Vec<(Text, Text)> {
    let mut reader = Reader {
        text,
        source,
        at: 0,
        report,
    };
    let mut pairs = Vec::new();
    loop {
        reader.skip(char::is_whitespace);
        if reader.rest().is_empty() {
            return pairs;
        }
        if reader.rest().starts_with(['#', '!']) {
            reader.skip(|c| !ends_line(c));
            continue;
        }
        let key = reader.token(|c| c.is_whitespace() || c == '=' || c == ':');
        reader.skip(is_blank);
        reader.at += usize::from(reader.rest().starts_with(['=', ':']));
        let value = reader.token(ends_line).trimmed();
        let inside = |quote| {
            value
                .as_str()
                .strip_prefix(quote)?
                .strip_suffix(quote)
                .filter(|inside| !inside.contains(quote))
        };
        if inside('"').or(inside('\'')).is_some() {
            let doubt = Diagnostic::warning(format!("the quotes are part of the value of `{key}`"));
            (reader.report)(
                doubt
                    .at(value.span())
                    .help("a properties file needs no quotes"),
            );
        }
        pairs.push((key, value));
    }
}

fn ends_line(c: char) -> bool {
    c == '\n' || c == '\r'
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() && !ends_line(c)
}

struct Reader<'a> {
    text: &'a str,
    source: SourceId,
    at: usize,
    report: &'a mut dyn FnMut(Diagnostic),
}

impl<'a> Reader<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn skip(&mut self, wanted: impl Fn(char) -> bool) -> Range<usize> {
        let start = self.at;
        self.at = self.text.len() - self.rest().trim_start_matches(wanted).len();
        start..self.at
    }

    fn token(&mut self, ends: impl Fn(char) -> bool) -> Text {
        let (start, mut out) = (self.at, TextBuilder::default());
        loop {
            let plain = self.skip(|c| c != '\\' && !ends(c));
            out.push(&self.text[plain.clone()], self.source.span(plain.clone()));
            if !self.rest().starts_with('\\') {
                return out.finish(self.source.span(start..self.at));
            }
            if let Some(meaning) = self.escape() {
                out.push(
                    meaning.encode_utf8(&mut [0; 4]),
                    self.source.span(plain.end..self.at),
                );
            }
        }
    }

    /// Reads what starts with a backslash. A continued line means no character.
    fn escape(&mut self) -> Option<char> {
        let start = self.at;
        self.at += 1;
        let next = self.rest().chars().next()?;
        self.at += if self.rest().starts_with("\r\n") {
            2
        } else {
            next.len_utf8()
        };
        let span = self.source.span(start..self.at);
        let cure = "write `\\\\` for a backslash, or `/` between folders";
        let (meaning, fault) = match next {
            '\n' | '\r' => {
                self.skip(is_blank);
                (None, None)
            }
            't' => (Some('\t'), None),
            'n' => (Some('\n'), None),
            'r' => (Some('\r'), None),
            'f' => (Some('\x0c'), None),
            'u' => match self.unicode() {
                Some(meaning) => (Some(meaning), None),
                None => (
                    None,
                    Some(Diagnostic::error(
                        "`\\u` needs the four hexadecimal digits of a character",
                    )),
                ),
            },
            _ if next.is_alphanumeric() => (
                Some(next),
                Some(Diagnostic::warning(format!(
                    "the backslash of `\\{next}` is dropped"
                ))),
            ),
            _ => (Some(next), None),
        };
        if let Some(fault) = fault {
            (self.report)(fault.at(span).help(cure));
        }
        meaning
    }

    /// The digits after `\u`, and the second half of a surrogate pair.
    fn unicode(&mut self) -> Option<char> {
        let unit = |text: &str| {
            u16::from_str_radix(text.get(..4).filter(|digits| !digits.starts_with('+'))?, 16).ok()
        };
        let units = std::iter::once(unit(self.rest())?)
            .chain(self.rest()[4..].strip_prefix("\\u").and_then(unit));
        let meaning = char::decode_utf16(units).next()?.ok()?;
        self.at += 6 * meaning.len_utf16() - 2;
        Some(meaning)
    }
}
