//! Tells the host for which known values an expression tests its names, so that it can warn of one that they never have.

use super::{Compiler, Term};
use crate::error::Span;
use crate::machine::Argument;
use crate::syntax::{Form, Links, Node, Operator};

/// A name that is compared with values which are known while compiling.
pub(super) struct NameMatch {
    name: String,
    values: Vec<f64>,
    span: Span,
}

impl Compiler {
    /// Notes a comparison by `==` or `!=` of two sides, each with its term.
    pub(super) fn note_match(&mut self, operator: Operator, sides: [(&Node<'_>, &Term); 2]) {
        let is_equal = operator == Operator::Equal;
        let Some(vocabulary) = self.vocabulary.clone() else {
            return;
        };
        for [(node, _), (_, other)] in [sides, [sides[1], sides[0]]] {
            if (is_equal || operator == Operator::Unequal)
                && let Form::Name(name) = node.form
                && self.local(name).is_none()
                && let Some(known) = other.known()
            {
                let values = match known {
                    Argument::One(value) => vec![value],
                    Argument::Many(values) => values.to_vec(),
                };
                let span = sides[0].0.span.start..sides[1].0.span.end;
                vocabulary.note_match(&[(name, &values)], &span, self);
                let name = name.to_owned();
                (self.matches).extend(is_equal.then_some(NameMatch { name, values, span }));
            }
        }
    }

    /// Notes together the operands of an `and` that are such equations. They are among the matches from `since` on.
    pub(super) fn note_conjunction(&mut self, since: usize, first: &Node<'_>, links: &Links<'_>) {
        let all = self.matches.split_off(since.min(self.matches.len()));
        if all.len() < 2 || links.iter().any(|(operator, _)| *operator != Operator::And) {
            return;
        }
        let operands = [first]
            .into_iter()
            .chain(links.iter().map(|(_, node)| node));
        let own = Vec::from_iter(operands.filter_map(|node| {
            let Form::Comparison(left, links) = &node.form else {
                return None;
            };
            let span = left.span.start..links[0].1.span.end;
            all.iter().find(|found| found.span == span)
        }));
        if let (Some(vocabulary), [first, .., last]) = (self.vocabulary.clone(), &own[..]) {
            let pairs = Vec::from_iter(own.iter().map(|own| (&*own.name, &own.values[..])));
            vocabulary.note_match(&pairs, &(first.span.start..last.span.end), self);
        }
    }
}
