//! An expression that knows where it was written.

use std::ops::Deref;

use agewright_config_model::Text;
use agewright_container::Fault;
use agewright_expression::{Error, Program};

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
            Err(error) => {
                let fault = Fault::new(error.message()).at(text.span_of(error.range()));
                Err(error.help().into_iter().fold(fault, Fault::help))
            }
        }
    }

    /// What an error in its evaluation means for the run.
    #[cold]
    pub fn failure(&self, error: Error) -> Failure {
        Failure::new(error.to_string()).at(self.text.span_of(error.range()))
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
