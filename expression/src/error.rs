//! What is wrong with an expression, and where.

use std::ops::Range;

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
}

impl Error {
    /// A fault in these bytes of the text.
    #[cold]
    #[doc(hidden)]
    pub fn new(range: &Span, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            message: message.into(),
            help: None,
            range: range.clone(),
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
