//! Who is served next, and who gives way.

use std::collections::VecDeque;
use std::ops::{Deref, DerefMut};

use agewright_agents::Failure;
use agewright_config_model::memory;
use serde::{Deserialize, Serialize};

/// A claim to be served. Neither number is NaN.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Rank {
    /// The highest goes first.
    pub priority: f64,
    /// When it first asked, as a time or as a rising number. Of equal priorities the earliest goes first.
    pub since: f64,
}

impl Rank {
    /// Whether it goes strictly before `other`.
    #[inline]
    pub fn precedes(self, other: Self) -> bool {
        self.priority > other.priority
            || self.priority == other.priority && self.since < other.since
    }
}

/// What stands in a [`WaitingLine`].
pub trait Waiter {
    /// It must not change while the waiter is in a line.
    fn rank(&self) -> Rank;
}

/// Waiters in the order in which they are served. It is read and shortened as the `VecDeque` that it is stored as.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub struct WaitingLine<T>(VecDeque<T>);

impl<T> Default for WaitingLine<T> {
    fn default() -> Self {
        Self(VecDeque::new())
    }
}

impl<T> Deref for WaitingLine<T> {
    type Target = VecDeque<T>;

    #[inline(always)]
    fn deref(&self) -> &VecDeque<T> {
        &self.0
    }
}

impl<T> DerefMut for WaitingLine<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut VecDeque<T> {
        &mut self.0
    }
}

impl<T: Waiter> WaitingLine<T> {
    /// Puts a newcomer behind all whom it does not precede, and gives its place. `what` is what a refusal of memory
    /// calls the waiters.
    #[inline(always)]
    pub fn join(&mut self, waiter: T, what: &'static str) -> Result<usize, Failure> {
        let place = self.place_for(waiter.rank());
        self.put(place, waiter, what).map(|()| place)
    }

    /// Where a newcomer with this rank would [`join`](Self::join) it.
    #[inline(always)]
    pub fn place_for(&self, rank: Rank) -> usize {
        match self.back() {
            Some(last) if rank.precedes(last.rank()) => {
                self.partition_point(|other| !rank.precedes(other.rank()))
            }
            _ => self.len(),
        }
    }

    /// Puts one who was displaced before all who do not precede it, and gives its place.
    pub fn rejoin(&mut self, waiter: T, what: &'static str) -> Result<usize, Failure> {
        let place = self.first_of(waiter.rank());
        self.put(place, waiter, what).map(|()| place)
    }

    /// Puts a waiter at a place of the caller's choice.
    #[inline(always)]
    pub fn put(&mut self, place: usize, waiter: T, what: &'static str) -> Result<(), Failure> {
        memory::reserve(&mut self.0, 1, what)?;
        match place == self.len() {
            true => self.push_back(waiter),
            false => self.insert(place, waiter),
        }
        Ok(())
    }

    /// The place of the waiter with this rank for which `is_it` holds.
    pub fn place_of(&self, rank: Rank, is_it: impl Fn(&T) -> bool) -> Option<usize> {
        (self.first_of(rank)..self.len())
            .take_while(|&place| self[place].rank() == rank)
            .find(|&place| is_it(&self[place]))
    }

    /// Takes that waiter out.
    pub fn leave(&mut self, rank: Rank, is_it: impl Fn(&T) -> bool) -> Option<T> {
        let place = self.place_of(rank, is_it)?;
        self.remove(place)
    }

    fn first_of(&self, rank: Rank) -> usize {
        self.partition_point(|other| other.rank().precedes(rank))
    }
}

/// Which of those who are being served gives way to `priority`: of those with a lower one, the last in rank.
pub fn displaced<K>(holders: impl IntoIterator<Item = (K, Rank)>, priority: f64) -> Option<K> {
    let lower = holders
        .into_iter()
        .filter(|(_, rank)| rank.priority < priority);
    let last = lower.reduce(|last, next| if next.1.precedes(last.1) { last } else { next });
    last.map(|(key, _)| key)
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Waiter for (Rank, u64) {
        fn rank(&self) -> Rank {
            self.0
        }
    }

    fn rank(priority: u64, since: u64) -> Rank {
        Rank {
            priority: priority as f64,
            since: since as f64,
        }
    }

    #[test]
    fn a_line_is_a_stable_sort_of_those_who_have_not_left() {
        let (mut line, mut all) = (WaitingLine::default(), Vec::new());
        for serial in 0..500 {
            let waiter = (rank(serial * 7 % 5, serial / 9), serial);
            line.join(waiter, "waiters").unwrap();
            all.push(waiter);
            if serial % 3 == 2 {
                let gone = all.remove(serial as usize * 11 % all.len());
                assert_eq!(line.leave(gone.0, |other| other.1 == gone.1), Some(gone));
                assert_eq!(line.leave(gone.0, |other| other.1 == gone.1), None);
            }
        }
        all.sort_by(|a, b| b.0.priority.total_cmp(&a.0.priority));
        assert_eq!(Vec::from_iter(line.iter().copied()), all);
    }

    #[test]
    fn the_latest_of_the_lowest_gives_way_and_keeps_its_turn() {
        let holders = [(0, rank(2, 0)), (1, rank(1, 5)), (2, rank(1, 3))];
        assert_eq!(displaced(holders, 2.0), Some(1));
        assert_eq!(displaced(holders, 1.0), None);
        let mut line = WaitingLine::default();
        line.join((rank(1, 5), 8), "waiters").unwrap();
        line.join((rank(2, 6), 9), "waiters").unwrap();
        assert_eq!(line.rejoin((rank(1, 5), 1), "waiters").unwrap(), 1);
    }
}
