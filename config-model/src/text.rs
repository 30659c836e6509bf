//! Values that remember where each part of them was written.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::{Diagnostic, Span};

/// An attribute's value or an element's text, after substitution and trimming. Equality ignores the place.
#[derive(Clone, Default)]
pub struct Text {
    value: Arc<str>,
    span: Span,
    /// Absent when the value is a copy of the bytes at `span`.
    pieces: Option<Arc<[Piece]>>,
    supplied: Option<Arc<[Range<usize>]>>,
}

/// Beyond this many stretches the rest of a value counts as one, which bounds the memory that a value can take.
const MOST_PIECES: usize = 1000;
/// The same for the stretches that [`Text::supplied`] lists.
const MOST_SUPPLIED: usize = 32;

/// A stretch of a value that was written in one place.
#[derive(Clone, Copy)]
struct Piece {
    start: usize,
    end: usize,
    span: Span,
    /// Whether offsets in the piece are offsets in `span`.
    verbatim: bool,
    origin: Option<Span>,
}

impl Text {
    /// A value that stands at `span` exactly as it is.
    #[doc(hidden)]
    pub fn at(value: &str, span: Span) -> Text {
        Text {
            value: value.into(),
            span,
            pieces: None,
            supplied: None,
        }
    }

    /// The value.
    pub fn as_str(&self) -> &str {
        &self.value
    }

    /// Where it was written.
    pub fn span(&self) -> Span {
        self.span
    }

    /// Where a byte range of the value was written. Any part of an entity or a placeholder gives the whole of it.
    #[doc(hidden)]
    pub fn span_of(&self, range: Range<usize>) -> Span {
        let Some(pieces) = &self.pieces else {
            return self.span.slice(range);
        };
        let part = |piece: &Piece| match piece.verbatim {
            true => piece.span.slice(
                range.start.saturating_sub(piece.start)..range.end.saturating_sub(piece.start),
            ),
            false => piece.span,
        };
        let Some(first) = pieces.get(pieces.partition_point(|piece| piece.end <= range.start))
        else {
            return self.span.slice(usize::MAX..usize::MAX);
        };
        let last = pieces[..pieces.partition_point(|piece| piece.start < range.end)]
            .last()
            .unwrap_or(first);
        part(first).to(part(last))
    }

    /// Where the value of its first placeholder was supplied, if it has one that did not fall back on its default.
    #[doc(hidden)]
    pub fn origin(&self) -> Option<Span> {
        self.pieces.as_ref()?.iter().find_map(|piece| piece.origin)
    }

    /// The stretches that have an operator in them and stand for a placeholder, at any depth.
    #[doc(hidden)]
    pub fn supplied(&self) -> &[Range<usize>] {
        self.supplied.as_deref().unwrap_or_default()
    }

    /// Where the beginning of the value comes from, which decides what a path is relative to.
    pub(crate) fn supplier(&self) -> Span {
        let first = self
            .pieces
            .as_ref()
            .and_then(|pieces| pieces.iter().find(|piece| piece.end > piece.start));
        first.and_then(|piece| piece.origin).unwrap_or(self.span)
    }

    /// Reads the value with one of the [`literal`](crate::literal) parsers, or the like, and places its error.
    #[doc(hidden)]
    pub fn parse<T>(
        &self,
        parser: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<T, Diagnostic> {
        parser(self.as_str()).map_err(|message| Diagnostic::error(message).at_text(self))
    }

    /// Another value in the same place.
    #[doc(hidden)]
    pub fn with_value(&self, value: String) -> Text {
        let piece = Piece {
            start: 0,
            end: value.len(),
            span: self.span,
            verbatim: false,
            origin: self.origin(),
        };
        Text {
            value: value.into(),
            span: self.span,
            pieces: Some(Arc::new([piece])),
            supplied: None,
        }
    }

    /// The value without white space at either end.
    #[doc(hidden)]
    pub fn trimmed(self) -> Text {
        let rest = self.value.trim_start();
        let start = self.value.len() - rest.len();
        let range = start..start + rest.trim_end().len();
        if range.len() == self.value.len() {
            return self;
        }
        self.part(range)
    }

    /// A byte range of the value, in its own place.
    #[doc(hidden)]
    pub fn part(&self, range: Range<usize>) -> Text {
        let mut builder = TextBuilder::default();
        builder.push_part(self, range.clone());
        builder.finish(self.span_of(range))
    }
}

/// Assembles a [`Text`] from the stretches that an adapter decodes and substitutes.
#[derive(Default)]
pub struct TextBuilder {
    value: String,
    pieces: Vec<Piece>,
    supplied: Vec<Range<usize>>,
}

impl TextBuilder {
    /// Adds what the bytes at `span` mean: themselves, or the character that an entity or an escape stands for.
    pub fn push(&mut self, value: &str, span: Span) {
        self.add(value, span, value.len() == span.range().len(), None);
    }

