//! The shortest paths to one goal from everywhere, which serve all who head for it.
//!
//! A search goes backwards from the goal, and only as far as it is needed. A longer one settles the same nodes first, in
//! the same way, so no answer depends on what is kept.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use agewright_agents::{Failure, OutEdge, Path, PathSearch, WeightedGraph};
use agewright_config_model::memory;

/// With so many entries, the trees that the last two steps have not used are dropped.
const TIDY_ENTRIES: usize = 1 << 21;
/// With so many, all are.
const MOST_ENTRIES: usize = 1 << 24;
/// What a tree takes besides its entries, in entries.
const OVERHEAD: usize = 12;
/// A search that must be repeated settles at least so many times as much.
const GROWTH: usize = 4;
const WHAT: &str = "the shortest paths of a space";

/// An edge with its length.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub other: u32,
    /// Its length as the crow flies, which decides between paths that cost the same.
    pub straight: f32,
    pub length: f64,
}

impl OutEdge for Step {
    #[inline]
    fn to(&self) -> usize {
        self.other as usize
    }
}

/// How a search has come to a node.
#[derive(Clone, Copy, Default)]
pub(crate) struct Reached {
    pub cost: f64,
    straight: f32,
    /// The node before, or at a start of the search that node itself.
    previous: u32,
}

impl Reached {
    pub fn start(node: usize, cost: f64) -> (usize, Self) {
        let (straight, previous) = (0.0, node as u32);
        (
            node,
            Self {
                cost,
                straight,
                previous,
            },
        )
    }

    /// With a further step from `node`, whose length is multiplied by `factor`. One of NaN or infinity closes the way.
    #[inline]
    pub fn extended(&self, node: usize, step: &Step, factor: f64) -> Self {
        let cost = self.cost + step.length * factor;
        Self {
            cost: if cost.is_nan() { f64::INFINITY } else { cost },
            straight: self.straight + step.straight,
            previous: node as u32,
        }
    }
}

impl Path for Reached {
    #[inline]
    fn cost(&self) -> f64 {
        self.cost
    }

    #[inline]
    fn wins_tie(&self, earlier: &Self) -> bool {
        self.straight < earlier.straight
    }
}

/// The way on from one node.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    node: u32,
    /// At the goal, the node itself.
    pub next: u32,
    pub cost: f64,
}

const UNREACHED: Entry = Entry {
    node: u32::MAX,
    next: u32::MAX,
    cost: f64::INFINITY,
};

#[derive(Default)]
pub(crate) struct Tree {
    /// One for each node if it is dense, and else those of the settled nodes, rising.
    entries: Vec<Entry>,
    is_dense: bool,
    settled: usize,
    /// Whether no other node can reach the goal.
    is_complete: bool,
}

impl Tree {
    /// None unless the node has been settled.
    #[inline]
    pub fn entry(&self, node: usize) -> Option<Entry> {
        let at = match self.is_dense {
            true => node,
            false => (self
                .entries
                .binary_search_by_key(&(node as u32), |entry| entry.node))
            .ok()?,
        };
        Some(self.entries[at]).filter(|entry| entry.node == node as u32)
    }

    /// Whether [`entry`](Self::entry) is the last word on a node.
    #[inline]
    pub fn knows(&self, node: usize) -> bool {
        self.is_complete || self.entry(node).is_some()
    }

    /// The nodes from one to the goal, or none.
    pub fn nodes(&self, start: usize) -> impl Iterator<Item = usize> + Clone {
        let next =
            |&node: &usize| Some(self.entry(node)?.next as usize).filter(|&next| next != node);
        std::iter::successors(self.entry(start).map(|_| start), next)
    }
}

/// What a tree is searched in.
pub(crate) struct Terrain<'a> {
    /// The edges that lead to each node.
    pub inward: &'a WeightedGraph<Step>,
    /// What the length of a step onto each node is multiplied by.
    pub factors: Option<&'a [f64]>,
    /// That of the run.
    pub step: u64,
}

#[derive(PartialEq, Eq)]
struct Key([u64; 3]);

