//! Short vectors whose elements are compiled one by one, so that a position costs no more than two numbers.

use std::ptr::fn_addr_eq;
use std::rc::Rc;

use super::emit::{Place, Term};
use super::{Compiled, Compiler};
use crate::error::Span;
use crate::functions::{Kernel, operators, vectors};
use crate::machine::{Action, Disc, Filter, Op, Operand, Sums};
use crate::syntax::Operator;
use crate::{Error, Function, Type};

type Work<'w> = &'w dyn Fn(&mut Compiler, &[&Term]) -> Compiled;

impl Term {
    /// A tuple of numbers, or a list of tuples made of one vector of numbers for each element.
    #[doc(hidden)]
    pub fn tuple(parts: Vec<Term>, span: &Span) -> Term {
        let kind = if parts.iter().any(|part| part.kind.is_vector()) {
            Type::Tuples(parts.len())
        } else {
            Type::Tuple(parts.len())
        };
        Term {
            kind,
            place: Place::Parts(parts.into()),
            span: span.clone(),
        }
    }

    /// The elements of a tuple or of a list of tuples, or else the term itself.
    #[doc(hidden)]
    pub fn parts(&self) -> &[Term] {
        match &self.place {
            Place::Parts(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }
}

impl Compiler {
    /// Does `work` for each element if an argument is made of tuples, and else once.
    pub(super) fn lift(&mut self, arguments: &[&Term], span: &Span, work: Work<'_>) -> Compiled {
        let Some(width) = arguments.iter().find_map(|argument| argument.kind.width()) else {
            return work(self, arguments);
        };
        let spread = arguments
            .iter()
            .map(|argument| self.spread(argument, width))
            .collect::<Result<Vec<_>, _>>()?;
        let parts = (0..width)
            .map(|at| work(self, &Vec::from_iter(spread.iter().map(|parts| &parts[at]))))
            .collect::<Result<_, _>>()?;
        Ok(Term::tuple(parts, span))
    }

    /// What `term` is for each element of a tuple. A vector of unknown length has a value for each item of a list.
    pub(super) fn spread(&mut self, term: &Term, width: usize) -> Result<Vec<Term>, Error> {
        let parts = match term.kind.width().or(term.kind.length()) {
            None => vec![term.clone(); width],
            Some(other) if other != width => {
                let message = format!("the vectors have different lengths, {width} and {other}");
                return Err(Error::new(&term.span, message));
            }
            Some(_) if term.kind.width().is_some() => term.parts().to_vec(),
            Some(_) => (0..width)
                .map(|at| self.select(term, &Term::number(at as f64, &term.span)))
                .collect::<Result<_, _>>()?,
        };
        Ok(parts.into_iter().map(|part| part.at(&term.span)).collect())
    }

    /// A tuple as an ordinary vector, for what has no form that goes element by element.
    pub fn flatten(&mut self, term: &Term) -> Result<Term, Error> {
        match term.kind {
            Type::Tuple(_) => self.join(term.parts(), &term.span),
            Type::Tuples(_) => Err(Error::new(
                &term.span,
                format!("{} cannot be used here", term.kind),
            )
            .with_help("take its `.x` or its `norm(…)`, or reduce it with `sum` or `mean`")),
            _ => Ok(term.clone()),
        }
    }

    pub(super) fn flatten_all(&mut self, terms: &[&Term]) -> Result<Vec<Term>, Error> {
        terms.iter().map(|term| self.flatten(term)).collect()
    }

    /// An operator, one of whose operands is made of tuples.
    pub(super) fn operate_on_tuples(
        &mut self,
        operator: Operator,
        left: &Term,
        right: &Term,
    ) -> Compiled {
        use Operator::*;
        if matches!(
            operator,
            Add | Subtract | Multiply | Divide | Remainder | Power
        ) {
            let span = left.span.start..right.span.end;
            return self.lift(&[left, right], &span, &|compiler, parts| {
                compiler.operate(operator, parts[0], parts[1])
            });
        }
        let flat = self.flatten_all(&[left, right])?;
        self.operate(operator, &flat[0], &flat[1])
    }

    /// A function, one of whose arguments is made of tuples.
    pub(super) fn apply_to_tuples(
        &mut self,
        function: &Function,
        arguments: &[&Term],
        span: &Span,
    ) -> Compiled {
        let first = arguments[0];
        let is_list = matches!(first.kind, Type::Tuples(_));
        let is_lifted = match (function.name(), function.kernel) {
            ("norm", _) => return self.norm(first, span),
            ("sum", _) if is_list => return Ok(self.sums(first, span)),
            ("dot", _) => return self.dot(first, arguments[1], span),
            ("unit", _) if first.kind == Type::Tuple(2) => {
                let from = [0, 1].map(|axis| self.register(&first.parts()[axis]));
                let result = self.room(first.kind, span);
                let to = [0, 1].map(|axis| self.slot(&result.parts()[axis]));
                self.code.ops.push(Op::Unit(to, from));
                return Ok(result);
            }
            ("unit", _) => {
                let length = self.norm(first, span)?;
                return self.lift(&[first, &length], span, &|compiler, parts| {
                    compiler.map(vectors::SCALE, parts, Type::Number, span)
                });
            }
            (_, Kernel::Length) if is_list => {
                return self.apply(function, &[&first.parts()[0]], span);
            }
            (_, Kernel::Unary(..) | Kernel::Binary(..) | Kernel::Ternary(..) | Kernel::Draw(_)) => {
                function.gives == Some(Type::Number)
            }
            (_, Kernel::Reduce(_) | Kernel::Rank(_)) => is_list,
            _ => false,
        };
        if is_lifted {
            return self.lift(arguments, span, &|compiler, parts| {
                compiler.apply(function, parts, span)
            });
        }
        let flat = self.flatten_all(arguments)?;
        self.apply(function, &Vec::from_iter(&flat), span)
    }

    /// The sum of a list of tuples. If the list has just been filtered, it adds from the unfiltered one instead.
    fn sums(&mut self, list: &Term, span: &Span) -> Term {
        let parts = list.parts();
        let is_private = matches!(&list.place, Place::Parts(parts) if Rc::strong_count(parts) == 1);
        let first = self.code.ops.len().saturating_sub(parts.len());
        let filters = self.code.ops[first..]
            .iter()
            .zip(parts)
            .map_while(|(op, part)| match (op, &part.place) {
                (Op::Step(step), Place::Buffer(lease, None))
                    if step.buffer == **lease && Rc::strong_count(lease) == 2 =>
                {
                    match (step.action, &step.operands[..]) {
                        (
                            Action::Filter,
                            &[Operand::Buffer(from, None), Operand::Buffer(filter, None)],
                        ) => Some((from, filter)),
                        _ => None,
                    }
                }
                _ => None,
            });
        let (mut sources, marks): (Vec<usize>, Vec<usize>) = filters.unzip();
        let (mut filter, mut wholes) = (Filter::All, Vec::new());
        if is_private && marks.len() == parts.len() && marks.iter().all(|&at| at == marks[0]) {
            self.code.ops.truncate(first);
            filter = Filter::Marked(marks[0]);
            if let Some(&Op::Within(to, disc)) = self.code.ops.last()
                && to as usize == marks[0]
                && Rc::strong_count(&self.leases[marks[0]]) == 1
            {
                self.code.ops.pop();
                filter = Filter::Within(disc);
            }
        } else {
            wholes.extend(parts.iter().map(|part| self.whole(part)));
            sources = Vec::from_iter(wholes.iter().map(|part| self.slot(part) as usize));
        }
        let result = self.room(Type::Tuple(parts.len()), span);
        for (pair, to) in sources.chunks(2).zip(result.parts().chunks(2)) {
            let ends = [0, pair.len() - 1];
            let to = ends.map(|end| self.slot(&to[end]));
            let sums = Sums {
                to,
                buffers: ends.map(|end| pair[end]),
                filter,
                span: span.clone(),
            };
            self.code.ops.push(Op::Sums(Box::new(sums)));
        }
        result
    }

    /// The Euclidean length of a tuple, or of each tuple of a list.
    pub fn norm(&mut self, term: &Term, span: &Span) -> Result<Term, Error> {
        if let [x, y] = term.parts() {
            return self.map(vectors::LENGTH, &[x, y], Type::Number, span);
        }
        let square = self.dot(term, term, span)?;
        self.map(vectors::ROOT, &[&square], Type::Number, span)
    }

    /// Compares the lengths that [`norm`](Self::norm) has just given with a constant, in place of working them out.
    pub(super) fn within(
        &mut self,
        operator: Operator,
        left: &Term,
        right: &Term,
    ) -> Option<Place> {
        let (Place::Buffer(lease, None), Some(Op::Step(step)), Kernel::Binary(length, _)) =
            (&left.place, self.code.ops.last(), vectors::LENGTH)
        else {
            return None;
        };
        let is_norm =
            matches!(step.action, Action::Call(Kernel::Binary(one, _)) if fn_addr_eq(one, length));
        let is_private = step.buffer == **lease && Rc::strong_count(lease) == 2;
        let disc = match (operator, &step.operands[..]) {
            (
                Operator::Less | Operator::AtMost,
                &[Operand::Buffer(xs, None), Operand::Buffer(ys, None)],
            ) if is_norm && is_private => {
                let is_closed = operator == Operator::AtMost;
                Disc::new([xs as u32, ys as u32], right.constant()?, is_closed)?
            }
            _ => return None,
        };
        *self.code.ops.last_mut()? = Op::Within(**lease as u32, disc);
        Some(left.place.clone())
    }

    fn dot(&mut self, left: &Term, right: &Term, span: &Span) -> Compiled {
        for side in [left, right] {
            if side.kind.width().or(side.kind.length()).is_none() {
                side.must_be(Type::Tuple(left.parts().len().max(right.parts().len())))?;
            }
        }
        let products = self.operate(Operator::Multiply, left, right)?;
        let parts = products.parts();
        let sum = parts[1..].iter().try_fold(parts[0].clone(), |sum, part| {
            self.operate(Operator::Add, &sum, part)
        });
        Ok(sum?.at(span))
    }

    /// An element of a tuple, or some tuples of a list.
    pub(super) fn select_from_tuples(&mut self, vector: &Term, index: &Term) -> Compiled {
        let parts = vector.parts();
        match (vector.kind, index.constant()) {
            (Type::Tuple(width), Some(at)) if index.kind == Type::Number => {
                let at = crate::machine::position(at, width);
                Ok(parts[at.map_err(|message| Error::new(&index.span, message))?].clone())
            }
            (Type::Tuple(_), _) => {
                let flat = self.flatten(vector)?;
                self.select(&flat, index)
            }
            _ => {
                let chosen = parts.iter().map(|part| self.select(part, index));
                Ok(Term::tuple(chosen.collect::<Result<_, _>>()?, &index.span))
            }
        }
    }

    /// `if` with a condition for each item, where a branch is made of tuples.
    pub(super) fn select_tuples(&mut self, parts: [&Term; 3], span: &Span) -> Compiled {
        self.lift(&parts, span, &|compiler, parts| {
            parts[1..]
                .iter()
                .try_for_each(|part| part.must_hold(Type::Number))?;
            compiler.map(operators::SELECT, parts, Type::Number, span)
        })
    }
}
