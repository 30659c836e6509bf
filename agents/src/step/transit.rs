//! Migrants on their way.

use agewright_config_model::memory;
use serde::{Deserialize, Serialize};

use crate::Message;
use crate::post::office::Post;
use crate::state::codec::misfit;
use crate::state::roster::Arrival;
use crate::{
    Address, AddressMap, Aggregate, Decoder, Destination, Dormitory, Encoder, Failure, Kind, Kinds,
    Table,
};

/// The migrants whose aggregates are brought into the caches together.
const BATCH: usize = 32;

/// The agents that have left an aggregate of this workplace and not yet reached another. Probes see those that
/// are not dormant.
pub(crate) struct Transit {
    /// Those that left in this step.
    leaving: Hall,
    /// Those that wait for the epoch.
    waiting: Hall,
    /// Those that fell dormant in this step.
    dozing: Hall,
    /// The parcels of the dormant, by their kind.
    dormitories: Vec<(Kind, Dormitory)>,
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
        memory::reserve(&mut self.tickets[index], 1, "the migrants").unwrap_or_else(Failure::raise);
        self.tickets[index].push(ticket);
    }

    /// Packs its agents, from the last of each table, and gives each to `take` with its kind and its row.
    fn pack(
        &mut self,
        post: &mut Post,
        kinds: &Kinds,
        take: &mut dyn FnMut(Kind, usize, Parcel) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        for (table, tickets) in self.agents.tables.iter_mut().zip(&mut self.tickets) {
            while let Some(Ticket { destination, .. }) = tickets.pop() {
                let (row, kind) = (tickets.len(), table.kind(tickets.len()));
                let (mut alone, mut agents) = (Table::new(kind, kinds), Vec::new());
                table.transfer(row, &mut alone, kind);
                alone.walk(&mut |table| agents.extend_from_slice(&table.addresses));
                let state = Encoder::append_to(Vec::new(), |encoder| alone.save(encoder))?;
                let inboxes = agents.iter().map(|&agent| post.discharge(agent)).collect();
                let parcel = Parcel {
                    inboxes,
                    destination,
                    agents,
                    state,
                };
                take(kind, row, parcel)?;
            }
        }
        Ok(())
    }
}

