//! The functions that rules add to the expression language.

use agewright_expression::{Compiler, Error, Span, Term, Type};
use agewright_rules::values::{ANY_ADDRESS, addressed};

use super::NameResolver;
use crate::world::runtime::paths::MapQuery;
use crate::world::runtime::query::{Map, Query, bad_radius, numbered_place};
use crate::world::state::schema::Owner;
use crate::world::state::{COLOUR, PLACE, POINT};

/// Each name with its usage. Those without one are the language's own, which take rules' values too.
pub(super) const FUNCTIONS: &[(&str, &str)] = &[
    (
        "neighbours",
        "neighbours(radius)`, `neighbours(species, radius)` or `neighbours(species, radius, centre)",
    ),
    ("places", "places(radius)` or `places(radius, centre)"),
    (
        "occupants",
        "occupants(species)` or `occupants(species, place)",
    ),
    ("random_place", "random_place()"),
    ("empty_place", "empty_place()"),
    ("place", "place(number)` or `place([x, y])"),
    ("is_empty", "is_empty(place)"),
    ("nearest", "nearest(list)"),
    ("min_by", "min_by(list, numbers)"),
    ("max_by", "max_by(list, numbers)"),
    ("find", "find(species, address)"),
    ("rgb", "rgb(red, green, blue)"),
    ("pick", ""),
    ("len", ""),
    ("count", ""),
    ("sum", ""),
    ("number", ""),
];

/// The error for a call that fits no form of a function.
pub(super) fn misfit((name, usage): (&str, &str), arguments: &[Term], span: &Span) -> Error {
    let given = Vec::from_iter(arguments.iter().map(|argument| argument.kind().to_string()));
    let given = if given.is_empty() {
        "nothing".to_owned()
    } else {
        given.join(" and ")
    };
    Error::new(span, format!("`{name}` does not take {given}"))
        .with_help(format!("write `{usage}`"))
}

const NUMBERS: Type = Type::Numbers(None);

