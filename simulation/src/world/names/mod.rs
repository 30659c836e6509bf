//! What the names in a rule mean.

mod diffusion;
mod domain;
mod functions;
mod headings;
pub mod initial;
mod links;
mod locations;
mod members;
mod movement;
mod paths;
pub mod processes;
mod statements;

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;
use std::sync::{Arc, Weak};

use agewright_config_model::Span as Location;
use agewright_expression::{Compiler, Error, Span, Term, Type};
use agewright_rules::values::{NOBODY, NOTHING, handle};
use agewright_rules::{Composer, Slot};

pub use movement::{move_by, move_to};

use super::runtime::guest::{GuestEffect, GuestQuery};
use super::runtime::query::{Map, Query};
use super::runtime::start::Setup;
use super::runtime::{Independence, WorldEffect, WorldScript};
use super::state::PLACE;
use super::state::schema::{Owner, Schema};

/// A world's names in one script, and the queries and effects that the script has needed so far.
pub(crate) struct NameResolver {
    pub schema: Arc<Schema>,
    pub subject: Owner,
    /// For a first value, the first columns of the subject's fields that have none yet.
    unset: Option<Vec<usize>>,
    /// The world, if the script has another host. Its subject is then the world as a whole.
    guest_of: Option<Weak<Setup>>,
    /// Each after the number by which the script calls it.
    queries: RefCell<Vec<(u32, Query)>>,
    effects: RefCell<Vec<(Box<dyn WorldEffect>, Location)>>,
    /// The species whose columns the script uses.
    used: RefCell<BTreeSet<usize>>,
    /// The world may have changed since the queries before this one.
    unchanged_since: Cell<usize>,
    /// Where `time` is loaded from, in a script that is bounded over a stretch of it.
    time_slot: Option<u32>,
    /// The first columns of the fields that its statements set.
    changed: RefCell<Vec<usize>>,
}

impl NameResolver {
    fn new(schema: &Arc<Schema>, subject: Owner) -> Self {
        let own = if let Owner::Species(species) = subject {
            Some(species)
        } else {
            None
        };
        Self {
            schema: schema.clone(),
            subject,
            unset: None,
            guest_of: None,
            queries: RefCell::default(),
            effects: RefCell::default(),
            used: RefCell::new(own.into_iter().collect()),
            unchanged_since: Cell::new(0),
            time_slot: None,
            changed: RefCell::default(),
        }
    }

    /// For a script of the world's own.
    pub fn host(schema: &Arc<Schema>, subject: Owner) -> Rc<Self> {
        Rc::new(Self::new(schema, subject))
    }

    /// For a script of another host.
    pub fn guest(setup: &Arc<Setup>) -> Rc<Self> {
        Rc::new(Self {
            guest_of: Some(Arc::downgrade(setup)),
            ..Self::new(&setup.schema, Owner::World)
        })
    }

    /// The script that `rule`, whose host this is, has come to.
    pub fn finish(&self, rule: Composer<'_>) -> WorldScript {
        WorldScript {
            script: rule.finish(),
            queries: self
                .queries
                .take()
                .into_iter()
                .map(|(_, query)| self.with_steady_layers(query))
                .collect(),
            effects: self.effects.take(),
            subject: self.subject,
            species: self.used.take().into_iter().collect(),
            has_own_streams: false,
            independence: Independence::default(),
        }
    }

    fn is_guest(&self) -> bool {
        self.guest_of.is_some()
    }

    fn uses(&self, species: usize) -> usize {
        self.used.borrow_mut().insert(species);
        species
    }

    /// The number by which the script calls a query.
    fn add(&self, query: Query, compiler: &mut Compiler) -> u32 {
        if let Query::All(species)
        | Query::One(Map::Find(species))
        | Query::Each(Map::Find(species)) = query
        {
            self.uses(species);
        }
        let id = match self.is_guest() {
            false => self.queries.borrow().len() as u32,
            true => Composer::around(compiler, |rule| {
                let (schema, may_draw) = (self.schema.clone(), !rule.is_aside());
                rule.add_query(GuestQuery {
                    schema,
                    query,
                    may_draw,
                })
            }),
        };
        self.queries.borrow_mut().push((id, query));
        id
    }

    /// Appends an effect, which may write to the columns `changes` in the subject's row.
    pub fn effect(
        &self,
        effect: impl WorldEffect,
        arguments: &[&Term],
        changes: Range<usize>,
        rule: &mut Composer<'_>,
    ) {
        if let Some(setup) = self.guest_of.clone() {
            let species = self.used.borrow().iter().copied().collect();
            return rule.change(
                GuestEffect {
                    setup,
                    effect,
                    species,
                },
                arguments,
            );
        }
        let id = self.effects.borrow().len() as u32;
        self.effects
            .borrow_mut()
            .push((Box::new(effect), rule.location()));
        rule.own_effect(id, arguments, changes);
    }

