//! Agents that are out of a run for a while.

use std::borrow::Cow;
use std::collections::BTreeMap;

use agewright_config_model::memory;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::codec::append;
use crate::{Decoder, Encoder, Failure};

/// A place outside memory for the bytes of dormant agents.
pub trait Shelf: Send + Sync {
    /// Keeps `bytes`, and says where.
    fn put(&mut self, bytes: &[u8]) -> Result<u64, Failure>;

    /// The `length` bytes that were put at `place`.
    fn get(&self, place: u64, length: usize) -> Result<Vec<u8>, Failure>;

    /// Lets their room be used again.
    fn free(&mut self, place: u64, length: usize);
}

enum Stored {
    InMemory(Box<[u8]>),
    Shelved { place: u64, length: u32 },
}

/// Encoded agents in the order in which they wake. It behaves and saves alike with a [`Shelf`] and without.
pub struct DormantStore {
    /// By the moment of waking, and the agent's number.
    agents: BTreeMap<(u64, u64), Stored>,
    shelf: Option<Box<dyn Shelf>>,
}

impl DormantStore {
    /// An empty one, which keeps its agents on `shelf` or else in memory.
    pub fn new(shelf: Option<Box<dyn Shelf>>) -> Self {
        Self {
            agents: BTreeMap::new(),
            shelf,
        }
    }

    /// Keeps `agent` until a moment. Its `number` must differ from those of the others, and orders those of one moment.
    pub fn put<T: Serialize>(&mut self, until: u64, number: u64, agent: &T) -> Result<(), Failure> {
        self.insert((until, number), append(agent, Vec::new())?)
    }

    fn insert(&mut self, key: (u64, u64), bytes: Vec<u8>) -> Result<(), Failure> {
        memory::claim::<u8>(
            bytes.len() + size_of::<(u64, u64, Stored)>(),
            "the dormant agents",
        )?;
        let stored = match (&mut self.shelf, u32::try_from(bytes.len())) {
            (Some(shelf), Ok(length)) => Stored::Shelved {
                place: shelf.put(&bytes)?,
                length,
            },
            _ => Stored::InMemory(bytes.as_slice().into()),
        };
        self.agents.insert(key, stored);
        Ok(())
    }

    fn bytes<'a>(&self, stored: &'a Stored) -> Result<Cow<'a, [u8]>, Failure> {
        match *stored {
            Stored::InMemory(ref bytes) => Ok(Cow::Borrowed(bytes)),
            Stored::Shelved { place, length } => {
                let shelf = self.shelf.as_ref().expect("it was put there");
                shelf.get(place, length as usize).map(Cow::Owned)
            }
        }
    }

    /// Takes out the next agent whose moment is not after `now`.
    pub fn wake<T: DeserializeOwned>(&mut self, now: u64) -> Result<Option<T>, Failure> {
        let due = self
            .agents
            .first_entry()
            .filter(|stored| stored.key().0 <= now);
        let Some(stored) = due.map(|stored| stored.remove()) else {
            return Ok(None);
        };
        let agent = Decoder::read_from(&self.bytes(&stored)?, Decoder::take)?;
        if let (Stored::Shelved { place, length }, Some(shelf)) = (stored, &mut self.shelf) {
            shelf.free(place, length as usize);
        }
        Ok(Some(agent))
    }

    /// Writes all agents. They pass through memory one at a time.
    pub fn save(&self, encoder: &mut Encoder<'_>) -> Result<(), Failure> {
        encoder.put(&self.agents.len())?;
        let mut agents = self.agents.iter();
        agents.try_for_each(|(key, stored)| encoder.put(&(key, self.bytes(stored)?)))
    }

    /// Adds the agents that [`save`](Self::save) wrote.
    pub fn load(&mut self, decoder: &mut Decoder<'_>) -> Result<(), Failure> {
        (0..decoder.take::<usize>()?).try_for_each(|_| {
            let (key, bytes) = decoder.take()?;
            self.insert(key, bytes)
        })
    }
}