    /// Adds the value of the placeholder at `span`.
    pub fn push_supplied(&mut self, value: &Text, span: Span) {
        let start = self.value.len();
        self.keep_supplied(value, 0..value.value.len());
        self.add(value.as_str(), span, false, Some(value.supplier()));
        self.mark_supplied(start);
    }

    /// Notes that all from `start` on stands for one placeholder.
    pub fn mark_supplied(&mut self, start: usize) {
        let is_compound = |c: char| "+-*/%^ ".contains(c);
        if self.supplied.len() < MOST_SUPPLIED && self.value[start..].contains(is_compound) {
            self.supplied.push(start..self.value.len());
        }
    }

    /// Takes over the supplied stretches within a range of `text` that is about to be added.
    fn keep_supplied(&mut self, text: &Text, range: Range<usize>) {
        let moved = |at: usize| at - range.start + self.value.len();
        let within = (text.supplied().iter())
            .filter(|part| range.start <= part.start && part.end <= range.end)
            .take(MOST_SUPPLIED - self.supplied.len());
        self.supplied
            .extend(within.map(|part| moved(part.start)..moved(part.end)));
    }

    /// Adds a byte range of another text.
    pub fn push_part(&mut self, text: &Text, range: Range<usize>) {
        self.keep_supplied(text, range.clone());
        let Some(pieces) = &text.pieces else {
            return self.push(&text.value[range.clone()], text.span.slice(range));
        };
        let skipped = pieces.partition_point(|piece| piece.end <= range.start);
        for piece in pieces[skipped..]
            .iter()
            .take_while(|piece| piece.start < range.end)
        {
            let kept = piece.start.max(range.start)..piece.end.min(range.end);
            let span = if piece.verbatim {
                text.span_of(kept.clone())
            } else {
                piece.span
            };
            self.add(&text.value[kept], span, piece.verbatim, piece.origin);
        }
    }

    fn add(&mut self, value: &str, span: Span, verbatim: bool, origin: Option<Span>) {
        if value.is_empty() && origin.is_none() {
            return;
        }
        let start = self.value.len();
        self.value.push_str(value);
        if let Some(last) = self.pieces.get_mut(MOST_PIECES - 1) {
            *last = Piece {
                end: self.value.len(),
                span: last.span.to(span),
                verbatim: false,
                ..*last
            };
            return;
        }
        self.pieces.push(Piece {
            start,
            end: self.value.len(),
            span,
            verbatim,
            origin,
        });
    }

    /// The value so far.
    pub fn as_str(&self) -> &str {
        &self.value
    }

    /// The text, written at `span` as a whole.
    pub fn finish(self, span: Span) -> Text {
        let plain = matches!(self.pieces[..], [piece] if piece.verbatim && piece.span == span);
        Text {
            value: self.value.into(),
            span,
            pieces: (!plain).then(|| self.pieces.into()),
            supplied: (!self.supplied.is_empty()).then(|| self.supplied.into()),
        }
    }
}

impl From<&str> for Text {
    fn from(value: &str) -> Text {
        Text::at(value, Span::default())
    }
}

impl From<String> for Text {
    fn from(value: String) -> Text {
        Text::from(value.as_str())
    }
}

impl PartialEq for Text {
    fn eq(&self, other: &Text) -> bool {
        self.value == other.value
    }
}

impl Eq for Text {}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.value)
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.value, f)
    }
}
