//! The file that starts this program again.

use std::io;
use std::path::PathBuf;
use std::sync::OnceLock;

static SCRIPT: OnceLock<PathBuf> = OnceLock::new();

/// Says that the process is an interpreter, and that `script` is the command which it runs.
pub fn set_this_program(script: PathBuf) {
    SCRIPT.get_or_init(|| script);
}

/// That script, or else the executable.
pub fn this_program() -> io::Result<PathBuf> {
    (SCRIPT.get().cloned()).map_or_else(std::env::current_exe, Ok)
}
