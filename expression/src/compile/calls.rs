//! Calls of the table's functions.

use super::emit::{Place, Term, broadcast};
use super::{Compiled, Compiler};
use crate::error::Span;
use crate::functions::lists::{General, Outcome, Parameter};
use crate::functions::{Kernel, elementary};
use crate::machine::{Action, Op, Operand};
use crate::syntax::{Form, Node, Operator};
use crate::{Error, FUNCTIONS, Function, Type};

impl Compiler {
    pub(super) fn call(
        &mut self,
        name: &str,
        name_span: &Span,
        arguments: &[Node<'_>],
        span: &Span,
    ) -> Compiled {
        if let Some(term) = self.defined_call(name, arguments, span)? {
            return Ok(term);
        }
        let function = self.function(name, arguments.len(), name_span);
        let host = self
            .vocabulary
            .clone()
            .filter(|words| words.functions().contains(&name));
        if host.is_none() {
            function.clone()?;
        }
        if let (
            Some(host),
            "count",
            [
                Node {
                    form: Form::Comparison(left, links),
                    span: at,
                },
            ],
        ) = (&host, name, arguments)
            && let [(Operator::Equal, right)] = &links[..]
        {
            let (left, right) = (self.term(left)?, self.term(right)?);
            if let Some(count) = host
                .count(&left, &right, self)
                .or_else(|| host.count(&right, &left, self))
            {
                return Ok(count);
            }
            let conditions = self.operate(Operator::Equal, &left, &right)?.at(at);
            return self.apply(function?, &[&conditions], span);
        }
        let is_product = matches!(arguments, [Node { form: Form::Chain(_, links), .. }]
            if matches!(links.last(), Some((Operator::Multiply, _))));
        let arguments = self.terms(arguments)?;
        if is_product && host.is_none() && self.join_multiple(name, &arguments[0]) {
            return Ok(arguments[0].clone().at(span));
        }
        if let Some(host) = host
            && let Some(term) = host.call(name, &arguments, span, self)?
        {
            return Ok(term);
        }
        let function = match (function?, arguments.get(1).map(|xs| &xs.place)) {
            (function, Some(Place::Constants(xs)))
                if function.is_weak && name == "interpolate" && xs.is_sorted() =>
            {
                &crate::functions::lists::INTERPOLATE_SORTED
            }
            (function, _) => function,
        };
        self.apply(function, &arguments.iter().collect::<Vec<_>>(), span)
    }

    /// Lets the step that has just multiplied a vector by a single value apply a function too. Says whether it can.
    fn join_multiple(&mut self, name: &str, product: &Term) -> bool {
        let (Some(kernel), Place::Buffer(buffer, None), Some(Op::Step(step))) = (
            elementary::of_multiple(name),
            &product.place,
            self.code.ops.last_mut(),
        ) else {
            return false;
        };
        let is_single = |operand: &Operand| matches!(operand, Operand::Register(_));
        let fits = step.buffer == **buffer
            && matches!(step.action, Action::Call(Kernel::Binary(..)))
            && matches!(product.kind, Type::Numbers(_))
            && step.operands.iter().filter(|own| is_single(own)).count() == 1;
        if fits {
            step.operands.sort_by_key(|own| !is_single(own));
            step.action = Action::Call(kernel);
        }
        fits
    }

    fn function(&self, name: &str, count: usize, span: &Span) -> Result<&'static Function, Error> {
        let mut named: Vec<&Function> = FUNCTIONS
            .iter()
            .filter(|function| function.name() == name)
            .collect();
        let is_outside = |function: &&Function| !function.is_weak && function.arity() == count;
        if named.iter().any(is_outside) {
            named.retain(|function| !function.is_weak);
        }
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
        if self.scope.names.contains_key(name) || self.local(name).is_some() {
            return error.with_help(format!(
                "write `{name}[…]` for an element, or `{name} * (…)` for a product"
            ));
        }
        let hosted = self.vocabulary.as_ref().map(|words| words.functions());
        let defined = self.defined_names();
        let names = || {
            let table = FUNCTIONS.iter().map(|function| function.name());
            table
                .chain(hosted.iter().flatten().copied())
                .chain(defined.iter().map(String::as_str))
        };
        let longer = || {
            names()
                .filter(|known| name.len() > 2 && known.starts_with(name))
                .min()
        };
        let shorter = || names().filter(|known| name.starts_with(known)).max();
        match agewright_config_model::nearest(name, names())
            .or_else(longer)
            .or_else(shorter)
        {
            Some(nearest) => error.with_help(format!("did you mean `{nearest}`?")),
            None => error,
        }
    }

