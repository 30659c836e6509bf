//! An outside program with which any number of lines go each way.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use agewright_agents::Failure;
use agewright_config_model::Text;
use agewright_container::Fault;

use super::process::{Cause, Process};
use super::program::{find, words};

/// A running program. Unlike that of a [`Pool`](super::Pool), it is looked for only when it is started.
pub struct Session {
    process: Process,
    received: Vec<u8>,
    /// How much of that has been given out, and how much has been searched for a line's end.
    taken: usize,
    searched: usize,
}

impl Session {
    /// Starts `command` in `folder`.
    pub fn start(command: &Text, folder: &Path) -> Result<Self, Failure> {
        let at_command = |fault: Fault| Failure::from(Fault::from(fault.or_at(command.span())));
        let words = words(command).map_err(at_command)?;
        let (name, arguments) =
            (words.split_first()).ok_or_else(|| at_command(Fault::new("the command is empty")))?;
        let mut program = Command::new(find(name, folder).map_err(at_command)?);
        program.args(arguments).current_dir(folder);
        Ok(Self {
            process: Process::start(program, command, Duration::MAX)?,
            received: Vec::new(),
            taken: 0,
            searched: 0,
        })
    }

    /// Sends a line, and does not wait. If the program no longer reads, its output will tell why.
    pub fn send(&self, line: String) {
        let mut bytes = line.into_bytes();
        bytes.push(b'\n');
        (self.process.pipes.input.iter())
            .for_each(|input| _ = input.send(std::mem::take(&mut bytes)));
    }

    /// Its next line, or none if it has been silent for a moment. Once it has ended, the failure shows its standard error.
    pub fn receive(&mut self) -> Result<Option<String>, Failure> {
        use std::sync::mpsc::RecvTimeoutError::{Disconnected, Timeout};

        loop {
            let unseen = &self.received[self.searched..];
            if let Some(length) = unseen.iter().position(|&byte| byte == b'\n') {
                let line = &self.received[self.taken..self.searched + length];
                self.searched += length + 1;
                self.taken = self.searched;
                return Ok(Some(String::from_utf8_lossy(line).trim_end().to_owned()));
            }
            self.received.drain(..std::mem::take(&mut self.taken));
            self.searched = self.received.len();
            match self.process.receive(Duration::MAX) {
                Ok(chunk) => {
                    let what = "a line from an outside program";
                    agewright_config_model::memory::reserve(&mut self.received, chunk.len(), what)?;
                    self.received.extend_from_slice(&chunk);
                }
                Err(Timeout) => return Ok(None),
                Err(Disconnected) => {
                    let text = self.process.departure(&[]);
                    self.process.end(Duration::ZERO);
                    return Err(self.process.error(Cause::Crash, &text).failure);
                }
            }
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // What it still writes answers nothing, and must not block it.
        self.process.pipes.output = std::sync::mpsc::channel().1;
    }
}
