//! Asks the processor for memory before it is needed. No result depends on any of this.
//!
//! The agents of a small aggregate lie at the end of a chain of four pointers. With more aggregates than the caches hold,
//! each link would wait for memory in turn.

use crate::{Aggregate, Roster};

const LINE: usize = 64;
/// The processor follows a longer run by itself.
const MOST_BYTES: usize = 48 * LINE;

/// Starts to bring the beginning of `items` into the processor's caches, and does not wait for it.
#[inline]
pub fn prefetch<T>(items: &[T]) {
    prefetch_at(items.as_ptr(), items.len());
}

/// The same for the one item at `at`, which need not exist.
#[inline(always)]
pub fn prefetch_item<T>(items: &[T], at: usize) {
    fetch(items.as_ptr().wrapping_add(at).cast());
}

/// The same for `count` items from any address, such as that of a vector's spare room.
#[inline]
pub(crate) fn prefetch_at<T>(start: *const T, count: usize) {
    let (start, offset) = (start.cast::<i8>(), start.addr() % LINE);
    let end = offset + (count * size_of::<T>()).min(MOST_BYTES);
    for at in (0..end).step_by(LINE) {
        fetch(start.wrapping_add(at));
    }
}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
#[inline(always)]
fn fetch(address: *const i8) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: every x86-64 processor has the instruction, which changes nothing and faults on no address.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address) }
}

#[cfg(not(target_arch = "x86_64"))]
fn fetch(_: *const i8) {}

impl Aggregate {
    /// For each round of a loop over some of `siblings`: [`prefetch`]es the agents of those that come a little later.
    /// `row_after` gives the row of the one that comes so many rounds after this.
    #[inline]
    #[doc(hidden)]
    pub fn prefetch_ahead(siblings: &[Self], row_after: impl Fn(usize) -> Option<usize>) {
        let after = |rounds| siblings.get(row_after(rounds)?);
        for (link, rounds) in [18, 14, 10].into_iter().enumerate() {
            if let Some(sibling) = after(rounds) {
                sibling.prefetch_link(link);
            }
        }
        for table in after(6).map_or(&[][..], Self::tables) {
            table.storage.prefetch(0..table.len());
        }
    }

    /// Prefetches what it takes to add an agent to each of `hosts`, link by link, so that the waits overlap.
    pub(crate) fn prefetch_for_arrivals(hosts: &[&Self]) {
        for link in 0..3 {
            hosts.iter().for_each(|host| host.prefetch_link(link));
        }
        for table in hosts.iter().flat_map(|host| &host.tables) {
            table.roster.prefetch();
            table.storage.prefetch(table.rows()..table.rows() + 1);
        }
    }

    /// Itself, its tables, or their storages. Each reads only the links before it.
    #[inline(always)]
    fn prefetch_link(&self, link: usize) {
        match link {
            0 => prefetch_at(self, 1),
            1 => prefetch(&self.tables),
            _ => self.tables.iter().for_each(|table| {
                prefetch_at(std::ptr::from_ref(&*table.storage).cast::<u8>(), LINE);
            }),
        }
    }
}

impl Roster {
    /// Does a [`prefetch`] of what changes when one of its last agents leaves, or another comes.
    #[inline]
    #[doc(hidden)]
    pub fn prefetch(&self) {
        let first = self.rows().saturating_sub(8);
        let count = self.rows() + 1 - first;
        prefetch_at(self.addresses[first..].as_ptr(), count);
        prefetch_at(self.kinds[first..].as_ptr(), count);
        prefetch_at(self.fates[first..].as_ptr(), count);
        prefetch_at(self.marked.as_ptr(), 1);
        prefetch_at(self.destinations.as_ptr(), 1);
        prefetch(&self.seen);
    }
}