    /// The query that has made a list, if nothing can have changed since.
    fn origin(&self, list: &Term) -> Option<Query> {
        let (id, queries) = (list.origin()?, self.queries.borrow());
        let recent = &queries[self.unchanged_since.get()..];
        Some(recent[recent.binary_search_by_key(&id, |&(id, _)| id).ok()?].1)
    }

    /// The same, whatever has changed.
    fn any_origin(&self, list: &Term) -> Option<Query> {
        let (id, queries) = (list.origin()?, self.queries.borrow());
        Some(queries.iter().find(|(own, _)| *own == id)?.1)
    }

    fn ask(
        &self,
        compiler: &mut Compiler,
        query: Query,
        arguments: &[&Term],
        result: Type,
        span: &Span,
    ) -> Term {
        let id = self.add(query, compiler);
        compiler.host(id, arguments, &[result], span)
    }

    /// Applies `map` to the first argument, or to each item if that is a list.
    fn map(
        &self,
        compiler: &mut Compiler,
        map: Map,
        arguments: &[&Term],
        element: Type,
        span: &Span,
    ) -> Term {
        if arguments[0].kind().is_vector() {
            self.ask(
                compiler,
                Query::Each(map),
                arguments,
                element.vector(None),
                span,
            )
        } else if let (Map::Field(column), false) = (map, self.is_guest()) {
            compiler.fetch(column as u32, arguments[0], element, span)
        } else {
            self.ask(compiler, Query::One(map), arguments, element, span)
        }
    }

    fn own_field(&self, slot: &Slot, span: &Span, compiler: &mut Compiler) -> Result<Term, Error> {
        self.check_set(slot, 0, span)?;
        if slot.shape.is_listed() {
            let subject = self.ask(compiler, Query::Subject, &[], PLACE, span);
            return Ok(self.field_of(&subject, slot, span, compiler));
        }
        Ok(slot.assemble(span, |column, kind| {
            compiler.load(column as u32, kind, span)
        }))
    }

    /// Refuses a field that has no first value yet, unless it is among the `earliest` such fields.
    fn check_set(&self, slot: &Slot, earliest: usize, span: &Span) -> Result<(), Error> {
        if self
            .unset
            .iter()
            .flatten()
            .skip(earliest)
            .any(|&first| first == slot.columns.start)
        {
            let error = Error::new(span, format!("`{}` has no value yet", slot.name));
            return Err(error.with_help("an agent is placed first, and its fields are then set in the order of their declaration"));
        }
        Ok(())
    }

    fn variables() -> Term {
        Term::fixed(handle(0), PLACE, &(0..0))
    }

    fn built_in(
        &self,
        name: &str,
        span: &Span,
        compiler: &mut Compiler,
    ) -> Result<Option<Term>, Error> {
        let is_located = self.subject != Owner::World;
        Ok(Some(match name {
            _ if self.is_guest() && (name != "places" || self.schema.locus.places().is_none()) => {
                return Ok(None);
            }
            "nobody" | "nowhere" => Term::fixed(NOBODY, NOTHING, span),
            "step" => self.ask(compiler, Query::Step, &[], Type::Number, span),
            "time" if let Some(slot) = self.time_slot => compiler.load(slot, Type::Number, span),
            "time" => self.ask(compiler, Query::Time, &[], Type::Number, span),
            "self" if is_located => self.ask(
                compiler,
                Query::Subject,
                &[],
                self.schema.group(self.subject).kind,
                span,
            ),
            "index" if self.subject == Owner::Places || is_located && self.unset.is_some() => {
                let subject = self.ask(compiler, Query::Subject, &[], PLACE, span);
                self.map(compiler, Map::Number, &[&subject], Type::Number, span)
            }
            "here" if self.schema.locus.places().is_some() => self.own_place(compiler, span)?,
            "here" => self.here(compiler, span)?,
            "z" if self.schema.locus.axes() < 3 => return Ok(None),
            "position" | "x" | "y" | "z" => {
                let here = self.here(compiler, span)?;
                self.spatial_member(&here, name, span, compiler)?
            }
            "places" => {
                self.need_places(span)?;
                self.ask(compiler, Query::AllPlaces, &[], PLACE.vector(None), span)
            }
            _ => return Ok(None),
        }))
    }
}
