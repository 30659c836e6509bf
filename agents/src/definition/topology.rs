//! Who is whose neighbour.

use agewright_config_model::{Text, memory};
use agewright_container::Fault;

use crate::{Aggregate, Failure, GraphFile, Kind, Kinds};

/// The set that a [`Topology`] arranges: the workplaces of a run, or the agents of an aggregate, table after table.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Members<'a> {
    /// How many there are.
    pub size: usize,
    /// The seed for a random arrangement.
    pub seed: u64,
    /// Each one's [`Topology::feature`], if that names one. A workplace has the mean of its agents'.
    pub features: &'a [f64],
}

impl Members<'_> {
    /// So many members, without features.
    #[doc(hidden)]
    pub fn new(size: usize, seed: u64) -> Self {
        Self {
            size,
            seed,
            features: &[],
        }
    }
}

/// Appends all of `size` members but one.
pub(crate) fn add_all_others(member: usize, size: usize, found: &mut Vec<usize>) {
    memory::reserve(found, size, "a list of neighbours").unwrap_or_else(Failure::raise);
    found.extend((0..size).filter(|&other| other != member));
}

/// A relation over the members of a set, which are numbered from 0. It need not be symmetric or transitive.
pub trait Topology: Send + Sync {
    /// Refuses a number of members that it cannot arrange.
    fn check(&self, _size: usize) -> Result<(), Fault> {
        Ok(())
    }

    /// The field of the agents that it depends on.
    fn feature(&self) -> Option<&Text> {
        None
    }

    /// Refuses the definitions of agents that it cannot arrange.
    #[doc(hidden)]
    fn check_agents(&self, _agents: &[Kind], _kinds: &Kinds) -> Result<(), Fault> {
        Ok(())
    }

    /// The [`Members::features`] of an aggregate's agents, at the start of its step.
    #[doc(hidden)]
    fn arrange(&self, aggregate: &Aggregate, _seed: u64) -> Result<Vec<f64>, Failure> {
        Ok(self
            .feature()
            .map(|name| aggregate.read_field(name.as_str()))
            .unwrap_or_default())
    }

    /// Whether the neighbours of `member` are all the others, in order. They then need no list.
    #[doc(hidden)]
    fn is_next_to_all(&self, _member: usize) -> bool {
        false
    }

    /// The key of the cluster of a member with this feature, if its neighbours are the others with that key, in order.
    #[doc(hidden)]
    fn cluster(&self, _feature: f64) -> Option<u64> {
        None
    }

    /// The file that it comes from, whose edges may have data.
    #[doc(hidden)]
    fn graph_file(&self) -> Option<&GraphFile> {
        None
    }

    /// Appends the neighbours of `member`, each once and never itself.
    fn neighbours(&self, member: usize, members: Members<'_>, found: &mut Vec<usize>);
}
