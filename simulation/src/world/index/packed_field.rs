//! A field with few values, by place instead of by agent.

use std::ops::Range;

use agewright_agents::prefetch_item;

/// The bits of a word that are there, at whatever bit of its first byte a place starts.
const WINDOW: usize = 56;

/// Where a place holds one agent, that agent's value plus one, or else 0, in as few bits as hold them all. A row of a
/// neighbourhood is then one word, and a large space stays in the processor's caches.
///
/// That of the column with the agents' places has the one value 0, and so tells where they are.
pub(crate) struct PackedFieldGrid {
    pub column: usize,
    /// For each place: 2, 4 or 8.
    bits: usize,
    bytes: Vec<u8>,
}

impl PackedFieldGrid {
    /// The bits that a place takes, for a field with so many values.
    pub fn bits_for(values: usize) -> usize {
        (values.max(2).ilog2() as usize + 1).next_power_of_two()
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// One with no agents, for a field that has at most 255 values.
    pub fn new(column: usize, values: usize, places: usize) -> Self {
        let bits = Self::bits_for(values);
        let mut bytes = Vec::new();
        super::resize(
            &mut bytes,
            (places * bits).div_ceil(8) + size_of::<u64>(),
            0,
        );
        Self {
            column,
            bits,
            bytes,
        }
    }

    #[inline(always)]
    pub fn get(&self, place: usize) -> Option<u8> {
        let bit = place * self.bits;
        (self.bytes[bit / 8] >> (bit % 8) & u8::MAX >> (8 - self.bits)).checked_sub(1)
    }

    #[inline]
    pub fn set(&mut self, place: usize, value: Option<u8>) {
        let (bit, code) = (place * self.bits, value.map_or(0, |value| value + 1));
        let (byte, mask) = (&mut self.bytes[bit / 8], u8::MAX >> (8 - self.bits));
        *byte = *byte & !(mask << (bit % 8)) | code << (bit % 8);
    }

    /// Moves an agent's value to an empty place.
    #[inline(never)]
    pub fn shift(&mut self, from: usize, to: usize) {
        self.set(to, self.get(from));
        self.set(from, None);
    }

    /// How many places of `runs`, to each of which `shift` is added, have the value `wanted`.
    #[inline(always)]
    pub fn count(&self, (runs, shift): (&[Range<usize>], usize), wanted: u8) -> u32 {
        match self.bits {
            2 => count::<2>(&self.bytes, runs, shift, wanted),
            4 => count::<4>(&self.bytes, runs, shift, wanted),
            _ => count::<8>(&self.bytes, runs, shift, wanted),
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, place: usize) {
        // A word may lie across two lines of the cache.
        let byte = place.wrapping_mul(self.bits) / 8;
        prefetch_item(&self.bytes, byte);
        prefetch_item(&self.bytes, byte + (size_of::<u64>() - 1));
    }
}

#[inline(never)]
fn count<const BITS: usize>(bytes: &[u8], runs: &[Range<usize>], shift: usize, wanted: u8) -> u32 {
    let ones = u64::MAX / ((1 << BITS) - 1);
    let (pattern, highs) = (ones * (u64::from(wanted) + 1), ones << (BITS - 1));
    let hits = |places: u64| {
        let differences = places ^ pattern;
        (!(((differences & !highs) + !highs) | differences) & highs).count_ones()
    };
    let read = |bit: usize, width: usize| {
        let word = bytes[bit / 8..bit / 8 + size_of::<u64>()].try_into();
        u64::from_le_bytes(word.unwrap_or_default()) >> (bit % 8) & !(u64::MAX << width)
    };
    // Short runs are put side by side, because counting bits is slow on some processors.
    let (mut count, mut joined, mut free) = (0, 0, WINDOW);
    for run in runs {
        let (mut bit, mut width) = ((run.start + shift) * BITS, (run.end - run.start) * BITS);
        while width > free {
            count += hits(joined << free | read(bit, free));
            (bit, width, joined, free) = (bit + free, width - free, 0, WINDOW);
        }
        (joined, free) = (joined << width | read(bit, width), free - width);
    }
    count + hits(joined)
}

#[cfg(test)]
mod tests {
    use agewright_expression::Random;

    use super::*;

    #[test]
    fn it_counts_as_a_plain_list_does_for_any_number_of_values() {
        let mut random = Random::new(1);
        for values in [1, 2, 3, 4, 15, 16, 255] {
            let (mut grid, mut plain) = (PackedFieldGrid::new(0, values, 101), [None; 101]);
            for _ in 0..2000 {
                let [place, except, a, b, c] = [0; 5].map(|_| random.below(101));
                let [value, wanted] = [0; 2].map(|_| values - 1 - random.below(values.min(4)));
                plain[place] = random.chance(0.8).then_some(value as u8);
                grid.set(place, plain[place]);
                assert_eq!(grid.get(except), plain[except]);

                let mut ends = [a, b, c];
                ends.sort_unstable();
                let runs = [ends[2]..101, ends[0]..ends[1]];
                let places = runs.iter().cloned().flatten();
                let expected = places.filter(|&at| plain[at] == Some(wanted as u8));
                let count = grid.count((&runs, 0), wanted as u8);
                assert_eq!(count as usize, expected.count(), "{values} values");
            }
        }
    }
}
