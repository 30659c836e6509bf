//! Compiles statements into a script.

use std::ops::Range;

use agewright_agents::Failure;
use agewright_config_model::{Span, Text};
use agewright_container::{Fault, Wired};
use agewright_expression::{Compiler, Error, Routine, Term, Type};

use super::query::Query;
use super::stage::Effect;
use super::words::{Mode, Words};
use crate::world::schema::{Owner, Schema};

/// A part of a `Rule`. Declare it with `#[component(provides = dyn Statement)]`.
pub trait Statement: Send + Sync {
    /// Appends what it does to the rule. It is called while wiring, once for each species that has the rule.
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault>;
}

/// Statements, compiled for one subject.
pub(crate) struct Script {
    pub routine: Routine,
    pub queries: Vec<Query>,
    /// Each with where its statement stands.
    pub effects: Vec<(Box<dyn Effect>, Span)>,
    pub subject: Owner,
    pub is_simultaneous: bool,
    /// Whether it can run only in a society.
    pub needs_time: bool,
    /// Each expression, after the position of its first instruction.
    texts: Vec<(usize, Text)>,
}

impl Script {
    /// What an error of the instruction at `position` means for the run.
    #[cold]
    pub fn failure(&self, position: usize, error: &Error) -> Failure {
        let written = self.texts.iter().rfind(|(first, _)| *first <= position);
        let failure = Failure::new(error.to_string());
        failure.at(written
            .map(|(_, text)| text.span_of(error.range()))
            .unwrap_or_default())
    }
}

/// A rule that is being compiled.
pub struct Composer<'a> {
    compiler: Compiler<'a>,
    pub(crate) words: &'a Words<'a>,
    pub(crate) needs_time: bool,
    /// Where the current statement stands.
    span: Span,
    effects: Vec<(Box<dyn Effect>, Span)>,
    texts: Vec<(usize, Text)>,
}

/// An error in an expression, at its column.
pub(crate) fn fault_in(text: &Text, error: &Error) -> Fault {
    let fault = Fault::new(error.message()).at(text.span_of(error.range()));
    error.help().into_iter().fold(fault, Fault::help)
}

impl<'a> Composer<'a> {
    pub(crate) fn new(words: &'a Words<'a>, span: Span) -> Self {
        Self {
            compiler: Compiler::new(&words.scope, Some(words)),
            words,
            span,
            effects: Vec::new(),
            needs_time: false,
            texts: Vec::new(),
        }
    }

    /// The compiler, for names, jumps and loops.
    #[doc(hidden)]
    pub fn compiler(&mut self) -> &mut Compiler<'a> {
        &mut self.compiler
    }

    /// Appends the evaluation of an expression of any type.
    #[doc(hidden)]
    pub fn expression(&mut self, text: &'a Text) -> Result<Term, Fault> {
        self.part(text, text.as_str())
    }

    /// As [`expression`](Self::expression), for the beginning of a text.
    pub(crate) fn part(&mut self, text: &Text, beginning: &'a str) -> Result<Term, Fault> {
        self.point_at(text);
        self.compiler
            .expression(beginning)
            .map_err(|error| fault_in(text, &error))
    }

    /// Appends the evaluation of an expression that must have the type `wanted`.
    pub fn value(&mut self, text: &'a Text, wanted: Type) -> Result<Term, Fault> {
        let term = self.expression(text)?;
        self.convert(text, &term, wanted)
    }

    /// `term`, which comes from `text`, as a value of the type `wanted`.
    #[doc(hidden)]
    pub fn convert(&mut self, text: &Text, term: &Term, wanted: Type) -> Result<Term, Fault> {
        self.compiler
            .convert(term, wanted)
            .map_err(|error| fault_in(text, &error))
    }

    /// Appends the evaluation of a number, or of a condition as 0 or 1.
    pub(crate) fn number(&mut self, text: &'a Text) -> Result<Term, Fault> {
        match self.expression(text)? {
            term if term.kind() == Type::Boolean => Ok(term),
            term => self.convert(text, &term, Type::Number),
        }
    }

    /// Appends statements. The names that they bind end with them.
    pub fn block(&mut self, statements: &'a [Wired<dyn Statement>]) -> Result<(), Fault> {
        self.block_with(None, statements)
    }

    /// As [`block`](Self::block), with one more name for its statements.
    #[doc(hidden)]
    pub fn block_with(
        &mut self,
        named: Option<(&'a str, Term)>,
        statements: &'a [Wired<dyn Statement>],
    ) -> Result<(), Fault> {
        let (outer, bound) = (self.span, self.compiler.bound());
        named
            .into_iter()
            .for_each(|(name, term)| self.compiler.bind(name, term));
        for statement in statements {
            self.span = statement.site().span();
            statement
                .compose(self)
                .map_err(|fault| Fault::from(fault.or_at(statement.site().span())))?;
        }
        self.span = outer;
        self.compiler.unbind(bound);
        Ok(())
    }

    /// Appends `body` for each item of `list`, which comes from `text`.
    #[doc(hidden)]
    pub fn each(
        &mut self,
        text: &Text,
        list: &Term,
        body: impl FnOnce(&mut Self, Term) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let (item, open) = self
            .compiler
            .each(list)
            .map_err(|error| fault_in(text, &error))?;
        self.words.note_change();
        body(self, item)?;
        self.compiler.repeat(open);
        Ok(())
    }

    /// Appends an effect, which is given the values of `arguments`. They are single values or tuples. In a
    /// simultaneous rule it is applied when all have had their turn.
    pub fn effect(&mut self, effect: impl Effect, arguments: &[&Term]) {
        self.change(effect, arguments, 0..0);
    }

    /// As [`effect`](Self::effect), for one that may write to these columns in the subject's row.
    pub(crate) fn change(
        &mut self,
        effect: impl Effect,
        arguments: &[&Term],
        columns: Range<usize>,
    ) {
        let (id, slots) = (
            self.effects.len() as u32,
            columns.start as u32..columns.end as u32,
        );
        self.compiler.effect(id, arguments, slots);
        self.effects.push((Box::new(effect), self.span));
        self.words.note_change();
    }

    /// Hands values to the probe or the drawing that runs the script.
    pub(crate) fn report(&mut self, values: &[&Term]) {
        self.compiler.effect(0, values, 0..0);
    }

    /// Makes the failures of what follows point into `text`.
    pub(crate) fn point_at(&mut self, text: &Text) {
        self.texts.push((self.compiler.position(), text.clone()));
    }

    /// Appends a query of a statement's own, whose failures point at `text`.
    pub(crate) fn ask(&mut self, text: &Text, query: Query, result: Type) -> Term {
        self.point_at(text);
        self.words.ask(
            &mut self.compiler,
            query,
            &[],
            result,
            &(0..text.as_str().len()),
        )
    }

    pub(crate) fn schema(&self) -> &'a Schema {
        self.words.schema
    }

    /// The species whose rule this is, for a statement that only an agent can carry out.
    pub(crate) fn agent(&self, what: &str) -> Result<usize, Fault> {
        match self.words.subject {
            Owner::Species(species) => Ok(species),
            _ => Err(Fault::new(format!(
                "only an agent can {what}, and this is no rule of a species"
            ))),
        }
    }

    pub(crate) fn finish(self) -> Script {
        Script {
            routine: self.compiler.routine(),
            queries: self.words.queries.take(),
            effects: self.effects,
            subject: self.words.subject,
            is_simultaneous: self.words.mode == Mode::Simultaneous,
            needs_time: self.needs_time,
            texts: self.texts,
        }
    }
}
