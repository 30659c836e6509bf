//! A process that offers its threads to every session of a server.

mod executor;
mod guests;
mod membership;

use std::collections::HashMap;
use std::path::PathBuf;
use std::pin::pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use agewright_experiments::{Build, Error, counted, is_interrupted, terminal_text};
use async_nats::jetstream::kv::{Entry, Operation};
use futures_util::StreamExt;
use futures_util::future::join;
use rayon::ThreadPool;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use crate::lease::{Leases, NODE, NodeNotice, RUN, RunNotice, TERM, to_json};
use crate::link::{Connection, FORGIVEN, GLANCE, MOST_BREAKS, interruption, new_id};
use crate::post::Post;
use crate::work_folder::{WorkFolder, host_name};
use crate::{Cause, Link, Tell};
use membership::{Membership, Parting};

/// How long a leaving node waits for the step under way. Slurm and Kubernetes kill after 30 seconds.
const GRACE: Duration = Duration::from_secs(20);

/// After so many failures within one session, the node refuses it.
const MOST_FAILURES: u32 = 3;

const STACK: usize = 8 << 20;

/// How a node works.
pub struct Node {
    /// Its name in messages; by default the machine's name and the process's id.
    pub name: Option<String>,
    /// The threads that it offers.
    pub threads: usize,
    /// Whether jobs may start outside programs.
    pub allow_exec: bool,
    /// Where the folders of jobs are made.
    pub folder: PathBuf,
}

/// What all of a node's memberships share.
struct Shared {
    id: String,
    notice: NodeNotice,
    connection: Connection,
    tell: Tell,
    /// With more than one thread.
    pool: Option<ThreadPool>,
    folder: PathBuf,
}

/// What the node has to do with one session.
#[derive(Default)]
struct Standing {
    is_member: bool,
    has_refused: bool,
    failures: u32,
    last_failure: Option<Instant>,
}

impl Standing {
    fn recent_failures(&self) -> u32 {
        let is_recent = self
            .last_failure
            .is_some_and(|last| last.elapsed() < FORGIVEN);
        if is_recent { self.failures } else { 0 }
    }
}

struct Presence {
    shared: Arc<Shared>,
    memberships: JoinSet<(String, Parting)>,
    standings: HashMap<String, Standing>,
}

impl Node {
    /// Serves one computation after another, until Ctrl-C or SIGTERM.
    pub fn serve(self, link: &Link) -> Result<(), Error> {
        WorkFolder::clear_abandoned(&self.folder, |text| (link.tell)(&terminal_text(text)));
        let folder = WorkFolder::create(&self.folder).map_err(|error| {
            Error::Call(format!(
                "cannot make a folder in {}: {error}",
                self.folder.display()
            ))
        })?;
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads)
            .stack_size(STACK);
        let pool = (self.threads > 1).then(|| pool.build()).transpose();
        let shared = Shared {
            id: new_id(),
            notice: NodeNotice {
                name: self.name.unwrap_or_else(default_name),
                threads: self.threads,
                allow_exec: self.allow_exec,
                build: Build::current(),
            },
            connection: link.connection.clone(),
            tell: link.tell.clone(),
            pool: pool.map_err(|error| {
                Error::Call(format!("cannot start {} threads: {error}", self.threads))
            })?,
            folder: folder.path().to_owned(),
        };
        let presence = Presence {
            shared: Arc::new(shared),
            memberships: JoinSet::new(),
            standings: HashMap::new(),
        };
        link.runtime().block_on(presence.last(link))
    }
}

impl Presence {
    async fn last(mut self, link: &Link) -> Result<(), Error> {
        let shared = self.shared.clone();
        let (key, name) = (format!("{NODE}{}", shared.id), &shared.notice.name);
        // What fails at the start is a mistake to report. Later it is a server that comes back.
        let mut breaks = 0;
        let mut leases = loop {
            match Leases::open(link.stream()).await {
                Ok(leases) => break leases,
                Err(_) if is_interrupted() => return Ok(()),
                Err(cause) if link.waits_out(&cause) => sleep(5 * GLANCE).await,
                Err(cause) if link.may_recover(&cause) && breaks + 1 < MOST_BREAKS => {
                    breaks += 1;
                    sleep(10 * GLANCE * breaks).await;
                }
                Err(cause) => return Err(link.fault(cause)),
            }
        };
        let threads = counted(shared.notice.threads, "thread");
        (shared.tell)(&format!("Node {name} offers {threads} at {}", link.shown));
        tokio::select! {
            () = interruption() => {}
            () = self.keep_attending(link, &mut leases, &key) => {}
        }
        let parted = async { while self.memberships.join_next().await.is_some() {} };
        if timeout(GRACE, parted).await.is_err() {
            (shared.tell)("warning: the step under way takes too long; other nodes will repeat it");
        }
        leases.release(&key).await;
        (shared.tell)(&format!("Node {name} has left"));
        Ok(())
    }

