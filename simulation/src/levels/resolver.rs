//! Levels as a domain of the rule language: what each script may read and change.

use std::cell::RefCell;
use std::sync::{Arc, OnceLock, Weak};

use agewright_config_model::Span as Location;
use agewright_container::{Fault, Site};
use agewright_expression::{Error, Span, Term, Type};
use agewright_rules::statements::{Spawn, With};
use agewright_rules::values::{ANY_ADDRESS, Shape};
use agewright_rules::{Ability, Assignment, Change, Composer, Domain, MessageType, Mode, Use};

use super::guest::{GuestEffect, GuestRead};
use super::plan::LevelsPlan;
use super::rules::LevelEffect;
use super::schema::{LevelSchema, LevelValue, Whose};
use super::visibility::Visibility;

/// The names of a `Levels` in one script, and what the script has needed so far.
#[derive(Default)]
pub struct LevelResolver {
    pub schema: Arc<LevelSchema>,
    pub reach: Visibility,
    /// The levels, if the script has another host.
    pub guest_of: Option<Weak<OnceLock<Arc<LevelsPlan>>>>,
    pub messages: Vec<Arc<MessageType>>,
    /// What the script loads or asks for, by number.
    pub sources: RefCell<Vec<LevelValue>>,
    /// Each with where its statement stands.
    pub effects: RefCell<Vec<(LevelEffect, Location)>>,
}

fn at(span: &Span) -> impl Fn(Fault) -> Error {
    move |fault| agewright_agents::error_of(fault, span)
}

impl LevelResolver {
    /// For a guest, that of the agents whose rule it is.
    pub fn reach(&self, rule: &Composer<'_>) -> Visibility {
        match rule
            .subject()
            .filter(|_| self.guest_of.is_some() && rule.mode() != Mode::Read)
        {
            Some(subject) => Visibility {
                levels: self.schema.levels_at(&subject),
                ..self.reach.clone()
            },
            None => self.reach.clone(),
        }
    }

    /// The one entity whose rule it is.
    pub fn form(&self) -> Option<usize> {
        if let Some(&[form]) = self.reach.own.as_deref() {
            Some(form)
        } else {
            None
        }
    }

    pub fn effect(&self, effect: LevelEffect, arguments: &[&Term], rule: &mut Composer<'_>) {
        if let Some(plan) = self.guest_of.clone() {
            return rule.change(GuestEffect { plan, effect }, arguments);
        }
        let number = self.effects.borrow().len() as u32;
        self.effects.borrow_mut().push((effect, rule.location()));
        rule.own_effect(number, arguments, 0..u32::MAX as usize);
    }

    /// A guest leaves the names of an agent and of the clock to its host.
    fn offers(&self, source: LevelValue) -> bool {
        use LevelValue::*;
        self.guest_of.is_none()
            || matches!(
                source,
                Quantity(..) | All(..) | Frequency(_) | Reactions(_) | TimeOf(_) | Dt | Dormant
            )
    }

