//! Ctrl-C and SIGTERM.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::Error;

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// From now on Ctrl-C and SIGTERM stop runs at a checkpoint. A second Ctrl-C ends the process at once.
pub fn stop_on_signals() -> Result<(), Error> {
    flag::register_conditional_shutdown(SIGINT, 130, INTERRUPTED.clone())
        .and_then(|_| flag::register(SIGINT, INTERRUPTED.clone()))
        .and_then(|_| flag::register(SIGTERM, INTERRUPTED.clone()))
        .map(drop)
        .map_err(|error| Error::Storage(format!("cannot handle signals: {error}")))
}

/// Whether one of those signals has come.
pub fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}
