//! The names that an expression takes from around it.

use super::{Clause, Form, Node};

impl<'t> Node<'t> {
    /// Appends each name that is not `bound`, by a `let` or a comprehension.
    pub(crate) fn free_names(&self, bound: &mut Vec<&'t str>, names: &mut Vec<&'t str>) {
        let outer = bound.len();
        let mut inner: Vec<&Node<'t>> = Vec::new();
        match &self.form {
            Form::Number(_) | Form::Boolean(_) => {}
            Form::Name(name) => names.extend(Some(name).filter(|name| !bound.contains(name))),
            Form::List(nodes) | Form::Call(_, _, nodes) => inner.extend(nodes),
            Form::Negate(node) | Form::Not(node) | Form::Member(node, ..) => inner.push(node),
            Form::Chain(first, links) | Form::Comparison(first, links) => {
                inner.push(first);
                inner.extend(links.iter().map(|(_, node)| node));
            }
            Form::If(nodes) | Form::Cell(nodes) => inner.extend(nodes.iter()),
            Form::Index(vector, index) => inner.extend([&**vector, index]),
            Form::Slice(vector, bounds) => {
                inner.extend([&**vector].into_iter().chain(bounds.iter().flatten()))
            }
            Form::Let(bindings, body) => {
                for (name, value) in bindings {
                    value.free_names(bound, names);
                    bound.push(name);
                }
                inner.push(body);
            }
            Form::Comprehension(item, clauses) => {
                for clause in clauses {
                    let (Clause::For(_, node) | Clause::If(node)) = clause;
                    node.free_names(bound, names);
                    if let Clause::For(name, _) = clause {
                        bound.push(name);
                    }
                }
                inner.push(item);
            }
        }
        inner
            .into_iter()
            .for_each(|node| node.free_names(bound, names));
        bound.truncate(outer);
    }
}
