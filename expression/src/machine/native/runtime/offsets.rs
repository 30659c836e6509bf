//! How this build lays out the types that machine code reads in place.

use crate::Random;

/// Where a `Vec<f64>` and a `&[f64]` hold their parts, in bytes. Rust fixes that for a build, and does not tell it.
#[derive(Clone, Copy)]
pub struct Offsets {
    /// The address, the length and the capacity.
    pub vector: [i32; 3],
    /// The address and the length.
    pub slice: [i32; 2],
}

impl Offsets {
    pub fn find() -> Option<Self> {
        let mut sample = Vec::with_capacity(4);
        sample.push(0.0);
        // SAFETY: the sizes are checked while compiling, and three words of parts leave no room for padding.
        let (vector, slice) = unsafe {
            const { assert!(size_of::<Vec<f64>>() == size_of::<[usize; 3]>()) };
            let vector: [usize; 3] = std::mem::transmute_copy(&sample);
            (vector, std::mem::transmute::<&[f64], [usize; 2]>(&sample))
        };
        let find = |words: &[usize], wanted: usize| {
            let at = words.iter().position(|&word| word == wanted)?;
            Some((at * size_of::<usize>()) as i32)
        };
        let (address, capacity) = (sample.as_ptr().addr(), sample.capacity());
        const { assert!(size_of::<Random>() == size_of::<[u64; 4]>()) };
        Some(Self {
            vector: [
                find(&vector, address)?,
                find(&vector, 1)?,
                find(&vector, capacity)?,
            ],
            slice: [find(&slice, address)?, find(&slice, 1)?],
        })
    }
}
