//! What a rule can say about other such agents: their names, their fields, their births and their deaths.

mod births;

use agewright_container::Fault;
use agewright_expression::{Edit, Error, Span, Term, Type};

use super::effects::{Assign, EditVector, Kill};
use super::groups::{Group, Groups};
use super::listing::{Among, PickFrom, Question};
use super::names::AgentNames;
use super::reads::{ListQuery, Map};
use super::schema::AgentValue;
use super::statistics::{STATISTICS, Statistic};
use crate::statements::Spawn;
use crate::values::{ANY_ADDRESS, NOTHING, Shape, addressed, is_address};
use crate::{Ability, Change, Composer, Domain};

impl Groups {
    fn read(
        &self,
        group: &Group,
        owner: &Term,
        (name, span): (&str, &Span),
        (value, kind): (AgentValue, Type),
        rule: &mut Composer<'_>,
    ) -> Term {
        match (owner.kind().is_vector(), kind.is_vector()) {
            (true, true) => {
                // It stays the list of the agents, until a statistic is taken.
                let text = Type::named(&format!(
                    "the `{name}` of {}, of which `sum`, `mean`, `min`, `max` or `std` can be taken",
                    group.kind
                ));
                let statistic = Statistic {
                    table: group.table,
                    field: value,
                    length: kind.length(),
                    name: "",
                };
                self.vectors.borrow_mut().push((text, statistic));
                owner.clone().retyped(text.vector(None))
            }
            (false, true) => {
                let id = rule.add_query(ListQuery(group.table, value));
                rule.compiler().host(id, &[owner], &[kind], span)
            }
            (is_list, false) => {
                let is_own = !is_list && self.own().is_some_and(|own| own.table == group.table);
                match rule.domain::<AgentNames>().filter(|_| is_own) {
                    Some(host) => host.fetch(value, owner, kind, span, rule),
                    None => group.map(Map::Field(value), owner, kind, span, rule),
                }
            }
        }
    }

    fn change(
        group: &Group,
        agent: &Term,
        name: &str,
        change: &Change,
        rule: &mut Composer<'_>,
    ) -> Result<(), Error> {
        let Some(support) = group
            .schema
            .support
            .clone()
            .filter(|_| group.schema.is_supported(name))
        else {
            let arguments = Vec::from_iter([agent].into_iter().chain(&change.arguments));
            rule.change_agents(
                Assign(group.table, group.schema.write(name, change)),
                &arguments,
            );
            return Ok(());
        };
        if rule
            .domain::<AgentNames>()
            .is_some_and(|host| host.is_formula())
        {
            let error = Error::new(
                &change.span,
                format!("a strategy cannot set the `{name}` of any agent"),
            );
            return Err(error.with_help("do that in a `Rule`"));
        }
        rule.resolver.needs_budget.set(true);
        let mut arguments = change.arguments.clone();
        match change.edit {
            Edit::Set | Edit::Add => {
                arguments[0] = rule
                    .compiler()
                    .coerce(&arguments[0], Type::Numbers(support.length(name)))?
            }
            Edit::AddToEach | Edit::SetItem | Edit::AddItem => {}
            _ => {
                return Err(Error::new(
                    &change.span,
                    format!("`{name}` cannot grow or shrink"),
                ));
            }
        }
        let arguments = Vec::from_iter([agent].into_iter().chain(&arguments));
        rule.change_agents(
            EditVector(group.table, support, change.edit, rule.location()),
            &arguments,
        );
        Ok(())
    }

    fn statistic(
        &self,
        name: &str,
        list: &Term,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Option<Term> {
        let name = STATISTICS.into_iter().find(|known| *known == name)?;
        let (_, statistic) = *self
            .vectors
            .borrow()
            .iter()
            .find(|(kind, _)| kind.vector(None) == list.kind())?;
        let id = rule.add_query(Statistic { name, ..statistic });
        Some(
            rule.compiler()
                .host(id, &[list], &[Type::Numbers(statistic.length)], span),
        )
    }
}

impl Domain for Groups {
    fn name(
        &self,
        name: &str,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        if let Some(own) = self.own().filter(|_| {
            name == "neighbours"
                && rule
                    .domain::<AgentNames>()
                    .is_some_and(|host| host.has_self())
        }) {
            if rule.mode() == crate::Mode::Read {
                return Err(Error::new(span, "a measure does not know the `neighbours`")
                    .with_help("keep what you need in a field"));
            }
            let holder = Term::fixed(0.0, Type::Number, span);
            return Ok(Some(self.list(
                own,
                own.listing(Among::Neighbours),
                &holder,
                span,
                rule,
            )));
        }
        for group in &self.all {
            if let Some(listing) = group.labelled(name)
                && let Some(holder) = self.holder(group, span, rule)
            {
                return Ok(Some(self.list(group, listing, &holder, span, rule)));
            }
        }
        Ok(self
            .all
            .iter()
            .find_map(|group| group.schema.word(name, span)))
    }

    fn names(&self) -> Vec<&str> {
        let labels = self
            .species()
            .into_iter()
            .filter(|label| agewright_expression::is_name(label));
        labels.chain(self.own().map(|_| "neighbours")).collect()
    }

