//! Conditions compiled to how far they are from holding, which gives a search a slope towards the feasible region.

use super::emit::Term;
use super::{Compiled, Compiler};
use crate::Type;
use crate::functions::{Kernel, operators, vectors};
use crate::machine::Action;
use crate::syntax::{Form, Node, Operator};

impl<'a> Compiler<'a> {
    pub(super) fn total_violation(&mut self, node: &Node<'a>, tolerance: f64) -> Compiled {
        // The plain compilation finds the type errors, and says them in terms of what was written.
        self.term(node)?.must_hold(Type::Boolean)?;
        (self.code, self.leases, self.variables) = Default::default();
        self.total(node, tolerance)
    }

    /// The sides of an `and` are summed one by one, or a single miss would count once for each item of a vector.
    fn total(&mut self, node: &Node<'a>, tolerance: f64) -> Compiled {
        match &node.form {
            Form::Let(bindings, body) => {
                self.with_locals(bindings, &|compiler| compiler.total(body, tolerance))
            }
            Form::Chain(first, links) if links.iter().all(|(link, _)| *link == Operator::And) => {
                let mut sum = self.total(first, tolerance)?;
                for (_, right) in links {
                    let right = self.total(right, tolerance)?;
                    sum = self.operate(Operator::Add, &sum, &right)?;
                }
                Ok(sum)
            }
            _ => {
                let parts = self.violation(node, tolerance)?;
                self.reduced(parts, vectors::SUM)
            }
        }
    }

    fn reduced(&mut self, term: Term, kernel: Kernel) -> Compiled {
        if !term.kind.is_vector() {
            return Ok(term);
        }
        self.step(Action::Call(kernel), &[&term], Type::Number, &term.span)
    }

    fn violation(&mut self, node: &Node<'a>, tolerance: f64) -> Compiled {
        match &node.form {
            Form::Let(bindings, body) => {
                self.with_locals(bindings, &|compiler| compiler.violation(body, tolerance))
            }
            Form::Comparison(first, links) => self.comparison(
                first,
                links,
                Operator::Add,
                &|compiler, operator, left, right| compiler.gap(operator, left, right, tolerance),
            ),
            Form::Chain(first, links) => {
                let mut left = self.violation(first, tolerance)?;
                for (operator, right) in links {
                    let right = self.violation(right, tolerance)?;
                    let join = if *operator == Operator::And {
                        operators::kernel(Operator::Add)
                    } else {
                        EITHER
                    };
                    left = self.map(join, &[&left, &right], Type::Number, &node.span)?;
                }
                Ok(left)
            }
            Form::List(items) => {
                let parts = items
                    .iter()
                    .map(|item| self.violation(item, tolerance))
                    .collect::<Result<Vec<_>, _>>()?;
                self.join(&parts, &node.span)
            }
            Form::Call(name @ ("all" | "any"), _, arguments) => {
                let parts = self.violation(&arguments[0], tolerance)?;
                self.reduced(parts, if *name == "all" { vectors::SUM } else { ANY })
            }
            _ => {
                let condition = self.term(node)?;
                self.map(operators::NOT, &[&condition], Type::Number, &node.span)
            }
        }
    }

    /// 0 where the comparison holds, and above 0 wherever it does not.
    fn gap(&mut self, operator: Operator, left: &Term, right: &Term, tolerance: f64) -> Compiled {
        let holds = self.operate(operator, left, right)?;
        let span = &holds.span;
        if operator == Operator::Unequal || left.kind.element() == Type::Boolean {
            return self.map(operators::NOT, &[&holds], Type::Number, span);
        }
        let difference = self.operate(Operator::Subtract, left, right)?;
        let gap = if operator == Operator::Equal {
            self.map(
                BEYOND,
                &[&difference, &Term::number(tolerance, span)],
                Type::Number,
                span,
            )?
        } else {
            self.map(APART, &[&difference], Type::Number, span)?
        };
        self.map(
            operators::SELECT,
            &[&holds, &Term::number(0.0, span), &gap],
            Type::Number,
            span,
        )
    }
}

/// A comparison with NaN fails, and no step is known to mend it.
fn size(difference: f64) -> f64 {
    if difference.is_nan() {
        f64::INFINITY
    } else {
        difference.abs()
    }
}

/// A strict comparison fails with no gap at all.
const APART: Kernel = Kernel::Unary(|difference| size(difference).max(f64::MIN_POSITIVE), None);
const BEYOND: Kernel = Kernel::Binary(
    |difference, tolerance| (size(difference) - tolerance).max(0.0),
    None,
);
const EITHER: Kernel = Kernel::Binary(f64::min, None);
const ANY: Kernel = Kernel::Reduce(|parts| parts.iter().copied().reduce(f64::min).unwrap_or(1.0));
