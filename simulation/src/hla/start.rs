//! From the start of the bridge to the synchronisation point.

use std::time::{Duration, Instant};

use agewright_agents::{Failure, Federation, Hosts, Joined, Joining};
use agewright_strategies::outside::Session;
use tempfile::TempDir;

use super::connection::{
    BUILD_HELP, Connection, ConnectionSettings, SharedConnection, VERSION, word,
};
use super::joined::JoinedFederate;
use super::parts::{Parts, Roll};
use super::{Federate, fom};

/// How long it waits before it says what for.
const QUIET: Duration = Duration::from_secs(1);

pub(super) fn join(federate: &Federate, joining: Joining<'_>) -> Result<Joined, Failure> {
    let session = Session::start(&federate.bridge, federate.folder()?)
        .map_err(|failure| Failure::new(format!("{failure}\n{BUILD_HELP}")))?;
    let settings = ConnectionSettings {
        span: federate.site.span(),
        federation: federate.federation.to_string(),
        federate: federate.name(),
        rti: federate.rti.as_ref().map(ToString::to_string),
        start: federate.start.to_string(),
        is_split: federate.is_split(),
        is_interrupted: joining.is_interrupted,
    };
    let mut connection = Connection::new(session, settings);
    let (_folder, modules) = write_modules(federate).map_err(|error| {
        Failure::new(format!(
            "cannot write the object model for the RTI: {error}"
        ))
    })?;
    let rti = federate.rti.as_ref().map_or("", |rti| rti.as_str());
    let names = [rti, federate.federation.as_str(), &federate.name()].map(word);
    connection.request(format!(
        "join {VERSION} {} {}",
        names.join(" "),
        modules.join(" ")
    ));
    declare(federate, &connection);
    let roll = federate
        .is_split()
        .then(|| Roll::new(federate, &joining, &connection));
    let (model, settings) = (joining.model.clone(), joining.settings);
    let mut start = Start {
        federate,
        connection: &mut connection,
        roll,
        joining,
        began: Instant::now(),
    };
    start.synchronise()?;
    let roll = start.roll;
    let connection = SharedConnection::new(connection);
    let joined = JoinedFederate::new(federate, &model, roll.as_ref(), connection.clone());
    let parts = roll
        .map(|roll| Parts::new(roll, model, settings, connection))
        .transpose()?;
    Ok((
        Box::new(joined),
        parts.map(|parts| Box::new(parts) as Box<dyn Hosts>),
    ))
}

/// An RTI reads files. These are what the run has checked, whatever has become of the originals. Gives their paths as words.
fn write_modules(federate: &Federate) -> std::io::Result<(TempDir, Vec<String>)> {
    let mut modules = Vec::from_iter(
        federate
            .fom
            .iter()
            .flatten()
            .map(|file| file.bytes().to_vec()),
    );
    if modules.is_empty() {
        modules.push(federate.implied_object_model().into());
    } else if federate.is_split() {
        modules.push(fom::exchange_module().into());
    }
    let (folder, mut paths) = (TempDir::new()?, Vec::new());
    for (number, module) in (1..).zip(modules) {
        let path = std::path::absolute(folder.path().join(format!("module-{number}.xml")))?;
        std::fs::write(&path, module)?;
        paths.push(word(&path.to_string_lossy()));
    }
    Ok((folder, paths))
}

fn declare(federate: &Federate, connection: &Connection) {
    let links = federate.bound().links.iter().enumerate();
    for (number, link) in links.filter(|(_, link)| federate.is_publisher() || !link.is_published) {
        let kind = if link.is_interaction() {
            "interactions"
        } else {
            "objects"
        };
        let direction = if link.is_published { "out" } else { "in" };
        let names = [&link.class]
            .into_iter()
            .chain(link.members.iter().map(|member| &member.name));
        let names = Vec::from_iter(names.map(|name| word(name.as_str())));
        connection.request(format!("{kind} {number} {direction} {}", names.join(" ")));
        if link.is_published && federate.fom.is_none() {
            connection.request(format!("types {number} {}", word(&fom::list_types(link))));
        }
    }
    for name in &federate.federates {
        connection.request(format!("watch {}", word(name.as_str())));
    }
}

struct Start<'a, 'j> {
    federate: &'a Federate,
    connection: &'a mut Connection,
    roll: Option<Roll>,
    joining: Joining<'j>,
    began: Instant,
}

impl Start<'_, '_> {
    fn synchronise(&mut self) -> Result<(), Failure> {
        let (federate, label) = (self.federate, word(self.federate.start.as_str()));
        let rti = |is_done: bool| (!is_done).then(|| "the RTI".to_owned());
        let lookahead = self.joining.model.epoch_length();
        self.connection.request(format!("regulate {lookahead:e}"));
        self.wait(&|start| rti(start.connection.reports.regulating_from.is_some()))?;
        if let Some(time) = self
            .connection
            .reports
            .regulating_from
            .filter(|&time| time > 0.0)
        {
            return Err(Failure::new(format!(
                "the federation `{}` has begun, and this federate would start at time {time}, not 0; have the others wait for `{}`",
                federate.federation,
                federate.name()
            )));
        }
        self.connection.request("constrain".into());
        self.wait(&|start| rti(start.connection.reports.is_constrained))?;
        self.wait(&|start| {
            let present = &start.connection.reports.present;
            let absent = federate
                .federates
                .iter()
                .filter(|name| !present.contains(name.as_str()));
            let absent = absent.map(|name| format!("the federate `{name}`"));
            let absent = Vec::from_iter(
                absent.chain(start.roll.as_ref().and_then(|roll| roll.missing(present))),
            );
            (!absent.is_empty()).then(|| format!("{} to join", absent.join(" and ")))
        })?;
        if !self.connection.reports.is_announced {
            self.connection.request(format!("register {label}"));
        }
        let point = |is_done: bool| {
            (!is_done).then(|| {
                format!(
                    "all federates to achieve the synchronisation point `{}`",
                    federate.start
                )
            })
        };
        self.wait(&|start| point(start.connection.reports.is_announced))?;
        self.connection.request(format!("achieve {label}"));
        self.wait(&|start| point(start.connection.reports.is_synchronised))
    }

    /// Goes on for as long as `awaited` names something.
    fn wait(&mut self, awaited: &dyn Fn(&Self) -> Option<String>) -> Result<(), Failure> {
        let (
            since,
            mut told,
            Federate {
                federation,
                timeout,
                ..
            },
        ) = (Instant::now(), None, self.federate);
        while let Some(what) = awaited(self) {
            if let Some(name) = self.connection.reports.left.first() {
                return Err(Failure::new(format!(
                    "the federate `{name}` has left the federation `{federation}` before its start"
                )));
            }
            if self.began.elapsed().as_secs_f64() > *timeout {
                return Err(Failure::new(format!(
                    "the federation `{federation}` has not started within the `timeout` of {timeout} s: it waits for {what}"
                )));
            }
            if since.elapsed() > QUIET && told.as_ref() != Some(&what) {
                (self.joining.note)(&format!("Waiting for {}", told.insert(what)));
            }
            self.connection.poll()?;
            (self.roll.iter_mut()).try_for_each(|roll| roll.call(self.connection))?;
        }
        Ok(())
    }
}
