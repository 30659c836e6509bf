//! Components and clustering.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::sync::{Arc, PoisonError};

use agewright_agents::{Failure, OutEdge};
use agewright_config_model::memory;

use super::query::LinkQuery;
use crate::world::runtime::view::{ColumnSource, WorldView, is_alive};
use crate::world::state::links::{Components, Direction, LinkSet};

const UNLABELLED: u32 = u32::MAX;

/// What holds a component together.
#[derive(Clone, Copy)]
pub(crate) enum Connection {
    /// Links, whichever way they lead.
    Weak,
    /// A path from each of its agents to each other.
    Strong,
}

fn neighbours(set: &LinkSet, node: usize, direction: Direction) -> impl Iterator<Item = usize> {
    let edges = set.around(node, direction).into_iter().flatten();
    edges.map(OutEdge::to)
}

impl<S: ColumnSource> WorldView<'_, S> {
    /// They are kept until a link or an agent comes or goes, so that each agent can ask for its own.
    pub(super) fn components(&self, query: &LinkQuery, connection: Connection) -> Arc<Components> {
        let (set, kind) = (
            self.links_of(query),
            &self.schema.links[query.kind as usize],
        );
        let rosters = kind.species.map(|species| self.source.roster(species));
        let version = [set.changes(), rosters[0].rows(), rosters[1].rows()];
        let kept = set.components[connection as usize].lock();
        let mut kept = kept.unwrap_or_else(PoisonError::into_inner);
        if let Some(kept) = kept.as_ref().filter(|kept| kept.version == version) {
            return kept.clone();
        }
        let node_count = set.node(0, version[1].max(version[2]));
        memory::claim::<[usize; 5]>(node_count, "the components of a network")
            .unwrap_or_else(Failure::raise);
        let living = kind.sides().flat_map(|side| {
            let rows = (0..rosters[side].rows()).filter(move |&row| is_alive(rosters[side], row));
            rows.map(move |row| set.node(side, row))
        });
        let living = Vec::from_iter(living);
        let (labels, sizes) = match connection {
            Connection::Strong if set.is_directed() => {
                let starts = by_finishing(set, &living, node_count).into_iter().rev();
                flood(set, starts, Direction::In, node_count)
            }
            _ => flood(set, living.iter().copied(), Direction::Both, node_count),
        };
        let (labels, sizes) = by_size(labels, &sizes, &living);
        let components = Components {
            version,
            labels,
            sizes,
        };
        kept.insert(Arc::new(components)).clone()
    }
}

/// Gives a new label to all that each start reaches among the unlabelled. Also gives how many have each label.
fn flood(
    set: &LinkSet,
    starts: impl Iterator<Item = usize>,
    direction: Direction,
    node_count: usize,
) -> (Vec<u32>, Vec<u32>) {
    let (mut labels, mut sizes, mut open) = (vec![UNLABELLED; node_count], Vec::new(), Vec::new());
    for start in starts {
        if labels[start] != UNLABELLED {
            continue;
        }
        let (label, mut size) = (sizes.len() as u32, 0);
        labels[start] = label;
        open.push(start);
        while let Some(node) = open.pop() {
            size += 1;
            for other in neighbours(set, node, direction) {
                if labels[other] == UNLABELLED {
                    labels[other] = label;
                    open.push(other);
                }
            }
        }
        sizes.push(size);
    }
    (labels, sizes)
}

/// The nodes in the order in which a depth-first search leaves them: the first half of Kosaraju's algorithm.
fn by_finishing(set: &LinkSet, nodes: &[usize], node_count: usize) -> Vec<usize> {
    let (mut is_seen, mut finished, mut open) = (vec![false; node_count], Vec::new(), Vec::new());
    for &start in nodes {
        if !std::mem::replace(&mut is_seen[start], true) {
            open.push((start, 0));
        }
        while let Some((node, next)) = open.pop() {
            let Some(edge) = set.around(node, Direction::Out)[0].get(next) else {
                finished.push(node);
                continue;
            };
            open.push((node, next + 1));
            if !std::mem::replace(&mut is_seen[edge.to()], true) {
                open.push((edge.to(), 0));
            }
        }
    }
    finished
}

/// Numbers the components by falling size, and those of one size by their first node.
fn by_size(mut labels: Vec<u32>, sizes: &[u32], nodes: &[usize]) -> (Vec<u32>, Vec<u32>) {
    let mut is_met = vec![false; sizes.len()];
    let met = nodes.iter().map(|&node| labels[node] as usize);
    let mut order = Vec::from_iter(met.filter(|&old| !std::mem::replace(&mut is_met[old], true)));
    order.sort_by_key(|&old| Reverse(sizes[old]));
    let mut renamed = vec![0; sizes.len()];
    (order.iter().zip(0..)).for_each(|(&old, new)| renamed[old] = new);
    (nodes.iter()).for_each(|&node| labels[node] = renamed[labels[node] as usize]);
    (labels, order.into_iter().map(|old| sizes[old]).collect())
}

/// The share of the possible triangles at a node that are there. Directed ones are counted as Fagiolo (2007) does.
pub(super) fn clustering(set: &LinkSet, node: usize) -> f64 {
    thread_local! {
        /// How many links join each node to the one that is asked about. All are 0 between two calls.
        static TIES: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    }
    let around = |node| neighbours(set, node, Direction::Both);
    TIES.with_borrow_mut(|ties| {
        ties.resize(ties.len().max(set.graph().node_count()), 0);
        around(node).for_each(|other| ties[other] += 1);
        let ties_of = |node| {
            around(node)
                .map(|other| ties[other] as usize)
                .sum::<usize>()
        };
        let (closed, degree) = (
            around(node).map(ties_of).sum::<usize>(),
            around(node).count(),
        );
        let possible = (degree * degree - ties_of(node)) * (1 + usize::from(set.is_directed()));
        around(node).for_each(|other| ties[other] = 0);
        closed as f64 / possible.max(1) as f64
    })
}
