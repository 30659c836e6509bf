//! What finds agents by their location.
//!
//! None of it is saved: each part is built when a rule first needs it, and then kept current. A part whose order
//! depends on its history lasts for one step only, so that a resumed run builds the same one.

pub mod buckets;
pub mod chains;
pub mod crowd;
pub mod mirror;

use std::ops::Range;

use agewright_agents::Failure;
use agewright_config_model::memory;
use buckets::Buckets;
use chains::Chains;
use crowd::Crowd;
use mirror::Mirror;

/// A part that is built on demand, and keeps its memory while it is out of date.
#[derive(Default)]
pub(crate) struct Lazy<T> {
    value: T,
    is_current: bool,
}

impl<T> Lazy<T> {
    #[inline]
    pub fn get(&self) -> Option<&T> {
        self.is_current.then_some(&self.value)
    }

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

impl Lookup {
    pub fn expire(&mut self) {
        self.chains.expire();
        self.buckets.expire();
        self.living.expire();
        self.mirrors.clear();
    }
}

/// Gives a part of an index or of a search this length, within the limit on memory.
#[inline(always)]
fn resize<T: Clone>(part: &mut Vec<T>, length: usize, blank: T) {
    if length > part.capacity() {
        memory::reserve(part, length - part.len(), "the index of the space")
            .unwrap_or_else(Failure::raise);
    }
    part.resize(length, blank);
}

/// Gives a list room for `length` items, to be filled by index and then cut.
#[inline(always)]
pub(crate) fn room(list: &mut Vec<f64>, length: usize) -> &mut [f64] {
    resize(list, length, 0.0);
    &mut list[..length]
}
