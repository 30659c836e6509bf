//! A run with a live view, driven over HTTP. Stepping it stops a run at an exact place, however fast the machine is.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, ChildStderr, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::program::{Outcome, Scratch};

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

/// A process that does not outlive its test.
pub struct Running {
    child: Child,
    stderr: BufReader<ChildStderr>,
    /// What [`says`](Self::says) has read.
    said: String,
}

impl Running {
    pub fn start(scratch: &Scratch, arguments: &[&str]) -> Self {
        let mut command = scratch.command(arguments);
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let stderr = BufReader::new(child.stderr.take().unwrap());
        Self {
            child,
            stderr,
            said: String::new(),
        }
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    pub fn signal(&self, name: &str) {
        signal(&self.child, name);
    }

    /// Waits for a line with `words` on its standard error, and gives all that it has said up to there.
    pub fn says(&mut self, words: &str) -> String {
        let mut said = String::new();
        while !said.contains(words) {
            assert!(
                self.stderr.read_line(&mut said).unwrap() > 0,
                "no `{words}` in:\n{said}"
            );
        }
        self.said += &said;
        said
    }

    pub fn wait(&mut self) -> Outcome {
        let (mut stdout, mut stderr) = (String::new(), String::new());
        self.child
            .stdout
            .take()
            .unwrap()
            .read_to_string(&mut stdout)
            .unwrap();
        self.stderr.read_to_string(&mut stderr).unwrap();
        Outcome {
            status: self.child.wait().unwrap().code(),
            stdout,
            stderr,
        }
    }
}

pub fn signal(child: &Child, name: &str) {
    let script = format!("kill -{name} {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &script])
            .status()
            .unwrap()
            .success()
    );
}

/// Sends SIGKILL. If the test fails, it shows what the process has said.
impl Drop for Running {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
        if std::thread::panicking() {
            self.stderr.read_to_string(&mut self.said).ok();
            eprintln!("--- agewright:\n{}", self.said);
        }
    }
}

pub struct Watched {
    pub process: Running,
    pub url: String,
    /// The host and the port.
    pub address: String,
    pub token: String,
}

impl Watched {
    /// Starts a call with `--watch --paused --json`.
    pub fn paused(scratch: &Scratch, arguments: &[&str]) -> Self {
        let mut process = Running::start(
            scratch,
            &[arguments, &["--watch", "--paused", "--json"]].concat(),
        );
        let said = process.says("Live view: ");
        let url = said.split_once("Live view: ").unwrap().1.trim().to_owned();
        let (address, token) = url
            .strip_prefix("http://")
            .unwrap()
            .split_once("/?token=")
            .unwrap();
        Self {
            process,
            address: address.to_owned(),
            token: token.to_owned(),
            url,
        }
    }

    pub fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream
    }

    /// The status and the body of the response to any bytes.
    pub fn send(&self, request: impl AsRef<[u8]>) -> (u16, String) {
        let (mut stream, mut response) = (self.connect(), String::new());
        stream.write_all(request.as_ref()).unwrap();
        stream.shutdown(std::net::Shutdown::Write).unwrap();
        stream.read_to_string(&mut response).unwrap();
        (
            response[9..12].parse().unwrap(),
            response.split_once("\r\n\r\n").unwrap().1.to_owned(),
        )
    }

    pub fn request(&self, method: &str, path: &str, body: &str) -> (u16, String) {
        let (path, query) = path.split_once('?').unwrap_or((path, ""));
        self.send(format!(
            "{method} {path}?token={}&{query} HTTP/1.1\r\nHost: {}\r\nContent-Length: {}\r\n\r\n{body}",
            self.token, self.address, body.len()
        ))
    }

    pub fn get(&self, path: &str) -> Value {
        accepted(self.request("GET", path, ""))
    }

    pub fn post(&self, path: &str, body: Value) -> Value {
        accepted(self.request("POST", path, &body.to_string()))
    }

    /// The first state for which `holds` does.
    pub fn until(&self, holds: impl Fn(&Value) -> bool) -> Value {
        wait_for(|| Some(self.get("/state")).filter(&holds))
    }

    /// Lets a paused run go on to `step`.
    pub fn step_to(&self, step: u64) -> Value {
        self.post(
            "/step",
            json!({"steps": step - self.get("/state")["step"].as_u64().unwrap()}),
        );
        let state = self.until(|state| state["stage"] != "running");
        assert_eq!(state["step"], step, "{state}");
        state
    }

    /// Stops the run at a checkpoint.
    pub fn stop(mut self) -> Outcome {
        self.post("/stop", json!({}));
        let outcome = self.process.wait();
        assert_eq!(outcome.status, Some(130), "{}", outcome.stderr);
        outcome
    }

    /// Lets the run go on to its end, and gives its summary.
    pub fn finish(mut self) -> Value {
        self.post("/resume", json!({}));
        let outcome = self.process.wait();
        assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
        serde_json::from_str(&outcome.stdout).unwrap()
    }
}

fn accepted((status, body): (u16, String)) -> Value {
    assert_eq!(status, 200, "{body}");
    serde_json::from_str(&body).unwrap()
}

pub fn wait_for<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = attempt() {
            return found;
        }
        assert!(started.elapsed() < PATIENCE, "waited in vain");
        std::thread::sleep(Duration::from_millis(1));
    }
}
