//! What ends a loop that does not end by itself.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use super::Register;
use crate::Error;
use crate::error::Span;

/// The rounds between two looks at the signal.
pub(super) const INTERVAL: u64 = 64;
/// The seconds that a loop may go on after the signal. One that ends by then lets its run stop at a checkpoint.
const GRACE: f64 = 2.0;

static SIGNAL: OnceLock<(fn() -> bool, Instant)> = OnceLock::new();

/// From now on, a loop fails if it goes on for some seconds while `is_interrupted` holds.
pub fn stop_loops_when(is_interrupted: fn() -> bool) {
    SIGNAL.get_or_init(|| (is_interrupted, Instant::now()));
}

/// How the failure of such a loop begins.
pub const LOOP_INTERRUPTED: &str = "interrupted in this loop";

thread_local!(static IS_NEEDLESS: RefCell<Option<Arc<AtomicBool>>> = const { RefCell::new(None) });

/// Does `work`, in which a loop fails as soon as another thread has set `is_needless`.
pub fn stop_loops_if<R>(is_needless: &Arc<AtomicBool>, work: impl FnOnce() -> R) -> R {
    struct Restore(Option<Arc<AtomicBool>>);
    impl Drop for Restore {
        fn drop(&mut self) {
            IS_NEEDLESS.set(self.0.take());
        }
    }
    let _restore = Restore(IS_NEEDLESS.replace(Some(is_needless.clone())));
    work()
}

#[derive(Clone, Debug)]
pub(crate) struct Rounds {
    /// How many have been done.
    pub done: Register,
    /// When the loop first saw the signal; negative until then.
    pub signalled: Register,
    pub most: u64,
    pub span: Span,
}

impl Rounds {
    #[inline]
    pub(super) fn count(&self, registers: &mut [f64]) -> Result<(), Error> {
        let done = registers[self.done as usize] as u64;
        registers[self.done as usize] += 1.0;
        if done > self.most || done % INTERVAL == INTERVAL - 1 {
            return self.check(done, &mut registers[self.signalled as usize]);
        }
        Ok(())
    }

    #[cold]
    fn check(&self, done: u64, signalled: &mut f64) -> Result<(), Error> {
        if done > self.most {
            let message = format!("this loop has not ended after {} rounds", self.most);
            return Err(
                Error::new(&self.span, message).with_help("if it needs more, raise its `most`")
            );
        }
        if IS_NEEDLESS.with_borrow(|flag| flag.as_ref().is_some_and(|flag| flag.load(Relaxed))) {
            return Err(Error::new(&self.span, "this loop is no longer needed"));
        }
        if let Some((_, epoch)) = SIGNAL.get().filter(|(is_interrupted, _)| is_interrupted()) {
            let now = epoch.elapsed().as_secs_f64();
            if *signalled < 0.0 {
                *signalled = now;
            } else if now - *signalled > GRACE {
                let message =
                    format!("{LOOP_INTERRUPTED}, which has not ended after {done} rounds");
                return Err(Error::new(&self.span, message));
            }
        }
        Ok(())
    }
}