    fn call(
        &self,
        name: &str,
        arguments: &[Term],
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        let Some(list) = arguments.first().filter(|list| list.kind().is_vector()) else {
            return Ok(None);
        };
        let Some(group) = self.of(list.kind()) else {
            return Ok(self
                .statistic(name, list, span, rule)
                .filter(|_| arguments.len() == 1));
        };
        if name == "pick" {
            rule.compiler().note_draw(span)?;
        }
        let pick = |is_weighted, arguments: &[&Term], rule: &mut Composer<'_>| {
            let id = rule.add_query(PickFrom { is_weighted });
            rule.compiler().host(id, arguments, &[group.kind], span)
        };
        Ok(match (name, &arguments[1..]) {
            ("len", []) => self.ask(list, Question::Count, None, span, rule),
            ("pick", []) => Some(
                self.ask(list, Question::Pick, None, span, rule)
                    .unwrap_or_else(|| pick(false, &[list], rule)),
            ),
            ("pick", [weights]) => {
                let weights = rule.compiler().coerce(weights, Type::Numbers(None))?;
                Some(pick(true, &[list, &weights], rule))
            }
            ("find", [address]) => {
                let address = rule.compiler().convert(address, ANY_ADDRESS)?;
                let unnamed = || {
                    Error::new(
                        list.span(),
                        "`find` takes the name of a set of agents, such as that of their definition",
                    )
                };
                Some(
                    self.ask(list, Question::Find, Some(&address), span, rule)
                        .ok_or_else(unnamed)?,
                )
            }
            _ => None,
        })
    }

    fn functions(&self) -> Vec<&str> {
        ["pick", "len", "find"]
            .into_iter()
            .chain(STATISTICS)
            .collect()
    }

    fn member(
        &self,
        owner: &Term,
        name: &str,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        let Some(group) = self.owning(owner.kind()) else {
            return Ok(None);
        };
        let owner = Self::resolve(group, owner, rule);
        let field = group.schema.read(name, span, |value, kind| {
            self.read(group, &owner, (name, span), (value, kind), rule)
        });
        let inside = self.all.iter().filter(|inner| {
            group.table.holders.is_none() && inner.table.holders == Some(group.table.layout)
        });
        match (
            field,
            inside
                .filter_map(|inner| Some((inner, inner.labelled(name)?)))
                .next(),
        ) {
            (Some(field), _) => Ok(Some(field)),
            (None, Some(_)) if owner.kind().is_vector() => Err(Error::new(
                span,
                format!("`{name}` can be asked of one aggregate, and not of a list"),
            )),
            (None, Some((inner, listing))) => {
                Ok(Some(self.list(inner, listing, &owner, span, rule)))
            }
            (None, None) => Err(group.schema.missing(
                name,
                span,
                &Vec::from_iter(group.schema.fields()),
                "its fields",
            )),
        }
    }

    fn convert(&self, term: &Term, element: Type, rule: &mut Composer<'_>) -> Option<Term> {
        if term.kind().element() == NOTHING {
            let kind = term.kind().with_element(element);
            return self.of(element).map(|_| term.clone().retyped(kind));
        }
        let group = self.of(term.kind())?;
        let fits = is_address(element)
            && addressed(element).is_none_or(|label| group.definition(label).is_some());
        fits.then(|| group.map(Map::Address, term, element, term.span(), rule))
    }

    fn element(&self, list: Term, index: &Term, rule: &mut Composer<'_>) -> Result<Term, Term> {
        match self.of(list.kind()) {
            Some(_) => self
                .ask(&list, Question::Item, Some(index), index.span(), rule)
                .ok_or(list),
            None => Err(list),
        }
    }

    fn living(&self, agents: &Term, rule: &mut Composer<'_>) -> Option<Term> {
        let group = self.of(agents.kind())?;
        Some(group.map(Map::Living, agents, group.kind, agents.span(), rule))
    }

    fn field(&self, owner: Option<&Term>, name: &str, span: &Span) -> Result<Option<Shape>, Error> {
        let Some(Group { schema, .. }) = owner.and_then(|owner| self.owning(owner.kind())) else {
            return Ok(None);
        };
        schema.required_shape(name, span).map(Some)
    }

    fn assign(
        &self,
        owner: Option<&Term>,
        name: &str,
        change: &Change,
        rule: &mut Composer<'_>,
    ) -> Result<(), Error> {
        let (owner, group) = owner
            .and_then(|owner| Some((owner, self.owning(owner.kind())?)))
            .expect("`field` has found it");
        let agents = Self::resolve(group, owner, rule);
        rule.each(&agents, |rule, agent| {
            Self::change(group, &agent, name, change, rule)
        })
    }

    fn species(&self) -> Vec<&str> {
        let own = self.own().map(|own| own.table.layout);
        let near = self
            .all
            .iter()
            .filter(|group| group.table.holders.is_none() || group.table.holders == own);
        near.flat_map(|group| group.definitions().map(|(_, label)| label))
            .collect()
    }

    fn spawn<'a>(&self, spawn: &'a Spawn, rule: &mut Composer<'a>) -> Result<bool, Fault> {
        self.birth(spawn, rule)
    }

    fn remove(&self, who: Option<&Term>, rule: &mut Composer<'_>) -> Result<bool, Error> {
        let Some((who, group)) = who.and_then(|who| Some((who, self.owning(who.kind())?))) else {
            return Ok(false);
        };
        if let Some(reason) = group.schema.agent.refusal(Ability::Die) {
            return Err(Error::new(
                who.span(),
                format!(
                    "a `{}` cannot die: {reason}",
                    group.schema.agent.site().class()
                ),
            ));
        }
        let agents = Self::resolve(group, who, rule);
        rule.each_somebody(&agents, |rule, agent| {
            rule.change(Kill(group.table), &[&agent]);
            Ok::<_, Error>(())
        })?;
        Ok(true)
    }
}
