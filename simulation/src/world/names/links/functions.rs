//! The functions of links. Most take the name of a kind of link, and then agents, of which the first may be left out.

use agewright_expression::{Compiler, Error, Span, Term, Type};

use super::End;
use crate::world::names::NameResolver;
use crate::world::runtime::links::analysis::Connection;
use crate::world::runtime::links::paths::{LinkPathQuery, Wanted, Weights};
use crate::world::runtime::links::query::{Ask, LinkMap, LinkQuery, Listing, Part};
use crate::world::runtime::query::{Map, Query};
use crate::world::state::links::Direction::{self, Both, In, Out};
use crate::world::state::schema::Owner;

#[derive(Clone, Copy)]
enum LinkFunction {
    /// Of one agent.
    List(Listing),
    /// Of an agent, or of each of a list.
    Number(LinkMap),
    /// Of one agent and another, or each of a list.
    Pair(LinkMap),
    Sizes(Connection),
    Path(Wanted),
    OtherEnd,
}

const FUNCTIONS: &[(&str, LinkFunction)] = {
    use Connection::{Strong, Weak};
    use LinkFunction::*;
    &[
        ("links", List(Listing::Links(Both))),
        ("out_links", List(Listing::Links(Out))),
        ("in_links", List(Listing::Links(In))),
        ("linked", List(Listing::Linked(Both))),
        ("out_linked", List(Listing::Linked(Out))),
        ("in_linked", List(Listing::Linked(In))),
        ("degree", Number(LinkMap::Degree(Both))),
        ("out_degree", Number(LinkMap::Degree(Out))),
        ("in_degree", Number(LinkMap::Degree(In))),
        ("clustering", Number(LinkMap::Clustering)),
        ("component", Number(LinkMap::Component(Weak))),
        ("component_size", Number(LinkMap::ComponentSize(Weak))),
        ("strong_component", Number(LinkMap::Component(Strong))),
        (
            "strong_component_size",
            Number(LinkMap::ComponentSize(Strong)),
        ),
        ("components", Sizes(Weak)),
        ("strong_components", Sizes(Strong)),
        ("link", Pair(LinkMap::Between)),
        ("is_linked", Pair(LinkMap::IsLinked)),
        ("path", Path(Wanted::Agents)),
        ("path_links", Path(Wanted::Links)),
        ("path_length", Path(Wanted::Length)),
        ("other_end", OtherEnd),
    ]
};

impl LinkFunction {
    fn usage(self, name: &str, kind: &str) -> String {
        match self {
            Self::List(_) | Self::Number(_) => {
                format!("write `{name}({kind})` or `{name}({kind}, agent)`")
            }
            Self::Pair(_) => format!("write `{name}({kind}, to)` or `{name}({kind}, from, to)`"),
            Self::Sizes(_) => format!("write `{name}({kind})`"),
            Self::Path(_) => format!(
                "write `{name}({kind}, goal)` or `{name}({kind}, start, goal)`; weights such as `{kind}.length` may follow"
            ),
            Self::OtherEnd => format!("write `{name}(link, agent)`"),
        }
    }

    fn direction(self) -> Direction {
        match self {
            Self::List(Listing::Links(direction) | Listing::Linked(direction))
            | Self::Number(LinkMap::Degree(direction)) => direction,
            _ => Both,
        }
    }
}

/// A call of a function of one kind of link.
struct Call<'a> {
    kind: usize,
    span: &'a Span,
    usage: &'a str,
}

impl Call<'_> {
    /// Refuses a list.
    fn single(&self, end: End) -> Result<End, Error> {
        match end.agents.kind().is_vector() {
            true => Err(Error::new(
                end.agents.span(),
                "this must be one agent, and is a list",
            )),
            false => Ok(end),
        }
    }
}