    /// What a name stands for. Those that are not declared give way to any other meaning.
    fn source(
        &self,
        name: &str,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<LevelValue>, Error> {
        let schema = &*self.schema;
        if let Some(&source) = schema.words.get(name) {
            return Ok(Some(source));
        }
        let (head, field) = name
            .split_once('.')
            .map_or((name, None), |(head, field)| (head, Some(field)));
        let form = schema.entities.iter().position(|entity| entity == head);
        Ok(match (form, field) {
            _ if rule.compiler().is_defined(name) => None,
            (Some(form), Some(field)) => {
                let own = Vec::from_iter(
                    schema.forms[form]
                        .layout
                        .slots
                        .iter()
                        .map(|slot| slot.name.as_str()),
                );
                let found = schema
                    .attributes
                    .names
                    .iter()
                    .position(|other| other == field);
                let missing = || {
                    Error::new(span, format!("a `{head}` has no field `{field}`")).suggest(
                        field,
                        "its fields",
                        &own,
                    )
                };
                Some(LevelValue::All(form, Some(found.ok_or_else(missing)?)))
            }
            (Some(form), None) => Some(LevelValue::All(form, None)),
            (None, _) => (name == "self").then_some(LevelValue::Address),
        })
    }

    fn read(&self, source: LevelValue, kind: Type, span: &Span, rule: &mut Composer<'_>) -> Term {
        let number = if self.guest_of.is_some() {
            let level = self.reach(rule).only().unwrap_or(0);
            rule.add_query(GuestRead {
                schema: self.schema.clone(),
                source,
                level,
                is_list: kind.is_vector(),
            })
        } else {
            let mut sources = self.sources.borrow_mut();
            sources
                .iter()
                .position(|other| *other == source)
                .unwrap_or_else(|| {
                    sources.push(source);
                    sources.len() - 1
                }) as u32
        };
        match kind.is_vector() || self.guest_of.is_some() {
            true => rule.compiler().host(number, &[], &[kind], span),
            false => rule.compiler().load(number, kind, span),
        }
    }

    /// The attribute or the quantity that a statement can set under this name.
    fn settable(&self, name: &str) -> Option<LevelValue> {
        let source = self
            .schema
            .words
            .get(name)
            .copied()
            .filter(|&source| self.offers(source));
        source.filter(|source| {
            matches!(
                source,
                LevelValue::Attribute(Whose::Own, ..) | LevelValue::Quantity(..)
            )
        })
    }
}

impl Domain for LevelResolver {
    fn name(
        &self,
        name: &str,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        let schema = &*self.schema;
        let Some(source) = self
            .source(name, span, rule)?
            .filter(|&source| self.offers(source))
        else {
            return Ok(schema
                .fields
                .iter()
                .chain(&schema.variables.slots)
                .find_map(|slot| slot.word(name, span)));
        };
        self.reach(rule)
            .check(source, name, schema)
            .map_err(at(span))?;
        let (slot, column): (_, &dyn Fn(usize) -> LevelValue) = match source {
            LevelValue::Attribute(Whose::Members, field, _) | LevelValue::All(_, Some(field)) => {
                let slot = &schema.fields[field];
                if slot.shape.is_listed() || slot.kind.width().is_some() {
                    return Err(Error::new(
                        span,
                        format!(
                            "`{}` is several numbers for each agent, and makes no list",
                            slot.name
                        ),
                    ));
                }
                return Ok(Some(self.read(source, slot.kind.vector(None), span, rule)));
            }
            LevelValue::Attribute(whose, field, _) => (&schema.fields[field], &move |offset| {
                LevelValue::Attribute(whose, field, offset)
            }),
            LevelValue::Quantity(variable, _) => {
                (&schema.variables.slots[variable], &move |offset| {
                    LevelValue::Quantity(variable, offset)
                })
            }
            LevelValue::All(..) => {
                return Ok(Some(self.read(
                    source,
                    ANY_ADDRESS.vector(None),
                    span,
                    rule,
                )));
            }
            LevelValue::Address => return Ok(Some(self.read(source, ANY_ADDRESS, span, rule))),
            LevelValue::Exists(_) => return Ok(Some(self.read(source, Type::Boolean, span, rule))),
            _ => return Ok(Some(self.read(source, Type::Number, span, rule))),
        };
        Ok(Some(match slot.shape.is_listed() {
            true => self.read(source, slot.kind, span, rule),
            false => slot.assemble(span, |at, kind| {
                self.read(column(at - slot.columns.start), kind, span, rule)
            }),
        }))
    }

    fn names(&self) -> Vec<&str> {
        let declared = self
            .schema
            .words
            .iter()
            .filter(|&(_, &source)| self.offers(source));
        let words = self
            .schema
            .fields
            .iter()
            .chain(&self.schema.variables.slots)
            .flat_map(|slot| slot.words());
        declared
            .map(|(name, _)| name)
            .chain(words)
            .chain(&self.schema.entities)
            .map(String::as_str)
            .collect()
    }

