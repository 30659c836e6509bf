//! Effects that wait until all have had their turn.

use agewright_config_model::memory;

use super::{ColumnWrite, is_whole};

/// A count of arguments that stands for the one in the next word.
pub(super) const LONG: usize = 255;

/// A log of effects. Each is a word with its number, its count of arguments and its row, and then its arguments.
#[derive(Default)]
pub struct EffectLog {
    pub(super) words: Vec<f64>,
}

/// The upper half of an effect's first word. Hosts number their effects from 0 and from 2^31.
#[inline(always)]
pub(super) fn tag(id: u32, count: usize) -> u64 {
    assert!(id.rotate_left(1) >> 24 == 0, "too many effects");
    u64::from(id.rotate_left(1) << 8 | count.min(LONG) as u32) << 32
}

impl EffectLog {
    /// Adds an effect, unless the memory for it is refused.
    #[inline]
    pub fn push(
        &mut self,
        id: u32,
        row: usize,
        arguments: &[f64],
    ) -> Result<(), memory::OutOfMemory> {
        const WHAT: &str = "the effects of a simultaneous rule";
        memory::reserve(&mut self.words, 2 + arguments.len(), WHAT)?;
        let first = tag(id, arguments.len()) | u64::from(row as u32);
        self.words.push(f64::from_bits(first));
        if arguments.len() >= LONG {
            self.words.push(arguments.len() as f64);
        }
        self.words.extend_from_slice(arguments);
        Ok(())
    }

    /// Forgets all.
    pub fn clear(&mut self) {
        self.words.clear();
    }

    /// Each effect's number, row and arguments, in order.
    pub fn effects(&self) -> LoggedEffects<'_> {
        LoggedEffects(&self.words)
    }
}

/// The effects of a log that are still to be carried out.
#[derive(Clone)]
pub struct LoggedEffects<'a>(&'a [f64]);

impl<'a> Iterator for LoggedEffects<'a> {
    type Item = (u32, usize, &'a [f64]);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let (first, rest) = self.0.split_first()?;
        let first = first.to_bits();
        let arguments;
        (arguments, self.0) = match (first >> 32) as u8 as usize {
            LONG => rest[1..].split_at(rest[0] as usize),
            count => rest.split_at(count),
        };
        let id = ((first >> 40) as u32).rotate_right(1);
        Some((id, first as u32 as usize, arguments))
    }
}

impl LoggedEffects<'_> {
    /// Whether too few are left to pay for asking how to [write](Self::write) them.
    pub fn is_short(&self) -> bool {
        self.0.len() < 32
    }

    /// Carries out effects for as long as `writes` has them, by number. It stops before one that would fail.
    #[inline(never)]
    pub fn write(&mut self, writes: &[Option<ColumnWrite>], columns: &mut [Vec<f64>]) {
        loop {
            let mut later = self.clone();
            let Some((id, row, arguments)) = later.next() else {
                return;
            };
            let Some(Some(write)) = writes.get(id as usize) else {
                return;
            };
            let (row, values) = match write.has_row {
                true => (arguments[0].to_bits() as usize, &arguments[1..]),
                false => (row, arguments),
            };
            let own = &mut columns[write.columns.clone()];
            for (column, &value) in own.iter_mut().zip(values) {
                // The columns of a field have one length, and a whole number has only one: nothing is left half done.
                let Some(result) = column.get(row).and_then(|&old| write.result(old, value)) else {
                    return;
                };
                column[row] = result;
            }
            if let ([column], false) = (own, write.has_row) {
                later.write_run(tag(id, 1), write, column);
            }
            *self = later;
        }
    }

    /// The same for those with one tag and one argument, which are often all.
    #[inline(always)]
    fn write_run(&mut self, tag: u64, write: &ColumnWrite, column: &mut [f64]) {
        match (write.adds, write.is_whole) {
            (false, false) => self.write_each::<false, false>(tag, column),
            (false, true) => self.write_each::<false, true>(tag, column),
            (true, false) => self.write_each::<true, false>(tag, column),
            (true, true) => self.write_each::<true, true>(tag, column),
        }
    }

    #[inline(never)]
    fn write_each<const ADDS: bool, const IS_WHOLE: bool>(&mut self, tag: u64, column: &mut [f64]) {
        // With another tag, the row is past the end of the column.
        let rows = column.len().min(u32::MAX as usize);
        let (column, mut done) = (&mut column[..rows], 0);
        for &[head, value] in self.0.as_chunks().0 {
            let Some(cell) = column.get_mut((head.to_bits() ^ tag) as usize) else {
                break;
            };
            let Some(value) = written(*cell, value, ADDS, IS_WHOLE) else {
                break;
            };
            (*cell, done) = (value, done + 2);
        }
        self.0 = &self.0[done..];
    }
}

/// What a write leaves in a cell. None if it fails.
#[inline(always)]
fn written(old: f64, value: f64, adds: bool, must_be_whole: bool) -> Option<f64> {
    let value = if adds { old + value } else { value };
    if must_be_whole {
        return is_whole(value).then_some(value);
    }
    if value.is_nan() {
        std::hint::cold_path();
        return Some(f64::NAN);
    }
    Some(value)
}

impl ColumnWrite {
    /// What it leaves in a cell that holds `old`. None if it fails.
    #[inline(always)]
    pub fn result(&self, old: f64, value: f64) -> Option<f64> {
        written(old, value, self.adds, self.is_whole)
    }
}
