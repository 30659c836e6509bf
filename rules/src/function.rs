//! Expressions and statements for reuse. A call is written out where it stands, so it takes any types that fit.

use agewright_agents::{definitions_at, error_of, fault_of};
use agewright_config_model::Text;
use agewright_container::{Component, Fault, Site, Wired};
use agewright_expression::{Compiler, Definition, Error, Span, Term};

use crate::names::{check_name, name_of};
use crate::{Composer, Outline, Statement};

/// The members of a function or a procedure.
#[derive(Component)]
#[component(part, init = Self::init)]
struct Callable {
    #[site]
    site: Site,
    /// The names of its parameters, with commas or spaces between them.
    #[property(name = "parameters")]
    written: Option<Text>,
    /// What is done, in order.
    #[inject]
    statements: Vec<Wired<dyn Statement>>,
    parameters: Vec<String>,
}

impl Callable {
    fn init(&mut self) -> Result<(), Fault> {
        name_of(&self.site)?;
        let written = self.written.as_ref().map_or("", Text::as_str);
        for name in written
            .split(|c: char| c == ',' || c.is_whitespace())
            .filter(|name| !name.is_empty())
        {
            check_name(name).map_err(|fault| fault.property("parameters"))?;
            if self.parameters.iter().any(|other| other == name) {
                return Err(
                    Fault::new(format!("there are two parameters `{name}`")).property("parameters")
                );
            }
            self.parameters.push(name.to_owned());
        }
        Ok(())
    }

    /// Appends its statements, and then `end`, which sees their names.
    fn expand<T>(
        &self,
        arguments: Vec<Term>,
        span: &Span,
        compiler: &mut Compiler,
        end: impl FnOnce(&mut Composer<'_>) -> Result<T, Fault>,
    ) -> Result<Result<T, Fault>, Error> {
        let (name, count) = (self.site.label(), arguments.len());
        if count != self.parameters.len() {
            let message = format!(
                "`{name}` does not take {count} argument{}",
                if count == 1 { "" } else { "s" }
            );
            return Err(Error::new(span, message)
                .with_help(format!("it is `{name}({})`", self.parameters.join(", "))));
        }
        let parameters = self
            .parameters
            .iter()
            .map(String::as_str)
            .zip(arguments)
            .collect();
        compiler.expand(name, parameters, span, |compiler| {
            let outer = compiler.define(Some(definitions_at(&self.site)));
            let result = Composer::around(compiler, |rule| {
                rule.called(self.site.class() == "Function", |rule| {
                    let outer = std::mem::take(&mut rule.resolver.flow.borrow_mut().outer_names);
                    let composed = rule.statements(&self.statements);
                    rule.resolver.flow.borrow_mut().outer_names = outer;
                    composed
                })?;
                rule.check_runnable()?;
                end(rule)
            });
            compiler.define(outer);
            Ok(result)
        })
    }
}

impl Composer<'_> {
    /// A formula or a probe has no host that could answer a statement's queries.
    fn check_runnable(&self) -> Result<(), Fault> {
        match self.host().is_none() && !self.resolver.queries.borrow().is_empty() {
            true => Err(Fault::new(
                "this function has a statement that works only when a rule calls it",
            )),
            false => Ok(()),
        }
    }
}

/// A function that every expression in its context can call. It needs a name.
///
/// It sees its parameters, and the fields and variables of the place that calls it. Its statements run before its value, and can set
/// only the names of their own `Let`s.
#[derive(Component)]
#[component(provides = dyn Definition, ambient, weak, init = Self::init)]
struct Function {
    /// An expression for its value.
    #[property]
    value: Text,
    #[flatten]
    body: Callable,
}

impl Function {
    fn init(&mut self) -> Result<(), Fault> {
        Compiler::check_syntax(self.value.as_str())
            .map_err(|error| fault_of(&error, self.value.span_of(error.range())))
    }
}

impl Definition for Function {
    fn value(&self, _: Option<&str>, _: &Span) -> Result<Option<Term>, Error> {
        Ok(None)
    }

    fn is_function(&self) -> bool {
        true
    }

    fn call(
        &self,
        arguments: Vec<Term>,
        span: &Span,
        compiler: &mut Compiler,
    ) -> Result<Term, Error> {
        let value = self.body.expand(arguments, span, compiler, |rule| {
            rule.expression(&self.value)
        })?;
        value.map_err(|fault| error_of(fault, span))
    }
}

/// Statements that every rule in its context can `Call`. It needs a name.
///
/// They act for the agent that calls them, and see the parameters and that agent's names.
#[derive(Component)]
#[component(ambient, weak)]
struct Procedure {
    #[flatten]
    body: Callable,
}

/// Carries out the statements of a `Procedure`.
#[derive(Component)]
#[component(provides = dyn Statement, weak)]
struct Call {
    #[site]
    site: Site,
    /// Its name.
    #[property]
    procedure: Text,
    /// An expression for each of its parameters, with commas between them.
    #[property]
    arguments: Option<Text>,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

impl Statement for Call {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        rule.guarded(self.when.as_ref(), |rule| {
            let name = self.procedure.as_str();
            let Some(found) = self
                .site
                .visible::<Procedure>(Some(name))
                .into_iter()
                .next()
            else {
                let all = self.site.visible::<Procedure>(None);
                let fault = Fault::new(format!("there is no procedure `{name}` here"))
                    .at(self.procedure.span());
                return Err(fault.suggest(name, all.iter().map(|other| other.site().label())));
            };
            let (procedure, compiler) = (found.make()?, rule.compiler());
            let span = compiler.span_of(self.arguments.as_ref().unwrap_or(&self.procedure));
            let arguments = self
                .arguments
                .as_ref()
                .map_or(Ok(Vec::new()), |text| compiler.expressions(text));
            let done = arguments.and_then(|arguments| {
                rule.calling(|rule| {
                    (procedure.body).expand(arguments, &span, rule.compiler(), |_| Ok(()))
                })
            });
            done.map_err(|error| rule.fault(error))?
        })
    }

    /// The procedure cannot set the caller's `Let`s, and is not looked into.
    fn outline<'a>(&'a self, outline: &mut Outline<'a>) {
        outline.kill();
    }
}
