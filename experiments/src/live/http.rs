//! As much of HTTP/1.1 as the page needs: one request a connection, within limits of size and time.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::str::FromStr;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::faults;
use crate::Error;

const MOST_HEAD: u64 = 32 << 10;
const MOST_BODY: u64 = 256 << 10;
/// For a whole request, and again for a whole response.
const PATIENCE: Duration = Duration::from_secs(10);

const SAFETY: &str = "Cache-Control: no-store\r\nReferrer-Policy: no-referrer\r\nX-Content-Type-Options: nosniff\r\n\
    Content-Security-Policy: default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; \
    connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'\r\n";

pub(super) struct Refusal {
    status: u16,
    reason: String,
    /// The places in the configuration that are to blame.
    faults: Option<Value>,
}

impl Refusal {
    pub fn new(status: u16, reason: impl Into<String>) -> Self {
        Self {
            status,
            reason: reason.into(),
            faults: None,
        }
    }

    pub fn bad(reason: impl ToString) -> Self {
        Self::new(400, reason.to_string())
    }

    /// The first line of its reason.
    pub fn headline(&self) -> String {
        let line = self.reason.lines().next().unwrap_or_default();
        line.trim_start_matches("error: ").to_owned()
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self {
            faults: Some(faults::of_error(&error)),
            ..Self::new(422, error.to_string())
        }
    }
}

pub(super) struct Content {
    pub media_type: &'static str,
    pub text: String,
}

impl From<Value> for Content {
    fn from(value: Value) -> Self {
        Self {
            media_type: "application/json",
            text: value.to_string(),
        }
    }
}

/// A request without its body.
pub(super) struct Head {
    pub method: String,
    pub path: String,
    query: String,
    headers: Vec<(String, String)>,
}

impl Head {
    pub fn header(&self, name: &str) -> Option<&str> {
        let found = self
            .headers
            .iter()
            .find(|(key, _)| key.eq_ignore_ascii_case(name));
        found.map(|(_, value)| value.as_str())
    }

    /// A parameter of the query. None of the page's needs escapes.
    pub fn parameter(&self, name: &str) -> Option<&str> {
        self.query
            .split('&')
            .find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))
    }

    /// A parameter of the query that must read as `what`, if it is there.
    pub fn parsed<T: FromStr>(&self, name: &str, what: &str) -> Result<Option<T>, Refusal> {
        let value = self.parameter(name).map(str::parse).transpose();
        value.map_err(|_| Refusal::bad(format!("`{name}` must be {what}")))
    }
}

/// A socket with one deadline for many calls, so that a client gains no time by trickling.
pub(super) struct Timed {
    stream: TcpStream,
    deadline: Instant,
}

impl Timed {
    fn left(&self) -> io::Result<Option<Duration>> {
        let left = self.deadline.checked_duration_since(Instant::now());
        left.map(Some).ok_or(io::ErrorKind::TimedOut.into())
    }
}

impl Read for Timed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.set_read_timeout(self.left()?)?;
        self.stream.read(buffer)
    }
}

impl Write for Timed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream.set_write_timeout(self.left()?)?;
        self.stream.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}

pub(super) struct Connection<S = Timed>(pub BufReader<S>);

impl Connection {
    pub fn new(stream: TcpStream) -> Self {
        Self(BufReader::new(Timed {
            stream,
            deadline: Instant::now() + PATIENCE,
        }))
    }

    pub fn respond(mut self, response: Result<Content, Refusal>) -> io::Result<()> {
        let (status, phrase, Content { media_type, text }) = match response {
            Ok(content) => (200, "OK", content),
            Err(Refusal {
                status,
                reason,
                faults,
            }) => {
                let mut body = json!({"error": reason});
                faults
                    .into_iter()
                    .for_each(|faults| body["faults"] = faults);
                (status, "Refused", body.into())
            }
        };
        let message = format!(
            "HTTP/1.1 {status} {phrase}\r\nContent-Type: {media_type}; charset=utf-8\r\nContent-Length: {}\r\n\
             Connection: close\r\n{SAFETY}\r\n{text}",
            text.len()
        );
        let socket = self.0.get_mut();
        socket.deadline = Instant::now() + PATIENCE;
        socket.write_all(message.as_bytes())?;
        socket.stream.shutdown(Shutdown::Write)?;
        // Closing with bytes unread would reset the connection, and the client might lose the response.
        socket.deadline = Instant::now() + PATIENCE / 10;
        io::copy(&mut self.0.take(4 * MOST_BODY), &mut io::sink()).map(drop)
    }
}

impl<S: Read> Connection<S> {
    pub fn head(&mut self) -> Result<Head, Refusal> {
        let garbled = || Refusal::bad("this is not a whole HTTP request");
        let mut lines = (&mut self.0).take(MOST_HEAD).lines();
        let mut next_line = || lines.next().and_then(Result::ok).ok_or_else(garbled);
        let first = next_line()?;
        let [method, target, "HTTP/1.1" | "HTTP/1.0"] = first.split(' ').collect::<Vec<_>>()[..]
        else {
            return Err(garbled());
        };
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let mut head = Head {
            method: method.into(),
            path: path.into(),
            query: query.into(),
            headers: Vec::new(),
        };
        loop {
            let line = next_line()?;
            if line.is_empty() {
                return Ok(head);
            }
            let (name, value) = line.split_once(':').ok_or_else(garbled)?;
            head.headers.push((name.into(), value.trim().into()));
        }
    }

    pub fn body(&mut self, head: &Head) -> Result<Vec<u8>, Refusal> {
        if head.header("Transfer-Encoding").is_some() {
            return Err(Refusal::new(411, "a body needs a Content-Length"));
        }
        let length = head
            .header("Content-Length")
            .map_or(Ok(0), str::parse::<u64>);
        let length = length.map_err(|_| Refusal::bad("the Content-Length is not a number"))?;
        if length > MOST_BODY {
            return Err(Refusal::new(
                413,
                format!("a body holds at most {MOST_BODY} bytes"),
            ));
        }
        let mut body = vec![0; length as usize];
        self.0
            .read_exact(&mut body)
            .map_err(|_| Refusal::bad("the body is cut short"))?;
        Ok(body)
    }
}
