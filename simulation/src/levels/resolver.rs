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
use super::plan::Plan;
use super::rules::LevelEffect;
use super::schema::{Schema, Source, Whose};

/// Where an expression stands, and so what it may read.
#[derive(Clone, Default)]
pub struct Visibility {
    /// The levels whose digraphs limit it. Without any, nothing does.
    pub levels: Vec<usize>,
    /// The agents that it is evaluated for, if any.
    pub own: Option<Vec<usize>>,
    /// Others whose attributes it may read.
    pub others: &'static [Whose],
    /// The members that those may be.
    pub members: Vec<usize>,
    /// It is part of a reaction, and reads the settled influences.
    pub reacts: bool,
    /// It is evaluated while all agents are as the last tick has left them, so it may read any.
    pub sees_all: bool,
}

impl Visibility {
    pub fn level(level: usize) -> Self {
        Self {
            levels: vec![level],
            ..Self::default()
        }
    }

    pub fn agents(level: usize, own: &[usize]) -> Self {
        Self {
            own: Some(own.to_vec()),
            ..Self::level(level)
        }
    }

    /// For agents in any level.
    pub fn forms(own: &[usize]) -> Self {
        Self {
            own: Some(own.to_vec()),
            ..Self::default()
        }
    }

    pub fn with_neighbours(self) -> Self {
        Self {
            others: &[Whose::Ahead, Whose::Behind],
            ..self
        }
    }

    pub fn with_all(self) -> Self {
        Self {
            sees_all: true,
            ..self
        }
    }

    /// Its level, if it has just one.
    pub fn only(&self) -> Option<usize> {
        if let [level] = self.levels[..] {
            Some(level)
        } else {
            None
        }
    }
}

/// The names of a `Levels` in one script, and what the script has needed so far.
#[derive(Default)]
pub struct NameResolver {
    pub schema: Arc<Schema>,
    pub reach: Visibility,
    /// The levels, if the script has another host.
    pub guest_of: Option<Weak<OnceLock<Arc<Plan>>>>,
    pub messages: Vec<Arc<MessageType>>,
    /// What the script loads or asks for, by number.
    pub sources: RefCell<Vec<Source>>,
    /// Each with where its statement stands.
    pub effects: RefCell<Vec<(LevelEffect, Location)>>,
}

fn at(span: &Span) -> impl Fn(Fault) -> Error {
    move |fault| agewright_agents::error_of(fault, span)
}

impl NameResolver {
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
    fn offers(&self, source: Source) -> bool {
        use Source::*;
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
    ) -> Result<Option<Source>, Error> {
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
                Some(Source::All(form, Some(found.ok_or_else(missing)?)))
            }
            (Some(form), None) => Some(Source::All(form, None)),
            (None, _) => (name == "self").then_some(Source::Address),
        })
    }

    fn check_read(&self, source: Source, word: &str, reach: &Visibility) -> Result<(), Fault> {
        let schema = &*self.schema;
        let refuse = |cause: &str| Err(Fault::new(format!("`{word}` {cause}")));
        let (whose, level) = match source {
            Source::Attribute(whose, at, _) => (Some(whose), Some(schema.attributes.levels[at])),
            Source::Quantity(at, _) => (None, Some(schema.quantities.levels[at])),
            Source::Frequency(level) | Source::Reactions(level) => (None, Some(level)),
            Source::Exists(whose) => (Some(whose), None),
            Source::Id | Source::Size => (Some(Whose::Own), None),
            Source::All(..) | Source::Address if !reach.sees_all => {
                return refuse("can be read only by an influence, a rule or a measure");
            }
            Source::Address => (Some(Whose::Own), None),
            Source::All(form, None) => {
                return schema.check_reach(&reach.levels, &schema.levels_of(form), Use::Read, word);
            }
            Source::All(form, Some(at)) => {
                schema.check_presence(
                    &[form],
                    schema.attributes.levels[at],
                    &format!("`{}`", schema.attributes.names[at]),
                )?;
                (None, Some(schema.attributes.levels[at]))
            }
            Source::Channel(at)
                if !reach.reacts || reach.only() != Some(schema.channels.levels[at]) =>
            {
                return refuse("is an influence, which only a `next` of its own level can read");
            }
            Source::Dt if reach.only().is_none() => {
                return refuse("is known only inside a level, or to agents that are in just one");
            }
            Source::Channel(_)
            | Source::Time
            | Source::TimeOf(_)
            | Source::Dt
            | Source::Dormant => (None, None),
        };
        let forms = match (whose, reach.own.as_deref()) {
            (None, _) => &[][..],
            (Some(Whose::Own), None) => {
                return refuse("belongs to an agent, and there is none here");
            }
            (Some(Whose::Own), Some(own)) => own,
            (Some(whose), _) if !reach.others.contains(&whose) => {
                return refuse("cannot be read here");
            }
            (Some(Whose::Ahead | Whose::Behind), _)
                if reach
                    .only()
                    .is_some_and(|level| schema.orders[level].is_none()) =>
            {
                return refuse("needs the level to have an `order`");
            }
            (Some(Whose::Ahead | Whose::Behind), _) => &[],
            (Some(Whose::Formed), own) => own.unwrap_or_default(),
            (Some(Whose::Member | Whose::Members), _) => &reach.members,
        };
        let Some(level) = level else { return Ok(()) };
        schema.check_reach(&reach.levels, &[level], Use::Read, word)?;
        schema.check_presence(forms, level, &format!("`{word}`"))
    }

    fn read(&self, source: Source, kind: Type, span: &Span, rule: &mut Composer<'_>) -> Term {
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
    fn settable(&self, name: &str) -> Option<Source> {
        let source = self
            .schema
            .words
            .get(name)
            .copied()
            .filter(|&source| self.offers(source));
        source.filter(|source| {
            matches!(
                source,
                Source::Attribute(Whose::Own, ..) | Source::Quantity(..)
            )
        })
    }
}

impl Domain for NameResolver {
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
        self.check_read(source, name, &self.reach(rule))
            .map_err(at(span))?;
        let (slot, column): (_, &dyn Fn(usize) -> Source) = match source {
            Source::Attribute(Whose::Members, field, _) | Source::All(_, Some(field)) => {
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
            Source::Attribute(whose, field, _) => (&schema.fields[field], &move |offset| {
                Source::Attribute(whose, field, offset)
            }),
            Source::Quantity(variable, _) => (&schema.variables.slots[variable], &move |offset| {
                Source::Quantity(variable, offset)
            }),
            Source::All(..) => {
                return Ok(Some(self.read(
                    source,
                    ANY_ADDRESS.vector(None),
                    span,
                    rule,
                )));
            }
            Source::Address => return Ok(Some(self.read(source, ANY_ADDRESS, span, rule))),
            Source::Exists(_) => return Ok(Some(self.read(source, Type::Boolean, span, rule))),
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
            Some(Source::Attribute(_, at, _)) => Some(self.schema.fields[at].shape.clone()),
            Some(Source::Quantity(at, _)) => Some(self.schema.variables.slots[at].shape.clone()),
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
            (Some(Source::Quantity(at, _)), _) => (
                LevelEffect::SetVariable(Assignment::new(&schema.variables.slots[at], change)),
                schema.quantities.levels[at],
            ),
            (Some(Source::Attribute(_, at, _)), Some(form)) => {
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
