//! How the bytes of a row become numbers.

use super::directory::Directory;
use super::{REWRITE, tag};
use crate::raster::sample;

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Unsigned,
    Signed,
    Float,
}

#[derive(Clone, Copy, PartialEq)]
enum Predictor {
    None,
    /// Each number is the difference from that of the cell before.
    Numbers,
    /// The highest bytes of all numbers come first, and each byte is such a difference.
    Bytes,
}

#[derive(Clone, Copy)]
pub(super) struct Samples {
    pub bits: usize,
    format: Format,
    predictor: Predictor,
    is_little_endian: bool,
}

impl Samples {
    pub fn of(image: &Directory<'_>, may_predict: bool) -> Result<Self, String> {
        let shared = |tag| {
            let first = image.whole(tag).unwrap_or(1);
            (image
                .wholes(tag)
                .all(|other| other == first)
                .then_some(first))
            .ok_or("its bands have different types of number, which is not read")
        };
        let bits = shared(tag::BITS)?;
        let format = match (shared(tag::SAMPLE_FORMAT)?, bits) {
            (1 | 4, 1 | 2 | 4 | 8 | 16 | 32 | 64) => Format::Unsigned,
            (2, 8 | 16 | 32 | 64) => Format::Signed,
            (3, 32 | 64) => Format::Float,
            (format, _) => {
                let what = match format {
                    1 | 2 => "whole",
                    3 => "floating-point",
                    5 | 6 => "complex",
                    _ => "unknown",
                };
                return Err(format!(
                    "it has {what} numbers of {bits} bits, which are not read; convert it with `gdal_translate -ot Float32`"
                ));
            }
        };
        let predictor = match image.whole(tag::PREDICTOR).filter(|_| may_predict) {
            None | Some(1) => Predictor::None,
            Some(2) if bits >= 8 => Predictor::Numbers,
            Some(3) if format == Format::Float => Predictor::Bytes,
            Some(other) => {
                return Err(format!(
                    "its predictor {other} is not read for these numbers; {REWRITE}"
                ));
            }
        };
        Ok(Self {
            bits: bits as usize,
            format,
            predictor,
            is_little_endian: image.file.is_little_endian,
        })
    }

    /// The greatest number, if they can be the levels of a colour.
    pub fn brightest(self) -> Option<f64> {
        (self.format == Format::Unsigned && self.bits <= 16)
            .then(|| f64::from((1 << self.bits) - 1))
    }

    /// The stored number that a written one stands for.
    pub fn nearest(self, number: f64) -> f64 {
        match (self.format, self.bits) {
            (Format::Float, 32) if number.is_finite() => {
                f64::from((number as f32).clamp(f32::MIN, f32::MAX))
            }
            _ => number,
        }
    }

    /// Gives `words` the bits of the first numbers of a row, whose cells have `bands` each.
    pub fn decode(self, row: &mut [u8], bands: usize, words: &mut [u64]) {
        if self.predictor == Predictor::Bytes {
            (bands..row.len()).for_each(|at| row[at] = row[at].wrapping_add(row[at - bands]));
            let count = row.len() / (self.bits / 8);
            for (at, word) in words.iter_mut().enumerate() {
                let bytes = row[at..].iter().step_by(count);
                *word = bytes.fold(0, |sum, &byte| sum << 8 | u64::from(byte));
            }
            return;
        }
        for (at, word) in words.iter_mut().enumerate() {
            *word = sample(row, at, self.bits);
            if self.is_little_endian && self.bits > 8 {
                *word = word.swap_bytes() >> (64 - self.bits);
            }
        }
        if self.predictor == Predictor::Numbers {
            (bands..words.len())
                .for_each(|at| words[at] = words[at].wrapping_add(words[at - bands]));
        }
    }

    /// The number that the lowest bits of a word are.
    #[inline]
    pub fn value(self, word: u64) -> f64 {
        let spare = 64 - self.bits;
        match self.format {
            Format::Unsigned => (word << spare >> spare) as f64,
            Format::Signed => ((word << spare) as i64 >> spare) as f64,
            Format::Float if spare == 0 => f64::from_bits(word),
            Format::Float => f64::from(f32::from_bits(word as u32)),
        }
    }
}
