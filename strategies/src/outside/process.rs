//! One running outside program.

use std::io::{self, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Mutex;
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use agewright_agents::Failure;
use agewright_config_model::Text;

use super::group::Group;
use super::pipes::Pipes;
use crate::interrupt::is_interrupted_within;

const LONGEST_LINE: usize = 16 << 20;
/// How long a program has to end by itself once its input is closed.
const GRACE: Duration = Duration::from_secs(1);
/// How often a silent program is checked for life, since a child of its own may hold its output open.
const PULSE: Duration = Duration::from_millis(100);
/// How long this process waits for a SIGTERM of its own, after one has ended a program.
const AFTER_SIGTERM: Duration = Duration::from_secs(1);
/// The same after any other crash, as a program may catch the signal. A run can have thousands of these.
const AFTER_CRASH: Duration = Duration::from_millis(2);

/// Why a call gave no answer.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Cause {
    /// The program ended, or its answer cannot be read.
    Crash,
    Timeout,
    /// Another try cannot help, earlier answers are in doubt, or the run is being stopped.
    Misuse,
}

pub(crate) struct CallError {
    pub cause: Cause,
    pub failure: Failure,
}

/// A running outside program. A failure ends it.
pub struct Process {
    command: Text,
    timeout: Duration,
    child: Child,
    pub(super) pipes: Pipes,
    group: Group,
    answers: u64,
    /// Known once it has been ended.
    status: Option<ExitStatus>,
}

impl Process {
    pub(super) fn start(
        mut command: Command,
        written: &Text,
        timeout: Duration,
    ) -> Result<Self, Failure> {
        let failure =
            |error| Failure::new(format!("cannot start `{written}`: {error}")).at(written.span());
        // The keys to a cluster are no business of an outside program.
        (command.env_remove("AGEWRIGHT_TOKEN")).env_remove("AGEWRIGHT_PASSWORD");
        // macOS makes a pipe private only after it has made it. A program that another thread started in between would
        // hold it open, and the wait for its end would last as long as that program.
        static STARTING: Mutex<()> = Mutex::new(());
        let alone = cfg!(target_os = "macos").then(|| STARTING.lock());
        let group = Group::around(&mut command).map_err(failure)?;
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .map_err(failure)?;
        drop(alone);
        let pipes = Pipes::of(&mut child).map_err(failure)?;
        Ok(Self {
            command: written.clone(),
            timeout,
            child,
            pipes,
            group,
            answers: 0,
            status: None,
        })
    }

