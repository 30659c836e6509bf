//! Shortest paths along links.

use std::cell::{Cell, RefCell};

use agewright_agents::{Path, PathSearch};
use agewright_expression::{Error, Frame};
use agewright_rules::values::handle;

use super::query::{LinkQuery, somebody};
use crate::world::index::room;
use crate::world::runtime::view::{ColumnSource, WorldView};
use crate::world::state::links::LinkSet;

/// Its arguments are the start, the goal, and perhaps the weights.
#[derive(Clone, Copy)]
pub(crate) struct LinkPathQuery {
    pub wanted: Wanted,
    pub weights: Weights,
    /// Whether the goal is of the kind's second species.
    pub is_goal_second: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    Length,
    /// That to each of a list of goals.
    Lengths,
    Agents,
    Links,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Weights {
    /// Each link counts 1.
    None,
    Column(u32),
    /// One for each position in the list of the links.
    Listed,
}

#[derive(Clone, Copy, Default)]
struct Way {
    length: f64,
    last_link: u32,
}

impl Path for Way {
    fn cost(&self) -> f64 {
        self.length
    }
}

thread_local! {
    static SEARCH: RefCell<PathSearch<Way>> = RefCell::default();
}

/// The shortest ways from one node.
struct Ways<'a> {
    set: &'a LinkSet,
    search: &'a PathSearch<Way>,
    start: usize,
}

impl Ways<'_> {
    fn to(&self, goal: usize) -> Option<Way> {
        let is_searched = self.start.max(goal) < self.set.graph().node_count();
        match goal == self.start {
            true => Some(Way::default()),
            false => is_searched.then(|| self.search.path(goal).copied())?,
        }
    }

    fn length(&self, goal: usize) -> f64 {
        self.to(goal).map_or(f64::INFINITY, |way| way.length)
    }

    /// The agents or the links from the start to `goal`.
    fn trace(&self, mut goal: usize, wanted: Wanted, list: &mut Vec<f64>) {
        list.clear();
        while let Some(way) = self.to(goal) {
            list.extend((wanted == Wanted::Agents).then(|| handle(self.set.agent(goal))));
            if goal == self.start {
                break;
            }
            let link = way.last_link as usize;
            list.extend((wanted == Wanted::Links).then(|| handle(link)));
            let [from, to] = self.set.ends(link);
            goal = if goal == to { from } else { to };
        }
        list.reverse();
    }
}

impl<S: ColumnSource> WorldView<'_, S> {
    pub(super) fn find_path(
        &self,
        query: &LinkQuery,
        path: LinkPathQuery,
        mut frame: Frame<'_>,
    ) -> Result<(), Error> {
        let done =
            SEARCH.with_borrow_mut(|search| self.search_links(search, query, path, &mut frame));
        done.map_err(|cause| frame.error(cause))
    }

    fn search_links(
        &self,
        search: &mut PathSearch<Way>,
        query: &LinkQuery,
        path: LinkPathQuery,
        frame: &mut Frame<'_>,
    ) -> Result<(), String> {
        let set = self.links_of(query);
        let node =
            |is_second: bool, agent| somebody(agent).map(|row| set.node(is_second.into(), row));
        let start = node(query.is_second, frame.value(0))?;
        let goal = (path.wanted != Wanted::Lengths)
            .then(|| node(path.is_goal_second, frame.value(1)))
            .transpose()?;
        let weights = match path.weights {
            Weights::None => &[],
            Weights::Column(column) => self.source.column(column as usize),
            Weights::Listed if frame.list(2).len() == set.len() => frame.list(2),
            Weights::Listed => {
                let (links, weights) = (set.len(), frame.list(2).len());
                return Err(format!("there are {links} links, and {weights} weights"));
            }
        };
        let refused = Cell::new(None);
        let weight = |link: usize| {
            let weight = match path.weights {
                Weights::None => 1.0,
                Weights::Column(_) => weights[link],
                Weights::Listed => set.position(link).map_or(0.0, |at| weights[at]),
            };
            if weight >= 0.0 {
                return weight;
            }
            refused.set(Some(weight));
            f64::INFINITY
        };
        if start < set.graph().node_count() {
            search.run(
                set.graph(),
                [(start, Way::default())],
                |_, way, edge| Way {
                    length: way.length + weight(edge.link as usize),
                    last_link: edge.link,
                },
                |node, _| Some(node) == goal,
            );
        }
        if let Some(weight) = refused.get() {
            return Err(format!(
                "the weight of a link on a path must be 0 or more, and one is {weight}"
            ));
        }
        let ways = Ways { set, search, start };
        match (goal, path.wanted) {
            (Some(goal), Wanted::Length) => frame.give(0, ways.length(goal)),
            (Some(goal), wanted) => ways.trace(goal, wanted, frame.results::<1>()[0]),
            (None, _) => {
                let (goals, lengths) = frame.through(1, 0);
                for (length, &goal) in room(lengths, goals.len()).iter_mut().zip(goals) {
                    *length = ways.length(node(path.is_goal_second, goal)?);
                }
            }
        }
        Ok(())
    }
}
