//! A world as a domain of the rule language.

use std::sync::Arc;

use agewright_container::{Fault, Site};
use agewright_expression::{Error, Span, Term, Type};
use agewright_rules::process::ProcessDomain;
use agewright_rules::statements::Spawn;
use agewright_rules::tally::TimeMeans;
use agewright_rules::values::{NOTHING, Shape, is_address};
use agewright_rules::{Ability, Change, Composer, Domain, MessageType, Use};

use super::NameResolver;
use super::functions::FUNCTIONS;
use super::headings::HEADING_FUNCTIONS;
use super::paths::PATH_FUNCTIONS;
use crate::world::runtime::links::query::Part;
use crate::world::runtime::query::{Map, Query};
use crate::world::state::RESERVED;
use crate::world::state::schema::{Locus, Owner};

impl NameResolver {
    /// Whose fields a value of this type has, or each of a list, directly or through an address.
    pub(super) fn owner(&self, kind: Type) -> Option<Owner> {
        self.schema
            .owner(kind)
            .or(self.schema.addressed(kind).map(Owner::Species))
    }

    /// Refuses an equation to a host that must know its value between events.
    fn check_equation(
        &self,
        owner: Option<Owner>,
        name: &str,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<(), Error> {
        let slot = owner.and_then(|owner| self.schema.group(owner).slot(name));
        let equation = slot.and_then(|slot| self.schema.equations.get(&slot.columns.start));
        equation.map_or(Ok(()), |equation| rule.permit(equation, Use::Follow, span))
    }

    /// Refuses a use of a species that the levels of the aggregate do not allow.
    pub(super) fn check_use(
        &self,
        owner: Option<Owner>,
        usage: Use,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<(), Error> {
        match owner {
            Some(Owner::Species(species)) => rule.permit(&self.schema.sites[species], usage, span),
            _ => Ok(()),
        }
    }
}

impl Domain for NameResolver {
    fn name(
        &self,
        name: &str,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        self.check_equation(Some(Owner::World), name, span, rule)?;
        if let Some(pool) = self.pool_named(name, span, rule) {
            return pool.map(Some);
        }
        let (schema, compiler) = (&*self.schema, rule.compiler());
        if let Some(slot) = schema
            .group(self.subject)
            .slot(name)
            .filter(|_| !self.is_guest())
        {
            return self.own_field(slot, span, compiler).map(Some);
        }
        if let Some(slot) = schema.world.slot(name) {
            return Ok(Some(self.field_of(
                &Self::variables(),
                slot,
                span,
                compiler,
            )));
        }
        let followed = TimeMeans::variable_in(name).filter(|_| !compiler.is_defined(name));
        if let Some(slot) = followed.and_then(|name| schema.world.slot(name)) {
            if schema.equations.contains_key(&slot.columns.start) {
                return Err(TimeMeans::refuse_equation(&slot.name, span));
            }
            let value = self.field_of(&Self::variables(), slot, span, compiler);
            return schema.means.read(slot, &value, span, rule).map(Some);
        }
        if let Some(&(kind, value)) = schema.words.get(name) {
            return Ok(Some(Term::fixed(value, kind, span)));
        }
        if let Some(species) = schema.species_number(name) {
            self.check_use(Some(Owner::Species(species)), Use::Read, span, rule)?;
            let kind = schema.species[species].kind.vector(None);
            return Ok(Some(self.ask(
                rule.compiler(),
                Query::All(species),
                &[],
                kind,
                span,
            )));
        }
        if let Some(term) = self.link_name(name, span, compiler)? {
            return Ok(Some(term));
        }
        if let Some(table) = schema.tables.get(name) {
            return table.read(span, rule).map(Some);
        }
        if schema.places.slot(name).is_some() && !self.is_guest() {
            let error = Error::new(span, format!("`{name}` is a field of places"));
            return Err(error.with_help(format!("write `here.{name}` or `places.{name}`")));
        }
        self.built_in(name, span, compiler)
    }

    fn follows_time(&self, name: &str) -> bool {
        (self.schema.tables.get(name)).is_some_and(|table| table.follows_time())
    }

    fn names(&self) -> Vec<&str> {
        let schema = &*self.schema;
        let mut names = Vec::from_iter(
            schema
                .group(self.subject)
                .names()
                .chain(schema.world.names()),
        );
        names.extend(
            schema
                .words
                .keys()
                .map(String::as_str)
                .chain(self.species()),
        );
        names.extend(self.link_names());
        names.extend(schema.tables.keys().map(String::as_str));
        names.extend(schema.locus.places().map(|_| "places"));
        names.extend(schema.processes.names(self.own_group()));
        if self.subject != Owner::World {
            names.push("self");
            names.extend(
                ["here", "position"]
                    .iter()
                    .filter(|_| schema.locus != Locus::None)
                    .chain(schema.locus.axis_names()),
            );
        }
        names
    }

    fn subject(&self) -> Option<Site> {
        if let Owner::Species(species) = self.subject {
            Some(self.schema.sites[species].clone())
        } else {
            None
        }
    }

    fn reserves(&self, name: &str) -> bool {
        let schema = &*self.schema;
        RESERVED.contains(&name)
            || schema
                .processes
                .names(self.own_group())
                .any(|pool| pool == name)
            || schema.locus.axis_names().contains(&name)
            || schema
                .group(self.subject)
                .slot(name)
                .or(schema.world.slot(name))
                .is_some()
            || schema.words.contains_key(name)
            || schema.species_number(name).is_some()
            || self.link_names().any(|own| own == name)
    }

    fn call(
        &self,
        name: &str,
        arguments: &[Term],
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        if HEADING_FUNCTIONS.iter().any(|(own, _)| *own == name) {
            return self.heading_function(name, arguments, span, rule);
        }
        if name == "occupants" && rule.is_function_of_extension(name) {
            return Ok(None);
        }
        match self.function(name, arguments, span, rule.compiler())? {
            None => self.path_function(name, arguments, span, rule).transpose(),
            found => Ok(found),
        }
    }

    fn functions(&self) -> Vec<&str> {
        let all = FUNCTIONS.iter().chain(HEADING_FUNCTIONS);
        all.map(|(name, _)| *name)
            .chain(self.link_functions())
            .chain(PATH_FUNCTIONS.iter().map(|(name, _)| *name))
            .collect()
    }

    fn member(
        &self,
        owner: &Term,
        name: &str,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        self.check_use(self.owner(owner.kind()), Use::Read, span, rule)?;
        self.check_equation(self.owner(owner.kind()), name, span, rule)?;
        if let Some(found) = self.schema.processes.member(owner, name, span, rule) {
            return found.map(Some);
        }
        let is_own = self.owner(owner.kind()).is_some();
        is_own
            .then(|| self.any_member(owner, name, span, rule.compiler()))
            .transpose()
    }

    fn convert(&self, term: &Term, element: Type, rule: &mut Composer<'_>) -> Option<Term> {
        let (schema, from) = (&*self.schema, term.kind().element());
        if from == NOTHING {
            let kind = if term.kind().is_vector() {
                element.vector(None)
            } else {
                element
            };
            return schema.owner(element).map(|_| term.clone().retyped(kind));
        }
        match schema.owner(from)? {
            Owner::Species(species)
                if is_address(element)
                    && schema
                        .addressed(element)
                        .is_none_or(|other| other == species) =>
            {
                Some(self.map(
                    rule.compiler(),
                    Map::Address(species),
                    &[term],
                    element,
                    term.span(),
                ))
            }
            _ => None,
        }
    }

    fn count(&self, list: &Term, value: &Term, rule: &mut Composer<'_>) -> Option<Term> {
        self.count_neighbours(list, value, rule.compiler())
    }

    fn negation(&self, list: &Term, rule: &mut Composer<'_>) -> Option<Term> {
        self.negated_field(list, rule.compiler())
    }

    fn element(&self, list: Term, index: &Term, rule: &mut Composer<'_>) -> Result<Term, Term> {
        if let Some(item) = self.part_of_links(
            &list,
            (Part::Item, Some(index)),
            index.span(),
            rule.compiler(),
        ) {
            return Ok(item);
        }
        // A short vector of each of a list is one list for each axis.
        let origins = list.parts().iter().map(|part| self.origin(part));
        let Some(origins) = origins.collect::<Option<Vec<_>>>() else {
            return Err(list);
        };
        let is_direct = |query: &Query| {
            matches!(
                query,
                Query::All(_)
                    | Query::AllPlaces
                    | Query::List(_)
                    | Query::Column { .. }
                    | Query::Each(Map::Field(_) | Map::Coordinate(_) | Map::Number | Map::Find(_))
            )
        };
        let Some(mut arguments) = origins
            .iter()
            .all(is_direct)
            .then(|| rule.compiler().recall(&list))
            .flatten()
        else {
            return Err(list);
        };
        let (span, kinds) = (
            index.span(),
            Vec::from_iter(list.parts().iter().map(|part| part.kind().element())),
        );
        let is_tuple = list.kind().width().is_some();
        drop(list);
        let query = match origins[0] {
            Query::All(species) => Query::AgentAt(species),
            Query::AllPlaces => Query::PlaceNumbered,
            Query::List(column) => Query::Item(column),
            Query::Column { owner, column } => {
                let query = if let Owner::Species(species) = owner {
                    Query::AgentAt(species)
                } else {
                    Query::PlaceNumbered
                };
                let item = self.ask(
                    rule.compiler(),
                    query,
                    &[index],
                    self.schema.group(owner).kind,
                    span,
                );
                return Ok(self.map(
                    rule.compiler(),
                    Map::Field(column),
                    &[&item],
                    kinds[0],
                    span,
                ));
            }
            _ => {
                return Ok(self.element_of_each(
                    arguments.remove(0),
                    index,
                    origins.into_iter().zip(kinds),
                    is_tuple,
                    rule,
                ));
            }
        };
        let arguments = Vec::from_iter(arguments.iter().chain([index]));
        Ok(self.ask(rule.compiler(), query, &arguments, kinds[0], span))
    }

    fn living(&self, agents: &Term, rule: &mut Composer<'_>) -> Option<Term> {
        let species = match self.schema.owner(agents.kind())? {
            Owner::Species(species) => species,
            Owner::Links(kind) => return Some(self.uncut(kind, agents, rule)),
            _ => return None,
        };
        Some(self.map(
            rule.compiler(),
            Map::Living(species),
            &[agents],
            agents.kind().element(),
            agents.span(),
        ))
    }

    fn note_change(&self) {
        self.unchanged_since.set(self.queries.borrow().len());
    }

    fn set_aside(&self, is_aside: bool, rule: &mut Composer<'_>) {
        self.ask(
            rule.compiler(),
            Query::Aside(is_aside),
            &[],
            Type::Number,
            &(0..0),
        );
    }

    fn field(&self, owner: Option<&Term>, name: &str, span: &Span) -> Result<Option<Shape>, Error> {
        let Some(of) = self.field_owner(owner, name) else {
            return Ok(None);
        };
        let slot = self.schema.group(of).slot(name);
        slot.map(|slot| Some(slot.shape.clone()))
            .ok_or_else(|| self.no_field(of, name, span))
    }

    fn missing_field(&self, name: &str, span: &Span) -> Option<Error> {
        Some(self.no_field(self.subject, name, span))
    }

    fn assign(
        &self,
        owner: Option<&Term>,
        name: &str,
        change: &Change,
        rule: &mut Composer<'_>,
    ) -> Result<(), Error> {
        self.check_use(
            owner.and_then(|owner| self.owner(owner.kind())),
            Use::Change,
            &change.span,
            rule,
        )?;
        self.change_field(owner, name, change, rule)
    }

    fn check(&self, _: Ability, what: &str) -> Result<(), Fault> {
        self.agent(what).map(drop)
    }

    fn processes(&self) -> Option<&dyn ProcessDomain> {
        self.schema.processes.first_site().map(|_| self as _)
    }

    fn messages(&self) -> &[Arc<MessageType>] {
        &self.schema.messages
    }

    fn species(&self) -> Vec<&str> {
        self.schema
            .species
            .iter()
            .map(|group| group.name.as_str())
            .collect()
    }

    fn spawn<'a>(&self, spawn: &'a Spawn, rule: &mut Composer<'a>) -> Result<bool, Fault> {
        let species = match (&spawn.species, self.subject) {
            (Some(name), _) => self.schema.species_named(name).ok(),
            (None, Owner::Species(own)) => Some(own),
            (None, _) => None,
        };
        let span = rule.span();
        self.check_use(species.map(Owner::Species), Use::Change, &span, rule)
            .map_err(|error| rule.fault(error))?;
        species
            .map(|species| self.birth(species, spawn, rule))
            .transpose()
            .map(|born| born.is_some())
    }

    fn remove(&self, who: Option<&Term>, rule: &mut Composer<'_>) -> Result<bool, Error> {
        if let Some(who) = who {
            self.check_use(self.owner(who.kind()), Use::Change, who.span(), rule)?;
        }
        self.death(who, rule)
    }
}

impl NameResolver {
    /// What `maps` give for one item of `items`, which spares them the others.
    fn element_of_each(
        &self,
        items: Term,
        index: &Term,
        maps: impl Iterator<Item = (Query, Type)>,
        is_tuple: bool,
        rule: &mut Composer<'_>,
    ) -> Term {
        let span = index.span();
        let item = self.element(items, index, rule).unwrap_or_else(|items| {
            // A list of the world has no known length, so any index passes here.
            let item = rule
                .compiler()
                .select(&items.clone().retyped(items.kind().vector(None)), index);
            item.expect("a list takes a number as its index")
        });
        let mut parts = Vec::new();
        for (query, kind) in maps {
            if let Query::Each(map) = query {
                parts.push(self.map(rule.compiler(), map, &[&item], kind, span));
            }
        }
        if is_tuple {
            Term::tuple(parts, span)
        } else {
            parts.remove(0)
        }
    }
}
