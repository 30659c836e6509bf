//! What the names in the rule of such an agent mean.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use agewright_agents::{Kind, Kinds};
use agewright_config_model::Diagnostic;
use agewright_container::{Fault, Site};
use agewright_expression::{Error, Span, Term, Type};

use super::groups::Groups;
use super::runner::{AgentRead, AgentScript, FIRST_GIVEN, FIRST_SOURCE};
use super::schema::{AgentValue, Schema, Write};
use crate::outer::outer_domains;
use crate::rule::subsystem_guests;
use crate::statements::Spawn;
use crate::values::{ANY_ADDRESS, KnownValues, Shape};
use crate::{Ability, Change, Composer, Domain};

/// The host of a script that runs for the agents of one definition.
pub struct AgentNames {
    schema: Schema,
    /// For first values: the added fields from this one on have none yet.
    pub(super) unset_from: Cell<usize>,
    /// If the rule is that of an agent inside it: the definitions that have its state.
    pub(super) enclosing: Option<Vec<Kind>>,
    /// Whether the script is about one agent, which is `self`.
    has_self: bool,
    /// Whether it is the formula of a strategy, whose action holds rows and solutions meanwhile.
    is_formula: bool,
    /// The fields that it leaves to the other domains.
    left_out: &'static [&'static str],
    /// What the script loads or asks for, by number.
    sources: RefCell<Vec<AgentValue>>,
    /// The caller's inputs that it reads.
    inputs: RefCell<Vec<u32>>,
    writes: RefCell<Vec<(Write, agewright_config_model::Span)>>,
}

impl AgentNames {
    /// For a script whose turns are those of agents of `kind`.
    pub fn new(kind: Kind, kinds: &Kinds) -> Result<Self, Fault> {
        let agent = kinds.agent(kind);
        agent
            .check_place()
            .map_err(|fault| fault.at(agent.site().span()))?;
        Ok(Self {
            schema: Schema::new(kind, kinds),
            unset_from: Cell::new(usize::MAX),
            enclosing: None,
            has_self: true,
            is_formula: false,
            left_out: &[],
            sources: RefCell::default(),
            inputs: RefCell::default(),
            writes: RefCell::default(),
        })
    }

    /// The same for a script that names several agents, and so has neither `self` nor fields of its own.
    pub fn without_self(self) -> Self {
        Self {
            has_self: false,
            ..self
        }
    }

