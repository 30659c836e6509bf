//! A NATS server for one job, on a free port and with a token of its own.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use agewright_experiments::{Error, terminal_text};

use super::Process;
use crate::link::GLANCE;
use crate::work_folder::WorkFolder;

const START: Duration = Duration::from_secs(30);
const LOG: &str = "server.log";

pub(super) struct Server {
    /// Before the folder, which is removed once it has ended.
    process: Process,
    folder: WorkFolder,
    pub port: u16,
    pub token: String,
}

impl Server {
    /// It listens on loopback, unless it `is_public`.
    pub fn start(is_public: bool) -> Result<Self, Error> {
        let (program, parent) = (program()?, std::env::temp_dir());
        let mut random = [0; 16];
        getrandom::fill(&mut random)
            .map_err(|error| Error::Cluster(format!("cannot draw a token: {error}")))?;
        let token = format!("{:032x}", u128::from_le_bytes(random));
        let prepared = WorkFolder::create(&parent).and_then(|folder| {
            configure(folder.path(), &token, is_public)?;
            Ok((File::create(folder.path().join(LOG))?, folder))
        });
        let (log, folder) = prepared.map_err(|error| {
            Error::Cluster(format!("cannot write to {}: {error}", parent.display()))
        })?;
        let mut command = Command::new(program);
        (command
            .args(["-c", "server.conf"])
            .current_dir(folder.path()))
        .stdin(Stdio::null())
        .stdout(io::stderr())
        .stderr(log);
        let mut server = Self {
            process: Process::start(&mut command, true)?,
            folder,
            port: 0,
            token,
        };
        let started = Instant::now();
        while started.elapsed() < START {
            if let Some(port) = announced_port(&server.log()) {
                server.port = port;
                return Ok(server);
            } else if let Some(cause) = server.ending() {
                return Err(Error::Cluster(cause));
            }
            std::thread::sleep(GLANCE / 10);
        }
        Err(Error::Cluster(format!(
            "nats-server has not started within {} seconds",
            START.as_secs()
        )))
    }

    fn log(&self) -> String {
        let bytes = fs::read(self.folder.path().join(LOG)).unwrap_or_default();
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// How it has ended, if it has.
    pub fn ending(&mut self) -> Option<String> {
        let (status, log) = (self.process.ending()?, self.log());
        let last = terminal_text(log.lines().last().unwrap_or_default());
        Some(format!(
            "the job's nats-server has ended ({status}); its last line: {last}"
        ))
    }
}

/// The token goes in a file that only the user can read, as anybody can read a command line.
fn configure(folder: &Path, token: &str, is_public: bool) -> io::Result<()> {
    #[cfg(unix)]
    fs::set_permissions(folder, std::os::unix::fs::PermissionsExt::from_mode(0o700))?;
    let host = if is_public { "0.0.0.0" } else { "127.0.0.1" };
    // Hundreds of nodes may connect at once, which the usual 2 seconds do not allow for.
    writeln!(
        File::create(folder.join("server.conf"))?,
        "host: \"{host}\"\nport: -1\njetstream {{ store_dir: store }}\n\
         authorization {{ token: \"{token}\", timeout: 30 }}"
    )
}

fn announced_port(log: &str) -> Option<u16> {
    let (before, _) = log.split_once("Server is ready")?;
    let (_, rest) = before.split_once("client connections on ")?;
    rest.lines().next()?.rsplit(':').next()?.parse().ok()
}

/// Debian puts it in `/usr/sbin`, which is not on a user's path.
fn program() -> Result<PathBuf, Error> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let places = std::env::split_paths(&path).chain(["/usr/sbin".into()]);
    let named = std::env::var_os("AGEWRIGHT_NATS_SERVER").filter(|name| !name.is_empty());
    let found = named
        .map(PathBuf::from)
        .or_else(|| (places.map(|place| place.join("nats-server"))).find(|path| path.is_file()));
    // It starts in another folder.
    (found.and_then(|path| std::path::absolute(path).ok())).ok_or_else(|| {
        Error::Call(
            "--cluster slurm needs nats-server on the path or in /usr/sbin; \
             or name the program in AGEWRIGHT_NATS_SERVER"
                .into(),
        )
    })
}
