//! Compiles statements into a script.

use std::any::Any;
use std::marker::PhantomData;
use std::mem;
use std::ops::Range;
use std::rc::Rc;

use agewright_agents::{definitions_at, fault_of, scope_at};
use agewright_config_model::{Span as Location, Text};
use agewright_container::{Fault, Site, Wired};
use agewright_expression::{Compiler, Error, Span, Term, Type};

use crate::outer::OuterQuery;
use crate::resolver::{AnyDomain, Resolver};
use crate::script::FIRST_SHARED;
use crate::values::colours::COLOUR;
use crate::{Ability, Domain, Effect, Outline, Query, Script, Use};

/// A part of a `Rule`. Declare it with `#[component(provides = dyn Statement)]`.
pub trait Statement: Send + Sync {
    /// Appends what it does to the rule. It is called while wiring, once for each kind of agent that has the rule.
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault>;

    /// Tells what the code before it must know. One that holds other statements passes them to [`Outline::block`], so
    /// that they can set a `Let` from outside it.
    fn outline<'a>(&'a self, _outline: &mut Outline<'a>) {}
}

/// What a script is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// Each one sees what those before it have done.
    #[default]
    InTurn,
    /// Its effects are applied when all have had their turn.
    Simultaneous,
    /// A measure or a drawing, which must not draw from the run's random streams.
    Read,
}

/// A rule that is being compiled.
pub struct Composer<'a> {
    compiler: Compiler,
    pub(crate) resolver: Rc<Resolver>,
    statements: PhantomData<&'a dyn Statement>,
}

impl<'a> Composer<'a> {
    /// Starts a script of `host`, for the definition at `site`.
    #[doc(hidden)]
    pub fn new(
        host: Rc<dyn Domain>,
        guests: Vec<Rc<dyn Domain>>,
        mode: Mode,
        site: &Site,
    ) -> Result<Self, Fault> {
        let mut domains = Vec::from_iter([host].into_iter().chain(guests).map(AnyDomain::Own));
        for outside in site.visible::<dyn Domain>(None) {
            domains.push(AnyDomain::Shared(outside.make()?.component()));
        }
        let resolver = Rc::new(Resolver {
            domains,
            mode,
            location: site.span().into(),
            ..Resolver::default()
        });
        let mut scope = scope_at(site);
        if mode != Mode::Read {
            scope.allow_draws();
        }
        Ok(Self {
            compiler: Compiler::new(scope, Some(resolver.clone())),
            resolver,
            statements: PhantomData,
        })
    }

    /// Lends `work` the rule that `compiler` is in the middle of.
    #[doc(hidden)]
    pub fn around<T>(compiler: &mut Compiler, work: impl FnOnce(&mut Self) -> T) -> T {
        let mut rule = Self {
            resolver: Resolver::of(compiler).unwrap_or_default(),
            compiler: mem::take(compiler),
            statements: PhantomData,
        };
        let result = work(&mut rule);
        *compiler = rule.compiler;
        result
    }

    /// The compiler, for names, jumps and loops.
    #[doc(hidden)]
    pub fn compiler(&mut self) -> &mut Compiler {
        &mut self.compiler
    }

    /// What the script is for.
    #[doc(hidden)]
    pub fn mode(&self) -> Mode {
        self.resolver.mode
    }

    /// Where the current statement stands.
    #[doc(hidden)]
    pub fn location(&self) -> Location {
        self.resolver.location.get()
    }

    /// A span whose errors point at the current statement.
    #[doc(hidden)]
    pub fn span(&mut self) -> Span {
        self.compiler.span_at(self.resolver.location.get())
    }

    /// An error of the compiler, at its place in the configuration.
    #[doc(hidden)]
    pub fn fault(&self, error: Error) -> Fault {
        fault_of(&self.compiler.locate(error), self.location())
    }

    /// The host or the guest of the type `D`, if there is one.
    #[doc(hidden)]
    pub fn domain<D: Domain>(&self) -> Option<Rc<D>> {
        self.domains().next()
    }

    /// All of them.
    #[doc(hidden)]
    pub fn domains<D: Domain>(&self) -> impl Iterator<Item = Rc<D>> {
        self.resolver
            .domains
            .iter()
            .filter_map(|domain| match domain {
                AnyDomain::Own(domain) => (domain.clone() as Rc<dyn Any>).downcast().ok(),
                AnyDomain::Shared(_) => None,
            })
    }

    pub(crate) fn host(&self) -> Option<AnyDomain> {
        self.resolver.domains.first().cloned()
    }

    /// The definition of the agents whose rule it is.
    #[doc(hidden)]
    pub fn subject(&self) -> Option<Site> {
        self.host()?.subject()
    }

