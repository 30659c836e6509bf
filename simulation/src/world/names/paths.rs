//! The functions for shortest paths in a space, and for positions on a map.

use agewright_config_model::Text;
use agewright_container::Fault;
use agewright_expression::{Compiler, Error, Span, Term, Type};
use agewright_rules::Composer;
use agewright_rules::values::handle;

use super::NameResolver;
use super::functions::misfit;
use super::locations::is_position;
use crate::world::runtime::paths::{Answer, LayerSource, MapQuery, PathQuery};
use crate::world::runtime::query::Query;
use crate::world::space::paths::Meaning;
use crate::world::state::schema::Owner;
use crate::world::state::{PLACE, POINT};

/// Each name with its usage among places, and on streets.
pub(super) const PATH_FUNCTIONS: &[(&str, [&str; 2])] = &[
    (
        "path",
        [
            "path(goal)`, `path(goal, costs)` or `path(start, goal, costs)",
            "path(goal)` or `path(start, goal)",
        ],
    ),
    (
        "path_length",
        [
            "path_length(goal)`, `path_length(goal, costs)` or `path_length(start, goal, costs)",
            "path_length(goal)` or `path_length(start, goal)",
        ],
    ),
    (
        "next_place",
        [
            "next_place(goal)`, `next_place(goal, costs)` or `next_place(start, goal, costs)",
            "next_place(goal, metres)` or `next_place(start, goal, metres)",
        ],
    ),
    ("map_position", ["map_position(x, y)"; 2]),
];

type Compiled = Result<Term, Error>;

