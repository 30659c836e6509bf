//! JSON values that know their place. serde_json parses; a borrowed raw value gives away its offset.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::{Diagnostic, SourceId, Span, Text, TextBuilder, limits};

/// A well-formed value within a source.
#[derive(Clone, Copy)]
pub(super) struct Json<'a> {
    raw: &'a str,
    span: Span,
}

pub(super) type Parsed<T> = Result<T, Diagnostic>;

impl<'a> Json<'a> {
    pub fn parse(source: SourceId, text: &'a str) -> Parsed<Json<'a>> {
        let whole = Json {
            raw: text,
            span: source.span(0..text.len()),
        };
        whole.check_depth()?;
        serde_json::from_str(text)
            .map(|raw| whole.part(raw))
            .map_err(|error| whole.malformed(&error))
    }

    /// Each level is scanned once more than its parent, so depth is bounded before anything is read.
    fn check_depth(self) -> Parsed<()> {
        let (mut depth, mut in_string, mut escaped) = (0usize, false, false);
        for (at, byte) in self.raw.bytes().enumerate() {
            match byte {
                _ if escaped => escaped = false,
                b'\\' if in_string => escaped = true,
                b'"' => in_string = !in_string,
                b'[' | b'{' if !in_string => depth += 1,
                b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
                _ => {}
            }
            if depth > 2 * limits::NESTING + 4 {
                return Err(limits::too_deep().at(self.span.slice(at..at + 1)));
            }
        }
        Ok(())
    }

    fn malformed(self, error: &serde_json::Error) -> Diagnostic {
        let line: usize = self
            .raw
            .split_inclusive('\n')
            .take(error.line().saturating_sub(1))
            .map(str::len)
            .sum();
        let at = self
            .raw
            .floor_char_boundary(line + error.column().saturating_sub(1));
        let message = error.to_string();
        let cause = message
            .rsplit_once(" at line ")
            .map_or(&*message, |(cause, _)| cause);
        let fault =
            Diagnostic::error(format!("malformed JSON: {cause}")).at(self.span.slice(at..at + 1));
        match self.raw[at..].chars().next() {
            Some('“' | '”' | '„' | '\'') => {
                fault.help("JSON needs straight double quotes: \"")
            }
            Some('`') => fault.help("remove the fence of backticks around it"),
            Some('/' | '#') => fault.help("JSON has no comments"),
            _ => fault,
        }
    }

    fn part(self, raw: &'a RawValue) -> Json<'a> {
        let raw = raw.get();
        let start = raw.as_ptr().addr() - self.raw.as_ptr().addr();
        Json {
            raw,
            span: self.span.slice(start..start + raw.len()),
        }
    }

    pub fn span(self) -> Span {
        self.span
    }

    pub fn is_object(self) -> bool {
        self.raw.starts_with('{')
    }

    fn expected(self, what: &str) -> Diagnostic {
        let found = match self.raw.as_bytes()[0] {
            b'{' => "an object",
            b'[' => "an array",
            _ => self.raw,
        };
        Diagnostic::error(format!("expected {what}, found {found}")).at(self.span)
    }

    /// The members in order, repeats included.
    pub fn members(self) -> Parsed<Vec<(Text, Json<'a>)>> {
        let Members(members) =
            serde_json::from_str(self.raw).map_err(|_| self.expected("an object"))?;
        members
            .into_iter()
            .map(|(key, value)| Ok((self.part(key).text()?, self.part(value))))
            .collect()
    }

    pub fn elements(self) -> Parsed<Vec<Json<'a>>> {
        let elements: Vec<&RawValue> =
            serde_json::from_str(self.raw).map_err(|_| self.expected("an array"))?;
        Ok(elements
            .into_iter()
            .map(|element| self.part(element))
            .collect())
    }

    /// A string's content, or a number or a boolean as written.
    pub fn text(self) -> Parsed<Text> {
        match self.raw.as_bytes()[0] {
            b'{' | b'[' | b'n' => Err(self.expected("a string, a number or a boolean")),
            b'"' => {
                let value: String =
                    serde_json::from_str(self.raw).map_err(|error| self.malformed(&error))?;
                let span = self.span.slice(1..self.raw.len() - 1);
                let mut text = TextBuilder::default();
                text.push(&value, span);
                Ok(text.finish(span).trimmed())
            }
            _ => Ok(Text::at(self.raw, self.span)),
        }
    }
}

#[derive(Default)]
struct Members<'a>(Vec<(&'a RawValue, &'a RawValue)>);

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members::default())
    }
}

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
