//! What an agent may read beyond its own aggregate.

use std::ops::Range;

use crate::definition::topology::add_all_others;
use crate::query::board::Board;
use crate::step::streams;
use crate::{Address, Aggregate, Environment, Kind, Kinds, Members, Model, Topology};

/// What an agent can read of its own aggregate, such as its address, its time and its neighbourhood.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub(crate) world: &'a World<'a>,
    pub(crate) address: Address,
    pub(crate) kind: Kind,
    pub(crate) time: f64,
    /// The agents of the own aggregate.
    pub(crate) members: Members<'a>,
    /// How many of them are in the tables before the actors'.
    pub(crate) offset: usize,
    pub(crate) above: Option<&'a Above<'a>>,
}

/// What a workplace knows of the run.
pub(crate) struct World<'a> {
    pub model: &'a Model,
    pub board: &'a Board,
    pub seed: u64,
}

/// An aggregate further up, and the place in it of the agent on the way down. The insides of its agents are not
/// visible, as they may be in the middle of their step.
pub struct Above<'a> {
    /// The aggregate.
    pub aggregate: &'a Aggregate,
    /// The table of the agent on the way down.
    pub table: usize,
    /// Its row.
    pub row: usize,
    /// The next aggregate up, unless this one is the workplace.
    pub above: Option<&'a Above<'a>>,
    pub(crate) members: Members<'a>,
}

impl<'a> Surroundings<'a> {
    /// The address of the agents' own aggregate.
    pub fn parent(&self) -> Address {
        self.address
    }

    /// The same at a later time.
    #[doc(hidden)]
    #[inline]
    pub fn set_time(&mut self, time: f64) {
        self.time = time;
    }

    /// The time on its clock.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The aggregate that holds their own, unless their own is a workplace.
    #[doc(hidden)]
    pub fn above(&self) -> Option<&'a Above<'a>> {
        self.above
    }

    /// The agents that the own aggregate is configured with, and how many of each.
    #[doc(hidden)]
    pub fn members(&self) -> &'a [(Kind, u64)] {
        self.kinds().members(self.kind)
    }

    /// The definitions of all agents.
    pub fn kinds(&self) -> &'a Kinds {
        &self.world.model.kinds
    }

    /// Appends the rows of the neighbours of the agent in `row`, among the `size` agents of the actors' table.
    pub fn neighbours(&self, row: usize, size: usize, found: &mut Vec<usize>) {
        neighbours_within(
            self.environment().neighbourhood.as_deref(),
            self.members,
            self.offset,
            size,
            row,
            found,
        );
    }

    /// The same for the agents of another table of `aggregate`, which is the own one.
    #[doc(hidden)]
    pub fn for_table(self, aggregate: &Aggregate, table: usize) -> Self {
        Self {
            offset: aggregate.offset(table),
            ..self
        }
    }

    /// Appends the neighbours of one agent of the own aggregate, where all its agents are numbered table after table.
    pub(crate) fn neighbouring_members(&self, member: usize, found: &mut Vec<usize>) {
        neighbours_within(
            self.environment().neighbourhood.as_deref(),
            self.members,
            0,
            self.members.size,
            member,
            found,
        );
    }

    /// Whether all agents of the own aggregate are neighbours.
    #[doc(hidden)]
    #[inline]
    pub fn is_flat(&self) -> bool {
        self.environment().neighbourhood.is_none()
    }

    /// The aggregates that are neighbours of the own one: workplaces by the run's topology, or else its siblings of
    /// the same type. `buffer` is overwritten.
    pub fn neighbouring_aggregates<'b>(
        self,
        buffer: &'b mut Vec<usize>,
    ) -> impl ExactSizeIterator<Item = Address> + use<'a, 'b> {
        buffer.clear();
        let World { model, board, .. } = *self.world;
        let table = self.above.map(|above| &above.aggregate.tables[above.table]);
        let (topology, own, size) = match self.above.zip(table) {
            Some((above, table)) => {
                let environment = self.kinds().environment(above.aggregate.kind);
                (environment.neighbourhood.as_deref(), above.row, table.len())
            }
            None => (
                model.topology(),
                self.address.home(),
                model.workplace_count(),
            ),
        };
        // A migrant takes one neighbour, so where they may be many they are not listed for it.
        let (mut cluster, offset) = (
            None,
            self.above
                .map_or(0, |above| above.aggregate.offset(above.table)),
        );
        let (count, skipped) = match (
            topology.filter(|topology| !topology.is_next_to_all(offset + own)),
            self.above,
        ) {
            (None, _) => (size - usize::from(own < size), own),
            (Some(topology), None)
                if (board.features.get(own))
                    .is_some_and(|&feature| topology.cluster(feature).is_some()) =>
            {
                let all = *cluster.insert(board.cluster(own, |feature| topology.cluster(feature)));
                (
                    all.len() - 1,
                    all.partition_point(|&(_, other)| other < own),
                )
            }
            (Some(_), None) => {
                self.neighbouring_workplaces(own, buffer);
                (buffer.len(), usize::MAX)
            }
            (Some(_), Some(above)) => {
                neighbours_within(topology, above.members, offset, size, own, buffer);
                (buffer.len(), usize::MAX)
            }
        };
        Indexed(0..count, move |nth: usize| {
            let nth = nth + usize::from(nth >= skipped);
            let index =
                cluster.map_or_else(|| buffer.get(nth).copied().unwrap_or(nth), |all| all[nth].1);
            table.map_or(Address::workplace(index), |table| table.address(index))
        })
    }

    pub(crate) fn neighbouring_workplaces(&self, own: usize, found: &mut Vec<usize>) {
        let World { model, board, seed } = *self.world;
        // All workplaces must see one graph, so it is the first one's randomizer that seeds it.
        let randomizer = self
            .kinds()
            .environment(model.workplaces[0])
            .randomizer
            .as_ref();
        let seed = randomizer.map_or(seed, |randomizer| randomizer.seed(streams::TOPOLOGY, seed));
        let members = Members {
            size: model.workplace_count(),
            seed,
            features: &board.features,
        };
        neighbours_within(model.topology(), members, 0, members.size, own, found);
    }

    pub(crate) fn environment(&self) -> &'a Environment {
        self.kinds().environment(self.kind)
    }
}

/// A function over a range, which unlike `map` skips in constant time.
struct Indexed<F>(Range<usize>, F);

impl<F: FnMut(usize) -> Address> Iterator for Indexed<F> {
    type Item = Address;

    fn next(&mut self) -> Option<Address> {
        self.nth(0)
    }

    fn nth(&mut self, skipped: usize) -> Option<Address> {
        self.0.nth(skipped).map(&mut self.1)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<F: FnMut(usize) -> Address> ExactSizeIterator for Indexed<F> {}

/// The neighbours of member `offset + row` among the `size` members from `offset` on, counted from there.
fn neighbours_within(
    topology: Option<&dyn Topology>,
    members: Members<'_>,
    offset: usize,
    size: usize,
    row: usize,
    found: &mut Vec<usize>,
) {
    let Some(topology) = topology else {
        return add_all_others(row, size, found);
    };
    if row >= size {
        return;
    }
    let start = found.len();
    topology.neighbours(offset + row, members, found);
    let outside = |other: &mut usize| {
        *other = other.wrapping_sub(offset);
        *other >= size
    };
    found.extract_if(start.., outside).for_each(drop);
}
