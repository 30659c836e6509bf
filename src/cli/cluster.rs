//! The commands `node` and `status`, and the options that lead to a server.

use std::path::PathBuf;
use std::sync::Arc;

use agewright_cluster::{Access, Link, Submitter};
use agewright_experiments::{Error, Runner, interrupt, stop_on_signals};

use super::run::Threads;
use super::terminal::{print, print_json, tell};

/// The means to be let in by a server.
#[derive(clap::Args)]
pub(super) struct Keys {
    /// The server's token; other users can see a command line, so prefer AGEWRIGHT_TOKEN or --token-file
    #[arg(long, value_name = "TOKEN", requires = "server")]
    token: Option<String>,
    /// A file that holds the server's token
    #[arg(
        long,
        value_name = "PATH",
        requires = "server",
        conflicts_with = "token"
    )]
    token_file: Option<PathBuf>,
    /// A NATS credentials file, or one that holds the seed of an NKey
    #[arg(long, value_name = "PATH", requires = "server")]
    credentials: Option<PathBuf>,
    /// Insist on TLS, and trust the authority in this PEM file instead of the system's
    #[arg(long, value_name = "PATH", requires = "server")]
    tls_ca: Option<PathBuf>,
    /// A certificate to show the server
    #[arg(long, value_name = "PATH", requires_all = ["server", "tls_key"])]
    tls_cert: Option<PathBuf>,
    /// The key of that certificate
    #[arg(long, value_name = "PATH", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
}

impl Keys {
    fn is_empty(&self) -> bool {
        let files = [
            &self.token_file,
            &self.credentials,
            &self.tls_ca,
            &self.tls_cert,
        ];
        self.token.is_none() && files.iter().all(|file| file.is_none())
    }

    fn connect(&self, url: &str) -> Result<Link, Error> {
        let inherited = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
        let password = inherited("AGEWRIGHT_PASSWORD").filter(|_| self.token.is_none());
        let user = inherited("AGEWRIGHT_USER");
        if password.is_some() && user.is_none() {
            return Err(Error::Call(
                "AGEWRIGHT_PASSWORD is set, so AGEWRIGHT_USER must name its user".into(),
            ));
        }
        let access = Access {
            url: url.to_owned(),
            token: self.token.clone().or_else(|| inherited("AGEWRIGHT_TOKEN")),
            login: user.zip(password),
            token_file: self.token_file.clone(),
            credentials: self.credentials.clone(),
            authority: self.tls_ca.clone(),
            identity: self.tls_cert.clone().zip(self.tls_key.clone()),
        };
        Link::connect(&access, Arc::new(tell))
    }
}

/// The options of a command that can hand its work to a cluster.
#[derive(clap::Args)]
#[command(next_help_heading = "Cluster")]
pub(super) struct Remote {
    /// Have the nodes of this NATS server do the work, as in nats://HOST:4222, or with `slurm` the tasks of this job; the result does not depend on it
    #[arg(
        id = "server",
        long = "cluster",
        value_name = "URL",
        conflicts_with = "threads"
    )]
    url: Option<String>,
    #[command(flatten)]
    keys: Keys,
}

impl Remote {
    pub fn is_slurm(&self) -> bool {
        self.url.as_deref() == Some("slurm")
    }

    /// `runner` on the cluster, if there is one. Others see its work as `title`.
    pub fn attach(&self, runner: Runner, title: &str) -> Result<Runner, Error> {
        let submitter = match &self.url {
            None => return Ok(runner),
            Some(url) if !self.is_slurm() => Submitter::new(self.keys.connect(url)?, title),
            Some(_) if self.keys.is_empty() => Submitter::in_slurm_job(title, Arc::new(tell))?,
            Some(_) => {
                return Err(Error::Call(
                    "--cluster slurm starts a server with a token of its own, so it takes no token, credentials or certificate".into(),
                ));
            }
        };
        Ok(runner.cluster(Arc::new(submitter)))
    }
}

/// Offer this machine's threads to the runs and sweeps of a cluster
#[derive(clap::Args)]
pub(super) struct Node {
    /// The NATS server, as in nats://HOST:4222
    #[arg(long, value_name = "URL", visible_alias = "cluster")]
    server: String,
    #[command(flatten)]
    threads: Threads,
    /// The node's name in messages [default: the machine's name and the process's id]
    #[arg(long)]
    name: Option<String>,
    /// Let jobs start outside programs; whoever can reach the server can then run anything as this user
    #[arg(long)]
    allow_exec: bool,
    /// Where the folders of jobs are made [default: the system's folder for temporary files]
    #[arg(long, value_name = "DIR")]
    work_dir: Option<PathBuf>,
    /// Leave when the standard input ends, as the nodes of --cluster slurm do
    #[arg(long, hide = true)]
    until_input_ends: bool,
    #[command(flatten)]
    keys: Keys,
}

impl Node {
    pub fn execute(self) -> Result<(), Error> {
        let link = self.keys.connect(&self.server)?;
        stop_on_signals()?;
        if self.until_input_ends {
            std::thread::spawn(|| {
                // An input that cannot be read has ended too.
                let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
                interrupt();
            });
        }
        let node = agewright_cluster::Node {
            name: self.name,
            threads: self.threads.count(),
            allow_exec: self.allow_exec,
            folder: self.work_dir.unwrap_or_else(std::env::temp_dir),
        };
        node.serve(&link)
    }
}

/// List the nodes and the runs of a cluster
#[derive(clap::Args)]
pub(super) struct Status {
    /// The NATS server, as in nats://HOST:4222
    #[arg(long, value_name = "URL", visible_alias = "cluster")]
    server: String,
    /// Print them as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    keys: Keys,
}

impl Status {
    pub fn execute(self) -> Result<(), Error> {
        let status = agewright_cluster::Status::of(&self.keys.connect(&self.server)?)?;
        match self.json {
            true => print_json(&status),
            false => print(&status.to_string()),
        }
    }
}
