//! The commands `node` and `status`, and the options that lead to a server.
#![cfg_attr(not(feature = "cluster"), allow(dead_code))]

#[cfg(not(feature = "cluster"))]
mod absent;
#[cfg(feature = "cluster")]
mod nats;

use std::path::PathBuf;

#[cfg(not(feature = "cluster"))]
pub(super) use absent::{allotted_cpus, slurm_folder};
#[cfg(feature = "cluster")]
pub(super) use agewright_cluster::{allotted_cpus, slurm_folder};

use super::run::Threads;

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
