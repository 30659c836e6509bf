//! What one agent sends another.

use std::sync::Arc;

use agewright_config_model::memory;
use agewright_expression::Random;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::state::codec::append;
use crate::{Address, Failure, Name};

/// Who gets a message.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum To {
    /// Unicast: this agent, wherever it is by then.
    One(Address),
    /// Multicast: each of these.
    Each(Vec<Address>),
    /// Anycast: a random one of these.
    AnyOf(Vec<Address>),
    /// Anycast: a random one of the sender's neighbours.
    AnyNeighbour,
    /// Broadcast: the sender's neighbours, which without a neighbourhood are all its siblings.
    Neighbours,
    /// Broadcast: every other agent of every workplace.
    Everyone,
}

/// An immutable message: a topic, headers, and a payload that is either numbers or any serialisable value.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Message {
    pub(crate) sender: Address,
    pub(crate) sent: u64,
    topic: Name,
    headers: Option<Arc<Vec<(String, String)>>>,
    payload: Payload,
}

/// A few numbers need no allocation, and anything longer is shared between the copies of a message.
#[derive(Clone, Debug, Serialize, Deserialize)]
enum Payload {
    Few(u8, [f64; 3]),
    Many(Arc<[f64]>),
    Encoded(Arc<[u8]>),
}

impl Message {
    /// A message whose payload is these numbers, which agents of any kind can read.
    #[inline]
    pub fn new(topic: Name, numbers: &[f64]) -> Self {
        let payload = match numbers.len() {
            length @ ..=3 => Payload::Few(
                length as u8,
                std::array::from_fn(|at| numbers.get(at).copied().unwrap_or(0.0)),
            ),
            length => {
                memory::claim::<f64>(length, "the contents of messages")
                    .unwrap_or_else(Failure::raise);
                Payload::Many(numbers.into())
            }
        };
        Self {
            sender: Address::workplace(0),
            sent: 0,
            topic,
            headers: None,
            payload,
        }
    }

    /// A message whose payload is `value`.
    pub fn encode<T: Serialize>(topic: Name, value: &T) -> Result<Self, Failure> {
        Ok(Self {
            payload: Payload::Encoded(append(value, Vec::new())?.into()),
            ..Self::new(topic, &[])
        })
    }

    /// Sets a header.
    pub fn with_header(mut self, name: &str, value: &str) -> Self {
        // With the list of headers, and the allocator's own bytes.
        memory::claim::<u8>(name.len() + value.len() + 256, "the headers of messages")
            .unwrap_or_else(Failure::raise);
        let headers = Arc::make_mut(self.headers.get_or_insert_default());
        headers.retain(|(other, _)| other != name);
        headers.push((name.to_owned(), value.to_owned()));
        self
    }

    /// Who sent it.
    #[inline]
    pub fn sender(&self) -> Address {
        self.sender
    }

    /// The step in which it was sent.
    #[inline]
    pub fn sent(&self) -> u64 {
        self.sent
    }

    /// What it is about.
    #[inline]
    pub fn topic(&self) -> Name {
        self.topic
    }

    /// Its headers, by name.
    pub fn headers(&self) -> impl Iterator<Item = (&str, &str)> {
        self.headers
            .iter()
            .flat_map(|headers| headers.iter())
            .map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// The value of one header.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers()
            .find(|(other, _)| *other == name)
            .map(|(_, value)| value)
    }

    /// The numbers of its payload; none if that is an encoded value.
    #[inline]
    pub fn numbers(&self) -> &[f64] {
        match &self.payload {
            Payload::Few(length, numbers) => &numbers[..usize::from(*length).min(3)],
            Payload::Many(numbers) => numbers,
            Payload::Encoded(_) => &[],
        }
    }

    /// The value that [`encode`](Self::encode) was given. It fails for numbers, and may for another type or after noise.
    pub fn decode<T: DeserializeOwned>(&self) -> Result<T, Failure> {
        let value = match &self.payload {
            Payload::Encoded(bytes) => postcard::take_from_bytes(bytes)
                .ok()
                .filter(|(_, rest)| rest.is_empty()),
            _ => None,
        };
        let misfit = || {
            Failure::new(format!(
                "the message from {} does not hold a `{}`",
                self.sender,
                std::any::type_name::<T>()
            ))
        };
        value.map(|(value, _)| value).ok_or_else(misfit)
    }

    /// A copy with normal noise of deviation `sigma` on each number, or with one bit of an encoded value flipped.
    pub(crate) fn with_noise(&self, sigma: f64, random: &mut Random) -> Self {
        let payload = match &self.payload {
            Payload::Encoded(bytes) => {
                let (mut bytes, bit) = (bytes.to_vec(), random.below(8 * bytes.len().max(1)));
                bytes
                    .get_mut(bit / 8)
                    .into_iter()
                    .for_each(|byte| *byte ^= 1 << (bit % 8));
                Payload::Encoded(bytes.into())
            }
            _ => {
                Self::new(
                    self.topic,
                    &Vec::from_iter(
                        self.numbers()
                            .iter()
                            .map(|number| number + sigma * random.normal()),
                    ),
                )
                .payload
            }
        };
        Self {
            payload,
            ..self.clone()
        }
    }
}
