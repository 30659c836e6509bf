//! Errors and warnings about a configuration.

use std::collections::HashSet;
use std::fmt;
use std::ops::Range;

use crate::{Sources, Span, limits};

/// A fault or a doubt, with the places that show it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic(pub(crate) Box<Parts>);

/// Boxed, because a diagnostic is the error of many a `Result`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Parts {
    pub is_error: bool,
    pub message: String,
    pub span: Span,
    pub label: String,
    pub also: Vec<(Span, String)>,
    pub notes: Vec<String>,
    pub helps: Vec<String>,
}

impl Diagnostic {
    /// A fault that stops the run.
    #[doc(hidden)]
    pub fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic(Box::new(Parts {
            is_error: true,
            message: message.into(),
            ..Parts::default()
        }))
    }

    /// Something that is probably not what was meant.
    pub fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic(Box::new(Parts {
            message: message.into(),
            ..Parts::default()
        }))
    }

    /// Sets the main place.
    pub fn at(mut self, span: Span) -> Diagnostic {
        self.0.span = span;
        self
    }

    /// Puts words before the message.
    #[doc(hidden)]
    pub fn prefixed(mut self, words: &str) -> Diagnostic {
        self.0.message.insert_str(0, words);
        self
    }

    /// Sets the words beside the carets.
    #[doc(hidden)]
    pub fn label(mut self, text: impl Into<String>) -> Diagnostic {
        self.0.label = text.into();
        self
    }

    /// Adds a secondary place.
    #[doc(hidden)]
    pub fn also(mut self, span: Span, text: impl Into<String>) -> Diagnostic {
        self.0.also.push((span, text.into()));
        self
    }

    /// Points at a value, and at the place where a placeholder in it got its value.
    #[doc(hidden)]
    pub fn at_text(self, text: &crate::Text) -> Diagnostic {
        match text.origin() {
            Some(origin) => self
                .at(text.span())
                .also(origin, "the value comes from here"),
            None => self.at(text.span()),
        }
    }

    /// Adds a fact that explains the fault.
    #[doc(hidden)]
    pub fn note(mut self, text: impl Into<String>) -> Diagnostic {
        self.0.notes.push(text.into());
        self
    }

    /// Adds a cure.
    pub fn help(mut self, text: impl Into<String>) -> Diagnostic {
        self.0.helps.push(text.into());
        self
    }

    /// Adds "did you mean" if one of the candidates is near `word`.
    #[doc(hidden)]
    pub fn suggest<'a>(
        self,
        word: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> Diagnostic {
        match nearest(word, candidates) {
            Some(near) => self.help(format!("did you mean `{near}`?")),
            None => self,
        }
    }

    /// Whether it stops the run.
    pub fn is_error(&self) -> bool {
        self.0.is_error
    }

    /// The headline.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The main place.
    pub fn span(&self) -> Span {
        self.0.span
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())
    }
}

impl std::error::Error for Diagnostic {}

/// Collects diagnostics. A fault in a file that is included many times is kept once, and a flood is cut short.
#[derive(Debug, Default)]
pub struct Diagnostics {
    kept: Vec<Diagnostic>,
    seen: HashSet<(String, Range<usize>, String)>,
    errors: usize,
    warnings: usize,
}

impl Diagnostics {
    /// Adds one, unless the same was said of the same place.
    pub fn add(&mut self, diagnostic: Diagnostic, sources: &Sources) {
        let count = if diagnostic.is_error() {
            &mut self.errors
        } else {
            &mut self.warnings
        };
        if *count > limits::DIAGNOSTICS {
            return;
        }
        let span = diagnostic.span();
        let file = sources.get(span).map_or("", |source| source.name());
        if !self.seen.insert((
            file.to_owned(),
            span.range(),
            diagnostic.message().to_owned(),
        )) {
            return;
        }
        *count += 1;
        let rest = |kind| {
            format!(
                "there are more than {} {kind}; the rest are not shown",
                limits::DIAGNOSTICS
            )
        };
        self.kept.push(
            match (*count > limits::DIAGNOSTICS, diagnostic.is_error()) {
                (false, _) => diagnostic,
                (true, true) => Diagnostic::error(rest("errors")),
                (true, false) => Diagnostic::warning(rest("warnings")),
            },
        );
    }

    /// Whether any is an error.
    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// Whether further errors would be dropped, so that looking for them is wasted.
    pub fn is_full(&self) -> bool {
        self.errors > limits::DIAGNOSTICS
    }

    /// The diagnostics, in the order they came.
    pub fn into_vec(self) -> Vec<Diagnostic> {
        self.kept
    }
}

/// The candidate that `word` is most likely a slip for: one that differs in case, in separators or by a few letters,
/// or else one of which it is a large part.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_NAME: usize = 200;
    let fold = |name: &str| {
        name.chars()
            .filter(|c| !"-_. ".contains(*c))
            .flat_map(char::to_lowercase)
            .collect::<String>()
    };
    if word.len() > LONGEST_NAME {
        return None;
    }
    let folded = fold(word);
    let allowed = (folded.chars().count() / 3).max(1);
    let distance = |candidate: &str| {
        let other = fold(candidate);
        if other.len().abs_diff(folded.len()) <= 2 * allowed {
            let edits = strsim::osa_distance(&folded, &other);
            if edits <= allowed && edits < folded.len().max(other.len()) {
                return Some(edits);
            }
        }
        let (short, long) = if other.len() < folded.len() {
            (&other, &folded)
        } else {
            (&folded, &other)
        };
        let is_part = short.len() >= 3
            && 3 * short.len() >= long.len()
            && (long.starts_with(short) || long.ends_with(short));
        is_part.then(|| LONGEST_NAME + long.len() - short.len())
    };
    let others = candidates
        .into_iter()
        .filter(|candidate| *candidate != word && candidate.len() <= LONGEST_NAME);
    others
        .filter_map(|candidate| Some((distance(candidate)?, candidate)))
        .min()
        .map(|(_, candidate)| candidate)
}
