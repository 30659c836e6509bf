//! Ctrl-C, SIGTERM, and the SIGHUP of a terminal that is closed.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::Error;

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// When [`is_interrupted_for`] first saw it.
static NOTICED: Mutex<Option<Instant>> = Mutex::new(None);

/// From now on these stop runs at a checkpoint. A second Ctrl-C ends the process at once.
pub fn stop_on_signals() -> Result<(), Error> {
    agewright_expression::stop_loops_when(is_interrupted);
    agewright_strategies::stop_evaluating_when(is_interrupted);
    flag::register_conditional_shutdown(SIGINT, 130, INTERRUPTED.clone())
        .and_then(|_| flag::register(SIGINT, INTERRUPTED.clone()))
        .and_then(|_| flag::register(SIGTERM, INTERRUPTED.clone()))
        .and_then(|_| stop_on_hangup())
        .map_err(|error| Error::Storage(format!("cannot handle signals: {error}")))
}

/// Unless `nohup` has started the process, which is then meant to outlive its terminal.
fn stop_on_hangup() -> std::io::Result<()> {
    #[cfg(unix)]
    {
        use std::io::IsTerminal;

        use signal_hook::consts::SIGHUP;

        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
        let is_ignored = match mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
            Some(mask) => (mask >> (SIGHUP - 1)) & 1 == 1,
            // Where the system does not tell: `nohup` takes standard error off the terminal.
            None => !std::io::stderr().is_terminal(),
        };
        if !is_ignored {
            flag::register(SIGHUP, INTERRUPTED.clone())?;
        }
    }
    Ok(())
}

/// Stops runs at a checkpoint, as one of those signals does.
pub fn interrupt() {
    INTERRUPTED.store(true, Ordering::Relaxed);
}

/// Lets runs go on again, in a process that outlives an interruption.
pub fn clear_interrupt() {
    INTERRUPTED.store(false, Ordering::Relaxed);
    *NOTICED.lock().unwrap_or_else(PoisonError::into_inner) = None;
}

/// Whether one of those signals came more than `grace` ago.
pub(crate) fn is_interrupted_for(grace: Duration) -> bool {
    is_interrupted() && {
        let mut noticed = NOTICED.lock().unwrap_or_else(PoisonError::into_inner);
        noticed.get_or_insert_with(Instant::now).elapsed() > grace
    }
}

/// Whether one of those signals has come.
pub fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}
