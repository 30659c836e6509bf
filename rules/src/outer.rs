//! The names of the aggregates around an agent's own. Its rules can read them, and cannot change what they stand for.

use std::rc::Rc;
use std::sync::Arc;

use agewright_agents::{Kind, Kinds};
use agewright_config_model::Text;
use agewright_expression::{Error, Frame, Span, Term, Type};

use crate::values::Shape;
use crate::{Composer, Domain, MessageType, Query, View, any_agent, subsystems};

/// The fields of an aggregate of `kind` and what is around it, nearest first and as far as it starts in only one place. A
/// subsystem of the same sort as a nearer one is hidden by that.
pub(crate) fn outer_domains(mut kind: Kind, kinds: &Kinds) -> Vec<Rc<dyn Domain>> {
    let mut sorts =
        Vec::from_iter(subsystems(kind, kinds).map(|(_, subsystem)| subsystem.measure_class()));
    let (mut domains, mut seen) = (Vec::<Rc<dyn Domain>>::new(), vec![kind]);
    loop {
        let depth = seen.len();
        domains.extend(
            any_agent::enclosing(kind, kinds)
                .map(|inner| Rc::new(OuterDomain { inner, depth }) as _),
        );
        let host = match *kinds.hosts(kind) {
            [host] if !seen.contains(&host) => host,
            _ => return domains,
        };
        for (_, subsystem) in subsystems(host, kinds) {
            if !sorts.contains(&subsystem.measure_class()) {
                sorts.push(subsystem.measure_class());
                domains.push(Rc::new(OuterDomain {
                    inner: subsystem.guest(),
                    depth,
                }));
            }
        }
        seen.push(host);
        kind = host;
    }
}

/// A query that sees the aggregate so many levels up.
pub(crate) struct OuterQuery<Q>(pub usize, pub Q);

impl<Q: Query> Query for OuterQuery<Q> {
    fn answer(&self, view: &mut View<'_>, frame: Frame<'_>) -> Result<(), Error> {
        match view.outer(self.0) {
            Some(mut outer) => self.1.answer(&mut outer, frame),
            None => {
                Err(frame
                    .error("this needs an aggregate around the agent's own, and there is none"))
            }
        }
    }
}

struct OuterDomain {
    inner: Rc<dyn Domain>,
    depth: usize,
}

impl OuterDomain {
    fn ask<T>(
        &self,
        rule: &mut Composer<'_>,
        ask: impl FnOnce(&dyn Domain, &mut Composer<'_>) -> T,
    ) -> T {
        let before = rule.resolver.depth.replace(self.depth);
        let answer = ask(&*self.inner, rule);
        rule.resolver.depth.set(before);
        answer
    }
}

fn read_only(span: &Span) -> Error {
    Error::new(
        span,
        "this belongs to an aggregate around the agent's own, and can only be read from here",
    )
    .with_help("`Send` a message to an agent there")
}

impl Domain for OuterDomain {
    fn name(
        &self,
        name: &str,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        self.ask(rule, |inner, rule| inner.name(name, span, rule))
    }

    fn names(&self) -> Vec<&str> {
        self.inner.names()
    }

    fn call(
        &self,
        name: &str,
        arguments: &[Term],
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        self.ask(rule, |inner, rule| inner.call(name, arguments, span, rule))
    }

    fn functions(&self) -> Vec<&str> {
        self.inner.functions()
    }

    fn before_expression(&self, text: &Text, rule: &mut Composer<'_>) -> Result<(), Error> {
        self.ask(rule, |inner, rule| inner.before_expression(text, rule))
    }

    fn member(
        &self,
        owner: &Term,
        name: &str,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        self.ask(rule, |inner, rule| inner.member(owner, name, span, rule))
    }

    fn convert(&self, term: &Term, element: Type, rule: &mut Composer<'_>) -> Option<Term> {
        self.ask(rule, |inner, rule| inner.convert(term, element, rule))
    }

    fn element(&self, list: Term, index: &Term, rule: &mut Composer<'_>) -> Result<Term, Term> {
        self.ask(rule, |inner, rule| inner.element(list, index, rule))
    }

    fn note_change(&self) {
        self.inner.note_change();
    }

    fn field(&self, owner: Option<&Term>, name: &str, span: &Span) -> Result<Option<Shape>, Error> {
        self.inner
            .field(owner, name, span)?
            .map_or(Ok(None), |_| Err(read_only(span)))
    }

    fn messages(&self) -> &[Arc<MessageType>] {
        self.inner.messages()
    }

    fn remove(&self, who: Option<&Term>, rule: &mut Composer<'_>) -> Result<bool, Error> {
        let own = who.filter(|who| self.inner.living(who, rule).is_some());
        own.map_or(Ok(false), |who| Err(read_only(who.span())))
    }
}