impl NameResolver {
    pub(super) fn function(
        &self,
        name: &str,
        arguments: &[Term],
        span: &Span,
        compiler: &mut Compiler,
    ) -> Result<Option<Term>, Error> {
        let schema = &*self.schema;
        let is_listed =
            |list: &Term| list.kind().is_vector() && schema.owner(list.kind()).is_some();
        let is_of_agents = |list: &Term| {
            is_listed(list) || list.kind().is_vector() && addressed(list.kind()).is_some()
        };
        let is_draw = matches!(name, "random_place" | "empty_place" | "pick");
        if is_draw {
            compiler.note_draw(span)?;
        }
        if let Some(term) = self.link_function(name, arguments, span, compiler)? {
            return Ok(Some(term));
        }
        Ok(Some(match (name, arguments) {
            ("neighbours", [radius]) => {
                let Owner::Species(species) = self.subject else {
                    return Err(Error::new(span, "only an agent has a species of its own")
                        .with_help("write `neighbours(species, radius)`"));
                };
                self.neighbours(species, radius, None, span, compiler)?
            }
            ("neighbours", [species, radius, centre @ ..]) if centre.len() <= 1 => {
                let species = self.species(species, compiler)?;
                self.neighbours(species, radius, centre.first(), span, compiler)?
            }
            ("places", [radius, centre @ ..]) if centre.len() <= 1 => {
                self.need_places(span)?;
                let radius = Self::radius(radius, compiler)?;
                let centre = self.place_or_own(centre.first(), span, compiler)?;
                self.ask(
                    compiler,
                    Query::PlacesNear,
                    &[&radius, &centre],
                    PLACE.vector(None),
                    span,
                )
            }
            ("occupants", [species, place @ ..]) if place.len() <= 1 => {
                self.need_places(span)?;
                let species = self.species(species, compiler)?;
                if schema.locus.is_point() {
                    let place = self.place_or_own(place.first(), span, compiler)?;
                    self.ask(
                        compiler,
                        Query::Occupants(species),
                        &[&place],
                        schema.species[species].kind.vector(None),
                        span,
                    )
                } else {
                    self.neighbours(
                        species,
                        &Term::fixed(0.0, Type::Number, span),
                        place.first(),
                        span,
                        compiler,
                    )?
                }
            }
            ("random_place", []) if self.has_streets() => self.ask(
                compiler,
                Query::OnMap(MapQuery::RandomPoint),
                &[],
                POINT,
                span,
            ),
            ("random_place", []) if schema.locus.is_point() => self.ask(
                compiler,
                Query::RandomPoint,
                &[],
                schema.locus.position(),
                span,
            ),
            ("random_place" | "empty_place", []) => {
                self.need_places(span)?;
                let query = if name == "empty_place" {
                    Query::EmptyPlace
                } else {
                    Query::RandomPlace
                };
                self.ask(compiler, query, &[], PLACE, span)
            }
            ("place", [number]) => {
                let count = self.need_places(span)?;
                match number.kind() {
                    Type::Number if let Some(known) = number.constant() => {
                        Term::fixed(numbered_place(known, count), PLACE, span)
                    }
                    Type::Number => self.map(compiler, Map::Place, &[number], PLACE, span),
                    _ => self.place(compiler, number)?,
                }
            }
            ("is_empty", [place]) => {
                self.need_places(span)?;
                let place = if place.kind() == PLACE.vector(None) {
                    place
                } else {
                    &self.place(compiler, place)?
                };
                self.map(compiler, Map::IsEmpty, &[place], Type::Boolean, span)
            }
            ("nearest", [list]) if is_of_agents(list) => {
                let distances = self.any_member(list, "distance", span, compiler)?;
                self.ask(
                    compiler,
                    Query::Best { sign: 1.0 },
                    &[list, &distances],
                    list.kind().element(),
                    span,
                )
            }
            ("min_by" | "max_by", [list, numbers]) if is_of_agents(list) => {
                let (numbers, sign) = (
                    compiler.convert(numbers, NUMBERS)?,
                    if name == "min_by" { 1.0 } else { -1.0 },
                );
                self.ask(
                    compiler,
                    Query::Best { sign },
                    &[list, &numbers],
                    list.kind().element(),
                    span,
                )
            }
            // The language has these for any other list.
            ("min_by" | "max_by", [_, _]) => return Ok(None),
            // Other agents than those of a world.
            ("find", [agents, _])
                if matches!(agents.kind(), Type::NamedList(_)) && !is_of_agents(agents) =>
            {
                return Ok(None);
            }
            ("find", [species, address]) => {
                let (species, address) = (
                    self.species(species, compiler)?,
                    compiler.convert(address, ANY_ADDRESS)?,
                );
                self.map(
                    compiler,
                    Map::Find(species),
                    &[&address],
                    schema.species[species].kind,
                    span,
                )
            }
            ("rgb", [_, _, _]) => {
                let parts = arguments
                    .iter()
                    .map(|part| compiler.convert(part, Type::Number))
                    .collect::<Result<Vec<_>, _>>()?;
                self.ask(
                    compiler,
                    Query::Colour,
                    &Vec::from_iter(&parts),
                    COLOUR,
                    span,
                )
            }
            ("pick", [list]) if is_of_agents(list) => self.pick(list, span, compiler),
            ("pick", [list, weights]) if is_of_agents(list) => {
                let weights = compiler.convert(weights, NUMBERS)?;
                self.ask(
                    compiler,
                    Query::PickWeighted,
                    &[list, &weights],
                    list.kind().element(),
                    span,
                )
            }
            ("len", [list]) => match self.origin(list) {
                Some(Query::List(column)) => {
                    let Some(owner) = compiler.recall(list) else {
                        return Ok(None);
                    };
                    self.map(
                        compiler,
                        Map::Field(column),
                        &[&owner[0]],
                        Type::Number,
                        span,
                    )
                }
                Some(Query::Neighbours {
                    species,
                    is_around_subject,
                }) if schema.locus.is_exclusive()
                    && let Some(circle) = compiler.recall(list) =>
                {
                    let (column, value) = (
                        schema.location(species).start,
                        Term::fixed(0.0, Type::Number, span),
                    );
                    let query = Query::CountNeighbours {
                        species,
                        column,
                        is_around_subject,
                    };
                    self.ask(
                        compiler,
                        query,
                        &[&circle[0], &circle[1], &value],
                        Type::Number,
                        list.span(),
                    )
                }
                Some(Query::AllPlaces) if compiler.recall(list).is_some() => {
                    self.ask(compiler, Query::PlaceCount, &[], Type::Number, span)
                }
                Some(Query::All(species)) if compiler.recall(list).is_some() => {
                    self.ask(compiler, Query::Living(species), &[], Type::Number, span)
                }
                _ => return Ok(None),
            },
            ("count", [list]) => {
                return Ok(self.count_neighbours(
                    list,
                    &Term::fixed(1.0, Type::Boolean, span),
                    compiler,
                ));
            }
            ("sum", [list]) if list.kind() == Type::Tuples(2) => {
                return Ok(self.sum_of_field(list, span, compiler));
            }
            ("number", [word])
                if schema
                    .words
                    .values()
                    .any(|(kind, _)| *kind == word.kind().element()) =>
            {
                word.clone().retyped(word.kind().with_element(Type::Number))
            }
            _ => {
                let usage = FUNCTIONS
                    .iter()
                    .find(|(other, usage)| *other == name && !usage.is_empty());
                return usage.map_or(Ok(None), |&usage| Err(misfit(usage, arguments, span)));
            }
        }))
    }