impl NameResolver {
    /// None unless `name` is one of those.
    pub(super) fn path_function(
        &self,
        name: &str,
        arguments: &[Term],
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Option<Compiled> {
        let (_, usages) = PATH_FUNCTIONS.iter().find(|(own, _)| *own == name)?;
        if rule.is_function_of_extension(name) {
            return None;
        }
        let (compiler, has_streets) = (rule.compiler(), self.has_streets());
        let answer = match name {
            "path" => Answer::Path,
            "path_length" => Answer::Length,
            _ => Answer::Next,
        };
        let found = match (name, arguments) {
            ("map_position", [x, y]) => Some(self.map_position([x, y], span, compiler)),
            ("map_position", _) => None,
            _ if has_streets => self.route(answer, arguments, span, compiler).transpose(),
            _ => self.path(answer, arguments, span, compiler).transpose(),
        };
        let usage = usages[usize::from(has_streets)];
        Some(found.unwrap_or_else(|| Err(misfit((name, usage), arguments, span))))
    }

    pub(super) fn has_streets(&self) -> bool {
        self.schema.locus.is_point() && self.schema.outline().streets.is_some()
    }

    /// Where an agent is put that is sent to a location.
    pub(super) fn on_streets(&self, location: Term, compiler: &mut Compiler) -> Term {
        match self.has_streets() {
            true => self.ask(
                compiler,
                Query::OnMap(MapQuery::Snap),
                &[&location],
                POINT,
                location.span(),
            ),
            false => location,
        }
    }

    fn map_position(
        &self,
        coordinates: [&Term; 2],
        span: &Span,
        compiler: &mut Compiler,
    ) -> Compiled {
        if self.schema.outline().projection.is_none() {
            return Err(Error::new(span, "the space does not come from a map with coordinates").with_help(
                "a `StreetSpace` and a `PolygonSpace` do, and a `GridSpace` whose `file` is a GeoTIFF or an ESRI ASCII grid",
            ));
        }
        let [x, y] = coordinates.map(|coordinate| compiler.convert(coordinate, Type::Number));
        Ok(self.ask(
            compiler,
            Query::OnMap(MapQuery::Project),
            &[&x?, &y?],
            POINT,
            span,
        ))
    }

    fn route(
        &self,
        answer: Answer,
        arguments: &[Term],
        span: &Span,
        compiler: &mut Compiler,
    ) -> Result<Option<Term>, Error> {
        let (ends, metres) = match (answer, arguments) {
            (Answer::Next, [ends @ .., metres]) if metres.kind() == Type::Number => {
                (ends, Some(metres))
            }
            (Answer::Next, _) => return Ok(None),
            _ => (arguments, None),
        };
        let (start, goal) = match ends {
            [goal] => (self.here(compiler, span)?, goal),
            [start, goal] => (self.location(compiler, start)?, goal),
            _ => return Ok(None),
        };
        // A call takes four values, so the start goes as one.
        let (start, goal) = (compiler.flatten(&start)?, self.location(compiler, goal)?);
        let result = match answer {
            Answer::Next => POINT,
            Answer::Path => Type::Tuples(2),
            _ => Type::Number,
        };
        let arguments = Vec::from_iter([&start, &goal].into_iter().chain(metres));
        Ok(Some(self.ask(
            compiler,
            Query::OnMap(MapQuery::Route(answer)),
            &arguments,
            result,
            span,
        )))
    }

    /// As [`place`](Self::place), but a position that is at none is a failure.
    fn place_inside(&self, term: &Term, compiler: &mut Compiler) -> Compiled {
        if !is_position(term.kind()) {
            return self.place(compiler, term);
        }
        let position = compiler.convert(term, self.schema.locus.position())?;
        if let Some(place) = self.constant_place(&position) {
            return Ok(Term::fixed(handle(place), PLACE, term.span()));
        }
        Ok(self.ask(
            compiler,
            Query::PlaceInside,
            &[&position],
            PLACE,
            term.span(),
        ))
    }

    /// The place at a position that is known while compiling.
    fn constant_place(&self, position: &Term) -> Option<usize> {
        let mut point = [0.0; 3];
        for (coordinate, part) in point.iter_mut().zip(position.parts()) {
            *coordinate = part.constant().filter(|known| known.is_finite())?;
        }
        self.schema.outline().place_at(point)
    }

    /// Appends the evaluation of where an agent starts. On a map, a failure tells the position.
    pub(super) fn first_location(
        &self,
        text: &Text,
        rule: &mut Composer<'_>,
    ) -> Result<Term, Fault> {
        if self.schema.locus.is_point() || self.schema.outline().projection.is_none() {
            return self.written_location(text, rule);
        }
        let term = rule.expression(text)?;
        (self.place_inside(&term, rule.compiler())).map_err(|error| rule.fault(error))
    }

    /// Whether a value is a list of numbers or conditions that is no position.
    fn is_layer(&self, kind: Type) -> bool {
        match kind {
            Type::Numbers(_) => {
                !is_position(kind) || kind.length() != Some(self.schema.locus.axes())
            }
            _ => kind.is_vector() && kind.element() == Type::Boolean,
        }
    }

    /// A field of all places is read where it lies. Any other list is added to `arguments`.
    fn layer(
        &self,
        list: &Term,
        meaning: fn(bool) -> Meaning,
        arguments: &mut Vec<Term>,
        compiler: &mut Compiler,
    ) -> LayerSource {
        let origin = self.origin(list);
        let column = match origin {
            Some(
                Query::Column {
                    owner: Owner::Places,
                    column,
                }
                | Query::Negation(column),
            ) => u16::try_from(column).ok(),
            _ => None,
        };
        let column = column.filter(|_| compiler.recall(list).is_some());
        let meaning = meaning(column.is_none() || !matches!(origin, Some(Query::Negation(_))));
        arguments.extend(column.is_none().then(|| list.clone()));
        LayerSource {
            meaning,
            column,
            is_steady: false,
        }
    }

    fn path(
        &self,
        mut answer: Answer,
        arguments: &[Term],
        span: &Span,
        compiler: &mut Compiler,
    ) -> Result<Option<Term>, Error> {
        self.need_places(span)?;
        if let [_, .., last] = arguments
            && matches!(last.kind(), Type::NamedList(_))
            && self.owner(last.kind()).is_none()
        {
            let message = format!(
                "costs are numbers or conditions, and this is {}",
                last.kind()
            );
            return Err(Error::new(last.span(), message).with_help("compare it, as in `places.cover != water`, or keep the costs in a field of their own"));
        }
        // One list of conditions after a place marks the passable places. Goals are marked only if costs follow, or alone.
        let (ends, costs) = match arguments {
            [ends @ .., costs] if !ends.is_empty() && self.is_layer(costs.kind()) => {
                (ends, Some(costs))
            }
            [ends @ .., costs]
                if !ends.is_empty()
                    && costs.constant() == Some(1.0)
                    && costs.kind() == Type::Number =>
            {
                (ends, None)
            }
            _ => (arguments, None),
        };
        let (start, goal) = match ends {
            [goal] => (None, goal),
            [start, goal] => (Some(start), goal),
            _ => return Ok(None),
        };
        let mut given = vec![match start {
            Some(start) => self.place_inside(start, compiler)?,
            None => self.own_place(compiler, span)?,
        }];
        let is_list = goal.kind().is_vector() && self.owner(goal.kind()).is_some();
        let mut goals = None;
        if is_list && answer == Answer::Length {
            answer = Answer::Lengths;
            given.push(match self.owner(goal.kind()) {
                Some(Owner::Places) => goal.clone(),
                _ => self.any_member(goal, "here", span, compiler)?,
            });
        } else if is_list {
            return Err(Error::new(goal.span(), "a path has one goal, and this is a list").with_help(
                "for the nearest, write `min_by(goals, path_length(goals))`, or mark the goals by a condition such as `places.is_exit`",
            ));
        } else if goal.kind().is_vector() && goal.kind().element() == Type::Boolean {
            goals = Some(self.layer(goal, Meaning::Goals, &mut given, compiler));
        } else {
            given.push(self.place_inside(goal, compiler)?);
        }
        let costs = costs.map(|costs| {
            let meaning: fn(bool) -> Meaning = match costs.kind().element() {
                Type::Boolean => Meaning::Passable,
                _ => |_| Meaning::Costs,
            };
            self.layer(costs, meaning, &mut given, compiler)
        });
        let result = match answer {
            Answer::Path => PLACE.vector(None),
            Answer::Length => Type::Number,
            Answer::Lengths => Type::Numbers(None),
            Answer::Next => PLACE,
        };
        let query = Query::Path(PathQuery {
            answer,
            goals,
            costs,
            is_steady: false,
        });
        Ok(Some(self.ask(
            compiler,
            query,
            &Vec::from_iter(&given),
            result,
            span,
        )))
    }

    /// `not places.field` as one query, in which a path can find the field.
    pub(super) fn negated_field(&self, list: &Term, compiler: &mut Compiler) -> Option<Term> {
        let Query::Column {
            owner: Owner::Places,
            column,
        } = self.origin(list)?
        else {
            return None;
        };
        compiler.recall(list)?;
        Some(self.ask(
            compiler,
            Query::Negation(column),
            &[],
            list.kind(),
            list.span(),
        ))
    }

    /// A query of a script that is complete, with the fields marked that the script leaves as they are.
    pub(super) fn with_steady_layers(&self, mut query: Query) -> Query {
        if let Query::Path(path) = &mut query {
            for layer in [&mut path.goals, &mut path.costs].into_iter().flatten() {
                let (changed, unset) = (self.changed.borrow(), self.unset.iter().flatten());
                let mut unsteady = changed.iter().chain(unset);
                layer.is_steady = layer
                    .column
                    .is_some_and(|own| unsteady.all(|&other| other != usize::from(own)));
            }
            path.is_steady = matches!(path.answer, Answer::Next | Answer::Length)
                && [path.goals, path.costs]
                    .iter()
                    .flatten()
                    .all(|layer| layer.is_steady);
        }
        query
    }
}
