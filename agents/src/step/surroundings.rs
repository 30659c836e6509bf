//! What an agent may read beyond its own aggregate.

use crate::{Address, Aggregate, Kind, Kinds, Model, Topology};

/// The aggregates above an agent's own, and the neighbours of its own. All of it is read-only.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub(crate) model: &'a Model,
    pub(crate) address: Address,
    pub(crate) kind: Kind,
    pub(crate) above: Option<&'a Above<'a>>,
}

/// An aggregate further up, and the place in it of the agent on the way down. The insides of its agents are not
/// visible, as they may be in the middle of their step.
#[non_exhaustive]
pub struct Above<'a> {
    /// The aggregate.
    pub aggregate: &'a Aggregate,
    /// The table of the agent on the way down.
    pub table: usize,
    /// Its row.
    pub row: usize,
    /// The next aggregate up, unless this one is the workplace.
    pub above: Option<&'a Above<'a>>,
}

impl<'a> Surroundings<'a> {
    /// The address of the agents' own aggregate.
    pub fn parent(&self) -> Address {
        self.address
    }

    /// The aggregate that holds their own, unless their own is a workplace.
    pub fn above(&self) -> Option<&'a Above<'a>> {
        self.above
    }

    /// The definitions of all agents.
    pub fn kinds(&self) -> &'a Kinds {
        &self.model.kinds
    }

    /// Appends the rows of the neighbours of the agent in `row`, in a table of the own aggregate with `size` agents.
    pub fn neighbours(&self, row: usize, size: usize, found: &mut Vec<usize>) {
        neighbours(self.neighbourhood(self.kind), row, size, found);
    }

    /// Whether all agents of the own aggregate are neighbours.
    pub fn is_flat(&self) -> bool {
        self.neighbourhood(self.kind).is_none()
    }

    /// The aggregates that are neighbours of the own one: workplaces by the run's topology, or else its siblings of
    /// the same type. `buffer` is overwritten.
    pub fn neighbouring_aggregates<'b>(
        self,
        buffer: &'b mut Vec<usize>,
    ) -> impl ExactSizeIterator<Item = Address> + use<'a, 'b> {
        buffer.clear();
        let table = self.above.map(|above| &above.aggregate.tables[above.table]);
        match self.above.zip(table) {
            Some((above, table)) => neighbours(
                self.neighbourhood(above.aggregate.kind),
                above.row,
                table.len(),
                buffer,
            ),
            None => neighbours(
                self.model.topology(),
                self.address.home(),
                self.model.workplace_count(),
                buffer,
            ),
        }
        buffer.iter().map(move |&index| {
            table.map_or(Address::workplace(index), |table| table.address(index))
        })
    }

    fn neighbourhood(&self, kind: Kind) -> Option<&'a dyn Topology> {
        self.model
            .kinds
            .agent(kind)
            .environment()?
            .neighbourhood
            .as_deref()
    }
}

fn neighbours(topology: Option<&dyn Topology>, member: usize, size: usize, found: &mut Vec<usize>) {
    match topology {
        Some(topology) => topology.neighbours(member, size, found),
        None => found.extend((0..size).filter(|&other| other != member)),
    }
}
