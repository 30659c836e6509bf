//! Where the subject is, and how agents, places and positions stand for each other.
//!
//! A *location* is what an agent can be moved to: a place, or in continuous space a point, even if cells lie under it.

use agewright_expression::{Compiler, Error, Span, Term, Type};
use agewright_rules::values::NOTHING;

use super::NameResolver;
use crate::world::runtime::query::Query;
use crate::world::state::PLACE;
use crate::world::state::schema::{Locus, Owner};

/// Whether a value is a vector of a known length.
pub(super) fn is_position(kind: Type) -> bool {
    kind.width().or(kind.length()).is_some()
}

impl NameResolver {
    /// The subject's location.
    pub(super) fn here(&self, compiler: &mut Compiler, span: &Span) -> Result<Term, Error> {
        if let (Owner::Species(species), true) = (self.subject, self.schema.locus.is_point()) {
            let axes = self
                .schema
                .coordinates(species)
                .map(|column| compiler.load(column as u32, Type::Number, span));
            return Ok(Term::tuple(axes.collect(), span));
        }
        let place = self.own_place(compiler, span)?;
        self.location(compiler, &place)
    }

    /// The subject's place, in a space that has places.
    pub(super) fn own_place(&self, compiler: &mut Compiler, span: &Span) -> Result<Term, Error> {
        let first = self.schema.group(self.subject).columns.start as u32;
        match self.subject {
            _ if self.schema.locus == Locus::None => Err(Self::no_space(span)),
            Owner::Places => Ok(self.ask(compiler, Query::Subject, &[], PLACE, span)),
            Owner::Species(_) => Ok(compiler.load(first, PLACE, span)),
            Owner::Links(_) => Err(
                Error::new(span, "this needs a location, and a link has none")
                    .with_help("its ends have one, as in `from.position`"),
            ),
            _ => Err(Error::new(
                span,
                if self.is_guest() {
                    "this needs a location, and only the agents and the places of the world have one"
                } else {
                    "this needs a location, and the world as a whole has none"
                },
            )),
        }
    }

    pub(super) fn no_space(span: &Span) -> Error {
        Error::new(span, "the world has no space")
            .with_help("give it a GridSpace, a ContinuousSpace or a NetworkSpace")
    }

    pub(super) fn need_places(&self, span: &Span) -> Result<usize, Error> {
        self.schema
            .locus
            .places()
            .ok_or_else(|| match self.schema.locus {
                Locus::None => Self::no_space(span),
                _ => Error::new(span, "only a grid or a network has places")
                    .with_help("a `ContinuousSpace` has cells if its world has `Places`"),
            })
    }

    fn is_agent(&self, kind: Type) -> bool {
        matches!(self.owner(kind), Some(Owner::Species(_)))
    }

    /// `term` as a location: an agent stands for where it is, a position for its place, and a cell for its centre.
    pub(super) fn location(&self, compiler: &mut Compiler, term: &Term) -> Result<Term, Error> {
        let (kind, span, locus) = (term.kind(), term.span(), self.schema.locus);
        if !locus.is_point() {
            return self.place(compiler, term);
        }
        let point = match kind {
            _ if self.is_agent(kind) => self.any_member(term, "position", span, compiler)?,
            PLACE | NOTHING if locus.places().is_some() => {
                self.ask(compiler, Query::Centre, &[term], locus.position(), span)
            }
            _ => term.clone(),
        };
        compiler.convert(&point, locus.position())
    }

    /// `term` as a place: an agent or a position stands for the one at which it is.
    pub(super) fn place(&self, compiler: &mut Compiler, term: &Term) -> Result<Term, Error> {
        let (kind, span) = (term.kind(), term.span());
        self.need_places(span)?;
        if self.is_agent(kind) {
            let place = self.any_member(term, "here", span, compiler)?;
            compiler.convert(&place, PLACE)
        } else if is_position(kind) {
            let position = compiler.convert(term, self.schema.locus.position())?;
            Ok(self.ask(compiler, Query::PlaceAt, &[&position], PLACE, span))
        } else {
            compiler.convert(term, PLACE)
        }
    }

    /// The location in which a move by a vector ends, if it leads to `position`.
    pub(super) fn location_near(
        &self,
        compiler: &mut Compiler,
        position: &Term,
    ) -> Result<Term, Error> {
        let Locus::Place { .. } = self.schema.locus else {
            return self.location(compiler, position);
        };
        let point = compiler.convert(position, self.schema.locus.position())?;
        Ok(self.ask(
            compiler,
            Query::PlaceNear,
            &[&point],
            PLACE,
            position.span(),
        ))
    }

    /// The position of `agent`, or else of the subject.
    pub(super) fn position_of(
        &self,
        agent: Option<&Term>,
        span: &Span,
        compiler: &mut Compiler,
    ) -> Result<Term, Error> {
        if let Some(agent) = agent {
            return self.any_member(agent, "position", span, compiler);
        }
        let here = self.here(compiler, span)?;
        self.spatial_member(&here, "position", span, compiler)
    }
}
