//! `if`, `and` and `or`, which evaluate only what a single condition makes necessary.

use std::mem;

use super::emit::{Place, Term, broadcast};
use super::{Compiled, Compiler};
use crate::error::Span;
use crate::functions::{operators, vectors};
use crate::machine::{Action, Op, Register};
use crate::syntax::{Node, Operator};
use crate::{Error, Type};

/// A term whose instructions are not yet part of the code.
struct Branch {
    ops: Vec<Op>,
    term: Term,
    /// The term's register, if nothing outside the branch can refer to it.
    own: Option<Register>,
}

impl Compiler {
    /// Compiles what is needed only if `condition` is `when`.
    fn branch(&mut self, node: &Node<'_>, condition: &Term, when: bool) -> Result<Branch, Error> {
        let (ops, unreachable) = (mem::take(&mut self.code.ops), self.unreachable);
        self.unreachable |= condition
            .constant()
            .is_some_and(|value| (value != 0.0) != when);
        let earlier = self.code.registers;
        let term = self.term(node)?;
        let own = match term.place {
            Place::Register(register) if register as usize >= earlier => Some(register),
            _ => None,
        };
        self.unreachable = unreachable;
        Ok(Branch {
            ops: mem::replace(&mut self.code.ops, ops),
            term,
            own,
        })
    }

    fn inline(&mut self, branch: Branch) -> Term {
        self.code.ops.extend(branch.ops);
        branch.term
    }

    pub(super) fn connect(
        &mut self,
        operator: Operator,
        left: &Term,
        right: &Node<'_>,
    ) -> Compiled {
        left.must_hold(Type::Boolean)?;
        let is_and = operator == Operator::And;
        let right = self.branch(right, left, is_and)?;
        if left.kind.is_vector() || right.term.kind != Type::Boolean {
            let right = self.inline(right);
            return self.operate(operator, left, &right);
        }
        let span = left.span.start..right.term.span.end;
        let settled = Branch {
            ops: Vec::new(),
            own: None,
            term: Term::boolean(!is_and, &span),
        };
        let branches = if is_and {
            [right, settled]
        } else {
            [settled, right]
        };
        Ok(self.choose(left, branches, Type::Boolean, &span))
    }

