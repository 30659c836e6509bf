//! The links of a world.
//!
//! A link is a row of its kind's columns. Within a step it keeps that row, even once it is cut, since rules may hold it.
//! Its position in the list of its kind changes at once, and when the step ends each link moves to the row of that number.

mod encoding;

use std::sync::{Arc, Mutex};

use agewright_agents::{Failure, OutEdge, Record, WeightedGraph, prefetch_item};
use agewright_config_model::memory;
use agewright_expression::Random;
use serde::{Deserialize, Serialize};

use super::link_kind::LinkKind;

/// What a refusal of memory calls them.
pub(crate) const LINKS: &str = "the links";
/// The position of a link that has been cut.
const CUT: u32 = u32::MAX;
/// Fewer links stay in the processor's caches.
const CACHED_LINKS: usize = 30_000;

/// The links of each kind. Only a world that declares some has this record.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct WorldLinks(pub Vec<LinkSet>);

impl Record for WorldLinks {
    fn key() -> String {
        "world links".to_owned()
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Link {
    /// The nodes that it leads from and to.
    ends: [u32; 2],
    /// Where it is among the edges of each.
    slots: [u32; 2],
}

/// A link as one of its ends holds it.
#[derive(Clone, Copy)]
pub(crate) struct LinkEnd {
    /// The node at the other end.
    pub other: u32,
    pub link: u32,
}

impl OutEdge for LinkEnd {
    #[inline]
    fn to(&self) -> usize {
        self.other as usize
    }
}

/// Which of an agent's links are meant. Of undirected links, all lead out.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    Both,
    Out,
    In,
}

/// A division of the agents into components.
pub(crate) struct Components {
    /// The count of changes and the agents for which it holds.
    pub version: [usize; 3],
    /// By node. They are numbered by falling size.
    pub labels: Vec<u32>,
    pub sizes: Vec<u32>,
}

/// The links of one kind.
///
/// Its nodes are the rows of its species. If it has two, the even nodes are of the first, and the odd ones of the second.
#[derive(Default)]
pub(crate) struct LinkSet {
    is_directed: bool,
    has_two_species: bool,
    /// By row.
    links: Vec<Link>,
    /// The links that lead out of each node, and those that lead in.
    graphs: [WeightedGraph<LinkEnd>; 2],
    /// How many rows hold links that have been cut. Without any, each link's position is its row.
    cut: usize,
    /// The row at each position, and the position of each row. They are brought up to length at a step's first cut.
    rows: Vec<u32>,
    positions: Vec<u32>,
    /// The positions that may hold another row than their own.
    displaced: Vec<u32>,
    changes: usize,
    /// The weak and the strong components, as they were last asked for.
    pub components: [Mutex<Option<Arc<Components>>>; 2],
}

impl LinkSet {
    pub fn new(kind: &LinkKind) -> Self {
        Self {
            is_directed: kind.is_directed,
            has_two_species: kind.has_two_species(),
            ..Self::default()
        }
    }

    pub fn is_directed(&self) -> bool {
        self.is_directed
    }

    /// It grows whenever a link or an agent comes or goes, but not at a birth.
    pub fn changes(&self) -> usize {
        self.changes
    }

    /// The node of a row of the first or the second species.
    #[inline]
    pub fn node(&self, side: usize, row: usize) -> usize {
        match self.has_two_species {
            true => 2 * row + side,
            false => row,
        }
    }

    /// The row of the agent at a node.
    #[inline]
    pub fn agent(&self, node: usize) -> usize {
        node >> usize::from(self.has_two_species)
    }

    /// How many links there are.
    #[inline]
    pub fn len(&self) -> usize {
        self.links.len() - self.cut
    }

    /// How many rows there are, with those of the links that were cut in this step.
    #[inline]
    pub fn row_count(&self) -> usize {
        self.links.len()
    }

    /// The link at a position of the list.
    #[inline]
    pub fn at(&self, position: usize) -> usize {
        match self.cut {
            0 => position,
            _ => self.rows[position] as usize,
        }
    }