/// As one word, which is hashed in a fraction of the time of three and their count.
impl Hash for Key {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let [a, b, c] = self.0;
        hasher.write_u64(a.rotate_left(42) ^ b.rotate_left(21) ^ c);
    }
}

/// Trees by a key, which must settle their goal and their terrain.
#[derive(Default)]
pub(crate) struct Trees {
    /// Each with the last step that used it.
    all: HashMap<Key, (Arc<Tree>, u64)>,
    /// The entries that have been added since the last tidying, and those that it left.
    added: usize,
    kept: usize,
    pub search: PathSearch<Reached>,
    settled: Vec<Entry>,
}

impl Trees {
    /// One that has settled those of `needed` which can reach the goal. `goals` are the nodes at which paths end.
    #[inline]
    pub fn tree(
        &mut self,
        key: [u64; 3],
        terrain: &Terrain<'_>,
        goals: impl IntoIterator<Item = (usize, Reached)>,
        needed: &[usize],
    ) -> &Arc<Tree> {
        if self.added > TIDY_ENTRIES.max(self.kept / 4) {
            self.tidy(terrain.step);
        }
        let (tree, last_step) = self.all.entry(Key(key)).or_default();
        *last_step = terrain.step;
        if !needed.iter().all(|&node| tree.knows(node)) {
            *tree = search_further(
                tree,
                (&mut self.search, &mut self.settled),
                terrain,
                goals,
                needed,
            );
            self.added += tree.entries.len() + OVERHEAD;
        }
        tree
    }

    /// Drops the trees whose keys hold this number first or second.
    pub fn forget(&mut self, part: u64) {
        self.all.retain(|key, _| !key.0[..2].contains(&part));
    }

    #[cold]
    fn tidy(&mut self, step: u64) {
        self.all.retain(|_, (_, last_step)| *last_step + 1 >= step);
        let sizes = self
            .all
            .values()
            .map(|(tree, _)| tree.entries.len() + OVERHEAD);
        (self.added, self.kept) = (0, sizes.sum());
        if self.kept > MOST_ENTRIES
            || memory::claim::<Entry>(TIDY_ENTRIES.max(self.kept / 4), WHAT).is_err()
        {
            (self.all, self.kept) = (HashMap::new(), 0);
        }
    }
}

#[inline(never)]
fn search_further(
    tree: &Tree,
    (search, settled): (&mut PathSearch<Reached>, &mut Vec<Entry>),
    terrain: &Terrain<'_>,
    goals: impl IntoIterator<Item = (usize, Reached)>,
    needed: &[usize],
) -> Arc<Tree> {
    let (nodes, least, mut missing) = (
        terrain.inward.node_count(),
        GROWTH * tree.settled,
        needed.len(),
    );
    settled.clear();
    if settled.capacity() < nodes {
        (memory::claim::<[Entry; 3]>(nodes, WHAT)).unwrap_or_else(Failure::raise);
        settled.reserve_exact(nodes);
    }
    let extend = |node: usize, path: &Reached, step: &Step| {
        path.extended(
            node,
            step,
            terrain.factors.map_or(1.0, |factors| factors[node]),
        )
    };
    let stopped = search.run(terrain.inward, goals, extend, |node, path| {
        settled.push(Entry {
            node: node as u32,
            next: path.previous,
            cost: path.cost,
        });
        missing -= needed.iter().filter(|&&other| other == node).count();
        missing == 0 && settled.len() >= least
    });
    let is_dense = 4 * settled.len() > nodes;
    (memory::claim::<Entry>(if is_dense { nodes } else { settled.len() }, WHAT))
        .unwrap_or_else(Failure::raise);
    let mut entries = if is_dense {
        vec![UNREACHED; nodes]
    } else {
        settled.clone()
    };
    if is_dense {
        (settled.iter()).for_each(|&entry| entries[entry.node as usize] = entry);
    } else {
        entries.sort_unstable_by_key(|entry| entry.node);
    }
    Arc::new(Tree {
        entries,
        is_dense,
        settled: settled.len(),
        is_complete: stopped.is_none(),
    })
}
