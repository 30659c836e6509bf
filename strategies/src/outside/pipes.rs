//! A thread for each of a child's three pipes, so that none of them can block the run.

use std::io::{self, ErrorKind, Read, Write};
use std::process::Child;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

/// How much of the end of its standard error is kept.
const KEPT_ERRORS: usize = 4096;

pub(super) struct Pipes {
    /// Dropping it closes the child's standard input.
    pub input: Option<Sender<Vec<u8>>>,
    /// Its standard output as it comes. It disconnects at the end.
    pub output: Receiver<Vec<u8>>,
    errors: Arc<Mutex<Vec<u8>>>,
    errors_ended: Receiver<()>,
}

impl Pipes {
    pub fn of(child: &mut Child) -> io::Result<Self> {
        let (Some(mut stdin), Some(stdout), Some(stderr)) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take())
        else {
            return Err(io::Error::other("its pipes are missing"));
        };
        let (input, lines) = mpsc::channel::<Vec<u8>>();
        // Bounded, so that a program which floods its output fills a pipe and not our memory.
        let (chunks, output) = mpsc::sync_channel(4);
        let (ending, errors_ended) = mpsc::channel();
        let errors = Arc::new(Mutex::new(Vec::new()));
        let shared = errors.clone();
        thread::Builder::new()
            .spawn(move || lines.iter().try_for_each(|line| stdin.write_all(&line)))?;
        thread::Builder::new()
            .spawn(move || drain(stdout, |chunk| chunks.send(chunk.to_vec()).is_ok()))?;
        thread::Builder::new().spawn(move || {
            drain(stderr, |chunk| {
                let mut kept = shared.lock().unwrap_or_else(PoisonError::into_inner);
                kept.extend_from_slice(chunk);
                let excess = kept.len().saturating_sub(KEPT_ERRORS);
                kept.drain(..excess);
                true
            });
            drop(ending);
        })?;
        Ok(Self {
            input: Some(input),
            output,
            errors,
            errors_ended,
        })
    }

    /// The end of its standard error, once that is closed or `patience` is over.
    pub fn errors(&self, patience: Duration) -> String {
        let _ = self.errors_ended.recv_timeout(patience);
        let kept = self.errors.lock().unwrap_or_else(PoisonError::into_inner);
        format!(
            "{}{}",
            if kept.len() == KEPT_ERRORS { "…" } else { "" },
            String::from_utf8_lossy(&kept).trim_end()
        )
    }
}

fn drain(mut pipe: impl Read, mut take: impl FnMut(&[u8]) -> bool) {
    let mut buffer = [0; 8192];
    loop {
        match pipe.read(&mut buffer) {
            Ok(count) if count > 0 && take(&buffer[..count]) => {}
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            _ => return,
        }
    }
}
