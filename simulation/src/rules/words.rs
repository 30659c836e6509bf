//! What the names in a rule mean.

use std::cell::{Cell, RefCell};

use agewright_expression::{Compiler, Error, Scope, Span, Term, Type, Vocabulary};

use super::functions::FUNCTIONS;
use super::query::{Map, Query};
use crate::world::schema::{Locus, Owner, Schema, Slot};
use crate::world::values::{NOBODY, NOTHING, PLACE, POINT, handle};

/// The names and members that no declaration may take.
pub(crate) const RESERVED: &[&str] = &[
    "self", "here", "position", "x", "y", "place", "places", "index", "step", "time", "nobody",
    "nowhere", "offset", "distance", "sender",
];

/// What a script is for.
#[derive(PartialEq)]
pub(crate) enum Mode {
    InTurn,
    Simultaneous,
    /// A first value. The subject's fields that start at these columns have none yet.
    Start(Vec<usize>),
    /// A probe or a drawing, which must not draw from the run's random streams.
    Read,
}

/// The vocabulary of one script, and the queries that it has needed so far.
pub(crate) struct Words<'a> {
    pub schema: &'a Schema,
    pub subject: Owner,
    pub mode: Mode,
    pub scope: Scope,
    pub queries: RefCell<Vec<Query>>,
    /// The world may have changed since the queries before this one.
    unchanged_since: Cell<u32>,
}

impl<'a> Words<'a> {
    pub fn new(schema: &'a Schema, subject: Owner, mode: Mode) -> Self {
        let mut scope = Scope::new();
        if mode != Mode::Read {
            scope.allow_draws();
        }
        Self {
            schema,
            subject,
            mode,
            scope,
            queries: RefCell::default(),
            unchanged_since: Cell::new(0),
        }
    }

    pub fn add(&self, query: Query) -> u32 {
        let mut queries = self.queries.borrow_mut();
        queries.push(query);
        queries.len() as u32 - 1
    }

    pub fn note_change(&self) {
        self.unchanged_since.set(self.queries.borrow().len() as u32);
    }

    /// The query that has made a list, if nothing can have changed since.
    pub fn origin(&self, list: &Term) -> Option<Query> {
        let id = list
            .origin()
            .filter(|&id| id >= self.unchanged_since.get())?;
        Some(self.queries.borrow()[id as usize])
    }

    pub fn ask(
        &self,
        compiler: &mut Compiler<'_>,
        query: Query,
        arguments: &[&Term],
        result: Type,
        span: &Span,
    ) -> Term {
        compiler.host(self.add(query), arguments, &[result], span)
    }

