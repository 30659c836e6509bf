//! Which places are empty.

use agewright_agents::prefetch_item;
use agewright_expression::Random;

use super::resize;

/// The places of a block, whose empty ones are counted together.
const BLOCK: usize = 4096;
/// The random places that are tried before the empty ones are counted out.
const TRIES: usize = 32;
/// From so many places on, their bits do not stay in the processor's caches.
const LARGE: usize = 1 << 21;
/// The tries that are then fetched ahead.
const FORESEEN: usize = 8;

/// The places that hold an agent of any species.
#[derive(Default)]
pub(crate) struct OccupiedPlaces {
    taken: Vec<u64>,
    /// The agents at each place. Empty where a place holds one.
    counts: Vec<u32>,
    empty_in_block: Vec<u32>,
    empty: usize,
    places: usize,
}

impl OccupiedPlaces {
    pub fn reset(&mut self, places: usize, is_exclusive: bool) {
        self.taken.clear();
        resize(&mut self.taken, places.div_ceil(64), 0);
        self.counts.clear();
        resize(&mut self.counts, if is_exclusive { 0 } else { places }, 0);
        self.empty_in_block.clear();
        let starts = (0..places).step_by(BLOCK);
        self.empty_in_block
            .extend(starts.map(|start| BLOCK.min(places - start) as u32));
        (self.empty, self.places) = (places, places);
    }

    /// A bit for each place, which is set if it holds an agent.
    #[inline(always)]
    pub fn taken(&self) -> &[u64] {
        &self.taken
    }

    pub fn is_full(&self) -> bool {
        self.empty == 0
    }

    /// False for what is no place.
    #[inline(always)]
    pub fn is_empty(&self, place: usize) -> bool {
        (self.taken.get(place / 64)).is_some_and(|taken| taken >> (place % 64) & 1 == 0)
    }

    #[inline(always)]
    pub fn prefetch(&self, place: usize) {
        prefetch_item(&self.taken, place / 64);
    }

    #[inline(always)]
    pub fn insert(&mut self, place: usize) {
        if let Some(count) = self.counts.get_mut(place) {
            *count += 1;
        }
        if self.is_empty(place) {
            self.taken[place / 64] |= 1 << (place % 64);
            self.empty_in_block[place / BLOCK] -= 1;
            self.empty -= 1;
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, place: usize) {
        if let Some(count) = self.counts.get_mut(place) {
            *count -= 1;
            if *count > 0 {
                return;
            }
        }
        self.taken[place / 64] &= !(1 << (place % 64));
        self.empty_in_block[place / BLOCK] += 1;
        self.empty += 1;
    }

    /// A random empty place. The draw depends on which places are empty, and not on how they came to be.
    #[inline]
    pub fn draw_empty(&self, random: &mut Random) -> Option<usize> {
        if self.empty == 0 {
            return None;
        }
        let mut tries = (0..TRIES).map(|_| random.below(self.places));
        let found = tries.find(|&place| self.is_empty(place));
        let found = found.or_else(|| self.nth_empty(random.below(self.empty)));
        if self.places >= LARGE {
            // The next call will try places that a copy of the stream can tell already.
            let mut later = random.clone();
            (0..FORESEEN).for_each(|_| self.prefetch(later.below(self.places)));
        }
        found
    }

    fn nth_empty(&self, mut nth: usize) -> Option<usize> {
        let mut holds = |empty: u32| {
            let holds = nth < empty as usize;
            nth -= if holds { 0 } else { empty as usize };
            holds
        };
        let first = self.empty_in_block.iter().position(|&empty| holds(empty))? * (BLOCK / 64);
        let word = first
            + self.taken[first..]
                .iter()
                .position(|word| holds(word.count_zeros()))?;
        (word * 64..word * 64 + 64)
            .filter(|&place| self.is_empty(place))
            .nth(nth)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_empty_places_of_a_large_space_are_drawn_evenly() {
        let (places, empty) = (
            3 * BLOCK + 70,
            [0, 63, 64, BLOCK - 1, 2 * BLOCK, 3 * BLOCK + 69],
        );
        let mut occupied = OccupiedPlaces::default();
        occupied.reset(places, true);
        (0..places).for_each(|place| occupied.insert(place));
        let mut random = Random::new(1);
        assert_eq!(occupied.draw_empty(&mut random), None);
        empty.iter().for_each(|&place| occupied.remove(place));
        let draws = Vec::from_iter((0..6000).filter_map(|_| occupied.draw_empty(&mut random)));
        let counts = empty.map(|place| draws.iter().filter(|&&drawn| drawn == place).count());
        assert_eq!(counts.iter().sum::<usize>(), 6000);
        assert!(
            counts.iter().all(|count| count.abs_diff(1000) < 120),
            "{counts:?}"
        );
    }
}
