//! What a script can ask of links.

use agewright_expression::{Error, Frame, position};
use agewright_rules::values::{ABSENT, NOBODY, handle, row_of};

use super::analysis::{Connection, clustering};
use super::paths::{LinkPathQuery, Weights};
use crate::world::index::room;
use crate::world::runtime::view::{ColumnSource, WorldView, is_alive};
use crate::world::state::links::{Direction, LinkEnd, LinkSet};

#[derive(Clone, Copy)]
pub(crate) struct LinkQuery {
    pub kind: u32,
    /// Whether the agent that it is about is of the kind's second species, and not of its first.
    pub is_second: bool,
    pub ask: Ask,
}

#[derive(Clone, Copy)]
pub(crate) enum Ask {
    /// A list, or what can be had without making it.
    Of(Listing, Part),
    One(LinkMap),
    Each(LinkMap),
    /// Both ends of the link that is its argument.
    Ends,
    /// Those of each of a list.
    EndsOfEach,
    ComponentSizes(Connection),
    Path(LinkPathQuery),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Listing {
    All,
    /// Both ends of each link.
    AllEnds,
    /// The links of the agent that is the first argument.
    Links(Direction),
    /// The agents at their other ends.
    Linked(Direction),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Part {
    Whole,
    Length,
    Random,
    /// The item whose index is the last argument.
    Item,
}

/// A function of a link or an agent. Some take an agent as a second argument.
#[derive(Clone, Copy)]
pub(crate) enum LinkMap {
    From,
    To,
    /// The end of a link that is not the agent.
    Other,
    /// The link, or `nobody` if it has been cut.
    Uncut,
    Degree(Direction),
    /// The link from the second argument to the first.
    Between,
    IsLinked,
    Clustering,
    Component(Connection),
    ComponentSize(Connection),
}

impl LinkQuery {
    pub fn draws(self) -> bool {
        matches!(self.ask, Ask::Of(_, Part::Random))
    }

    /// Whether it gives the list of all links of its kind.
    pub fn lists_all(self) -> bool {
        matches!(self.ask, Ask::Of(Listing::All, Part::Whole))
    }

    /// Whether it reads a column of the world.
    pub fn reads(self, column: usize) -> bool {
        matches!(self.ask, Ask::Path(path) if path.weights == Weights::Column(column as u32))
    }
}

/// The items of a [`Listing`].
#[derive(Clone, Copy)]
struct Items<'a> {
    set: &'a LinkSet,
    listing: Listing,
    edges: [&'a [LinkEnd]; 2],
}

impl Items<'_> {
    #[inline(always)]
    fn len(self) -> usize {
        match self.listing {
            Listing::All => self.set.len(),
            Listing::AllEnds => 2 * self.set.len(),
            _ => self.edges[0].len() + self.edges[1].len(),
        }
    }

    #[inline(always)]
    fn of_edge(self, edge: &LinkEnd) -> f64 {
        handle(match self.listing {
            Listing::Links(_) => edge.link as usize,
            _ => self.set.agent(edge.other as usize),
        })
    }

    #[inline(always)]
    fn item(self, at: usize) -> f64 {
        let (set, [first, second]) = (self.set, self.edges);
        match self.listing {
            Listing::All => handle(set.at(at)),
            Listing::AllEnds => handle(set.ends(set.at(at / 2))[at % 2]),
            _ => self.of_edge(first.get(at).unwrap_or_else(|| &second[at - first.len()])),
        }
    }

    #[inline(always)]
    fn write(self, list: &mut [f64]) {
        if matches!(self.listing, Listing::All | Listing::AllEnds) {
            return (list.iter_mut().zip(0..)).for_each(|(item, at)| *item = self.item(at));
        }
        let (first, second) = list.split_at_mut(self.edges[0].len());
        for (items, edges) in [first, second].into_iter().zip(self.edges) {
            (items.iter_mut().zip(edges)).for_each(|(item, edge)| *item = self.of_edge(edge));
        }
    }
}

impl<S: ColumnSource> WorldView<'_, S> {
    #[inline(always)]
    pub(super) fn links_of(&self, query: &LinkQuery) -> &LinkSet {
        &self.source.links()[query.kind as usize]
    }

