//! From a tree to code, in one walk that checks types and works out what is constant.

mod branches;
mod calls;
mod comprehension;
mod definitions;
mod emit;
mod formula;
mod indexing;
mod locals;
mod matches;
mod matrices;
mod pauses;
mod statements;
mod tuples;
mod violation;
mod vocabulary;

use std::collections::BTreeSet;
use std::rc::Rc;

pub use definitions::{Definition, Definitions};
use emit::Place;
pub use emit::Term;
use locals::Local;
pub use statements::{Jump, Loop};
pub use vocabulary::Vocabulary;

use crate::error::Span;
use crate::functions::operators;
use crate::machine::{Code, Op};
use crate::scope::Meaning;
use crate::sources::Sources;
use crate::syntax::{self, Form, Links, Node, Operator};
use crate::types::truth;
use crate::{Error, FUNCTIONS, Program, Scope, Type, Variable};

/// What the host wants of an expression.
#[derive(Clone, Copy)]
pub(crate) enum Goal {
    Any,
    Of(Type),
    Violation { tolerance: f64 },
}

pub(crate) fn compile(scope: &Scope, text: &str, goal: Goal) -> Result<Program, Error> {
    let tree = syntax::parse(text, 0)?;
    let mut compiler = Compiler::new(scope.clone(), None);
    compiler.code.sources = Sources::after(text.len());
    let result = match goal {
        Goal::Violation { tolerance } => compiler.total_violation(&tree, tolerance),
        Goal::Any | Goal::Of(_) => compiler.term(&tree),
    };
    let result = result.map_err(|error| error.located(&compiler.code.sources))?;
    match goal {
        Goal::Of(wanted) => result.must_be(wanted)?,
        _ => result.must_be_no_matrix()?,
    }
    Ok(compiler.finish(&result, text))
}

/// Checks and compiles expressions, and the statements of a host between them, into a [`Routine`](crate::Routine).
#[derive(Default)]
pub struct Compiler {
    scope: Scope,
    vocabulary: Option<Rc<dyn Vocabulary>>,
    /// What the enclosing `let`s have named, innermost last.
    locals: Vec<Local>,
    /// The functions and procedures whose bodies are being compiled, outermost first.
    callers: Vec<String>,
    /// How many calls of them have been written out.
    expansions: usize,
    /// How deeply terms are nested, through calls too.
    depth: usize,
    code: Code,
    /// One for each buffer, which is free while no term shares its lease.
    leases: Vec<Rc<usize>>,
    variables: BTreeSet<Variable>,
    draws: bool,
    /// Inside a branch that a constant condition rules out, where an index out of range is no fault.
    unreachable: bool,
    /// The equations that an `and` around them may yet join.
    matches: Vec<matches::NameMatch>,
}

type Compiled = Result<Term, Error>;

impl Compiler {
    fn term(&mut self, node: &Node<'_>) -> Compiled {
        let span = &node.span;
        self.depth += 1;
        let term = match &node.form {
            Form::Number(value) => Ok(Term::number(*value, span)),
            Form::Boolean(holds) => Ok(Term::boolean(*holds, span)),
            Form::Name(name) => self.name(name, span),
            Form::List(items) => self.list(items, span),
            Form::Comprehension(item, clauses) => self.comprehension(item, clauses, span),
            Form::Cell(parts) => self.cell(parts, span),
            Form::Negate(operand) => self.prefixed(operand, Type::Number),
            Form::Not(operand) => self.prefixed(operand, Type::Boolean),
            Form::Chain(first, links) => self.chain(first, links),
            Form::Comparison(first, links) => self.comparison(first, links),
            Form::If(parts) => self.conditional(parts, span),
            Form::Let(bindings, body) => {
                self.with_locals(bindings, &|compiler| compiler.term(body))
            }
            Form::Call(name, name_span, arguments) => self.call(name, name_span, arguments, span),
            Form::Member(owner, path, at) => {
                let owner = self.term(owner)?;
                self.member(owner, path, at)
            }
            Form::Index(vector, index) => self.index(vector, index),
            Form::Slice(vector, bounds) => self.slice(vector, bounds, span),
        };
        self.depth -= 1;
        term.map(|term| Term {
            span: span.clone(),
            ..term
        })
    }

