//! The one graph behind topologies, networks, floors and streets.

use std::ops::Range;

use agewright_config_model::memory;

use crate::{Failure, prefetch_item};

/// What a refusal of memory calls them.
pub(crate) const EDGES: &str = "the edges of a graph";
const NODES: &str = "the nodes of a graph";

/// An edge as its first node holds it. Its other contents, such as its weights, are its user's.
pub trait OutEdge: Copy {
    /// The node that it leads to.
    fn to(&self) -> usize;
}

/// An edge that has no weight.
impl OutEdge for u32 {
    #[inline]
    fn to(&self) -> usize {
        *self as usize
    }
}

/// A directed graph whose nodes are numbered from 0, in 32 bits. A two-way edge is two edges.
///
/// The edges of a node lie together, in the order in which they were added. Seeded results depend on that order.
#[derive(Clone, Debug)]
pub struct WeightedGraph<E = u32> {
    blocks: Vec<Block>,
    edges: Vec<E>,
}

/// The part of `edges` that belongs to one node.
#[derive(Clone, Copy, Debug, Default)]
struct Block {
    start: usize,
    length: u32,
    capacity: u32,
}

impl Block {
    #[inline]
    fn used(&self) -> Range<usize> {
        self.start..self.start + self.length as usize
    }
}

impl<E> Default for WeightedGraph<E> {
    fn default() -> Self {
        Self {
            blocks: Vec::new(),
            edges: Vec::new(),
        }
    }
}

impl<E: OutEdge> WeightedGraph<E> {
    /// So many nodes, and no edge.
    pub fn new(nodes: usize) -> Self {
        let mut graph = Self::default();
        graph.grow_to(nodes);
        graph
    }

    /// A graph with no spare room, from edges that each come with their first node.
    pub fn from_edges(nodes: usize, edges: impl Iterator<Item = (usize, E)> + Clone) -> Self {
        let (mut graph, mut total) = (Self::new(nodes), 0);
        for (from, _) in edges.clone() {
            graph.blocks[from].capacity += 1;
        }
        for block in &mut graph.blocks {
            block.start = total;
            total += block.capacity as usize;
        }
        if let Some((_, filler)) = edges.clone().next() {
            memory::claim::<E>(total, EDGES).unwrap_or_else(Failure::raise);
            graph.edges = vec![filler; total];
        }
        edges.for_each(|(from, edge)| graph.add_edge(from, edge));
        graph
    }

    /// How many nodes it has.
    #[inline]
    pub fn node_count(&self) -> usize {
        self.blocks.len()
    }

    /// The edges that leave a node.
    #[inline]
    pub fn edges(&self, from: usize) -> &[E] {
        &self.edges[self.blocks[from].used()]
    }

    /// The same, to change.
    #[inline]
    pub fn edges_mut(&mut self, from: usize) -> &mut [E] {
        &mut self.edges[self.blocks[from].used()]
    }

    /// Has the processor fetch what says where the edges of a node are. The node need not exist.
    #[inline(always)]
    pub fn prefetch_node(&self, node: usize) {
        prefetch_item(&self.blocks, node);
    }

    /// Whether an edge leads from one node to the other.
    pub fn has_edge(&self, from: usize, to: usize) -> bool {
        self.edges(from).iter().any(|edge| edge.to() == to)
    }

    /// Adds nodes without edges until there are at least so many.
    pub fn grow_to(&mut self, nodes: usize) {
        let more = nodes.saturating_sub(self.blocks.len());
        memory::reserve(&mut self.blocks, more, NODES).unwrap_or_else(Failure::raise);
        self.blocks
            .resize(self.blocks.len() + more, Block::default());
    }

    /// Adds a node with these edges, and no spare room.
    pub fn add_node(&mut self, edges: impl IntoIterator<Item = E>) {
        let (start, edges) = (self.edges.len(), edges.into_iter());
        memory::reserve(&mut self.edges, edges.size_hint().0, EDGES)
            .and_then(|()| memory::reserve(&mut self.blocks, 1, NODES))
            .unwrap_or_else(Failure::raise);
        self.edges.extend(edges);
        let length = (self.edges.len() - start) as u32;
        self.blocks.push(Block {
            start,
            length,
            capacity: length,
        });
    }

    /// Adds an edge after the node's others, in constant time on average.
    #[inline]
    pub fn add_edge(&mut self, from: usize, edge: E) {
        let block = &mut self.blocks[from];
        if block.length == block.capacity {
            // The last block grows where it is. Any other moves to the end, and doubles so that it seldom must.
            let end = self.edges.len();
            let is_last = block.used().end == end;
            let more = if is_last {
                1
            } else {
                2 * (block.length as usize).max(2)
            };
            memory::reserve(&mut self.edges, more, EDGES).unwrap_or_else(Failure::raise);
            if is_last {
                block.capacity += 1;
            } else {
                self.edges.extend_from_within(block.used());
                (block.start, block.capacity) = (end, block.length.saturating_mul(2).max(4));
            }
            self.edges
                .resize(block.start + block.capacity as usize, edge);
        }
        self.edges[block.used().end] = edge;
        block.length += 1;
    }

    /// Removes the first edge from one node to the other, if there is one. The rest keep their order.
    pub fn remove_edge(&mut self, from: usize, to: usize) {
        let block = &mut self.blocks[from];
        let edges = &mut self.edges[block.used()];
        if let Some(position) = edges.iter().position(|edge| edge.to() == to) {
            edges[position..].rotate_left(1);
            block.length -= 1;
        }
    }

    /// Removes the edge at a position among those of a node, in constant time. Gives the last, if it has taken its place.
    pub fn swap_remove_edge(&mut self, from: usize, position: usize) -> Option<E> {
        let edges = self.edges_mut(from);
        let last = edges.len() - 1;
        edges[position] = edges[last];
        self.blocks[from].length -= 1;
        self.edges(from).get(position).copied()
    }

    /// Gives each of two nodes the edges that leave the other. Those that lead to them stay as they are.
    pub fn swap_nodes(&mut self, first: usize, second: usize) {
        self.blocks.swap(first, second);
    }

    /// Packs the edges together if they have far more room than `needed` edges take while they grow.
    pub fn release_spare_room(&mut self, needed: usize) {
        if self.edges.len() > 4 * (needed + self.blocks.len()) + 1024 {
            let mut packed = Self::default();
            (0..self.node_count())
                .for_each(|node| packed.add_node(self.edges(node).iter().copied()));
            *self = packed;
        }
    }
}