    fn permit(
        &self,
        agents: &Site,
        usage: Use,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<(), Error> {
        let (from, of) = (self.reach(rule).levels, self.schema.levels_at(agents));
        self.schema
            .check_reach(&from, &of, usage, agents.label())
            .map_err(at(span))
    }

    fn field(&self, owner: Option<&Term>, name: &str, _: &Span) -> Result<Option<Shape>, Error> {
        Ok(match self.settable(name).filter(|_| owner.is_none()) {
            Some(LevelValue::Attribute(_, at, _)) => Some(self.schema.fields[at].shape.clone()),
            Some(LevelValue::Quantity(at, _)) => {
                Some(self.schema.variables.slots[at].shape.clone())
            }
            _ => None,
        })
    }

    fn missing_field(&self, name: &str, span: &Span) -> Option<Error> {
        let known = Vec::from_iter(
            self.names()
                .into_iter()
                .filter(|name| self.settable(name).is_some()),
        );
        Some(
            Error::new(span, format!("no level has a field or a variable `{name}`")).suggest(
                name,
                "those that can be set",
                &known,
            ),
        )
    }

    fn assign(
        &self,
        _: Option<&Term>,
        name: &str,
        change: &Change,
        rule: &mut Composer<'_>,
    ) -> Result<(), Error> {
        let (schema, refuse) = (&*self.schema, at(&change.span));
        let (effect, level) = match (self.settable(name), self.form()) {
            (Some(LevelValue::Quantity(at, _)), _) => (
                LevelEffect::SetVariable(Assignment::new(&schema.variables.slots[at], change)),
                schema.quantities.levels[at],
            ),
            (Some(LevelValue::Attribute(_, at, _)), Some(form)) => {
                let level = schema.attributes.levels[at];
                schema
                    .check_presence(&[form], level, &format!("`{name}`"))
                    .map_err(&refuse)?;
                (
                    LevelEffect::SetField(Assignment::new(
                        schema.forms[form].slot(at).expect("it is in the level"),
                        change,
                    )),
                    level,
                )
            }
            _ => {
                let error = Error::new(
                    &change.span,
                    format!("`{name}` belongs to an agent, and there is none here"),
                );
                return Err(error.with_help("a `Rule` in a level is for each of its agents"));
            }
        };
        schema
            .check_reach(&self.reach(rule).levels, &[level], Use::Change, name)
            .map_err(&refuse)?;
        self.effect(effect, &Vec::from_iter(&change.arguments), rule);
        Ok(())
    }

    fn check(&self, ability: Ability, what: &str) -> Result<(), Fault> {
        match (self.form(), ability) {
            (None, _) => Err(Fault::new(format!(
                "only an agent can {what}, and this is for the level as a whole; put it into a `Rule`"
            ))),
            (_, Ability::Send | Ability::Receive | Ability::Die) => Ok(()),
            _ => Err(Fault::new(format!(
                "an `Entity` cannot {what}: it stays in its `Levels`, and acts when its levels are due"
            ))),
        }
    }

    fn messages(&self) -> &[Arc<MessageType>] {
        &self.messages
    }

    fn species(&self) -> Vec<&str> {
        self.schema.entities.iter().map(String::as_str).collect()
    }

    fn spawn<'a>(&self, spawn: &'a Spawn, rule: &mut Composer<'a>) -> Result<bool, Fault> {
        let schema = &*self.schema;
        let Some(form) = spawn
            .species
            .as_ref()
            .map_or(self.form(), |name| schema.form(name).ok())
        else {
            return Ok(false);
        };
        if let Some(at) = &spawn.at {
            return Err(Fault::new(
                "an `Entity` has no location; give its fields their values with `With`",
            )
            .at(at.span()));
        }
        let name = &schema.entities[form];
        schema.check_reach(
            &self.reach(rule).levels,
            &schema.levels_of(form),
            Use::Change,
            name,
        )?;
        let (mut given, mut arguments) = (Vec::new(), Vec::new());
        for (slot, value) in With::compose_all(
            &spawn.with,
            &schema.forms[form].layout.slots,
            format!("a `{name}`"),
            rule,
        )? {
            given.extend(
                schema
                    .attributes
                    .names
                    .iter()
                    .position(|other| *other == slot.name),
            );
            slot.pack(value, &mut arguments, rule)?;
        }
        let is_copy = self.form() == Some(form);
        self.effect(
            LevelEffect::Spawn {
                form,
                is_copy,
                given,
            },
            &Vec::from_iter(&arguments),
            rule,
        );
        Ok(true)
    }
}
