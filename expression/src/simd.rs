//! Runs a loop with the widest vector instructions that the CPU has.
//!
//! The same source is compiled once for each [`Level`]. Rust neither fuses nor reorders floating-point operations,
//! so every level gives the same bits. The environment variable `AGEWRIGHT_SIMD` (`baseline`, `avx2` or `avx512`)
//! caps the level; any other value is ignored.

use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{Mutex, PoisonError};

/// A set of vector instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Level {
    /// What every CPU of the target has: SSE2 on x86-64, NEON on AArch64.
    Baseline = 1,
    /// 256-bit vectors on x86-64.
    Avx2 = 2,
    /// 512-bit vectors on x86-64.
    Avx512 = 3,
}

/// Zero until first use, then a level that this CPU supports. The `unsafe` calls below rely on that.
static CURRENT: AtomicU8 = AtomicU8::new(0);

impl Level {
    /// The levels that this CPU supports, narrowest first.
    pub fn supported() -> impl Iterator<Item = Level> {
        [Level::Baseline, Level::Avx2, Level::Avx512]
            .into_iter()
            .filter(|level| level.is_supported())
    }

    /// The level that [`dispatch`] uses.
    #[inline]
    pub fn current() -> Level {
        match CURRENT.load(Ordering::Relaxed) {
            2 => Level::Avx2,
            3 => Level::Avx512,
            1 => Level::Baseline,
            _ => Level::choose(),
        }
    }

    #[cold]
    fn choose() -> Level {
        let cap = match std::env::var("AGEWRIGHT_SIMD").as_deref() {
            Ok("baseline") => Level::Baseline,
            Ok("avx2") => Level::Avx2,
            _ => Level::Avx512,
        };
        let best = Level::supported().filter(|level| *level <= cap).last();
        let best = best.unwrap_or(Level::Baseline);
        // Losing the race means that another thread has chosen, or forced, a level.
        let _ = CURRENT.compare_exchange(0, best as u8, Ordering::Relaxed, Ordering::Relaxed);
        best
    }

    fn is_supported(self) -> bool {
        match self {
            Level::Baseline => true,
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => is_x86_feature_detected!("avx2"),
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => {
                is_x86_feature_detected!("avx512f")
                    && is_x86_feature_detected!("avx512dq")
                    && is_x86_feature_detected!("avx512vl")
            }
            #[cfg(not(target_arch = "x86_64"))]
            _ => false,
        }
    }
}

/// Runs `work`, compiled for the current level.
///
/// Only code that is inlined into the closure gains, so mark it and what it calls `#[inline(always)]`.
///
/// ```
/// use agewright_expression::{maths, simd};
///
/// let genes = [3.0, 4.0];
/// let squares = simd::dispatch(#[inline(always)] || maths::sum_terms([&genes], |[x]| x * x));
/// assert_eq!(squares, 25.0);
/// ```
#[inline(always)]
#[allow(unsafe_code)]
pub fn dispatch<R>(work: impl FnOnce() -> R) -> R {
    #[inline(never)]
    fn baseline<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn avx2<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx512f,avx512dq,avx512vl")]
    fn avx512<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    match Level::current() {
        // SAFETY: the current level is always one that the CPU was found to support.
        #[cfg(target_arch = "x86_64")]
        Level::Avx2 => unsafe { avx2(work) },
        // SAFETY: as above.
        #[cfg(target_arch = "x86_64")]
        Level::Avx512 => unsafe { avx512(work) },
        _ => baseline(work),
    }
}

/// Runs `work` once at each supported level, narrowest first, so that a test can compare the results.
///
/// The level is forced for the whole process meanwhile. Calls wait for each other, and so must not nest.
pub fn at_each_level<R>(mut work: impl FnMut() -> R) -> Vec<R> {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let before = Level::current();
    let results = Level::supported()
        .map(|level| {
            CURRENT.store(level as u8, Ordering::Relaxed);
            work()
        })
        .collect();
    CURRENT.store(before as u8, Ordering::Relaxed);
    results
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_supported_level_is_forced_in_turn() {
        let seen = at_each_level(|| dispatch(Level::current));
        assert_eq!(seen, Level::supported().collect::<Vec<_>>());
        assert_eq!(seen[0], Level::Baseline);
    }
}
