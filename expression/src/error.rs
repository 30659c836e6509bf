//! What is wrong with an expression, and where.

use std::ops::Range;

use agewright_config_model::{Diagnostic, Span as Location};

use crate::sources::Sources;

/// A range of bytes in an expression's text.
pub type Span = Range<usize>;

/// A fault in an expression, found while compiling or evaluating it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{}", .0.message, .0.help.as_ref().map(|help| format!("; {help}")).unwrap_or_default())]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    message: String,
    help: Option<String>,
    range: Span,
    location: Option<Location>,
    /// All that is to be said of it, if it was found in a definition that the expression uses.
    whole: Option<Diagnostic>,
}

impl Error {
    /// A fault in these bytes of the text.
    #[cold]
    pub fn new(range: &Span, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            message: message.into(),
            help: None,
            range: range.clone(),
            location: None,
            whole: None,
        }))
    }

    /// Suggests the candidate nearest to a misspelt `name`, or else lists the candidates as `what`.
    #[doc(hidden)]
    pub fn suggest(self, name: &str, what: &str, candidates: &[&str]) -> Self {
        match agewright_config_model::nearest(name, candidates.iter().copied()) {
            Some(nearest) => self.with_help(format!("did you mean `{nearest}`?")),
            None if candidates.is_empty() => self,
            None => self.with_help(format!("{what} are {}", candidates.join(", "))),
        }
    }

    /// Adds what to write instead.
    #[doc(hidden)]
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Gives it its place in the configuration, if it lies in one of `sources` and has none yet.
    #[cold]
    pub(crate) fn located(mut self, sources: &Sources) -> Self {
        self.0.location = self.0.location.or(sources.locate(&self.0.range));
        self
    }

    /// A fault in a definition that these bytes use. It keeps its place, if it has one.
    #[doc(hidden)]
    pub fn of_diagnostic(range: &Span, diagnostic: Diagnostic) -> Self {
        let mut error = Self::new(range, diagnostic.message());
        error.0.location = Some(diagnostic.span()).filter(|&span| span != Location::default());
        error.0.whole = Some(diagnostic);
        error
    }

    /// It with its help, at `fallback` unless it has a [place](Self::location).
    #[doc(hidden)]
    pub fn diagnostic(&self, fallback: Location) -> Diagnostic {
        let whole = self
            .0
            .whole
            .clone()
            .unwrap_or_else(|| Diagnostic::error(self.message()));
        self.help()
            .into_iter()
            .fold(whole, Diagnostic::help)
            .at(self.0.location.unwrap_or(fallback))
    }

    /// Where it lies in the configuration, unless it is in the text that a [`Scope`](crate::Scope) was given.
    #[doc(hidden)]
    pub fn location(&self) -> Option<Location> {
        self.0.location
    }

    /// Its span in a text that lies `offset` bytes further on.
    pub(crate) fn shifted(mut self, offset: usize) -> Self {
        self.0.range = self.0.range.start + offset..self.0.range.end + offset;
        self
    }

    /// The cause, without the help.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to write instead, if that can be guessed.
    #[doc(hidden)]
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The bytes of the text that are at fault. The range is empty where something is missing at the end.
    #[doc(hidden)]
    pub fn range(&self) -> Range<usize> {
        self.0.range.clone()
    }
}