    /// Whether the host gives a meaning to `name`.
    #[doc(hidden)]
    pub fn is_name_of_host(&self, name: &str) -> bool {
        self.host().is_some_and(|host| host.names().contains(&name))
    }

    /// Refuses a use of the agents that are defined at `agents`, if any domain does.
    #[doc(hidden)]
    pub fn permit(&mut self, agents: &Site, usage: Use, span: &Span) -> Result<(), Error> {
        self.ask(|domain, rule| domain.permit(agents, usage, span, rule).err())
            .map_or(Ok(()), Err)
    }

    /// The first answer of a domain, the host's before any other.
    pub(crate) fn ask<T>(
        &mut self,
        mut ask: impl FnMut(&AnyDomain, &mut Self) -> Option<T>,
    ) -> Option<T> {
        let resolver = self.resolver.clone();
        resolver.domains.iter().find_map(|domain| ask(domain, self))
    }

    /// Refuses what the one whose rule it is cannot do.
    #[doc(hidden)]
    pub fn require(&mut self, ability: Ability, what: &str) -> Result<(), Fault> {
        self.note_action();
        self.check_in_script(ability, what)?;
        if matches!(ability, Ability::Wait | Ability::Wake) {
            self.need_time();
        }
        self.host().map_or(Ok(()), |host| host.check(ability, what))
    }

    /// Says that the script can run only under an event scheduler.
    #[doc(hidden)]
    pub fn need_time(&mut self) {
        self.resolver.needs_time.set(true);
    }

    /// Appends the evaluation of an expression of any type.
    #[doc(hidden)]
    pub fn expression(&mut self, text: &Text) -> Result<Term, Fault> {
        self.part(text, 0..text.as_str().len())
    }

    /// As [`expression`](Self::expression), for some bytes of a text.
    pub(crate) fn part(&mut self, text: &Text, part: Range<usize>) -> Result<Term, Fault> {
        let bound = self.compiler.bound();
        let refused = self.ask(|domain, rule| domain.before_expression(text, rule).err());
        let term = refused.map_or_else(|| self.compiler.expression(text, part), Err);
        self.compiler.unbind(bound);
        term.map_err(|error| self.fault(error))
    }

    /// Appends the evaluation of an expression that must have the type `wanted`.
    pub fn value(&mut self, text: &Text, wanted: Type) -> Result<Term, Fault> {
        let term = self.expression(text)?;
        self.fit(term, wanted)
    }

    /// A value as one of the type `wanted`.
    #[doc(hidden)]
    pub fn fit(&mut self, term: Term, wanted: Type) -> Result<Term, Fault> {
        let term = self.widen(term, wanted)?;
        self.compiler
            .coerce(&term, wanted)
            .map_err(|error| self.fault(error))
    }

    /// Lets one number fill a vector of a known length, and refuses a colour for a number. Any other value stays as it is.
    pub(crate) fn widen(&mut self, term: Term, wanted: Type) -> Result<Term, Fault> {
        let span = term.span();
        let widened = match (term.kind(), wanted) {
            (Type::Number, Type::Tuple(width)) => Ok(Term::tuple(vec![term.clone(); width], span)),
            (Type::Number, Type::Numbers(Some(length))) => {
                let length = Term::fixed(length as f64, Type::Number, span);
                self.compiler.call_function("fill", &[&length, &term], span)
            }
            (COLOUR, Type::Number) => {
                Err(Error::new(span, "expected a number, but this is a colour")
                    .with_help("a field holds a colour if it has type=\"colour\""))
            }
            _ => Ok(term),
        };
        widened.map_err(|error| self.fault(error))
    }

    /// Appends the evaluation of a number, or of a condition as 0 or 1.
    #[doc(hidden)]
    pub fn number(&mut self, text: &Text) -> Result<Term, Fault> {
        match self.expression(text)? {
            term if term.kind() == Type::Boolean => Ok(term.retyped(Type::Number)),
            term => self
                .compiler
                .convert(&term, Type::Number)
                .map_err(|error| self.fault(error)),
        }
    }

    /// Appends statements. The names that they bind end with them.
    pub fn block(&mut self, statements: &'a [Wired<dyn Statement>]) -> Result<(), Fault> {
        self.block_with(None, statements)
    }

    /// As [`block`](Self::block), with one more name for its statements.
    #[doc(hidden)]
    pub fn block_with(
        &mut self,
        named: Option<(&str, Term)>,
        statements: &'a [Wired<dyn Statement>],
    ) -> Result<(), Fault> {
        let bound = self.compiler.bound();
        named
            .into_iter()
            .for_each(|(name, term)| self.compiler.bind(name, term));
        let outer = mem::replace(&mut self.resolver.flow.borrow_mut().outer_names, bound);
        self.statements(statements)?;
        self.resolver.flow.borrow_mut().outer_names = outer;
        self.compiler.unbind(bound);
        Ok(())
    }

