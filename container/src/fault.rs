//! What a component reports about its own definition.

use agewright_config_model::{Diagnostic, Span};

/// A fault in a definition, found by a property's type or by a component's `init`.
///
/// The container shows it at the definition, unless it names a property or a span.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", .diagnostic.message())]
pub struct Fault {
    diagnostic: Box<Diagnostic>,
    placed: bool,
    pub(crate) property: Option<&'static str>,
}

impl Fault {
    /// A fault with this message.
    #[cold]
    #[inline(never)]
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            diagnostic: Box::new(Diagnostic::error(message.into())),
            placed: false,
            property: None,
        }
    }

    /// Shows it at the value of this property, if the configuration sets one.
    pub fn property(mut self, name: &'static str) -> Self {
        self.property = Some(name);
        self
    }

    /// Shows it at `span`.
    pub fn at(mut self, span: Span) -> Self {
        self.placed = span != Span::default();
        self.edit(|diagnostic| diagnostic.at(span))
    }

    /// Adds the cure.
    #[cold]
    #[inline(never)]
    pub fn help(self, help: impl Into<String>) -> Self {
        self.edit(|diagnostic| diagnostic.help(help.into()))
    }

    /// Suggests the candidate nearest to a misspelt `word`.
    pub fn suggest<'a>(self, word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        self.edit(|diagnostic| diagnostic.suggest(word, candidates))
    }

    /// The diagnostic, at `span` unless the fault has a place of its own.
    #[doc(hidden)]
    pub fn or_at(self, span: Span) -> Diagnostic {
        if self.placed {
            *self.diagnostic
        } else {
            self.diagnostic.at(span)
        }
    }

    fn edit(mut self, change: impl FnOnce(Diagnostic) -> Diagnostic) -> Self {
        *self.diagnostic = change(*self.diagnostic);
        self
    }
}

impl From<Diagnostic> for Fault {
    fn from(diagnostic: Diagnostic) -> Self {
        Self {
            placed: diagnostic.span() != Span::default(),
            diagnostic: Box::new(diagnostic),
            property: None,
        }
    }
}
