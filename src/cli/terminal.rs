//! Standard output and standard error.

use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;
use std::thread;
use std::time::Duration;

use agewright_experiments::{Error, Findings, is_interrupted};
use indicatif::{ProgressBar, WeakProgressBar};

static BAR: OnceLock<WeakProgressBar> = OnceLock::new();

/// The progress bar of the command, which makes way for whatever any thread [`tell`]s.
pub(super) fn progress_bar() -> ProgressBar {
    let bar = ProgressBar::no_length();
    BAR.get_or_init(|| bar.downgrade());
    bar
}

/// Writes a result to standard output. A reader that has gone, as `head` does, is no error.
pub(super) fn print(text: &str) -> Result<(), Error> {
    let mut output = io::stdout().lock();
    match output
        .write_all(text.as_bytes())
        .and_then(|()| output.flush())
    {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::Storage(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a result as one line of JSON.
pub(super) fn print_json(result: &impl serde::Serialize) -> Result<(), Error> {
    let json = serde_json::to_string(result).map_err(|error| Error::Storage(error.to_string()))?;
    print(&(json + "\n"))
}

/// Writes a line to standard error. If that fails there is nowhere left to say so.
pub(super) fn tell(line: &str) {
    let write = || drop(io::stderr().write_all(format!("{line}\n").as_bytes()));
    match BAR.get().and_then(WeakProgressBar::upgrade) {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

pub(super) fn warn(message: &str) {
    tell(&format!("warning: {message}"));
}

/// From now on a signal that a long step is slow to obey gets a line that says how to end the process at once.
pub(super) fn explain_slow_stops() {
    let watch = || {
        while !is_interrupted() {
            thread::sleep(Duration::from_millis(100));
        }
        thread::sleep(Duration::from_millis(700));
        tell(
            "Stopping when this step is done. A second Ctrl-C ends the process at once, and loses the steps since the last checkpoint.",
        );
    };
    // Without the thread only that line is missing.
    drop(thread::Builder::new().stack_size(128 << 10).spawn(watch));
}

pub(super) fn tell_warnings(warnings: &Findings) {
    if !warnings.diagnostics().is_empty() {
        tell(&(warnings.render(has_colour()) + "\n"));
    }
}

/// Whether standard error takes colours.
pub(super) fn has_colour() -> bool {
    io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        // A console of Windows shows the codes as text, until asking this turns them on.
        && (!cfg!(windows) || console::Term::stderr().features().colors_supported())
}