/// The dormitory for agents of `kind`, which is added if there is none.
fn dormitory_of<'a>(
    kind: Kind,
    all: &'a mut Vec<(Kind, Dormitory)>,
    kinds: &Kinds,
) -> &'a mut Dormitory {
    let found = all.iter().position(|(other, _)| *other == kind);
    let index = found.unwrap_or_else(|| {
        let mut actions = kinds.actions(kind).iter();
        let shelf = actions.find_map(|bound| bound.action().shelf());
        all.push((kind, Dormitory::new(shelf)));
        all.len() - 1
    });
    &mut all[index].1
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
            dozing: hall(),
            dormitories: Vec::new(),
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
        let hall = match destination.arrival {
            Arrival::After(_) => &mut self.dozing,
            _ => &mut self.leaving,
        };
        hall.admit(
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
        dead: &mut [Address],
        all_wait: bool,
        kinds: &Kinds,
    ) {
        dead.sort_unstable();
        for (table, tickets) in self
            .leaving
            .agents
            .tables
            .iter_mut()
            .zip(&mut self.leaving.tickets)
        {
            while let Some(mut ticket) = tickets.pop() {
                if !all_wait && tickets.len() % BATCH == 0 && !tickets.is_empty() {
                    directory.prefetch(root, &tickets[tickets.len() - BATCH..]);
                }
                if dead.binary_search(&ticket.destination.aggregate).is_ok() {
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

    /// At the end of `step`, puts away those that fell dormant in it, and lets those whose time has come leave.
    pub fn tend_dormant(
        &mut self,
        step: u64,
        post: &mut Post,
        kinds: &Kinds,
    ) -> Result<(), Failure> {
        self.dozing.pack(post, kinds, &mut |kind, _, parcel| {
            let Arrival::After(until) = parcel.destination.arrival else {
                unreachable!("no others are admitted")
            };
            let dormitory = dormitory_of(kind, &mut self.dormitories, kinds);
            dormitory.put(until, parcel.agents[0].to_bits(), &parcel)
        })?;
        for (_, dormitory) in &mut self.dormitories {
            while let Some(parcel) = dormitory.wake::<Parcel>(step)? {
                let origin = parcel.destination.aggregate;
                let ticket = Ticket {
                    destination: Destination::new(origin),
                    origin,
                };
                self.leaving
                    .admit(&mut parcel.table(kinds)?, 0, ticket, kinds);
                for (agent, inbox) in parcel.agents.into_iter().zip(parcel.inboxes) {
                    post.enrol(agent);
                    if !inbox.is_empty() {
                        post.mailboxes.insert(agent, inbox);
                    }
                }
            }
        }
        Ok(())
    }

    /// Packs the agents that wait for the epoch.
    pub fn pack(&mut self, post: &mut Post, kinds: &Kinds) -> Result<Vec<Parcel>, Failure> {
        let (mut parcels, mut first) = (Vec::new(), 0);
        self.waiting.pack(post, kinds, &mut |_, row, parcel| {
            memory::reserve(&mut parcels, 1, "the migrants")?;
            parcels.push(parcel);
            if row == 0 {
                parcels[first..].reverse();
                first = parcels.len();
            }
            Ok(())
        })?;
        Ok(parcels)
    }

    pub fn save(&self, encoder: &mut Encoder<'_>) -> Result<(), Failure> {
        encoder.put(&(&self.waiting.tickets, self.dormitories.len()))?;
        for (kind, dormitory) in &self.dormitories {
            encoder.put(kind)?;
            dormitory.save(encoder)?;
        }
        self.waiting.agents.save(encoder)
    }

    pub fn load(&mut self, decoder: &mut Decoder<'_>, kinds: &Kinds) -> Result<(), Failure> {
        let dormitories: usize;
        (self.waiting.tickets, dormitories) = decoder.take()?;
        for _ in 0..dormitories {
            let kind = decoder.take()?;
            if !kinds.contains(kind) {
                return Err(misfit("a dormant agent's definition is missing"));
            }
            dormitory_of(kind, &mut self.dormitories, kinds).load(decoder)?;
        }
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
        directory.place(root, &mut self.table(kinds)?, 0, self.destination, kinds);
        Ok(())
    }

    fn table(&self, kinds: &Kinds) -> Result<Table, Failure> {
        let alone = Decoder::read_from(&self.state, |decoder| Table::load(decoder, kinds))?;
        if alone.rows() != 1 {
            return Err(misfit("a parcel holds one agent"));
        }
        Ok(alone)
    }
}

/// Where each aggregate of a workplace is: its parent, and its table and row there. It is built when needed.
#[derive(Default)]
pub(crate) struct Directory(Option<AddressMap<(Address, usize, usize)>>);

impl Directory {
    pub fn forget(&mut self) {
        self.0 = None;
    }

    /// Enters the aggregates inside `aggregate`, at any depth.
    fn add(aggregate: &Aggregate, places: &mut AddressMap<(Address, usize, usize)>) {
        for (index, table) in aggregate.tables.iter().enumerate() {
            for (row, child) in table.children.iter().flatten().enumerate() {
                memory::reserve(places, 1, "the aggregates").unwrap_or_else(Failure::raise);
                places.insert(child.address, (aggregate.address, index, row));
                Self::add(child, places);
            }
        }
    }

    fn places(&mut self, root: &Aggregate) -> &AddressMap<(Address, usize, usize)> {
        self.0.get_or_insert_with(|| {
            let mut places = AddressMap::default();
            Self::add(root, &mut places);
            places
        })
    }

    fn holds(&mut self, root: &Aggregate, address: Address) -> bool {
        address == root.address || self.places(root).contains_key(&address)
    }

    fn prefetch(&mut self, root: &Aggregate, tickets: &[Ticket]) {
        fn find<'a>(
            root: &'a Aggregate,
            to: Address,
            places: &AddressMap<(Address, usize, usize)>,
        ) -> Option<&'a Aggregate> {
            if to == root.address {
                return Some(root);
            }
            let &(parent, table, row) = places.get(&to)?;
            find(root, parent, places)?.tables[table].children(row)
        }
        let (places, mut hosts) = (self.places(root), [root; BATCH]);
        for (host, ticket) in hosts.iter_mut().zip(tickets) {
            *host = find(root, ticket.destination.aggregate, places).unwrap_or(root);
        }
        Aggregate::prefetch_for_arrivals(&hosts);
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
        let kind = match destination.arrival {
            Arrival::Adopting => kinds.adopted(table.kind(row), host.kind),
            Arrival::Becoming(kind) if kinds.layout(kind) == table.layout => kind,
            _ => table.kind(row),
        };
        let index = host.table_for(kind, kinds);
        table.transfer(row, &mut host.tables[index], kind);
        // An arrival moves no other aggregate, so the directory need not be built again for each.
        let last = host.tables[index].rows() - 1;
        if let (Some(child), Some(places)) = (host.tables[index].children(last), &mut self.0) {
            places.insert(child.address, (host.address, index, last));
            Self::add(child, places);
        }
    }
}
