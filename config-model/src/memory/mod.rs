//! The limit on the memory of the process, checked where things grow.
//!
//! Before a buffer grows, call [`reserve`]; before any other allocation whose size or number a model decides, call
//! [`claim`]. Nothing is given back: what is in use is asked of the operating system, whenever a thread has claimed a
//! few megabytes. So the limit needs no special allocator, and also sees what nobody has claimed.

mod size;
mod system;

use std::cell::Cell;
use std::collections::{HashMap, TryReserveError, VecDeque};
use std::fmt::{self, Display};
use std::hash::{BuildHasher, Hash};
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

pub use size::Size;
use system::Limit;

/// The most that a thread may claim between two measurements.
const MOST_CREDIT: u64 = 16 << 20;

/// What [`set_limit`] was given, or 0.
static CHOSEN: AtomicU64 = AtomicU64::new(0);
/// Whether so much was mapped at the last measurement that spare capacity matters.
static IS_TIGHT: AtomicBool = AtomicBool::new(false);

thread_local! {
    /// What this thread may claim before it measures again.
    static CREDIT: Cell<usize> = const { Cell::new(0) };
}

/// Sets the most resident memory of the whole process, in bytes. With `None`, which is the default, the limit follows
/// what the machine and the process's control group have available. `ulimit -v` and `ulimit -d` hold either way.
pub fn set_limit(bytes: Option<u64>) {
    CHOSEN.store(bytes.map_or(0, |bytes| bytes.max(1)), Relaxed);
    CREDIT.set(0);
}

/// Something cannot grow, as the memory is at its limit. It says what, and which limit.
#[derive(Clone, Debug)]
pub struct OutOfMemory(Box<str>);

impl Display for OutOfMemory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for OutOfMemory {}

impl From<OutOfMemory> for String {
    fn from(error: OutOfMemory) -> Self {
        error.0.into()
    }
}

/// Fails if `count` more values of `T` would pass the limit. `what` names them, as in "the edges of the network".
#[inline]
pub fn claim<T>(count: usize, what: impl Display) -> Result<(), OutOfMemory> {
    let bytes = count.saturating_mul(size_of::<T>());
    match CREDIT.get().checked_sub(bytes) {
        Some(left) => {
            CREDIT.set(left);
            Ok(())
        }
        None => measure(bytes as u64, &what),
    }
}

/// Fails if the process is past the limit already, whatever has grown. It measures at most 20 times a second.
#[doc(hidden)]
pub fn check(what: impl Display) -> Result<(), OutOfMemory> {
    thread_local! { static CHECKED: Cell<Option<Instant>> = const { Cell::new(None) }; }
    if CHECKED
        .get()
        .is_some_and(|at| at.elapsed() < Duration::from_millis(50))
    {
        return Ok(());
    }
    CHECKED.set(Some(Instant::now()));
    measure(0, &what)
}

/// Makes room for `more` items, unless that would pass the limit. While there is room it costs one comparison.
#[inline(always)]
pub fn reserve(
    buffer: &mut impl Buffer,
    more: usize,
    what: impl Display,
) -> Result<(), OutOfMemory> {
    let [length, capacity] = buffer.extent();
    if capacity - length >= more {
        return Ok(());
    }
    std::hint::cold_path();
    grow(buffer, more, &{ what })
}

#[cold]
#[inline(never)]
fn grow<B: Buffer>(buffer: &mut B, more: usize, what: &dyn Display) -> Result<(), OutOfMemory> {
    let [length, capacity] = buffer.extent();
    // Capacity is not resident until it is written, so near the limit there is little of it, and it is written at once.
    let step = match IS_TIGHT.load(Relaxed) {
        true => capacity / 8,
        false => capacity,
    };
    let wanted = length.saturating_add(more).max(capacity + step).max(4);
    let bytes = B::cost(capacity, wanted);
    claim::<u8>(bytes, what)?;
    buffer.try_grow(wanted - length).map_err(|_| {
        let size = Size(bytes as u64);
        OutOfMemory(format!("out of memory for {what}: the system refuses {size} more").into())
    })
}

