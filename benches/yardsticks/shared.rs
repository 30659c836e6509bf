//! What the loops of the models in `../models/` have in common.
use std::time::Instant;

pub struct Rng(pub u64);
impl Rng {
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        z ^ (z >> 31)
    }
    pub fn unit(&mut self) -> f64 {
        (self.next() >> 11) as f64 / (1u64 << 53) as f64
    }
    pub fn below(&mut self, n: usize) -> usize {
        ((self.next() as u128 * n as u128) >> 64) as usize
    }
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for i in (1..items.len()).rev() {
            items.swap(i, self.below(i + 1));
        }
    }
}

pub fn report(started: Instant, outcome: impl FnOnce() -> f64) {
    let seconds = started.elapsed().as_secs_f64();
    println!("{{\"seconds\": {seconds}, \"outcome\": {}}}", outcome());
}

/// The coordinates before, at and after one, round a torus.
pub fn beside(at: usize, side: usize) -> [usize; 3] {
    [
        if at == 0 { side - 1 } else { at - 1 },
        at,
        if at + 1 == side { 0 } else { at + 1 },
    ]
}
