//! Migrants on their way.

use serde::{Deserialize, Serialize};

use crate::Message;
use crate::post::office::Post;
use crate::state::codec::misfit;
use crate::{
    Address, AddressMap, Aggregate, Decoder, Destination, Encoder, Failure, Kind, Kinds, Table,
};

/// The agents that have left an aggregate of this workplace and not yet reached another. Probes still see them.
pub(crate) struct Transit {
    /// Those that left in this step.
    leaving: Hall,
    /// Those that wait for the epoch.
    waiting: Hall,
}

struct Hall {
    agents: Aggregate,
    /// One for each row of each table.
    tickets: Vec<Vec<Ticket>>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Ticket {
    destination: Destination,
    origin: Address,
}

/// One migrant between workplaces, with all that it holds.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Parcel {
    pub destination: Destination,
    /// The migrant and the agents inside it.
    pub agents: Vec<Address>,
    /// What each of them has not read yet.
    pub inboxes: Vec<Vec<Message>>,
    state: Vec<u8>,
}

impl Hall {
    fn admit(&mut self, table: &mut Table, row: usize, ticket: Ticket, kinds: &Kinds) {
        let kind = table.kind(row);
        // Sorted by layout, so that the order of deliveries does not depend on who came through before.
        let found = self
            .agents
            .tables
            .binary_search_by_key(&table.layout, |table| table.layout);
        let index = found.unwrap_or_else(|index| {
            self.agents.tables.insert(index, Table::new(kind, kinds));
            self.tickets.insert(index, Vec::new());
            index
        });
        table.transfer(row, &mut self.agents.tables[index], kind);
        self.tickets[index].push(ticket);
    }
}

impl Transit {
    pub fn new(address: Address, kind: Kind) -> Self {
        let hall = || Hall {
            agents: Aggregate::new(address, kind),
            tickets: Vec::new(),
        };
        Self {
            leaving: hall(),
            waiting: hall(),
        }
    }

    pub fn admit(
        &mut self,
        table: &mut Table,
        row: usize,
        destination: Destination,
        origin: Address,
        kinds: &Kinds,
    ) {
        self.leaving.admit(
            table,
            row,
            Ticket {
                destination,
                origin,
            },
            kinds,
        );
    }

    pub fn waiting(&self) -> &Aggregate {
        &self.waiting.agents
    }

    pub fn any_leaving(&self) -> bool {
        self.leaving
            .tickets
            .iter()
            .any(|tickets| !tickets.is_empty())
    }

    /// Takes this step's migrants to the aggregates of this workplace, and lets the others wait. One whose
    /// destination has died in this step goes back. With `all_wait` they take one way, wherever they go.
    pub fn deliver(
        &mut self,
        root: &mut Aggregate,
        directory: &mut Directory,
        dead: &[Address],
        all_wait: bool,
        kinds: &Kinds,
    ) {
        for (table, tickets) in self
            .leaving
            .agents
            .tables
            .iter_mut()
            .zip(&mut self.leaving.tickets)
        {
            while let Some(mut ticket) = tickets.pop() {
                if dead.contains(&ticket.destination.aggregate) {
                    ticket.destination = Destination::new(ticket.origin);
                }
                if !all_wait && directory.holds(root, ticket.destination.aggregate) {
                    directory.place(root, table, tickets.len(), ticket.destination, kinds);
                } else {
                    self.waiting.admit(table, tickets.len(), ticket, kinds);
                }
            }
        }
    }

    /// Packs the agents that wait for the epoch.
    pub fn pack(&mut self, post: &mut Post, kinds: &Kinds) -> Result<Vec<Parcel>, Failure> {
        let mut parcels = Vec::new();
        for (table, tickets) in self
            .waiting
            .agents
            .tables
            .iter_mut()
            .zip(&mut self.waiting.tickets)
        {
            let first = parcels.len();
            while let Some(Ticket { destination, .. }) = tickets.pop() {
                let kind = table.kind(tickets.len());
                let (mut alone, mut agents, mut state) =
                    (Table::new(kind, kinds), Vec::new(), Vec::new());
                table.transfer(tickets.len(), &mut alone, kind);
                alone.walk(&mut |table| agents.extend_from_slice(&table.addresses));
                Encoder::write_to(&mut state, |encoder| alone.save(encoder))?;
                let inboxes = agents.iter().map(|&agent| post.discharge(agent)).collect();
                parcels.push(Parcel {
                    inboxes,
                    destination,
                    agents,
                    state,
                });
            }
            parcels[first..].reverse();
        }
        Ok(parcels)
    }

    pub fn save(&self, encoder: &mut Encoder<'_>) -> Result<(), Failure> {
        encoder.put(&self.waiting.tickets)?;
        self.waiting.agents.save(encoder)
    }

    pub fn load(&mut self, decoder: &mut Decoder<'_>, kinds: &Kinds) -> Result<(), Failure> {
        self.waiting.tickets = decoder.take()?;
        self.waiting.agents.load(decoder, kinds)
    }
}

impl Parcel {
    /// Puts the migrant into its aggregate, or into the workplace itself if that is gone.
    pub fn unpack(
        &self,
        root: &mut Aggregate,
        directory: &mut Directory,
        kinds: &Kinds,
    ) -> Result<(), Failure> {
        let mut alone = Decoder::read_from(&self.state, |decoder| Table::load(decoder, kinds))?;
        if alone.rows() != 1 {
            return Err(misfit("a parcel holds one agent"));
        }
        directory.place(root, &mut alone, 0, self.destination, kinds);
        Ok(())
    }
}

/// Where each aggregate of a workplace is: its parent, and its table and row there. It is built when needed.
#[derive(Default)]
pub(crate) struct Directory(Option<AddressMap<(Address, usize, usize)>>);

impl Directory {
    pub fn forget(&mut self) {
        self.0 = None;
    }

    fn places(&mut self, root: &Aggregate) -> &AddressMap<(Address, usize, usize)> {
        fn add(aggregate: &Aggregate, places: &mut AddressMap<(Address, usize, usize)>) {
            for (index, table) in aggregate.tables.iter().enumerate() {
                for (row, child) in table.children.iter().flatten().enumerate() {
                    places.insert(child.address, (aggregate.address, index, row));
                    add(child, places);
                }
            }
        }
        self.0.get_or_insert_with(|| {
            let mut places = AddressMap::default();
            add(root, &mut places);
            places
        })
    }

    fn holds(&mut self, root: &Aggregate, address: Address) -> bool {
        address == root.address || self.places(root).contains_key(&address)
    }

    fn place(
        &mut self,
        root: &mut Aggregate,
        table: &mut Table,
        row: usize,
        destination: Destination,
        kinds: &Kinds,
    ) {
        fn descend<'a>(
            root: &'a mut Aggregate,
            to: Address,
            places: &AddressMap<(Address, usize, usize)>,
        ) -> &'a mut Aggregate {
            let Some(&(parent, table, row)) = places.get(&to) else {
                return root;
            };
            let children = descend(root, parent, places).tables[table]
                .children
                .as_mut();
            &mut children.expect("the directory lists aggregates")[row]
        }
        let places = self.places(root);
        let host = descend(root, destination.aggregate, places);
        let kind = if destination.adopt {
            kinds.adopted(table.kind(row), host.kind)
        } else {
            table.kind(row)
        };
        let index = host.table_for(kind, kinds);
        table.transfer(row, &mut host.tables[index], kind);
        if table.children.is_some() {
            self.forget();
        }
    }
}
