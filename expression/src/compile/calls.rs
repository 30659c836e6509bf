//! Calls of the table's functions.

use super::emit::{Term, broadcast};
use super::{Compiled, Compiler};
use crate::error::{self, Span};
use crate::functions::Kernel;
use crate::machine::Action;
use crate::syntax::Node;
use crate::{Error, FUNCTIONS, Function, Type};

impl<'a> Compiler<'a> {
    pub(super) fn call(
        &mut self,
        name: &str,
        name_span: &Span,
        arguments: &[Node<'a>],
        span: &Span,
    ) -> Compiled {
        let function = self.function(name, arguments.len(), name_span)?;
        let arguments = self.terms(arguments)?;
        self.apply(function, &arguments.iter().collect::<Vec<_>>(), span)
    }

    fn function(&self, name: &str, count: usize, span: &Span) -> Result<&'static Function, Error> {
        let mut named: Vec<&Function> = FUNCTIONS
            .iter()
            .filter(|function| function.name() == name)
            .collect();
        named.sort_by_key(|function| function.arity());
        let fits = |function: &&&Function| {
            function.arity() == count || function.is_open() && function.arity() < count
        };
        match named.iter().filter(fits).collect::<Vec<_>>()[..] {
            [function] => Ok(function),
            [] if named.is_empty() => Err(self.unknown_function(name, span)),
            [] => {
                let usages: Vec<&str> = named.iter().map(|function| function.usage()).collect();
                let message = format!(
                    "`{name}` does not take {count} argument{}",
                    if count == 1 { "" } else { "s" }
                );
                Err(Error::new(span, message)
                    .with_help(format!("write `{}`", usages.join("` or `"))))
            }
            // The table's order differs between builds, so neither may win.
            _ => Err(Error::new(
                span,
                format!("this build defines the function `{name}` more than once"),
            )),
        }
    }

    fn unknown_function(&self, name: &str, span: &Span) -> Error {
        let error = Error::new(span, format!("unknown function `{name}`"));
        if self.scope.names.contains_key(name)
            || self.locals.iter().any(|(local, _)| *local == name)
        {
            return error.with_help(format!(
                "write `{name}[…]` for an element, or `{name} * (…)` for a product"
            ));
        }
        let names = || FUNCTIONS.iter().map(Function::name);
        let longer = || {
            names()
                .filter(|known| name.len() > 2 && known.starts_with(name))
                .min()
        };
        let shorter = || names().filter(|known| name.starts_with(known)).max();
        match error::nearest(name, names())
            .or_else(longer)
            .or_else(shorter)
        {
            Some(nearest) => error.with_help(format!("did you mean `{nearest}`?")),
            None => error,
        }
    }

    fn apply(&mut self, function: &Function, arguments: &[&Term], span: &Span) -> Compiled {
        if let Some(element) = function.takes {
            arguments
                .iter()
                .try_for_each(|argument| argument.must_hold(element))?;
        }
        let kernel = function.kernel;
        if matches!(kernel, Kernel::Draw(_) | Kernel::Pick) {
            if !self.scope.allows_draws {
                return Err(Error::new(
                    span,
                    "random draws are not allowed in this expression",
                ));
            }
            self.draws = true;
        }
        let element = function
            .gives
            .unwrap_or_else(|| arguments[0].kind.element());
        let kind = match kernel {
            Kernel::Binary(..) => {
                let fold =
                    |left: Term, right: &&Term| self.map(kernel, &[&left, right], element, span);
                return arguments[1..].iter().try_fold(arguments[0].clone(), fold);
            }
            Kernel::Unary(..) | Kernel::Ternary(..) | Kernel::Draw(_) => {
                return self.map(kernel, arguments, element, span);
            }
            Kernel::Generate(_) => {
                arguments
                    .iter()
                    .try_for_each(|argument| argument.must_be(Type::Number))?;
                element.vector(arguments[0].constant().map(|length| length as usize))
            }
            Kernel::ReducePair(_) => {
                arguments
                    .iter()
                    .try_for_each(|argument| argument.must_be_vector())?;
                broadcast(arguments, element, span)?;
                element
            }
            Kernel::Pick
            | Kernel::Length
            | Kernel::Reduce(_)
            | Kernel::Rank(_)
            | Kernel::Rearrange(_) => {
                arguments[0].must_be_vector()?;
                arguments[1..]
                    .iter()
                    .try_for_each(|argument| argument.must_be(Type::Number))?;
                if let Some(share) = arguments.get(1)
                    && share
                        .constant()
                        .is_some_and(|share| !(0.0..=1.0).contains(&share))
                {
                    return Err(Error::new(&share.span, "this share must lie from 0 to 1"));
                }
                match (kernel, arguments[0].kind.length()) {
                    (Kernel::Length, Some(length)) => return Ok(Term::number(length as f64, span)),
                    (Kernel::Rearrange(_), length) => element.vector(length),
                    _ => element,
                }
            }
        };
        self.step(Action::Call(kernel), arguments, kind, span)
    }
}