    /// Appends the statements of the definition at `site`, and then the evaluation of a value that sees their names.
    #[doc(hidden)]
    pub fn formula(
        &mut self,
        site: &Site,
        statements: &'a [Wired<dyn Statement>],
        value: &Text,
    ) -> Result<Term, Fault> {
        let (bound, outer) = (
            self.compiler.bound(),
            self.compiler.define(Some(definitions_at(site))),
        );
        let before = self.resolver.location.replace(site.span());
        self.statements(statements)?;
        let value = self.expression(value)?;
        self.resolver.location.set(before);
        self.compiler.define(outer);
        self.compiler.unbind(bound);
        Ok(value)
    }

    /// Whether some statements set `name`, or one of its items.
    #[doc(hidden)]
    pub fn sets(&mut self, statements: &[Wired<dyn Statement>], name: &str) -> bool {
        let outer = self.enter_block(statements);
        mem::replace(&mut self.resolver.flow.borrow_mut().edited, outer).contains_key(name)
    }

    /// Appends statements, whose names stay bound.
    pub(crate) fn statements(
        &mut self,
        statements: &'a [Wired<dyn Statement>],
    ) -> Result<(), Fault> {
        let (outer, outer_edits) = (self.location(), self.enter_block(statements));
        for statement in statements {
            let site = statement.site();
            let definitions = self.compiler.define(Some(definitions_at(site)));
            self.resolver.location.set(site.span());
            let composed = self.reached(site, |rule| statement.compose(rule));
            composed.map_err(|fault| Fault::from(fault.or_at(site.span())))?;
            self.compiler.define(definitions);
        }
        self.resolver.location.set(outer);
        self.resolver.flow.borrow_mut().edited = outer_edits;
        Ok(())
    }

    /// Appends an effect, which is given the values of `arguments`. In a simultaneous rule it is applied when all have
    /// had their turn.
    pub fn effect(&mut self, effect: impl Effect, arguments: &[&Term]) {
        self.note_death();
        self.change(effect, arguments);
    }

    /// As [`effect`](Self::effect), for one that removes no agent.
    #[doc(hidden)]
    pub fn change(&mut self, effect: impl Effect, arguments: &[&Term]) {
        let id = self.add_effect(effect);
        self.own_effect(id, arguments, 0..0);
    }

    /// The same for one that may change the fields of the agent whose turn it is.
    pub(crate) fn change_agents(&mut self, effect: impl Effect, arguments: &[&Term]) {
        let id = self.add_effect(effect);
        self.own_effect(id, arguments, 0..u32::MAX as usize);
    }

    fn add_effect(&mut self, effect: impl Effect) -> u32 {
        let id = FIRST_SHARED + self.resolver.effects.borrow().len() as u32;
        self.resolver
            .effects
            .borrow_mut()
            .push((Box::new(effect), self.location()));
        id
    }

    /// Appends a call of [`Host::apply`](crate::Host::apply), which may change what loads give for the slots in `changes`.
    #[doc(hidden)]
    pub fn own_effect(&mut self, id: u32, arguments: &[&Term], changes: Range<usize>) {
        self.compiler
            .effect(id, arguments, changes.start as u32..changes.end as u32);
        self.note_action();
        self.note_change();
    }

    /// Appends a query with up to four arguments, of which a short vector counts as its elements.
    pub fn query(&mut self, query: impl Query, arguments: &[&Term], result: Type) -> Term {
        let (id, span) = (self.add_query(query), self.span());
        self.compiler.host(id, arguments, &[result], &span)
    }

    /// The number by which [`Compiler::host`] calls a query.
    #[doc(hidden)]
    pub fn add_query(&mut self, query: impl Query) -> u32 {
        let mut queries = self.resolver.queries.borrow_mut();
        queries.push(match self.resolver.depth.get() {
            0 => Box::new(query),
            depth => Box::new(OuterQuery(depth, query)),
        });
        FIRST_SHARED + queries.len() as u32 - 1
    }

    /// All that has been appended.
    #[doc(hidden)]
    pub fn finish(self) -> Script {
        Script {
            routine: self.compiler.routine(),
            queries: self.resolver.queries.take(),
            effects: self.resolver.effects.take(),
            is_simultaneous: self.resolver.mode == Mode::Simultaneous,
            needs_budget: self.resolver.needs_budget.get(),
            needs_time: self.resolver.needs_time.get(),
            reads_guests: self.resolver.reads_guests.get(),
        }
    }
}
