//! The names of agents.

use std::collections::HashMap;
use std::fmt;
use std::hash::{BuildHasherDefault, Hasher};

use serde::{Deserialize, Serialize};

const SERIAL_BITS: u32 = 44;

/// An agent's name for life: the workplace of its birth, and its number among the births there. Shown as `2.17`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Address(u64);

impl Address {
    /// The most workplaces that addresses can tell apart.
    pub(crate) const MOST_WORKPLACES: u64 = 1 << (u64::BITS - SERIAL_BITS);

    /// The address of the agent that was born as number `serial`, from 1, in the workplace with this index. The
    /// agents that a workplace starts with are numbered in the order of the configuration, outer ones first.
    #[inline]
    pub fn new(workplace: usize, serial: u64) -> Self {
        Self(Self::workplace(workplace).0 | serial & ((1 << SERIAL_BITS) - 1))
    }

    /// The address of the workplace with this index.
    pub fn workplace(index: usize) -> Self {
        Self((index as u64) << SERIAL_BITS)
    }

    /// The index of the workplace in which the agent was born.
    #[inline]
    pub fn home(self) -> usize {
        (self.0 >> SERIAL_BITS) as usize
    }

    /// Its number among the births of its home. A workplace itself has 0.
    pub fn serial(self) -> u64 {
        self.0 & ((1 << SERIAL_BITS) - 1)
    }

    /// The address as one number, for use as a key or to derive a random stream.
    #[inline]
    pub fn to_bits(self) -> u64 {
        self.0
    }

    /// The inverse of [`to_bits`](Self::to_bits).
    #[inline]
    pub fn from_bits(bits: u64) -> Self {
        Self(bits)
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.home(), self.serial())
    }
}

impl std::str::FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts = text
            .split_once('.')
            .and_then(|(home, serial)| home.parse::<u64>().ok().zip(serial.parse::<u64>().ok()));
        let parts = parts
            .filter(|&(home, serial)| home < Self::MOST_WORKPLACES && serial >> SERIAL_BITS == 0);
        parts
            .map(|(home, serial)| Self::new(home as usize, serial))
            .ok_or_else(|| format!("`{text}` is not an address such as 2.17"))
    }
}

/// A fast map from addresses. Its order is arbitrary, so no result may depend on iterating over it.
pub type AddressMap<T> = HashMap<Address, T, BuildHasherDefault<AddressHasher>>;

#[derive(Default)]
pub struct AddressHasher(u64);

impl Hasher for AddressHasher {
    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes
            .iter()
            .for_each(|&byte| self.write_u64(self.0 ^ u64::from(byte)));
    }

    #[inline]
    fn write_u64(&mut self, bits: u64) {
        let product = u128::from(bits) * 0x9E37_79B9_7F4A_7C15;
        self.0 = product as u64 ^ (product >> 64) as u64;
    }
}
