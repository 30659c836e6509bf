//! What follows a dot: the fields and the location of another agent or of a place.

use agewright_expression::{Compiler, Error, Span, Term, Type};
use agewright_rules::Slot;

use super::NameResolver;
use crate::world::runtime::query::{Map, Query};
use crate::world::state::PLACE;
use crate::world::state::schema::{Locus, Owner};

impl NameResolver {
    /// A field of `owner`, or of each item of a list.
    pub(super) fn field_of(
        &self,
        owner: &Term,
        slot: &Slot,
        span: &Span,
        compiler: &mut Compiler,
    ) -> Term {
        if slot.shape.is_listed() {
            let (query, kind) = match owner.kind().is_vector() {
                true => (Query::Lists(slot.columns.start), slot.kind.vector(None)),
                false => (Query::List(slot.columns.start), slot.kind),
            };
            return self.ask(compiler, query, &[owner], kind, span);
        }
        if let Some(Query::Neighbours {
            species,
            is_around_subject,
        }) = self.origin(owner)
            && self.schema.locus.is_exclusive()
            && slot.shape.few_values().is_some()
            && let Some(arguments) = compiler.recall(owner)
        {
            let query = Query::NeighbourValues {
                species,
                column: slot.columns.start,
                is_around_subject,
            };
            return self.ask(
                compiler,
                query,
                &Vec::from_iter(&arguments),
                slot.kind.vector(None),
                span,
            );
        }
        let whole = match self.origin(owner) {
            Some(Query::All(species)) => Some(Owner::Species(species)),
            Some(Query::AllPlaces) => Some(Owner::Places),
            _ => None,
        };
        if let Some(owner) = whole.filter(|_| {
            !slot.kind.is_vector()
                && slot.kind.width().is_none()
                && compiler.recall(owner).is_some()
        }) {
            let query = Query::Column {
                owner,
                column: slot.columns.start,
            };
            return self.ask(compiler, query, &[], slot.kind.vector(None), span);
        }
        slot.assemble(span, |column, kind| {
            self.map(compiler, Map::Field(column), &[owner], kind, span)
        })
    }

    /// The agent that an address names, or else `term` itself.
    pub(super) fn resolve(&self, term: &Term, compiler: &mut Compiler) -> Term {
        match self.schema.addressed(term.kind()) {
            Some(species) => self.map(
                compiler,
                Map::Find(species),
                &[term],
                self.schema.species[species].kind,
                term.span(),
            ),
            None => term.clone(),
        }
    }

    pub(super) fn any_member(
        &self,
        owner: &Term,
        name: &str,
        span: &Span,
        compiler: &mut Compiler,
    ) -> Result<Term, Error> {
        let schema = &*self.schema;
        let owner = match schema.addressed(owner.kind()) {
            Some(_) => &self.resolve(owner, compiler),
            None => owner,
        };
        let unknown = || Error::new(span, format!("{} has no `{name}`", owner.kind().element()));
        let of = schema.owner(owner.kind()).ok_or_else(unknown)?;
        let group = schema.group(of);
        if let Some(slot) = group.slot(name) {
            if let (Owner::Places, Owner::World, Some(_)) = (of, self.subject, &self.unset) {
                let message = format!(
                    "the places have no `{name}` yet: variables get their first values before them"
                );
                return Err(Error::new(span, message));
            }
            // The first of the unset fields is the one being set, which the agents before this one have.
            if of == self.subject {
                self.check_set(slot, 1, span)?;
            }
            return Ok(self.field_of(owner, slot, span, compiler));
        }
        if let Owner::Links(kind) = of {
            return self.link_member(kind, owner, name, span, compiler);
        }
        let mut read = |offset: usize, kind| {
            self.map(
                compiler,
                Map::Field(group.columns.start + offset),
                &[owner],
                kind,
                span,
            )
        };
        let mut own = vec!["position", "x", "y"];
        own.extend(schema.locus.axis_names().get(2));
        own.extend([
            "offset",
            "distance",
            if of == Owner::Places { "index" } else { "here" },
        ]);
        if !own.contains(&name) {
            return Err(unknown().suggest(
                name,
                "its fields",
                &Vec::from_iter(group.names().chain(own.iter().copied())),
            ));
        }
        let location = match (of, schema.locus, self.origin(owner)) {
            (Owner::Places, ..) => owner.clone(),
            (_, Locus::None, _) => return Err(Self::no_space(span)),
            (_, locus, _) if locus.places().is_some() && (name == "here" || !locus.is_point()) => {
                read(0, PLACE)
            }
            // The search has worked out the offsets already.
            (
                _,
                Locus::Point { .. },
                Some(Query::Neighbours {
                    is_around_subject: true,
                    ..
                }),
            ) if matches!(name, "offset" | "distance") => {
                let offsets = &owner.beside()[0];
                return if name == "offset" {
                    Ok(offsets.clone())
                } else {
                    compiler.norm(offsets, span)
                };
            }
            (_, locus, _) => {
                let coordinates = locus.blank().len() - locus.axes()..locus.blank().len();
                Term::tuple(coordinates.map(|at| read(at, Type::Number)).collect(), span)
            }
        };
        self.spatial_member(&location, name, span, compiler)
    }

    /// What can be asked of a place or a point, or of a list of them.
    pub(super) fn spatial_member(
        &self,
        location: &Term,
        name: &str,
        span: &Span,
        compiler: &mut Compiler,
    ) -> Result<Term, Error> {
        let axes = 0..self.schema.locus.axes();
        let coordinate = |compiler: &mut Compiler, location: &Term, axis: usize| match location
            .kind()
            .width()
            .is_some()
        {
            true => location.parts()[axis].clone(),
            false => self.map(
                compiler,
                Map::Coordinate(axis),
                &[location],
                Type::Number,
                span,
            ),
        };
        Ok(match name {
            "here" => location.clone(),
            "index" => self.map(compiler, Map::Number, &[location], Type::Number, span),
            "x" => coordinate(compiler, location, 0),
            "y" => coordinate(compiler, location, 1),
            "z" => coordinate(compiler, location, 2),
            "position" => Term::tuple(
                axes.map(|axis| coordinate(compiler, location, axis))
                    .collect(),
                span,
            ),
            "distance" if !self.schema.locus.is_point() => {
                let here = self.here(compiler, span)?;
                self.map(
                    compiler,
                    Map::Distance,
                    &[location, &here],
                    Type::Number,
                    span,
                )
            }
            _ => {
                let here = self.here(compiler, span)?;
                let parts = axes.map(|axis| {
                    let (to, from) = (
                        coordinate(compiler, location, axis),
                        coordinate(compiler, &here, axis),
                    );
                    self.map(
                        compiler,
                        Map::Offset(axis),
                        &[&to, &from],
                        Type::Number,
                        span,
                    )
                });
                let offset = Term::tuple(parts.collect(), span);
                if name == "offset" {
                    offset
                } else {
                    compiler.norm(&offset, span)?
                }
            }
        })
    }
}