impl NameResolver {
    /// Their names, in a world that has links.
    pub(in crate::world::names) fn link_functions(&self) -> impl Iterator<Item = &'static str> {
        let known = if self.schema.links.is_empty() {
            &[]
        } else {
            FUNCTIONS
        };
        known.iter().map(|(name, _)| *name)
    }

    /// None if it is no function of links, or if its name is also that of another, which may take these arguments.
    pub(in crate::world::names) fn link_function(
        &self,
        name: &str,
        arguments: &[Term],
        span: &Span,
        compiler: &mut Compiler,
    ) -> Result<Option<Term>, Error> {
        if let ("len" | "pick", [list]) = (name, arguments) {
            let part = if name == "len" {
                Part::Length
            } else {
                Part::Random
            };
            return Ok(self.part_of_links(list, (part, None), span, compiler));
        }
        let (Some(first_kind), Some(&(_, function))) = (
            self.schema.links.first(),
            FUNCTIONS.iter().find(|(other, _)| *other == name),
        ) else {
            return Ok(None);
        };
        let owner = arguments
            .first()
            .and_then(|first| self.schema.owner(first.kind()));
        let Some(Owner::Links(kind)) = owner else {
            if matches!(name, "path" | "path_length")
                && (self.schema.locus.places().is_some() || self.has_streets())
            {
                return Ok(None);
            }
            let wanted = match function {
                LinkFunction::OtherEnd => "a link",
                _ => "the name of a kind of link",
            };
            let error = Error::new(span, format!("`{name}` takes {wanted} first"));
            return Err(error.with_help(function.usage(name, &first_kind.group.name)));
        };
        let links = &self.schema.links[kind];
        let usage = &function.usage(name, &links.group.name);
        if function.direction() != Both && !links.is_directed {
            let error = Error::new(span, format!("`{}` is not directed", links.group.name));
            let plain = name.split_once('_').map_or(name, |(_, plain)| plain);
            return Err(error.with_help(format!(
                "write `{plain}`, or give the `Links` directed=\"true\""
            )));
        }
        if !matches!(function, LinkFunction::OtherEnd) {
            let list = &arguments[0];
            if !matches!(self.any_origin(list), Some(Query::Links(query)) if query.lists_all()) {
                let error = Error::new(list.span(), "expected the name of a kind of link alone");
                return Err(error.with_help(usage));
            }
            compiler.recall(list);
        }
        let call = Call { kind, span, usage };
        self.call_on_links(&call, function, arguments, compiler)?
            .ok_or_else(|| {
                Error::new(span, format!("`{name}` does not take these arguments")).with_help(usage)
            })
            .map(Some)
    }

    /// None if the arguments are too many or too few.
    fn call_on_links(
        &self,
        call: &Call<'_>,
        function: LinkFunction,
        arguments: &[Term],
        compiler: &mut Compiler,
    ) -> Result<Option<Term>, Error> {
        let Call { kind, span, usage } = *call;
        let links = &self.schema.links[kind];
        let end = |agents: Option<&Term>, compiler: &mut Compiler| {
            self.end(kind, agents, (span, usage), compiler)
        };
        Ok(Some(match (function, &arguments[1..]) {
            (LinkFunction::List(listing), agent @ ([] | [_])) => {
                let End { agents, side } = call.single(end(agent.first(), compiler)?)?;
                let item = match listing {
                    Listing::Links(_) => links.group.kind,
                    _ => self.end_type(kind, 1 - side),
                };
                let query = LinkQuery::new(kind, side, Ask::Of(listing, Part::Whole));
                self.ask_links(compiler, query, &[&agents], item.vector(None), span)
            }
            (LinkFunction::Number(LinkMap::Clustering), _) if links.has_two_species() => {
                return Err(Error::new(
                    span,
                    "links between two species form no triangles",
                ));
            }
            (LinkFunction::Number(map), agent @ ([] | [_])) => {
                let End { agents, side } = end(agent.first(), compiler)?;
                self.map_links(compiler, (kind, side, map), &[&agents], Type::Number, span)
            }
            (LinkFunction::Pair(map), [from @ .., to]) if from.len() <= 1 => {
                let from = call.single(end(from.first(), compiler)?)?;
                let to = end(Some(to), compiler)?;
                self.check_sides(kind, &from, &to, span)?;
                let result = match map {
                    LinkMap::Between => links.group.kind,
                    _ => Type::Boolean,
                };
                let agents = [&to.agents, &from.agents];
                self.map_links(compiler, (kind, from.side, map), &agents, result, span)
            }
            (LinkFunction::Sizes(connection), []) => {
                let query = LinkQuery::new(kind, 0, Ask::ComponentSizes(connection));
                self.ask_links(compiler, query, &[], Type::Numbers(None), span)
            }
            (LinkFunction::OtherEnd, [agent]) => {
                let own = call.single(end(Some(agent), compiler)?)?;
                self.other_end(kind, &arguments[0], &own, span, compiler)
            }
            (LinkFunction::Path(wanted), rest) => {
                let (agents, weights) = match rest {
                    [agents @ .., weights] if weights.kind().element() == Type::Number => {
                        (agents, Some(weights))
                    }
                    agents => (agents, None),
                };
                let (start, goal) = match agents {
                    [start @ .., goal] if start.len() <= 1 => (start.first(), Some(goal)),
                    _ => return Ok(None),
                };
                let ends = [call.single(end(start, compiler)?)?, end(goal, compiler)?];
                self.link_path(call, wanted, ends, weights, compiler)?
            }
            _ => return Ok(None),
        }))
    }

    /// Refuses two agents of one species for links between two.
    pub(super) fn check_sides(
        &self,
        kind: usize,
        from: &End,
        to: &End,
        span: &Span,
    ) -> Result<(), Error> {
        let links = &self.schema.links[kind];
        if !links.has_two_species() || from.side != to.side {
            return Ok(());
        }
        let [first, second, both] = [0, 1, from.side].map(|side| self.end_type(kind, side));
        let name = &links.group.name;
        let message = format!("`{name}` links {first} to {second}, and each of these is {both}");
        Err(Error::new(span, message))
    }

    fn link_path(
        &self,
        call: &Call<'_>,
        wanted: Wanted,
        [start, goal]: [End; 2],
        weights: Option<&Term>,
        compiler: &mut Compiler,
    ) -> Result<Term, Error> {
        let (links, span) = (&self.schema.links[call.kind], call.span);
        let (wanted, result, goal) = match wanted {
            Wanted::Agents if links.has_two_species() => {
                let error = Error::new(span, "a list holds one species, and this path has two");
                return Err(error.with_help("`path_links` gives its links"));
            }
            Wanted::Agents => (wanted, start.agents.kind().vector(None), call.single(goal)?),
            Wanted::Links => (wanted, links.group.kind.vector(None), call.single(goal)?),
            _ if goal.agents.kind().is_vector() => (Wanted::Lengths, Type::Numbers(None), goal),
            _ => (wanted, Type::Number, goal),
        };
        let (weights, listed) = match weights {
            None => (Weights::None, None),
            Some(list) if !list.kind().is_vector() => {
                let error = Error::new(list.span(), "the weights are a number for each link");
                return Err(error.with_help(call.usage));
            }
            Some(list) => match self.column_of_links(call.kind, list, compiler) {
                Some(column) => (Weights::Column(column as u32), None),
                None => (Weights::Listed, Some(list)),
            },
        };
        let path = LinkPathQuery {
            wanted,
            weights,
            is_goal_second: goal.side == 1,
        };
        let query = LinkQuery::new(call.kind, start.side, Ask::Path(path));
        let arguments = Vec::from_iter([&start.agents, &goal.agents].into_iter().chain(listed));
        Ok(self.ask_links(compiler, query, &arguments, result, span))
    }

    /// The column of which `list` is a copy, if it is a field of all links of a kind. The copy is then not made.
    fn column_of_links(&self, kind: usize, list: &Term, compiler: &mut Compiler) -> Option<usize> {
        let (Query::Each(Map::Field(column)), [owners]) = (self.origin(list)?, list.arguments())
        else {
            return None;
        };
        let is_whole = self.is_all_links(owners)
            && self.schema.owner(owners.kind()) == Some(Owner::Links(kind));
        is_whole.then(|| compiler.recall(list))??;
        compiler.recall(owners);
        Some(column)
    }
}
