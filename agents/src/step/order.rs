//! The random order in which agents act.

use agewright_expression::Random;

/// From so many rows on, swapping them all over the list waits for memory at every swap.
const LARGE: usize = 1 << 18;
const PILES: usize = 1 << u8::BITS;

/// Puts `rows`, which count up from 0, in a uniformly random order.
pub(crate) fn shuffle(rows: &mut [usize], random: &mut Random) {
    let count = rows.len();
    if count < LARGE {
        return random.shuffle(rows);
    }
    // Each row goes to a random pile, and each pile is shuffled within the caches. A copy of the stream tells first
    // how high the piles will be.
    let mut ends = [0; PILES];
    deal(count, &mut random.clone(), |_, pile| ends[pile] += 1);
    let mut start = 0;
    for end in &mut ends {
        start += std::mem::replace(end, start);
    }
    deal(count, random, |row, pile| {
        rows[ends[pile]] = row;
        ends[pile] += 1;
    });
    let mut start = 0;
    for end in ends {
        random.shuffle(&mut rows[std::mem::replace(&mut start, end)..end]);
    }
}

#[inline]
fn deal(count: usize, random: &mut Random, mut take: impl FnMut(usize, usize)) {
    for first in (0..count).step_by(size_of::<u64>()) {
        let piles = random.bits().to_le_bytes();
        (first..count)
            .zip(piles)
            .for_each(|(row, pile)| take(row, pile.into()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_order_has_each_row_once_and_favours_no_position() {
        let count = LARGE + 3;
        let mut rows = Vec::from_iter(0..count);
        shuffle(&mut rows, &mut Random::new(1));
        let mut pairs = [[0usize; 8]; 8];
        for (at, &row) in rows.iter().enumerate() {
            pairs[8 * at / count][8 * row / count] += 1;
        }
        // Both limits are five standard deviations.
        let is_even = |&pairs: &usize| pairs.abs_diff(count / 64) < 280;
        assert!(pairs.as_flattened().iter().all(is_even), "{pairs:?}");
        let rises = rows.windows(2).filter(|pair| pair[0] < pair[1]).count();
        assert!(rises.abs_diff(count / 2) < 740, "{rises}");
        rows.sort_unstable();
        assert!(rows.into_iter().eq(0..count));
    }
}
