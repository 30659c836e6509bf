//! What finds agents by their location.
//!
//! None of it is saved: each part is built when a rule first needs it, and then kept current. A part whose order
//! depends on its history lasts for one step only, so that a resumed run builds the same one.

pub mod boxes;
pub mod buckets;
pub mod occupied_places;
pub mod packed_field;
pub mod rows_by_place;
pub mod steady_paths;

use agewright_agents::Failure;
use agewright_config_model::memory;
use agewright_expression::Random;
use boxes::Boxes;
use buckets::{BucketSearch, Buckets};
use occupied_places::OccupiedPlaces;
use packed_field::PackedFieldGrid;
use rows_by_place::RowsByPlace;
use steady_paths::SteadyPaths;

use super::space::area::Area;

/// A part that is built on demand, and keeps its memory while it is out of date.
#[derive(Default)]
pub(crate) struct Lazy<T> {
    value: T,
    state: State,
    /// Whether it was current when code that only looks on began.
    was_current: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Stale,
    /// Built for code that only looks on. It is kept right, but a rule builds it anew, as its order may be another.
    Provisional,
    Current,
}

impl<T> Lazy<T> {
    #[inline]
    pub fn get(&self) -> Option<&T> {
        (self.state != State::Stale).then_some(&self.value)
    }

    /// Whether [`or_build`](Self::or_build) would leave it as it is.
    pub fn is_built(&self) -> bool {
        self.state == State::Current
    }

    #[inline]
    pub fn current(&mut self) -> Option<&mut T> {
        (self.state != State::Stale).then_some(&mut self.value)
    }

    #[inline(always)]
    pub fn or_build(&mut self, build: impl FnOnce(&mut T)) -> &mut T {
        #[cold]
        #[inline(never)]
        fn run<T>(value: &mut T, build: impl FnOnce(&mut T)) {
            build(value);
        }
        if self.state != State::Current {
            self.state = State::Current;
            run(&mut self.value, build);
        }
        &mut self.value
    }

    pub fn expire(&mut self) {
        self.state = State::Stale;
    }

    /// Starts or ends code that only looks on, and so must not decide when a rule's part is built.
    pub fn set_aside(&mut self, is_aside: bool) {
        if is_aside {
            self.was_current = self.state == State::Current;
        }
        if self.state != State::Stale && !self.was_current {
            self.state = if is_aside {
                State::Current
            } else {
                State::Provisional
            };
        }
    }
}

/// The indexes of one world.
#[derive(Default)]
pub(crate) struct Index {
    /// The step in which they were last used.
    pub step: u64,
    pub species: Vec<SpeciesIndex>,
    pub occupied: Lazy<OccupiedPlaces>,
    /// Room for the stages of a search, and the radius of the last one.
    pub area: Area,
    pub first_rows: Vec<u32>,
    pub bucket_search: BucketSearch,
    pub radius: usize,
    /// Room for the new values of the columns that a rule writes.
    pub spare_columns: Vec<Vec<f64>>,
    /// The run's random stream, while code that only looks on breaks ties.
    pub saved_random: Option<Random>,
    pub steady_paths: SteadyPaths,
}

/// The indexes of one species.
#[derive(Default)]
pub(crate) struct SpeciesIndex {
    pub by_place: Lazy<RowsByPlace>,
    pub buckets: Lazy<Buckets>,
    /// In their place, in three dimensions.
    pub boxes: Lazy<Boxes>,
    pub grids: Vec<PackedFieldGrid>,
    pub living: Lazy<usize>,
    /// The rows of those that have died in this step, rising.
    pub dead: Lazy<Vec<usize>>,
    /// How many agents were to die or leave when the last rule ended. Any more are the work of another action.
    pub marked: usize,
    /// Whether its columns are out of their table.
    pub is_borrowed: bool,
}

impl SpeciesIndex {
    /// Lets those expire whose order depends on their history.
    pub fn expire_ordered(&mut self) {
        self.by_place.expire();
        self.buckets.expire();
        self.boxes.expire();
    }

    pub fn expire(&mut self) {
        self.expire_ordered();
        self.living.expire();
        self.dead.expire();
        self.grids.clear();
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