    pub(super) fn conditional(
        &mut self,
        [condition, then, otherwise]: &[Node<'_>; 3],
        span: &Span,
    ) -> Compiled {
        let condition = self.term(condition)?;
        condition.must_hold(Type::Boolean)?;
        let then = self.branch(then, &condition, true)?;
        let otherwise = self.branch(otherwise, &condition, false)?;
        self.either(&condition, [then, otherwise], span)
    }

    fn either(&mut self, condition: &Term, mut branches: [Branch; 2], span: &Span) -> Compiled {
        (branches.iter()).try_for_each(|branch| branch.term.must_be_no_matrix())?;
        if let Some(width) = branches.iter().find_map(|branch| branch.term.kind.width()) {
            return self.either_tuple(condition, branches, width, span);
        }
        if condition.kind.is_vector() {
            // Both sides run, so a conversion must come after both, or the second could overwrite it.
            (branches.iter_mut()).for_each(|branch| self.code.ops.append(&mut branch.ops));
        }
        for (side, other) in [(1, 0), (0, 1)] {
            let element = branches[other].term.kind.element();
            self.extend(&mut branches[side], |compiler, term| {
                Ok(compiler
                    .adapt(term, element)
                    .unwrap_or_else(|| term.clone()))
            })?;
        }
        let element = branches[0].term.kind.element();
        branches[1].term.must_hold(element)?;
        if condition.kind.is_vector() {
            let [then, otherwise] = branches.map(|branch| self.inline(branch));
            return self.map(
                operators::SELECT,
                &[condition, &then, &otherwise],
                element,
                span,
            );
        }
        let mut kind = broadcast(&[&branches[0].term, &branches[1].term], element, span)?;
        for branch in &mut branches {
            if kind.is_vector() && !branch.term.kind.is_vector() {
                self.widen(branch, kind)?;
            }
        }
        if branches[0].term.kind != branches[1].term.kind {
            kind = kind.vector(None);
        }
        Ok(self.choose(condition, branches, kind, span))
    }

    /// Repeats a branch's single value to match the other branch's vector.
    fn widen(&mut self, branch: &mut Branch, kind: Type) -> Result<(), Error> {
        let Some(length) = kind.length() else {
            return branch.term.must_be(kind);
        };
        let length = Term::number(length as f64, &branch.term.span);
        self.extend(branch, |compiler, term| {
            compiler.step(
                Action::Call(vectors::FILL),
                &[&length, term],
                kind,
                &length.span,
            )
        })
    }

    /// Goes on with a branch, from its term to another.
    fn extend(
        &mut self,
        branch: &mut Branch,
        work: impl FnOnce(&mut Self, &Term) -> Compiled,
    ) -> Result<(), Error> {
        mem::swap(&mut self.code.ops, &mut branch.ops);
        let term = work(self, &branch.term);
        mem::swap(&mut self.code.ops, &mut branch.ops);
        branch.term = term?;
        branch
            .own
            .take_if(|own| !matches!(branch.term.place, Place::Register(now) if now == *own));
        Ok(())
    }

    fn either_tuple(
        &mut self,
        condition: &Term,
        mut branches: [Branch; 2],
        width: usize,
        span: &Span,
    ) -> Compiled {
        if condition.kind.is_vector() {
            let [then, otherwise] = branches.map(|branch| self.inline(branch));
            return self.select_tuples([condition, &then, &otherwise], span);
        }
        let is_list = branches
            .iter()
            .any(|branch| branch.term.kind == Type::Tuples(width));
        let kind = if is_list {
            Type::Tuples(width)
        } else {
            Type::Tuple(width)
        };
        let result = self.room(kind, span);
        for branch in &mut branches {
            self.extend(branch, |compiler, term| compiler.convert(term, kind))?;
        }
        let skip = self.jump(Some(condition));
        let [then, otherwise] = branches;
        self.assign(then, &result);
        let end = self.jump(None);
        self.land(skip);
        self.assign(otherwise, &result);
        self.land(end);
        Ok(result)
    }

    fn assign(&mut self, branch: Branch, result: &Term) {
        let term = self.inline(branch);
        self.overwrite(result, &term);
    }

    fn choose(
        &mut self,
        condition: &Term,
        [mut then, mut otherwise]: [Branch; 2],
        kind: Type,
        span: &Span,
    ) -> Term {
        if let Some(value) = condition.constant() {
            return self.inline(if value != 0.0 { then } else { otherwise });
        }
        // A register that a branch has made for its result can take the other's too, which saves a move.
        let own = [&then, &otherwise]
            .into_iter()
            .find_map(|branch| branch.own);
        let (to, place) = if kind.is_vector() {
            let buffer = self.free_buffer();
            (*buffer as u32, Place::Buffer(buffer, None))
        } else {
            let register = own.unwrap_or_else(|| self.new_register());
            (register, Place::Register(register))
        };
        let is_plain = [&then, &otherwise].map(|branch| branch.ops.is_empty() && !kind.is_vector());
        for branch in [&mut then, &mut otherwise] {
            if kind.is_vector() || branch.own != Some(to) {
                branch.ops.push(self.copy(&branch.term, to));
            }
        }
        let (condition, mut then, otherwise) = (self.register(condition), then.ops, otherwise.ops);
        // A side that is only a move goes first, and is overwritten if need be.
        self.code.ops.extend(
            match is_plain {
                [_, true] => [
                    otherwise,
                    vec![Op::SkipIf(condition, false, then.len())],
                    then,
                ],
                [true, _] => [
                    then,
                    vec![Op::SkipIf(condition, true, otherwise.len())],
                    otherwise,
                ],
                _ => {
                    then.push(Op::Skip(otherwise.len()));
                    [
                        vec![Op::SkipIf(condition, false, then.len())],
                        then,
                        otherwise,
                    ]
                }
            }
            .into_iter()
            .flatten(),
        );
        Term {
            kind,
            place,
            span: span.clone(),
        }
    }
}