    /// Takes the node's lease again whenever it is lost, and says why if it cannot.
    async fn keep_attending(&mut self, link: &Link, leases: &mut Leases, key: &str) {
        let mut breaks = 0;
        loop {
            match self.attend(leases, key).await {
                Ok(()) => breaks = 0,
                Err(cause) if !link.is_connected() || link.waits_out(&cause) => {}
                Err(cause) => {
                    breaks += 1;
                    if breaks == MOST_BREAKS {
                        let cause = link.fault(cause).cause();
                        (link.tell)(&format!("warning: {cause}; the node keeps trying"));
                    }
                }
            }
            sleep(3 * GLANCE).await;
        }
    }

    /// Takes the node's lease, and serves for as long as that lasts.
    async fn attend(&mut self, leases: &mut Leases, key: &str) -> Result<(), Cause> {
        let shared = self.shared.clone();
        let stream = &shared.connection.stream;
        *leases = Leases::open(stream).await?;
        let lease = leases.take(key.to_owned(), to_json(&shared.notice)).await?;
        tokio::select! {
            () = lease.hold() => {}
            _ = join(Post::tidy(stream, leases), self.join_sessions(leases)) => {}
        }
        Ok(())
    }

    /// The watch only makes it quick: while that is silent, the node asks.
    async fn join_sessions(&mut self, leases: &Leases) {
        let mut changes = pin!(leases.changes(RUN));
        loop {
            tokio::select! {
                Some(entry) = changes.next() => self.consider(entry, leases),
                Some(Ok((session, parting))) = self.memberships.join_next() => self.note(session, parting),
                () = sleep(TERM / 2) => {
                    for (session, run) in leases.notices(RUN).await.unwrap_or_default() {
                        self.join(session, run, leases);
                        // It should have shown this one.
                        changes.set(leases.changes(RUN));
                    }
                }
            }
        }
    }

    /// Each renewal of a session's lease comes here, so a node that has dropped out tries again within a second.
    fn consider(&mut self, entry: Entry, leases: &Leases) {
        let session = entry.key[RUN.len()..].to_owned();
        let (Operation::Put, Ok(run)) = (
            entry.operation,
            serde_json::from_slice::<RunNotice>(&entry.value),
        ) else {
            self.standings.remove(&session);
            return;
        };
        self.join(session, run, leases);
    }

    /// Unless the node is a member already, or has refused.
    fn join(&mut self, session: String, run: RunNotice, leases: &Leases) {
        let standing = self.standings.entry(session.clone()).or_default();
        if !standing.has_refused && !std::mem::replace(&mut standing.is_member, true) {
            let membership = Membership {
                shared: self.shared.clone(),
                leases: leases.clone(),
                session: session.clone(),
                run,
                last_try_until: (standing
                    .last_failure
                    .filter(|_| standing.recent_failures() + 1 >= MOST_FAILURES))
                .map(|last| last + FORGIVEN),
            };
            self.memberships
                .spawn(async { (session, membership.last().await) });
        }
    }

    fn note(&mut self, session: String, parting: Parting) {
        match (parting, self.standings.get_mut(&session)) {
            (Parting::Over, _) | (_, None) => drop(self.standings.remove(&session)),
            (Parting::Refused, Some(standing)) => standing.has_refused = true,
            (Parting::Lapsed, Some(standing)) => standing.is_member = false,
            (Parting::Failed, Some(standing)) => {
                (standing.is_member, standing.failures) = (false, standing.recent_failures() + 1);
                standing.last_failure = Some(Instant::now());
            }
        }
    }
}

fn default_name() -> String {
    let host = host_name();
    format!(
        "{}-{}",
        host.as_deref().unwrap_or("node"),
        std::process::id()
    )
}