    /// Replaces the call that has just given `term` by an instruction, for the commonest functions.
    fn make_native(&mut self, function: &Function, term: &Term) {
        if let (&Place::Register(result), Some(last)) = (&term.place, self.code.ops.last_mut()) {
            match (function.name(), &*last) {
                ("min", &Op::Binary(to, a, b, _)) if to == result => *last = Op::Least(to, a, b),
                ("max", &Op::Binary(to, a, b, _)) if to == result => *last = Op::Greatest(to, a, b),
                ("chance", &Op::Draw(to, [p, ..], _)) if to == result => *last = Op::Chance(to, p),
                _ => {}
            }
        }
    }

    /// Refuses a random draw where none is allowed.
    pub fn note_draw(&mut self, span: &Span) -> Result<(), Error> {
        if !self.scope.allows_draws {
            return Err(Error::new(
                span,
                "random draws are not allowed in this expression",
            ));
        }
        self.draws = true;
        Ok(())
    }

    /// Says whether random draws are allowed from here on, and gives whether they were.
    pub fn allow_draws(&mut self, are_allowed: bool) -> bool {
        std::mem::replace(&mut self.scope.allows_draws, are_allowed)
    }

    /// Whether the code so far draws random numbers.
    pub fn draws(&self) -> bool {
        self.draws
    }

    /// Appends a call of a function of the table.
    pub fn call_function(
        &mut self,
        name: &str,
        arguments: &[&Term],
        span: &Span,
    ) -> Result<Term, Error> {
        self.apply(self.function(name, arguments.len(), span)?, arguments, span)
    }

    fn apply_general(
        &mut self,
        general: &'static General,
        arguments: &[&Term],
        span: &Span,
    ) -> Compiled {
        let arguments = self.flatten_all(arguments)?;
        for (argument, parameter) in arguments.iter().zip(general.parameters) {
            match parameter {
                Parameter::List => argument.must_be_vector()?,
                Parameter::Numbers => argument.must_be(Type::Numbers(None))?,
                Parameter::Number => argument.must_be(Type::Number)?,
                Parameter::Each => argument.must_hold(Type::Number)?,
            }
        }
        if general.draws {
            self.note_draw(span)?;
        }
        let first = arguments[0].kind;
        let kind = match general.gives {
            Outcome::Like => first,
            Outcome::Items => first.vector(None),
            Outcome::Item => first.element(),
        };
        let action = Action::Call(Kernel::General(general));
        self.step(action, &Vec::from_iter(&arguments), kind, span)
    }

    pub(super) fn apply(
        &mut self,
        function: &Function,
        arguments: &[&Term],
        span: &Span,
    ) -> Compiled {
        if let Kernel::General(general) = function.kernel {
            return self.apply_general(general, arguments, span);
        }
        if arguments
            .iter()
            .any(|argument| argument.kind.width().is_some())
        {
            return self.apply_to_tuples(function, arguments, span);
        }
        // A host's values can be counted and rearranged, and have no size.
        let is_sized = function.gives.is_some() && !matches!(function.kernel, Kernel::Length);
        let is_named = arguments.iter().any(|argument| !argument.kind.is_plain());
        if let Some(element) = function
            .takes
            .or((is_sized && is_named).then_some(Type::Number))
        {
            arguments
                .iter()
                .try_for_each(|argument| argument.must_hold(element))?;
        }
        let kernel = function.kernel;
        if kernel.draws() {
            self.note_draw(span)?;
        }
        let element = function
            .gives
            .unwrap_or_else(|| arguments[0].kind.element());
        let kind = match kernel {
            Kernel::Binary(..) => {
                let fold = |left: Term, right: &&Term| {
                    let term = self.map(kernel, &[&left, right], element, span);
                    term.inspect(|term| self.make_native(function, term))
                };
                return arguments[1..].iter().try_fold(arguments[0].clone(), fold);
            }
            Kernel::Unary(..) | Kernel::Ternary(..) | Kernel::Draw(_) => {
                let term = self.map(kernel, arguments, element, span);
                return term.inspect(|term| self.make_native(function, term));
            }
            Kernel::General(_) => unreachable!("it has been applied"),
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