    /// How many of `list` equal `value`, if it is a field of the neighbours, without making the list.
    pub(super) fn count_neighbours(
        &self,
        list: &Term,
        value: &Term,
        compiler: &mut Compiler,
    ) -> Option<Term> {
        let origin = self
            .origin(list)
            .filter(|_| list.kind().element() == value.kind());
        let Query::NeighbourValues {
            species,
            column,
            is_around_subject,
        } = origin?
        else {
            return None;
        };
        let (circle, query) = (
            compiler.recall(list)?,
            Query::CountNeighbours {
                species,
                column,
                is_around_subject,
            },
        );
        Some(self.ask(
            compiler,
            query,
            &[&circle[0], &circle[1], value],
            Type::Number,
            list.span(),
        ))
    }

    /// The species whose name `term` is.
    fn species(&self, term: &Term, compiler: &mut Compiler) -> Result<usize, Error> {
        match self.origin(term) {
            Some(Query::All(species)) if compiler.recall(term).is_some() => Ok(species),
            _ => {
                let names =
                    Vec::from_iter(self.schema.species.iter().map(|group| group.name.as_str()));
                Err(Error::new(term.span(), "expected the name of a species")
                    .with_help(format!("the species are {}", names.join(", "))))
            }
        }
    }

    /// That of a search.
    fn radius(radius: &Term, compiler: &mut Compiler) -> Result<Term, Error> {
        let radius = compiler.convert(radius, Type::Number)?;
        match radius
            .constant()
            .filter(|known| known.is_nan() || *known < 0.0)
        {
            Some(known) => Err(Error::new(radius.span(), bad_radius(known))),
            None => Ok(radius),
        }
    }

    fn place_or_own(
        &self,
        place: Option<&Term>,
        span: &Span,
        compiler: &mut Compiler,
    ) -> Result<Term, Error> {
        match place {
            Some(place) => self.place(compiler, place),
            None => self.own_place(compiler, span),
        }
    }

    fn neighbours(
        &self,
        species: usize,
        radius: &Term,
        centre: Option<&Term>,
        span: &Span,
        compiler: &mut Compiler,
    ) -> Result<Term, Error> {
        let query = Query::Neighbours {
            species,
            is_around_subject: centre.is_none(),
        };
        let radius = Self::radius(radius, compiler)?;
        let centre = match centre {
            Some(centre) => self.location(compiler, centre)?,
            None => self.here(compiler, span)?,
        };
        let results = [
            self.schema.species[species].kind.vector(None),
            Type::Tuples(self.schema.locus.axes()),
        ];
        let results = &results[..1 + usize::from(self.schema.locus.is_point())];
        let id = self.add(query, compiler);
        Ok(compiler.host(id, &[&radius, &centre], results, span))
    }

    /// The sum of a vector field over a list, without making the list of vectors.
    fn sum_of_field(&self, vectors: &Term, span: &Span, compiler: &mut Compiler) -> Option<Term> {
        let [
            Some(Query::Each(Map::Field(x))),
            Some(Query::Each(Map::Field(y))),
        ] = [0, 1].map(|axis| self.origin(&vectors.parts()[axis]))
        else {
            return None;
        };
        let owners = compiler.recall(vectors)?;
        Some(self.ask(
            compiler,
            Query::SumOfFields([x, y]),
            &[&owners[0]],
            POINT,
            span,
        ))
    }

    /// Where it can, it draws without making the list.
    fn pick(&self, list: &Term, span: &Span, compiler: &mut Compiler) -> Term {
        if let (Some(Query::Neighbours { species, .. }), [radius, _]) =
            (self.origin(list), list.arguments())
            && radius.constant() == Some(0.0)
            && !self.schema.locus.is_point()
            && let Some(circle) = compiler.recall(list)
        {
            return self.ask(
                compiler,
                Query::RandomOccupant(species),
                &[&circle[1]],
                list.kind().element(),
                span,
            );
        }
        let direct = match self.origin(list) {
            Some(Query::All(species)) => Some(Query::RandomAgent(species)),
            Some(Query::AllPlaces) => Some(Query::RandomPlace),
            Some(Query::Occupants(species)) => Some(Query::RandomOccupant(species)),
            Some(Query::PlacesNear) => Some(Query::RandomPlaceNear),
            _ => None,
        };
        let direct = direct.and_then(|query| Some((query, compiler.recall(list)?)));
        let (query, arguments) = direct.unwrap_or_else(|| (Query::Pick, vec![list.clone()]));
        self.ask(
            compiler,
            query,
            &Vec::from_iter(&arguments),
            list.kind().element(),
            span,
        )
    }
}
