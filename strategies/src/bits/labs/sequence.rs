//! A binary sequence with its autocorrelations, so that a flip is priced in linear time.

/// Lags are handled so many at a time, which the compiler turns into vector instructions.
const LANES: usize = 32;

/// The sum of the squared autocorrelations at all lags but 0.
pub(super) fn energy(bits: &[bool]) -> i64 {
    (1..bits.len())
        .map(|lag| i64::from(correlation(bits, lag)).pow(2))
        .sum()
}

fn correlation(bits: &[bool], lag: usize) -> i16 {
    let unlike: i16 = bits
        .iter()
        .zip(&bits[lag..])
        .map(|(a, b)| i16::from(a != b))
        .sum();
    (bits.len() - lag) as i16 - 2 * unlike
}

/// Bits as spins of ±1. The vectors are padded with zeros, so that no loop minds the ends.
#[derive(Default)]
pub(super) struct Sequence {
    length: usize,
    spins: Vec<i16>,
    /// The spins from last to first: those before a place are then read forward too.
    mirrored: Vec<i16>,
    /// From lag 1.
    correlations: Vec<[i16; LANES]>,
    energy: i64,
}

impl Sequence {
    pub(super) fn load(&mut self, bits: &[bool]) {
        self.length = bits.len();
        let blocks = self.length.saturating_sub(1).div_ceil(LANES);
        self.spins.clear();
        self.spins
            .extend(bits.iter().map(|&bit| if bit { 1 } else { -1 }));
        self.mirrored.clear();
        self.mirrored.extend(self.spins.iter().rev());
        self.spins.resize(self.length + blocks * LANES, 0);
        self.mirrored.resize(self.spins.len(), 0);
        self.correlations.clear();
        self.correlations.resize(blocks, [0; LANES]);
        self.energy = 0;
        for (slot, lag) in self
            .correlations
            .as_flattened_mut()
            .iter_mut()
            .zip(1..self.length)
        {
            *slot = correlation(bits, lag);
            self.energy += i64::from(*slot).pow(2);
        }
    }

    pub(super) fn store(&self, bits: &mut [bool]) {
        for (bit, &spin) in bits.iter_mut().zip(&self.spins) {
            *bit = spin > 0;
        }
    }

    pub(super) fn energy(&self) -> i64 {
        self.energy
    }

    /// With `t` the sum of the two spins at a lag's distance from spin `s`, the flip takes `2 s t`
    /// from that lag's correlation `c`, and so adds `4 t (t - s c)` to the energy.
    #[inline(always)]
    pub(super) fn energy_if_flipped(&self, place: usize) -> i64 {
        let spin = self.spins[place];
        let after = self.spins[place + 1..].as_chunks::<LANES>().0;
        let before = self.mirrored[self.length - place..].as_chunks::<LANES>().0;
        let mut change = 0;
        // Nothing overflows; wrapping keeps the loop vectorised where overflow is checked.
        for ((correlations, after), before) in self.correlations.iter().zip(after).zip(before) {
            for lane in 0..LANES {
                let pair = after[lane].wrapping_add(before[lane]);
                let rest = pair.wrapping_sub(spin.wrapping_mul(correlations[lane]));
                change = i32::from(pair)
                    .wrapping_mul(i32::from(rest))
                    .wrapping_add(change);
            }
        }
        self.energy + 4 * i64::from(change)
    }

    pub(super) fn flip(&mut self, place: usize) {
        self.energy = self.energy_if_flipped(place);
        let spin = self.spins[place];
        let pairs = self.spins[place + 1..]
            .iter()
            .zip(&self.mirrored[self.length - place..]);
        for (correlation, (after, before)) in
            self.correlations.as_flattened_mut().iter_mut().zip(pairs)
        {
            *correlation -= 2 * spin * (after + before);
        }
        self.spins[place] = -spin;
        self.mirrored[self.length - 1 - place] = -spin;
    }
}

#[cfg(test)]
mod tests {
    use agewright_expression::Random;

    use super::*;

    #[test]
    fn the_barker_sequence_of_13_has_energy_6() {
        let barker: Vec<_> = "1111100110101".chars().map(|digit| digit == '1').collect();
        assert_eq!(energy(&barker), 6);
    }

    #[test]
    fn the_longest_constant_sequence_does_not_overflow() {
        const LONGEST: usize = 10_000;
        let mut bits = vec![true; LONGEST];
        assert_eq!(
            energy(&bits),
            (1..LONGEST as i64).map(|k| k * k).sum::<i64>()
        );
        let mut sequence = Sequence::default();
        sequence.load(&bits);
        bits[LONGEST / 2] = false;
        assert_eq!(sequence.energy_if_flipped(LONGEST / 2), energy(&bits));
    }

    #[test]
    fn flips_track_the_energy_computed_afresh() {
        let mut random = Random::new(4);
        let mut sequence = Sequence::default();
        for length in (1..100).rev() {
            let mut bits: Vec<_> = (0..length).map(|_| random.chance(0.5)).collect();
            sequence.load(&bits);
            for _ in 0..20 {
                let place = random.below(length);
                bits[place] ^= true;
                sequence.flip(place);
                assert_eq!(sequence.energy(), energy(&bits));
            }
        }
    }
}