    fn terms(&mut self, nodes: &[Node<'_>]) -> Result<Vec<Term>, Error> {
        nodes.iter().map(|node| self.term(node)).collect()
    }

    fn name(&mut self, name: &str, span: &Span) -> Compiled {
        if let Some(term) = self.local(name) {
            return Ok(term.clone());
        }
        let dotted = name.split_once('.');
        // A name in brackets has their span.
        let start = span.start + (span.len() - name.len()) / 2;
        let is_of_local = dotted.is_some_and(|(owner, _)| self.local(owner).is_some());
        if !is_of_local
            && let Some(vocabulary) = self.vocabulary.clone()
            && let Some(term) = vocabulary.name(name, span, self)?
        {
            return Ok(term.at(span));
        }
        if !self.scope.names.contains_key(name) {
            if !is_of_local
                && let Some(term) = self.defined_value(name, &(start..start + name.len()))?
            {
                return Ok(term);
            }
            if let Some((owner, path)) = dotted.filter(|_| is_of_local || self.vocabulary.is_some())
            {
                let dot = start + owner.len();
                let owner = self.name(owner, &(start..dot))?.at(&(start..dot));
                return self.member(owner, path, &(dot + 1..span.end));
            }
        }
        let (kind, place) = match self.scope.names.get(name) {
            None => return Err(self.unknown_name(name, span)),
            Some(Meaning::Constant(value)) => (Type::Number, Place::Constant(*value)),
            Some(Meaning::Constants(values)) => (
                Type::Numbers(Some(values.len())),
                Place::Constants(values.clone()),
            ),
            Some(&Meaning::Variable(variable, kind)) => {
                if self.variables.insert(variable)
                    && let Some(length) = kind.length()
                {
                    self.code.lengths.push((variable, length, span.clone()));
                }
                if kind.is_vector() {
                    (kind, Place::Input(variable, None))
                } else {
                    (kind, self.emit(|to| Op::Load(to, variable)))
                }
            }
        };
        Ok(Term {
            kind,
            place,
            span: span.clone(),
        })
    }

    fn unknown_name(&self, name: &str, span: &Span) -> Error {
        const SHOWN: usize = 24;
        let mut known: BTreeSet<&str> = self.scope.names.keys().map(String::as_str).collect();
        known.extend(self.locals.iter().map(|local| &*local.name));
        let defined = self.defined_names();
        known.extend(defined.iter().map(String::as_str));
        known.extend(self.vocabulary.iter().flat_map(|words| words.names()));
        let stem = name
            .trim_end_matches(|c: char| c.is_ascii_digit())
            .trim_end_matches('_');
        let help = if let Some(function) = FUNCTIONS
            .iter()
            .filter(|f| f.name() == name)
            .min_by_key(|f| f.arity())
        {
            format!("it is a function: write `{}`", function.usage())
        } else if matches!(self.scope.names.get(stem), Some(Meaning::Variable(_, kind)) if kind.is_vector())
        {
            format!("the elements of `{stem}` are `{stem}[0]`, `{stem}[1]` and so on")
        } else if let Some(nearest) =
            agewright_config_model::nearest(name, known.iter().copied().chain(["true", "false"]))
        {
            format!("did you mean `{nearest}`?")
        } else {
            let shown: Vec<&str> = known.iter().copied().take(SHOWN).collect();
            format!(
                "the names here are {}{}",
                shown.join(", "),
                if known.len() > SHOWN { ", …" } else { "" }
            )
        };
        Error::new(span, format!("unknown name `{name}`")).with_help(help)
    }

    fn with_locals<T>(
        &mut self,
        bindings: &[(&str, Node<'_>)],
        body: &dyn Fn(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let outer = self.locals.len();
        for (name, node) in bindings {
            let term = self.term(node)?;
            self.locals.push(Local::constant(name, term));
        }
        let result = body(self);
        self.locals.truncate(outer);
        result
    }

    /// `-` before numbers, or `not` before booleans.
    fn prefixed(&mut self, operand: &Node<'_>, element: Type) -> Compiled {
        let operand = self.term(operand)?;
        if (element, operand.kind.element()) == (Type::Boolean, Type::Boolean)
            && let Some(vocabulary) = self
                .vocabulary
                .clone()
                .filter(|_| operand.origin().is_some())
            && let Some(negation) = vocabulary.negation(&operand, self)
        {
            return Ok(negation);
        }
        let kernel = if element == Type::Number {
            operators::NEGATE
        } else {
            operators::NOT
        };
        self.lift(&[&operand], &operand.span, &|compiler, parts| {
            parts[0].must_hold(element)?;
            compiler.map(kernel, parts, element, &operand.span)
        })
    }

    fn chain(&mut self, first: &Node<'_>, links: &Links<'_>) -> Compiled {
        let since = self.matches.len();
        let mut left = self.term(first)?;
        for (operator, right) in links {
            left = if matches!(operator, Operator::And | Operator::Or) {
                self.connect(*operator, &left, right)?
            } else {
                let right = self.term(right)?;
                self.operate(*operator, &left, &right)?
            };
        }
        self.note_conjunction(since, first, links);
        Ok(left)
    }

    /// Holds if each operand compares so with the next.
    fn comparison(&mut self, first: &Node<'_>, links: &Links<'_>) -> Compiled {
        let mut left = self.term(first)?;
        let mut joined = None;
        for (operator, node) in links {
            let right = self.term(node)?;
            let link = self.operate(*operator, &left, &right)?;
            if links.len() == 1 {
                self.note_match(*operator, [(first, &left), (node, &right)]);
            }
            joined = Some(match joined {
                Some(earlier) => self.operate(Operator::And, &earlier, &link)?,
                None => link,
            });
            left = right;
        }
        Ok(joined.unwrap_or(left))
    }

    fn operate(&mut self, operator: Operator, left: &Term, right: &Term) -> Compiled {
        use Operator::*;
        if left.kind.width().or(right.kind.width()).is_some() {
            return self.operate_on_tuples(operator, left, right);
        }
        if matches!(operator, Equal | Unequal) {
            left.must_be_no_matrix()?;
            let seen = self.vocabulary.clone().map(|words| {
                [(left, right), (right, left)]
                    .map(|(side, other)| words.compared(side, other, self))
            });
            let [seen_left, seen_right] = seen.unwrap_or_default();
            let (left, right) = (
                seen_left.as_ref().unwrap_or(left),
                seen_right.as_ref().unwrap_or(right),
            );
            if let Some(right) = self.adapt(right, left.kind.element()) {
                return self.operate(operator, left, &right);
            }
            if let Some(left) = self.adapt(left, right.kind.element()) {
                return self.operate(operator, &left, right);
            }
        }
        let (takes, gives) = match operator {
            And | Or => (Type::Boolean, Type::Boolean),
            Equal | Unequal => (left.kind.element(), Type::Boolean),
            Less | AtMost | Greater | AtLeast => (Type::Number, Type::Boolean),
            Add | Subtract | Multiply | Divide | Remainder | Power => (Type::Number, Type::Number),
        };
        left.must_hold(takes)?;
        right.must_hold(takes)?;
        let span = left.span.start..right.span.end;
        let direct = self.within(operator, left, right);
        match direct.or_else(|| self.instruction(operator, left, right)) {
            Some(place) => Ok(Term {
                kind: if left.kind.is_vector() {
                    gives.vector(left.kind.length())
                } else {
                    gives
                },
                place,
                span,
            }),
            None => self.map(operators::kernel(operator), &[left, right], gives, &span),
        }
    }
}

impl Term {
    fn number(value: f64, span: &Span) -> Term {
        Term {
            kind: Type::Number,
            place: Place::Constant(value),
            span: span.clone(),
        }
    }

    fn boolean(holds: bool, span: &Span) -> Term {
        Term {
            kind: Type::Boolean,
            ..Term::number(truth(holds), span)
        }
    }

    fn must_be(&self, wanted: Type) -> Result<(), Error> {
        if self.kind == wanted || self.kind.is_vector() && self.kind.vector(None) == wanted {
            return Ok(());
        }
        let error = Error::new(
            &self.span,
            format!("expected {wanted}, but this is {}", self.kind),
        );
        Err(match (wanted, self.kind) {
            (Type::Number, Type::Numbers(_)) => {
                error.with_help("reduce it with `sum`, `mean` or `max`, or take one element")
            }
            (Type::Number, Type::Booleans(_)) => error.with_help("reduce it with `count`"),
            (Type::Boolean, Type::Booleans(_)) => error.with_help("reduce it with `any` or `all`"),
            (Type::Number, Type::Tuple(_)) => error.with_help("take its `.x` or its `norm(…)`"),
            (Type::Named(_), Type::NamedList(_)) => error.with_help("take one, as with `pick(…)`"),
            _ if !(wanted.is_plain() && self.kind.is_plain()) => error,
            _ if wanted.element() == self.kind.element() => error,
            (Type::Number | Type::Numbers(_), _) => {
                error.with_help("`number(…)` makes 1 of true and 0 of false")
            }
            _ => error.with_help("compare it with something, as in `… > 0`"),
        })
    }

    /// Checks that this is an `element`, or a vector of them.
    fn must_hold(&self, element: Type) -> Result<(), Error> {
        if self.kind.element() == element {
            return Ok(());
        }
        self.must_be(if self.kind.is_vector() {
            element.vector(None)
        } else {
            element
        })
    }

    fn must_be_vector(&self) -> Result<(), Error> {
        self.must_be(self.kind.vector(None))
    }
}
