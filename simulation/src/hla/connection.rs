//! The lines that pass between a federate and its bridge. `bridge.cpp` lists them.

use std::collections::BTreeSet;
use std::fmt::{Display, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use agewright_agents::Failure;
use agewright_config_model::Span;
use agewright_strategies::outside::Session;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

/// That of the lines.
pub(super) const VERSION: u32 = 1;

/// How long one poll reads at most, so that a bridge which never stops writing cannot outlast the `timeout`.
const LONGEST_POLL: Duration = Duration::from_millis(100);

pub(super) const BUILD_HELP: &str = "A federate reaches its RTI through a bridge. `agewright bridge` prints its C++ \
    source, which says how to build it against the RTI. Put it on the PATH, or give its path as `bridge`.";

/// A name as one word.
pub(super) fn word(name: &str) -> String {
    const ESCAPED: &AsciiSet = &CONTROLS.add(b' ').add(b'%');
    match name {
        "" => "%".to_owned(),
        name => utf8_percent_encode(name, ESCAPED).to_string(),
    }
}

fn name_of(word: &str) -> String {
    match word {
        "%" => String::new(),
        word => percent_decode_str(word).decode_utf8_lossy().into_owned(),
    }
}

/// The values of a request, each after a space.
pub(super) fn values<'a>(values: impl IntoIterator<Item = Option<&'a [u8]>>) -> String {
    let mut text = String::new();
    for value in values {
        text += if value.is_some() { " x" } else { " -" };
        (value.into_iter().flatten()).for_each(|byte| _ = write!(text, "{byte:02x}"));
    }
    text
}

fn value_of(word: &str) -> Option<Option<Vec<u8>>> {
    if word == "-" {
        return Some(None);
    }
    let digit = |digit: u8| char::from(digit).to_digit(16);
    let byte = |pair: &[u8]| Some((digit(pair[0])? * 16 + digit(*pair.get(1)?)?) as u8);
    let pairs = word.strip_prefix('x')?.as_bytes().chunks(2);
    pairs.map(byte).collect::<Option<_>>().map(Some)
}

/// An interaction, or news of an object.
pub(super) struct Delivery {
    pub link: usize,
    pub time: Option<f64>,
    /// Empty if the RTI does not tell.
    pub sender: String,
    pub object: Option<String>,
    /// None if the object is gone.
    pub values: Option<Vec<Option<Vec<u8>>>>,
}

/// What the bridge has reported so far.
#[derive(Default)]
pub(super) struct Reports {
    pub is_joined: bool,
    pub has_resigned: bool,
    pub is_constrained: bool,
    pub regulating_from: Option<f64>,
    pub granted: Option<f64>,
    pub is_announced: bool,
    pub is_synchronised: bool,
    pub present: BTreeSet<String>,
    pub left: BTreeSet<String>,
    /// The keys of the objects whose attributes a federate has asked for.
    pub asked: Vec<String>,
    pub deliveries: Vec<Delivery>,
    /// The link, the sender and the text of each list of data types that another agewright has sent.
    pub types: Vec<(usize, String, String)>,
}

/// A running bridge.
pub(super) struct Connection {
    /// None once it has failed or has been closed.
    session: Option<Session>,
    pub reports: Reports,
    settings: ConnectionSettings,
    is_polling: bool,
}

pub(super) struct ConnectionSettings {
    pub span: Span,
    pub federation: String,
    pub federate: String,
    pub rti: Option<String>,
    /// The label of the synchronisation point that the federate itself achieves.
    pub start: String,
    pub is_split: bool,
    pub is_interrupted: fn() -> bool,
}

/// The one connection of a federate, which keeps its time and carries its workplaces' reports.
#[derive(Clone)]
pub(super) struct SharedConnection(Arc<Mutex<Connection>>);

impl SharedConnection {
    pub fn new(connection: Connection) -> Self {
        Self(Arc::new(Mutex::new(connection)))
    }

    pub fn lock(&self) -> MutexGuard<'_, Connection> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Connection {
    pub fn new(session: Session, settings: ConnectionSettings) -> Self {
        Self {
            session: Some(session),
            reports: Reports::default(),
            settings,
            is_polling: false,
        }
    }

    /// Does not wait. If the request fails, the next [`poll`](Self::poll) does.
    pub fn request(&self, line: String) {
        if let Some(session) = &self.session {
            session.send(line);
        }
    }

    pub fn failure(&self, cause: impl Display) -> Failure {
        Failure::new(cause.to_string()).at(self.settings.span)
    }

    /// Ends the bridge, which resigns first.
    pub fn close(&mut self) {
        self.session = None;
    }

    /// Takes in reports for a moment. Says whether they are all that the bridge had.
    pub fn poll(&mut self) -> Result<bool, Failure> {
        if !std::mem::replace(&mut self.is_polling, true) {
            self.request("poll".into());
        }
        let polled = self.read();
        polled.inspect_err(|_| self.close())
    }