#[cold]
#[inline(never)]
fn measure(bytes: u64, what: &dyn Display) -> Result<(), OutOfMemory> {
    let chosen = Some(CHOSEN.load(Relaxed)).filter(|&bytes| bytes > 0);
    let mut limit = Limit::nearest(chosen);
    if limit.room() < bytes.max(1) {
        system::release_free_memory();
        limit = Limit::nearest(chosen);
    }
    IS_TIGHT.store(limit.mapped.saturating_add(bytes) > limit.most / 8, Relaxed);
    let left = limit.room().checked_sub(bytes.max(1));
    CREDIT.set(left.map_or(0, |left| (left / 64).min(MOST_CREDIT)) as usize);
    match left {
        Some(_) => Ok(()),
        None => Err(OutOfMemory(refusal(&limit, bytes, what).into())),
    }
}

fn refusal(limit: &Limit, bytes: u64, what: &dyn Display) -> String {
    let (used, most) = (Size(limit.used), Size(limit.most));
    let cause = match bytes >= limit.most / 100 && bytes > 0 {
        true => format!("{} more, with {used} in use, would pass", Size(bytes)),
        false => "the process has reached".to_owned(),
    };
    format!(
        "out of memory for {what}: {cause} the limit of {most}, {}",
        limit.origin
    )
}

/// What [`reserve`] takes: a `Vec`, a `VecDeque` or a `HashMap`.
pub trait Buffer {
    /// Its length and its capacity.
    #[doc(hidden)]
    fn extent(&self) -> [usize; 2];

    /// The bytes that it takes to go from one capacity to another.
    #[doc(hidden)]
    fn cost(from: usize, to: usize) -> usize;

    #[doc(hidden)]
    fn try_grow(&mut self, more: usize) -> Result<(), TryReserveError>;
}

impl<T> Buffer for Vec<T> {
    #[inline(always)]
    fn extent(&self) -> [usize; 2] {
        [self.len(), self.capacity()]
    }

    fn cost(from: usize, to: usize) -> usize {
        (to - from).saturating_mul(size_of::<T>())
    }

    fn try_grow(&mut self, more: usize) -> Result<(), TryReserveError> {
        self.try_reserve_exact(more)?;
        if IS_TIGHT.load(Relaxed) {
            self.spare_capacity_mut().fill_with(MaybeUninit::zeroed);
        }
        Ok(())
    }
}

impl<T> Buffer for VecDeque<T> {
    #[inline(always)]
    fn extent(&self) -> [usize; 2] {
        [self.len(), self.capacity()]
    }

    fn cost(from: usize, to: usize) -> usize {
        Vec::<T>::cost(from, to)
    }

    fn try_grow(&mut self, more: usize) -> Result<(), TryReserveError> {
        self.try_reserve_exact(more)
    }
}

impl<K: Eq + Hash, V, S: BuildHasher> Buffer for HashMap<K, V, S> {
    #[inline(always)]
    fn extent(&self) -> [usize; 2] {
        [self.len(), self.capacity()]
    }

    /// A map makes a whole new table, of a power of two of slots, of which an eighth stay empty.
    fn cost(_: usize, to: usize) -> usize {
        let slots = to.saturating_add(to / 7).checked_next_power_of_two();
        (slots.unwrap_or(usize::MAX)).saturating_mul(size_of::<(K, V)>() + 1)
    }

    fn try_grow(&mut self, more: usize) -> Result<(), TryReserveError> {
        self.try_reserve(more)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_no_machine_has_is_refused_by_name_and_the_buffer_stays_usable() {
        let mut numbers = vec![1.0, 2.0];
        for more in [1 << 50, usize::MAX] {
            let error = reserve(&mut numbers, more, "the numbers").unwrap_err();
            let message = error.to_string();
            assert!(message.starts_with("out of memory for the numbers: "));
        }
        reserve(&mut numbers, 1000, "the numbers").unwrap();
        assert!(numbers.capacity() >= 1002 && numbers == [1.0, 2.0]);
    }

    #[test]
    fn a_buffer_that_grows_item_by_item_seldom_moves() {
        let (mut numbers, mut growths) = (Vec::new(), 0);
        for number in 0..100_000 {
            growths += usize::from(numbers.len() == numbers.capacity());
            reserve(&mut numbers, 1, "the numbers").unwrap();
            numbers.push(number);
        }
        assert!(growths < 100, "{growths}");
    }
}