    /// The same for a script that makes some of the agent's own fields, to which the caller gives another meaning.
    pub fn making(self, left_out: &'static [&'static str]) -> Self {
        Self { left_out, ..self }
    }

    /// The same for agents whose added fields have no values yet.
    pub fn before_fields(self) -> Self {
        self.unset_from.set(0);
        self
    }

    /// The other domains of such a script for agents of `kind`, in an aggregate of the kind `aggregate`.
    pub fn guests(kind: Kind, aggregate: Option<Kind>, kinds: &Kinds) -> Vec<Rc<dyn Domain>> {
        let mut agents = Groups::domains(aggregate, Some(kind), kinds);
        // The names that its own type adds come before those of its neighbours, and the names of definitions last.
        let last = agents.pop();
        agents.extend(aggregate.into_iter().flat_map(|aggregate| {
            subsystem_guests(aggregate, kinds, None).chain(outer_domains(aggregate, kinds))
        }));
        agents.extend(last);
        agents
    }

    /// All that has been appended.
    pub fn finish(&self, rule: Composer<'_>) -> AgentScript {
        let (sources, writes) = (self.sources.take(), self.writes.take());
        let place = |&source: &AgentValue| match source {
            AgentValue::Column(_) | AgentValue::List(_) | AgentValue::OwnVector(..) => Some(None),
            _ => self.schema.place(source).map(Some),
        };
        let is_column = |source: &AgentValue| matches!(source, AgentValue::Column(_));
        AgentScript {
            script: rule.finish(),
            places: sources.iter().map(place).collect(),
            uses_columns: sources.iter().any(is_column)
                || (writes.iter()).any(|(write, _)| matches!(write, Write::Added(_))),
            sources,
            inputs: self.inputs.take(),
            writes,
        }
    }

    /// Appends the reading of a [`Caller::input`](super::Caller::input).
    pub fn input(slot: u32, kind: Type, span: &Span, rule: &mut Composer<'_>) -> Term {
        rule.domain::<Self>()
            .iter()
            .for_each(|host| host.inputs.borrow_mut().push(slot));
        rule.compiler().load(FIRST_GIVEN + slot, kind, span)
    }

    /// Appends a call of [`Caller::answer`](super::Caller::answer).
    pub fn ask(
        id: u32,
        arguments: &[&Term],
        kind: Type,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Term {
        rule.compiler()
            .host(FIRST_GIVEN + id, arguments, &[kind], span)
    }

    /// Appends a call of [`Caller::take`](super::Caller::take).
    pub fn output(id: u32, values: &[&Term], rule: &mut Composer<'_>) {
        rule.own_effect(FIRST_GIVEN + id, values, 0..FIRST_GIVEN as usize);
    }

    /// Appends the choice of an agent, in a script for [`AgentScript::choose`].
    pub fn choice(agent: &Term, rule: &mut Composer<'_>) {
        rule.compiler().store(FIRST_GIVEN, agent);
    }

    fn source(&self, source: AgentValue) -> u32 {
        let mut sources = self.sources.borrow_mut();
        let known = sources.iter().position(|other| *other == source);
        let at = known.unwrap_or_else(|| {
            sources.push(source);
            sources.len() - 1
        });
        match source {
            AgentValue::Column(column) => column as u32,
            _ => FIRST_SOURCE + at as u32,
        }
    }

    fn read(&self, source: AgentValue, kind: Type, span: &Span, rule: &mut Composer<'_>) -> Term {
        if let Some(kinds) = self.enclosing.clone() {
            let number = rule.add_query(AgentRead {
                source,
                kinds,
                is_list: kind.is_vector(),
            });
            return rule.compiler().host(number, &[], &[kind], span);
        }
        match kind.is_vector() {
            true => rule
                .compiler()
                .host(self.source(source), &[], &[kind], span),
            false => rule.compiler().load(self.source(source), kind, span),
        }
    }

    /// The same for the formula of a strategy, which can neither make agents nor change their solutions.
    pub fn for_formula(self) -> Self {
        Self {
            is_formula: true,
            ..self
        }
    }

    /// Whether it is such a formula.
    pub fn is_formula(&self) -> bool {
        self.is_formula
    }

    pub(super) fn has_self(&self) -> bool {
        self.has_self
    }

    /// The one whose rule it is, as a value of the type `kind`.
    pub(super) fn handle(&self, kind: Type, span: &Span, rule: &mut Composer<'_>) -> Option<Term> {
        self.has_self
            .then(|| self.read(AgentValue::Handle, kind, span, rule))
    }

    /// Appends the reading of a single value of another agent of its table.
    pub(super) fn fetch(
        &self,
        source: AgentValue,
        agent: &Term,
        kind: Type,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Term {
        rule.compiler()
            .fetch(self.source(source), agent, kind, span)
    }

    /// Appends a change of one of its own fields.
    pub(super) fn write(&self, name: &str, change: &Change, rule: &mut Composer<'_>) {
        let number = self.writes.borrow().len() as u32;
        self.writes
            .borrow_mut()
            .push((self.schema.write(name, change), rule.location()));
        rule.own_effect(
            number,
            &Vec::from_iter(&change.arguments),
            0..FIRST_GIVEN as usize,
        );
    }

    /// Warns of the values of `fields` that no agent of its definition has. Lists are taken element by element.
    pub(crate) fn check_match(&self, fields: &[(&str, &[f64])], span: &Span, rule: &Composer<'_>) {
        let agent = &self.schema.agent;
        let support = agent.component().rule_support().filter(|_| self.has_self);
        let Some(known) = support.and_then(|any| any.downcast::<Arc<dyn KnownValues>>().ok())
        else {
            return;
        };
        let count = fields.iter().map(|(_, values)| values.len()).max();
        let mut absences = (0..count.unwrap_or(0)).filter_map(|at| {
            let each = fields.iter().map(|&(name, values)| {
                Some((name, *values.get(if values.len() == 1 { 0 } else { at })?))
            });
            known.absence(&each.collect::<Option<Vec<_>>>()?)
        });
        if let Some(first) = absences.next() {
            let warning = Diagnostic::warning(match absences.count() {
                0 => first,
                more => format!("{first}; nor {more} more of the list"),
            });
            let place = rule
                .fault(Error::new(span, ""))
                .or_at(rule.location())
                .span();
            agent.site().warn(warning.at(place));
        }
    }

    fn has(&self, name: &str) -> bool {
        self.has_self && !self.left_out.contains(&name)
    }

    fn check_set(&self, name: &str, span: &Span) -> Result<(), Error> {
        match self.schema.added.iter().position(|slot| slot.name == name) {
            Some(at) if at >= self.unset_from.get() => Err(Error::new(span, format!("`{name}` has no value yet"))
                .with_help("fields get their first values in the order of their declaration, after the agent's own state")),
            _ => Ok(()),
        }
    }
}

impl Domain for AgentNames {
    fn name(
        &self,
        name: &str,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        let name = match name
            .strip_prefix(self.schema.agent.site().label())
            .filter(|_| self.enclosing.is_some())
        {
            Some("") => "self",
            Some(rest) => rest.strip_prefix('.').unwrap_or(name),
            None => name,
        };
        if !self.has(name) {
            return Ok(None);
        }
        if name == "self" {
            let groups = rule.domain::<Groups>().filter(|_| self.enclosing.is_none());
            let handle = groups.and_then(|groups| groups.subject(span, rule));
            return Ok(Some(handle.unwrap_or_else(|| {
                self.read(AgentValue::Address, ANY_ADDRESS, span, rule)
            })));
        }
        self.check_set(name, span)?;
        let field = self.schema.read(name, span, |source, kind| {
            self.read(source, kind, span, rule)
        });
        Ok(field.or_else(|| self.schema.word(name, span)))
    }

    fn names(&self) -> Vec<&str> {
        let all = self
            .schema
            .fields()
            .chain(self.schema.words())
            .chain(["self"]);
        all.filter(|name| self.has(name)).collect()
    }

    fn subject(&self) -> Option<Site> {
        self.has_self.then(|| self.schema.agent.site().clone())
    }

    fn field(&self, owner: Option<&Term>, name: &str, span: &Span) -> Result<Option<Shape>, Error> {
        match owner.is_none() && self.has(name) {
            true => self
                .check_set(name, span)
                .and_then(|()| self.schema.shape(name, span)),
            false => Ok(None),
        }
    }

    fn missing_field(&self, name: &str, span: &Span) -> Option<Error> {
        self.has(name).then(|| {
            self.schema
                .missing(name, span, &self.schema.settable(), "those that can be set")
        })
    }

    fn assign(
        &self,
        _: Option<&Term>,
        name: &str,
        change: &Change,
        rule: &mut Composer<'_>,
    ) -> Result<(), Error> {
        match rule
            .domain::<Groups>()
            .filter(|_| self.schema.is_supported(name))
        {
            Some(groups) => {
                let own = groups.subject(&change.span, rule);
                groups.assign(own.as_ref(), name, change, rule)
            }
            None => {
                self.write(name, change, rule);
                Ok(())
            }
        }
    }

    fn check(&self, ability: Ability, what: &str) -> Result<(), Fault> {
        if !self.has_self && ability != Ability::Send {
            return Err(Fault::new(format!(
                "this is about several agents, so it is not known which is to {what}"
            )));
        }
        let agent = &self.schema.agent;
        let refuse = |reason| {
            Fault::new(format!(
                "a `{}` cannot {what}: {reason}",
                agent.site().class()
            ))
        };
        agent.refusal(ability).map(refuse).map_or(Ok(()), Err)
    }

    fn spawn<'a>(&self, spawn: &'a Spawn, rule: &mut Composer<'a>) -> Result<bool, Fault> {
        match rule.domain::<Groups>().filter(|_| spawn.species.is_none()) {
            Some(groups) => groups.spawn(spawn, rule),
            None => Ok(false),
        }
    }
}
