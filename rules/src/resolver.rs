//! What is known while one script is compiled, and which domain a name belongs to.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::rc::Rc;
use std::sync::Arc;

use agewright_config_model::Span as Location;
use agewright_expression::{Compiler, Error, FUNCTIONS, Frame, Span, Term, Type, Vocabulary};

use crate::flow::Flow;
use crate::values::{ANY_ADDRESS, NOBODY, NOTHING, addressed, colours, is_address};
use crate::{AgentNames, Composer, Domain, Effect, MessageType, Mode, Query, View};

/// A domain that was made for this script, or a component that serves all.
#[derive(Clone)]
pub(crate) enum AnyDomain {
    Own(Rc<dyn Domain>),
    Shared(Arc<dyn Domain>),
}

impl Deref for AnyDomain {
    type Target = dyn Domain;

    fn deref(&self) -> &dyn Domain {
        match self {
            Self::Own(domain) => &**domain,
            Self::Shared(domain) => &**domain,
        }
    }
}

type Members = Vec<(String, Term)>;

#[derive(Default)]
pub(crate) struct Resolver {
    /// The host, and then the guests. None outside a script, as in a function that a formula calls.
    pub domains: Vec<AnyDomain>,
    pub mode: Mode,
    pub queries: RefCell<Vec<Box<dyn Query>>>,
    pub effects: RefCell<Vec<(Box<dyn Effect>, Location)>>,
    pub flow: RefCell<Flow>,
    pub needs_time: Cell<bool>,
    pub needs_budget: Cell<bool>,
    pub reads_guests: Cell<bool>,
    /// How many aggregates up the domain is that is being asked.
    pub depth: Cell<usize>,
    /// Where the current statement stands.
    pub location: Cell<Location>,
    /// The kinds of message that statements have named so far.
    pub messages: RefCell<Vec<Arc<MessageType>>>,
    /// The type of each message that is being received, with its members, innermost last.
    pub received: RefCell<Vec<(Type, Members)>>,
}

impl Resolver {
    pub fn of(compiler: &Compiler) -> Option<Rc<Self>> {
        let vocabulary: Rc<dyn Any> = compiler.vocabulary()?;
        vocabulary.downcast().ok()
    }

    /// The first answer of a domain.
    fn first<T>(
        domains: &[AnyDomain],
        compiler: &mut Compiler,
        mut ask: impl FnMut(&dyn Domain, &mut Composer<'_>) -> Option<T>,
    ) -> Option<T> {
        Composer::around(compiler, |rule| {
            domains.iter().find_map(|domain| ask(&**domain, rule))
        })
    }

    /// The names that every host has, unless it gives them a meaning of its own.
    fn common(&self, name: &str, span: &Span, compiler: &mut Compiler) -> Option<Term> {
        let clock = match name {
            "nobody" | "nowhere" => return Some(Term::fixed(NOBODY, NOTHING, span)),
            "step" => Clock::Step,
            "time" => Clock::Time,
            _ => {
                return self
                    .messages
                    .borrow()
                    .iter()
                    .find_map(|message| message.word(name, span));
            }
        };
        Some(Composer::around(compiler, |rule| {
            rule.query(clock, &[], Type::Number)
        }))
    }
}

impl Composer<'_> {
    /// Whether an outside crate may define this function, so that a domain's newer one must give way.
    #[doc(hidden)]
    pub fn is_function_of_extension(&self, name: &str) -> bool {
        let defines = |domain: &AnyDomain| matches!(domain, AnyDomain::Shared(own) if own.functions().contains(&name));
        FUNCTIONS.iter().any(|function| function.name() == name)
            || self.resolver.domains.iter().any(defines)
    }
}

enum Clock {
    Step,
    Time,
}

impl Query for Clock {
    fn answer(&self, view: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        frame.give(
            0,
            if let Self::Step = self {
                view.step() as f64
            } else {
                view.time()
            },
        );
        Ok(())
    }
}

impl Vocabulary for Resolver {
    /// The scope and the definitions come before the guests, so that a neighbour cannot capture a name such as `e`.
    fn name(
        &self,
        name: &str,
        span: &Span,
        compiler: &mut Compiler,
    ) -> Result<Option<Term>, Error> {
        let (host, guests) = self.domains.split_at(1);
        let ask = |domains, compiler: &mut Compiler| {
            Self::first(domains, compiler, |domain, rule| {
                domain.name(name, span, rule).transpose()
            })
        };
        match ask(host, compiler) {
            None if compiler.is_defined(name) => name
                .split_once('.')
                .filter(|(head, _)| host[0].names().contains(head))
                .map(|(head, _)| {
                    Err(
                        Error::new(span, format!("`{head}` is both a name here and a `Data`"))
                            .with_help("rename one of them"),
                    )
                }),
            None => self
                .common(name, span, compiler)
                .map(Ok)
                .or_else(|| ask(guests, compiler).inspect(|_| self.reads_guests.set(true)))
                .or_else(|| colours::word(name, span).map(Ok)),
            found => found,
        }
        .transpose()
    }

