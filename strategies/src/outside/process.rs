//! One running outside program.

use std::io::{self, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use agewright_agents::Failure;
use agewright_config_model::Text;

use super::group::Group;
use super::pipes::Pipes;

const LONGEST_LINE: usize = 16 << 20;
/// How long a program has to end by itself once its input is closed.
const GRACE: Duration = Duration::from_secs(1);
/// How often a silent program is checked for life, since a child of its own may hold its output open.
const PULSE: Duration = Duration::from_millis(100);

/// A running outside program. A failure ends it.
pub struct Process {
    command: Text,
    timeout: Duration,
    child: Child,
    pipes: Pipes,
    group: Group,
    answers: u64,
}

impl Process {
    pub(super) fn start(
        mut command: Command,
        written: &Text,
        timeout: Duration,
    ) -> Result<Self, Failure> {
        let failure =
            |error| Failure::new(format!("cannot start `{written}`: {error}")).at(written.span());
        let group = Group::around(&mut command).map_err(failure)?;
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .map_err(failure)?;
        let pipes = Pipes::of(&mut child).map_err(failure)?;
        Ok(Self {
            command: written.clone(),
            timeout,
            child,
            pipes,
            group,
            answers: 0,
        })
    }

    /// Sends `question` as a line, and gives what `read` makes of the line that comes back.
    pub fn ask<T>(
        &mut self,
        question: &str,
        read: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<T, Failure> {
        let answer = self.exchange(question).and_then(|received| {
            let text = String::from_utf8_lossy(&received);
            let (line, rest) = text.split_once('\n').unwrap_or((&text, ""));
            let line = line.trim_start_matches('\u{feff}').trim();
            let answer =
                read(line).map_err(|cause| format!("answered {}, which {cause}", quoted(line)))?;
            if rest.is_empty() {
                Ok(answer)
            } else {
                Err(unasked(rest.as_bytes()))
            }
        });
        self.answers += 1;
        answer.map_err(|cause| self.fail(&cause, question))
    }

    /// All that has come by the time that a line is whole, or else what went wrong.
    fn exchange(&mut self, question: &str) -> Result<Vec<u8>, String> {
        // One line too many would pair every later answer with the wrong question.
        if self.answers > 0
            && let Ok(extra) = self.pipes.output.try_recv()
        {
            return Err(unasked(&extra));
        }
        if let Some(input) = &self.pipes.input {
            // If it no longer reads, its output will tell why.
            let _ = input.send([question.as_bytes(), b"\n"].concat());
        }
        let (asked, mut received) = (Instant::now(), Vec::new());
        loop {
            let Some(left) = self.timeout.checked_sub(asked.elapsed()) else {
                return Err(self.silence(&received));
            };
            match self.pipes.output.recv_timeout(left.min(PULSE)) {
                Ok(chunk) => {
                    received.extend_from_slice(&chunk);
                    if chunk.contains(&b'\n') {
                        return Ok(received);
                    }
                    if received.len() > LONGEST_LINE {
                        return Err(format!(
                            "wrote a line past the limit of {} MiB",
                            LONGEST_LINE >> 20
                        ));
                    }
                }
                Err(RecvTimeoutError::Disconnected) => return Err(self.departure(&received)),
                Err(RecvTimeoutError::Timeout) => {
                    if let Ok(Some(_)) = self.child.try_wait() {
                        self.group.kill();
                    }
                }
            }
        }
    }

    /// Why no whole line came in time.
    fn silence(&mut self, received: &[u8]) -> String {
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
    fn departure(&mut self, received: &[u8]) -> String {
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
                    std::thread::sleep(Duration::from_millis(2))
                }
                status => return status.ok().flatten(),
            }
        }
    }

    fn fail(&mut self, cause: &str, question: &str) -> Failure {
        self.end();
        let mut message = format!(
            "`{}` {cause}\nIt was sent {}",
            self.command,
            quoted(question)
        );
        let errors = self.pipes.errors(GRACE);
        if !errors.is_empty() {
            message.push_str("\nIts standard error:");
            message.extend(errors.lines().flat_map(|line| ["\n  ", line]));
        }
        Failure::new(message).at(self.command.span())
    }

    fn end(&mut self) {
        self.pipes.input = None;
        self.status_within(GRACE);
        self.group.kill();
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let had_failed = self.pipes.input.is_none();
        self.end();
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
