//! The functions and the data that a configuration defines. A call is written out where it stands.

use std::fmt::Debug;
use std::mem;
use std::sync::Arc;

use super::Compiler;
use super::emit::{Place, Term};
use super::locals::Local;
use crate::Error;
use crate::error::Span;
use crate::syntax::Node;

/// Calls that multiply at each level would otherwise fill the memory.
const MOST_EXPANSIONS: usize = 50_000;
/// Compiling recurses, and this keeps it within a small thread's stack. A call counts as several levels.
const MOST_DEPTH: usize = 200;
const DEPTH_OF_A_CALL: usize = 5;

/// Something with a name that expressions can use. It gives `None` for a use that it does not have.
pub trait Definition: Send + Sync {
    /// The value of its name, or of its name, a dot and `member`. `span` covers both.
    fn value(&self, member: Option<&str>, span: &Span) -> Result<Option<Term>, Error>;

    /// Whether it can be called.
    fn is_function(&self) -> bool {
        false
    }

    /// Appends a call of it.
    fn call(
        &self,
        _arguments: Vec<Term>,
        span: &Span,
        _compiler: &mut Compiler,
    ) -> Result<Term, Error> {
        Err(Error::new(span, "this is no function"))
    }
}

/// The definitions that are visible at one place of a configuration.
pub trait Definitions: Debug + Send + Sync {
    /// The nearest with this name, which is used at `span`.
    fn find(&self, name: &str, span: &Span) -> Result<Option<Arc<dyn Definition>>, Error>;

    /// All their names, for suggestions.
    fn names(&self) -> Vec<String>;
}

impl Compiler {
    /// Says which definitions are visible from here on, and gives those that were.
    pub fn define(
        &mut self,
        definitions: Option<Arc<dyn Definitions>>,
    ) -> Option<Arc<dyn Definitions>> {
        mem::replace(&mut self.scope.definitions, definitions)
    }

    /// Whether the scope or a definition gives a meaning to `name`, or to its part before a dot.
    pub fn is_defined(&self, name: &str) -> bool {
        let head = name.split('.').next().unwrap_or(name);
        let found = self.definition(head, &(0..0));
        self.scope.names.contains_key(name)
            || found.map_or(true, |found| {
                found.is_some_and(|found| !found.is_function())
            })
    }

    /// Compiles the body of the function or procedure `name`, which sees `parameters` and none of the caller's `let`s.
    pub fn expand<T>(
        &mut self,
        name: &str,
        parameters: Vec<(&str, Term)>,
        span: &Span,
        body: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        if let Some(first) = self.callers.iter().position(|caller| caller == name) {
            let message = format!(
                "`{name}` calls itself: {} → {name}",
                self.callers[first..].join(" → ")
            );
            return Err(Error::new(span, message).with_help("calls are written out where they stand, so use a `While`, with a list as its stack"));
        }
        self.expansions += 1;
        if self.expansions > MOST_EXPANSIONS || self.depth > MOST_DEPTH {
            let message = format!(
                "the calls here are nested too deeply, or come to more than {MOST_EXPANSIONS} when they are written out"
            );
            return Err(Error::new(span, message));
        }
        let mut own = Vec::new();
        for (name, term) in parameters {
            own.push(Local::constant(name, self.snapshot(term)));
        }
        // The caller's values stay alive here, so the body cannot take their buffers.
        let outer = mem::replace(&mut self.locals, own);
        self.callers.push(name.to_owned());
        self.depth += DEPTH_OF_A_CALL;
        let result = body(self);
        self.depth -= DEPTH_OF_A_CALL;
        self.callers.pop();
        self.locals = outer;
        result
    }

    fn definition(&self, name: &str, span: &Span) -> Result<Option<Arc<dyn Definition>>, Error> {
        let definitions = self.scope.definitions.as_ref();
        definitions.map_or(Ok(None), |definitions| definitions.find(name, span))
    }

    pub(super) fn is_defined_function(&self, name: &str) -> bool {
        matches!(self.definition(name, &(0..0)), Ok(Some(found)) if found.is_function())
    }

    pub(super) fn defined_names(&self) -> Vec<String> {
        let definitions = self.scope.definitions.iter();
        definitions
            .flat_map(|definitions| definitions.names())
            .collect()
    }

    pub(super) fn defined_value(&mut self, name: &str, span: &Span) -> Result<Option<Term>, Error> {
        let (head, member) = name
            .split_once('.')
            .map_or((name, None), |(head, member)| (head, Some(member)));
        let Some(definition) = self.definition(head, span)? else {
            return Ok(None);
        };
        match (definition.value(member, span)?, member) {
            (None, Some(member)) => {
                let owner = definition.value(None, &(span.start..span.start + head.len()))?;
                let rest = span.end - member.len()..span.end;
                owner
                    .map(|owner| self.member(owner, member, &rest))
                    .transpose()
            }
            (term, _) => Ok(term),
        }
    }

    pub(super) fn defined_call(
        &mut self,
        name: &str,
        arguments: &[Node<'_>],
        span: &Span,
    ) -> Result<Option<Term>, Error> {
        let found = self.definition(name, span)?;
        let Some(function) = found.filter(|definition| definition.is_function()) else {
            return Ok(None);
        };
        let arguments = self.terms(arguments)?;
        function
            .call(arguments, span, self)
            .map(|term| Some(term.settled()))
    }
}

impl Term {
    /// The same value, whose call of the host can no longer be taken back: other code may have read its result.
    fn settled(self) -> Term {
        let place = match &self.place {
            Place::Called(called) => Place::Buffer(called.list.clone(), None),
            Place::Parts(parts) => Place::Parts(parts.iter().cloned().map(Term::settled).collect()),
            _ => return self,
        };
        Term { place, ..self }
    }
}