    /// The position of a link, unless it has been cut.
    #[inline]
    pub fn position(&self, link: usize) -> Option<usize> {
        match self.cut {
            0 => (link < self.links.len()).then_some(link),
            _ => (self.positions.get(link))
                .filter(|&&position| position != CUT)
                .map(|&position| position as usize),
        }
    }

    pub fn all(&self) -> impl ExactSizeIterator<Item = usize> + Clone {
        (0..self.len()).map(|position| self.at(position))
    }

    /// The same as a list, which stays as it is while links come and go.
    pub fn listed(&self) -> Result<Vec<usize>, Failure> {
        memory::claim::<usize>(self.len(), LINKS)?;
        Ok(self.all().collect())
    }

    /// The nodes that a link leads from and to.
    #[inline]
    pub fn ends(&self, link: usize) -> [usize; 2] {
        self.links[link].ends.map(|node| node as usize)
    }

    /// Has the processor fetch the links that the next two draws from `random` would pick, and the agents of the first.
    /// In a large network each pick would otherwise wait for memory twice. A draw names a share of the list, so it still
    /// picks much the same position once a link more has been made.
    #[inline(always)]
    pub fn fetch_ahead(&self, random: &Random) {
        if self.links.len() < CACHED_LINKS || self.cut > 0 {
            return;
        }
        let mut random = random.clone();
        let [next, later] = [(); 2].map(|()| random.below(self.links.len()));
        for link in self.links[next..].iter().take(2) {
            (0..2).for_each(|end| {
                self.graphs[self.graph_of(end)].prefetch_node(link.ends[end] as usize)
            });
        }
        prefetch_item(&self.links, later);
        prefetch_item(&self.links, later + 3);
    }

    /// The links that can be followed from each node. Nodes past its last have none.
    pub fn graph(&self) -> &WeightedGraph<LinkEnd> {
        &self.graphs[0]
    }

    #[inline]
    fn edges(&self, graph: usize, node: usize) -> &[LinkEnd] {
        match node < self.graphs[graph].node_count() {
            true => self.graphs[graph].edges(node),
            false => &[],
        }
    }

    /// The links of a node that lead out, and those that lead in, as far as they are asked for.
    #[inline]
    pub fn around(&self, node: usize, direction: Direction) -> [&[LinkEnd]; 2] {
        match direction {
            Direction::Both => [self.edges(0, node), self.edges(1, node)],
            Direction::Out => [self.edges(0, node), &[]],
            Direction::In => [&[], self.edges(1, node)],
        }
    }

    /// The graph that holds the first or the second end of each link.
    #[inline]
    fn graph_of(&self, end: usize) -> usize {
        end & usize::from(self.is_directed)
    }

    /// The link from one node to another. It looks through those of the node that has fewer.
    #[inline]
    pub fn between(&self, from: usize, to: usize) -> Option<usize> {
        let ours = self.edges(0, from);
        // A few are looked through sooner than the other node is fetched from memory.
        let theirs = (ours.len() > 8).then(|| self.edges(self.graph_of(1), to));
        let (edges, wanted) = match theirs {
            Some(theirs) if theirs.len() < ours.len() => (theirs, from),
            _ => (ours, to),
        };
        let found = edges.iter().find(|edge| edge.to() == wanted);
        found.map(|edge| edge.link as usize)
    }

    /// Gives the row of a new link, unless the nodes are one or are linked already.
    #[inline]
    pub fn insert(&mut self, ends @ [from, to]: [usize; 2]) -> Result<Option<usize>, Failure> {
        if from == to || self.between(from, to).is_some() {
            return Ok(None);
        }
        let link = self.links.len();
        if link.max(from).max(to) >= CUT as usize {
            return Err(Failure::new(
                "a kind of link holds at most 4 billion links, among 2 billion agents",
            ));
        }
        memory::reserve(&mut self.links, 1, LINKS)?;
        if self.cut > 0 {
            let position = self.len() as u32;
            for list in [&mut self.rows, &mut self.positions, &mut self.displaced] {
                memory::reserve(list, 1, LINKS)?;
            }
            self.rows.push(link as u32);
            self.positions.push(position);
            self.displaced.push(position);
        }
        let mut slots = [0; 2];
        for end in 0..2 {
            let graph = &mut self.graphs[self.graph_of(end)];
            if graph.node_count() <= from.max(to) {
                graph.grow_to(from.max(to) + 1);
            }
            slots[end] = graph.edges(ends[end]).len() as u32;
            let (other, link) = (ends[1 - end] as u32, link as u32);
            graph.add_edge(ends[end], LinkEnd { other, link });
        }
        let ends = ends.map(|node| node as u32);
        self.links.push(Link { ends, slots });
        self.changes += 1;
        Ok(Some(link))
    }

