//! A NATS server on loopback, and the processes around it. The benchmarks use it too.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

/// A process whose standard error goes to a file. Dropping it sends SIGKILL, and shows that file if the test fails.
pub struct Logged {
    pub child: Child,
    log: PathBuf,
}

impl Logged {
    pub fn start(command: &mut Command, log: PathBuf) -> Self {
        let file = fs::File::create(&log).unwrap();
        let child = command.stdout(Stdio::piped()).stderr(file).spawn();
        let child = child.unwrap_or_else(|error| panic!("{command:?}: {error}"));
        Self { child, log }
    }

    pub fn log(&self) -> String {
        fs::read_to_string(&self.log).unwrap()
    }

    /// Waits until it has said `text`, and gives all that it has said.
    #[track_caller]
    pub fn says(&self, text: &str) -> String {
        let started = Instant::now();
        loop {
            let log = self.log();
            if log.contains(text) {
                return log;
            }
            assert!(started.elapsed().as_secs() < 60, "no `{text}` in:\n{log}");
            std::thread::sleep(Duration::from_millis(5));
        }
    }
}

impl Drop for Logged {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
        if std::thread::panicking() {
            let log = fs::read_to_string(&self.log).unwrap_or_default();
            eprintln!("--- {}:\n{log}", self.log.display());
        }
    }
}

pub struct Server {
    pub process: Option<Logged>,
    pub url: String,
    pub folder: TempDir,
}

impl Server {
    /// `AGEWRIGHT_NATS_SERVER`, or else the one on the path or where Debian puts it.
    pub fn program() -> Option<PathBuf> {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let places = std::env::split_paths(&path).chain(["/usr/sbin".into()]);
        let found = places
            .map(|place| place.join("nats-server"))
            .find(|path| path.is_file());
        std::env::var_os("AGEWRIGHT_NATS_SERVER")
            .map(PathBuf::from)
            .or(found)
    }

    /// A server on a free port, with JetStream and these further lines of configuration.
    pub fn start(settings: &str) -> Self {
        Self::with(&format!("jetstream {{ store_dir: store }}\n{settings}"))
    }

    pub fn with(settings: &str) -> Self {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("server.conf"), settings).unwrap();
        let mut server = Self {
            process: None,
            url: "nats://127.0.0.1:-1".into(),
            folder,
        };
        server.boot();
        server
    }

    /// Kills it if it runs, and starts it on the port that it had.
    pub fn boot(&mut self) {
        self.process = None;
        let mut command = Command::new(Self::program().expect("nats-server is not installed"));
        let port = self.url.rsplit(':').next().unwrap();
        command.args(["-c", "server.conf", "-a", "127.0.0.1", "-p", port]);
        let process = Logged::start(
            command.current_dir(self.folder.path()),
            self.folder.path().join("log"),
        );
        let log = process.says("Server is ready");
        let address = log
            .split_once("client connections on ")
            .unwrap()
            .1
            .lines()
            .next();
        (self.url, self.process) = (format!("nats://{}", address.unwrap()), Some(process));
    }

    /// The command for a node, which works in an empty folder of its own.
    pub fn node_command(&self, program: &Path, name: &str) -> Command {
        let (mut command, folder) = (Command::new(program), self.folder.path().join(name));
        fs::create_dir_all(&folder).unwrap();
        command.args([
            "node",
            "--server",
            &self.url,
            "--name",
            name,
            "--work-dir",
            ".",
        ]);
        command.current_dir(folder);
        command
    }

    /// Starts a node, and waits until it is there.
    pub fn admit(&self, name: &str, command: &mut Command) -> Logged {
        let node = Logged::start(command, self.folder.path().join(format!("{name}.log")));
        node.says("offers");
        node
    }

    /// A node of one thread, unless `arguments` say otherwise.
    pub fn node(&self, name: &str, arguments: &[&str]) -> Logged {
        let mut command = self.node_command(env!("CARGO_BIN_EXE_agewright").as_ref(), name);
        let threads = if arguments.contains(&"--threads") {
            &[][..]
        } else {
            &["--threads", "1"]
        };
        self.admit(name, command.args(arguments).args(threads))
    }
}
