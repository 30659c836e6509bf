//! What the names in the rule of such an agent mean.

use std::any::Any;
use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::sync::Arc;

use agewright_agents::{Agent, Kind, Kinds};
use agewright_container::{Fault, Site, Wired};
use agewright_expression::{Edit, Error, Span, Term, Type};

use super::fields::Declared;
use super::runner::{AgentRead, AgentScript, AgentValue, Write};
use crate::values::{ANY_ADDRESS, Shape};
use crate::{Ability, Assignment, Change, Composer, Domain, Slot};

/// A field of the state in Rust.
struct Own {
    name: Cow<'static, str>,
    is_number: bool,
    is_settable: bool,
}

pub(super) struct AgentNames {
    agent: Wired<dyn Agent>,
    own: Vec<Own>,
    added: Arc<[Slot]>,
    /// For first values: the added fields from this one on have none yet.
    pub unset_from: Cell<usize>,
    /// If the rule is that of an agent inside it: the definitions that have its state.
    pub enclosing: Option<Vec<Kind>>,
    /// What the script loads or asks for, by number.
    sources: RefCell<Vec<AgentValue>>,
    writes: RefCell<Vec<(Write, agewright_config_model::Span)>>,
}

impl AgentNames {
    pub fn new(kind: Kind, kinds: &Kinds) -> Result<Self, Fault> {
        let agent = kinds.agent(kind).clone();
        agent
            .check_place()
            .map_err(|fault| fault.at(agent.site().span()))?;
        let storage = agent.storage();
        let own = storage.fields().into_iter().enumerate();
        let added = kinds
            .added_fields(kind)
            .and_then(|added| (&**added as &dyn Any).downcast_ref::<Declared>());
        Ok(Self {
            own: own
                .map(|(field, (name, is_number))| Own {
                    name,
                    is_number,
                    is_settable: storage.is_settable(field),
                })
                .collect(),
            added: added.map(|added| added.slots.clone()).unwrap_or_default(),
            unset_from: Cell::new(usize::MAX),
            enclosing: None,
            sources: RefCell::default(),
            writes: RefCell::default(),
            agent,
        })
    }

    pub fn finish(&self, rule: Composer<'_>) -> AgentScript {
        AgentScript {
            script: rule.finish(),
            sources: self.sources.take(),
            writes: self.writes.take(),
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
        let mut sources = self.sources.borrow_mut();
        let number = sources
            .iter()
            .position(|other| *other == source)
            .unwrap_or_else(|| {
                sources.push(source);
                sources.len() - 1
            }) as u32;
        match kind.is_vector() {
            true => rule.compiler().host(number, &[], &[kind], span),
            false => rule.compiler().load(number, kind, span),
        }
    }

    fn write(&self, write: Write, change: &Change, rule: &mut Composer<'_>) {
        let number = self.writes.borrow().len() as u32;
        self.writes.borrow_mut().push((write, rule.location()));
        rule.own_effect(
            number,
            &Vec::from_iter(&change.arguments),
            0..u32::MAX as usize,
        );
    }

    pub fn change_added(&self, slot: &Slot, change: &Change, rule: &mut Composer<'_>) {
        self.write(Write::Added(Assignment::new(slot, change)), change, rule);
    }

    fn settable(&self) -> Vec<&str> {
        let own = self
            .own
            .iter()
            .filter(|own| own.is_settable)
            .map(|own| &*own.name);
        own.chain(self.added.iter().map(|slot| slot.name.as_str()))
            .collect()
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
            .strip_prefix(self.agent.site().label())
            .filter(|_| self.enclosing.is_some())
        {
            Some("") => "self",
            Some(rest) => rest.strip_prefix('.').unwrap_or(name),
            None => name,
        };
        if let Some(field) = self.own.iter().position(|own| own.name == name) {
            let kind = if self.own[field].is_number {
                Type::Number
            } else {
                Type::Numbers(None)
            };
            return Ok(Some(self.read(AgentValue::Own(field), kind, span, rule)));
        }
        let Some(at) = self.added.iter().position(|slot| slot.name == name) else {
            let word = self.added.iter().find_map(|slot| slot.word(name, span));
            return Ok(word.or_else(|| {
                (name == "self").then(|| self.read(AgentValue::Address, ANY_ADDRESS, span, rule))
            }));
        };
        if at >= self.unset_from.get() {
            return Err(Error::new(span, format!("`{name}` has no value yet"))
                .with_help("fields are set in the order of their declaration"));
        }
        let slot = &self.added[at];
        Ok(Some(match slot.shape.is_listed() {
            true => self.read(AgentValue::List(slot.columns.start), slot.kind, span, rule),
            false => slot.assemble(span, |column, kind| {
                self.read(AgentValue::Column(column), kind, span, rule)
            }),
        }))
    }

    fn names(&self) -> Vec<&str> {
        let added = self
            .added
            .iter()
            .flat_map(|slot| [&slot.name].into_iter().chain(slot.words()));
        self.own
            .iter()
            .map(|own| &*own.name)
            .chain(added.map(String::as_str))
            .chain(["self"])
            .collect()
    }

    fn subject(&self) -> Option<Site> {
        Some(self.agent.site().clone())
    }

    fn field(&self, owner: Option<&Term>, name: &str, span: &Span) -> Result<Option<Shape>, Error> {
        if owner.is_some() {
            return Ok(None);
        }
        match self.own.iter().find(|own| own.name == name) {
            Some(own) if own.is_settable => Ok(Some(Shape::Number)),
            Some(_) => {
                let message = format!(
                    "the `{name}` of `{}` can only be read",
                    self.agent.site().label()
                );
                Err(Error::new(span, message).suggest(
                    "",
                    "those that can be set",
                    &self.settable(),
                ))
            }
            None => Ok(self
                .added
                .iter()
                .find(|slot| slot.name == name)
                .map(|slot| slot.shape.clone())),
        }
    }

    fn missing_field(&self, name: &str, span: &Span) -> Option<Error> {
        let error = Error::new(
            span,
            format!("`{}` has no field `{name}`", self.agent.site().label()),
        );
        Some(match self.added.is_empty() {
            true => error.with_help(format!(
                "declare it inside that, with <Field name=\"{name}\"/>"
            )),
            false => error.suggest(name, "those that can be set", &self.settable()),
        })
    }

    fn assign(
        &self,
        _: Option<&Term>,
        name: &str,
        change: &Change,
        rule: &mut Composer<'_>,
    ) -> Result<(), Error> {
        if let Some(field) = self.own.iter().position(|own| own.name == name) {
            let (name, adds) = (name.to_owned(), change.edit == Edit::Add);
            self.write(Write::Own { field, name, adds }, change, rule);
        }
        let added = self.added.iter().filter(|slot| slot.name == name);
        added.for_each(|slot| self.change_added(slot, change, rule));
        Ok(())
    }

    fn check(&self, ability: Ability, what: &str) -> Result<(), Fault> {
        let refuse = |reason| {
            Fault::new(format!(
                "a `{}` cannot {what}: {reason}",
                self.agent.site().class()
            ))
        };
        self.agent.refusal(ability).map(refuse).map_or(Ok(()), Err)
    }
}