    /// Applies `map` to the first argument, or to each item if that is a list.
    pub fn map(
        &self,
        compiler: &mut Compiler<'_>,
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
        } else if let Map::Field(column) = map {
            compiler.fetch(column as u32, arguments[0], element, span)
        } else {
            self.ask(compiler, Query::One(map), arguments, element, span)
        }
    }

    /// A value whose columns `read` gives one by one.
    pub fn assemble(slot: &Slot, span: &Span, mut read: impl FnMut(usize, Type) -> Term) -> Term {
        match slot.kind {
            Type::Tuple(_) => Term::tuple(
                slot.columns
                    .clone()
                    .map(|column| read(column, Type::Number))
                    .collect(),
                span,
            ),
            kind => read(slot.columns.start, kind),
        }
    }

    /// The subject's place, or its point in continuous space.
    pub fn here(&self, compiler: &mut Compiler<'_>, span: &Span) -> Result<Term, Error> {
        let first = self.schema.group(self.subject).columns.start as u32;
        match (self.subject, self.schema.locus) {
            (_, Locus::None) => Err(Self::no_space(span)),
            (Owner::Places, _) => Ok(self.ask(compiler, Query::Subject, &[], PLACE, span)),
            (Owner::Species(_), Locus::Place { .. }) => Ok(compiler.load(first, PLACE, span)),
            (Owner::Species(_), Locus::Point) => {
                let axes =
                    [first, first + 1].map(|column| compiler.load(column, Type::Number, span));
                Ok(Term::tuple(axes.into(), span))
            }
            _ => Err(Error::new(
                span,
                "this needs a location, and the world as a whole has none",
            )),
        }
    }

    pub fn no_space(span: &Span) -> Error {
        Error::new(span, "the world has no space")
            .with_help("give it a GridSpace, a ContinuousSpace or a NetworkSpace")
    }

    pub fn need_places(&self, span: &Span) -> Result<usize, Error> {
        match self.schema.locus {
            Locus::Place { count, .. } => Ok(count),
            Locus::Point => Err(Error::new(span, "only a grid or a network has places")),
            Locus::None => Err(Self::no_space(span)),
        }
    }

    /// `term` as a location: an agent stands for where it is, and on a grid a position for its cell.
    pub fn location(&self, compiler: &mut Compiler<'_>, term: &Term) -> Result<Term, Error> {
        let (kind, span) = (term.kind(), term.span());
        let is_agent = matches!(self.schema.owner(kind), Some(Owner::Species(_)))
            || self.schema.addressed(kind).is_some();
        let term = if is_agent {
            self.member(term, "here", span, compiler)?
        } else {
            term.clone()
        };
        match self.schema.locus {
            Locus::None => Err(Self::no_space(span)),
            Locus::Point => compiler.convert(&term, POINT),
            Locus::Place { .. } if kind.width().or(kind.length()).is_some() => {
                let position = compiler.convert(&term, POINT)?;
                Ok(self.ask(compiler, Query::PlaceAt, &[&position], PLACE, span))
            }
            Locus::Place { .. } => compiler.convert(&term, PLACE),
        }
    }

    /// The location in which a move by a vector ends, if it leads to `position`.
    pub fn location_near(
        &self,
        compiler: &mut Compiler<'_>,
        position: &Term,
    ) -> Result<Term, Error> {
        let Locus::Place { .. } = self.schema.locus else {
            return self.location(compiler, position);
        };
        let point = compiler.convert(position, POINT)?;
        Ok(self.ask(
            compiler,
            Query::PlaceNear,
            &[&point],
            PLACE,
            position.span(),
        ))
    }

    fn own_field(
        &self,
        slot: &Slot,
        span: &Span,
        compiler: &mut Compiler<'_>,
    ) -> Result<Term, Error> {
        if matches!(&self.mode, Mode::Start(unset) if unset.contains(&slot.columns.start)) {
            let error = Error::new(span, format!("`{}` has no value yet", slot.name));
            return Err(error.with_help("an agent is placed first, and its fields are then set in the order of their declaration"));
        }
        Ok(Self::assemble(slot, span, |column, kind| {
            compiler.load(column as u32, kind, span)
        }))
    }

    fn built_in(
        &self,
        name: &str,
        span: &Span,
        compiler: &mut Compiler<'_>,
    ) -> Result<Option<Term>, Error> {
        let is_located = self.subject != Owner::World;
        Ok(Some(match name {
            "nobody" | "nowhere" => Term::fixed(NOBODY, NOTHING, span),
            "step" => self.ask(compiler, Query::Step, &[], Type::Number, span),
            "time" => self.ask(compiler, Query::Time, &[], Type::Number, span),
            "self" if is_located => self.ask(
                compiler,
                Query::Subject,
                &[],
                self.schema.group(self.subject).kind,
                span,
            ),
            "index"
                if self.subject == Owner::Places
                    || is_located && matches!(self.mode, Mode::Start(_)) =>
            {
                let subject = self.ask(compiler, Query::Subject, &[], PLACE, span);
                self.map(compiler, Map::Number, &[&subject], Type::Number, span)
            }
            "here" => self.here(compiler, span)?,
            "position" | "x" | "y" => {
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

impl Vocabulary for Words<'_> {
    fn name(
        &self,
        name: &str,
        span: &Span,
        compiler: &mut Compiler<'_>,
    ) -> Result<Option<Term>, Error> {
        let schema = self.schema;
        if let Some(slot) = schema.group(self.subject).slot(name) {
            return self.own_field(slot, span, compiler).map(Some);
        }
        if let Some(slot) = schema.world.slot(name) {
            return Ok(Some(self.field(
                &Term::fixed(handle(0), PLACE, span),
                slot,
                span,
                compiler,
            )));
        }
        if let Some(&(kind, value)) = schema.words.get(name) {
            return Ok(Some(Term::fixed(value, kind, span)));
        }
        if let Some(species) = schema.species.iter().position(|group| group.name == name) {
            return Ok(Some(self.ask(
                compiler,
                Query::All(species),
                &[],
                schema.species[species].kind.vector(None),
                span,
            )));
        }
        if schema.places.slot(name).is_some() {
            let error = Error::new(span, format!("`{name}` is a field of places"));
            return Err(error.with_help(format!("write `here.{name}` or `places.{name}`")));
        }
        self.built_in(name, span, compiler)
    }

    fn call(
        &self,
        name: &str,
        arguments: &[Term],
        span: &Span,
        compiler: &mut Compiler<'_>,
    ) -> Result<Option<Term>, Error> {
        self.function(name, arguments, span, compiler)
    }

    fn member(
        &self,
        owner: &Term,
        name: &str,
        span: &Span,
        compiler: &mut Compiler<'_>,
    ) -> Result<Term, Error> {
        self.any_member(owner, name, span, compiler)
    }

    fn convert(&self, term: &Term, element: Type, compiler: &mut Compiler<'_>) -> Option<Term> {
        let (schema, from) = (self.schema, term.kind().element());
        let retyped = || {
            term.clone().retyped(if term.kind().is_vector() {
                element.vector(None)
            } else {
                element
            })
        };
        if from == NOTHING {
            return (schema.owner(element).is_some() || schema.is_address(element)).then(retyped);
        }
        let fits = |species: Option<usize>| {
            species
                .zip(schema.addressed(element))
                .is_none_or(|(a, b)| a == b)
        };
        match schema.owner(from) {
            _ if !schema.is_address(element) => None,
            Some(Owner::Species(species)) if fits(Some(species)) => Some(self.map(
                compiler,
                Map::Address(species),
                &[term],
                element,
                term.span(),
            )),
            _ => (schema.is_address(from) && fits(schema.addressed(from))).then(retyped),
        }
    }

    fn count(&self, list: &Term, value: &Term, compiler: &mut Compiler<'_>) -> Option<Term> {
        let Query::NeighbourValues { species, column } = self
            .origin(list)
            .filter(|_| list.kind().element() == value.kind())?
        else {
            return None;
        };
        let circle = compiler.recall(list)?;
        let query = Query::CountNeighbours { species, column };
        Some(self.ask(
            compiler,
            query,
            &[&circle[0], &circle[1], value],
            Type::Number,
            list.span(),
        ))
    }

    fn names(&self) -> Vec<&str> {
        let schema = self.schema;
        let mut names = vec!["nobody", "step", "time"];
        names.extend(
            schema
                .group(self.subject)
                .names()
                .chain(schema.world.names()),
        );
        names.extend(
            schema
                .words
                .keys()
                .chain(schema.species.iter().map(|group| &group.name))
                .map(String::as_str),
        );
        names.extend(schema.locus.places().map(|_| "places"));
        if self.subject != Owner::World {
            names.push("self");
            names.extend(
                ["here", "position", "x", "y"]
                    .iter()
                    .filter(|_| schema.locus != Locus::None),
            );
        }
        names
    }

    fn functions(&self) -> Vec<&str> {
        FUNCTIONS.iter().map(|(name, _)| *name).collect()
    }
}
