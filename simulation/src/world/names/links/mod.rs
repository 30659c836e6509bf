//! The names and members of links.

mod functions;
mod statements;

use agewright_expression::{Compiler, Error, Span, Term, Type};
use agewright_rules::Composer;

use super::NameResolver;
use crate::world::runtime::links::query::{Ask, LinkMap, LinkQuery, Listing, Part};
use crate::world::runtime::query::Query;
use crate::world::state::LINK_MEMBERS;
use crate::world::state::schema::Owner;

/// An agent, or a list of them, that can be at an end of a kind of link.
struct End {
    agents: Term,
    /// 1 if they are of its second species, and not of its first.
    side: usize,
}

impl LinkQuery {
    fn new(kind: usize, side: usize, ask: Ask) -> Self {
        Self {
            kind: kind as u32,
            is_second: side == 1,
            ask,
        }
    }
}

impl NameResolver {
    fn ask_links(
        &self,
        compiler: &mut Compiler,
        query: LinkQuery,
        arguments: &[&Term],
        result: Type,
        span: &Span,
    ) -> Term {
        for species in self.schema.links[query.kind as usize].species {
            self.uses(species);
        }
        self.ask(compiler, Query::Links(query), arguments, result, span)
    }

    /// Applies `map` to the first argument, or to each item if that is a list.
    fn map_links(
        &self,
        compiler: &mut Compiler,
        (kind, side, map): (usize, usize, LinkMap),
        arguments: &[&Term],
        element: Type,
        span: &Span,
    ) -> Term {
        let (ask, result) = match arguments[0].kind().is_vector() {
            true => (Ask::Each(map), element.vector(None)),
            false => (Ask::One(map), element),
        };
        let query = LinkQuery::new(kind, side, ask);
        self.ask_links(compiler, query, arguments, result, span)
    }

    /// The type of the agents on one side of a kind of link.
    fn end_type(&self, kind: usize, side: usize) -> Type {
        self.schema.species[self.schema.links[kind].species[side]].kind
    }

    /// The one whose rule it is.
    fn subject_term(&self, compiler: &mut Compiler, span: &Span) -> Term {
        let kind = self.schema.group(self.subject).kind;
        self.ask(compiler, Query::Subject, &[], kind, span)
    }

    /// `agents` as an end of a kind of link; without them, the agent whose rule it is. `help` says how to name them.
    fn end(
        &self,
        kind: usize,
        agents: Option<&Term>,
        (span, help): (&Span, &str),
        compiler: &mut Compiler,
    ) -> Result<End, Error> {
        let (links, of) = (&self.schema.links[kind], |term: &Term| {
            self.owner(term.kind())
        });
        let side = match agents.map_or(Some(self.subject), of) {
            Some(Owner::Species(species)) => links.side(species),
            _ => None,
        };
        let [from, to] = [0, 1].map(|side| self.end_type(kind, side));
        let joins = format!("`{}` links {from} to {to}", links.group.name);
        match (side, agents) {
            (Some(side), _) => Ok(End {
                agents: match agents {
                    Some(agents) => self.resolve(agents, compiler),
                    None => self.subject_term(compiler, span),
                },
                side,
            }),
            (None, Some(other)) => Err(Error::new(
                other.span(),
                format!("{joins}, and this is {}", other.kind()),
            )),
            (None, None) => {
                let error = Error::new(span, format!("{joins}, and this is not the turn of one"));
                Err(error.with_help(help))
            }
        }
    }

    /// The list of a kind of link, or a member of the link whose rule it is.
    pub(super) fn link_name(
        &self,
        name: &str,
        span: &Span,
        compiler: &mut Compiler,
    ) -> Result<Option<Term>, Error> {
        if let (Owner::Links(kind), "from" | "to" | "ends") = (self.subject, name) {
            let link = self.subject_term(compiler, span);
            return self
                .link_member(kind, &link, name, span, compiler)
                .map(Some);
        }
        let Some(kind) = self.schema.link_kind(name) else {
            return Ok(None);
        };
        if self.unset.is_some() && !matches!(self.subject, Owner::Links(_)) {
            let message =
                format!("there are no links `{name}` yet: they are made after all agents");
            let help = "set this in a rule of the world, inside <If condition=\"step == 1\">";
            return Err(Error::new(span, message).with_help(help));
        }
        let query = LinkQuery::new(kind, 0, Ask::Of(Listing::All, Part::Whole));
        let list = self.schema.links[kind].group.kind.vector(None);
        Ok(Some(self.ask_links(compiler, query, &[], list, span)))
    }

