//! An expression that knows where it was written.

use std::ops::Deref;
use std::sync::Arc;

use agewright_config_model::{Span as Location, Text};
use agewright_container::{Fault, Site};
use agewright_expression::{Definition, Definitions, Error, Program, Scope, Span};

use crate::Failure;

/// A property's expression, compiled. Its errors point into the attribute.
#[derive(Clone)]
pub struct Expression {
    text: Text,
    program: Program,
}

impl Expression {
    /// Compiles `text` by one of [`Scope`](agewright_expression::Scope)'s methods.
    pub fn new(
        text: &Text,
        compile: impl FnOnce(&str) -> Result<Program, Error>,
    ) -> Result<Self, Fault> {
        match compile(text.as_str()) {
            Ok(program) => Ok(Self {
                text: text.clone(),
                program,
            }),
            Err(error) => Err(fault_of(&error, text.span_of(error.range()))),
        }
    }

    /// What an error in its evaluation means for the run.
    #[cold]
    pub fn failure(&self, error: Error) -> Failure {
        Failure::of_expression(&error).at(self.text.span_of(error.range()))
    }

    /// Where and how it was written.
    #[doc(hidden)]
    pub fn written(&self) -> &Text {
        &self.text
    }
}

impl Deref for Expression {
    type Target = Program;

    fn deref(&self) -> &Program {
        &self.program
    }
}

/// An error in compiling an expression, at `fallback` unless it knows its place.
pub fn fault_of(error: &Error, fallback: Location) -> Fault {
    error.diagnostic(fallback).into()
}

/// A fault in a definition, as an error of the expression that uses it at `span`.
pub fn error_of(fault: Fault, span: &Span) -> Error {
    Error::of_diagnostic(span, fault.or_at(Location::default()))
}

/// The functions and the data that the expressions of the definition at `site` can use.
pub fn definitions_at(site: &Site) -> Arc<dyn Definitions> {
    Arc::new(Visible(site.clone()))
}

/// A scope with those, and no variables yet.
pub fn scope_at(site: &Site) -> Scope {
    let mut scope = Scope::new();
    scope.define(definitions_at(site));
    scope
}

#[derive(Debug)]
struct Visible(Site);

impl Definitions for Visible {
    fn find(&self, name: &str, span: &Span) -> Result<Option<Arc<dyn Definition>>, Error> {
        let nearest = self
            .0
            .visible::<dyn Definition>(Some(name))
            .into_iter()
            .next();
        let made = nearest.map(|factory| factory.make().map(|found| found.component()));
        made.transpose().map_err(|fault| error_of(fault, span))
    }

    fn names(&self) -> Vec<String> {
        let all = self.0.visible::<dyn Definition>(None);
        all.iter()
            .map(|factory| factory.site().label().to_owned())
            .collect()
    }
}
