//! Where the parts of some code were written.
//!
//! The texts of one piece of code lie end to end, so that a [`Span`] tells both the text and the bytes in it.

use agewright_config_model::{Span as Location, Text};

use crate::error::Span;

#[derive(Clone, Debug)]
enum Source {
    Text(Text),
    Element(Location),
}

#[derive(Clone, Debug)]
pub(crate) struct Sources {
    /// Each after its first byte.
    entries: Vec<(usize, Source)>,
    end: usize,
}

impl Default for Sources {
    fn default() -> Self {
        Self::after(0)
    }
}

impl Sources {
    /// The first `length` bytes are a text whose place only the caller knows.
    pub fn after(length: usize) -> Self {
        Self {
            entries: Vec::new(),
            end: length + 1,
        }
    }

    pub fn add_text(&mut self, text: &Text) -> Span {
        self.add(Source::Text(text.clone()), text.as_str().len())
    }

    pub fn add_element(&mut self, location: Location) -> Span {
        self.add(Source::Element(location), 0)
    }

    fn add(&mut self, source: Source, length: usize) -> Span {
        let start = self.end;
        self.entries.push((start, source));
        self.end += length + 1;
        start..start + length
    }

    pub fn locate(&self, span: &Span) -> Option<Location> {
        let after = self
            .entries
            .partition_point(|(start, _)| *start <= span.start);
        Some(match self.entries[..after].last()? {
            (_, Source::Element(location)) => *location,
            (start, Source::Text(text)) => {
                let length = text.as_str().len();
                let first = (span.start - start).min(length);
                text.span_of(first..span.end.saturating_sub(*start).clamp(first, length))
            }
        })
    }
}
