//! Names that cost nothing while running.

use serde::{Deserialize, Serialize};

/// The name of a message's topic or of a random stream, held as its hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Name(pub(crate) u64);

impl Name {
    /// The name `text`. The hash is FNV-1a, and is part of the stored formats.
    pub const fn new(text: &str) -> Self {
        let (mut hash, mut at) = (0xCBF2_9CE4_8422_2325u64, 0);
        while at < text.len() {
            hash = (hash ^ text.as_bytes()[at] as u64).wrapping_mul(0x0100_0000_01B3);
            at += 1;
        }
        Self(hash)
    }
}