    /// Cuts a link, unless it is cut. The last one takes its place in the list, and among the links of each end.
    pub fn remove(&mut self, link: usize) {
        let Some(position) = self.position(link) else {
            return;
        };
        if self.cut == 0 {
            for list in [&mut self.rows, &mut self.positions] {
                let more = list.len() as u32..self.links.len() as u32;
                memory::reserve(list, more.len(), LINKS).unwrap_or_else(Failure::raise);
                list.extend(more);
            }
        }
        self.rows.swap_remove(position);
        if let Some(&last) = self.rows.get(position) {
            self.positions[last as usize] = position as u32;
            memory::reserve(&mut self.displaced, 1, LINKS).unwrap_or_else(Failure::raise);
            self.displaced.push(position as u32);
        }
        self.positions[link] = CUT;
        let Link { ends, slots } = self.links[link];
        for (end, (node, slot)) in ends.into_iter().zip(slots).enumerate() {
            let graph = &mut self.graphs[self.graph_of(end)];
            if let Some(moved) = graph.swap_remove_edge(node as usize, slot as usize) {
                let moved = &mut self.links[moved.link as usize];
                moved.slots[usize::from(moved.ends[1] == node)] = slot;
            }
        }
        self.cut += 1;
        self.changes += 1;
    }

    /// Cuts all links of a node.
    pub fn isolate(&mut self, node: usize) {
        for graph in 0..2 {
            while let Some(last) = self.edges(graph, node).last() {
                self.remove(last.link as usize);
            }
        }
        self.changes += 1;
    }

    /// How one end of a link holds it.
    fn edge_mut(&mut self, link: usize, end: usize) -> &mut LinkEnd {
        let Link { ends, slots } = self.links[link];
        &mut self.graphs[self.graph_of(end)].edges_mut(ends[end] as usize)[slots[end] as usize]
    }

    /// Hands the links of a node to an earlier one, which has none.
    pub fn renumber(&mut self, old: usize, new: usize) {
        for graph in 0..2 {
            if self.edges(graph, old).is_empty() {
                continue;
            }
            self.graphs[graph].swap_nodes(old, new);
            for slot in 0..self.edges(graph, new).len() {
                let link = self.edges(graph, new)[slot].link as usize;
                let end = usize::from(self.ends(link)[1] == old);
                self.links[link].ends[end] = new as u32;
                self.edge_mut(link, 1 - end).other = new as u32;
            }
        }
    }

    /// Frees the rows of the links that were cut. `carry` is told of each link that moves from one row to another.
    pub fn settle(&mut self, mut carry: impl FnMut(usize, usize)) {
        if self.cut == 0 {
            return;
        }
        let (count, mut displaced) = (self.len(), std::mem::take(&mut self.displaced));
        displaced.sort_unstable();
        displaced.dedup();
        // No link's row is below its position, so in this order none is overwritten before it has moved.
        for position in displaced.drain(..).take_while(|&at| (at as usize) < count) {
            let (new, old) = (position as usize, self.rows[position as usize] as usize);
            self.links[new] = self.links[old];
            (0..2).for_each(|end| self.edge_mut(new, end).link = position);
            (self.rows[new], self.positions[new]) = (position, position);
            carry(old, new);
        }
        self.links.truncate(count);
        self.positions.truncate(count);
        (self.cut, self.displaced) = (0, displaced);
        for graph in &mut self.graphs {
            graph.release_spare_room(2 * count);
        }
    }
}