    fn call(
        &self,
        name: &str,
        arguments: &[Term],
        span: &Span,
        compiler: &mut Compiler,
    ) -> Result<Option<Term>, Error> {
        let found = Self::first(&self.domains, compiler, |domain, rule| {
            let is_own = domain.functions().contains(&name);
            let found = is_own.then(|| domain.call(name, arguments, span, rule).transpose())??;
            self.reads_guests
                .set(self.reads_guests.get() || !std::ptr::addr_eq(domain, &*self.domains[0]));
            Some(found)
        });
        let is_mix = name == "rgb" && FUNCTIONS.iter().all(|function| function.name() != name);
        let mix = || is_mix.then(|| colours::rgb(arguments, span, compiler));
        found.or_else(mix).transpose()
    }

    fn member(
        &self,
        owner: &Term,
        name: &str,
        span: &Span,
        compiler: &mut Compiler,
    ) -> Result<Term, Error> {
        let unknown = || Error::new(span, format!("{} has no `{name}`", owner.kind().element()));
        if let Some((_, members)) = self
            .received
            .borrow()
            .iter()
            .rfind(|(kind, _)| *kind == owner.kind())
        {
            let names = Vec::from_iter(members.iter().map(|(name, _)| name.as_str()));
            let found = names.iter().position(|other| *other == name);
            return found
                .map(|at| members[at].1.clone())
                .ok_or_else(|| unknown().suggest(name, "its fields", &names));
        }
        let found = Self::first(&self.domains, compiler, |domain, rule| {
            domain.member(owner, name, span, rule).transpose()
        });
        found.unwrap_or_else(|| match owner.kind().element() {
            ANY_ADDRESS => Err(unknown().with_help("write `find(species, address)` for the agent")),
            _ => Err(unknown()),
        })
    }

    fn convert(&self, term: &Term, element: Type, compiler: &mut Compiler) -> Option<Term> {
        let from = term.kind().element();
        let fits = addressed(from)
            .zip(addressed(element))
            .is_none_or(|(a, b)| a == b);
        if is_address(element) && (from == NOTHING || is_address(from) && fits) {
            let kind = if term.kind().is_vector() {
                element.vector(None)
            } else {
                element
            };
            return Some(term.clone().retyped(kind));
        }
        Self::first(&self.domains, compiler, |domain, rule| {
            domain.convert(term, element, rule)
        })
        .or_else(|| colours::convert(term, element, compiler))
    }

    fn count(&self, list: &Term, value: &Term, compiler: &mut Compiler) -> Option<Term> {
        Self::first(&self.domains, compiler, |domain, rule| {
            domain.count(list, value, rule)
        })
    }

    fn negation(&self, list: &Term, compiler: &mut Compiler) -> Option<Term> {
        Self::first(&self.domains, compiler, |domain, rule| {
            domain.negation(list, rule)
        })
    }

    fn element(&self, list: Term, index: &Term, compiler: &mut Compiler) -> Result<Term, Term> {
        Composer::around(compiler, |rule| {
            let mut found = Err(list);
            for domain in &self.domains {
                found = found.or_else(|list| domain.element(list, index, rule));
            }
            found
        })
    }

    /// An agent that has died equals `nobody`.
    fn compared(&self, term: &Term, other: &Term, compiler: &mut Compiler) -> Option<Term> {
        let is_asked = other.kind().element() == NOTHING && self.flow.borrow().may_have_killed;
        is_asked.then(|| {
            Self::first(&self.domains, compiler, |domain, rule| {
                domain.living(term, rule)
            })
        })?
    }

    fn note_match(&self, names: &[(&str, &[f64])], span: &Span, compiler: &mut Compiler) {
        Composer::around(compiler, |rule| {
            (rule.domains::<AgentNames>()).for_each(|agent| agent.check_match(names, span, rule));
        });
    }

    fn names(&self) -> Vec<&str> {
        let own = self.domains.iter().flat_map(|domain| domain.names());
        own.chain(["nobody", "step", "time"]).collect()
    }

    fn functions(&self) -> Vec<&str> {
        self.domains
            .iter()
            .flat_map(|domain| domain.functions())
            .chain(["rgb"])
            .collect()
    }
}
