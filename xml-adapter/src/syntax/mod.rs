//! Well-formed XML as a tree of offsets. It knows nothing of what the elements mean.

mod characters;
mod parser;
mod tag;

use std::ops::Range;

use agewright_config_model::{Diagnostic, SourceId};

pub(crate) use characters::{Run, RunKind, unescape};

/// A byte range of the document, in half the space of a `Range<usize>`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extent(u32, u32);

impl Extent {
    pub fn range(self) -> Range<usize> {
        self.0 as usize..self.1 as usize
    }

    pub fn of(self, text: &str) -> &str {
        &text[self.range()]
    }
}

impl From<Range<usize>> for Extent {
    fn from(range: Range<usize>) -> Extent {
        Extent(range.start as u32, range.end as u32)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Attribute {
    /// Without its namespace prefix.
    pub name: Extent,
    /// Between the quotes.
    pub value: Extent,
}

#[derive(Default)]
pub(crate) struct Element {
    /// Without its namespace prefix.
    pub name: Extent,
    /// The start tag.
    pub tag: Extent,
    /// Between the start tag and the end tag.
    pub content: Extent,
    /// The character data: all of it in a `value`, and elsewhere the first stretch that is not blank.
    pub runs: Vec<Run>,
    attributes: Extent,
    /// The index after its last descendant.
    end: u32,
}

/// Elements in document order. Element 0 stands for the document itself, so that a fragment may have many roots.
#[derive(Default)]
pub(crate) struct Document {
    pub elements: Vec<Element>,
    attributes: Vec<Attribute>,
    pub faults: Vec<Fault>,
    /// Whether parsing stopped at a fault, which leaves no elements.
    pub broken: bool,
}

impl Document {
    pub fn attributes(&self, element: usize) -> &[Attribute] {
        &self.attributes[self.elements[element].attributes.range()]
    }

    pub fn children(&self, element: usize) -> impl Iterator<Item = usize> + '_ {
        let end = self.elements[element].end as usize;
        let within = move |index: usize| (index < end).then_some(index);
        std::iter::successors(within(element + 1), move |&child| {
            within(self.elements[child].end as usize)
        })
    }

    pub fn descendants(&self, element: usize) -> Range<usize> {
        element + 1..self.elements[element].end as usize
    }
}

/// A diagnostic that waits to be placed in one inclusion of its file.
#[derive(Clone)]
pub(crate) struct Fault {
    at: Range<usize>,
    diagnostic: Diagnostic,
    also: Option<(Range<usize>, &'static str)>,
}

impl Fault {
    pub fn new(at: Range<usize>, diagnostic: Diagnostic) -> Fault {
        Fault {
            at,
            diagnostic,
            also: None,
        }
    }

    fn error(at: Range<usize>, message: impl Into<String>) -> Fault {
        Fault::new(at, Diagnostic::error(message))
    }

    fn help(self, text: impl Into<String>) -> Fault {
        Fault {
            diagnostic: self.diagnostic.help(text),
            ..self
        }
    }

    fn also(self, at: Range<usize>, text: &'static str) -> Fault {
        Fault {
            also: Some((at, text)),
            ..self
        }
    }

    pub fn placed(&self, source: SourceId) -> Diagnostic {
        let diagnostic = self.diagnostic.clone().at(source.span(self.at.clone()));
        match &self.also {
            Some((at, text)) => diagnostic.also(source.span(at.clone()), *text),
            None => diagnostic,
        }
    }
}
