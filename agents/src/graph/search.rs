//! Shortest paths in a [`WeightedGraph`]. A search keeps its memory for the next, and clears only what it has reached.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{OutEdge, WeightedGraph};
use crate::prefetch_item;

/// The edges of a larger graph are seldom in the caches, so a search asks for them as soon as it reaches their node.
const CACHED_NODES: usize = 10_000;

/// What a search keeps of a path to a node: its cost, and whatever else its user needs, such as its last edge.
pub trait Path: Copy + Default {
    /// It is 0 or more, and no edge may lower it. A path whose cost is infinite is not taken.
    fn cost(&self) -> f64;

    /// Whether it replaces a path of the same cost that was found earlier.
    fn wins_tie(&self, _earlier: &Self) -> bool {
        false
    }
}

/// Dijkstra's search.
#[derive(Default)]
pub struct PathSearch<P> {
    /// Infinite for a node that has not been reached.
    costs: Vec<f64>,
    is_settled: Vec<bool>,
    paths: Vec<P>,
    reached: Vec<u32>,
    /// A cost in the high half and a node in the low. The bits of a number that is not negative order as it does.
    frontier: BinaryHeap<Reverse<u128>>,
}

impl<P: Path> PathSearch<P> {
    /// Settles nodes by rising cost, and those of one cost that have been reached by rising number. Gives the first
    /// for which `is_goal` holds, and goes no further. `extend` adds an edge to the path to the edge's first node.
    pub fn run<E: OutEdge>(
        &mut self,
        graph: &WeightedGraph<E>,
        starts: impl IntoIterator<Item = (usize, P)>,
        extend: impl Fn(usize, &P, &E) -> P,
        mut is_goal: impl FnMut(usize, &P) -> bool,
    ) -> Option<usize> {
        for node in self.reached.drain(..) {
            self.costs[node as usize] = f64::INFINITY;
            self.is_settled[node as usize] = false;
        }
        self.costs.resize(graph.node_count(), f64::INFINITY);
        self.is_settled.resize(graph.node_count(), false);
        self.paths.resize(graph.node_count(), P::default());
        self.frontier.clear();
        for (node, path) in starts {
            self.offer(graph, node, path);
        }
        while let Some(Reverse(key)) = self.frontier.pop() {
            let node = key as u32 as usize;
            if std::mem::replace(&mut self.is_settled[node], true) {
                continue;
            }
            let path = self.paths[node];
            if is_goal(node, &path) {
                return Some(node);
            }
            for edge in graph.edges(node) {
                self.offer(graph, edge.to(), extend(node, &path, edge));
            }
        }
        None
    }

    #[inline(always)]
    fn offer<E: OutEdge>(&mut self, graph: &WeightedGraph<E>, node: usize, path: P) {
        let (cost, known) = (path.cost(), self.costs[node]);
        if cost < known {
            if known == f64::INFINITY {
                self.reached.push(node as u32);
                if graph.node_count() > CACHED_NODES {
                    prefetch_item(graph.edges(node), 0);
                }
            }
            (self.costs[node], self.paths[node]) = (cost, path);
            let bits = u128::from(cost.abs().to_bits());
            self.frontier.push(Reverse(bits << 64 | node as u128));
        } else if cost == known && path.wins_tie(&self.paths[node]) && !self.is_settled[node] {
            self.paths[node] = path;
        }
    }

    /// The best path to a node that the last search has found. It is a shortest one if the node was settled.
    #[inline]
    pub fn path(&self, node: usize) -> Option<&P> {
        (self.costs[node] < f64::INFINITY).then(|| &self.paths[node])
    }

    /// The nodes to which the last search has found a path, in the order in which it first did.
    pub fn reached(&self) -> impl Iterator<Item = usize> + Clone {
        self.reached.iter().map(|&node| node as usize)
    }
}

/// A breadth-first walk, for distances that count edges. It needs no heap, and meets neighbours in the graph's order.
#[derive(Default)]
pub struct BreadthFirst {
    is_reached: Vec<bool>,
    reached: Vec<u32>,
}

impl BreadthFirst {
    /// Goes at most `radius` edges from `start`, and no further than `goal`. Gives the edges to the goal, if it is met.
    pub fn run<E: OutEdge>(
        &mut self,
        graph: &WeightedGraph<E>,
        start: usize,
        radius: usize,
        goal: Option<usize>,
    ) -> Option<usize> {
        for node in self.reached.drain(..) {
            self.is_reached[node as usize] = false;
        }
        // It never shrinks, as one walk may serve graphs of several sizes in turn.
        let nodes = self.is_reached.len().max(graph.node_count());
        self.is_reached.resize(nodes, false);
        self.is_reached[start] = true;
        self.reached.push(start as u32);
        let (mut front, mut distance) = (0..1, 0);
        while !goal.is_some_and(|goal| self.is_reached[goal]) {
            if distance == radius || front.is_empty() {
                return None;
            }
            for at in front.clone() {
                for edge in graph.edges(self.reached[at] as usize) {
                    if !std::mem::replace(&mut self.is_reached[edge.to()], true) {
                        self.reached.push(edge.to() as u32);
                    }
                }
            }
            (front, distance) = (front.end..self.reached.len(), distance + 1);
        }
        Some(distance)
    }

    /// The nodes that the last walk has met, the start first.
    pub fn reached(&self) -> impl Iterator<Item = usize> {
        self.reached.iter().map(|&node| node as usize)
    }
}
