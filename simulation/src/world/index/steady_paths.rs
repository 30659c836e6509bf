//! What the paths of one script have found in fields that it leaves alone. Its later turns then compare no field, and take
//! no lock.

use std::sync::Arc;

use crate::world::space::paths::Meaning;
use crate::world::space::paths::trees::Tree;

/// So few are looked through faster than one is found by its hash. Any further goal is looked up at each call.
const MOST_TREES: usize = 8;

/// A call in the script, by the address of its query, and the bits of its goal.
pub(crate) type TreeKey = (usize, u64);

#[derive(Default)]
pub(crate) struct SteadyPaths {
    /// The columns that have been read, each with the id of its layer.
    pub layers: Vec<(usize, Meaning, u64)>,
    trees: Vec<(TreeKey, Arc<Tree>)>,
}

impl SteadyPaths {
    /// Called before the turns of a script, and whenever another may have run between them.
    #[inline]
    pub fn clear(&mut self) {
        self.layers.clear();
        if !self.trees.is_empty() {
            std::hint::cold_path();
            self.trees.clear();
        }
    }

    #[inline(always)]
    pub fn tree(&self, key: TreeKey) -> Option<&Tree> {
        let found = self.trees.iter().find(|(own, _)| *own == key);
        found.map(|(_, tree)| &**tree)
    }

    /// Keeps a tree, in place of a smaller one for the same key.
    pub fn keep(&mut self, key: TreeKey, tree: &Arc<Tree>) {
        match self.trees.iter().position(|(own, _)| *own == key) {
            Some(at) => self.trees[at].1 = tree.clone(),
            None if self.trees.len() < MOST_TREES => self.trees.push((key, tree.clone())),
            None => {}
        }
    }
}