    /// The names that links add, for suggestions.
    pub(super) fn link_names(&self) -> impl Iterator<Item = &str> {
        let own = ["from", "to", "ends"].into_iter();
        let kinds = self.schema.links.iter().map(|kind| &*kind.group.name);
        kinds.chain(own.filter(|_| matches!(self.subject, Owner::Links(_))))
    }

    /// What a link, or each of a list, has beside its fields.
    pub(super) fn link_member(
        &self,
        kind: usize,
        links: &Term,
        name: &str,
        span: &Span,
        compiler: &mut Compiler,
    ) -> Result<Term, Error> {
        let (map, side) = match name {
            "from" => (LinkMap::From, 0),
            "to" => (LinkMap::To, 1),
            "other" => {
                let help = "write `other_end(link, agent)`";
                let own = self.end(kind, None, (span, help), compiler)?;
                return Ok(self.other_end(kind, links, &own, span, compiler));
            }
            "ends" => return self.ends(kind, links, span, compiler),
            _ => {
                let group = &self.schema.links[kind].group;
                let known = Vec::from_iter(group.names().chain(LINK_MEMBERS.iter().copied()));
                let error = Error::new(span, format!("{} has no `{name}`", group.kind));
                return Err(error.suggest(name, "its fields", &known));
            }
        };
        let agent = self.end_type(kind, side);
        Ok(self.map_links(compiler, (kind, 0, map), &[links], agent, span))
    }

    fn other_end(
        &self,
        kind: usize,
        links: &Term,
        own: &End,
        span: &Span,
        compiler: &mut Compiler,
    ) -> Term {
        let (map, other) = (
            (kind, own.side, LinkMap::Other),
            self.end_type(kind, 1 - own.side),
        );
        self.map_links(compiler, map, &[links, &own.agents], other, span)
    }

    fn ends(
        &self,
        kind: usize,
        links: &Term,
        span: &Span,
        compiler: &mut Compiler,
    ) -> Result<Term, Error> {
        if self.schema.links[kind].has_two_species() {
            let error = Error::new(span, "a list holds one species, and these ends are of two");
            return Err(error.with_help("write `.from` or `.to`"));
        }
        let (ask, arguments) = match links.kind().is_vector() {
            true if self.is_all_links(links) && compiler.recall(links).is_some() => {
                (Ask::Of(Listing::AllEnds, Part::Whole), &[][..])
            }
            true => (Ask::EndsOfEach, &[links][..]),
            false => (Ask::Ends, &[links][..]),
        };
        let (query, list) = (
            LinkQuery::new(kind, 0, ask),
            self.end_type(kind, 0).vector(None),
        );
        Ok(self.ask_links(compiler, query, arguments, list, span))
    }

    /// Whether `list` is the name of a kind of link, and nothing has changed since it was read.
    fn is_all_links(&self, list: &Term) -> bool {
        matches!(self.origin(list), Some(Query::Links(query)) if query.lists_all())
    }

    /// A part of a list of links or of linked agents, if it can be had without making the list.
    pub(super) fn part_of_links(
        &self,
        list: &Term,
        (part, index): (Part, Option<&Term>),
        span: &Span,
        compiler: &mut Compiler,
    ) -> Option<Term> {
        let Query::Links(query) = self.origin(list)? else {
            return None;
        };
        let Ask::Of(listing, Part::Whole) = query.ask else {
            return None;
        };
        let (owner, ask) = (compiler.recall(list)?, Ask::Of(listing, part));
        let result = match part {
            Part::Length => Type::Number,
            _ => list.kind().element(),
        };
        let arguments = Vec::from_iter(owner.iter().chain(index));
        Some(self.ask_links(
            compiler,
            LinkQuery { ask, ..query },
            &arguments,
            result,
            span,
        ))
    }

    /// A link, or a list of them, with `nobody` in place of each that has been cut.
    pub(super) fn uncut(&self, kind: usize, links: &Term, rule: &mut Composer<'_>) -> Term {
        let (map, link) = ((kind, 0, LinkMap::Uncut), links.kind().element());
        self.map_links(rule.compiler(), map, &[links], link, links.span())
    }
}
