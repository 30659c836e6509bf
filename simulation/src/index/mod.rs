//! What finds agents by their location.
//!
//! None of it is saved: each part is built when a rule first needs it, and then kept current. A part whose order
//! depends on its history lasts for one step only, so that a resumed run builds the same one.

pub mod buckets;
pub mod chains;
pub mod crowd;

use std::ops::Range;

use buckets::Buckets;
use chains::Chains;
use crowd::Crowd;

/// A part that is built on demand, and keeps its memory while it is out of date.
#[derive(Default)]
pub(crate) struct Lazy<T> {
    value: T,
    is_current: bool,
}

impl<T> Lazy<T> {
    #[inline]
    pub fn current(&mut self) -> Option<&mut T> {
        self.is_current.then_some(&mut self.value)
    }

    #[inline]
    pub fn or_build(&mut self, build: impl FnOnce(&mut T)) -> &mut T {
        #[cold]
        fn run<T>(value: &mut T, build: impl FnOnce(&mut T)) {
            build(value);
        }
        if !std::mem::replace(&mut self.is_current, true) {
            run(&mut self.value, build);
        }
        &mut self.value
    }

    pub fn expire(&mut self) {
        self.is_current = false;
    }
}

/// The indexes of one world.
#[derive(Default)]
pub(crate) struct Index {
    /// The step in which they were last used.
    pub step: u64,
    pub species: Vec<Lookup>,
    pub crowd: Lazy<Crowd>,
    /// The places of the last search, and its centre.
    pub runs: Vec<Range<usize>>,
    pub centre: usize,
}

/// The indexes of one species.
#[derive(Default)]
pub(crate) struct Lookup {
    pub chains: Lazy<Chains>,
    pub buckets: Lazy<Buckets>,
    pub mirrors: Vec<Mirror>,
    pub living: Lazy<usize>,
    /// How many agents were to die or leave when the last rule ended. Any more are the work of another action.
    pub marked: usize,
}

/// A field with few values, by place instead of by agent, where a place holds one agent. A neighbourhood is then a
/// few short runs of bytes.
pub(crate) struct Mirror {
    pub column: usize,
    pub bytes: Vec<u8>,
}

impl Mirror {
    /// No agent of the species is at the place.
    pub const EMPTY: u8 = u8::MAX;

    /// How many bytes of a run are `wanted`. A short run is compared as one word.
    #[inline(always)]
    pub fn count(bytes: &[u8], run: &Range<usize>, wanted: u8) -> u32 {
        const ONES: u64 = u64::MAX / 255;
        match bytes[run.start..].first_chunk::<8>() {
            Some(word) if (1..=8).contains(&run.len()) => {
                let differences = u64::from_le_bytes(*word) ^ (ONES * u64::from(wanted));
                let is_zero =
                    !(((differences & (0x7F * ONES)) + 0x7F * ONES) | differences) >> 7 & ONES;
                ((is_zero << (64 - 8 * run.len())).wrapping_mul(ONES) >> 56) as u32
            }
            _ => bytes[run.clone()]
                .iter()
                .filter(|&&byte| byte == wanted)
                .count() as u32,
        }
    }
}

impl Lookup {
    pub fn expire(&mut self) {
        self.chains.expire();
        self.buckets.expire();
        self.living.expire();
        self.mirrors.clear();
    }
}

/// Gives a list room for `length` items, to be filled by index and then cut.
#[inline(always)]
pub(crate) fn room(list: &mut Vec<f64>, length: usize) -> &mut [f64] {
    list.resize(length, 0.0);
    list
}
