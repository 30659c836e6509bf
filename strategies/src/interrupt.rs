//! Whether the process has been told to stop.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

static SIGNAL: OnceLock<fn() -> bool> = OnceLock::new();

/// From now on, while `is_interrupted` holds, no fresh evaluation starts and no crash of a program is a result.
#[doc(hidden)]
pub fn stop_evaluating_when(is_interrupted: fn() -> bool) {
    SIGNAL.get_or_init(|| is_interrupted);
}

pub(crate) fn is_interrupted() -> bool {
    SIGNAL.get().is_some_and(|is_interrupted| is_interrupted())
}

/// The same, after waiting so long for the signal.
pub(crate) fn is_interrupted_within(patience: Duration) -> bool {
    let started = Instant::now();
    while SIGNAL.get().is_some() && !is_interrupted() && started.elapsed() < patience {
        std::thread::sleep(Duration::from_millis(1));
    }
    is_interrupted()
}
