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

enum Bed {
    InMemory(Box<[u8]>),
    Shelved { place: u64, length: u32 },
}

/// Encoded agents in the order in which they wake. It behaves and saves alike with a [`Shelf`] and without.
pub struct Dormitory {
    /// By the moment of waking, and the agent's number.
    beds: BTreeMap<(u64, u64), Bed>,
    shelf: Option<Box<dyn Shelf>>,
}

impl Dormitory {
    /// An empty one, which keeps its agents on `shelf` or else in memory.
    pub fn new(shelf: Option<Box<dyn Shelf>>) -> Self {
        Self {
            beds: BTreeMap::new(),
            shelf,
        }
    }

    /// Keeps `agent` until a moment. Its `number` must differ from those of the others, and orders those of one moment.
    pub fn put<T: Serialize>(&mut self, until: u64, number: u64, agent: &T) -> Result<(), Failure> {
        self.lay((until, number), append(agent, Vec::new())?)
    }

    fn lay(&mut self, key: (u64, u64), bytes: Vec<u8>) -> Result<(), Failure> {
        memory::claim::<u8>(
            bytes.len() + size_of::<(u64, u64, Bed)>(),
            "the dormant agents",
        )?;
        let bed = match (&mut self.shelf, u32::try_from(bytes.len())) {
            (Some(shelf), Ok(length)) => Bed::Shelved {
                place: shelf.put(&bytes)?,
                length,
            },
            _ => Bed::InMemory(bytes.as_slice().into()),
        };
        self.beds.insert(key, bed);
        Ok(())
    }

    fn bytes<'a>(&self, bed: &'a Bed) -> Result<Cow<'a, [u8]>, Failure> {
        match *bed {
            Bed::InMemory(ref bytes) => Ok(Cow::Borrowed(bytes)),
            Bed::Shelved { place, length } => {
                let shelf = self.shelf.as_ref().expect("a bed is on it");
                shelf.get(place, length as usize).map(Cow::Owned)
            }
        }
    }

    /// Takes out the next agent whose moment is not after `now`.
    pub fn wake<T: DeserializeOwned>(&mut self, now: u64) -> Result<Option<T>, Failure> {
        let due = self.beds.first_entry().filter(|bed| bed.key().0 <= now);
        let Some(bed) = due.map(|bed| bed.remove()) else {
            return Ok(None);
        };
        let agent = Decoder::read_from(&self.bytes(&bed)?, Decoder::take)?;
        if let (Bed::Shelved { place, length }, Some(shelf)) = (bed, &mut self.shelf) {
            shelf.free(place, length as usize);
        }
        Ok(Some(agent))
    }

    /// Writes all agents. They pass through memory one at a time.
    pub fn save(&self, encoder: &mut Encoder<'_>) -> Result<(), Failure> {
        encoder.put(&self.beds.len())?;
        let mut beds = self.beds.iter();
        beds.try_for_each(|(key, bed)| encoder.put(&(key, self.bytes(bed)?)))
    }

    /// Adds the agents that [`save`](Self::save) wrote.
    pub fn load(&mut self, decoder: &mut Decoder<'_>) -> Result<(), Failure> {
        (0..decoder.take::<usize>()?).try_for_each(|_| {
            let (key, bytes) = decoder.take()?;
            self.lay(key, bytes)
        })
    }
}