    /// Sends `question` as a line, and gives what `read` makes of the line that comes back.
    pub(super) fn ask<T>(
        &mut self,
        question: &str,
        is_explained: bool,
        read: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<T, CallError> {
        let answer = self.exchange(question, is_explained).and_then(|received| {
            let text = String::from_utf8_lossy(&received);
            let (line, rest) = text.split_once('\n').unwrap_or((&text, ""));
            let answer = read_line(line, read)?;
            if rest.is_empty() {
                Ok(answer)
            } else {
                Err((Cause::Misuse, unasked(rest.as_bytes())))
            }
        });
        self.answers += 1;
        answer.map_err(|(cause, text)| {
            let patience = if is_explained { GRACE } else { Duration::ZERO };
            self.end(patience);
            self.error(cause, &format!("{text}\nIt was sent {}", quoted(question)))
        })
    }

    /// Waits for its end, and gives what `read` makes of the last line that is not empty.
    pub(super) fn last_line<T>(
        mut self,
        arguments: &[String],
        read: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<T, CallError> {
        self.pipes.input = None;
        let answer = self.whole_output().and_then(|output| {
            match String::from_utf8_lossy(&output)
                .trim_end()
                .rsplit(['\n', '\r'])
                .next()
            {
                None | Some("") => Err((Cause::Crash, "ended without answering".to_owned())),
                Some(line) => read_line(line, read),
            }
        });
        self.end(Duration::ZERO);
        answer.map_err(|(cause, text)| {
            let arguments = quoted(&arguments.join(" "));
            self.error(cause, &format!("{text}\nIts arguments were {arguments}"))
        })
    }

    /// The end of what it writes before it ends with success.
    fn whole_output(&mut self) -> Result<Vec<u8>, (Cause, String)> {
        let (started, mut output) = (Instant::now(), Vec::new());
        let status = loop {
            let Some(left) = self.timeout.checked_sub(started.elapsed()) else {
                break None;
            };
            match self.receive(left) {
                Ok(chunk) => output.extend_from_slice(&chunk),
                Err(RecvTimeoutError::Disconnected) => break self.status_within(left),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if output.len() > 2 * LONGEST_LINE {
                output.drain(..LONGEST_LINE);
            }
        };
        match status {
            Some(status) if status.success() => Ok(output),
            Some(status) => Err((Cause::Crash, format!("ended ({status})"))),
            None => {
                let seconds = self.timeout.as_secs_f64();
                Err((
                    Cause::Timeout,
                    format!("did not end within the `timeout` of {seconds} s"),
                ))
            }
        }
    }

    /// The next piece of its output, if one comes soon.
    pub(super) fn receive(&mut self, patience: Duration) -> Result<Vec<u8>, RecvTimeoutError> {
        let received = self.pipes.output.recv_timeout(patience.min(PULSE));
        if received == Err(RecvTimeoutError::Timeout)
            && let Ok(Some(_)) = self.child.try_wait()
        {
            self.group.kill();
        }
        received
    }

    /// All that has come by the time that a line is whole, or else what went wrong.
    fn exchange(&mut self, question: &str, is_explained: bool) -> Result<Vec<u8>, (Cause, String)> {
        // One line too many would pair every later answer with the wrong question.
        if self.answers > 0
            && let Ok(extra) = self.pipes.output.try_recv()
        {
            return Err((Cause::Misuse, unasked(&extra)));
        }
        if let Some(input) = &self.pipes.input {
            // If it no longer reads, its output will tell why.
            let _ = input.send([question.as_bytes(), b"\n"].concat());
        }
        let (asked, mut received) = (Instant::now(), Vec::new());
        loop {
            let Some(left) = self.timeout.checked_sub(asked.elapsed()) else {
                return Err((Cause::Timeout, self.silence(&received, is_explained)));
            };
            match self.receive(left) {
                Ok(chunk) => {
                    received.extend_from_slice(&chunk);
                    if chunk.contains(&b'\n') {
                        return Ok(received);
                    }
                    if received.len() > LONGEST_LINE {
                        let text =
                            format!("wrote a line past the limit of {} MiB", LONGEST_LINE >> 20);
                        return Err((Cause::Crash, text));
                    }
                }
                Err(RecvTimeoutError::Disconnected) => {
                    return Err((Cause::Crash, self.departure(&received)));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }

    /// Why no whole line came in time.
    fn silence(&mut self, received: &[u8], is_explained: bool) -> String {
        let late = format!(
            "gave no answer within the `timeout` of {} s",
            self.timeout.as_secs_f64()
        );
        if !received.is_empty() {
            return format!(
                "{late}: it wrote {} and no line end",
                quoted(&String::from_utf8_lossy(received))
            );
        }
        if !is_explained {
            return late;
        }
        // A program that holds its answer in a buffer lets go of it when it ends.
        self.pipes.input = None;
        match self.pipes.output.recv_timeout(GRACE) {
            Ok(_) => format!(
                "{late}, but one came once its input was closed: it must read a line at a time, and flush each answer"
            ),
            Err(_) => format!(
                "{late}: raise that if it needs longer, and see that it flushes each answer"
            ),
        }
    }

    /// Why its output ended.
    pub(super) fn departure(&mut self, received: &[u8]) -> String {
        let status = self.status_within(GRACE);
        let how = status.map_or("closed its standard output".to_owned(), |status| {
            format!("ended ({status})")
        });
        if !received.is_empty() {
            format!(
                "{how} after writing {} and no line end",
                quoted(&String::from_utf8_lossy(received))
            )
        } else if self.answers > 0 && status.is_some_and(|status| status.success()) {
            format!("{how} without answering: it must go on answering until its input ends")
        } else {
            format!("{how} without answering")
        }
    }

    fn status_within(&mut self, patience: Duration) -> Option<ExitStatus> {
        let start = Instant::now();
        loop {
            match self.child.try_wait() {
                Ok(None) if start.elapsed() < patience => {
                    // One that has just closed its output is about to end.
                    std::thread::sleep(
                        start
                            .elapsed()
                            .clamp(Duration::from_micros(50), Duration::from_millis(2)),
                    )
                }
                status => return status.ok().flatten(),
            }
        }
    }

    /// For one that has been ended.
    pub(super) fn error(&self, cause: Cause, text: &str) -> CallError {
        let mut message = format!("`{}` {text}", self.command);
        let errors = self.pipes.errors(GRACE);
        if !errors.is_empty() {
            message.push_str("\nIts standard error:");
            message.extend(errors.lines().flat_map(|line| ["\n  ", line]));
        }
        let failure = Failure::new(message).at(self.command.span());
        // A batch system sends SIGTERM to every process of a job, in any order. Such a crash says nothing of the question.
        let patience = match self.status.is_some_and(is_terminated) {
            true => AFTER_SIGTERM,
            false => AFTER_CRASH,
        };
        let cause = match cause {
            Cause::Crash if is_interrupted_within(patience) => Cause::Misuse,
            cause => cause,
        };
        CallError { cause, failure }
    }

    pub(super) fn end(&mut self, patience: Duration) {
        self.pipes.input = None;
        self.status_within(patience);
        self.group.kill();
        let _ = self.child.kill();
        self.status = self.child.wait().ok();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let had_failed = self.pipes.input.is_none();
        self.end(GRACE);
        // A slow program that wrote a line too many at its start has been one answer behind ever since.
        if !had_failed && let Ok(extra) = self.pipes.output.recv_timeout(PULSE) {
            let (command, fault) = (&self.command, unasked(&extra));
            let _ = writeln!(
                io::stderr(),
                "warning: `{command}` {fault}; its answers may belong to other questions"
            );
        }
    }
}

/// Whether SIGTERM has ended it, or ended a program whose status it passes on as a shell does.
fn is_terminated(status: ExitStatus) -> bool {
    const SIGTERM: i32 = 15;
    #[cfg(unix)]
    if std::os::unix::process::ExitStatusExt::signal(&status) == Some(SIGTERM) {
        return true;
    }
    status.code() == Some(128 + SIGTERM)
}

fn read_line<T>(
    line: &str,
    read: impl FnOnce(&str) -> Result<T, String>,
) -> Result<T, (Cause, String)> {
    let line = line.trim_start_matches('\u{feff}').trim();
    read(line).map_err(|cause| {
        (
            Cause::Crash,
            format!("answered {}, which {cause}", quoted(line)),
        )
    })
}

fn unasked(extra: &[u8]) -> String {
    let extra = quoted(String::from_utf8_lossy(extra).trim());
    format!(
        "wrote {extra} beyond its one line for each question: anything else belongs on standard error"
    )
}

/// The start of `text`, in quotes, with control characters spelt out.
fn quoted(text: &str) -> String {
    const SHOWN: usize = 200;
    match text.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}