    fn read(&mut self) -> Result<bool, Failure> {
        let began = Instant::now();
        while self.is_polling && !self.reports.has_resigned {
            if began.elapsed() > LONGEST_POLL {
                return Ok(false);
            }
            if (self.settings.is_interrupted)() {
                return Err(self.failure("it was interrupted"));
            }
            let Some(session) = &mut self.session else {
                return Err(self.failure("it has left the federation"));
            };
            let line = match session.receive() {
                Ok(Some(line)) => line,
                Ok(None) => return Ok(false),
                Err(ended) if self.reports.is_joined => {
                    return Err(self.failure(format_args!("the bridge {ended}")));
                }
                Err(ended) => {
                    return Err(self.failure(format_args!("the bridge {ended}\n{BUILD_HELP}")));
                }
            };
            // Any other line is the RTI's own output.
            let Some(report) = line.strip_prefix("@ ") else {
                continue;
            };
            let words = Vec::from_iter(report.split_whitespace());
            if let ["error", request, exception, text] = words[..] {
                return Err(self.failure(self.explain(request, exception, name_of(text).trim())));
            }
            if self.take(&words).is_none() {
                let start = String::from_iter(report.chars().take(200));
                return Err(self.failure(format_args!(
                    "the bridge has reported {start:?}, which cannot be read"
                )));
            }
        }
        Ok(true)
    }

    fn take(&mut self, words: &[&str]) -> Option<()> {
        let reports = &mut self.reports;
        match *words {
            ["polled"] => self.is_polling = false,
            ["joined"] => reports.is_joined = true,
            ["resigned"] => reports.has_resigned = true,
            ["constrained", _] => reports.is_constrained = true,
            ["regulating", time] => reports.regulating_from = Some(time.parse().ok()?),
            ["granted", time] => reports.granted = Some(time.parse().ok()?),
            ["present", name] => _ = reports.present.insert(name_of(name)),
            ["left", name] => _ = reports.left.insert(name_of(name)),
            ["types", link, sender, text] => {
                (reports.types).push((link.parse().ok()?, name_of(sender), name_of(text)))
            }
            ["asked", key] => reports.asked.push(key.to_owned()),
            ["announced", label] if name_of(label) == self.settings.start => {
                reports.is_announced = true
            }
            // No federate is to wait for this one at a point that means nothing to it.
            ["announced", label] => self.request(format!("achieve {label}")),
            ["synchronised", label] => {
                reports.is_synchronised |= name_of(label) == self.settings.start
            }
            [
                kind @ ("interaction" | "reflect" | "remove"),
                link,
                time,
                sender,
                ref rest @ ..,
            ] => {
                let (object, values) = rest.split_at_checked(usize::from(kind != "interaction"))?;
                let values = values
                    .iter()
                    .map(|value| value_of(value))
                    .collect::<Option<_>>()?;
                reports.deliveries.push(Delivery {
                    link: link.parse().ok()?,
                    time: if time == "-" {
                        None
                    } else {
                        Some(time.parse().ok()?)
                    },
                    sender: name_of(sender),
                    object: object.first().map(|object| name_of(object)),
                    values: Some(values).filter(|_| kind != "remove"),
                });
            }
            _ => return None,
        }
        Some(())
    }

    fn explain(&self, request: &str, exception: &str, text: &str) -> String {
        let ConnectionSettings {
            federation,
            federate,
            rti,
            ..
        } = &self.settings;
        let rti = rti
            .as_ref()
            .map_or("its default place".to_owned(), |rti| format!("`{rti}`"));
        match exception {
            "ConnectionFailed" | "InvalidLocalSettingsDesignator" => {
                format!(
                    "cannot reach an RTI at {rti}: {text}\nSee that its server runs, and that `rti` names it"
                )
            }
            "NotConnected" => format!("the connection to the RTI at {rti} is lost: {text}"),
            "FederateNameAlreadyInUse" if self.settings.is_split => format!(
                "the federation `{federation}` already has a federate `{federate}`; each part of a model needs other `workplaces`, and no two the same `name`"
            ),
            "FederateNameAlreadyInUse" => {
                format!(
                    "the federation `{federation}` already has a federate `{federate}`; give each a `name` of its own"
                )
            }
            "InconsistentFDD" | "NameNotFound" => format!(
                "the object model does not fit that of the federation `{federation}`: {text}\nGive all federates the same modules, as `fom`"
            ),
            "ErrorReadingFDD" | "CouldNotOpenFDD" => {
                format!("the RTI cannot read the object model: {text}")
            }
            "Time" => format!(
                "the federation `{federation}` keeps its time as {text}, and this federate needs HLAfloat64Time"
            ),
            "Version" => format!(
                "the bridge is that of another agewright: {text}, not {VERSION}\n{BUILD_HELP}"
            ),
            _ => format!("the RTI at {rti} has refused `{request}`: {text}"),
        }
    }
}
