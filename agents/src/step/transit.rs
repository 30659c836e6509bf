//! Migrants on their way.

use agewright_config_model::memory;
use serde::{Deserialize, Serialize};

use super::directory::{BATCH, Directory};
use crate::Message;
use crate::post::office::Post;
use crate::state::codec::misfit;
use crate::state::roster::Arrival;
use crate::{
    Address, Aggregate, Decoder, Destination, DormantStore, Encoder, Failure, Kind, Kinds, Table,
};

/// The agents that have left an aggregate of this workplace and not yet reached another. Probes see those that
/// are not dormant.
pub(crate) struct Transit {
    /// Those that left in this step.
    leaving: Migrants,
    /// Those that wait for the epoch.
    waiting: Migrants,
    /// Those that fell dormant in this step.
    newly_dormant: Migrants,
    /// The parcels of the dormant, by their kind.
    dormant: Vec<(Kind, DormantStore)>,
}

struct Migrants {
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
    inboxes: Vec<Vec<Message>>,
    state: Vec<u8>,
}

impl Migrants {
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
                let inboxes = agents
                    .iter()
                    .map(|&agent| post.remove_mailbox(agent))
                    .collect();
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

/// The store for agents of `kind`, which is added if there is none.
fn store_of<'a>(
    kind: Kind,
    all: &'a mut Vec<(Kind, DormantStore)>,
    kinds: &Kinds,
) -> &'a mut DormantStore {
    let found = all.iter().position(|(other, _)| *other == kind);
    let index = found.unwrap_or_else(|| {
        let mut actions = kinds.actions(kind).iter();
        let shelf = actions.find_map(|bound| bound.action().shelf());
        all.push((kind, DormantStore::new(shelf)));
        all.len() - 1
    });
    &mut all[index].1
}

impl Transit {
    pub fn new(address: Address, kind: Kind) -> Self {
        let migrants = || Migrants {
            agents: Aggregate::new(address, kind),
            tickets: Vec::new(),
        };
        Self {
            leaving: migrants(),
            waiting: migrants(),
            newly_dormant: migrants(),
            dormant: Vec::new(),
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
        let migrants = match destination.arrival {
            Arrival::After(_) => &mut self.newly_dormant,
            _ => &mut self.leaving,
        };
        migrants.admit(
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
                    let next = tickets[tickets.len() - BATCH..].iter();
                    directory.prefetch(root, next.map(|ticket| ticket.destination.aggregate));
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
    pub fn update_dormant(
        &mut self,
        step: u64,
        post: &mut Post,
        kinds: &Kinds,
    ) -> Result<(), Failure> {
        self.newly_dormant
            .pack(post, kinds, &mut |kind, _, parcel| {
                let Arrival::After(until) = parcel.destination.arrival else {
                    unreachable!("no others are admitted")
                };
                let store = store_of(kind, &mut self.dormant, kinds);
                store.put(until, parcel.agents[0].to_bits(), &parcel)
            })?;
        for (_, store) in &mut self.dormant {
            while let Some(parcel) = store.wake::<Parcel>(step)? {
                let origin = parcel.destination.aggregate;
                let ticket = Ticket {
                    destination: Destination::new(origin),
                    origin,
                };
                self.leaving
                    .admit(&mut parcel.table(kinds)?, 0, ticket, kinds);
                parcel.restore_inboxes(post);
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
        encoder.put(&(&self.waiting.tickets, self.dormant.len()))?;
        for (kind, store) in &self.dormant {
            encoder.put(kind)?;
            store.save(encoder)?;
        }
        self.waiting.agents.save(encoder)
    }

    pub fn load(&mut self, decoder: &mut Decoder<'_>, kinds: &Kinds) -> Result<(), Failure> {
        let stores: usize;
        (self.waiting.tickets, stores) = decoder.take()?;
        for _ in 0..stores {
            let kind = decoder.take()?;
            if !kinds.contains(kind) {
                return Err(misfit("a dormant agent's definition is missing"));
            }
            store_of(kind, &mut self.dormant, kinds).load(decoder)?;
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

    /// Gives its agents their mailboxes, with what they have not read.
    pub fn restore_inboxes(&self, post: &mut Post) {
        for (&agent, inbox) in self.agents.iter().zip(&self.inboxes) {
            post.enrol(agent);
            if !inbox.is_empty() {
                post.mailboxes.insert(agent, inbox.clone());
            }
        }
    }

    fn table(&self, kinds: &Kinds) -> Result<Table, Failure> {
        let alone = Decoder::read_from(&self.state, |decoder| Table::load(decoder, kinds))?;
        if alone.rows() != 1 {
            return Err(misfit("a parcel holds one agent"));
        }
        Ok(alone)
    }
}