    #[inline(never)]
    pub fn answer_links(&mut self, query: &LinkQuery, mut frame: Frame<'_>) -> Result<(), Error> {
        let Ask::Of(listing, part) = query.ask else {
            return self.answer_other_links(query, frame);
        };
        let (sets, random) = self.source.links_and_random();
        let set = &sets[query.kind as usize];
        let (edges, next_argument) = match listing {
            Listing::All | Listing::AllEnds => ([&[][..]; 2], 0),
            _ if frame.value(0) == NOBODY => return Err(frame.error(ABSENT)),
            Listing::Links(direction) | Listing::Linked(direction) => {
                let node = set.node(query.is_second.into(), row_of(frame.value(0)));
                (set.around(node, direction), 1)
            }
        };
        let items = Items {
            set,
            listing,
            edges,
        };
        let value = match part {
            Part::Whole => {
                let [list] = frame.results();
                items.write(room(list, items.len()));
                return Ok(());
            }
            Part::Length => items.len() as f64,
            Part::Random if items.len() == 0 => NOBODY,
            Part::Random => {
                let at = random.below(items.len());
                if matches!(listing, Listing::All | Listing::AllEnds) {
                    set.fetch_ahead(random);
                }
                items.item(at)
            }
            Part::Item => items.item(
                position(frame.value(next_argument), items.len())
                    .map_err(|cause| frame.error(cause))?,
            ),
        };
        frame.give(0, value);
        Ok(())
    }

    #[inline(never)]
    fn answer_other_links(&self, query: &LinkQuery, mut frame: Frame<'_>) -> Result<(), Error> {
        let set = self.links_of(query);
        let second = |map, frame: &Frame<'_>| match map {
            LinkMap::Other | LinkMap::Between | LinkMap::IsLinked => frame.value(1),
            _ => NOBODY,
        };
        let write_ends = |links: &[f64], list: &mut Vec<f64>| {
            let pairs = room(list, 2 * links.len()).chunks_mut(2).zip(links);
            for (pair, &link) in pairs {
                pair.copy_from_slice(&set.ends(somebody(link)?).map(handle));
            }
            Ok(())
        };
        let done = match query.ask {
            Ask::One(map) => (self.map_link(query, map, frame.value(0), second(map, &frame)))
                .map(|value| frame.give(0, value)),
            Ask::Each(map) => {
                let (agent, (items, results)) = (second(map, &frame), frame.through(0, 0));
                (room(results, items.len()).iter_mut().zip(items)).try_for_each(
                    |(result, &item)| {
                        (self.map_link(query, map, item, agent)).map(|value| *result = value)
                    },
                )
            }
            Ask::Ends => write_ends(&[frame.value(0)], frame.results::<1>()[0]),
            Ask::EndsOfEach => {
                let (links, list) = frame.through(0, 0);
                write_ends(links, list)
            }
            Ask::ComponentSizes(connection) => {
                let (components, [list]) = (self.components(query, connection), frame.results());
                let sizes = room(list, components.sizes.len()).iter_mut();
                (sizes.zip(&components.sizes)).for_each(|(to, &size)| *to = size.into());
                Ok(())
            }
            Ask::Path(path) => return self.find_path(query, path, frame),
            Ask::Of(..) => unreachable!("`answer_links` takes these"),
        };
        done.map_err(|cause| frame.error(cause))
    }

    #[inline(always)]
    fn map_link(
        &self,
        query: &LinkQuery,
        map: LinkMap,
        value: f64,
        agent: f64,
    ) -> Result<f64, &'static str> {
        let (set, side) = (self.links_of(query), usize::from(query.is_second));
        let kind = &self.schema.links[query.kind as usize];
        let node = |agent: f64| somebody(agent).map(|row| set.node(side, row));
        let at_end = |end: usize| Ok(handle(set.agent(set.ends(somebody(value)?)[end])));
        let between = || {
            let mut ends = [node(agent).ok()?, set.node(1 - side, somebody(value).ok()?)];
            ends.rotate_left(side);
            set.between(ends[0], ends[1])
        };
        Ok(match map {
            LinkMap::From => return at_end(0),
            LinkMap::To => return at_end(1),
            LinkMap::Other => {
                let (own, ends) = (node(agent)?, set.ends(somebody(value)?));
                let end = ends.iter().position(|&end| end == own);
                return at_end(1 - end.ok_or("the agent is at neither end of this link")?);
            }
            LinkMap::Uncut => set.position(row_of(value)).map_or(NOBODY, |_| value),
            LinkMap::Degree(direction) => {
                let [out, into] = set.around(node(value)?, direction);
                (out.len() + into.len()) as f64
            }
            LinkMap::Between => between().map_or(NOBODY, handle),
            LinkMap::IsLinked => between().is_some().into(),
            LinkMap::Clustering => clustering(set, node(value)?),
            LinkMap::Component(connection) | LinkMap::ComponentSize(connection) => {
                if !is_alive(self.source.roster(kind.species[side]), somebody(value)?) {
                    return Err(ABSENT);
                }
                let components = self.components(query, connection);
                let label = components.labels[node(value)?];
                f64::from(match map {
                    LinkMap::Component(_) => label,
                    _ => components.sizes[label as usize],
                })
            }
        })
    }
}

/// The row of an agent or a link.
#[inline(always)]
pub(super) fn somebody(value: f64) -> Result<usize, &'static str> {
    (value != NOBODY).then(|| row_of(value)).ok_or(ABSENT)
}
